import numpy as np
import pytest

from engine import InputError, Scenario
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.replay.recording import record
from engine.training.anchor import calibrate
from tests.experiments.test_evaluation import Spy
from tests.helpers import SMALL


def hourly(count):
    return [f"{hour}-{hour + 1}" for hour in range(8, 8 + count)]


def test_the_three_usual_slots_spelled_out_give_the_same_figures(town, runner):
    spelled = SMALL.replace({"slots.hours": "8-12,12-16,16-20", "slots.appeal": "5.5,5.45,5.35"})
    np.testing.assert_equal(
        *(evaluate(each, town, None, runner).measured for each in (SMALL, spelled))
    )


def test_windows_are_read_as_people_write_them():
    typed = "08:00–10:00, 1000-1230, 9am to 1pm, 2-5pm, 17.30 - 21h"
    scenario = Scenario().replace({"slots.hours": typed})
    assert scenario.slots.hours == "8-10,10-12:30,9-13,14-17,17:30-21"
    assert [slot.appeal for slot in scenario.time_slots] == [5.5, 5.5, 5.5, 5.45, 5.35]


def test_one_window_needs_no_other_setting():
    scenario = Scenario().replace({"slots.hours": "8-20"})
    assert (scenario.pool.home_slots, scenario.has_slots) == (1, False)


def test_windows_that_overlap_need_vans_at_the_same_time(town, runner):
    def spare_routes(hours):
        totals = record(
            SMALL.replace({"slots.hours": hours}), town, "static-uniform", 0, runner
        ).totals
        return totals["routes"] - totals["vans"]

    assert spare_routes("8-12,9-13") == 0 < spare_routes("8-12,12-16")


def test_calibration_grows_in_proportion_to_the_slots(town):
    def candidates(count):
        spy = Spy()
        calibrate(SMALL.replace({"slots.hours": hourly(count)}), town, Runner(spy))
        return len({job.rule for job in spy.played})

    assert candidates(12) < 12 * candidates(3)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (
            {"slots.hours": "8-12,16-14"},
            "slots.hours has 16-14, which does not end after it starts",
        ),
        ({"slots.hours": "8-12,8-12"}, "slots.hours has 8-12 twice"),
        ({"slots.hours": "8-25"}, "slots.hours must be 1 to 12 windows"),
        ({"slots.hours": "mornings"}, "slots.hours must be"),
        ({"slots.hours": hourly(13)}, "slots.hours must be"),
        ({"slots.hours": hourly(4), "slots.appeal": "5,4"}, "slots.appeal has 2 values"),
        ({"slots.hours": "8-20", "pool.home_slots": 2}, r"pool.home_slots \(2\) cannot be more"),
        ({"slots.hours": "8-8:03,9-12"}, "fleet.home_minutes .* the shortest of slots.hours"),
    ],
)
def test_slots_that_cannot_be_are_named(changes, named):
    with pytest.raises(InputError, match=named):
        Scenario().replace(changes)


def test_undoing_a_single_window_restores_the_menu():
    assert SMALL.replace({"slots.hours": "8-18"}).replace({"slots.hours": ""}) == SMALL
