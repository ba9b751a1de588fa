"""The replay player's code and data, for the Replay page and the briefing alike."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.model.lockers.runs import compartments_of
from engine.model.world import LOCKERS
from engine.outcomes import PARTS_OF_PROFIT, parts_to_show
from engine.policies import own_versions
from engine.replay.bill import bill_of
from engine.replay.moments import find_moments
from engine.replay.reasons import decisions, sentence
from engine.replay.recording import Recording
from engine.runtime.memo import digest
from lockerlab.drawing import geography, parts
from lockerlab.drawing.palette import MAP_COLOURS, MIX_COLOURS, colour_of

STYLES = ("parts.css", "maps/maps.css", "player/player.css")
#: The columns of a recording's options that the player does not read.
_NOT_FOR_THE_PLAYER = [
    "booking",
    "kind",
    "distance",
    "rank",
    "added_seconds",
    "price_class",
    "ideal",
]


class ShownDay(NamedTuple):
    """A day, counted from 0, and the one or two policies under which it is shown."""

    episode: int
    policies: tuple[str, ...]


@cache
def player_markup(can_fill: bool) -> str:
    """The player's HTML. If lockers `can_fill`, its legend has the entries for that."""
    return parts.TEMPLATES.get_template("player/player.html").render(
        legend=parts.day_legend(routes=False, can_fill=can_fill)
    )


def player_data(recordings: Sequence[Recording]) -> dict[str, Any]:
    """All that the player shows, ready for JSON. Tables are sent by column.

    `recordings` are of the same day and network, under one policy or two.
    """
    first = recordings[0]
    network = first.network
    money = first.money
    homes = (1 + first.played.steps[0]["home"]).tolist()
    policies = [recording.policy.id for recording in recordings]
    versions = own_versions(policies)
    amounts = {
        key: max(recording.totals[key] for recording in recordings) for key in PARTS_OF_PROFIT
    }
    bill = parts_to_show(amounts) | {"profit": "Profit"}
    return {
        "id": digest(
            [first.scenario.model_dump(), network.digest, first.episode, policies, versions]
        ),
        "customersId": digest([network.digest, first.episode, homes]),
        "day": first.episode + 1,
        "date": first.date,
        "homes": homes,
        "hasSlots": first.scenario.has_slots,
        "bill": list(bill.items()),
        "money": {
            "affixes": money.affixes,
            "decimals": {
                "price": money.price_decimals,
                "cost": money.mean_decimals,
                "total": money.total_decimals,
            },
        },
        "points": network.points[:, ::-1].tolist(),
        "names": network.labels,
        "compartments": compartments_of(first.scenario, network).tolist() if first.can_fill else [],
        "firstLocker": network.first_locker,
        "geography": geography.backdrop(network),
        "credit": f"{network.credit} {geography.credit(network)}".strip(),
        "moments": [asdict(moment) for moment in find_moments(recordings)],
        "colours": MAP_COLOURS
        | {"optout": MIX_COLOURS["optout_pct"], "turnedAway": MIX_COLOURS["turned_away_pct"]},
        "policies": [_policy_data(recording) for recording in recordings],
    }


def _policy_data(recording: Recording) -> dict[str, Any]:
    """What the player shows of one policy's day."""
    options = recording.options
    events = recording.events
    # Each booking's first row among the options, and then the end of the last booking's rows.
    starts = np.searchsorted(options["booking"], np.arange(1, len(events) + 2))
    decimals = 2 + max(2, recording.money.mean_decimals, recording.money.price_decimals)
    sent_events = events.drop(columns=["booking", "home", "locker"])
    sent_events = sent_events.assign(place=recording.played.steps[0]["place"])
    sent_options = options.drop(columns=_NOT_FOR_THE_PLAYER).astype({"shown": int, "chosen": int})
    return {
        "id": recording.policy.id,
        "name": recording.policy.label,
        "colour": colour_of(recording.policy.id),
        "events": _columns(sent_events, decimals),
        "reasons": [sentence(decision, recording) for decision in decisions(recording)],
        "leftOver": recording.lockers["left_over"].tolist(),
        "firstOption": starts.tolist(),
        "options": _columns(sent_options, decimals),
        "routes": [
            {"toLockers": route.group == LOCKERS, "places": route.places}
            for route in recording.routes
        ],
        "bill": bill_of(recording),
    }


def _columns(table: pd.DataFrame, decimals: int) -> dict[str, list[Any]]:
    """A table as a rounded list for each column. JSON has no NaN, so that becomes None."""
    columns = {}
    for name, column in table.round(decimals).items():
        # Only NaN differs from itself. This test is fast, and works on texts too.
        columns[str(name)] = [None if value != value else value for value in column.tolist()]
    return columns
