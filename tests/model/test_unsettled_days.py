"""Days that are not routed at their end give the same choices as days that are."""

import numpy as np
import pytest

from engine.compute.jobs import Job, tally_job
from engine.model.accounts import accounts
from engine.model.price_lists import uniform_prices
from engine.model.rule import make_rule
from engine.model.streams import Purpose, Stream
from engine.policies import BASELINE, POLICIES
from tests.helpers import SMALL, make_town

TOWN = make_town(60, 12)
PARCELS_STAY = {"lockers.compartments": 4, "lockers.pickup_days": "50, 30, 20"}


def job_of(scenario, policy):
    rule = make_rule(scenario, POLICIES[policy], uniform_prices(scenario), ())
    return Job(scenario, rule, Stream(0, Purpose.ALLOWANCE), range(5), by_place=True)


@pytest.mark.parametrize("policy", [BASELINE, "myopic-full"])
@pytest.mark.parametrize("changes", [{}, PARCELS_STAY], ids=["the paper's", "parcels stay"])
def test_customers_see_and_choose_the_same(policy, changes):
    job = job_of(SMALL.replace(changes), policy)
    settled = tally_job(TOWN, job)
    unsettled = tally_job(TOWN, job._replace(settles=False))
    assert {"log_attraction", "expected_optouts", "occupied"} < set(unsettled.days.dtype.names)
    for name in unsettled.days.dtype.names:
        assert np.array_equal(unsettled.days[name], settled.days[name]), name
    assert np.array_equal(unsettled.places.lockers, settled.places.lockers)


def test_they_cannot_be_costed_or_be_taken_for_routed_days(runner):
    job = job_of(SMALL, BASELINE)
    (unsettled,) = runner.tallies(TOWN, [job._replace(settles=False)], "")
    (settled,) = runner.tallies(TOWN, [job], "")
    assert accounts(settled, SMALL)["fulfillment"].min() > 0
    with pytest.raises(ValueError, match="driving_seconds"):
        accounts(unsettled, SMALL)
