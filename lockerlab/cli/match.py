"""The command that matches customers to today's figures."""

from pathlib import Path
from typing import Annotated

import pandas as pd
from typer import Option

from engine.behaviour.match import Targets, match_customers
from engine.errors import tell
from engine.network.opening import network_for
from engine.runtime.outputs import require_writable
from engine.scenario import spell
from lockerlab.cli.options import Format, FormatOption, Setup
from lockerlab.cli.output import print_table, runner_for, write_scenario


def match(
    setup: Setup,
    locker_pct: Annotated[float, Option(help="Of all customers, those who take a locker today.")],
    optout_pct: Annotated[float, Option(help="Those who take nothing on offer.")],
    out: Annotated[Path, Option(metavar="FILE.toml", help="Where to write the scenario.")],
    locker_km: Annotated[
        float | None, Option(help="The mean straight line to the chosen locker.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write a scenario in which current practice gives today's shares and distance."""
    scenario = setup.scenario_of_first_policy()
    require_writable(out, ".toml", updates=setup.file)
    network = network_for(scenario)
    targets = Targets(locker_pct, optout_pct, locker_km)
    with runner_for(setup) as runner:
        matched = match_customers(scenario, network, targets, runner)
    write_scenario(out, matched.scenario)
    rows = [(key, spell(scenario[key]), spell(matched.scenario[key])) for key in matched.settings]
    print_table(pd.DataFrame(rows, columns=["setting", "before", "matched"]), style)
    today = matched.figures
    tell(
        f"Wrote {out}. Current practice now gives {today.locker_pct:.1f}% lockers, "
        f"{today.optout_pct:.1f}% opt-outs and {today.locker_km:.2f} km to the locker.",
        "Price sensitivity cannot be found from shares, so choice.price stays at "
        f"{spell(scenario.choice.price)}: {matched.price_in_words}. If that looks wrong, match "
        "again with another, or estimate it with `lockerlab fit`.",
    )
