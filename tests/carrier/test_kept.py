"""A carrier keeps its answers, its history and its fit, by name."""

import pytest
import tomli_w

import engine
from engine.errors import InputError
from engine.network.load import load_network
from engine.network.store import save_network
from engine.scenario import kept
from tests.carriers import ANSWERS, LOGGED_TOWN, bookings, parcels
from tests.helpers import SMALL

QUICK = [part for key, value in SMALL.changes().items() for part in ("--set", f"{key}={value}")]


@pytest.fixture
def files(tmp_path):
    save_network(LOGGED_TOWN)
    (tmp_path / "answers.toml").write_text(tomli_w.dumps(ANSWERS), "utf-8")
    (tmp_path / "dearer.toml").write_text("van_hour = 44")
    parcels().to_csv(tmp_path / "parcels.csv", index=False)
    bookings().to_csv(tmp_path / "bookings.csv", index=False)
    return tmp_path


@pytest.fixture
def step(lockerlab, files):
    """Runs a command that writes carrier.toml, and gives that scenario and what was said."""

    def run(*arguments):
        status, _, said = lockerlab(*arguments, "--out", files / "carrier.toml")
        assert status == 0, said
        return engine.load_scenario(files / "carrier.toml"), said

    run("describe", files / "answers.toml", "--network", LOGGED_TOWN.name, "--episodes", 12)
    return run


def history(step, files, *pairs):
    carrier = files / "carrier.toml"
    return step("history", files / "parcels.csv", "--scenario", carrier, "--save", "logged", *pairs)


def test_the_command_and_python_describe_the_same_carrier(step, files):
    in_python = engine.describe(ANSWERS, engine.Scenario(network=LOGGED_TOWN.name, episodes=12))
    assert engine.load_scenario(files / "carrier.toml") == in_python
    assert engine.describe({}, in_python) == engine.describe(ANSWERS, in_python) == in_python


@pytest.mark.parametrize("with_fit", [False, True])
def test_a_new_cost_changes_only_costs(step, files, with_fit):
    measured, _ = history(step, files)
    if with_fit:
        measured, _ = step("fit", files / "bookings.csv", "--scenario", files / "carrier.toml")
        assert measured.choice.price == pytest.approx(-0.4, abs=0.05)
    assert measured.demand.weekdays
    dearer, said = step("describe", files / "dearer.toml", files / "carrier.toml")
    costs = {"costs.per_second", "costs.home_service", "costs.locker_service", "carrier.answers"}
    assert set(dearer.differences_from(measured)) - {"pricing.clip_max"} == costs
    assert ("Your fit stays, and wins over “Parcels to lockers (%)”" in said) == with_fit


def test_a_fit_keeps_its_customers_under_new_parcels_and_hours(step, files, caplog):
    fitted, _ = step("fit", files / "bookings.csv", "--scenario", files / "carrier.toml")
    grown = engine.describe({"parcels": 300, "windows": "8-12,12-16"}, fitted)
    assert (grown.choice, grown.guess) == (fitted.choice, fitted.guess)
    (day,) = engine.run(grown.replace({"episodes": 100}), ["static-uniform"]).itertuples()
    assert grown.arrivals * (100 - day.optout_pct) / 100 == pytest.approx(300, rel=0.02)
    assert "the new windows share one appeal" in caplog.text


def test_without_its_fit_a_carrier_goes_by_its_answers_again(carrier):
    of_the_fit = {"slots.hours": "8-12,12-16", "slots.appeal": "1,2", "choice.price": -2}
    again = engine.describe({}, carrier.replace(of_the_fit))
    assert (again.slots.hours, again.choice.price) == (carrier.slots.hours, carrier.choice.price)


def test_a_log_wins_over_an_answer_until_that_is_changed(carrier, caplog):
    logged = carrier.replace({"carrier.history": "a log", "carrier.logged": {"parcels": 97}})
    first = engine.describe(ANSWERS, logged.replace({"carrier.answers": ""}))
    assert first.arrivals == engine.describe({"van_hour": 40}, first).arrivals == 100
    assert "is 97, as your parcel log shows, and not 150" in caplog.text
    assert engine.describe({"parcels": 194}, first).arrivals == 200
    assert "now your new 194, in place of the log's 97" in caplog.text


def test_a_setting_that_was_changed_by_hand_is_not_replaced_in_silence(carrier, caplog):
    again = engine.describe({"van_day": 300}, carrier.replace({"costs.gamma": 2}))
    assert (again.costs.gamma, again.costs.per_second, again.costs.van_day) == (1, 0, 300)
    assert "the answers now replace them: costs.gamma." in caplog.text


def test_lockers_with_other_names_can_be_paired(step, files):
    unpaired, said = history(step, files)
    assert "lacks 1 locker of the log, such as 'Nordring'" in said
    assert "--pair" in said
    paired, said = history(step, files, "--replace", "--pair", "Nordring=Nord-Ring 2")
    assert "lacks" not in said
    assert load_network(paired.network).own_appeals[1] != 0
    assert paired.today.network == unpaired.today.network == "logged"


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        ("Nord=Nord-Ring 2", "The log has no locker named 'Nord'"),
        ("Nordring=Süd", "The network has no locker named 'Süd'"),
        ("Nordring=007", "'007' cannot be two"),
    ],
)
def test_a_pair_that_cannot_be_is_refused(lockerlab, files, pair, cause):
    asked = "history", files / "parcels.csv", "--network", LOGGED_TOWN.name, "--pair", pair
    assert cause in lockerlab(*asked)[2]


def test_a_saved_carrier_is_run_by_its_name_and_not_written_over(lockerlab, files):
    places = files / "places.csv"
    LOGGED_TOWN.table().to_csv(places, index=False)
    asked = "describe", files / "answers.toml", "--network", places, "--save", "Ours/../2"
    assert lockerlab(*asked, *QUICK[2:])[0] == 0
    assert kept.carrier_names() == ["Ours/../2"]
    assert engine.load_scenario("Ours/../2").network == "Ours/../2"
    assert "€" in lockerlab("run", "Ours/../2", "--policy", "static-uniform")[1]
    assert "exists. Choose another name" in lockerlab(*asked)[2]
    lockerlab("describe", files / "dearer.toml", "Ours/../2", "--save", "Ours/../2")
    assert '"van_hour":44' in kept.saved_carrier("Ours/../2").carrier.answers


def test_a_damaged_carrier_hides_no_other(carrier, data_folder):
    kept.save_carrier(carrier.replace({"name": "first"}))
    (file,) = (data_folder / "carriers").iterdir()
    file.write_text("arrivals = ")
    kept.save_carrier(carrier.replace({"name": "second"}))
    assert kept.carrier_names() == ["second"]
    with pytest.raises(InputError, match="is not valid TOML"):
        kept.saved_carrier("first")
