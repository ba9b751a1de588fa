"""From what a carrier knows about its operation to a scenario, with the origin of each figure."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from engine.basics.grid import Grid
from engine.basics.money import Money
from engine.basics.slots import MAX_SLOTS
from engine.behaviour.match import MatchedScenario, Targets, match_customers
from engine.carrier.operation import Operation
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.model.tariff import full_tariff, paid_seconds
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import SETTINGS, Scenario
from engine.scenario.lists import entries

#: What is assumed where the carrier is not asked, or does not know.
ALL_DAY = "8-18"
OPTOUT_PCT = 3.0
LOCKER_MINUTES = 5.0
#: The utility that a customer gives up by paying the dearest of today's prices.
UTILITY_OF_THE_PRICE = 2.0
#: In parts of that price, as in the paper, whose dearest price is 16.
REVENUE = 20 / 16
OPTOUT_PENALTY = 5 / 16
NOTCH = 1 / 16
CLIP_MIN = 0.01 / 16
CLIP_MAX = 30 / 16
#: In the same parts: the price step, and how far a price may fall or rise. A coarser step would
#: waste much of the small gain that the guard leaves.
STEP, ROOM = 1 / 100, 1 / 2
_CHECK_CUSTOMERS = 14_000


class Line(NamedTuple):
    """One figure of the scenario, in words."""

    what: str
    value: str
    origin: str
    is_assumed: bool = False


@dataclass(frozen=True)
class Description:
    """A carrier's scenario, where each of its figures is from, and what today then costs."""

    #: All that was derived. The rest of the scenario is as it was.
    settings: dict[str, Any]
    scenario: Scenario
    lines: list[Line]
    #: The rest is under current practice. This is what vans and drivers cost a parcel.
    parcel_cost: float
    home_parcel_cost: float
    #: With its share of the rent, which `locker_parcel_rent` gives alone.
    locker_parcel_cost: float
    locker_parcel_rent: float
    vans: float
    profit: float


def describe(
    operation: Operation, scenario: Scenario, network: Network, runner: Runner
) -> Description:
    """Derives a scenario from a carrier's answers, and matches its customers to them."""
    settings = derive_settings(operation)
    optout = operation.optout_pct or OPTOUT_PCT
    targets = Targets(operation.locker_pct * (1 - optout / 100), optout, operation.locker_km)
    match = match_customers(scenario.replace(settings), network, targets, runner)
    days = min(math.ceil(_CHECK_CUSTOMERS / match.scenario.arrivals), 200)
    today = evaluate(match.scenario.replace({"episodes": days}), network, [BASELINE], runner)
    parcels = match.scenario.arrivals * (1 - today.mean(BASELINE, "optout_pct") / 100)
    return Description(
        settings | match.settings,
        match.scenario,
        [
            *_work(operation, match.scenario),
            *_customers(operation, match),
            *_prices(match.scenario),
        ],
        today.mean(BASELINE, "fulfillment") / parcels,
        today.mean(BASELINE, "home_parcel_cost"),
        today.mean(BASELINE, "locker_parcel_cost"),
        today.mean(BASELINE, "rent") / (today.mean(BASELINE, "locker_orders") or math.nan),
        today.mean(BASELINE, "vans"),
        today.mean(BASELINE),
    )


def derive_settings(operation: Operation) -> dict[str, Any]:
    """All that needs no simulation. It replaces every amount of the paper's money."""
    costs = _delivery_costs(operation)
    windows = (operation.windows or "").strip() or ALL_DAY
    minute = _minute_of_a_van(operation, windows)
    door = _cost_of_a_door(operation, minute)
    # Where delivery is free, or nearly, three minutes of a van say what money is worth.
    effort = door if operation.has_tariff else 3 * minute
    worth = max(abs(operation.home_price), abs(operation.locker_price), effort)
    revenue = _rounded(REVENUE * worth) if operation.revenue is None else operation.revenue
    return {
        "currency": operation.currency,
        "arrivals": round(operation.parcels / (1 - (operation.optout_pct or OPTOUT_PCT) / 100)),
        "slots.hours": windows,
        "slots.appeal": 0,
        "pool.home_slots": min(len(entries(windows)), MAX_SLOTS),
        "fleet.capacity": round(operation.van_parcels),
        "fleet.vehicles": None,
        "fleet.shared": "yes" if operation.shared_vans else "no",
        "fleet.shift_hours": operation.shift_hours,
        "fleet.home_minutes": operation.door_minutes,
        "fleet.locker_minutes": LOCKER_MINUTES,
        "fleet.parcel_minutes": operation.parcel_minutes or 0,
        **costs,
        "costs.depot_legs": "yes",
        "costs.revenue": revenue,
        "costs.locker_revenue": operation.locker_revenue,
        "costs.optout": _rounded(OPTOUT_PENALTY * worth),
        "choice.price": operation.price_sensitivity or -_rounded(UTILITY_OF_THE_PRICE / worth),
        "pricing.clip_min": _rounded(CLIP_MIN * worth),
        "pricing.clip_max": _rounded(CLIP_MAX * (worth + door)),
        **_price_limits(operation.home_price, operation.locker_price, worth),
        "pricing.customer_loss": 0,
        **_guesses(operation),
        **_one_off_costs(operation),
    }


def _minute_of_a_van(operation: Operation, windows: str) -> float:
    """From the hour's cost or the day's. It is 0 under a tariff."""
    if not operation.van_day:
        return (operation.van_hour or 0) / 60
    hours = {"slots.hours": windows, "fleet.shift_hours": operation.shift_hours}
    return 60 * operation.van_day / paid_seconds(Scenario().replace(hours))


def _cost_of_a_door(operation: Operation, minute: float) -> float:
    """What a stop at a home costs, however it is paid for."""
    tariff = (operation.stop_tariff or 0) + (operation.parcel_tariff or 0)
    return minute * operation.door_minutes + tariff


def _delivery_costs(operation: Operation) -> dict[str, float]:
    """From the time that a van takes, from its day, or from a subcontractor's tariff."""
    minute = (operation.van_hour or 0) / 60  # a day's rate is paid by the van, and not here
    parcel = operation.parcel_tariff or 0
    costs = {
        "gamma": 1,
        "per_second": minute / 60,
        "home_service": minute * operation.door_minutes + parcel,
        "locker_service": minute * LOCKER_MINUTES,
        "locker_parcel": minute * (operation.parcel_minutes or 0) + parcel,
        "failed_pct": operation.failed_pct or 0,
        "per_stop": operation.stop_tariff or 0,
        "per_route": 0,
    }
    rounded = {f"costs.{name}": _rounded(cost, 5) for name, cost in costs.items()}
    return rounded | {"costs.van_day": operation.van_day or 0}


def _guesses(operation: Operation) -> dict[str, str]:
    """A figure that the carrier knows is no longer guessed."""
    answers = {
        "guess.optout_pct": operation.optout_pct,
        "guess.price_factor": operation.price_sensitivity,
        "guess.distance_factor": operation.locker_km,
    }
    return {key: SETTINGS[key].default if known is None else "" for key, known in answers.items()}


def _one_off_costs(operation: Operation) -> dict[str, float]:
    usual_days = SETTINGS["lockers.payback_days"].default
    return {
        "lockers.closing_cost": operation.closing_cost or 0,
        "lockers.opening_cost": operation.opening_cost or 0,
        "lockers.payback_days": round(operation.payback_days or usual_days),
    }


def _price_limits(home: float, locker: float, worth: float) -> dict[str, Any]:
    """Grids that hold today's prices, with room below each and above the dearer."""
    step = _round_step(STEP * worth)
    room, notch = round(ROOM * worth / step), round(NOTCH * worth / step)
    home_room = min(room, Grid(0, max(home, 0), step).top)  # nobody is paid to stay at home
    limits = {
        "uniform_home": home,
        "uniform_locker": locker,
        "step": step,
        **dict.fromkeys(("anchor_home", "anchor_locker", "radii_home", "radii_locker"), ""),
    }
    for mode, price, fall in (("home", home, home_room), ("locker", locker, room)):
        upwards = Grid(price, max(home, locker), step)
        ends = upwards.price([-fall, upwards.top + room])
        limits |= {f"{mode}_min": ends[0], f"{mode}_max": ends[1]}
    for name, notches in (("trust_home", 1), ("trust_locker", 2), ("tier_spread", 3)):
        limits[name] = Grid(0, 0, step).price(notches * notch)
    return {f"pricing.{name}": value for name, value in limits.items()}


def _work(operation: Operation, scenario: Scenario) -> list[Line]:
    money, costs = scenario.money, scenario.costs
    has_hours = bool(operation.windows)
    has_revenue = operation.revenue is not None
    lines = [
        Line("Customers a day", f"{scenario.arrivals:,}", "Your parcels, and those lost"),
        Line(
            "Delivery hours",
            scenario.slots.hours.replace(",", ", "),
            "Yours" if has_hours else "A working day",
            not has_hours,
        ),
        *_vans(operation),
        *_delivery(operation, scenario),
        Line("Cost multiplier, γ", "1", "Your costs count as they are"),
        Line(
            "Earnings a parcel",
            money.mean(costs.revenue),
            "Yours" if has_revenue else "In the paper's proportion",
            not has_revenue,
        ),
    ]
    if operation.locker_revenue is not None:
        lines.append(Line("Earnings a locker parcel", money.mean(costs.revenue_at_locker), "Yours"))
    lines.append(
        Line("Losing a customer", money.mean(costs.optout), "In the paper's proportion", True)
    )
    if len(scenario.lockers.pickup_chances) == 1:
        lines.append(Line("Days until pickup", "0", "Lockers start each day empty", True))
    if scenario.lockers.rent or scenario.lockers.compartment_rent:
        rents = _both(money, scenario.lockers.rent, scenario.lockers.compartment_rent, "and")
        lines.append(Line("Rent of a locker, of a compartment", rents, "As in the sidebar", True))
    return lines


def _vans(operation: Operation) -> list[Line]:
    is_known = operation.shared_vans is not None
    rounds = Line(
        "Vans for homes and lockers",
        "Shared" if operation.shared_vans else "Separate",
        "Yours" if is_known else "As in the paper",
        not is_known,
    )
    if operation.shift_hours is None:
        return [rounds, Line("Longest shift", "No limit", "Only the hours limit a route", True)]
    return [rounds, Line("Longest shift", f"{operation.shift_hours:g} hours", "Yours")]


def _delivery(operation: Operation, scenario: Scenario) -> list[Line]:
    write, costs = scenario.money.mean, scenario.costs
    failed = operation.failed_pct is not None
    failures = Line(
        "Failed home deliveries",
        f"{costs.failed_pct:g}%",
        "Yours" if failed else "None",
        not failed,
    )
    if operation.has_tariff:
        tariff = f"{write(costs.per_stop)} and {write(costs.locker_parcel)}"
        return [Line("A stop, a parcel", tariff, "Your subcontractor's tariff"), failures]
    if operation.van_day:
        minute = write(60 * full_tariff(scenario).locker.second)
        return [
            Line("A van for a day", write(costs.van_day), "Yours. Only whole vans are saved"),
            Line("A minute, to a policy", minute, "The day's rate, spread over its hours"),
            Line("Minutes at a locker", f"{LOCKER_MINUTES:g}", "For each stop", True),
            failures,
        ]
    is_timed = operation.parcel_minutes is not None
    return [
        Line("A minute of driving", write(60 * costs.per_second), "Your van and driver"),
        Line("A stop at a door", write(costs.home_service), "Your minutes at a door"),
        Line(
            "A stop at a locker", write(costs.locker_service), f"{LOCKER_MINUTES:g} minutes", True
        ),
        Line(
            "Loading a parcel",
            write(costs.locker_parcel),
            "Your minutes to load" if is_timed else "It takes no time",
            not is_timed,
        ),
        failures,
    ]


def _customers(operation: Operation, match: MatchedScenario) -> list[Line]:
    figures, scenario = match.figures, match.scenario
    share = 100 * figures.locker_pct / (figures.locker_pct + figures.home_pct)
    sensitivity = f"{scenario.choice.price:g}".replace("-", "−")

    def line(what: str, value: str, answer: float | None, otherwise: str) -> Line:
        return Line(
            what, value, otherwise if answer is None else "Matched to yours", answer is None
        )

    lines = [
        Line(
            "Price sensitivity", sensitivity, match.price_in_words, not operation.price_sensitivity
        ),
        line("Parcels to lockers", f"{share:.0f}%", operation.locker_pct, ""),
        line("Customers lost", f"{figures.optout_pct:.1f}%", operation.optout_pct, "A guess"),
        line(
            "Way to the locker",
            f"{figures.locker_km:.1f}\N{NO-BREAK SPACE}km",
            operation.locker_km,
            "From the sidebar's βd",
        ),
        Line("Lockers shown", f"{scenario.pool.offer}", "From the sidebar's pool", True),
    ]
    if scenario.has_slots:
        lines.append(Line("Appeal of the windows", "All alike", "Each is always shown", True))
    return lines


def _prices(scenario: Scenario) -> list[Line]:
    money, pricing = scenario.money, scenario.pricing
    radii = _both(money, pricing.trust_home, pricing.trust_locker, "and")
    return [
        Line(
            "Home prices",
            _both(money, pricing.home_min, pricing.home_max, "to"),
            "Around today's prices",
        ),
        Line(
            "Locker prices",
            _both(money, pricing.locker_min, pricing.locker_max, "to"),
            f"Both in steps of {money.price(pricing.step)}",
        ),
        Line("Price freedom", radii, "Home and locker, up or down"),
        Line("Customers may lose", money.brief(0), "The guard keeps them no worse off"),
    ]


def _both(money: Money, first: float, second: float, word: str) -> str:
    return f"{money.brief(first)} {word} {money.brief(second)}"


def _round_step(amount: float) -> float:
    """The nearest amount that a price list would move by."""
    power = 10.0 ** math.floor(math.log10(amount))
    steps = [_rounded(power * factor) for factor in (1, 2, 2.5, 5, 10)]
    payable = [step for step in steps if step not in (0.025, 2.5)]  # no half cents or crowns
    return min(payable, key=lambda step: abs(math.log(step / amount)))


def _rounded(amount: float, digits: int = 2) -> float:
    return float(f"{amount:.{digits}g}")
