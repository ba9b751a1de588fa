"""Each figure of a described carrier in words, with where it is from."""

from typing import NamedTuple

from engine.basics.money import Money
from engine.behaviour.match import MatchedScenario
from engine.carrier.operation import Operation
from engine.model.tariff import full_tariff
from engine.scenario import Scenario
from engine.scenario.sections.carrier import ASSUMED_LIVE_SHARE


class Line(NamedTuple):
    """One figure of the scenario, in words."""

    what: str
    value: str
    origin: str
    is_assumed: bool = False


def origins(operation: Operation, match: MatchedScenario) -> list[Line]:
    """A line for each figure of the scenario that the answers have led to."""
    scenario = match.scenario
    return [
        *_work(operation, scenario),
        *_customers(operation, match),
        *_checkout(operation, scenario),
        *_prices(scenario),
    ]


def _work(operation: Operation, scenario: Scenario) -> list[Line]:
    """The lines about the volume, the vans, and what parcels and lockers earn and cost."""
    money = scenario.money
    costs = scenario.costs
    has_hours = bool(operation.windows)
    has_revenue = operation.revenue is not None
    lines = [
        Line("Customers a day", f"{scenario.arrivals:,}", "Your parcels, and those lost"),
        Line(
            "Delivery hours",
            scenario.slots.hours.replace(",", ", "),
            "Yours" if has_hours else "A working day",
            is_assumed=not has_hours,
        ),
        *_vans(operation),
        *_delivery(operation, scenario),
        Line("Cost multiplier, γ", "1", "Your costs count as they are"),
        Line(
            "Earnings a parcel",
            money.mean(costs.revenue),
            "Yours" if has_revenue else "In the paper's proportion",
            is_assumed=not has_revenue,
        ),
    ]
    if operation.locker_revenue is not None:
        lines.append(Line("Earnings a locker parcel", money.mean(costs.revenue_at_locker), "Yours"))
    lines.append(
        Line(
            "Losing a customer",
            money.mean(costs.optout),
            "In the paper's proportion",
            is_assumed=True,
        )
    )
    if len(scenario.lockers.pickup_chances) == 1:
        lines.append(
            Line("Days until pickup", "0", "Lockers start each day empty", is_assumed=True)
        )
    if scenario.lockers.rent or scenario.lockers.compartment_rent:
        rents = _both(money, scenario.lockers.rent, scenario.lockers.compartment_rent, "and")
        is_assumed = operation.rent is None
        origin = "As in the settings" if is_assumed else "Yours"
        lines.append(Line("Rent of a locker, of a compartment", rents, origin, is_assumed))
    if scenario.carrier.history:
        lines.append(
            Line("Calendar and stays", "Measured", f"Your log: {scenario.carrier.history}")
        )
    return lines


def _vans(operation: Operation) -> list[Line]:
    """The lines about shared vans and the longest shift."""
    is_known = operation.shared_vans is not None
    rounds = Line(
        "Vans for homes and lockers",
        "Shared" if operation.shared_vans else "Separate",
        "Yours" if is_known else "As in the paper",
        is_assumed=not is_known,
    )
    if operation.shift_hours is None:
        return [
            rounds,
            Line("Longest shift", "No limit", "Only the hours limit a route", is_assumed=True),
        ]
    return [rounds, Line("Longest shift", f"{operation.shift_hours:g} hours", "Yours")]


def _delivery(operation: Operation, scenario: Scenario) -> list[Line]:
    """The lines about what delivery costs, in the way that the carrier pays for it."""
    write = scenario.money.mean
    costs = scenario.costs
    knows_failures = operation.failed_pct is not None
    failures = Line(
        "Failed home deliveries",
        f"{costs.failed_pct:g}%",
        "Yours" if knows_failures else "None",
        is_assumed=not knows_failures,
    )
    if operation.has_tariff:
        tariff = f"{write(costs.per_stop)} and {write(costs.locker_parcel)}"
        return [Line("A stop, a parcel", tariff, "Your subcontractor's tariff"), failures]
    minutes = f"{scenario.fleet.locker_minutes:g}"
    is_guessed = operation.locker_minutes is None
    if operation.van_day:
        minute = write(60 * full_tariff(scenario).locker.second)
        return [
            Line("A van for a day", write(costs.van_day), "Yours. Only whole vans are saved"),
            Line("A minute, to a policy", minute, "The day's rate, spread over its hours"),
            Line("Minutes at a locker", minutes, "For each stop", is_assumed=is_guessed),
            failures,
        ]
    is_timed = operation.parcel_minutes is not None
    return [
        Line("A minute of driving", write(60 * costs.per_second), "Your van and driver"),
        Line("A stop at a door", write(costs.home_service), "Your minutes at a door"),
        Line(
            "A stop at a locker",
            write(costs.locker_service),
            f"{minutes} minutes",
            is_assumed=is_guessed,
        ),
        Line(
            "Loading a parcel",
            write(costs.locker_parcel),
            "Your minutes to load" if is_timed else "It takes no time",
            is_assumed=not is_timed,
        ),
        failures,
    ]


def _customers(operation: Operation, match: MatchedScenario) -> list[Line]:
    """The lines about how customers choose."""
    figures = match.figures
    scenario = match.scenario
    share = 100 * figures.locker_pct / (figures.locker_pct + figures.home_pct)
    sensitivity = f"{scenario.choice.price:g}".replace("-", "−")
    fit = scenario.carrier.fit

    def line(what: str, value: str, answer: float | None, otherwise: str) -> Line:
        """A line whose origin is the fit if there is one, else the answer, else `otherwise`."""
        if fit:
            return Line(what, value, f"Your fit: {fit}")
        if answer is None:
            return Line(what, value, otherwise, is_assumed=True)
        return Line(what, value, "Matched to your figures")

    is_known = bool(fit or operation.price_sensitivity)
    km = f"{figures.locker_km:.1f}\N{NO-BREAK SPACE}km"
    lines = [
        Line("Price sensitivity", sensitivity, match.price_in_words, is_assumed=not is_known),
        line("Parcels to lockers", f"{share:.0f}%", operation.locker_pct, ""),
        line("Customers lost", f"{figures.optout_pct:.1f}%", operation.optout_pct, "A guess"),
        line("Way to the locker", km, operation.locker_km, "From the setting βd"),
    ]
    if scenario.has_slots and not fit:
        lines.append(
            Line("Appeal of the windows", "All alike", "Each is always shown", is_assumed=True)
        )
    return lines


def _checkout(operation: Operation, scenario: Scenario) -> list[Line]:
    """The lines about today's checkout, and what the carrier may change there."""

    def line(what: str, value: str, answer: float | None, otherwise: str) -> Line:
        """A line whose origin is the answer, or `otherwise` if the question was not answered."""
        if answer is None:
            return Line(what, value, otherwise, is_assumed=True)
        return Line(what, value, "Yours")

    carrier = scenario.carrier
    live_cost = f"{ASSUMED_LIVE_SHARE:.0%} of fulfillment"
    if carrier.live_cost is not None:
        live_cost = f"{scenario.money.total(carrier.live_cost)} a day"
    shown = f"The nearest {scenario.pool.offer}"
    setter = "You" if carrier.may_change_prices else "The shops"
    lines = [
        line("Lockers shown today", shown, operation.lockers_shown, "As at most checkouts"),
        line("Who sets the prices", setter, operation.sets_prices, "The advice may change them"),
        line("A live service", live_cost, operation.live_cost, "A guess"),
    ]
    if carrier.may_change_prices:
        homes = "May differ" if carrier.may_price_by_address else "All the same"
        lines.append(line("Prices by address", homes, operation.price_by_address, "Not ruled out"))
    return lines


def _prices(scenario: Scenario) -> list[Line]:
    """The lines about the price grids, the radii and the guard."""
    guard = Line("Customers may lose", scenario.money.brief(0), "The guard keeps them no worse off")
    if not scenario.carrier.may_change_prices:
        return [guard]
    money = scenario.money
    pricing = scenario.pricing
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
        guard,
    ]


def _both(money: Money, first: float, second: float, word: str) -> str:
    """Two amounts with a word between them, such as “€1 to €5”."""
    return f"{money.brief(first)} {word} {money.brief(second)}"
