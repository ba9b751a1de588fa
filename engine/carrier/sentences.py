"""The advice and the price test in sentences that a manager can repeat."""

import math
from collections.abc import Iterator

from engine.basics.money import Money
from engine.basics.words import count
from engine.carrier.advice import CLOSE_ENOUGH, Advice
from engine.carrier.options import OPTIONS
from engine.carrier.orders import what_to_do
from engine.carrier.pilot import Pilot
from engine.carrier.steps import Step
from engine.experiment.guesses import DRAWS
from engine.experiment.ranges import WORST
from engine.experiment.verdicts import NOTABLE_LOSS, lost_today
from engine.messages import Key, Message, joined
from engine.network.doubts import doubts_about_places
from engine.policies import TODAY
from engine.scenario.sections.carrier import ASSUMED_LIVE_SHARE

#: Each guess as the subject of a sentence, and how a value of it is written.
GUESSES = {
    "optout_pct": ("the share of customers lost today", "{:g}%"),
    "price_factor": ("how much customers mind price", "{:g} × our guess"),
    "distance_factor": ("how much customers mind distance", "{:g} × our guess"),
    "similarity": ("how far lockers stand in for each other", "{:g}"),
}
#: The guesses that the price test reveals. A booking log can reveal the others.
TESTED = ("optout_pct", "price_factor")
HOW_IT_IS_CHOSEN = (
    "The lift is the profit a day over today's. From it we take the cost of a live service, and a "
    "day's part of any outlay. We recommend the simplest option whose worst case is then within "
    f"{CLOSE_ENOUGH:.0%} of the highest."
)
#: A price step is coarse if it takes away more utility than this. The guard then wastes much.
COARSE_STEP = 0.05
#: A gain below this part of today's fulfillment would be lost in the books.
NOTICEABLE = 0.01


def recommendation(advice: Advice) -> str:
    """What to do and what that earns, in one sentence."""
    step = advice.recommended
    write = advice.today.money.total
    if step.option == "current":
        return "Change nothing for now."
    lifts = step.range_of("lift")
    earnings = f"{write(step.lift.mean)} more a day"
    if lifts.is_far_from(step.lift.mean):
        as_it_stands = f"{write(step.lift.mean)} as the scenario stands"
        earnings = f"{write(lifts.typical)} more a day under typical guesses, and {as_it_stands}"
    return f"{what_to_do(step)}: that earns {earnings}."


def beside_the_recommendation(advice: Advice) -> list[str]:
    """The sentences beside the recommendation: its costs, its range, and what customers get."""
    step = advice.recommended
    money = advice.today.money
    if step.option == "current":
        return [_why_not(advice)]
    sentences = [
        _costs(step, money),
        _range(step, money),
        _if_small(step),
        _for_customers(step, money),
    ]
    return [sentence for sentence in sentences if sentence]


def advice_verdict(advice: Advice) -> str:
    """The recommendation, with what must be said beside it."""
    return " ".join([recommendation(advice), *beside_the_recommendation(advice)])


def passed_over(advice: Advice) -> Iterator[str]:
    """Says why each option that seems to earn more than the recommended one was not chosen."""
    chosen = advice.recommended
    for step in advice.steps:
        is_explained = chosen.option == "current" and step is advice.subject
        if _earns_more(step, chosen) and not is_explained:
            lift = advice.today.money.total(step.lift.mean)
            yield f"“{OPTIONS[step.option]}” earns {lift}, but {_reason(step, chosen)}."


def _earns_more(step: Step, other: Step) -> bool:
    """Whether a step's lift is above another's, once both are rounded as they are shown."""
    decimals = step.scenario.money.total_decimals
    return round(step.lift.mean, decimals) > round(other.lift.mean, decimals)


def _reason(step: Step, chosen: Step) -> str:
    """The first rule of `Advice.sound` and `Advice.recommended` that speaks against a step."""
    write = step.scenario.money.total
    if not step.keeps_the_guard:
        return "costs customers more than the guard allows"
    if step.net_lift <= chosen.net_lift:
        return f"{_what_it_pays_for(step)}, which leaves {write(step.net_lift)}"
    if step.is_needlessly_dynamic:
        return "fixed prices with the same lockers earn as much"
    if step.lift.low <= step.costs:
        return "after its costs that is within noise" if step.costs else "that is within noise"
    after = " after its costs" if step.costs else ""
    if step.worst_net_lift < 0:
        return f"if our guesses are wrong, it would lose {write(-step.worst_net_lift)}{after}"
    worst = f"at worst it keeps {write(step.worst_net_lift)}{after}"
    rival = write(chosen.worst_net_lift)
    is_simpler = list(OPTIONS).index(step.option) < list(OPTIONS).index(chosen.option)
    if is_simpler or step.worst_net_lift < chosen.worst_net_lift:
        return f"{worst}, where the recommended option keeps {rival}"
    return f"{worst} against {rival}, and that small lead is not worth the trouble"


def _what_it_pays_for(step: Step) -> str:
    """A clause that names a step's live service and its outlay, as far as it has them."""
    write = step.scenario.money.total
    costs = []
    if step.live_cost:
        is_assumed = step.scenario.carrier.live_cost is None
        assumed = f" (assumed: {ASSUMED_LIVE_SHARE:.0%} of fulfillment)" if is_assumed else ""
        costs.append(f"its live service costs {write(step.live_cost)} a day{assumed}")
    if step.outlay:
        days = count(step.scenario.lockers.payback_days, "day")
        costs.append(f"its outlay of {write(step.outlay)} is spread over {days}")
    return " and ".join(costs)


def _costs(step: Step, money: Money) -> str:
    """Says what a step costs and what that leaves, or nothing if it is free."""
    if not step.costs:
        return ""
    costs = _what_it_pays_for(step)
    sentence = f"{costs[0].upper()}{costs[1:]}, which leaves {money.total(step.net_lift)} a day."
    if step.outlay:
        sentence += f" It pays back in {count(math.ceil(step.payback_days), 'booking day')}."
    return sentence


def _range(step: Step, money: Money) -> str:
    """Says what a step earns at worst and at best, or nothing if no figure is guessed."""
    if not step.scenario.guess.ranges:
        return ""
    lifts = step.range_of("lift")
    return (
        f"If our guesses are wrong, the lift is {money.total(lifts.worst)} at worst and "
        f"{money.total(lifts.best)} at best."
    )


def _if_small(step: Step) -> str:
    """Says that a step's gain is too small to notice, if it is."""
    if step.net_lift >= NOTICEABLE * step.evaluation.mean(TODAY, "fulfillment"):
        return ""
    return f"That is under {NOTICEABLE:.0%} of what you spend on delivery: too small to notice."


def advice_basis(advice: Advice) -> str:
    """What the figures rest on, and what they leave out."""
    if not advice.today.guess.ranges:
        return "No figure is marked as a guess, so there is no range. It is still a simulation."
    return (
        f"We simulated the scenario and {DRAWS} other sets of guesses. Worst and best leave out "
        f"the most extreme {WORST}% at each end, and errors in your costs or in the guessed ranges."
    )


def main_guess(advice: Advice) -> str:
    """The guess that moves the advice most, and what knowing it would be worth."""
    if advice.guesses.empty or advice.subject.option == "current":
        return ""
    top = advice.guesses.iloc[0]
    money = advice.today.money
    subject, form = GUESSES[top["guess"]]
    low = f"{money.total(top['at_low'], signed=True)} at {form.format(top['low'])}"
    high = f"{money.total(top['at_high'], signed=True)} at {form.format(top['high'])}"
    sentence = (
        f"The guess that matters most is {subject}: averaged over the other guesses, the lift goes "
        f"from {low} to {high}."
    )
    if top["guess"] not in TESTED:
        sentence += " The price test does not reveal it, but a log of bookings can."
    if round(top["worth"], money.total_decimals) == 0:
        return f"{sentence} Knowing it would not change which option earns most."
    return f"{sentence} Knowing it would be worth about {money.total(top['worth'])} a day."


def advice_cautions(advice: Advice) -> Iterator[str]:
    """What may make the advice worse than it could be, or less safe than it looks."""
    today = advice.today
    yield from doubts_about_places(advice.network)
    yield from lost_today(today, advice.network)
    yield from _turned_away(advice)
    if doubts := advice.recommended.doubts:
        yield joined(["The choice of lockers leans on weak assumptions.", *doubts])
    if not today.is_guarded:
        yield Message(
            "The guard is off, so a gain may only be a price rise. Set ",
            Key("pricing.customer_loss"),
            " to 0 to leave customers no worse off.",
        )
    elif today.carrier.may_change_prices:
        yield from _about_the_grids(advice)


def _turned_away(advice: Advice) -> Iterator[str]:
    """A caution if the fleet turns customers away, today or with the recommended option."""
    step = advice.recommended
    now = step.evaluation.tallies[TODAY]["turned_away"].mean()
    then = step.evaluation.tallies[step.scenario.policy]["turned_away"].mean()
    if max(now, then) >= 0.5:
        after = "" if step.option == "current" else f", and {then:,.0f} with the recommended option"
        yield Message(
            f"The fleet is full, and turns away {count(round(now), 'customer')} a day "
            f"today{after}. See ",
            Key("fleet.vehicles"),
            ".",
        )


def _about_the_grids(advice: Advice) -> Iterator[str]:
    """Cautions about price grids that are too coarse or too narrow for the guard."""
    today = advice.today
    if today.choice.utility_of_money * today.pricing.step > COARSE_STEP:
        yield Message(
            f"Prices move in steps of {today.money.price(today.pricing.step)}, which is coarse "
            "beside the gain that the guard leaves. A finer ",
            Key("pricing.step"),
            " may earn more.",
        )
    if today.pricing.grid("home").highest <= today.pricing.uniform_home:
        yield Message(
            "The home price cannot rise, so it cannot pay for cheaper lockers. Raise ",
            Key("pricing.home_max"),
            " to allow that.",
        )
    for step in advice.steps:
        if not step.keeps_the_guard:
            label = OPTIONS[step.option]
            yield f"“{label}” cannot keep the guard, since the price grids do not go low enough."


def pilot_verdict(pilot: Pilot) -> str:
    """How long the test takes, what it tells, and what it costs."""
    cost = pilot.cost
    money = pilot.scenario.money
    price = f"costs about {money.total(cost)}" if cost > 0 else "costs nothing, on balance"
    return (
        f"A test of {count(pilot.checkouts, 'checkout')}, or {count(pilot.days, 'day')}, would "
        f"give the price sensitivity within {math.ceil(pilot.within_pct - 1e-9)}%, and the share "
        f"of customers lost. It {price}."
    )


PILOT_RULES = (
    "Give each customer one of the price lists at random. Log every option that is shown, also for "
    "those who leave. The length and the cost rest on the guessed price sensitivity: if customers "
    "mind price half as much, the test takes four times as long."
)


def _why_not(advice: Advice) -> str:
    """Says why no change is recommended."""
    tempting = advice.subject
    if tempting.option == "current":
        return "No change that was tried earns more."
    money = advice.today.money
    sentence = (
        f"The best change, “{OPTIONS[tempting.option]}”, seems to earn "
        f"{money.total(tempting.lift.mean)} more a day, but "
        f"{_reason(tempting, advice.recommended)}."
    )
    if -tempting.customer_gain.mean > NOTABLE_LOSS * tempting.lift.mean:
        loss = money.total(-tempting.customer_gain.mean)
        sentence += f" It costs customers {loss} a day."
    return sentence


def _for_customers(step: Step, money: Money) -> str:
    """Says whether a step leaves customers worse off, on average or at worst."""
    gain = step.customer_gain
    worst = step.range_of("customer_gain").worst
    if gain.high < 0 and round(gain.mean, money.total_decimals):
        rise = ", so it is largely a price rise" if -gain.mean > step.lift.mean / 2 else ""
        return f"Customers lose {money.total(-gain.mean)} a day in all{rise}."
    if -worst > NOTABLE_LOSS * step.lift.mean:
        return (
            "Customers should be no worse off on average, but at worst they lose "
            f"{money.total(-worst)} a day in all."
        )
    return "Customers are no worse off on average."
