"""What moved the price of each order, as facts and as a sentence.

A policy's ideal price is markup + cost + J − revenue, with J the menu's expected margin (see
`engine.model.pricing`). The posted price is that, rounded up to the grid and held to the band.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from engine.basics.money import Money
from engine.basics.words import count
from engine.replay.recording import Recording

Side = Literal["low", "high"]
Situation = Literal["own stop", "opens", "shares"]
#: A row of `Recording.options`.
Option = Any


@dataclass(frozen=True)
class Reason:
    """Why a chosen option has its price, under a policy that had more than one to pick from."""

    #: The edge of the band that held the price: the policy would have gone beyond it.
    held: Side | None
    #: The end of the clip that set the cost.
    clipped: Side | None
    #: The mean cost of the menu's other options, and this one's side of it. None if they are alike.
    others_cost: float | None
    standing: Side | None
    #: What the order earns after its cost, and J.
    margin: float
    menu_margin: float
    #: Given only if it points the same way as the cost, and the price does not point the other way.
    situation: Situation | None


@dataclass(frozen=True)
class Decision:
    """What one customer was shown and chose."""

    booking: int
    #: The options shown. Empty if the customer was turned away.
    menu: list[Option]
    chosen: Option | None
    #: None if nothing was chosen, or its price was fixed.
    reason: Reason | None


def decisions(recording: Recording) -> Iterator[Decision]:
    """One for each customer, in order."""
    options = recording.options
    shown = options[options["shown"]].astype(object).itertuples(index=False)  # objects read faster
    menus = {booking: list(menu) for booking, menu in groupby(shown, lambda row: row.booking)}
    money = recording.money
    for booking in range(1, len(recording.events) + 1):
        menu: list[Option] = menus.get(booking, [])
        chosen = next((option for option in menu if option.chosen), None)
        is_free = chosen is not None and chosen.lowest < chosen.highest
        reason = _reason(recording, menu, chosen, money) if is_free else None
        yield Decision(booking, menu, chosen, reason)


def _reason(recording: Recording, menu: list[Option], chosen: Option, money: Money) -> Reason:
    scenario = recording.scenario
    revenue = scenario.costs.revenue
    earned = sum(each.probability * (revenue + each.price - each.cost) for each in menu)
    menu_margin = earned - (scenario.costs.optout + recording.rule.optout_price) * optout_chance(
        menu
    )
    held = _held(chosen, scenario.pricing.step)
    others = [each for each in menu if each is not chosen]
    others_cost = sum(each.cost for each in others) / len(others) if others else None
    standing = _standing(chosen.cost, others_cost, money)
    return Reason(
        held=held,
        clipped=_clipped(recording, chosen.cost),
        others_cost=others_cost,
        standing=standing,
        margin=revenue + chosen.price - chosen.cost,
        menu_margin=menu_margin,
        situation=_situation(chosen, others, standing) if held in (None, standing) else None,
    )


def optout_chance(menu: list[Option]) -> float:
    """The chance that a customer takes nothing on this menu."""
    return max(0.0, 1 - sum(option.probability for option in menu))


def _held(option: Option, step: float) -> Side | None:
    """An ideal price less than a step below the band is rounded up to its edge anyway."""
    if option.price == option.highest and option.ideal > option.highest:
        return "high"
    is_held = option.price == option.lowest and option.ideal < option.lowest - step
    return "low" if is_held else None


def _clipped(recording: Recording, cost: float) -> Side | None:
    costing = recording.rule.costing
    return "low" if cost <= costing.clip_min else "high" if cost >= costing.clip_max else None


def _standing(cost: float, others_cost: float | None, money: Money) -> Side | None:
    """Costs that read the same are alike."""
    if others_cost is None or money.brief(cost) == money.brief(others_cost):
        return None
    return "low" if cost < others_cost else "high"


def _situation(chosen: Option, others: list[Option], standing: Side | None) -> Situation | None:
    """It explains a cost only if an option in another situation is on the other side of it."""
    cheaper = [each for each in others if each.cost < chosen.cost and each.kind == "locker"]
    if chosen.kind == "home":
        return "own stop" if standing == "high" and cheaper else None
    if chosen.parcels == 0:
        return "opens" if standing == "high" and any(each.parcels for each in cheaper) else None
    new_stop_costs_more = any(each.cost > chosen.cost and not each.parcels for each in others)
    return "shares" if standing == "low" and new_stop_costs_more else None


def sentence(decision: Decision, recording: Recording) -> str:
    """Says what a customer did, and why the price was what it was."""
    scenario, names = recording.scenario, recording.network.labels
    money = recording.money
    chosen, reason = decision.chosen, decision.reason
    who = _who(recording, decision.booking)
    if not decision.menu:
        return "The fleet is full, so this customer is turned away."
    if chosen is None:
        chance = optout_chance(decision.menu)
        return f"{who} takes nothing on offer. The chance of that was {chance:.0%}."
    slot = f" ({chosen.slot})" if scenario.has_slots else ""
    name = f"home delivery{slot}" if chosen.kind == "home" else names[chosen.place]
    takes = f"{who} takes {name} at {money.price(chosen.price)}"
    if reason is None:
        return f"{takes}, a fixed price, whatever the order costs."
    cost = _cost(chosen, reason, money)
    if scenario.is_plain_logit and not recording.rule.optout_price:  # else J alone is no reason
        cost += _margin(reason, money)
    return f"{takes}, {_position(chosen, reason, money)}. {cost}"


def _who(recording: Recording, booking: int) -> str:
    step, segments = recording.played.steps[0, booking - 1], recording.scenario.segments
    notes = [f"one of the {segments.listed[step['segment']].name}"] if segments.names else []
    if step["is_oversize"]:
        notes.append("with a parcel too large for a locker")
    return f"The customer, {' '.join(notes)}," if notes else "The customer"


def _position(chosen: Option, reason: Reason, money: Money) -> str:
    if reason.held == "low":
        return "the lowest price allowed; the policy would have gone lower"
    if reason.held == "high":
        return "the highest price allowed; the policy would have gone higher"
    return (
        f"the policy's own pick from {money.price(chosen.lowest)} to {money.price(chosen.highest)}"
    )


def _cost(chosen: Option, reason: Reason, money: Money) -> str:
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


def _margin(reason: Reason, money: Money) -> str:
    """Where the cost does not explain an edge, what the rest of the menu earns does."""
    if reason.held in (None, reason.standing):
        return ""
    lead = "But the order" if reason.standing else "The order"
    margin, usual = money.brief(reason.margin), money.brief(reason.menu_margin)
    if reason.held == "low":
        return f" {lead} earns {margin}, well above the menu's average of {usual}."
    if reason.margin < reason.menu_margin and margin != usual:
        return f" {lead} earns only {margin}, against the menu's average of {usual}."
    return f" {lead} earns {margin}, too little above the menu's average of {usual}."
