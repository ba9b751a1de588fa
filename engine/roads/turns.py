"""The turns from one lane into the next, and what each costs."""

import numpy as np
import pandas as pd

from engine.roads.costs import LAST_RESORT, cost_of
from engine.roads.extract import Restriction
from engine.roads.profile import U_TURN_SECONDS, turn_seconds
from engine.runtime.jit import Array


def turns_of(lanes: pd.DataFrame, restrictions: list[Restriction]) -> pd.DataFrame:
    """The turns that a van may take.

    Args:
        lanes: The table `Links.lanes`.
        restrictions: The turns that signs ban or prescribe.

    Returns:
        A row for each turn: the lanes `before` and `after`, and the packed `cost` of turning and of
        any wait between them.
    """
    pairs = pd.merge(
        lanes["head"].rename("node").rename_axis("before").reset_index(),
        lanes["tail"].rename("node").rename_axis("after").reset_index(),
    )
    before = pairs["before"].to_numpy()
    after = pairs["after"].to_numpy()
    lane = {name: column.to_numpy() for name, column in lanes.items()}
    is_u_turn = (lane["link"][before] == lane["link"][after]) & (before != after)
    is_allowed = ~_is_banned(pairs, lane["way"], is_u_turn, restrictions)
    # At a barrier, the only way on is a U-turn.
    is_allowed &= is_u_turn | ~lane["is_barred"][before]
    before = before[is_allowed]
    after = after[is_allowed]
    is_u_turn = is_u_turn[is_allowed]

    degrees = (lane["last_heading"][before] - lane["first_heading"][after] + 180) % 360 - 180
    is_real_turn = _ends_at_junction(lanes)[before] | is_u_turn  # as against a bend in the road
    seconds = np.where(is_real_turn, turn_seconds(degrees), 0)
    seconds += lane["wait"][before] + np.where(is_u_turn, U_TURN_SECONDS, 0)
    # Two turns are last resorts: entering a road for local traffic only, and a U-turn other than at
    # a dead end.
    goes_on = np.bincount(before, weights=~is_u_turn, minlength=len(lanes)) > 0
    is_last_resort = lane["is_local_only"][after] & ~lane["is_local_only"][before]
    is_last_resort |= is_u_turn & goes_on[before]
    cost = cost_of(seconds) + np.where(is_last_resort, LAST_RESORT, 0)
    return pd.DataFrame({"before": before, "after": after, "cost": cost})


def _ends_at_junction(lanes: pd.DataFrame) -> Array:
    """Which lanes end at a node where more than two links meet."""
    links = lanes.drop_duplicates("link")
    roads_at = pd.concat([links["tail"], links["head"]]).value_counts()
    return lanes["head"].map(roads_at).to_numpy() > 2


def _is_banned(
    pairs: pd.DataFrame, ways: Array, is_u_turn: Array, restrictions: list[Restriction]
) -> Array:
    """Which turns a restriction bans.

    Args:
        pairs: A row for each turn: its `node`, and the lanes `before` and `after`.
        ways: The id of each lane's way.
        is_u_turn: For each turn, whether it leads back along the same link.
        restrictions: The rules, each of which bans the turn that it names, or all others.
    """
    rules = pd.DataFrame(restrictions, columns=Restriction._fields, dtype=np.int64)
    near = pairs[pairs["node"].isin(rules["via_node"])]
    ruled = pd.DataFrame(
        {
            "turn": near.index,
            "from_way": ways[near["before"]],
            "via_node": near["node"],
            "into": ways[near["after"]],
        }
    ).merge(rules.reset_index(names="rule"))
    is_only = ruled["is_only_turn"] > 0
    is_named = ruled["into"] == ruled["to_way"]
    # A ban from a way into the same way applies only to the U-turn. If the way runs on through the
    # node, driving straight on stays allowed.
    is_named &= (ruled["into"] != ruled["from_way"]) | is_u_turn[ruled["turn"]] | is_only
    # Ignore a rule if the turn that it names is not in the extract. An "only" rule would otherwise
    # ban every way out.
    is_whole = is_named.groupby(ruled["rule"]).transform("any")
    is_banned = np.zeros(len(pairs), bool)
    # A "no" rule bans the turn that it names, and an "only" rule bans all the others.
    is_banned[ruled["turn"][is_whole & (is_named != is_only)]] = True
    return is_banned
