"""The briefing: one HTML file that opens offline."""

import json
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from engine.carrier import explaining, sentences
from engine.carrier.advice import Advice, make_advice
from engine.carrier.other_lockers import with_plan, with_these_lockers
from engine.carrier.pilot import USUAL_PCT, design_pilot
from engine.carrier.price_list import prices_by_class
from engine.compute.runner import Runner
from engine.errors import InputError
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.verdicts import reservations, with_fixed_prices
from engine.messages import joined
from engine.network.network import Network
from engine.network.opening import portable
from engine.planning.plan import Plan
from engine.planning.review import futures, profit_by_count, split_gain, weak_assumptions
from engine.planning.risks import plan_risks
from engine.policies import BASELINE, POLICIES
from engine.replay.recording import record
from engine.runtime.paths import asset_text
from engine.scenario import Scenario, scenario_to_toml
from lockerlab.drawing import geography, maps, parts, planning, primer
from lockerlab.drawing.advice import (
    advice_cards,
    advice_headline,
    arms_table,
    changed_lockers_table,
    changes_prices,
    options_table,
    prices_note,
    prices_table,
    sources_table,
)
from lockerlab.drawing.assumptions import assumptions
from lockerlab.drawing.charts.advice import guess_effects, option_ranges
from lockerlab.drawing.charts.bars import demand_mix, waterfall
from lockerlab.drawing.charts.beyond import emissions
from lockerlab.drawing.charts.frontier import frontier
from lockerlab.drawing.charts.planning import profit_curve, trips_curve
from lockerlab.drawing.charts.style import PLOTLY_CONFIG
from lockerlab.drawing.player import STYLES, ShownDay, player_data, player_markup
from lockerlab.drawing.scripts import bundle
from lockerlab.drawing.summary_maps import Drawn, customers, occupancy, worse_off
from lockerlab.drawing.wording import (
    READING_CAVEAT,
    dagger_note,
    emissions_verdict,
    setting_up,
    verdict,
    with_labels,
)


def build_briefing(
    scenario: Scenario,
    network: Network,
    runner: Runner,
    policies: Sequence[str] | None = None,
    plan: Plan | None = None,
    day: ShownDay | None = None,
) -> str:
    """The briefing on the scenario's policy, or for a real carrier on its advice, as HTML.

    Args:
        scenario: What was simulated.
        network: Where it was.
        runner: Does the simulating.
        policies: The ids of further policies for the charts. By default all are shown, and for a
            real carrier none.
        plan: A plan for the network, which then comes before the prices.
        day: The day to map and replay. By default, a typical one beside current practice.
    """
    title = scenario.name
    advice = _advice_for(scenario, network, plan, runner)
    if advice:
        advised = advice.recommended
        # The given day was picked under another scenario, so a typical day takes its place.
        if advised.scenario != scenario:
            day = None
        scenario = advised.scenario
        network = advised.network
    policy = scenario.policy
    compares_policies = bool(policies) or not advice
    charted = None  # which stands for all policies
    if policies:
        charted = with_fixed_prices([BASELINE, *policies, policy])
    elif advice:
        charted = with_fixed_prices([policy])
    evaluation = evaluate(scenario, network, charted, runner)
    results = evaluation.table()
    pair = tuple(dict.fromkeys([policy, evaluation.baseline]))
    day = day or ShownDay(evaluation.notable_episodes(policy)["typical"], pair)
    recordings = [record(scenario, network, shown, day.episode, runner) for shown in day.policies]
    first = recordings[0]
    # The player can show only one network, so leave out a policy that ran on other lockers.
    replayed = [recording for recording in recordings if recording.network is first.network]
    can_fill = first.can_fill
    day_maps = [maps.day_map(recording) for recording in recordings]
    drawn = {
        "day": Drawn(day_maps, parts.day_legend(routes=False, can_fill=can_fill)),
        "homes": customers(evaluation, pair, "optout_pct"),
    }
    if can_fill:
        drawn["occupancy"] = occupancy(evaluation, pair)
    charts = {"waterfall": waterfall(evaluation, policy)}
    if compares_policies:
        charts["frontier"] = frontier(results, scenario.money, policy)
        charts["mix"] = demand_mix(results)
    if scenario.shows_emissions:
        charts["emissions"] = emissions(results)
    subject = f"{POLICIES[policy].label} against current practice"
    if plan:
        subject = "a plan for the network"
        drawn["plan"] = planning.plan_map(plan.choice)
        curve = profit_by_count(plan, runner)
        charts["plan-profit"] = profit_curve(plan, curve)
        charts["plan-trips"] = trips_curve(plan, curve)
    if advice:
        subject = "what to do next"
        charts["advice-ranges"] = option_ranges(advice)
        if sentences.main_guess(advice):
            charts["advice-guesses"] = guess_effects(advice)
        losers = advice.recommended.losers
        if losers and losers.pct:
            drawn["losers"] = worse_off(network, losers)
    return parts.TEMPLATES.get_template("briefing.html").render(
        title=title or subject,
        compares_policies=compares_policies,
        policy=POLICIES[policy],
        scene=primer.setting_the_scene(evaluation),
        headline=parts.headline(
            verdict(evaluation, policy), level=2, reservations=reservations(evaluation, policy)
        ),
        compared=primer.what_is_compared(evaluation, policy),
        source=primer.source_of_the_lift(evaluation, policy),
        card_terms=primer.terms_of_cards(parts.card_keys(evaluation, policy)),
        has_interval=policy != evaluation.baseline and scenario.episodes > 1,
        day_heading=_day_heading(evaluation, day),
        setting_up=setting_up(scenario, network),
        policies=parts.policies_table(list(evaluation.policies)),
        advice=advice and _advice_section(advice, runner),
        intervals=parts.INTERVALS,
        figures=parts.figures(evaluation, policy),
        cautions=map(with_labels, evaluation.cautions()),
        emissions=scenario.shows_emissions and emissions_verdict(evaluation, policy),
        plan=plan and _plan_section(plan, runner),
        legends={name: drawing.legend for name, drawing in drawn.items()},
        profits=_explained_table(scenario, results, parts.PROFIT_COLUMNS),
        side_effects=_explained_table(scenario, results, parts.SIDE_EFFECT_COLUMNS),
        network=network,
        backdrop=geography.credit(network),
        guessed=advice and _what_is_guessed(scenario),
        assumptions=assumptions(scenario, network),
        notes={
            "dagger": dagger_note(evaluation.policies),
            "reading": READING_CAVEAT if scenario.rests_on_the_paper else "",
        },
        scenario_file=scenario_to_toml(portable(scenario)),
        data={
            "atlases": {name: maps.atlas(network, drawing.maps) for name, drawing in drawn.items()},
            "player": player_data(replayed),
            "charts": {name: json.loads(figure.to_json()) for name, figure in charts.items()},
            "chartConfig": PLOTLY_CONFIG,
        },
        styles=Markup(asset_text(*STYLES, "briefing.css")),
        player=Markup(player_markup(can_fill)),
        plotly=Markup(get_plotlyjs()),
        script=Markup(bundle("briefing.js")),
    )


def _advice_for(
    scenario: Scenario, network: Network, plan: Plan | None, runner: Runner
) -> Advice | None:
    """The advice for a real carrier, or None for any other scenario.

    The advice gets a last option with other lockers. Those are the `plan`'s, if the plan was made
    for the same network, or else the scenario's own changes to the lockers, if it has any.
    """
    if not scenario.is_described:
        return None
    advice = make_advice(scenario, network, runner)
    if plan and plan.choice.today.profit_inputs == advice.network.profit_inputs:
        return with_plan(advice, plan, runner)
    if scenario.lockers.changes:
        return with_these_lockers(advice, scenario, network, runner)
    return advice


def _what_is_guessed(scenario: Scenario) -> str:
    """Lists the figures of a scenario that are guesses."""
    guesses = [sentences.GUESSES[name] for name in scenario.guess.ranges]
    return "; ".join(subject for subject, _ in guesses)


def _explained_table(
    scenario: Scenario, results: pd.DataFrame, outcomes: Sequence[str]
) -> dict[str, object]:
    """A table of results, and the meanings of its headings, since a printout has no tooltips."""
    return {
        "table": parts.results_table(results, outcomes, scenario.money, scenario.policy),
        "terms": primer.terms_of_columns(parts.outcomes_shown(results, outcomes)),
    }


def _day_heading(evaluation: Evaluation, day: ShownDay) -> str:
    """The heading of the day's maps. It says so if the day is typical, the best or the worst."""
    heading = f"Where the parcels go on day {day.episode + 1}"
    notable = evaluation.notable_episodes(evaluation.scenario.policy)
    kinds = {"typical": "a typical day", "best": "the best day", "worst": "the worst day"}
    for kind, name in kinds.items():
        if notable[kind] == day.episode:
            return f"{heading}, {name}"
    return heading


def _advice_section(advice: Advice, runner: Runner) -> dict[str, object]:
    """What the template shows of the advice. A part that does not apply is empty or false."""
    today = advice.today
    step = advice.recommended
    prices = prices_by_class(step.scenario, step.network, runner)
    movers = explaining.what_moves_the_prices(step.scenario, step.network, runner)
    is_a_change = step.option != "current"
    section: dict[str, object] = {
        "headline": advice_headline(advice, level=2),
        "cautions": list(map(with_labels, sentences.advice_cautions(advice))),
        "cards": advice_cards(advice),
        "guess": sentences.main_guess(advice),
        "options": options_table(advice),
        "passed_over": " ".join(sentences.passed_over(advice)),
        "rule": sentences.HOW_IT_IS_CHOSEN,
        "prices": changes_prices(prices) and prices_table(prices, today.money),
        "prices_note": with_labels(joined([*movers, prices_note(prices)])),
        "sources": is_a_change and sources_table(step),
        "losers": is_a_change and explaining.who_loses(step),
        "lockers": len(step.changed_lockers) and changed_lockers_table(step),
        "test": "",
        "start": explaining.how_to_start(step.scenario, step.network, "scenario.toml", runner),
    }
    if today.carrier.may_change_prices:
        with suppress(InputError):  # the grids may leave no room for a test
            pilot = design_pilot(today, advice.network, USUAL_PCT, runner)
            words = f"{sentences.pilot_verdict(pilot)} {sentences.PILOT_RULES}"
            section |= {"test": words, "arms": arms_table(pilot)}
    return section


def _plan_section(plan: Plan, runner: Runner) -> dict[str, object]:
    """What the template shows of a plan."""
    money = plan.planned.scenario.money
    risks = plan_risks(plan, runner)
    return {
        "headline": planning.plan_headline(plan, risks, level=2),
        "curve_note": planning.curve_note(plan),
        "closures": planning.closures_table(risks) if len(risks.closures) else "",
        "sites": planning.sites_table(plan.choice),
        "split": planning.split_table(split_gain(plan, runner), money),
        "futures": planning.futures_table(futures(plan, runner), money),
        "cautions": list(map(with_labels, weak_assumptions(plan))),
    }
