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
_MOMENT = _word_set("departure arrival start end day date stamp window zone service text")
_LATITUDE = _word_set("lat latitude y")
_LONGITUDE = _word_set("lon lng long longitude x")


class Ends(NamedTuple):
    """The positions of two columns that say the same thing of a trip's two ends."""

    origin: int
    destination: int


class PairColumns(NamedTuple):
    """The positions of the columns that are read."""

    #: The first tells the places apart.
    labels: list[Ends]
    #: Latitudes and longitudes, or nothing.
    coordinates: list[Ends]
    time: int
    #: Seconds in the time's unit.
    scale: float


def is_pair_header(cell: str) -> bool:
    """Whether a cell names a column of a table of trips."""
    return bool(set(words(cell)) & (_FROM | _TO)) or names_time(cell)


def names_time(header: str) -> bool:
    """Whether a header speaks of a duration."""
    parts = set(words(header))
    return (
        bool(parts & {*_TIME, *TIME_UNITS}) and not parts & _MOMENT and not names_distance(header)
    )


def names_distance(header: str) -> bool:
    """Whether a header speaks of a distance, and not of a time."""
    parts = set(words(header))
    return bool(parts & _DISTANCE) and not parts & _TIME


def named_ends(header: list[str]) -> dict[frozenset[str], Ends]:
    """Columns such as from_id and to_id, under the words that they share."""

    def side(own: frozenset[str], other: frozenset[str]) -> dict[frozenset[str], int]:
        named = [(frozenset(_split(cell)), at) for at, cell in enumerate(header)]
        return {
            parts - own: at
            for parts, at in reversed(named)
            if parts & own and not parts & (other | _TIME)
        }

    origins = side(_FROM, _TO)
    destinations = side(_TO, _FROM)
    if len(origins) == len(destinations) == 1:
        return {frozenset(): Ends(*origins.values(), *destinations.values())}
    shared = sorted(origins.keys() & destinations.keys(), key=origins.__getitem__)
    return {rest: Ends(origins[rest], destinations[rest]) for rest in shared}


def pair_columns(
    source: Source, header: list[str], sample: list[list[str]], unit: str
) -> PairColumns:
    """Tells which column holds what.

    Unless the header says otherwise, the origin comes first and the destination second.
    """
    ends = named_ends(header)
    axes = [[ends[rest] for rest in ends if rest & axis] for axis in (_LATITUDE, _LONGITUDE)]
    coordinates = [axis[0] for axis in axes] if all(axes) else []
    labels = [ends[rest] for rest in ends if not rest & (_LATITUDE | _LONGITUDE)]
    labels.sort(key=lambda pair: "id" not in _split(header[pair.origin]))
    if not labels and not coordinates:
        first = int(not header[0] and len(header) > 3)  # after a data frame's index
        others = [at for at in range(first, len(header)) if not _names_measure(header[at])]
        labels = [Ends(*others[:2]) if others[1:] else Ends(first, first + 1)]
    taken = {at for pair in (*labels, *coordinates) for at in pair}
    numeric = {
        name: at
        for at, name in enumerate(header)
        if name and at not in taken and 2 * sum(is_text(row[at]) for row in sample) <= len(sample)
    }
    time = _time_column(source, list(numeric))
    return PairColumns(labels, coordinates, numeric[time], _scale(source, time, unit))


def _time_column(source: Source, names: list[str]) -> str:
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
    stated = next(
        (TIME_UNITS[part] for part in reversed(words(column)) if part in TIME_UNITS), unit
    )
    if stated == "milliseconds":
        return 0.001
    require_unit(f"Column {shorten(column)} of {source.name}", stated, unit)
    return SECONDS_IN[unit]


def _split(header: str) -> tuple[str, ...]:
    """FROMID is from and id."""
    parts = words(header)
    if len(parts) == 1 and parts[0].endswith("id") and parts[0][:-2] in _FROM | _TO:
        return parts[0][:-2], "id"
    return parts
