"""Lets the user say which of the network's lockers a log means by another name."""

import streamlit as st

from engine.basics.words import count
from engine.carrier.history.actuals import History
from engine.carrier.history.pairing import ABSENT, likeliest_pairs, unpaired_names
from engine.network.network import Network
from lockerlab.drawing.wording import as_label
from lockerlab.shell import show
from lockerlab.shell.choosing import select

#: More boxes would slow the page. The command takes any number of pairs.
MOST_ASKED = 60
_IN_A_ROW = 3


def pair_lockers(history: History, network: Network, log_name: str) -> dict[str, str]:
    """Draws a box for each of a log's lockers that the network lacks.

    `log_name` keeps the boxes of different logs apart.

    Returns:
        For each locker that the user has paired, its name in the network by its name in the log.
    """
    parcels = history.at_lockers["locker"].value_counts()
    lockers = history.lockers.loc[parcels.index].assign(parcels=parcels)
    absent = lockers[lockers["site"] == ABSENT]
    if absent.empty:
        return {}
    others = unpaired_names(history.lockers["site"].to_numpy(), network)
    asked = absent["locker"].tolist()[:MOST_ASKED] if others else []
    keys = {name: f"pair-{log_name}-{network.digest}-{name}" for name in asked}
    suggested = likeliest_pairs(asked, others)
    caution = st.container()
    pairs = {}
    for number, name in enumerate(asked):
        if number % _IN_A_ROW == 0:
            columns = st.columns(_IN_A_ROW)
        hint = f"Perhaps {suggested[name]}" if name in suggested else "Not in the network"
        with columns[number % _IN_A_ROW]:
            picked = select(as_label(name), others, None, key=keys[name], placeholder=hint)
        if picked:
            pairs[name] = picked
    if suggested.keys() - pairs.keys():
        unpicked = {keys[name]: other for name, other in suggested.items() if name not in pairs}
        st.button("Pair them as suggested", on_click=st.session_state.update, args=[unpicked])
    lost = absent[~absent["locker"].isin(pairs)]
    if len(lost):
        share = lost["parcels"].sum() / parcels.sum()
        with caution:
            show.cautions(
                [
                    f"The network lacks {count(len(lost), 'locker')} of the log, with {share:.0%} "
                    "of the parcels to lockers. Those are not counted, unless you pair them here."
                ]
            )
    else:
        caution.caption("These lockers of the log have another name in the network.")
    return pairs
