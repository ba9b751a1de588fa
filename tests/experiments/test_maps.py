import re
from itertools import combinations

import numpy as np
import pytest

from engine.experiment.evaluation import evaluate
from engine.policies import POLICIES
from engine.replay.recording import record
from lockerlab.drawing.charts.bars import waterfall
from lockerlab.drawing.charts.frontier import label_boxes
from lockerlab.drawing.maps import day_map
from lockerlab.drawing.player import player_data
from tests.helpers import SMALL


def test_the_maps_tooltips_account_for_every_parcel(town, runner):
    day = record(SMALL, town, "svap", 0, runner)
    tips = [tip for layer in day_map(day, with_routes=True)["layers"] for tip in layer["tips"]]

    def parcels(*starts):
        text = " ".join(tip for tip in tips if tip.startswith(starts))
        return sum(map(int, re.findall(r"(\d+) parcel", text)))

    at_lockers = day.lockers["parcels"].sum()
    assert parcels("Active", "Singleton") == at_lockers > 0
    assert parcels("Route") == at_lockers + sum(tip.startswith("Home delivery") for tip in tips)


def test_earlier_parcels_are_drawn_on_the_scale_that_two_maps_share(town, runner):
    filling = SMALL.replace({"lockers.compartments": 12, "lockers.pickup_days": "30,70"})
    day = record(filling, town, "svap", 0, runner)

    def largest_rim(heaviest):
        layers = day_map(day, heaviest=heaviest)["layers"]
        (rims,) = (each for each in layers if any("earlier days" in tip for tip in each["tips"]))
        return max(rims["sizes"])

    assert largest_rim(heaviest=600) < largest_rim(heaviest=0)


def test_labels_on_the_frontier_stay_apart_where_policies_lie_close():
    labels = [policy.label for policy in POLICIES.values()]
    points = 0.5 + np.random.default_rng(0).normal(0, 0.015, (len(labels), 2))
    for one, other in combinations(label_boxes(points, labels), 2):
        assert (np.minimum(one[1], other[1]) - np.maximum(one[0], other[0])).min() < 0.005


@pytest.mark.parametrize("rent", [0, 3.3])
def test_the_bill_and_the_waterfall_add_up_and_show_rent_only_where_it_counts(town, runner, rent):
    scenario = SMALL.replace({"lockers.rent": rent, "models": 2})
    data = player_data([record(scenario, town, "svap", 0, runner)])
    amounts = data["policies"][0]["bill"]
    bill = {label: amounts[key] for key, label in data["bill"]}
    assert bill.pop("Profit") == sum(bill.values())
    assert ("Rent" in bill) == bool(rent)

    evaluation = evaluate(scenario, town, ["svap"], runner)
    (bars,) = waterfall(evaluation, "svap").data
    assert sum(bars.y) == pytest.approx(evaluation.lift("svap").mean)
    assert "Rent" not in bars.x
