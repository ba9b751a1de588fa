"""Checks the outer frames of a PBF file, so that a cut or oversized one is refused unread.

Each frame is a length, a header with the size of a block, and that block, which declares what it
unpacks to. libosmium holds a block to what it declares.
"""

from engine.basics.limits import MAX_UNPACKED_MB
from engine.errors import InputError
from engine.readers.formats.source import Source

_BLOCK_SIZE = 3  # the number of that field in a header
_UNPACKED_SIZE = 2  # and of this one in a block
_LONGEST_HEADER = 2**16
_MOST_FIELDS = 8
_MOST_FRAMES = 200_000


def require_whole(source: Source) -> None:
    """Refuses a file that is no PBF, is cut short, or unpacks to too much."""
    if source.content[4:15] != b"\n\tOSMHeader":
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
    """The error for an extract that cannot be read."""
    return InputError(f"{name} is damaged: {cause}. Download it again.")


def _unpacked_size(rest: memoryview) -> int:
    unpacked = 0
    for _ in range(_MOST_FRAMES):
        length, rest = _split(rest, 4)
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
        if key % 8:
            message = _split(message, value)[1]
        else:
            numbers[key // 8] = value
        if not message:
            return numbers
    raise ValueError


def _varint(data: memoryview) -> tuple[int, memoryview]:
    value = 0
    for position in range(10):
        value |= (data[position] & 127) << 7 * position
        if data[position] < 128:
            return value, data[position + 1 :]
    raise ValueError


def _split(data: memoryview, size: int) -> tuple[memoryview, memoryview]:
    if size > len(data):
        raise ValueError
    return data[:size], data[size:]
