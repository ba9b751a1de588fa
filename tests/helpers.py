"""Small synthetic networks, and the way to other people's data."""

import os
from pathlib import Path

import numpy as np
import pytest

from engine.network.network import Network
from engine.scenario import SETTINGS, Scenario

PROJECT = Path(__file__).parent.parent
SAMPLES = Path(__file__).parent / "samples"
MARKUP = "</script><b>x</b>"
SMALL = Scenario(
    arrivals=60,
    episodes=12,
    training={
        "calibration_episodes": 6,
        "episodes": 20,
        "validation_episodes": 5,
        "generations": 1,
    },
)


#: In which any one setting can be changed alone.
ONE_SEGMENT = SMALL.replace({"segments.shares": "100"})
_OTHER_VALUES = {
    "currency": "€",
    "slots.hours": "8-9,9-10",
    "lockers.pickup_days": "50,50",
    "lockers.size_pct": "60,30,10",
    "segments.shares": "40,60",
    "choice.similarity": 0.5,
    "demand.weekdays": "1,2,3,4,5,6,7",
    "demand.months": "1,1,1,1,1,1,1,1,1,1,1,2",
    "pricing.customer_loss": 0,
    "pricing.eta": 0.5,
    "today.pool": "3,3,0,0,3",
    "today.home_slots": 1,
    "carrier.answers": {"parcels": 50},
    "carrier.logged": {"parcels": 50},
    "lockers.changes": {"made_for": "another", "closed": [1]},
}


def with_another(key):
    """`ONE_SEGMENT`, with another value for this setting."""
    setting, now = SETTINGS[key], ONE_SEGMENT[key]
    if key in _OTHER_VALUES:
        value = _OTHER_VALUES[key]
    elif key.startswith("guess.") and setting.type is str:
        value = "0.7,0.9"
    elif setting.choices or setting.between is None:
        value = next(value for value in setting.choices or ["1"] if value != now)
    else:
        value = (now or 1) + setting.step
    return ONE_SEGMENT.replace({key: value})


def make_town(homes=30, lockers=14, seed=1, name="town", **options):
    generator = np.random.default_rng(seed)
    points = (47.5, -122.2) + generator.normal(size=(1 + homes + lockers, 2)) * (0.06, 0.09)
    return Network.of(name, points[0], points[1 : 1 + homes], points[1 + homes :], **options)


def rough_town(homes=30, lockers=14, seed=2):
    """With uneven demand, small lockers, and whole, asymmetric times that offer shortcuts."""
    generator = np.random.default_rng(seed)
    seconds = generator.integers(1, 30, (1 + homes + lockers,) * 2) * 60.0
    np.fill_diagonal(seconds, 0)
    weights, compartments = generator.integers(1, 5, homes), generator.integers(1, 9, lockers)
    return make_town(
        homes, lockers, seed, weights=weights, compartments=compartments, seconds=seconds
    )


def outside(path):
    """A file of the public data, which is not part of the project.

    A test skips without it. Where the data's folder is there, CI fails instead.
    """
    folder = Path(os.environ.get("LOCKERLAB_TEST_DATA", PROJECT.parent / "shared" / "data"))
    file = folder / path
    if not file.exists():
        is_required = folder.is_dir() and os.environ.get("LOCKERLAB_REQUIRE_DATA")
        stop = pytest.fail if is_required else pytest.skip
        stop(f"needs {path} from the public data: set LOCKERLAB_TEST_DATA")
    return file
