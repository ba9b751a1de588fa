"""Results in plain sentences."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from engine.basics.intervals import Interval
from engine.basics.money import Money
from engine.basics.slots import SLOT_NAMES
from engine.basics.words import count
from engine.carrier.describe import Description
from engine.experiment.evaluation import Evaluation
from engine.experiment.ranges import Range
from engine.experiment.verdicts import against_today
from engine.messages import Answer, Control, Key, Option, Part, parts_of
from engine.network.network import Network
from engine.policies import POLICIES, TODAY
from engine.scenario import SETTINGS, Scenario, Setting, presets_in, spell
from engine.scenario.sections.demand import YEAR

DAGGER = "† Not from the paper."
READING_CAVEAT = (
    "The paper's printed parameters do not give its tables. The preset Paper tables infers three "
    "changes that come close: locker distance counts in driving seconds, the fixed cost is charged "
    "per stop, and driving from and to the depot is not charged. Much hangs on that. Under Paper "
    "tables, current practice earns far more with the reference pool than with the nearest six "
    "lockers. Under As printed, the pool hardly matters."
)
#: A derived cost within this part of a carrier's own agrees with it.
CLOSE_ENOUGH = 0.15
#: The label of the control that does on a page what a reading option does on the command line.
OPTION_LABELS = {
    "lat": "Latitude",
    "lon": "Longitude",
    "point": "Both in one column",
    "kind": "Kind of place",
    "label": "Name",
    "weight": "Demand weight",
    "capacity": "Compartments",
    "rent": "Rent a day",
    "crs": "Coordinate system",
    "where": "Keep rows where",
    "order": "Order within the column",
    "encoding": "Encoding",
    "decimal": "Decimal mark",
    "unit": "Unit of the travel times",
    "distance-unit": "Distances in the log are in",
    "cents": "Prices are in cents",
}
_BUILT_IN = "Synthetic Seattle"
#: A text without any of the characters that Markdown or HTML may act on anywhere.
_HARMLESS = re.compile(r"[^\\`*\[\]<>~|#&@\n]*")
#: Finds what Streamlit's Markdown might reformat: the start of a list, emphasis, a formula, a web
#: address, an emoji's code or a double dash.
_LOOKS_LIKE_MARKUP = re.compile(r"^(\W|\d+[.)])|\b_|_\b|\$.*\$|www\.|:\S|--", re.IGNORECASE)
#: Finds the characters that Streamlit may read as part of an emoji, a colour, a web address, an
#: arrow or a dash. `plain` prevents that by putting `_JOINER` on both sides of each.
_TO_BREAK_UP = re.compile(r"(?<=\S)([:@])(?=\S)|(?<=www)(\.)|(-)(?=[->])")
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
#: An invisible character, at which no line breaks.
_JOINER = "\N{WORD JOINER}"
_HOME_APPEALS = ("slots.appeal", *(f"choice.{name}" for name in SLOT_NAMES))


def verdict(evaluation: Evaluation, policy: str) -> str:
    """Says what the `policy` with this id earns against current practice."""
    name = POLICIES[policy].label
    base = evaluation.mean(TODAY)
    money = evaluation.scenario.money
    if policy == evaluation.baseline:
        return f"{name} is current practice, and earns {money.total(base)} a day."
    if evaluation.network.today:
        name += f" on {count(evaluation.network.lockers, 'locker')}"
    return difference(name, evaluation.lift(policy), "current practice", money, base)


def difference(subject: str, lift: Interval, other: str, money: Money, base: float = 0) -> str:
    """Says how much more or less one thing earns than another.

    Args:
        subject: What the sentence starts with, such as a policy's label.
        lift: The subject's extra profit a day.
        other: What it is compared with, such as "current practice".
        money: How to write amounts.
        base: The other's profit a day. The lift is also given as a percentage of it, unless that
            would be 1,000% or more, or the base is no profit.
    """
    size = money.total(abs(lift.mean))
    direction = "more" if lift.mean >= 0 else "less"
    if lift.low == lift.high == 0:
        return f"{subject} earns the same as {other}."
    if math.isnan(lift.low):
        return f"{subject} earns {size} {direction} than {other}; one day cannot tell if by luck."
    interval = _interval_in_words(lift, money)
    if lift.within_noise:
        change = money.total(lift.mean, signed=True)
        return f"{subject} is within noise of {other}: {change} a day ({interval})."
    share = ""
    if base > abs(lift.mean) / 10:
        share = f"{lift.mean / base:+.1%}; ".replace("-", "−")
    return f"{subject} earns {size} {direction} a day than {other} ({share}{interval})."


def emissions_verdict(evaluation: Evaluation, policy: str) -> str:
    """Says what the `policy` with this id emits against current practice."""
    name = POLICIES[policy].label
    car_pct = evaluation.scenario.emissions.car_pct
    base = evaluation.values(TODAY, "co2_kg")
    if policy == evaluation.baseline:
        return f"{name} emits {base.mean():,.0f} kg CO₂e a day."
    change = evaluation.interval(evaluation.values(policy, "co2_kg") - base)
    side = "more" if change.mean > 0 else "less"
    noise = ", which is within noise" if change.within_noise else ""
    break_even_pct = evaluation.break_even_car_pct(policy)
    if break_even_pct >= 0:
        turn = f"They break even at {break_even_pct:.0f}%."
    else:
        turn = "No car share would turn that round."
    return (
        f"{name} emits {abs(change.mean):,.0f} kg CO₂e {side} a day than current practice{noise}, "
        f"if {car_pct:g}% of pickups are by car. {turn}"
    )


def gain_or_loss(gain: Interval, money: Money) -> str:
    """Says what a change would do to profit, as "would earn …", to follow its subject."""
    amount = f"{money.total(abs(gain.mean))} a day"
    if gain.within_noise:
        change = money.total(gain.mean, signed=True)
        return f"would change profit by {change} a day, which is within noise"
    verb = "earn" if gain.mean > 0 else "lose"
    return f"would {verb} {amount} ({_interval_in_words(gain, money)})"


def _interval_in_words(gain: Interval, money: Money) -> str:
    low = money.total(gain.low, signed=True)
    high = money.total(gain.high, signed=True)
    return f"95% interval {low} to {high}"


def cost_check(description: Description, own: float | None) -> tuple[str, str]:
    """Sets the derived cost of a parcel against the carrier's `own` figure, if it gave one.

    Returns:
        A question for a headline, and the sentences that go below it.
    """
    money = description.scenario.money
    cost = description.parcel_cost
    question = f"This gives {money.mean(cost)} a parcel; does that look right?"
    vans = count(round(description.vans), "van")
    basis = f"That is at today's prices, with {vans}. {_by_kind(description)}".strip()
    pay = "day's" if description.scenario.costs.van_day else "hour's"
    if own is None:
        return question, f"{basis} If that is off, check the {pay} cost and the minutes at a door."
    gap = cost / own - 1
    if abs(gap) <= CLOSE_ENOUGH:
        return question, f"{basis} It is close to your own {money.mean(own)}."
    if gap > 0:
        side = "above"
        advice = f"Check the depot, the {pay} cost and the minutes at a door."
    else:
        side = "below"
        advice = f"Does the {pay} cost cover loading, breaks and failed deliveries?"
    return question, f"{basis} It is {abs(gap):.0%} {side} your own {money.mean(own)}. {advice}"


def _by_kind(description: Description) -> str:
    """What each kind of parcel costs, if the days had both."""
    write = description.scenario.money.mean
    at_locker = description.locker_parcel_cost
    if math.isnan(description.home_parcel_cost + at_locker):
        return ""
    before_rent = write(at_locker - description.locker_parcel_rent)
    costs = f"A home parcel costs {write(description.home_parcel_cost)}, and a locker parcel"
    if not description.locker_parcel_rent:
        return f"{costs} {before_rent}."
    return f"{costs} {before_rent} before rent and {write(at_locker)} after."


def range_in_words(lift: Range, money: Money) -> str:
    """What a lift may be if the guessed figures are wrong."""
    worst = money.total(lift.worst, signed=True)
    best = money.total(lift.best, signed=True)
    typical = money.total(lift.typical, signed=True)
    loss = " So it may be a loss." if lift.worst < 0 < lift.best else ""
    return (
        f"If the guessed figures are wrong, the lift may be from {worst} to {best}, and is "
        f"typically {typical}.{loss}"
    )


def with_labels(message: str) -> str:
    """A `message` of the engine for a page, with settings and options named by their labels."""
    return "".join(map(_on_a_page, parts_of(message)))


def _on_a_page(part: Part) -> str:
    """One part of a message as a page words it. An option that has no control is left out."""
    match part:
        case Key(key):
            return f"“{SETTINGS[key].label}”" if key in SETTINGS else key
        case Control(label):
            return f"“{label}”"
        case Answer(label):
            return label
        case Option():
            return f" ({_controls_of(part)})" if part.name in OPTION_LABELS else ""
    return part


def _controls_of(option: Option) -> str:
    """The label and value of the page's control for a command-line option.

    If the option has a partner, as --lat has --lon, that one's control is named too.
    """
    control = f"“{OPTION_LABELS[option.name]}”"
    if option.value not in ("", '""', "COLUMN"):
        control += f" {option.value}"
    return f"{control} and {_controls_of(option.partner)}" if option.partner else control


def setting_up(scenario: Scenario, network: Network) -> str:
    """Says what the figures are an average of: the scenario, network, pool and days."""
    days = count(scenario.episodes, "simulated day")
    sample = f"{days} of {count(scenario.arrivals, 'customer')}"
    if scenario.demand.varies:
        period = scenario.demand.period
        customers = count(round(scenario.mean_arrivals), "customer")
        when = "over the year" if period == YEAR else f"in {period.capitalize()}"
        sample = f"{days} {when}, of {customers} on average"
    if POLICIES[scenario.policy].learns:
        sample += f", {count(scenario.models, 'trained model')}"
        if scenario.models == 1:
            sample += ", whose luck the interval leaves out"
    facts = [scenario.name, network_label(network.name), f"{pool_label(scenario)} pool", sample]
    facts.append(against_today(scenario, network).removesuffix("."))
    return " · ".join(filter(None, facts))


def sample_of(evaluation: Evaluation) -> str:
    """Says which days the figures are an average of."""
    if evaluation.is_provisional:
        return provisional(evaluation.days, evaluation.scenario)
    return setting_up(evaluation.scenario, evaluation.network)


def still_training(evaluation: Evaluation, policy: str) -> str:
    """The line below the figures of current practice, while a `policy` is still in training."""
    days = count(evaluation.days, "simulated day")
    return f"Provisional, from {days}. {POLICIES[policy].label} is being trained, and follows."


def provisional(days: int, scenario: Scenario) -> str:
    """Says that the figures are from only so many `days`, and that more are to come."""
    return f"Provisional: {days:,} of {scenario.episodes:,} days so far. The interval will narrow."


def dagger_note(policies: Iterable[str]) -> str:
    """The footnote for the dagger, or "" if all of these `policies` are from the paper."""
    return "" if all(POLICIES[policy].from_paper for policy in policies) else DAGGER


def network_label(name: str) -> str:
    """A network's `name` as pages show it."""
    if name == SETTINGS["network"].default:
        return _BUILT_IN
    return f"{name} (saved)" if name == _BUILT_IN else name


def pool_label(scenario: Scenario) -> str:
    """The label of the preset that the scenario's pool matches, or else a word or two for it."""
    for preset in presets_in("pool"):
        if preset.holds_in(scenario):
            return preset.label
    return "Custom" if scenario.pool.is_live else f"Nearest {scenario.pool.offer}"


def setting_value(scenario: Scenario, key: str) -> str:
    """The value of the setting with this `key`, as pages show it."""
    choices = SETTINGS[key].choices
    value = SETTINGS[key].written(scenario[key])
    if key == "network":
        return network_label(value)
    if choices:
        return choices[value]
    return spell(value).replace(",", ", ") if key.startswith("slots.") else spell(value)


def worded_setting(scenario: Scenario, key: str) -> Setting:
    """The setting with this `key`, as pages word it.

    If the scenario has no time slots, each setting for the appeal of a slot is worded as the appeal
    of home delivery.
    """
    if key in _HOME_APPEALS and not scenario.has_slots:
        label = "Own home appeal" if key == "slots.appeal" else "Home appeal"
        explanation = "Utility of home delivery before its price; opting out is 0."
        return replace(SETTINGS[key], label=label, explanation=explanation, form="a number")
    return SETTINGS[key]


def setting_label(scenario: Scenario, key: str) -> str:
    """The label of the setting with this `key`, with its unit or its currency."""
    setting = worded_setting(scenario, key)
    # `setting.money` is the power of money in the setting's unit, so 1 means an amount.
    currency = scenario.currency if setting.money == 1 else ""
    if setting.unit == "±":
        unit = f"± {currency or 'money'}"
    else:
        unit = f"{currency} {setting.unit}".strip()
    return f"{setting.label} ({unit})" if unit else setting.label


def plain(text: str) -> str:
    """Escapes a `text` so that Streamlit's Markdown shows no link, emoji, colour or formula."""
    broken_up = _TO_BREAK_UP.sub(rf"{_JOINER}\g<0>{_JOINER}", text)
    escaped = _PUNCTUATION.sub(r"\\\1", broken_up)
    return escaped.replace("\n", " ")


def as_label(text: str) -> str:
    """Escapes a `text` for a control's label, as `plain` does, but only if it needs that.

    A screen reader would read out the backslashes, so a label in which Markdown can find nothing
    stays as it is.
    """
    if _HARMLESS.fullmatch(text) and not _LOOKS_LIKE_MARKUP.search(text):
        return text
    return plain(text)
