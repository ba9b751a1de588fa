"""What a `Step`, one option of the advice, tells the carrier to do. Only changes are named."""

from collections import Counter
from collections.abc import Iterator

from engine.basics.words import count
from engine.carrier.steps import Step
from engine.model.price_lists import own_values
from engine.policies import BASELINE
from engine.scenario.sections.pricing import TIERS


def what_to_do(step: Step) -> str:
    """What a step tells the carrier to do, as one sentence without its full stop."""
    clauses = [*_lockers(step), *_checkout(step)] or ["change nothing"]
    *first, last = clauses
    order = f"{', '.join(first)}, and {last}" if first else last
    return order[0].upper() + order[1:]


def _lockers(step: Step) -> Iterator[str]:
    """A clause for each kind of change to the lockers."""
    changes = Counter(step.changed_lockers["change"])
    if changes["closed"]:
        today = count(step.evaluation.today.network.lockers, "locker")
        yield f"close {changes['closed']:,} of your {today}"
    if changes["resized"]:
        yield f"resize {count(changes['resized'], 'locker')}"
    if changes["added"]:
        yield f"add {count(changes['added'], 'locker')}"


def _checkout(step: Step) -> Iterator[str]:
    """A clause for each change to the menu and the prices."""
    scenario = step.scenario
    pool = scenario.pool
    today = step.evaluation.today.scenario.pool
    if step.is_dynamic:
        yield f"let a live service choose {_left_to_the_service(step)} at each checkout"
    elif pool != today and pool.is_live and today.is_live:
        yield "change which lockers are shown"
    elif pool != today and pool.is_live:
        yield "list first the lockers that a van visits anyway"
    elif pool != today:
        yield f"show the nearest {count(pool.offer, 'locker')} at checkout"
    if pool.is_live and pool.offer != today.offer:
        yield f"show {count(pool.offer, 'locker')} in place of {today.offer}"
    yield from _fixed_prices(step)


def _left_to_the_service(step: Step) -> str:
    """Names what a live service may choose for this carrier."""
    carrier = step.scenario.carrier
    if not carrier.may_change_prices:
        return "the lockers"
    return "the lockers and " + ("the prices" if carrier.may_price_by_address else "their prices")


def _fixed_prices(step: Step) -> Iterator[str]:
    """Clauses for the fixed prices that change, or a single one for a whole new price list."""
    scenario = step.scenario
    if scenario.policy == BASELINE or not scenario.carrier.may_change_prices:
        return
    prices = own_values(scenario, "anchor")
    posted = {"home": set(prices[:-TIERS]), "locker": set(prices[-TIERS:])}
    if step.is_dynamic:
        posted = {} if scenario.carrier.may_price_by_address else {"home": posted["home"]}
    if any(len(distinct) > 1 for distinct in posted.values()):
        yield "post the new price list"
        return
    write = scenario.money.price
    for mode, (then,) in posted.items():
        now = scenario[f"pricing.uniform_{mode}"]
        if then != now:
            verb = "raise" if then > now else "lower"
            yield f"{verb} the {mode} price from {write(now)} to {write(then)}"
