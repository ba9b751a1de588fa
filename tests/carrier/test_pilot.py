"""The price test, and the loop that it closes."""

import io

import numpy as np
import pandas as pd
import pytest

import engine
from engine.behaviour.estimate import estimate_behaviour
from engine.carrier.pilot import design_pilot, example_log
from engine.errors import InputError
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.scenario import scenario_to_toml
from engine.writers.tables import to_csv
from tests.carriers import TOWN


def test_advise_test_fit_and_advise_again(carrier, lockerlab, tmp_path):
    """The real customers are lost more often, and mind price more, than the carrier guessed."""
    real = carrier.replace({"choice.price": -0.7, "choice.locker": carrier.choice.locker - 0.3})
    files = {name: tmp_path / name for name in ("real.toml", "own.toml", "log.csv", "fit.toml")}
    files["real.toml"].write_text(scenario_to_toml(real))
    files["own.toml"].write_text(scenario_to_toml(carrier))
    _, printed, said = lockerlab(
        "pilot", files["real.toml"], "--example", files["log.csv"], "--format", "csv"
    )
    arms, log = pd.read_csv(io.StringIO(printed)), pd.read_csv(files["log.csv"])
    assert arms["checkouts"].sum() == log["booking"].nunique()
    assert (log.groupby("booking")["chosen"].sum() == 0).any()
    assert set(log.query("kind == 'home'")["price"]) == set(arms["home_price"])
    assert "synthetic" in said

    lockerlab("fit", files["log.csv"], "--scenario", files["own.toml"], "--out", files["fit.toml"])
    fitted = engine.load_scenario(files["fit.toml"])
    low, high = np.multiply(fitted.guess.ranges["price_factor"], -fitted.choice.price)
    assert 0.4 < low < 0.7 < high
    before, truth, after = (
        engine.run(each, ["static-uniform"]).iloc[0] for each in (carrier, real, fitted)
    )
    fewest, most = fitted.guess.ranges["optout_pct"]
    assert before["optout_pct"] < fewest < truth["optout_pct"] < most
    parcels = [
        each.arrivals * (100 - day["optout_pct"])
        for each, day in ((carrier, before), (fitted, after))
    ]
    assert parcels[1] == pytest.approx(parcels[0], rel=0.02)


def test_half_the_width_takes_four_times_the_checkouts(carrier, runner):
    wide, narrow = (design_pilot(carrier, TOWN, within, runner) for within in (20, 10))
    assert narrow.checkouts == pytest.approx(4 * wide.checkouts, abs=4)
    assert narrow.cost == pytest.approx(4 * wide.cost, rel=0.01)


def test_a_test_that_cannot_be_run_is_refused(carrier, runner):
    with pytest.raises(InputError, match="--within"):
        design_pilot(carrier, TOWN, 0, runner)
    ends = {"home_min": 4.95, "home_max": 4.95, "locker_min": 3.95, "locker_max": 3.95}
    with pytest.raises(InputError, match="needs room to move a price"):
        design_pilot(
            carrier.replace({f"pricing.{k}": v for k, v in ends.items()}), TOWN, 20, runner
        )


@pytest.mark.slow
def test_over_200_tests_the_fit_covers_the_truth_as_closely_as_promised(carrier, runner):
    carrier = carrier.replace({"arrivals": 1500, "episodes": 4})
    covered, widths = [], []
    for seed in range(200):
        pilot = design_pilot(carrier.replace({"seed": seed}), TOWN, 20, runner)
        log = read_log(Source("log.csv", to_csv(example_log(pilot, runner)).encode()))
        price = estimate_behaviour(log).estimates.set_index("setting").loc["choice.price"]
        covered.append(
            abs(price["estimate"] - carrier.choice.price) < 1.96 * price["standard_error"]
        )
        widths.append(1.96 * price["standard_error"] / -carrier.choice.price)
    assert 0.92 <= np.mean(covered) <= 0.98
    assert widths == pytest.approx([0.2] * 200, rel=0.15)
