"""The `lockerlab` command."""

import io
import logging
import sys
from importlib import metadata

from engine.errors import LOG, InputError

#: The exit status for bad input.
BAD_INPUT = 2


def main(arguments: list[str] | None = None) -> None:
    """Runs the command in `arguments`, which by default are those of the process.

    Bad input ends it with a message, and no traceback.
    """
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:  # even Typer takes a while to import
        print(metadata.version("lockerlab"))
        sys.exit(0)
    from lockerlab.cli.commands import commands_for

    LOG.setLevel(logging.INFO)
    handler = logging.StreamHandler()
    LOG.addHandler(handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected Windows console defaults to less
    try:
        commands = commands_for(arguments)
        commands(arguments, prog_name="lockerlab")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        LOG.removeHandler(handler)
