"""The commands that advise a carrier, and design its price test."""

from pathlib import Path
from typing import Annotated

import pandas as pd
from typer import Option

from engine.basics.money import Money
from engine.carrier import sentences
from engine.carrier.advice import make_advice
from engine.carrier.pilot import USUAL_PCT, design_pilot, example_log
from engine.carrier.price_list import prices_by_place
from engine.errors import tell, warn
from engine.network.load import load_network
from engine.outcomes import outcomes_in
from engine.writers.tables import to_csv
from lockerlab.cli.options import Format, FormatOption, Setup
from lockerlab.cli.output import (
    print_table,
    require_writable,
    runner_for,
    write_file,
    write_scenario,
)


def advise(
    setup: Setup,
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write the scenario that carries it out.")
    ] = None,
    prices: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write its prices, by slot and locker.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Find the simplest step worth taking, with what it earns at worst and at best."""
    require_writable(out, ".toml")
    require_writable(prices, ".csv")
    scenario = setup.scenario()
    if setup.policy:
        warn("The advice chooses the policy itself, so --policy is not used.")
    network = load_network(scenario.network)
    with runner_for(setup) as runner:
        advice = make_advice(scenario, network, runner)
        chosen = advice.recommended.scenario
        if prices:
            write_file(prices, to_csv(prices_by_place(chosen, network, runner)))
    if out:
        write_scenario(out, chosen)
    table = advice.table()
    print_table(_rounded(table, scenario.money) if style is Format.TABLE else table, style)
    tell(*sentences.advice_in_full(advice))
    for caution in sentences.advice_cautions(advice):
        warn(f"Caution: {caution}")


def pilot(
    setup: Setup,
    within: Annotated[
        float, Option(metavar="PCT", help="How closely the price sensitivity must be known.")
    ] = USUAL_PCT,
    out: Annotated[Path | None, Option(metavar="FILE.csv", help="Write the arms.")] = None,
    example: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write a synthetic log of such a test.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Design the price test that would reveal the price sensitivity and the customers lost."""
    require_writable(out, ".csv")
    require_writable(example, ".csv")
    scenario = setup.scenario()
    network = load_network(scenario.network)
    with runner_for(setup) as runner:
        test = design_pilot(scenario, network, within, runner)
        if example:
            write_file(example, to_csv(example_log(test, runner)))
    table = test.table()
    if out:
        write_file(out, to_csv(table))
    if style is Format.TABLE:
        table = table.round(
            {"share_pct": 1, "cost": scenario.money.total_decimals, "within_pct": 1}
        )
    print_table(table, style)
    tell(f"{sentences.pilot_verdict(test)} {sentences.PILOT_RULES}")
    if example:
        tell(f"The log in {example} is synthetic. `lockerlab fit` reads it.")


def _rounded(table: pd.DataFrame, money: Money) -> pd.DataFrame:
    shown = table[["option"]].assign(lift=outcomes_in(money)["lift"].format_intervals(table))
    for key in ("lift_worst", "lift_best", "customer_gain"):
        shown[key] = [money.total(amount, signed=True) for amount in table[key]]
    for key in ("home_price", "locker_price"):
        shown[key] = table[key].map(money.mean)
    return shown.assign(recommended=table["recommended"].map({True: "yes", False: ""}))
