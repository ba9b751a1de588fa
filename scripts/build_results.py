"""Rebuilds the result tables in docs/, and assets/reproduced_tables.csv.

Usage: python -m scripts.build_results FOLDER, where FOLDER holds Seattle_700_0_coords.txt and
Austin_700_0_coords.txt.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from engine.basics.intervals import mean_interval
from engine.behaviour.match import Targets, match_customers
from engine.compute.runner import Runner
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.paper import paper_table, reproduce
from engine.experiment.stress import stress_test
from engine.experiment.studies import STUDIES
from engine.experiment.survival import DYNAMIC, survival
from engine.experiment.sweep import sweep_table
from engine.network.load import load_network
from engine.network.network import Network
from engine.outcomes import OUTCOMES
from engine.policies import BASELINE, POLICIES
from engine.runtime.paths import ASSETS
from engine.scenario import BUILT_IN_NETWORK, PRESETS, Scenario, apply_preset
from scripts.markdown import fill_tables

RUNNER = Runner()
SAMPLE = Scenario(episodes=400, models=3)
FREE = {"pricing.trust_home": 16, "pricing.trust_locker": 14}
UNLIMITED = {"pool.reach": None}
NO_CLIP = {"pricing.clip_max": 1000}
CITY = apply_preset("city-carrier", SAMPLE.replace({"models": 1}))
LIFT = OUTCOMES["lift"]
LOCAL = "svap-local"


def figures(result: Evaluation, policy: str, keys: Iterable[str]) -> dict[str, str]:
    """The `policy`'s mean of each of the outcomes `keys`, under the outcome's heading."""
    return {OUTCOMES[key].heading: OUTCOMES[key].format(result.mean(policy, key)) for key in keys}


def profits(result: Evaluation, policies: Iterable[str]) -> dict[str, str]:
    """The profit of each of the `policies`, under its label."""
    return {POLICIES[each].label: LIFT.format(result.mean(each)) for each in policies}


def matched(scenario: Scenario, like: Scenario, network: Network, km: float | None) -> Scenario:
    """The scenario with customers who give current practice the shares that it has in `like`.

    If `km` is given, they also go that far to their locker on average.
    """
    today = evaluate(like, network, [BASELINE], RUNNER)
    targets = Targets(today.mean(BASELINE, "locker_pct"), today.mean(BASELINE, "optout_pct"), km)
    return match_customers(scenario, network, targets, RUNNER).scenario


def against_paper(ours: pd.DataFrame, outcomes: str) -> pd.DataFrame:
    """Our figures for each of the paper's rows, with the paper's in brackets.

    Args:
        ours: What `reproduce` gave.
        outcomes: The keys of the outcomes to show, with spaces between them.
    """
    paper = paper_table()
    table = pd.DataFrame({"Experiment": paper["experiment"] + ", " + paper["setting"]})
    table["Policy"] = [POLICIES[each].name for each in paper["policy"]]
    for key in outcomes.split():
        own = pd.Series(
            LIFT.format_intervals(ours) if key == "lift" else ours[key].map(OUTCOMES[key].format)
        )
        table[OUTCOMES[key].heading] = own + " (" + paper[key].map(OUTCOMES[key].format) + ")"
    return table.replace("– (–)", "–")


def closeness(ours: pd.DataFrame) -> pd.DataFrame:
    """How near `ours`, the rows that `reproduce` gave, come to the paper's."""
    paper = paper_table()
    shares = ["home_pct", "locker_pct", "optout_pct"]
    has_the_shares = (ours[shares] - paper[shares]).abs().max(axis=1) <= 2
    has_the_cost = (ours["fulfillment"] / paper["fulfillment"] - 1).abs() <= 0.05
    profit_errors = (ours["profit"] / paper["profit"] - 1).abs()
    lift_errors = (ours["lift"] - paper["lift"]).abs()[paper["policy"] != BASELINE]
    rows = {
        "Rows within 5% on fulfillment": f"{has_the_cost.sum()} of {len(paper)}",
        "Rows with all three shares within 2 points": f"{has_the_shares.sum()} of {len(paper)}",
        "Mean difference in profit": f"{profit_errors.mean():.0%}",
        f"Mean difference in the {len(lift_errors)} lifts": f"{lift_errors.mean():.0f}",
    }
    return pd.DataFrame(rows.items(), columns=["Against the paper", "Lockerlab"])


def sensitivity(seattle: Network) -> dict[str, pd.DataFrame]:
    """The tables of lift against η and against the radii."""
    eta = sweep_table(STUDIES["eta"].cells(Scenario(), ["svap"]), seattle, RUNNER)
    lifts = ["Lift", *eta["lift"].map(LIFT.format)]
    by_eta = pd.DataFrame([lifts], columns=["η", *eta["pricing.eta"].map("{:g}".format)])
    trust = sweep_table(STUDIES["trust"].cells(Scenario(), ["svap"]), seattle, RUNNER)
    grid = trust.pivot_table("lift", "pricing.trust_home", "pricing.trust_locker").map(LIFT.format)
    grid = grid.rename(index="{:g}".format, columns="τℓ = {:g}".format)
    return {"eta": by_eta, "trust": grid.reset_index(names="τh")}


def gain_split(seattle: Network) -> pd.DataFrame:
    """The lift as each of SVAP-Local's ideas is added."""
    steps: list[tuple[str, str, Mapping[str, object]]] = [
        ("Current practice", BASELINE, {}),
        ("Calibrated anchors", "static-fine", {}),
        ("Marginal cost, clipped", "myopic-full", {}),
        ("The paper's value model", "svap", {}),
        ("Local cost estimate", LOCAL, {}),
        ("and free prices", LOCAL, FREE),
        ("and unlimited reach", LOCAL, FREE | UNLIMITED),
        ("For comparison: one generation, free prices", LOCAL, FREE | {"training.generations": 1}),
        ("For comparison: no upper clip", "myopic-full", NO_CLIP),
        ("For comparison: no upper clip", "svap", NO_CLIP),
        ("For comparison: unlimited reach", "svap", UNLIMITED),
        ("For comparison: unlimited reach", BASELINE, UNLIMITED),
    ]
    outcomes = ["profit", "optout_pct", "home_pct", "active_lockers", "locker_km", "locker_km_p90"]
    outcomes += ["surplus", "rarest_slot_pct"]
    base = evaluate(SAMPLE, seattle, [BASELINE], RUNNER).values(BASELINE)
    rows = []
    for step, policy, changes in steps:
        result = evaluate(SAMPLE.replace(changes), seattle, [policy], RUNNER)
        lift = LIFT.format_interval(*mean_interval(result.values(policy) - base))
        row = {"Step": step, "Policy": POLICIES[policy].label, "Lift [95%]": lift}
        rows.append(row | figures(result, policy, outcomes))
    return pd.DataFrame(rows)


def elsewhere(seattle: Network, austin: Network) -> pd.DataFrame:
    """SVAP-Local against SVAP-ADP on other networks and settings."""

    def row(case: str, result: Evaluation) -> dict[str, str]:
        gain = mean_interval(result.values(LOCAL) - result.values("svap"))
        optouts = " / ".join(f"{result.mean(each, 'optout_pct'):.1f}" for each in result.policies)
        return {
            "Case": case,
            **profits(result, result.policies),
            "Local − ADP [95%]": LIFT.format_interval(*gain),
            "Opt-out (%)": optouts,
        }

    cases = {
        "Austin": (SAMPLE, austin),
        "Synthetic Seattle": (SAMPLE, load_network(BUILT_IN_NETWORK)),
        "γ = 1": (SAMPLE.replace({"costs.gamma": 1}), seattle),
    }
    cases |= {
        PRESETS[name].label: (apply_preset(name, SAMPLE), seattle)
        for name in ("as-printed", "stress", "balanced", "slack")
    }
    return pd.DataFrame(
        row(case, evaluate(*setup, [BASELINE, "svap", LOCAL], RUNNER))
        for case, setup in cases.items()
    )


def under_stress(seattle: Network) -> pd.DataFrame:
    """The lifts when customers are not as assumed."""
    results = stress_test(SAMPLE, seattle, ["myopic-full", "svap", LOCAL], RUNNER)
    cases = [
        f"{factor} {change:+.0%}" if change else "as assumed"
        for factor, change in results[["factor", "change"]].to_numpy()
    ]
    table = results.assign(Customers=cases).pivot_table("lift", "Customers", "policy", sort=False)
    return table.map(LIFT.format).rename(columns=lambda each: POLICIES[each].label).reset_index()


def headline(seattle: Network) -> pd.DataFrame:
    """The README's profits, in the paper's world and under City carrier with matched customers."""
    rows: dict[str, tuple[str, Mapping[str, object]]] = {
        "Static-uniform (current practice)": (BASELINE, {}),
        "SVAP-ADP": ("svap", {}),
        "SVAP-Local †, within the same price limits": (LOCAL, {}),
        "SVAP-Local †, any price on the grid": (LOCAL, FREE),
    }
    table = pd.DataFrame({"Policy": list(rows)})
    worlds = {"The paper's world": SAMPLE, "City carrier": matched(CITY, SAMPLE, seattle, None)}
    for name, world in worlds.items():
        base, *others = (
            evaluate(world.replace(changes), seattle, [policy], RUNNER).mean(policy)
            for policy, changes in rows.values()
        )
        table[name] = [f"{base:,.0f}", *(f"{it:,.0f} ({it / base - 1:+.0%})" for it in others)]
    return table


def filling_worlds(city: str, network: Network) -> Iterator[dict[str, str]]:
    """A row for each world in which lockers fill, on the network of a `city`."""
    small = {"lockers.compartments": 14, "lockers.pickup_days": CITY.lockers.pickup_days}
    again = matched(CITY, SAMPLE, network, None)
    worlds = {
        "14 compartments": SAMPLE.replace(small | {"models": 1}),
        "City carrier as the preset has it": CITY,
        "City carrier, matched": again,
        "matched, free prices": again.replace(FREE),
        "matched, free prices and any reach": again.replace(FREE | UNLIMITED),
    }
    for world, scenario in worlds.items():
        result = evaluate(scenario, network, None, RUNNER)
        rival = max((each for each in POLICIES if each != LOCAL), key=result.mean)
        lead = result.interval(result.values(LOCAL) - result.values(rival))
        before, after = (figures(result, it, ("optout_pct", "co2_kg")) for it in (BASELINE, LOCAL))
        yield {
            "Case": f"{city}, {world}",
            **profits(result, (BASELINE, "svap", LOCAL)),
            "Lead over the next [95%]": f"{LIFT.format_interval(*lead)} {POLICIES[rival].name}",
            **{heading: f"{before[heading]} / {after[heading]}" for heading in before},
        }


def survivors(seattle: Network) -> pd.DataFrame:
    """Each policy's lift as the world is made more real."""
    scenario = SAMPLE.replace({"models": 1})
    rows = pd.concat(survival(scenario, seattle, policy, RUNNER) for policy in DYNAMIC)
    rows["text"] = LIFT.format_intervals(rows)
    table = rows.pivot_table("text", "policy", "stage", aggfunc="first", sort=False)
    return table.rename(index=lambda policy: POLICIES[policy].label).reset_index(names="Policy")


def readings(seattle: Network) -> pd.DataFrame:
    """Current practice under the printed parameters and under ours."""
    rows = []
    for name in ("paper-tables", "as-printed"):
        reference, near = (
            evaluate(apply_preset(pool, apply_preset(name, SAMPLE)), seattle, [BASELINE], RUNNER)
            for pool in ("reference", "near-6")
        )
        own = figures(reference, BASELINE, ("locker_pct", "fulfillment"))
        gain = f"{reference.mean(BASELINE) / near.mean(BASELINE) - 1:+.0%}"
        rows.append({"Preset": PRESETS[name].label, **own, "Reference over nearest six": gain})
    return pd.DataFrame(rows)


def main(folder: Path) -> None:
    """Runs every experiment on the public networks in `folder`, and fills the tables."""
    seattle, austin = (
        load_network(folder / f"{city}_700_0_coords.txt") for city in ("Seattle", "Austin")
    )
    ours = reproduce(Scenario().replace(STUDIES["main"].protocol()), seattle, RUNNER)
    ours.round(3).to_csv(ASSETS / "reproduced_tables.csv", index=False)
    demand = "profit lift revenue fulfillment home_pct locker_pct optout_pct"
    lockers = "active_lockers singleton_lockers orders_per_active reuse home_price locker_price"
    filling = [*filling_worlds("Seattle", seattle), *filling_worlds("Austin", austin)]
    tables = {
        "headline": headline(seattle),
        "profit": against_paper(ours, demand),
        "closeness": closeness(ours),
        "mechanisms": against_paper(ours, lockers),
        "survival": survivors(seattle),
        "filling": pd.DataFrame(filling),
        "readings": readings(seattle),
        "split": gain_split(seattle),
        "elsewhere": elsewhere(seattle, austin),
        "stress": under_stress(seattle),
    }
    fill_tables(tables | sensitivity(seattle))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
