import numpy as np
import pytest

from engine import InputError, Scenario, apply_preset
from engine.basics.grid import Grid
from engine.basics.money import Money
from engine.experiment.evaluation import evaluate
from engine.outcomes import OUTCOMES
from engine.policies import POLICIES
from engine.replay.recording import record
from engine.scenario import SETTINGS
from engine.scenario.lists import OptionalNumbers
from tests.helpers import SMALL, rough_town

EUROS = {
    "pricing.step": 0.5,
    "pricing.home_min": 0.99,
    "pricing.uniform_home": 14.95,
    "pricing.anchor_home": "auto,12.99,auto",
    "costs.per_route": 3.3,
    "training.generations": 3,
}
#: Amounts that are measured, but are no columns of the results.
TOTALS = ("total_surplus", "home_cost", "locker_cost")


def scaled(scenario, factor):
    return scenario.replace(
        {
            key: [
                each * factor if each == each else "auto" for each in OptionalNumbers(value).values
            ]
            if isinstance(value, str)
            else value * factor ** SETTINGS[key].money
            for key, value in scenario.settings().items()
            if SETTINGS[key].money and value is not None
        }
    )


@pytest.mark.parametrize("factor", [64, 1 / 8])
@pytest.mark.parametrize("changes", [{}, EUROS], ids=["whole prices", "euros"])
def test_in_another_unit_every_policy_decides_the_same(changes, factor, runner):
    scenario, network = SMALL.replace(changes), rough_town()
    before, after = (
        evaluate(each, network, None, runner) for each in (scenario, scaled(scenario, factor))
    )
    for policy in POLICIES:
        for key, values in before.measured[policy].items():
            is_money = key in TOTALS or (key in OUTCOMES and OUTCOMES[key].unit == "money")
            expected = values * (factor if is_money else 1)
            np.testing.assert_array_equal(after.values(policy, key), expected, f"{policy}: {key}")


def test_prices_lie_on_a_grid_that_current_prices_need_not(town, runner):
    scenario = SMALL.replace(EUROS | {"pricing.step": 0.1, "costs.gamma": 1})
    free, uniform = (
        record(scenario, town, policy, 0, runner).options.query("shown and kind == 'home'")["price"]
        for policy in ("svap-free", "static-uniform")
    )
    assert set(uniform) == {14.95}
    assert free.nunique() > 3
    assert all(repr(price).endswith("9") and len(repr(price)) <= 5 for price in free)


def test_a_grid_ends_at_its_last_whole_step():
    grid = Grid(0.99, 3, 0.5)
    assert grid.price(range(grid.top + 1)) == [0.99, 1.49, 1.99, 2.49, 2.99]
    assert Grid(0, 0.3, 0.1).highest == 0.3
    assert grid.around(2.49, 1.2) == Grid(1.49, 2.99, 0.5)


def test_calibration_finds_home_delivery_on_a_grid_that_reaches_far_too_high(town, runner):
    wide = SMALL.replace({"pricing.home_max": 100, "costs.gamma": 1})
    assert evaluate(wide, town, ["static-fine"], runner).mean("static-fine", "home_pct") > 10


@pytest.mark.parametrize(
    ("factor", "changes", "written"),
    [
        (1, {}, ("−1,234", "−1,234.43", "−1,234")),
        (
            1,
            {"currency": "€", "pricing.uniform_home": 3.9},
            ("−€1,234", "−€1,234.43", "−€1,234.43"),
        ),
        (200, {"currency": "Ft"}, ("−1,234\xa0Ft",) * 3),
        (0.01, {"currency": "R$"}, ("−R$1,234.4", "−R$1,234.432", "−R$1,234.43")),
    ],
)
def test_rounding_follows_the_size_of_prices(factor, changes, written):
    money = scaled(Scenario(), factor).replace(changes).money
    assert tuple(write(-1234.4321) for write in (money.total, money.mean, money.price)) == written


def test_a_loss_that_rounds_to_nothing_has_no_minus():
    assert (Money("€").total(-0.2), Money("€").total(-0.2, signed=True)) == ("€0", "+€0")


def test_free_prices_span_any_grid():
    assert apply_preset("local-free", scaled(Scenario(), 64)).pricing.trust_locker == 14 * 64


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"pricing.step": 15}, r"pricing.step \(15\) is wider than its grid, pricing.locker_min"),
        ({"pricing.step": 1e-6}, "pricing.step .* over 100,000 steps"),
        ({"pricing.step": 0}, "pricing.step must be"),
        ({"pricing.locker_min": -3000}, "choice.price .* too strong for pricing.locker_min"),
        ({"currency": "<b>"}, "currency must be a sign or a short word"),
    ],
)
def test_money_that_cannot_be_is_named(changes, named):
    with pytest.raises(InputError, match=named):
        Scenario().replace(changes)
