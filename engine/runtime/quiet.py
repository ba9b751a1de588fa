"""Silencing a library's warnings.

`warnings.catch_warnings` is not safe in threads: two that overlap leave all warnings off for good.
"""

import warnings


def ignore_warnings_of(package: str) -> None:
    """Silences the warnings of `package` for the rest of the process.

    Use it for a package that warns of problems which Lockerlab checks for and reports itself.
    """
    warnings.filterwarnings("ignore", module=rf"{package}(\.|$)")
