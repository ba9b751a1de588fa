"""What a page ought to show, worked out apart from it."""

import io

import numpy as np
from PIL import Image

import engine
from lockerlab.drawing.palette import MAP_COLOURS, rgba


def profit_of(scenario):
    return scenario.money.total(engine.run(scenario, [scenario.policy])["profit"][0])


def pixels_like(element, colour):
    """Where an element shows one of the map's colours, as (row, column) pairs."""
    image = np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)
    return np.argwhere(np.abs(image - rgba(MAP_COLOURS[colour])[:3]).max(axis=2) < 56)
