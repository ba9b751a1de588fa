"""The paper's findings and SVAP-Local's gains, on the public networks and the built-in one."""

import io

import pandas as pd
import pytest

import engine
from engine import Scenario, apply_preset
from engine.basics.intervals import mean_interval
from engine.experiment.evaluation import evaluate
from engine.experiment.paper import paper_table, recorded_reproduction
from engine.network.load import load_network
from engine.scenario import BUILT_IN_NETWORK
from scripts.build_network import PUBLIC_SEATTLE, mean_distances
from tests.helpers import outside

FREE = {"pricing.trust_home": 16, "pricing.trust_locker": 14}


@pytest.fixture
def seattle():
    return Scenario(network=str(outside("networks/Seattle_700_0_coords.txt")), episodes=400)


@pytest.fixture(params=["public", "built-in"])
def any_seattle(request):
    """For the findings that do not rest on the paper's own places."""
    if request.param == "public":
        return request.getfixturevalue("seattle")
    return Scenario(episodes=400)


def network_of(city):
    return (
        BUILT_IN_NETWORK
        if city == "built-in"
        else str(outside(f"networks/{city}_700_0_coords.txt"))
    )


def by_policy(scenario, *policies):
    return engine.run(scenario, policies).set_index("policy")


def paper_row(setting, policy):
    return paper_table().query("setting == @setting and policy == @policy").iloc[0]


def assert_near(ours, paper, points, **relative):
    for share in ("home_pct", "locker_pct", "optout_pct"):
        assert ours[share] == pytest.approx(paper[share], abs=points)
    for key, tolerance in relative.items():
        assert ours[key] == pytest.approx(paper[key], rel=tolerance)


@pytest.mark.slow
def test_the_command_reaches_the_papers_main_results(seattle, lockerlab):
    _, output, _ = lockerlab(
        "run", "--network", seattle.network, "--episodes", 400, "--format", "csv"
    )
    rows = pd.read_csv(io.StringIO(output), index_col="policy")
    profit, svap = rows["profit"], rows.loc["svap"]
    assert_near(
        rows.loc["static-uniform"],
        paper_row("reference", "static-uniform"),
        1,
        revenue=0.015,
        profit=0.03,
        fulfillment=0.05,
        active_lockers=0.06,
    )
    assert_near(svap, paper_row("reference", "svap"), 2.5, profit=0.03, active_lockers=0.1)
    assert svap["profit"] >= 1.05 * profit["static-uniform"]
    assert svap["lift"] >= 2.5 * rows.loc["static-fine", "lift"]
    assert profit["svap"] > profit["static-fine"] > profit["static-uniform"] > profit["myopic"]
    assert profit["svap"] > profit["svap-6f"]
    assert profit["svap"] > profit["svap-free"]
    assert profit["static-uniform"] < profit["myopic-full"]


@pytest.mark.slow
def test_free_prices_send_customers_home_and_lose(any_seattle):
    """Without an anchor the models differ widely, so this takes the paper's ten."""
    free = by_policy(any_seattle.replace({"episodes": 40, "models": 10}), "svap-free").iloc[0]
    assert free["home_pct"] > 35
    assert free["lift"] < 0


def test_the_nearest_six_row(seattle):
    ours = by_policy(apply_preset("near-6", seattle), "static-uniform").iloc[0]
    assert_near(
        ours,
        paper_row("near-6", "static-uniform"),
        1,
        revenue=0.015,
        fulfillment=0.05,
        active_lockers=0.06,
    )


@pytest.mark.slow
def test_richer_pools_earn_more(any_seattle):
    table = engine.study("assortment", any_seattle.replace({"episodes": 100}), ["svap"])
    assert table.sort_values("profit")["setting"].tolist() == [
        "near-6",
        "sparse",
        "active-heavy",
        "reference",
        "enriched",
    ]


@pytest.mark.parametrize("regime", ["stress", "balanced", "slack"])
@pytest.mark.slow
def test_in_each_fleet_regime_every_model_gains_and_local_beats_svap(any_seattle, regime, runner):
    """Value models differ most with a tight fleet, so this takes the paper's ten."""
    scenario = apply_preset(regime, any_seattle).replace({"episodes": 60})
    network = load_network(scenario.network)
    paper = evaluate(scenario.replace({"models": 10}), network, ["static-fine", "svap"], runner)
    local = evaluate(scenario, network, ["svap-local"], runner).values("svap-local")
    assert mean_interval(paper.values("svap") - paper.values("static-fine")).low > 0
    assert (paper.values("svap", "lift").mean(axis=1) > 0).all()
    assert mean_interval(local - paper.values("svap")).low > 0


def test_the_reproduction_that_the_method_page_shows_is_what_the_code_gives(seattle):
    stored = recorded_reproduction().query("policy == 'static-uniform'").set_index("setting")
    figures = ["profit", "fulfillment", "locker_pct", "active_lockers"]
    for preset in ("reference", "near-6", "stress"):
        fresh = by_policy(apply_preset(preset, seattle), "static-uniform").iloc[0]
        expected = stored.loc[preset, figures].tolist()
        assert fresh[figures].tolist() == pytest.approx(expected, rel=1e-4), "run build_results"


def test_the_pool_matters_greatly_under_our_reading_and_hardly_as_printed(any_seattle):
    """The Method page and the briefing say so."""

    def gain_of_the_reference_pool(reading):
        scenario = apply_preset(reading, any_seattle).replace({"episodes": 50})
        reference, nearest = (
            by_policy(apply_preset(pool, scenario), "static-uniform")["profit"].item()
            for pool in ("reference", "near-6")
        )
        return reference / nearest - 1

    assert gain_of_the_reference_pool("paper-tables") > 0.4
    assert abs(gain_of_the_reference_pool("as-printed")) < 0.05


@pytest.mark.slow
def test_profit_rises_with_eta_and_flattens(any_seattle):
    profit = engine.study("eta", any_seattle.replace({"episodes": 200}), ["svap"])["profit"]
    assert profit[:5].is_monotonic_increasing
    assert abs(profit[5] - profit[4]) < 0.1 * (profit[4] - profit[0])


@pytest.mark.slow
def test_profit_rises_with_the_locker_radius_and_falls_again(any_seattle):
    profit = engine.sweep(any_seattle, {"pricing.trust_locker": [1, 2, 5, 7]}, ["svap"])["profit"]
    assert profit[0] < profit[1] < profit[2] > profit[3]


@pytest.mark.slow
def test_svap_local_beats_the_paper(seattle):
    """The ratios are of profits after all driving, the depot legs included."""
    seattle = seattle.replace({"costs.depot_legs": "yes"})
    anchored = by_policy(seattle, "static-uniform", "svap", "svap-local")
    free = by_policy(seattle.replace(FREE), "svap-local").iloc[0]
    unlimited = by_policy(apply_preset("local-unlimited", seattle), "svap-local").iloc[0]
    svap_unlimited = by_policy(seattle.replace({"pool.reach": None}), "svap").iloc[0]
    uniform, svap, local = (row for _, row in anchored.iterrows())
    assert local["profit"] >= svap["profit"]
    assert free["profit"] >= 1.08 * svap["profit"]
    assert unlimited["profit"] >= 1.35 * uniform["profit"]
    assert unlimited["profit"] >= 1.08 * svap_unlimited["profit"]
    for row in (local, free, unlimited):
        assert row["optout_pct"] <= uniform["optout_pct"] + 0.5
        assert row["home_pct"] > uniform["home_pct"] - 2.5
        assert row["rarest_slot_pct"] > 15


@pytest.mark.parametrize(
    ("city", "preset"),
    [("Austin", "paper-tables"), ("Seattle", "as-printed"), ("built-in", "as-printed")],
)
@pytest.mark.slow
def test_svap_local_needs_only_retraining_elsewhere(city, preset):
    scenario = apply_preset(preset, Scenario(network=network_of(city), episodes=100))
    rows = by_policy(scenario, "svap", "svap-local")
    assert rows.loc["svap-local", "lift_low"] > rows.loc["svap", "lift_high"]


@pytest.mark.parametrize("world", ["small lockers", "city-carrier"])
@pytest.mark.parametrize("city", ["Seattle", "Austin", "built-in"])
@pytest.mark.slow
def test_svap_local_beats_every_policy_where_lockers_fill(city, world, runner):
    network = load_network(network_of(city))
    scenario = apply_preset("city-carrier", Scenario(episodes=100))
    if world == "small lockers":
        lockers = {"compartments": 14, "pickup_days": scenario.lockers.pickup_days}
        scenario = Scenario(episodes=100, lockers=lockers)
    results = evaluate(scenario, network, None, runner)
    for rival in set(results.policies) - {"svap-local"}:
        assert results.interval(results.values("svap-local") - results.values(rival)).low > 0
    optouts = [results.mean(policy, "optout_pct") for policy in ("svap-local", "static-uniform")]
    assert optouts[0] <= optouts[1] + 0.5


def test_with_cheap_delivery_svap_local_keeps_up_and_owns_up_to_its_allowance(runner):
    cheap, network = Scenario(costs={"gamma": 1}), load_network(BUILT_IN_NETWORK)
    narrow = evaluate(cheap, network, ["svap", "svap-local"], runner)
    assert narrow.mean("svap-local") >= narrow.mean("svap")
    assert "cannot keep its opt-out allowance" in narrow.cautions()[0]
    wider = evaluate(
        cheap.replace({"pricing.trust_home": 5, "pricing.trust_locker": 6}),
        network,
        ["svap-local"],
        runner,
    )
    assert not wider.cautions()
    assert (
        wider.mean("svap-local", "optout_pct") <= wider.mean("static-uniform", "optout_pct") + 0.5
    )


def test_a_sweep_names_the_cells_that_lose_the_allowance(caplog):
    engine.sweep(Scenario(episodes=2), {"costs.gamma": [1, 3]}, ["svap-local"])
    assert "cannot keep its opt-out allowance with costs.gamma = 1:" in caplog.text


def test_the_order_of_policies_holds_on_the_built_in_network():
    rows = by_policy(Scenario(), "svap-local", "svap", "static-fine", "static-uniform", "myopic")
    assert (rows["lift_low"].to_numpy()[:-1] > rows["lift_high"].to_numpy()[1:]).all()
    assert rows.loc["svap", "lift"] >= 2.5 * rows.loc["static-fine", "lift"]
    narrow, wide = engine.sweep(Scenario(), {"pricing.trust_locker": [2, 5]}, ["svap"])["profit"]
    assert wide >= narrow + 80


def test_the_built_in_network_resembles_the_public_one():
    network = load_network(BUILT_IN_NETWORK)
    assert (network.homes, network.lockers, *network.points[0]) == (700, 299, 47.465, -122.231)
    assert mean_distances(network) == pytest.approx(PUBLIC_SEATTLE, rel=0.15)
    assert "Synthetic" in network.credit
