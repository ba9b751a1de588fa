"""Measures the advice for the two invented carriers, and fills its table in docs/results.md.

It needs the public data, as the tests do.
"""

import pandas as pd

import engine
from engine.carrier.options import OPTIONS
from scripts.markdown import fill_tables
from tests.carriers import PUBLIC_NETWORKS, public_answers

#: The columns that the README repeats for each recommended option.
HEADLINE = ["Carrier", "Option", "Lift", "Range over the guesses", "Live service"]


def rows_for(name: str) -> pd.DataFrame:
    """A row for each option that changes something, for the carrier of this `name`."""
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
            "Their worst case": write(row.customer_gain_worst, signed=True),
            "Worse off": f"{row.worse_off_pct:.0f}%",
            "Lockers": row.lockers,
            "is_headline": row.recommended or row.option == "fixed",
        }
        for row in engine.advise(carrier, lockers=True)[1:].itertuples()
    ]
    return pd.DataFrame(rows)


def main() -> None:
    """Fills the table of all options, and the README's shorter one."""
    table = pd.concat(map(rows_for, PUBLIC_NETWORKS), ignore_index=True)
    is_headline = table.pop("is_headline")
    short = table.loc[is_headline, [*HEADLINE, "Their worst case"]]
    short = short.rename(columns={"Their worst case": "Customers' gain at worst"})
    fill_tables({"carriers": table, "recommended": short})


if __name__ == "__main__":
    main()
