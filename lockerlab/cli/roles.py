"""The options that give a file's columns their roles."""

from typing import Annotated, Any

from typer import Option

from engine.errors import tell
from engine.readers.roles import Role, RoleMap

Text = str | None
Remember = Annotated[
    bool, Option("--remember", help="Read the next file with the same columns in the same way.")
]


def column_of(role: Role) -> Any:
    """The option that names a role's column."""
    return Option(metavar="COLUMN", help=f"Which is {role.meaning}, if the guess is wrong.")


def remember(roles: RoleMap) -> None:
    """Keeps a file's roles, and says so."""
    roles.remember()
    tell(f"Files with the columns of {roles.file_name} will be read like this from now on.")
