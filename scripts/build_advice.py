"""Measures the advice for the two invented carriers, and fills its table in docs/results.md.

It needs the public data, as the tests do.
"""

import pandas as pd

import engine
from engine.carrier.options import OPTIONS
from scripts.markdown import fill_tables
from tests.carriers import PUBLIC_NETWORKS, public_answers


def rows_for(name: str) -> pd.DataFrame:
    """A row for each option that changes something."""
    carrier = public_answers(name)
    write = carrier.money.total
    rows = [
        {
            "Carrier": name.title(),
            "Option": f"**{OPTIONS[row.option]}**" if row.recommended else OPTIONS[row.option],
            "Lift": write(row.lift, signed=True),
            "Range over the guesses": f"{write(row.lift_worst)} to {write(row.lift_best)}",
            "Live service": write(row.live_cost) if row.live_cost else "–",
            "Customers' gain": write(row.customer_gain, signed=True),
            "Worse off": f"{row.worse_off_pct:.0f}%",
            "Lockers": row.lockers,
        }
        for row in engine.advise(carrier, lockers=True)[1:].itertuples()
    ]
    return pd.DataFrame(rows)


if __name__ == "__main__":
    fill_tables({"carriers": pd.concat(map(rows_for, PUBLIC_NETWORKS))})
