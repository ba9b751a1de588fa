"""The advice and the price test in sentences that a manager can repeat."""

import math
from collections.abc import Iterator

from engine.basics.money import Money
from engine.basics.words import count
from engine.carrier.advice import CLOSE_ENOUGH, Advice, Step
from engine.carrier.options import OPTIONS
from engine.carrier.pilot import Pilot
from engine.experiment.guesses import DRAWS
from engine.experiment.ranges import WORST
from engine.experiment.verdicts import NOTABLE_LOSS, training_note
from engine.network.doubts import doubts_about_places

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
    "The lift is the profit a day over today's. We recommend the simplest option whose worst case "
    f"is within {CLOSE_ENOUGH:.0%} of the highest. The cost of setting an option up is not counted."
)
#: A price step is coarse if it takes away more utility than this. The guard then wastes much.
COARSE_STEP = 0.05


def advice_verdict(advice: Advice) -> str:
    """What to do, what it earns at worst and at best, and what it does to customers."""
    step, money = advice.recommended, advice.today.money
    if step.option == "current":
        return f"Keep today's prices. {_why_not(advice.subject, money)}"
    earnings = f"That earns {money.total(step.lift.mean)} more a day"
    if advice.today.guess.ranges:
        worst, best = step.range_of("lift")
        earnings += (
            f". If our guesses are wrong, it earns {money.total(worst)} at worst and "
            f"{money.total(best)} at best"
        )
    return f"{what_to_do(step, advice)}. {earnings}. {_for_customers(step, money)}"


def advice_in_full(advice: Advice) -> list[str]:
    """The verdict and all that goes with it, for a terminal or a log."""
    said = [advice_verdict(advice), main_guess(advice), advice_basis(advice)]
    if note := training_note(advice.today, [step.scenario.policy for step in advice.steps]):
        said.append(f"Dynamic prices: {note}")
    return list(filter(None, said))


def what_to_do(step: Step, advice: Advice) -> str:
    """An order, without its full stop."""
    pricing, write = advice.today.pricing, advice.today.money.price
    if step.option == "fixed":
        moves = []
        for mode in ("home", "locker"):
            now = getattr(pricing, f"uniform_{mode}")
            then = float(step.scenario[f"pricing.anchor_{mode}"].partition(",")[0])
            if then != now:
                verb = "raise" if then > now else "lower"
                moves.append(f"{verb} the {mode} price from {write(now)} to {write(then)}")
        order = " and ".join(moves) or "keep today's prices"
        return order[0].upper() + order[1:]
    if step.option == "list":
        pool = step.scenario.pool
        if pool == advice.today.pool:
            return "Post the new price list"
        if pool.offer == advice.today.pool.offer:
            return "Post the new price list, and change which lockers are shown"
        return f"Post the new price list, and show {count(pool.offer, 'locker')} at checkout"
    return OPTIONS[step.option].effort


def advice_basis(advice: Advice) -> str:
    """What the figures rest on, and what they leave out."""
    if not advice.today.guess.ranges:
        return "No figure is marked as a guess, so there is no range. It is still a simulation."
    return (
        f"We simulated {DRAWS} other sets of guesses. Worst and best leave out the most extreme "
        f"{WORST}% at each end, and any errors in your costs or in the ranges of the guesses."
    )


def main_guess(advice: Advice) -> str:
    """The guess that moves the advice most, and what knowing it would be worth."""
    if advice.guesses.empty or advice.subject.option == "current":
        return ""
    top, money = advice.guesses.iloc[0], advice.today.money
    subject, form = GUESSES[top["guess"]]
    low, high = (
        f"{money.total(top[f'at_{end}'], True)} at {form.format(top[end])}"
        for end in ("low", "high")
    )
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
    today, money = advice.today, advice.today.money
    yield from doubts_about_places(advice.network)
    if not today.is_guarded:
        yield (
            "The guard is off, so a gain may only be a price rise. Set pricing.customer_loss to 0 "
            "to leave customers no worse off."
        )
        return
    if -today.choice.price * today.pricing.step > COARSE_STEP:
        yield (
            f"Prices move in steps of {money.price(today.pricing.step)}, which is coarse beside "
            "the gain that the guard leaves. A finer pricing.step may earn more."
        )
    if today.pricing.grid("home").highest <= today.pricing.uniform_home:
        yield (
            "The home price cannot rise, so it cannot pay for cheaper lockers. Raise "
            "pricing.home_max to allow that."
        )
    for step in advice.steps:
        label = OPTIONS[step.option].label
        if not advice.allows(step):
            yield f"“{label}” cannot keep the guard, since the price grids do not go low enough."
        elif step.lift.high < 0:
            yield f"“{label}” has failed under the guard: it earns less than changing nothing."


def pilot_verdict(pilot: Pilot) -> str:
    """How long the test takes, what it tells, and what it costs."""
    cost, money = pilot.cost, pilot.scenario.money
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


def _why_not(tempting: Step, money: Money) -> str:
    if tempting.lift.mean <= 0:
        return "No change that was tried earns more."
    worst = tempting.range_of("lift").worst
    risk = f"would lose {money.total(-worst)} at worst" if worst < 0 else "is no sure gain"
    sentence = (
        f"The best change, “{OPTIONS[tempting.option].label}”, seems to earn "
        f"{money.total(tempting.lift.mean)} more a day, but {risk}."
    )
    if -tempting.customer_gain.mean > NOTABLE_LOSS * tempting.lift.mean:
        loss = money.total(-tempting.customer_gain.mean)
        sentence += f" It is a price rise, which costs customers {loss} a day."
    return sentence


def _for_customers(step: Step, money: Money) -> str:
    gain, worst = step.customer_gain, step.range_of("customer_gain").worst
    if gain.high < 0 and round(gain.mean, money.total_decimals):
        rise = ", so it is largely a price rise" if -gain.mean > step.lift.mean / 2 else ""
        return f"Customers lose {money.total(-gain.mean)} a day in all{rise}."
    if -worst > NOTABLE_LOSS * step.lift.mean:
        return (
            "Customers should be no worse off on average, but at worst they lose "
            f"{money.total(-worst)} a day in all."
        )
    return "Customers are no worse off on average."
