"""What moved the price of each order, as facts and as a sentence.

A policy posts the prices that give its menu the highest expected margin, within their bands. So an
edge of the band held a price if one step beyond it would have raised that margin.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from engine.basics.money import Money
from engine.basics.words import count
from engine.model.choice import TURNED_AWAY
from engine.replay.chances import ChoiceModel, Option
from engine.replay.recording import Recording

Side = Literal["low", "high"]
Situation = Literal["own stop", "opens", "shares"]
#: If a step in price changes the choice of less than this share of customers, it moves "hardly
#: anybody".
_HARDLY_ANYBODY = 1e-6


class _Step(NamedTuple):
    """What one step in the chosen option's price would do, as the policy counts it."""

    #: What the step adds to the menu's expected margin.
    gain: float
    #: The step wins or puts off some customers. This is the mean margin of their other choice, or
    #: None if there are hardly any.
    instead: float | None


@dataclass(frozen=True)
class Reason:
    """Why a chosen option has its price, under a policy that had more than one to pick from."""

    #: The edge of the band that held the price: the policy would have gone beyond it.
    held: Side | None
    #: The end of the clip that set the cost.
    clipped: Side | None
    #: The mean cost of the menu's other options. None if there are no others.
    others_cost: float | None
    #: The side of that mean on which this option's cost lies. None if the two are alike.
    standing: Side | None
    #: What the order earns after its cost.
    margin: float
    #: A step beyond the edge would win or put off some customers. This is the mean margin of their
    #: other choice. None if no edge held the price, or the step would move hardly anybody.
    instead: float | None
    #: Why the cost is above or below the others', such as that the order opens a locker. None if no
    #: situation explains it, or if the price was held at the edge opposite to `standing`.
    situation: Situation | None


@dataclass(frozen=True)
class Decision:
    """What one customer was shown and chose."""

    booking: int
    #: The options shown. Empty if the customer was turned away.
    menu: list[Option]
    chosen: Option | None
    #: Why the chosen option has its price. None if nothing was chosen, or its price was fixed or
    #: set by a user's function.
    reason: Reason | None


def decisions(recording: Recording) -> Iterator[Decision]:
    """The decision of each customer of a recorded day, in order."""
    options = recording.options
    shown = options[options["shown"]].astype(object).itertuples(index=False)  # objects read faster
    menus = {booking: list(menu) for booking, menu in groupby(shown, lambda row: row.booking)}
    model = ChoiceModel(recording)
    for booking in range(1, len(recording.events) + 1):
        menu: list[Option] = menus.get(booking, [])
        chosen = next((option for option in menu if option.chosen), None)
        reason = _reason(recording, model, menu, chosen) if chosen else None
        yield Decision(booking, menu, chosen, reason)


def _reason(
    recording: Recording, model: ChoiceModel, menu: list[Option], chosen: Option
) -> Reason | None:
    """Why the chosen option has its price, or None if that is fixed or a user's function set it."""
    if recording.policy.own_function or chosen.lowest >= chosen.highest:
        return None
    held: Side | None = None
    instead = None
    if edge := _edge(chosen):
        size = recording.scenario.pricing.step
        step = _step(recording, model, menu, size if edge == "high" else -size)
        if step.gain > 0:
            held = edge
            instead = step.instead
    others = [option for option in menu if option is not chosen]
    others_cost = sum(option.cost for option in others) / len(others) if others else None
    standing = _standing(chosen.cost, others_cost, recording.money)
    return Reason(
        held=held,
        clipped=_clipped(recording, chosen.cost),
        others_cost=others_cost,
        standing=standing,
        margin=_margin(recording, chosen),
        instead=instead,
        situation=_situation(chosen, others, standing) if held in (None, standing) else None,
    )


def optout_chance(menu: list[Option]) -> float:
    """The chance that a customer takes nothing on `menu`."""
    return max(0.0, 1 - sum(option.probability for option in menu))


def _edge(option: Option) -> Side | None:
    """The edge of its band at which an option's price lies, if any."""
    if option.price >= option.highest:
        return "high"
    return "low" if option.price <= option.lowest else None


def _step(recording: Recording, model: ChoiceModel, menu: list[Option], change: float) -> _Step:
    """What it would do to add `change` to the price of the menu's chosen option."""
    before = model.mean_chances(menu, 0.0)
    after = model.mean_chances(menu, change)
    penalty = recording.scenario.costs.optout + recording.rule.optout_price
    margins = [*(_margin(recording, option) for option in menu), -penalty]
    chosen = [option.chosen for option in menu].index(True)
    others = [position for position in range(len(margins)) if position != chosen]
    moved = sum(after[other] - before[other] for other in others)
    brought = sum((after[other] - before[other]) * margins[other] for other in others)
    gain = after[chosen] * change + brought - moved * margins[chosen]
    return _Step(gain, brought / moved if abs(moved) > _HARDLY_ANYBODY else None)


def _margin(recording: Recording, option: Option) -> float:
    """What an order for an option earns, after the policy's estimate of its cost."""
    costs = recording.scenario.costs
    revenue = costs.revenue_at_locker if option.kind == "locker" else costs.revenue
    return revenue + option.price - option.cost


def _clipped(recording: Recording, cost: float) -> Side | None:
    """The end of the policy's clip that a cost has reached, if any."""
    costing = recording.rule.costing
    if cost <= costing.clip_min:
        return "low"
    return "high" if cost >= costing.clip_max else None


def _standing(cost: float, others_cost: float | None, money: Money) -> Side | None:
    """The side of the others' cost on which a cost lies, or None if the two are written alike.

    `others_cost` is the mean cost of the menu's other options, or None if it has none.
    """
    if others_cost is None or money.brief(cost) == money.brief(others_cost):
        return None
    return "low" if cost < others_cost else "high"


def _situation(chosen: Option, others: list[Option], standing: Side | None) -> Situation | None:
    """What explains that the chosen option costs more or less than the others, if anything.

    A situation is named only if the menu shows the contrast. A dear home needs a cheaper locker
    beside it, a dear new locker needs a cheaper active one, and a cheap active locker needs a
    dearer option that takes a new stop.
    """
    cheaper_lockers = [
        other for other in others if other.cost < chosen.cost and other.kind == "locker"
    ]
    if chosen.kind == "home":
        return "own stop" if standing == "high" and cheaper_lockers else None
    if chosen.parcels == 0:
        sharing_costs_less = any(locker.parcels for locker in cheaper_lockers)
        return "opens" if standing == "high" and sharing_costs_less else None
    new_stop_costs_more = any(other.cost > chosen.cost and not other.parcels for other in others)
    return "shares" if standing == "low" and new_stop_costs_more else None


def sentence(decision: Decision, recording: Recording) -> str:
    """Says what a customer did, and why the price was what it was."""
    scenario = recording.scenario
    names = recording.network.labels
    chosen = decision.chosen
    who = _who(recording, decision.booking)
    if recording.played.steps[0, decision.booking - 1]["outcome"] == TURNED_AWAY:
        return "The fleet is full, so this customer is turned away."
    if chosen is None:
        chance = optout_chance(decision.menu)
        return f"{who} takes nothing on offer. The chance of that was {chance:.0%}."
    slot = f" ({chosen.slot})" if scenario.has_slots else ""
    name = f"home delivery{slot}" if chosen.kind == "home" else names[chosen.place]
    return f"{who} takes {name} at {_why(recording, chosen, decision.reason)}"


def offer_sentence(recording: Recording, menu: list[Option], position: int) -> str:
    """Gives the price at `position` on a `menu` from which nobody has chosen, and says why."""
    supposed = [option._replace(chosen=at == position) for at, option in enumerate(menu)]
    option = supposed[position]
    return _why(recording, option, _reason(recording, ChoiceModel(recording), supposed, option))


def _why(recording: Recording, chosen: Option, reason: Reason | None) -> str:
    """The chosen option's price, and then the sentences that explain it."""
    money = recording.money
    price = money.price(chosen.price)
    if recording.policy.own_function:
        today = "the same" if chosen.price == chosen.anchor else money.price(chosen.anchor)
        return f"{price}, as the function asked. Today's price is {today}."
    if reason is None:
        return f"{price}, a fixed price, whatever the order costs."
    sentences = [
        f"{price}, {_position(chosen, reason, money)}.",
        _cost(chosen, reason, money),
        _below_zero(chosen, reason, money),
        _beyond_the_cost(reason, recording),
    ]
    return " ".join(filter(None, sentences))


def _who(recording: Recording, booking: int) -> str:
    """The subject of a sentence about a customer, with their segment and any oversize parcel.

    `booking` is the customer's number in the day, from 1.
    """
    step = recording.played.steps[0, booking - 1]
    segments = recording.scenario.segments
    notes = [f"one of the {segments.listed[step['segment']].name}"] if segments.names else []
    if step["is_oversize"]:
        notes.append("with a parcel too large for a locker")
    return f"The customer, {' '.join(notes)}," if notes else "The customer"


def _position(chosen: Option, reason: Reason, money: Money) -> str:
    """Says where a price lies within its band."""
    if reason.held == "low":
        return "the lowest price allowed; the policy would have gone lower"
    if reason.held == "high":
        return "the highest price allowed; the policy would have gone higher"
    return (
        f"the policy's own pick from {money.price(chosen.lowest)} to {money.price(chosen.highest)}"
    )


def _cost(chosen: Option, reason: Reason, money: Money) -> str:
    """The sentence that compares an option's cost with those of the others."""
    clip = {"low": " (the clip's floor)", "high": " (the clip's ceiling)", None: ""}[reason.clipped]
    cost = f"Its cost of {money.brief(chosen.cost)}{clip}"
    if reason.others_cost is None:
        return f"{cost} has no other to compare with."
    if reason.standing is None:
        return f"{cost} equals the other options' average."
    why = {
        "own stop": ": a home needs a stop of its own",
        "opens": ": it opens another locker",
        "shares": f": it already gets {count(chosen.parcels, 'parcel')}",
        None: "",
    }[reason.situation]
    side = "below" if reason.standing == "low" else "above"
    return f"{cost} is {side} the other options' average of {money.brief(reason.others_cost)}{why}."


def _below_zero(chosen: Option, reason: Reason, money: Money) -> str:
    """The sentence that explains a cost below zero. It is empty for any other cost."""
    if reason.clipped == "high" or round(chosen.cost, money.mean_decimals) >= 0:
        return ""
    return "A cost below zero means that the policy expects this order to save more than it adds."


def _beyond_the_cost(reason: Reason, recording: Recording) -> str:
    """The sentence about what customers would do at a price beyond the edge of the band.

    It is empty unless an edge held the price, and the cost does not explain that.
    """
    if reason.held in (None, reason.standing):
        return ""
    lead = "But the order" if reason.standing else "The order"
    earns = f"{lead} earns {recording.money.brief(reason.margin)}"
    change = "a lower price would win" if reason.held == "low" else "a higher price would put off"
    if reason.instead is None:
        return f"{earns}, and {change} hardly anybody."
    instead = f"{recording.money.brief(reason.instead)} otherwise"
    if recording.rule.optout_price:
        instead += ", after the policy's own charge for opting out"
    if reason.held == "low":
        return f"{earns}, and those whom {change} bring only {instead}."
    return f"{earns}, and those whom {change} bring {instead}, so a rise would pay."
