"""The options that give a file's columns their roles."""

from collections.abc import Iterable
from inspect import Parameter, Signature
from typing import Annotated, Any

from typer import Option

from engine.errors import tell
from engine.readers.roles import Choices, Role, RoleMap

Text = str | None
Remember = Annotated[
    bool, Option("--remember", help="Read the next file with the same columns in the same way.")
]


def column_of(role: Role) -> Any:
    """The option that names a role's column."""
    return Option(metavar="COLUMN", help=f"Which is {role.meaning}, if the guess is wrong.")


class ColumnOptions:
    """Stands for one option for each role of a file.

    A command with the parameter `columns: Annotated[Choices, ColumnOptions(roles)]` gets those
    options from `grouped_options`, and receives their values in `columns`.

    Args:
        roles: In the order in which the help lists them.
    """

    def __init__(self, roles: Iterable[Role]) -> None:
        self.__signature__ = Signature([_parameter_for(role) for role in roles])

    def __call__(self, **columns: Text) -> Choices:
        """The `columns` that the user has named, by their roles' keys."""
        return columns


def _parameter_for(role: Role) -> Parameter:
    annotation = Annotated[Text, column_of(role)]
    return Parameter(role.key, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def remember(roles: RoleMap) -> None:
    """Keeps a file's roles, and says so."""
    roles.remember()
    tell(f"Files with the columns of {roles.file_name} will be read like this from now on.")
