import re
from itertools import combinations

import numpy as np

from engine.policies import POLICIES
from engine.replay.recording import record
from lockerlab.drawing.charts.frontier import label_boxes
from lockerlab.drawing.maps import day_map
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


def test_labels_on_the_frontier_stay_apart_where_policies_lie_close():
    labels = [policy.label for policy in POLICIES.values()]
    points = 0.5 + np.random.default_rng(0).normal(0, 0.015, (len(labels), 2))
    for one, other in combinations(label_boxes(points, labels), 2):
        assert (np.minimum(one[1], other[1]) - np.maximum(one[0], other[0])).min() < 0.005
