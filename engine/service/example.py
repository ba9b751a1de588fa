"""A synthetic trial of whole days, which shows what a review says."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from engine.carrier.trial import both_rules
from engine.compute.runner import Runner
from engine.model.lockers.runs import dates_of
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.scenario import Scenario
from engine.service.review import Review
from engine.service.terms import Terms, Trial

WEEKS = 8
_STARTED = date(2026, 3, 2)


def example_review(scenario: Scenario, network: Network, runner: Runner) -> Review:
    """The review of a made-up trial of `WEEKS` weeks.

    Each date is another simulated day of its weekday, under the rule that the trial gives it.
    """
    scenario = scenario.replace({"episodes": max(scenario.episodes, 7 * WEEKS)})
    terms = Terms.of(scenario, network, Trial.DAYS, _STARTED, runner)
    terms = replace(terms, settled=terms.settled._replace(salt=str(scenario.seed)))
    simulated = both_rules(scenario, network, runner)
    weekdays = dates_of(scenario, network, Purpose.EVALUATION, range(scenario.episodes)).weekdays
    rows = []
    for days_passed in range(7 * WEEKS):
        day = _STARTED + timedelta(days_passed)
        week = days_passed // 7
        same_weekday = np.flatnonzero(weekdays == day.weekday())
        if week < len(same_weekday):
            rule = terms.rule_name_on(day)
            totals = simulated[rule].iloc[same_weekday[week]]
            rows.append({"date": day, "rule": rule, **totals})
    return Review(terms, pd.DataFrame(rows))
