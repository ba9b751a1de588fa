"""The commands that advise a carrier, and design its price test."""

from pathlib import Path
from typing import Annotated

import pandas as pd
from typer import Option

from engine.basics.money import Money
from engine.carrier import sentences
from engine.carrier.advice import as_it_is, make_advice
from engine.carrier.explaining import advice_in_full, how_to_start
from engine.carrier.options import OPTIONS
from engine.carrier.other_lockers import with_other_lockers
from engine.carrier.pilot import USUAL_PCT, design_pilot, example_log
from engine.carrier.price_list import prices_by_place
from engine.errors import InputError, shorten, tell, warn
from engine.network.opening import network_for
from engine.outcomes import outcomes_in
from engine.runtime.outputs import require_writable, write_file
from engine.writers.tables import to_csv
from lockerlab.cli.layout import Layout
from lockerlab.cli.options import Format, FormatOption, Reading, Setup
from lockerlab.cli.output import print_table, runner_for, write_scenario
from lockerlab.cli.plan_options import PlanOptions

_USUAL_FILE = "advice.toml"


def advise(
    setup: Setup,
    limits: PlanOptions,
    layout: Layout,
    reading: Reading,
    lockers: Annotated[
        bool, Option("--lockers", help="Also try closing, adding and resizing lockers.")
    ] = False,
    option: Annotated[
        str | None, Option(metavar="NAME", help="What to write, if not the recommended option.")
    ] = None,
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
    _require_option(option, lockers)
    if setup.policy:
        warn("The advice chooses the policy itself, so --policy is not used.")
    scenario = setup.scenario()
    today, network = as_it_is(scenario, network_for(scenario))
    request = limits.request(today, layout, reading) if lockers else None
    has_plan_options = (limits, layout, reading) != (PlanOptions(), Layout(), Reading())
    if has_plan_options and not lockers:
        raise InputError("Limits and candidates are for the option network. Add --lockers.")
    with runner_for(setup) as runner:
        advice = make_advice(today, network, runner)
        if request:
            advice = with_other_lockers(advice, request, runner)
        chosen = advice.step(option or "") or advice.recommended
        explanation = advice_in_full(advice, runner)
        start = how_to_start(chosen.scenario, chosen.network, str(out or _USUAL_FILE), runner)
        if prices:
            write_file(prices, to_csv(prices_by_place(chosen.scenario, chosen.network, runner)))
    if out:
        write_scenario(out, chosen.scenario)
    table = advice.table()
    print_table(_rounded(table, scenario.money) if style is Format.TABLE else table, style)
    tell(*explanation)
    for caution in sentences.advice_cautions(advice):
        warn(f"Caution: {caution}")
    if start:
        first_step = "" if out else f"write its scenario with --out {_USUAL_FILE}, and "
        tell(start.trial, f"To carry it out, {first_step}start the service:", start.command)


def _require_option(option: str | None, lockers: bool) -> None:
    """Refuses an --option that does not exist, or that needs --lockers."""
    if option is not None and option not in OPTIONS:
        raise InputError(f"There is no option {shorten(option)}. Use: {', '.join(OPTIONS)}.")
    if option == "network" and not lockers:
        raise InputError("The option network is worked out only with --lockers.")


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
    network = network_for(scenario)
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
    """The table of options as a terminal shows it: the main columns, as rounded text."""
    shown = table[["option"]].assign(lift=outcomes_in(money)["lift"].format_intervals(table))
    for key in ("lift_worst", "lift_best", "customer_gain"):
        shown[key] = [money.total(amount, signed=True) for amount in table[key]]
    for key in ("live_cost", "outlay"):
        if table[key].any():
            shown[key] = table[key].map(money.total)
    shown["worse_off_pct"] = table["worse_off_pct"].map("{:.0f}".format)
    for key in ("home_price", "locker_price"):
        shown[key] = table[key].map(money.mean)
    return shown.assign(recommended=table["recommended"].map({True: "yes", False: ""}))
