"""One synthetic log, written as carriers and modellers write theirs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.scenario import Scenario, load_scenario
from tests.bookings import ALIKE, fitted, synthetic_log

FILE = Path(__file__).parent / "logs" / "ok.csv"
LOG = pd.read_csv(FILE)
NUMBERED = LOG["slot"].fillna("locker" + LOG.groupby("booking").cumcount().astype(str))
HOURS = {"morning": "09:00-11:00", "afternoon": "1pm to 3pm", "evening": "18:00:00 – 20:30:00"}


def renamed(**names):
    return LOG.rename(columns=names)


def with_unoffered(column, yes, no, **filling):
    lockers = LOG[LOG["kind"] == "locker"].assign(**{"chosen": 0, "price": 0, **filling})
    return pd.concat([LOG.assign(**{column: yes}), lockers.assign(**{column: no})])


def with_choice_by_name():
    chosen = NUMBERED.where(LOG["chosen"] == 1).groupby(LOG["booking"]).transform("first")
    return LOG.drop(columns="slot").assign(kind=NUMBERED, chosen=chosen)


SAME = {
    "as it is": LOG,
    "available": with_unoffered("available", 1, 0),
    "zero-filled": with_unoffered("AV", 1, 0, distance=0),
    "left empty": with_unoffered("isOffered", "TRUE", "FALSE", distance=None, price=None),
    "reversed": with_unoffered("sold_out", "", "x"),
    "negated": with_unoffered("Not available", 0, 1),
    "in words": with_unoffered("availability", "available", "sold out"),
    "metres": renamed(distance="distance_m").assign(distance_m=1000 * LOG["distance"]),
    "miles": renamed(distance="Dist [mi]").assign(**{"Dist [mi]": LOG["distance"] / 1.609344}),
    "cents": renamed(price="fee_ct").assign(fee_ct=100 * LOG["price"]),
    "mlogit": renamed(booking="chid", kind="alt", price="cost", chosen="choice").assign(id=1),
    "biogeme": renamed(booking="ID", kind="ALT", price="COST", chosen="CHOICE"),
    "named alternatives": LOG.drop(columns="slot").assign(kind=NUMBERED),
    "choice by name": with_choice_by_name(),
    "ids with a point": LOG.assign(booking=LOG["booking"].astype(str) + (["", ".0"] * 697)[1:]),
    "row numbers": LOG.assign(id=LOG.index),
    "slots in German": renamed(slot="Zeitfenster"),
    "the goods' price": renamed(price="shipping_fee").assign(price=LOG["booking"] % 50),
    "even weights": LOG.assign(weight=7),
    "kilograms": LOG.assign(weight_kg=LOG["booking"] % 9),
    "a copy of the choice": LOG.assign(delivered=LOG["chosen"]),
}
REFUSED = {
    "booking '1' shows 'morning' twice": pd.concat([LOG, LOG[:1]]),
    "same option twice in": pd.concat([LOG, LOG[(LOG["chosen"] == 0) & LOG["slot"].isna()]]),
    "shows 'locker A' twice": LOG.assign(locker_id="A"),
    "no option with 'voll' in 'Status'": with_unoffered("Status", "frei", "voll"),
    "no option with '0' in 'places_left'": with_unoffered("places_left", 1 + LOG.index % 9, 0),
    "chosen, but 'available' says": LOG.assign(available=1 - LOG["chosen"]),
    "'available' must be 1 or 0, not ''": LOG.assign(available=["", "0", *"1" * (len(LOG) - 2)]),
    "could be 'fee', 'cost'": renamed(price="fee").assign(cost=LOG.index % 7),
    r"could be 'price', 'price \(7\)'": pd.concat([LOG, LOG["price"]], axis=1),
    "'id' was not taken for the booking's id": renamed(booking="id").assign(id=LOG.index),
    "unit of the column 'distance_ft'": renamed(distance="distance_ft"),
    "unit of the column 'distance_100m'": renamed(distance="distance_100m"),
    "unit of the column 'walk_distance_min'": renamed(distance="walk_distance_min"),
    "'weight' must be the same in all rows": LOG.assign(weight=LOG.index),
    "'weight' must be a number of 0 or more": LOG.assign(weight=-1),
    "'customer' must be the same in all rows": LOG.assign(customer=LOG.index),
    "in every home row.*not ''": LOG.replace({"evening": ""}),
    "in every home row.*not 'morning'": LOG.replace({"evening": "18-21"}),
    "in every home row.*not '15-13'": LOG.replace(HOURS | {"evening": "15-13"}),
    "20 different windows": LOG.assign(slot=[f"{n % 20}-{n % 20 + 2}" for n in LOG.index]),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_fit(form):
    behaviour = fitted(SAME[form])
    settings = behaviour.settings()
    assert behaviour.log_likelihood == pytest.approx(-509.455, abs=5e-4)
    assert (settings["choice.distance"], settings["choice.price"]) == (0.67866, -0.35564)
    assert settings["choice.evening"] == 2.1132


@pytest.mark.parametrize("cause", REFUSED)
def test_a_doubtful_log_is_refused_with_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        fitted(REFUSED[cause])


def test_zero_filled_rows_without_a_mark_get_a_warning():
    log = with_unoffered("mark", 1, 0, distance=0).drop(columns="mark").drop_duplicates()
    assert "no price and no distance are never chosen" in " ".join(fitted(log).notes)
    assert fitted(LOG).notes == []


def test_a_unit_in_the_header_is_used_and_cannot_be_contradicted():
    log = renamed(distance="Distance (km)", price="Price (€)")
    assert fitted(log).distance_unit == fitted(log, "km").distance_unit == "km"
    assert fitted(renamed(distance="Distance (1,000 s)"), "1000s").distance_unit == "1000s"
    with pytest.raises(InputError, match="in kilometres, not in metres"):
        fitted(log, "m")
    with pytest.raises(InputError, match="not in cents"):
        fitted(log, cents=True)
    assert fitted(SAME["cents"], cents=True).settings()["choice.price"] == -0.35564


@pytest.mark.parametrize("column", ["price", "distance"])
def test_a_wrong_sign_is_named_and_gives_no_settings(column):
    behaviour = fitted(LOG.assign(**{column: 20 - LOG[column]}))
    with pytest.raises(InputError, match=f"{column} sensitivity has the wrong sign"):
        behaviour.settings()


def test_weights_count_as_repeated_bookings():
    is_heavy = LOG["booking"] % 4 == 0
    copies = [LOG[is_heavy].assign(booking=LOG["booking"] + 1000 * n) for n in range(1, 9)]
    repeated = fitted(pd.concat([LOG, *copies]))
    counted = fitted(LOG.assign(frequency=1 + 8 * is_heavy))
    weighted = fitted(LOG.assign(weight=1 + 8 * is_heavy))
    pd.testing.assert_frame_equal(counted.estimates, repeated.estimates)
    assert (counted.bookings, weighted.bookings) == (1200, 400)
    assert weighted.estimates["estimate"].tolist() == pytest.approx(repeated.estimates["estimate"])
    # Kish's effective size is 171 bookings, so errors are about √(1200 / 171) times as large.
    ratios = weighted.estimates["standard_error"] / repeated.estimates["standard_error"]
    assert np.mean(ratios) == pytest.approx(2.65, rel=0.1)


def test_own_windows_become_the_scenarios():
    behaviour = fitted(LOG.replace(HOURS))
    scenario = Scenario().replace(behaviour.settings())
    assert scenario.slots.hours == "9-11,13-15,18-20:30"
    assert scenario.slots.appeal == "2.2812,2.3387,2.1132"
    wider = scenario.replace({"slots.hours": "7-9,9-11,13-15,18-20:30", "slots.appeal": 1})
    assert wider.replace(behaviour.settings(wider)).slots.appeal == "1,2.2812,2.3387,2.1132"


def test_start_and_end_may_be_two_columns():
    start = LOG["slot"].map({"morning": "9:00", "afternoon": "13:00", "evening": "22:00"})
    end = LOG["slot"].map({"morning": "11:00", "afternoon": "15:00", "evening": "0:00"})
    log = LOG.drop(columns="slot").assign(slot_start=start, slot_end=end)
    assert fitted(log).settings()["slots.hours"] == "9-11,13-15,22-24"


@pytest.mark.parametrize("log", [LOG.assign(slot=""), LOG.drop(columns="slot")])
def test_a_log_without_slots_gives_one_appeal(log):
    behaviour = fitted(log)
    scenario = Scenario().replace(behaviour.settings())
    assert [(slot.name, slot.appeal) for slot in scenario.time_slots] == [("8-20", 2.2433)]
    assert behaviour.settings(scenario.replace({"slots.hours": "9-17"}))["slots.hours"] == "9-17"


def test_a_fit_applies_to_a_scenario_made_for_other_windows():
    own = {"slots.hours": "8-10,10-12,12-14,14-16", "slots.appeal": 9, "pool.home_slots": 4}
    scenario = Scenario().replace(own | {"pricing.radii_home": "1,1,2,2"})
    applied = scenario.replace(fitted(LOG).settings(scenario))
    assert [slot.appeal for slot in applied.time_slots] == [2.2812, 2.3387, 2.1132]


def test_the_printed_options_and_the_written_file_agree(lockerlab, tmp_path):
    log, out = tmp_path / "log.csv", tmp_path / "fitted.toml"
    truth = ALIKE.replace({"slots.hours": "8-10,17:30-21", "choice.similarity": 0.5})
    synthetic_log(truth, 400).to_csv(log, index=False)
    flags = lockerlab("fit", log, "--nested")[2].partition("To apply: ")[2].split()[1::2]
    assert lockerlab("fit", log, "--nested", "--out", out)[0] == 0
    scenario = load_scenario(out)
    printed = Scenario().replace(dict(flag.split("=") for flag in flags))
    assert scenario.differences_from(printed) == {"carrier.fit": "400 bookings"}
    assert scenario.choice.similarity == pytest.approx(0.5, abs=0.15)


def test_the_command_offers_nothing_for_a_wrong_sign(lockerlab, tmp_path):
    log, out = tmp_path / "log.csv", tmp_path / "fitted.toml"
    LOG.assign(price=-LOG["price"]).to_csv(log, index=False)
    messages = lockerlab("fit", log)[2]
    assert "wrong sign" in messages
    assert "--set" not in messages
    assert lockerlab("fit", log, "--out", out)[0] == 2
    assert not out.exists()
