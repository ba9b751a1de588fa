"""Whoever gives costs of their own never loses the depot legs without a word."""

import pytest

from engine import Scenario
from engine.compute import store
from engine.scenario import apply_preset, scenario_from_toml, scenario_to_toml
from engine.scenario.files import read_scenario_file
from lockerlab.shell import orders
from lockerlab.shell.session import spelled

OWN_COSTS = Scenario().replace({"costs.per_second": 0.01})


@pytest.mark.parametrize(
    ("text", "legs", "is_told"),
    [
        ("arrivals = 50", "no", False),
        ("costs.gamma = 2", "no", False),
        ("costs.per_second = 0.01", "yes", True),
        ("preset = 'paper-tables'\ncosts.per_stop = 2", "yes", True),
        ("version = 4\n[costs]\nrevenue = 9", "yes", True),
        ("costs.per_second = 0.01\ncosts.depot_legs = 'no'", "no", False),
        ("version = 3\narrivals = 50", "yes", False),
        ("preset = 'as-printed'", "yes", False),
    ],
)
def test_a_file_keeps_the_legs_unless_it_says_otherwise(text, legs, is_told):
    read = read_scenario_file(text.encode(), "own.toml")
    assert read.scenario.costs.depot_legs == legs
    assert bool(read.cautions) == is_told


def test_a_saved_file_and_a_link_leave_nothing_open():
    assert scenario_from_toml(scenario_to_toml(OWN_COSTS).encode()) == OWN_COSTS
    assert spelled(OWN_COSTS) == {"costs.per_second": "0.01", "costs.depot_legs": "no"}
    assert spelled(Scenario().replace({"costs.gamma": 2})) == {"costs.gamma": "2"}


def test_only_the_papers_tables_leave_the_legs_out(described):
    assert described.costs.charges_depot_legs
    assert not apply_preset("paper-tables", apply_preset("as-printed")).costs.charges_depot_legs


def test_an_order_from_before_the_setting_keeps_the_legs(empty_cache):
    settings = Scenario().settings()
    del settings["costs.depot_legs"]
    content = {"controls": {}, "details": {}, "scenario": settings}
    store.save_json(orders._key("plan", "token"), content)
    assert orders.load_order("plan", "token").scenario.costs.charges_depot_legs


def test_the_command_says_what_becomes_of_the_legs(lockerlab, tmp_path):
    quick = ["--policy", "static-uniform", "--episodes", 2]
    file = tmp_path / "own.toml"
    file.write_text("costs.per_second = 0.01")
    assert "own.toml has costs of its own" in lockerlab("run", file, *quick)[2]
    own_costs = ["run", "--set", "costs.per_second=0.01", *quick]
    assert "--set costs.depot_legs=yes" in lockerlab(*own_costs)[2]
    assert "depot" not in lockerlab(*own_costs, "--set", "costs.depot_legs=no")[2]
