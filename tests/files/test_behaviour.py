from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine import InputError, load_scenario
from engine.behaviour.estimate import estimate_behaviour
from engine.behaviour.logit import fit_logit
from engine.compute.runner import Runner
from engine.network.load import load_network
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.replay.exports import booking_log
from engine.replay.recording import record
from engine.writers.tables import to_csv
from tests.helpers import SMALL, make_town, outside

TRUTH = SMALL.replace(
    {"arrivals": 300, "choice.price": -0.25, "choice.distance": 0.9, "choice.locker": 0.5}
)


def simulated_log(policy, days, truth=TRUTH):
    return booking_log([record(truth, make_town(60, 40), policy, day, Runner()) for day in days])


@pytest.fixture(scope="module")
def log():
    return simulated_log("svap-free", range(10))


def fitted(log, *options):
    return estimate_behaviour(read_log(Source("log.csv", to_csv(log).encode())), *options)


def test_the_published_heating_fit():
    rows = pd.read_csv(outside("choice/heating_long.csv"))
    fit = fit_logit(rows[["ic", "oc"]], rows["idcase"].to_numpy(), rows["choice"].to_numpy(bool))
    assert fit.log_likelihood == pytest.approx(-1095.237, abs=5e-4)
    assert fit.estimates.tolist() == pytest.approx([-0.006232, -0.004580], abs=5e-7)
    assert fit.standard_errors.tolist() == pytest.approx([0.000353, 0.000322], abs=5e-7)


@pytest.mark.slow
def test_known_parameters_are_recovered_within_the_standard_errors():
    errors = []
    for first in range(0, 60, 5):
        estimates = fitted(simulated_log("svap-free", range(first, first + 5))).estimates
        errors.append(
            (estimates["estimate"] - [TRUTH[key] for key in estimates["setting"]])
            / estimates["standard_error"]
        )
    assert np.shape(errors) == (12, 6)
    assert np.abs(errors).max() < 3.5
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.4


def test_the_fit_ignores_row_order_units_and_spelling(log):
    clean = fitted(log)
    opt_outs = (
        log.groupby("booking", as_index=False)["chosen"]
        .max()
        .assign(kind="Opt-out", chosen=lambda rows: 1 - rows["chosen"])
    )
    spelled = log.assign(
        chosen=log["chosen"].map({1: "TRUE", 0: "false"}),
        slot=log["slot"].replace({"morning": "08:00-12:00", "evening": "3"}),
    )
    for same in (
        fitted(log.sample(frac=1, random_state=0)),
        fitted(log.assign(price=100 * log["price"]), "1000s", True),
        fitted(log.assign(distance=1000 * log["distance"]), "seconds"),
        fitted(pd.concat([log, opt_outs])),
        fitted(spelled.rename(columns={"price": " Price (EUR)"})),
    ):
        pd.testing.assert_frame_equal(same.estimates, clean.estimates, rtol=1e-7)
    in_cents = fitted(log.assign(price=100 * log["price"]))
    assert in_cents.log_likelihood == pytest.approx(clean.log_likelihood)
    assert 100 * in_cents.estimates["estimate"].iloc[-1] == pytest.approx(
        clean.estimates["estimate"].iloc[-1]
    )


def test_shares_are_predicted_and_the_estimates_apply(log):
    behaviour = fitted(log)
    shares = behaviour.shares.set_index(["grouping", "group"])
    assert shares.loc["option", "observed_pct"].sum() == pytest.approx(100)
    assert shares["predicted_pct"].tolist() == pytest.approx(shares["observed_pct"].tolist(), abs=2)
    assert SMALL.replace(behaviour.settings()).choice.price == pytest.approx(-0.25, abs=0.05)


@pytest.mark.parametrize(
    "hours", ["7-19", "8-12,12-16", "8-12,12-16,16-20", "8-10,9-12,12-14,17:30-21"]
)
def test_the_replays_log_fits_with_any_slots(hours):
    truth = TRUTH.replace({"slots.hours": hours})
    behaviour = fitted(simulated_log("svap-free", range(8), truth))
    applied = truth.replace(behaviour.settings(truth))
    errors = behaviour.estimates["standard_error"]
    for found, true, error in zip(applied.time_slots, truth.time_slots, errors, strict=False):
        assert found.window == true.window
        assert found.appeal == pytest.approx(true.appeal, abs=3.5 * error)
    assert applied.slots.count == truth.slots.count


def test_the_fitted_scenario_finds_its_network_from_another_folder(
    lockerlab, log, town, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(to_csv(log), "utf-8")
    Path("places.csv").write_text(to_csv(town.table()), "utf-8")
    Path("own.toml").write_text('network = "places.csv"')
    Path("out").mkdir()
    lockerlab("fit", "log.csv", "--scenario", "own.toml", "--out", "out/fitted.toml")

    monkeypatch.chdir("out")
    assert load_network(load_scenario("fitted.toml").network).lockers == town.lockers


def test_a_named_slot_that_the_log_lacks_is_pointed_out(log):
    evenings = log.loc[log["slot"] == "evening", "booking"]
    notes = fitted(log[~log["booking"].isin(evenings)]).notes
    assert sum("never shows the evening" in note for note in notes) == 1


def test_fixed_prices_cannot_identify_the_price_coefficient():
    with pytest.raises(InputError, match=r"choice\.price .* prices never vary"):
        fitted(simulated_log("static-uniform", range(2)))


def test_a_slot_that_was_rarely_shown_and_never_taken_does_not_stop_the_fit(log):
    is_evening = log["slot"] == "evening"
    without = log[~is_evening]
    rarely = pd.concat([without, log[is_evening & (log["chosen"] == 0)][:5]]).sort_index()
    behaviour = fitted(rarely)
    pd.testing.assert_frame_equal(behaviour.estimates, fitted(without).estimates)
    (note,) = (note for note in behaviour.notes if "evening" in note)
    assert "left out" in note


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda log: log.assign(distance=2), r"choice\.distance .* equally far"),
        (
            lambda log: log[log.groupby("booking")["chosen"].transform("max") == 1],
            "nobody opts out",
        ),
        (
            lambda log: log.assign(chosen=log["chosen"] * (log["slot"] != "evening")),
            r"choice\.evening .* never chosen",
        ),
        (lambda log: log.assign(price=np.where(log["chosen"], -5, 30)), "perfectly"),
        (lambda log: log.assign(chosen=1), "booking '1' has more than one"),
        (lambda log: log.drop(columns="price"), "Which is the option's price"),
        (
            lambda log: log.astype({"price": object}).assign(
                price=lambda rows: rows["price"].mask(rows.index == 4, "dear")
            ),
            "row 6: 'price' must be a number",
        ),
        (lambda log: log.replace({"morning": "night"}), "not 'night'"),
    ],
)
def test_a_log_that_cannot_be_fitted_gets_its_cause(log, spoil, cause):
    with pytest.raises(InputError, match=cause):
        fitted(spoil(log))
