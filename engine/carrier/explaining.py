"""Why the advice's recommended option (a `Step`) works, and whom it leaves worse off."""

import shlex
from typing import NamedTuple

import pandas as pd

from engine.carrier import sentences
from engine.carrier.advice import Advice
from engine.carrier.price_drivers import price_drivers
from engine.carrier.steps import Step
from engine.carrier.trial import trial_length
from engine.compute.runner import Runner
from engine.experiment.evaluation import baseline_of
from engine.experiment.live_service import needs_the_service
from engine.experiment.verdicts import training_note
from engine.messages import Key, Message, joined
from engine.network.network import Network
from engine.policies import POLICIES
from engine.scenario import Scenario

_DRIVERS = {
    "cost": "the order's estimated cost",
    "nearest_km": "the distance to the nearest locker",
    "km": "the distance from the customer",
    "booking": "how early in the day the customer comes",
}
#: The least part of a home price's variance at which a driver is said to set that price.
_NOTABLE_PCT = 20


class Start(NamedTuple):
    """How long a trial of the service needs, and the command that starts it."""

    trial: str
    command: str


def where_the_money_comes_from(step: Step) -> str:
    """Names the sources of a step's lift, the largest first, and what is given up for them."""
    money = step.scenario.money
    sources = step.sources().round({"gain": money.total_decimals})
    sources = sources.sort_values("gain", key=abs, ascending=False)

    def listed(rows: pd.DataFrame) -> str:
        amounts = zip(rows["source"], rows["gain"].abs(), strict=True)
        return ", ".join(f"{source.lower()} {money.total(gain)}" for source, gain in amounts)

    gained = listed(sources[sources["gain"] > 0])
    given_up = listed(sources[sources["gain"] < 0])
    parts = []
    if gained:
        parts.append(f"Gained a day: {gained}.")
    if given_up:
        parts.append(f"Given up: {given_up}.")
    return joined(parts)


def who_loses(step: Step) -> str:
    """Says how many customers a step leaves worse off. It is empty until that is known."""
    if step.losers is None:
        return ""
    if not step.losers.pct:
        return "No customer's menu is worth less than today's."
    share = f"{step.losers.pct:.0f}%" if step.losers.pct >= 0.5 else "Under 1%"
    return f"{share} of customers see a menu that is worth less to them than today's."


def what_moves_the_prices(scenario: Scenario, network: Network, runner: Runner) -> list[str]:
    """A sentence for each kind of option whose price varies from checkout to checkout."""
    if not POLICIES[scenario.policy].is_dynamic:
        return []
    drivers = price_drivers(scenario, network, runner)
    return [_movers(str(kind), rows) for kind, rows in drivers.groupby("kind")]


def _movers(kind: str, rows: pd.DataFrame) -> str:
    """Says how much each driver explains of one kind of price, from its rows of `price_drivers`."""
    shares = rows.set_index("driver")["explained_pct"].sort_values(ascending=False)
    _, second, third = (f"{_DRIVERS[name]} {share:.0f}%" for name, share in shares.items())
    sentence = (
        f"Of the differences between {kind} prices, {_DRIVERS[shares.index[0]]} explains "
        f"{shares.iloc[0]:.0f}%, {second}, and {third}."
    )
    if shares.get("nearest_km", 0) >= max(_NOTABLE_PCT, shares["cost"]):
        return Message(
            sentence,
            " That is pricing by address, which ",
            Key("carrier.price_by_address"),
            " can rule out.",
        )
    return sentence


def advice_in_full(advice: Advice, runner: Runner) -> list[str]:
    """The verdict and all that goes with it, for a terminal or a log."""
    step = advice.recommended
    lines = [sentences.advice_verdict(advice), *sentences.passed_over(advice)]
    if step.option != "current":
        lines += [where_the_money_comes_from(step), who_loses(step)]
        lines += what_moves_the_prices(step.scenario, step.network, runner)
    lines += [sentences.main_guess(advice), sentences.advice_basis(advice)]
    policies = [option.scenario.policy for option in advice.steps]
    if note := training_note(advice.today, policies):
        lines.append(f"Dynamic prices: {note}")
    return [line for line in lines if line]


def how_to_start(
    scenario: Scenario, network: Network, file_name: str, runner: Runner
) -> Start | None:
    """How to put an option into service: the trial that it needs, and the command.

    Args:
        scenario: The scenario that carries the option out.
        network: Its lockers.
        file_name: What the command calls the scenario's file.
        runner: Does the simulating.

    Returns:
        None for an option that changes nothing, or needs no service.
    """
    is_todays = scenario.policy == baseline_of(scenario, network)
    if is_todays or not needs_the_service(scenario):
        return None
    length = trial_length(scenario, network, runner)
    trial = " --trial days" if length.is_feasible else ""
    return Start(length.in_words(), f"lockerlab serve {shlex.quote(file_name)}{trial}")
