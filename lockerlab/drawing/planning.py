"""A plan in words, tables and a map, for its page and for the briefing."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT
from engine.basics.money import Money
from engine.basics.words import count
from engine.experiment.live_service import live_cost_of
from engine.model.lockers.rent import locker_rents
from engine.model.lockers.runs import compartments_of
from engine.network.network import FIRST_HOME
from engine.outcomes import outcomes_in
from engine.planning.layouts import count_open
from engine.planning.plan import ChosenSites, Plan, nearest_lockers
from engine.planning.risks import Risks
from engine.planning.sites import Sites
from engine.policies import POLICIES, TODAY, Prices
from engine.readers.places.candidates import Status
from engine.training.guard import prices_keep_the_guard
from lockerlab.drawing import parts
from lockerlab.drawing.maps import Layer, Map, Shape, depot, dots, faint_homes, lines
from lockerlab.drawing.palette import HOME_RAMP, MAP_COLOURS, shades
from lockerlab.drawing.summary_maps import Drawn
from lockerlab.drawing.wording import difference


class Mark(NamedTuple):
    """How one kind of site is drawn, and its entry in the legend."""

    label: str
    #: A key of `MAP_COLOURS`.
    colour: str
    shape: Shape


#: The mark for each change that a plan can make to a site.
_MARKS = {
    "kept": Mark("Kept", "active", "dot"),
    "resized": Mark("Resized", "singleton", "dot"),
    "added": Mark("Added", "added", "dot"),
    "area to search": Mark("Area to search, not a site", "added", "ring"),
    "closed": Mark("Closed", "unused", "ring"),
    "": Mark("Unused candidate", "unused", "dot"),
}
_DEPOT = Mark("Depot", "depot", "dot")
_CATCHMENT = Mark("Catchment", "unused", "line")
_STATUS_MARKS = {
    Status.LOCKED: Mark("Locked in", "depot", "ring"),
    Status.RULED_OUT: Mark("Ruled out", "full", "ring"),
}
#: Two rings with these radii look like one thick ring.
_STATUS_RADII = (7, 7.8)
#: From so many open lockers on, their marks are kept small.
_MANY_LOCKERS = 80


def plan_verdict(plan: Plan, risks: Risks | None = None) -> str:
    """Says what a plan gains over today's network.

    `risks` has the gain under other values of the scenario's guessed figures. If the typical gain
    there is far from the gain under the scenario itself, the sentence gives both.
    """
    lockers = count(plan.choice.lockers, "locker")
    scenario = plan.current.scenario
    if scenario.is_guarded and plan.choice.network.digest == plan.choice.today.digest:
        return f"Keep today's {lockers}: no change was found that pays and keeps the guard."
    subject = f"A network of {lockers}"
    other = f"today's {plan.current.network_of(plan.baseline).lockers:,}"
    if plan.baseline == TODAY:
        subject = f"With its own menu and prices, a network of {lockers}"
    if risks and risks.gain.is_far_from(plan.gain.mean):
        typical = _more_or_less(risks.gain.typical, scenario.money)
        as_assumed = _more_or_less(plan.gain.mean, scenario.money)
        return (
            f"{subject} earns {typical} a day than {other} under typical guesses, and "
            f"{as_assumed} if customers are as the scenario assumes."
        )
    return difference(subject, plan.gain, other, scenario.money, plan.current.mean(plan.baseline))


def _more_or_less(gain: float, money: Money) -> str:
    return f"{money.total(abs(gain))} {'more' if gain >= 0 else 'less'}"


def outlay_in_words(plan: Plan) -> str:
    """Says what the plan costs once, and how soon it earns that back. Empty if it costs nothing."""
    outlay = plan.choice.outlay
    if not outlay:
        return ""
    write = plan.planned.scenario.money.total
    # A day's share of the outlay was subtracted from the plan's gain, so add it back.
    lift = plan.gain.mean + plan.choice.one_off_cost
    live_cost = live_cost_of(plan.planned) if plan.baseline == TODAY else 0.0
    payback = "never pays back"
    if lift > live_cost:
        days = math.ceil(outlay / (lift - live_cost))
        payback = f"pays back in {count(days, 'booking day')}"
    if live_cost:
        payback += f" after {write(live_cost)} a day for a live service"
    return (
        f"That is a lift of {write(lift)}, less {write(plan.choice.one_off_cost)} a day for an "
        f"outlay of {write(outlay)}, which {payback}."
    )


def plan_context(plan: Plan) -> str:
    """What the gain is measured on, and what changes for customers."""

    def change(key: str, form: str) -> str:
        now = plan.current.mean(plan.baseline, key)
        then = plan.planned.mean(plan.policy, key)
        return f"from {form.format(now)} to {form.format(then)}" if np.isfinite(now + then) else ""

    policy = POLICIES[plan.policy].label
    days = f"on {count(plan.planned.scenario.episodes, 'day')} that had no say in the choice"
    if plan.planned.network.digest == plan.current.network.digest:
        return f"Under {policy}, {days}."
    measured = f"Both under {policy}, {days}."
    if plan.baseline == TODAY:
        measured = f"Under {policy} against current practice, {days}."
    trips = change("locker_km", "{:.1f} km")
    sentences = [
        outlay_in_words(plan),
        measured,
        f"The locker share goes {change('locker_pct', '{:.0f}%')}, and opt-out "
        f"{change('optout_pct', '{:.1f}%')}.",
        f"The mean trip to a locker goes {trips}." if trips else "",
        plan.training_note,
    ]
    return " ".join(filter(None, sentences))


def plan_headline(plan: Plan, risks: Risks | None = None, level: int = 1) -> str:
    """A plan's verdict as a heading of this `level`, with its `risks` once they are known."""
    reservations = risks.sentences() if risks else ()
    return parts.headline(plan_verdict(plan, risks), plan_context(plan), level, reservations)


def curve_note(plan: Plan) -> str:
    """Says which prices the points of the profit curve assume, and why the curve may miss today."""
    scenario = plan.planned.scenario
    policy = POLICIES[plan.policy]
    sentences = []
    if prices_keep_the_guard(scenario):
        sentences.append(
            "The best point has its own prices. The others keep those for today's lockers, and "
            "count what customers gain or lose, which new prices would make up for."
        )
    elif policy.prices is not Prices.UNIFORM and not scenario.is_guarded:
        trained = count(count_open(plan.findings.trained_on), "locker")
        sentences.append(
            f"{policy.label} is tuned for the best point, and for today's lockers. The others keep "
            f"its prices for {trained}, so those far from that understate what could be earned."
        )
    if plan.baseline == TODAY:
        sentences.append("“Today” has today's menu and prices too, so the curve may pass above it.")
    return " ".join(sentences)


def closures_table(risks: Risks) -> str:
    """The closed lockers, the least certain first."""
    closures = risks.closures.sort_values("holds_pct", kind="stable")
    shares = [f"{share:.0f}%" for share in closures["holds_pct"]]
    advice = closures["is_firm"].map({True: "Firm", False: "Depends on the guesses"})
    return parts.table(
        [
            parts.Column("Closed locker", closures["name"].tolist()),
            parts.Column("Closure", advice.tolist()),
            parts.Column("Draws in which it pays", shares, is_number=True),
        ]
    )


def sites_map(sites: Sites) -> Drawn:
    """The map of the sites to choose from, before there is a plan."""
    numbers = np.arange(sites.count)
    network = sites.network
    groups = {
        Mark("Today's locker", "active", "dot"): numbers < sites.lockers_today,
        Mark("Candidate", "added", "dot"): (numbers >= sites.lockers_today) & ~sites.is_area,
        _MARKS["area to search"]: sites.is_area,
    }
    groups = {mark: is_member for mark, is_member in groups.items() if is_member.any()}
    layers = [faint_homes(network)]
    for mark, is_member in groups.items():
        layers.append(_sites(sites, numbers[is_member], mark, mark.label, radii=3.5))
    layers += _status_rings(sites)
    layers.append(depot(network))
    legend = parts.legend(_DEPOT, *groups, *_status_legend(sites))
    return Drawn([Map(title="", note="", layers=layers)], legend)


def plan_map(choice: ChosenSites, sites: Sites | None = None) -> Drawn:
    """The map of what a plan keeps, closes and adds.

    The rings for sites that are locked in or ruled out come from `sites`, by default the plan's
    own. Pass the current ones if the user may have changed them since the plan was made.
    """
    sites = sites or choice.request.sites
    network = choice.network
    nearest, km = nearest_lockers(network)
    _, km_today = nearest_lockers(choice.today)
    further = km - km_today
    end_of_scale = max(float(np.quantile(further, 0.99)), 0.1)
    tips = [
        f"{distance:.1f} km to the nearest locker ({change:+.1f})"
        for distance, change in zip(km, further, strict=True)
    ]
    colours = shades(further / end_of_scale, HOME_RAMP)
    layers = [
        _catchments(choice, nearest),
        dots(network, FIRST_HOME + np.arange(network.homes), tips, colours, radii=1.8),
        *_changes(choice, nearest),
        *_status_rings(sites),
        depot(network),
    ]
    marks = [mark for change, mark in _MARKS.items() if change in choice.changes]
    legend = parts.legend(_DEPOT, *marks, _CATCHMENT, *_status_legend(sites))
    legend += parts.ramp(
        "Homes, by how much further their nearest locker is:",
        HOME_RAMP,
        "0",
        f"{end_of_scale:.1f} km",
    )
    title = count(choice.lockers, "locker")
    return Drawn([Map(title=title, note=changes_in_brief(choice), layers=layers)], legend)


def changes_in_brief(choice: ChosenSites) -> str:
    """Counts what a plan does to the sites, such as "34 kept, 6 resized, 19 closed"."""
    counts = Counter(choice.changes.tolist())
    phrases = []
    for change in _MARKS:
        if not change or not counts[change]:
            continue
        if change == "area to search":
            phrases.append(f"{count(counts[change], 'area')} to search")
        else:
            phrases.append(f"{counts[change]:,} {change}")
    return ", ".join(phrases)


def _old_sizes(choice: ChosenSites) -> np.ndarray:
    """For each open locker, today's size if the plan changes it, or else 0."""
    old = compartments_of(choice.request.scenario, choice.request.sites.network)
    return np.where(choice.changes == "resized", old, 0)[choice.layout > 0]


def split_table(split: pd.DataFrame, money: Money) -> str:
    """The `split` that `split_gain` gives, as an HTML table."""
    names = [
        f"{name.capitalize()}:\N{NO-BREAK SPACE}{lockers:,}"
        for name, lockers in split[["network", "lockers"]].to_numpy()
    ]
    one_offs = []
    if split["one_off_cost"].any():
        cells = [money.total(cost) if cost else "–" for cost in split["one_off_cost"]]
        meaning = "A day's share of the outlay. It has been subtracted from the profit."
        one_offs.append(parts.Column("Outlay a day", cells, is_number=True, meaning=meaning))
    return parts.table(
        [
            parts.Column("Lockers", names),
            parts.policy_column(split["policy"].tolist()),
            *parts.used_columns(split, ["locker_pct", "customer_gain"], money),
            *one_offs,
            *parts.used_columns(split, ["profit"], money),
            _gains(split, money, "Over current practice [95%]"),
        ]
    )


def sites_table(choice: ChosenSites) -> str:
    """A table of the lockers that stay or come. A size that changes is given as from and to."""
    scenario = choice.request.scenario
    is_open = choice.layout > 0
    changes = choice.changes[is_open]
    sizes = compartments_of(scenario, choice.network)
    columns = [
        parts.Column("Locker", list(choice.network.labels[choice.network.first_locker :])),
        parts.Column("Change", [_MARKS[change].label for change in changes]),
    ]
    if (sizes < NO_LIMIT).any():
        written = [
            _size_in_words(old, new)
            for old, new in zip(_old_sizes(choice).tolist(), sizes.tolist(), strict=True)
        ]
        columns.append(parts.Column("Compartments", written, is_number=True))
    if choice.network.own_mixes.any():
        mixes = [" / ".join(map(str, mix)) if any(mix) else "" for mix in choice.network.own_mixes]
        columns.append(parts.Column("Small / medium / large", mixes, is_number=True))
    rents = locker_rents(scenario, choice.network)
    if rents.any():
        columns.append(
            parts.Column("Rent a day", list(map(scenario.money.mean, rents)), is_number=True)
        )
    return parts.table(columns)


def _size_in_words(old: int, new: int) -> str:
    """A locker's size, such as "40 → 60". `old` is 0 if the size does not change."""
    size = f"{new:,}" if new < NO_LIMIT else "No limit"
    return f"{old:,} → {size}" if old else size


def futures_table(futures: pd.DataFrame, money: Money) -> str:
    """A plan's `futures`, in which customers are not as assumed, as an HTML table."""
    figures = parts.used_columns(futures, ["optout_pct", "nearest_full_pct"], money)
    cases = parts.Column("If", futures["case"].tolist())
    return parts.table([cases, _gains(futures, money, "Over today's network [95%]"), *figures])


def steps_table(steps: pd.DataFrame, heading: str, money: Money) -> str:
    """Some `steps` of `next_steps` as an HTML table, with a `heading` over their names."""
    names = [
        name if allowed else f"{name} (breaks a limit or the guard)"
        for name, allowed in steps[["name", "allowed"]].to_numpy()
    ]
    gains = [money.mean(gain, signed=True) for gain in steps["gain"]]
    return parts.table([parts.Column(heading, names), parts.Column("A day", gains, is_number=True)])


def _gains(rows: pd.DataFrame, money: Money, heading: str) -> parts.Column:
    """The column of the rows' gains, with their intervals."""
    return parts.Column(
        heading, outcomes_in(money)["lift"].format_intervals(rows, "gain"), is_number=True
    )


def _catchments(choice: ChosenSites, nearest: np.ndarray) -> Layer:
    """A faint line from each home to its nearest locker."""
    ends = np.stack([choice.network.home_points, choice.network.locker_points[nearest]], axis=1)
    return lines(ends[..., ::-1].round(5).tolist(), MAP_COLOURS["unused"], widths=0.6, opacity=0.35)


def _changes(choice: ChosenSites, nearest: np.ndarray) -> list[Layer]:
    """A layer of sites for each kind of change.

    Open lockers are sized by their compartments. If any has no limit, all are sized instead by the
    number of homes to which they are nearest.
    """
    sites = choice.request.sites
    is_open = choice.layout > 0
    sizes = compartments_of(choice.request.scenario, choice.network)
    homes = np.bincount(nearest, minlength=choice.lockers)
    scale = homes if (sizes == NO_LIMIT).any() else sizes
    most_growth = 7 if choice.lockers < _MANY_LOCKERS else 2
    radii = np.full(sites.count, 2.2)
    radii[is_open] = 3 + most_growth * np.sqrt(scale / scale.max())
    details = np.full(sites.count, "", object)
    details[is_open] = [
        _details(size, served) for size, served in zip(sizes.tolist(), homes, strict=True)
    ]
    layers = []
    for change, mark in reversed(_MARKS.items()):
        chosen = np.flatnonzero(choice.changes == change)
        tips = [mark.label + detail for detail in details[chosen]]
        layers.append(_sites(sites, chosen, mark, tips, radii[chosen]))
    return layers


def _details(size: int, homes: int) -> str:
    """What follows the label in the tooltip of an open locker.

    `size` is its compartments or `NO_LIMIT`, and `homes` counts the homes whose nearest it is.
    """
    compartments = f", {size:,} compartments" if size < NO_LIMIT else ""
    return f"{compartments}, nearest to {count(homes, 'home')}"


def _sites(
    sites: Sites, numbers: np.ndarray, mark: Mark, tips: str | list[str], radii: float | np.ndarray
) -> Layer:
    """A layer of the sites with these numbers. A click on one picks its number.

    `tips` and `radii`, which are in pixels, each hold one value for all sites or one for each.
    """
    places = sites.network.first_locker + numbers
    colour = MAP_COLOURS[mark.colour]
    layer = dots(sites.network, places, tips, colour, radii, opacity=0.9, shape=mark.shape)
    return layer | {"picks": numbers.tolist()}


def _status_rings(sites: Sites) -> list[Layer]:
    """Rings around the sites that are locked in or ruled out."""
    layers = []
    for status, mark in _STATUS_MARKS.items():
        numbers = np.flatnonzero(sites.status == status)
        layers += [_sites(sites, numbers, mark, mark.label, radius) for radius in _STATUS_RADII]
    return layers


def _status_legend(sites: Sites) -> list[Mark]:
    """The marks of those statuses that any site has."""
    return [mark for status, mark in _STATUS_MARKS.items() if status in sites.status]
