"""What users are meant to see: one exception, and the warnings and notes in the log."""

import logging

from engine.messages import Message, Part

LOG = logging.getLogger("lockerlab")


class InputError(ValueError):
    """Bad input. Its message names the cause.

    Args:
        parts: The message's words, and the settings and options that it mentions.
    """

    def __init__(self, *parts: Part) -> None:
        self.message = Message(*parts)
        super().__init__(self.message)


def warn(*cautions: str) -> None:
    """Logs each of the `cautions` as a warning."""
    for caution in cautions:
        LOG.warning(caution)


def tell(*notes: str | None) -> None:
    """Logs each of the `notes` that is not empty."""
    for note in filter(None, notes):
        LOG.info(note)


def require_version(what: str, found: object, newest: int) -> None:
    """Refuses a stored file whose format version this release cannot read.

    Args:
        what: What the message calls the file.
        found: The version that the file gives, which may be of any type.
        newest: The highest version that this release reads.

    Raises:
        InputError: The version is no whole number from 1, or is newer than `newest`.
    """
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise InputError(f"{what} has no valid format version (found {shorten(found)}).")
    if found > newest:
        raise InputError(
            f"{what} was written by a newer Lockerlab (format {found}; this one reads up to "
            f"{newest}). Upgrade Lockerlab to open it."
        )


def shorten(value: object, limit: int = 60) -> str:
    """A user's `value` for a message: quoted, and cut to `limit` characters."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"
