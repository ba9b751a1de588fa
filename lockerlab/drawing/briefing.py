"""The briefing: one HTML file that opens offline."""

import json
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from engine.carrier import sentences
from engine.carrier.advice import Advice, make_advice
from engine.carrier.pilot import USUAL_PCT, design_pilot
from engine.carrier.price_list import prices_by_class
from engine.compute.runner import Runner
from engine.errors import InputError
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.ranges import Range, policy_by_world
from engine.experiment.verdicts import reservations, with_fixed_prices
from engine.network.network import Network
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
    options_table,
    prices_note,
    prices_table,
)
from lockerlab.drawing.charts.advice import guess_effects, option_ranges
from lockerlab.drawing.charts.bars import demand_mix, waterfall
from lockerlab.drawing.charts.beyond import emissions
from lockerlab.drawing.charts.frontier import frontier
from lockerlab.drawing.charts.planning import profit_curve, trips_curve
from lockerlab.drawing.charts.style import PLOTLY_CONFIG
from lockerlab.drawing.player import STYLES, ShownDay, player_data, player_markup
from lockerlab.drawing.scripts import bundle
from lockerlab.drawing.summary_maps import Drawn, customers, occupancy
from lockerlab.drawing.wording import (
    READING_CAVEAT,
    dagger_note,
    emissions_verdict,
    is_described,
    range_in_words,
    rests_on_the_paper,
    setting_label,
    setting_up,
    setting_value,
    verdict,
    with_labels,
)

_ASSUMED = (
    "arrivals",
    "choice.",
    "slots.",
    "costs.",
    "fleet.capacity",
    "fleet.vehicles",
    "pricing.eta",
    "pricing.trust",
    "pricing.uniform",
    "pricing.anchor",
    "pricing.radii",
    "pool.offer",
    "pool.reach",
)
_ASSUMED_IF_USED = (
    "lockers.",
    "demand.",
    "guess.",
    "pricing.customer_loss",
    "fleet.parcel",
    "fleet.shared",
    "fleet.shift_hours",
    "segments.",
    "emissions.",
)
_ONLY_IF_GIVEN = ("costs.van_day", "costs.locker_revenue")


def build_briefing(
    scenario: Scenario,
    network: Network,
    runner: Runner,
    policies: Sequence[str] | None = None,
    plan: Plan | None = None,
    day: ShownDay | None = None,
) -> str:
    """The briefing on the scenario's policy, as HTML.

    Args:
        scenario: What was simulated.
        network: Where it was.
        runner: Does the simulating.
        policies: Those that the charts show too. By default, all.
        plan: A plan for the network, which then comes before the prices.
        day: The day to map and replay. By default, a typical one beside current practice.
    """
    policy = scenario.policy
    charted = with_fixed_prices([BASELINE, *policies, policy]) if policies else None
    evaluation = evaluate(scenario, network, charted, runner)
    results = evaluation.table()
    pair = tuple(dict.fromkeys([policy, BASELINE]))
    day = day or ShownDay(evaluation.notable_episodes(policy)["typical"], pair)
    recordings = [record(scenario, network, each, day.episode, runner) for each in day.policies]
    can_fill = recordings[0].can_fill
    drawn = {
        "day": Drawn(
            [maps.day_map(each) for each in recordings], parts.day_legend(False, can_fill)
        ),
        "homes": customers(evaluation, pair, "optout_pct"),
    }
    charts = {
        "waterfall": waterfall(evaluation, policy),
        "frontier": frontier(results, scenario.money, policy),
        "mix": demand_mix(results),
    }
    if can_fill:
        drawn["occupancy"] = occupancy(evaluation, pair)
    if scenario.shows_emissions:
        charts["emissions"] = emissions(results)
    if plan:
        drawn["plan"] = planning.plan_map(plan.choice)
        curve = profit_by_count(plan, runner)
        charts |= {"plan-profit": profit_curve(plan, curve), "plan-trips": trips_curve(plan, curve)}
    subject, advice = f"{POLICIES[policy].label} against current practice", None
    said = reservations(evaluation, policy)
    if is_described(scenario):
        subject, advice = "advice on prices", make_advice(scenario, network, runner)
        charts["advice-ranges"] = option_ranges(advice)
        if sentences.main_guess(advice):
            charts["advice-guesses"] = guess_effects(advice)
        if scenario.guess.ranges and policy != BASELINE:
            lifts = policy_by_world(scenario, network, runner)["lift"]
            said.append(range_in_words(Range.of(lifts), scenario.money))
    if plan:
        subject = "a plan for the network"
    return parts.TEMPLATES.get_template("briefing.html").render(
        title=scenario.name or subject,
        policy=POLICIES[policy],
        scene=primer.setting_the_scene(evaluation),
        headline=parts.headline(verdict(evaluation, policy), "", 2, said),
        compared=primer.what_is_compared(evaluation, policy),
        source=primer.source_of_the_lift(evaluation, policy),
        card_terms=primer.terms_of_cards(parts.card_keys(evaluation, policy)),
        has_interval=policy != BASELINE and scenario.episodes > 1,
        day_heading=_day_heading(evaluation, day),
        setting_up=setting_up(scenario, network),
        policies=parts.policies_table(list(evaluation.policies)),
        advice=advice and _advice_section(advice, runner),
        intervals=parts.INTERVALS,
        figures=parts.figures(evaluation, policy),
        cautions=map(with_labels, evaluation.cautions()),
        emissions=scenario.shows_emissions and emissions_verdict(evaluation, policy),
        plan=plan and _plan_section(plan, runner),
        legends={name: each.legend for name, each in drawn.items()},
        profits=_explained_table(scenario, results, parts.PROFIT_COLUMNS),
        side_effects=_explained_table(scenario, results, parts.SIDE_EFFECT_COLUMNS),
        network=network,
        backdrop=geography.credit(network),
        guessed=advice and "; ".join(sentences.GUESSES[name][0] for name in scenario.guess.ranges),
        assumptions=_assumptions(scenario),
        notes={
            "dagger": dagger_note(evaluation.policies),
            "reading": READING_CAVEAT if rests_on_the_paper(scenario) else "",
        },
        scenario_file=scenario_to_toml(scenario),
        data={
            "atlases": {name: maps.atlas(network, each.maps) for name, each in drawn.items()},
            "player": player_data(recordings),
            "charts": {name: json.loads(figure.to_json()) for name, figure in charts.items()},
            "chartConfig": PLOTLY_CONFIG,
        },
        styles=Markup(asset_text(*STYLES, "briefing.css")),
        player=Markup(player_markup(can_fill)),
        plotly=Markup(get_plotlyjs()),
        script=Markup(bundle("briefing.js")),
    )


def _explained_table(
    scenario: Scenario, results: pd.DataFrame, outcomes: Sequence[str]
) -> dict[str, object]:
    """Paper has no tooltips, so the headings' meanings follow the table."""
    return {
        "table": parts.results_table(results, outcomes, scenario.money, scenario.policy),
        "terms": primer.terms_of_columns(parts.outcomes_shown(results, outcomes)),
    }


def _day_heading(evaluation: Evaluation, day: ShownDay) -> str:
    notable = evaluation.notable_episodes(evaluation.scenario.policy)
    kinds = {"typical": "a typical day", "best": "the best day", "worst": "the worst day"}
    names = [name for kind, name in kinds.items() if notable[kind] == day.episode]
    return ", ".join([f"Where the parcels go on day {day.episode + 1}", *names[:1]])


def _advice_section(advice: Advice, runner: Runner) -> dict[str, object]:
    today, network = advice.today, advice.network
    prices = prices_by_class(advice.recommended.scenario, network, runner)
    section: dict[str, object] = {
        "headline": advice_headline(advice, 2),
        "cautions": list(map(with_labels, sentences.advice_cautions(advice))),
        "cards": advice_cards(advice),
        "guess": sentences.main_guess(advice),
        "options": options_table(advice),
        "rule": sentences.HOW_IT_IS_CHOSEN,
        "prices": prices_table(prices, today.money),
        "prices_note": prices_note(prices),
        "test": "",
    }
    with suppress(InputError):  # the grids may leave no room for a test
        pilot = design_pilot(today, network, USUAL_PCT, runner)
        words = f"{sentences.pilot_verdict(pilot)} {sentences.PILOT_RULES}"
        section |= {"test": words, "arms": arms_table(pilot)}
    return section


def _plan_section(plan: Plan, runner: Runner) -> dict[str, object]:
    money, risks = plan.planned.scenario.money, plan_risks(plan, runner)
    return {
        "headline": planning.plan_headline(plan, risks, 2),
        "closures": planning.closures_table(risks) if len(risks.closures) else "",
        "sites": planning.sites_table(plan.choice),
        "split": planning.split_table(split_gain(plan, runner), money),
        "futures": planning.futures_table(futures(plan, runner), money),
        "cautions": list(map(with_labels, weak_assumptions(plan))),
    }


def _assumptions(scenario: Scenario) -> list[str]:
    """Two tables of half the length each."""
    changed = tuple(scenario.changes())
    used = [keys for keys in _ASSUMED_IF_USED if any(key.startswith(keys) for key in changed)]
    left_out = ["emissions.show", *(key for key in _ONLY_IF_GIVEN if key not in changed)]
    rows = [
        (setting_label(scenario, key), setting_value(scenario, key))
        for key, value in scenario.settings(*_ASSUMED, *used).items()
        if value != "" and scenario.heeds(key) and key not in left_out
    ]
    halves = rows[: (len(rows) + 1) // 2], rows[(len(rows) + 1) // 2 :]
    return [parts.plain_table(pd.DataFrame(half, columns=["setting", "value"])) for half in halves]
