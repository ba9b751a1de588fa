"""Silencing a library's warnings.

`warnings.catch_warnings` is not safe in threads: two that overlap leave all warnings off for good.
"""

import warnings


def ignore_warnings_of(package: str) -> None:
    """Silences the warnings of `package` for the rest of the process.

    It is for packages that warn of what Lockerlab then checks and words itself.
    """
    warnings.filterwarnings("ignore", module=rf"{package}(\.|$)")
