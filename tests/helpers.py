"""Small synthetic networks, and the way to other people's data."""

import os
from pathlib import Path

import numpy as np
import pytest

from engine.network.network import Network
from engine.scenario import Scenario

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
    """A file of the public data, which is not part of the project."""
    file = Path(os.environ.get("LOCKERLAB_TEST_DATA", PROJECT.parent / "shared" / "data")) / path
    if not file.exists():
        pytest.skip(f"needs {path} from the public data: set LOCKERLAB_TEST_DATA")
    return file
