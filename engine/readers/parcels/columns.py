"""Which column of a parcel log holds what, by the names and the values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from engine.errors import InputError, shorten
from engine.readers.parcels.times import CLOCK, is_dated, read_times, share_of_times
from engine.readers.parcels.vocabulary import moment_of, rank_as
from engine.readers.vocabulary import CUSTOMERS, match, vocabulary, words

#: What a user can choose, and the label of its control.
ROLES = {"locker": "Locker", "delivered": "Delivered", "collected": "Collected", "size": "Size"}
_SAMPLED_ROWS = 400
_OF_TIMES = set(vocabulary("date time datum zeit uhrzeit heure fecha hora at timestamp"))
_OF_HOMES = set(CUSTOMERS) - {"locker", "drop", "dropoff", "delivery", "destination", "dest"}


@dataclass
class LogColumns:
    """The columns of a parcel log, by name.

    In a log of events, `delivered` and `collected` are values of the column `event`.
    """

    delivered: list[str] = field(default_factory=list)
    #: A parcel leaves at the first of these that it has.
    collected: list[str] = field(default_factory=list)
    locker: str | None = None
    size: str | None = None
    parcel: str | None = None
    capacity: str | None = None
    event: str | None = None
    time: str | None = None
    #: Latitude and longitude.
    position: tuple[str, str] | None = None
    home: tuple[str, str] | None = None

    def describe(self) -> str:
        """The guess, for the user to check."""
        used = {role: names for role, names in vars(self).items() if names}
        listed = {
            role: [names] if isinstance(names, str) else names for role, names in used.items()
        }
        pairs = (f"{role} = {', '.join(map(shorten, names))}" for role, names in listed.items())
        return f"Read as: {'; '.join(pairs)}."


def with_clocks_joined(cells: pd.DataFrame) -> pd.DataFrame:
    """A column of bare clock times is added to the dates of that moment, or to its left."""
    sample = _sample(cells)
    for position, name in enumerate(names := list(cells)):
        filled = sample[name][sample[name] != ""].str.lower()
        if (
            filled.empty
            or not filled.str.fullmatch(CLOCK).all()
            or not filled.str.contains(":").any()
        ):
            continue
        stem = set(words(name)) - _OF_TIMES
        partners = [
            other for other in names if other != name and set(words(other)) - _OF_TIMES == stem
        ]
        for other in [*partners, *names[max(position - 1, 0) : position]]:
            if other in cells and share_of_times(sample[other]) > 0.5:
                day = cells[other].str.replace(r"[ T]00:00(:00)?$", "", regex=True)
                cells = cells.assign(**{other: (day + " " + cells[name]).str.strip()}).drop(
                    columns=name
                )
                break
    return cells


def find_columns(
    cells: pd.DataFrame, given: Mapping[str, str | None], notes: list[str]
) -> LogColumns:
    """Tells which column holds what.

    `given` has the user's own choices by role, where an empty name means none.
    """
    sample = _sample(cells)
    times = [name for name in cells if _holds_times(name, sample[name])]
    others = [name for name in cells if name not in times]
    columns = LogColumns(position=_position(others, False), home=_position(others, True))
    for role in ("size", "capacity", "locker", "parcel"):
        taken = {columns.size, columns.capacity, columns.locker}
        free = [name for name in others if name not in taken]
        chosen = given.get(role)
        setattr(
            columns, role, _by_name(cells, free, role) if chosen is None else _find(cells, chosen)
        )
    columns.event = _event_column(cells, [name for name in others if name != columns.locker], given)
    if columns.event and _lists_events(cells, columns, times):
        columns.time = next((name for name in times if moment_of(name) is None), times[0])
        _choose_moments(columns, cells[columns.event].unique().tolist(), given, notes)
    else:
        columns.event = None
        named = {
            role: given[role] and _find(cells, given[role] or "")
            for role in ("delivered", "collected")
            if given.get(role) is not None
        }
        _choose_moments(columns, times, _by_their_order(sample, times, named, notes) | named, notes)
    return columns


def _sample(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.iloc[:: max(1, len(cells) // _SAMPLED_ROWS)]


def _find(cells: pd.DataFrame, wanted: str) -> str | None:
    """A column by its name, however cased, or by its number from 1."""
    names = list(cells)
    found = [name for name in names if name == wanted] + [
        name for name in names if words(name) == words(wanted)
    ]
    if wanted.isdecimal() and 1 <= int(wanted[:5]) <= len(names):
        found.append(names[int(wanted[:5]) - 1])
    if wanted and not found:
        raise InputError(f"The log has no column {shorten(wanted)}. It has {_listed(names)}.")
    return found[0] if wanted else None


def _listed(names: list[str]) -> str:
    return ", ".join(shorten(name, 30) for name in names[:25])


def _holds_times(name: str, cells: pd.Series) -> bool:
    """Bare numbers count only under a header that speaks of time."""
    is_named = moment_of(name) not in (None, "other") or bool(_OF_TIMES & set(words(name)))
    if not (cells != "").any():
        return is_named
    return share_of_times(cells) > 0.5 and (is_named or is_dated(cells))


def _position(names: list[str], of_homes: bool) -> tuple[str, str] | None:
    lat, lon = (
        [
            name
            for name in names
            if (found := match(name, role)) and bool(_OF_HOMES & set(found.rest)) == of_homes
        ]
        for role in ("lat", "lon")
    )
    return (lat[0], lon[0]) if lat and lon else None


def _by_name(cells: pd.DataFrame, names: list[str], role: str) -> str | None:
    """The surest. Two that name lockers must group the parcels alike, as an id and a name do."""
    ranks = {name: rank for name in names if (rank := rank_as(name, role)) is not None}
    if not ranks:
        return None
    best, *rivals = sorted(ranks, key=ranks.__getitem__)
    if role == "locker" and rivals and cells[rivals[0]].nunique() != cells[best].nunique():
        raise InputError(
            f"Either {shorten(best)} or {shorten(rivals[0])} could say which locker it is. Choose "
            "“Locker” (--locker)."
        )
    return best


def _event_column(
    cells: pd.DataFrame, names: list[str], given: Mapping[str, str | None]
) -> str | None:
    """The first whose values are things that happen to a parcel."""
    for name in names:
        values = cells[name].unique()
        if 1 < len(values) <= 50:
            moments = {moment_of(value) for value in values} - {None, "other"}
            if moments or given.get("delivered") in values or words(name)[:1] == ("event",):
                return name
    return None


def _lists_events(cells: pd.DataFrame, columns: LogColumns, times: list[str]) -> bool:
    """As against a row for each parcel, with its latest status."""
    if not times or any(moment_of(name) in ("stored", "delivered") for name in times):
        return False
    if columns.parcel is None:
        raise InputError(
            f"By column {shorten(columns.event)}, the log has a row for each event. It then needs "
            "the parcel's id, in a column named parcel."
        )
    return bool(cells[columns.parcel].duplicated().any())


def _by_their_order(
    sample: pd.DataFrame, times: list[str], named: Mapping[str, str | None], notes: list[str]
) -> dict[str, str | None]:
    """Where no header says: two times, or the last two of more if they are marked D and P or C."""
    if named or any(map(moment_of, times)) or not times:
        return {}
    if len(times) == 1:
        return {"delivered": times[0]}
    read = read_times([sample[name] for name in times], "dmy", [])
    moments = pd.DataFrame({name: each.local for name, each in zip(times, read, strict=True)})
    *_, delivered, collected = moments.dropna().rank(axis=1).mean().sort_values().index
    initials = ["".join(set(words(name)) - _OF_TIMES) for name in (delivered, collected)]
    if len(times) > 2 and initials not in (["d", "p"], ["d", "c"]):
        return {}
    notes.append(
        f"No header says what its time is. {shorten(delivered)} was taken for the delivery and "
        f"{shorten(collected)} for the pickup, since they come last. If that is wrong, choose "
        "“Delivered” and “Collected” (--delivered, --collected)."
    )
    return {"delivered": delivered, "collected": collected}


def _choose_moments(
    columns: LogColumns, names: list[str], given: Mapping[str, str | None], notes: list[str]
) -> None:
    """Among the columns of times, or among the events."""

    def meaning(*moments: str) -> list[str]:
        found = (
            [name for name in names if moment_of(name) == each and name not in given.values()]
            for each in moments
        )
        return next(filter(None, found), [])

    def chosen(role: str, guess: list[str], is_needed: bool) -> list[str]:
        if (own := given.get(role)) is not None:
            if columns.event and own not in ("", *names):
                raise InputError(f"The log has no event {shorten(own)}. It has {_listed(names)}.")
            guess = [own] if own else []
        if (len(guess) > 1 and not columns.event) or (is_needed and not guess):
            doubt = (
                f"It could be any of {_listed(guess or names)}"
                if names
                else "No column holds dates"
            )
            raise InputError(
                f"When was a parcel {role}? {doubt}. Choose “{ROLES[role]}” (--{role})."
            )
        return guess

    columns.delivered = chosen("delivered", meaning("stored", "delivered", "ready"), True)
    leaving = meaning("collected")
    if (
        not leaving
        and meaning("stored", "ready")
        and meaning("delivered")
        and not given.get("delivered")
    ):
        columns.delivered, leaving = meaning("stored", "ready"), meaning("delivered")
        notes.append(f"{_listed(leaving)} was taken for the pickup (--collected).")
    unknown = [name for name in names if moment_of(name) is None and name not in columns.delivered]
    is_open = bool(unknown) and given.get("collected") is None
    columns.collected = chosen("collected", leaving, is_open) + meaning("removed")
