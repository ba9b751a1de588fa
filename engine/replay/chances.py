"""The chances of each choice on a recorded menu, had the chosen option cost more or less.

They follow the nested logit of `engine.model.mixed.mixture`, of which the paper's logit is a case.
"""

import math
from collections.abc import Sequence
from typing import Any

from engine.replay.recording import Recording
from engine.scenario.sections.segments import Segment

#: A row of `Recording.options`.
Option = Any


class ChoiceModel:
    """How the customers of a recorded day choose.

    Chances follow the menu's order, with opting out last.
    """

    def __init__(self, recording: Recording) -> None:
        scenario = recording.scenario
        self._choice = scenario.choice
        self._nesting = 1 - scenario.choice.similarity
        self._segments = scenario.segments.listed
        self._segment_numbers = recording.played.steps[0]["segment"]
        self._slot_appeals = [slot.appeal for slot in scenario.time_slots]
        self._locker_appeals = recording.network.own_appeals.tolist()
        self._first_locker = recording.network.first_locker

    def own_chances(self, menu: Sequence[Option], surcharge: float) -> list[float]:
        """The chances of the customer who saw `menu`, with `surcharge` on what they chose."""
        customer = menu[0].booking - 1
        segment = self._segments[self._segment_numbers[customer]]
        return self._chances(menu, segment, surcharge)

    def mean_chances(self, menu: Sequence[Option], surcharge: float) -> list[float]:
        """The chances on `menu` of all segments together, with `surcharge` on the chosen option.

        These are what a policy goes by, since it does not know a customer's segment.
        """
        means = [0.0] * (len(menu) + 1)
        for segment in self._segments:
            for position, chance in enumerate(self._chances(menu, segment, surcharge)):
                means[position] += segment.share * chance
        return means

    def _chances(self, menu: Sequence[Option], segment: Segment, surcharge: float) -> list[float]:
        """The chances of one segment.

        They are worked out in logarithms, since a pull can be too small or too large for a float.

        There is one for each option of the menu, and a last one for opting out. `surcharge` is
        added to the price of the chosen option.
        """
        pulls = [self._utility(option, segment, surcharge) / self._nesting for option in menu]
        nests: dict[str, list[float]] = {}
        for option, pull in zip(menu, pulls, strict=True):
            nests.setdefault(option.kind, []).append(pull)
        nest_pulls = {kind: _log_of_sum(members) for kind, members in nests.items()}
        total = _log_of_sum([0.0, *(self._nesting * pull for pull in nest_pulls.values())])
        chances = [
            math.exp(pull + (self._nesting - 1) * nest_pulls[option.kind] - total)
            for option, pull in zip(menu, pulls, strict=True)
        ]
        return [*chances, math.exp(-total)]

    def _utility(self, option: Option, segment: Segment, surcharge: float) -> float:
        """An option's utility to a segment. Only the chosen option's price gets the `surcharge`."""
        price = option.price + surcharge if option.chosen else option.price
        paying = self._choice.price * segment.price_factor * price
        if option.kind == "home":
            return self._slot_appeals[option.price_class] + segment.home_shift + paying
        appeal = self._choice.locker + self._locker_appeals[option.place - self._first_locker]
        travelling = self._choice.distance * segment.distance_factor * option.distance
        return appeal + segment.locker_shift - travelling + paying


def _log_of_sum(logs: Sequence[float]) -> float:
    """The logarithm of the sum of the numbers that have these logarithms, without overflow."""
    largest = max(logs)
    return largest + math.log(sum(math.exp(log - largest) for log in logs))
