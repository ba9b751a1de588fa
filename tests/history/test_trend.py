import numpy as np
import pytest

from engine.carrier.history.trend import split_course

MONTHS = np.arange(12)
NOISE = np.full(12, 0.04**2)
DECEMBER = np.where(MONTHS == 11, 1.6, 1.0)
TRENDS = {
    "steady growth": 1.12**MONTHS,
    "decline": 0.9**MONTHS,
    "a slow start": 1 - 0.85 * 0.6**MONTHS,
    "a new customer": np.where(MONTHS >= 4, 2.5, 1.0),
}


def with_chance(levels, seed):
    return levels * np.exp(np.random.default_rng(seed).normal(0, 0.04, 12))


@pytest.mark.parametrize("name", [*TRENDS, "none"])
def test_a_trend_and_chance_seldom_make_a_season(name):
    courses = [
        split_course(MONTHS, with_chance(TRENDS.get(name, 1), seed), NOISE) for seed in range(40)
    ]
    assert np.mean([course.has_trend == (name in TRENDS) for course in courses]) > 0.9
    assert np.mean([(course.seasons == 1).all() for course in courses]) > 0.85


@pytest.mark.parametrize("name", [*TRENDS, "none"])
def test_a_busy_december_is_kept_beside_any_trend(name):
    seasons = split_course(MONTHS, with_chance(DECEMBER * TRENDS.get(name, 1), 0), NOISE).seasons
    assert seasons / np.median(seasons) == pytest.approx(DECEMBER, rel=0.15)
