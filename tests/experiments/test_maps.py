import re

from engine.replay.recording import record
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
