"""From a path or an upload to text: the one place that checks sizes and decodes."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from engine.basics.limits import MAX_UPLOAD_MB
from engine.errors import InputError, shorten
from engine.messages import Message, Option
from engine.runtime.outputs import note_input

#: Byte order marks. UTF-32 comes first, since its little-endian mark starts like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 949)] + ["gb18030"]


class Decoded(NamedTuple):
    """A file's text, and whether its encoding was a guess."""

    text: str
    #: The legacy code page that had to be guessed, if any. Names may then be misspelt.
    guessed_encoding: str | None = None


def is_file(path: Path) -> bool:
    """Whether there is a file at `path`. It is False also for text that cannot be a path."""
    try:
        return path.is_file()
    except OSError:
        return False


def read_file(path: Path, megabytes: int = MAX_UPLOAD_MB) -> bytes:
    """The bytes of the file at `path`.

    Raises:
        InputError: If it cannot be read, or is larger than `megabytes`.
    """
    note_input(path)
    try:
        require_size(path.stat().st_size, path.name, megabytes)
        with path.open("rb") as file:
            content = file.read(megabytes * 2**20 + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    require_size(len(content), path.name, megabytes)
    return content


def require_size(size: int, source: str, megabytes: int = MAX_UPLOAD_MB) -> None:
    """Refuses a file that is too large.

    Args:
        size: The file's length in bytes.
        source: The file's name, for the message.
        megabytes: The limit.

    Raises:
        InputError: If the size is over the limit.
    """
    if size > megabytes * 2**20:
        raise InputError(f"{source} is larger than the limit of {megabytes} MB.")


def decode(content: bytes, source: str, encoding: str | None = None) -> Decoded:
    """A file's text, with every kind of line end turned into a newline.

    Args:
        content: The file's bytes.
        source: The file's name, for messages.
        encoding: The name of a codec. Without one, the encoding is told from the bytes.

    Raises:
        InputError: If the encoding is unknown or does not fit, or the file is not text.
    """
    encoding = encoding or _marked_encoding(content)
    guess = None
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:  # also for a codec that is not for text, such as zlib
        raise InputError(f"There is no encoding {shorten(encoding)}.") from None
    except UnicodeError:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{source} is not valid {encoding} text.") from None
        guess = _guess_code_page(content)
        text = content.removeprefix(codecs.BOM_UTF8).decode(guess, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file.")
    return Decoded(re.sub("\r+\n?", "\n", text) if "\r" in text else text, guess)


def is_unicode(content: bytes) -> bool:
    """Whether `content` shows its own encoding: it is UTF-8, or plainly UTF-16 or UTF-32."""
    return bool(_marked_encoding(content)) or "\ufffd" not in content.decode(errors="replace")


def guess_note(encoding: str) -> str:
    """A note that the `encoding` was guessed, and on how to set it."""
    return Message(
        f"The file is not valid UTF-8, and was read as {encoding}. If names look wrong, set the "
        "encoding",
        Option("encoding"),
        ".",
    )


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte order mark shows, or the zero bytes of UTF-16. Else None."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    # Latin text in UTF-16 has a zero in every other byte, and hardly any in the bytes between.
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(content: bytes) -> str:
    """The likeliest encoding of bytes that are not valid UTF-8. Western Europe wins a tie."""
    from charset_normalizer import from_bytes

    as_utf8 = content.decode(errors="replace")
    if 3 * as_utf8.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", as_utf8)):
        return "utf-8"  # with a few stray bytes
    # Figures say nothing about a code page, so judge by the words that are not ASCII.
    words = [word for word in re.split(rb"[\s,;\"]+", content[:500_000]) if not word.isascii()]
    matches = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return "cp1252"
    as_good = [match for match in matches if match.chaos <= best.chaos]
    western = any("cp1252" in match.could_be_from_charset for match in as_good)
    return "cp1252" if western else best.encoding
