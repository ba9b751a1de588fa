"""Distances on the globe."""

import numpy as np

from engine.runtime.jit import Array

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(origins: Array, destinations: Array) -> Array:
    """The kilometres from `origins` to `destinations`, along the globe.

    Both hold (latitude, longitude) pairs in degrees on their last axis. The other axes broadcast.
    """
    start = on_unit_sphere(origins)
    end = on_unit_sphere(destinations)
    chord = np.sqrt(sum((here - there) ** 2 for here, there in zip(start, end, strict=True)))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def on_unit_sphere(points: Array) -> tuple[Array, Array, Array]:
    """The x, y and z of `points`, which are (latitude, longitude) pairs, on a globe of radius 1."""
    latitude = np.radians(points[..., 0])
    longitude = np.radians(points[..., 1])
    ring = np.cos(latitude)
    return ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)
