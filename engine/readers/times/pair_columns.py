"""Which columns of a table of trips hold the origin, the destination and the time."""

from typing import NamedTuple

from engine.errors import InputError, shorten
from engine.readers.formats.source import Source
from engine.readers.times.matrix import SECONDS_IN, is_text, require_unit
from engine.readers.vocabulary import TIME_UNITS, words


def _word_set(text: str) -> frozenset[str]:
    return frozenset(words(text))


_FROM = _word_set(
    "from origin origins orig org source src start input o i von quelle origine origen depart "
    "desde van från"
)
_TO = _word_set(
    "to destination destinations dest dst target tgt end d j nach ziel destino arrivée hasta "
    "naar till"
)
_TIME = _word_set(
    "time times duration durations traveltime traveltimes drivetime tt t zeit fahrzeit reisezeit "
    "dauer durée temps tiempo duración tempo tijd reistijd czas tid"
)
_DISTANCE = _word_set(
    "distance distances dist length km m meters metres kilometers kilometres miles mi entfernung "
    "distanz strecke distancia afstand"
)
#: Words that show a header not to be a travel time, as in "departure time".
_MOMENT = _word_set("departure arrival start end day date stamp window zone service text")
_LATITUDE = _word_set("lat latitude y")
_LONGITUDE = _word_set("lon lng long longitude x")


class Ends(NamedTuple):
    """The positions of two columns that say the same thing of a trip's two ends."""

    origin: int
    destination: int


class PairColumns(NamedTuple):
    """The positions of the columns that are read."""

    #: The columns that name the places. The first pair tells the places apart.
    labels: list[Ends]
    #: The columns of latitudes and then those of longitudes, or nothing.
    coordinates: list[Ends]
    time: int
    #: Seconds in the time's unit.
    scale: float


def is_pair_header(cell: str) -> bool:
    """Whether a `cell` names a column of a table of trips."""
    return bool(set(words(cell)) & (_FROM | _TO)) or names_time(cell)


def names_time(header: str) -> bool:
    """Whether a `header` speaks of a duration."""
    parts = set(words(header))
    return (
        bool(parts & {*_TIME, *TIME_UNITS}) and not parts & _MOMENT and not names_distance(header)
    )


def names_distance(header: str) -> bool:
    """Whether a `header` speaks of a distance, and not of a time."""
    parts = set(words(header))
    return bool(parts & _DISTANCE) and not parts & _TIME


def named_ends(header: list[str]) -> dict[frozenset[str], Ends]:
    """The pairs of columns in a `header`, such as from_id and to_id, under the words they share."""
    origins = _columns_of_end(header, _FROM, _TO)
    destinations = _columns_of_end(header, _TO, _FROM)
    if len(origins) == len(destinations) == 1:
        (origin,) = origins.values()
        (destination,) = destinations.values()
        return {frozenset(): Ends(origin, destination)}
    shared = sorted(origins.keys() & destinations.keys(), key=origins.__getitem__)
    return {rest: Ends(origins[rest], destinations[rest]) for rest in shared}


def pair_columns(
    source: Source, header: list[str], sample: list[list[str]], unit: str
) -> PairColumns:
    """Tells which column of a table of trips holds what.

    Unless the header says otherwise, the origin comes first and the destination second.

    Args:
        source: The file, with the options for reading it.
        header: The columns' names.
        sample: The first rows of data, each with a cell for each column.
        unit: The unit of bare numbers, a key of `SECONDS_IN`.

    Raises:
        InputError: If there is no one column of times, or its name contradicts the unit.
    """
    ends = named_ends(header)
    latitudes = [ends[rest] for rest in ends if rest & _LATITUDE]
    longitudes = [ends[rest] for rest in ends if rest & _LONGITUDE]
    coordinates = [latitudes[0], longitudes[0]] if latitudes and longitudes else []
    labels = [ends[rest] for rest in ends if not rest & (_LATITUDE | _LONGITUDE)]
    labels.sort(key=lambda pair: "id" not in _split(header[pair.origin]))
    if not labels and not coordinates:
        labels = [_unnamed_ends(header)]
    taken = {at for pair in (*labels, *coordinates) for at in pair}

    def is_numeric(at: int) -> bool:
        texts = sum(is_text(row[at]) for row in sample)
        return 2 * texts <= len(sample)

    numeric = {
        name: at for at, name in enumerate(header) if name and at not in taken and is_numeric(at)
    }
    time = _time_column(source, list(numeric))
    return PairColumns(labels, coordinates, numeric[time], _scale(source, time, unit))


def _columns_of_end(
    header: list[str], this_end: frozenset[str], other_end: frozenset[str]
) -> dict[frozenset[str], int]:
    """The positions of the columns for one end of a trip, by the other words of their headers.

    For example, from_id comes under {"id"}. Of two columns with the same words, the first is kept.

    `this_end` holds the words that mark that end, such as "from", and `other_end` those that mark
    the opposite one.
    """
    columns: dict[frozenset[str], int] = {}
    for at, cell in enumerate(header):
        parts = frozenset(_split(cell))
        if parts & this_end and not parts & (other_end | _TIME):
            columns.setdefault(parts - this_end, at)
    return columns


def _unnamed_ends(header: list[str]) -> Ends:
    """Guesses the columns of origin and destination, where the header does not say which they are.

    They are the first two whose names do not suggest a measure, such as a time or a distance.
    """
    has_index = not header[0] and len(header) > 3  # as a data frame writes it
    first = 1 if has_index else 0
    others = [at for at in range(first, len(header)) if not _names_measure(header[at])]
    if len(others) < 2:
        return Ends(first, first + 1)
    return Ends(others[0], others[1])


def _time_column(source: Source, names: list[str]) -> str:
    """Which of the numeric columns holds the times: the one named, or the only likely one."""
    if source.part in names:
        return str(source.part)
    times = list(filter(names_time, names))
    distances = list(filter(names_distance, names))
    if distances and not times:
        times = [name for name in names if "cost" in words(name) and name not in distances]
        if not times:
            raise InputError(
                f"{source.name} holds distances ({shorten(distances[0])}), not travel times. If "
                "another column holds those, name it time."
            )
    return source.choose_part(times or names, "column of times")


def _names_measure(header: str) -> bool:
    return bool(set(words(header)) & {"distance", "duration", "time", "seconds", "minutes", "km"})


def _scale(source: Source, column: str, unit: str) -> float:
    """The seconds in the unit of a column of times. Its name may say that it is milliseconds."""
    named_units = [TIME_UNITS[part] for part in words(column) if part in TIME_UNITS]
    stated = named_units[-1] if named_units else unit
    if stated == "milliseconds":
        return 0.001
    require_unit(f"Column {shorten(column)} of {source.name}", stated, unit)
    return SECONDS_IN[unit]


def _split(header: str) -> tuple[str, ...]:
    """A header's words, with an id taken off the word for an end: FROMID is from and id."""
    parts = words(header)
    if len(parts) == 1 and parts[0].endswith("id"):
        end = parts[0].removesuffix("id")
        if end in _FROM | _TO:
            return end, "id"
    return parts
