"""What a page ought to show, worked out apart from it."""

import io

import numpy as np
from PIL import Image

import engine
from lockerlab.drawing.palette import MAP_COLOURS, rgb
from tests.processes import wait_until


def profit_of(scenario):
    return scenario.money.total(engine.run(scenario, [scenario.policy])["profit"][0])


def pixels_like(element, colour):
    """Where an element shows one of the map's colours, as (row, column) pairs."""
    image = np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)
    return np.argwhere(np.abs(image - rgb(MAP_COLOURS[colour])).max(axis=2) < 56)


def find_depot(element):
    """The depot's row and column on a map, once it is drawn and the map has stopped gliding."""

    def at_rest():
        first, second = (pixels_like(element, "depot") for _ in range(2))
        return first.tolist() if np.array_equal(first, second) else None

    return np.mean(wait_until(at_rest, "the depot to come to rest"), axis=0)
