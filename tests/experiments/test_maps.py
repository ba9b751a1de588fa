import json
import re

from engine.replay.recording import record
from tests.helpers import SMALL
from ui.maps import Backdrop, day_map


def test_the_maps_tooltips_account_for_every_parcel(town, runner):
    day = record(SMALL, town, "svap", 0, runner)
    layers = json.loads(day_map(day, day.routes, Backdrop()).to_json())["layers"]
    tips = {layer["id"]: " ".join(row.get("tip", "") for row in layer["data"]) for layer in layers}

    def parcels(*names):
        text = " ".join(tips.get(name, "") for name in names)
        return sum(map(int, re.findall(r"(\d+) parcel", text)))

    at_lockers = day.lockers["parcels"].sum()
    assert parcels("active", "singleton") == at_lockers > 0
    assert parcels("routes") == at_lockers + tips["deliveries"].count("Home delivery")
