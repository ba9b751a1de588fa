"""Random valid scenarios, over the full declared range of every setting but money."""

from hypothesis import strategies as st

from engine.basics.slots import SLOT_NAMES
from engine.scenario import SETTINGS, Scenario
from tests.helpers import make_town, rough_town

#: These only make a run longer.
_EFFORT = {
    "episodes": 2,
    "models": 2,
    "training.calibration_episodes": 2,
    "training.episodes": 3,
    "training.validation_episodes": 2,
    "training.generations": 1,
}
_ORDERED = [(f"pricing.{name}_min", f"pricing.{name}_max") for name in ("home", "locker", "clip")]

#: In one currency, so that they go together. tests/model/test_money.py scales them.
_MONEY = {"choice.price": (-5, -0.001), "pricing.step": (0.05, 5), "costs.per_second": (0, 1)}
_WINDOWS = ["8-20", "8-10", "9-10:30", "10-12", "17:30-21", "0-24", "11-13", "6-8", "20-23"]
_SEGMENTS = {
    "segments.shares": "10,0,60,30",
    "segments.locker_shift": "-50,0,2,5",
    "segments.price_factor": "0.01,1,2,1",
    "segments.distance_factor": "0,1,100,3",
}

NETWORKS = st.sampled_from(
    [make_town(), rough_town(), make_town(1, 1), make_town(3, 70), make_town(40, 2, compartments=1)]
)


def values_of(setting, highest=None):
    if setting.choices:
        return st.sampled_from(list(setting.choices))
    low, high = setting.between[0], highest or setting.between[1]
    if setting.money:
        low, high = _MONEY.get(setting.key, (max(low, -50), 100))
    values = st.integers(low, high) if setting.type is int else st.floats(low, high)
    values |= st.sampled_from([low, high])
    return values | st.none() if setting.if_empty else values


@st.composite
def scenarios(draw, most_arrivals=80):
    """They have no shift, which only a network can tell to be long enough."""
    highest = _EFFORT | {"arrivals": most_arrivals}
    values = {}
    for key, setting in SETTINGS.items():
        if key in highest:
            values[key] = draw(values_of(setting, highest[key]))
        elif setting.choices or setting.between:
            values[key] = draw(st.just(setting.default) | values_of(setting))
    for low, high in _ORDERED:
        values[low], values[high] = sorted((values[low], values[high]))
    for mode in ("home", "locker"):
        if values[f"pricing.{mode}_max"] < values[f"pricing.{mode}_min"] + values["pricing.step"]:
            values[f"pricing.{mode}_max"] = values[f"pricing.{mode}_min"]
    windows = draw(st.just([]) | st.lists(st.sampled_from(_WINDOWS), unique=True))
    values["slots.hours"] = windows
    values["lockers.pickup_days"] = draw(st.sampled_from(["100", "0,0,100", "50,30,20"]))
    values["lockers.compartments"] = draw(st.sampled_from([None, 1, 5]))
    values["lockers.compartment_rent"] *= values["lockers.compartments"] is not None
    values |= draw(st.sampled_from([{}, _SEGMENTS]))
    if values["choice.similarity"] or "segments.shares" in values:
        values["choice.locker"] = min(values["choice.locker"], 40)
        values |= {f"choice.{name}": min(values[f"choice.{name}"], 40) for name in SLOT_NAMES}
        values["choice.price"] = max(values["choice.price"], -0.1)
    values["pool.home_slots"] = min(values["pool.home_slots"], len(windows) or 3)
    values["fleet.home_minutes"] = min(values["fleet.home_minutes"], 90)
    values["pool.size"] = max(values[f"pool.{name}"] for name in ("size", "nearest", "offer"))
    for stop, window in (("home_minutes", "slot_hours"), ("locker_minutes", "day_hours")):
        values[f"fleet.{stop}"] = min(values[f"fleet.{stop}"], 60 * values[f"fleet.{window}"])
    minutes_left = 60 * values["fleet.day_hours"] - values["fleet.locker_minutes"]
    values["fleet.parcel_minutes"] = min(values["fleet.parcel_minutes"], minutes_left / 2)
    shortest = 90 if windows else 60 * values["fleet.slot_hours"]
    if values["fleet.locker_minutes"] + values["fleet.parcel_minutes"] > shortest:
        values["fleet.shared"] = "no"
    values["fleet.shift_hours"] = None
    return Scenario().replace(values)
