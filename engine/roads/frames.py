"""Checks the outer frames of a PBF file, so that a cut or oversized one is refused unread.

Each frame is a length, a header with the size of a block, and that block, which declares the size
that it unpacks to. The declared sizes can be trusted, since libosmium refuses a block that unpacks
to more.
"""

from engine.basics.limits import MAX_UNPACKED_MB
from engine.errors import InputError
from engine.readers.formats.source import Source

#: The bytes that give the length of a frame's header.
_LENGTH_BYTES = 4
#: How the header of a file's first frame starts.
_SIGNATURE = b"\n\tOSMHeader"
#: The number of the field that gives a block's size, in its header.
_BLOCK_SIZE = 3
#: The number of the field that gives a block's unpacked size, in the block.
_UNPACKED_SIZE = 2
#: The wire type of a whole number in a protocol buffer, and the most bytes that one has.
_VARINT = 0
_LONGEST_VARINT = 10
_LONGEST_HEADER = 2**16
_MOST_FIELDS = 8
_MOST_FRAMES = 200_000


def require_whole(source: Source) -> None:
    """Checks an extract's frames, without unpacking any.

    Raises:
        InputError: The file is no PBF, is cut short, or unpacks to too much.
    """
    if not source.content.startswith(_SIGNATURE, _LENGTH_BYTES):
        raise InputError(
            f"{source.name} is not an OpenStreetMap extract in the PBF format (*.osm.pbf)."
        )
    try:
        unpacked = _unpacked_size(memoryview(source.content))
    except (IndexError, KeyError, ValueError):
        raise damaged(source.name, "it is cut short or garbled") from None
    if unpacked > MAX_UNPACKED_MB * 2**20:
        raise InputError(
            f"{source.name} unpacks to over the limit of {MAX_UNPACKED_MB} MB. Use an extract of a "
            "smaller area."
        )


def damaged(name: str, cause: str) -> InputError:
    """The error for an extract with this `name`, which cannot be read for a `cause`."""
    return InputError(f"{name} is damaged: {cause}. Download it again.")


def _unpacked_size(rest: memoryview) -> int:
    """The bytes that all of a file's blocks unpack to, by what they declare."""
    unpacked = 0
    for _ in range(_MOST_FRAMES):
        length, rest = _split(rest, _LENGTH_BYTES)
        header, rest = _split(rest, min(int.from_bytes(length), _LONGEST_HEADER))
        block, rest = _split(rest, _numbers(header)[_BLOCK_SIZE])
        unpacked += max(len(block), _numbers(block).get(_UNPACKED_SIZE, 0))
        if not rest:
            return unpacked
    raise ValueError


def _numbers(message: memoryview) -> dict[int, int]:
    """The whole numbers of a protocol buffer, by field. Its other fields here are all bytes."""
    numbers: dict[int, int] = {}
    for _ in range(_MOST_FIELDS):
        key, message = _varint(message)
        value, message = _varint(message)
        field, wire_type = divmod(key, 8)
        if wire_type == _VARINT:
            numbers[field] = value
        else:
            _skipped, message = _split(message, value)
        if not message:
            return numbers
    raise ValueError


def _varint(data: memoryview) -> tuple[int, memoryview]:
    """The whole number at the start of some bytes, and the bytes after it.

    Each byte holds seven bits of it, the lowest first. The eighth bit says that another follows.
    """
    value = 0
    for position in range(_LONGEST_VARINT):
        continues, bits = divmod(data[position], 128)
        value |= bits << (7 * position)
        if not continues:
            return value, data[position + 1 :]
    raise ValueError


def _split(data: memoryview, size: int) -> tuple[memoryview, memoryview]:
    """The first `size` bytes, and the rest. Too few bytes are a `ValueError`."""
    if size > len(data):
        raise ValueError
    return data[:size], data[size:]
