"""What is said of a promise depends on whether the solver proved it."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from engine import InputError, Scenario
from engine.planning import covering
from engine.planning.feasibility import coverage_of, feasible_layout
from engine.planning.limits import Limits, Promise
from engine.planning.problem import Problem
from tests.helpers import make_town


def refusal(homes, sites, promise, most):
    coverage = coverage_of(make_town(homes, sites), promise)
    sizes, rents = np.tile([0, np.inf], (sites, 1)), np.zeros((sites, 2))
    problem = Problem(None, sizes, rents, np.zeros(sites, int), coverage=coverage)
    with pytest.raises(InputError) as refused:
        feasible_layout(problem, Limits(most=most, promise=promise), Scenario().money)
    return str(refused.value)


def figures(message):
    reach, needed = re.search(r"reaches ([\d.]+)%.* takes (\d+) lockers", message).groups()
    return float(reach), int(needed)


def test_a_solver_that_runs_out_of_time_leaves_the_greedy_answer_and_proves_nothing(monkeypatch):
    asked = 300, 60, Promise(80, 4), 4
    proven = refusal(*asked)
    assert "cannot be kept with 4 lockers" in proven
    assert "found" not in proven

    def out_of_time(costs, **_):
        return SimpleNamespace(status=1, x=np.full(len(costs), float(costs.min() >= 0)))

    monkeypatch.setattr(covering, "milp", out_of_time)
    found = refusal(*asked)
    assert "The best found reaches" in found
    assert "The best way found" in found
    (reach, needed), (best_reach, fewest) = figures(found), figures(proven)
    assert 0.9 * best_reach <= reach <= best_reach
    assert fewest <= needed <= 1.3 * fewest
