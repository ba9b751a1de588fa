"""Customers who differ from the scenario's, in ways that no policy is told."""

from typing import NamedTuple

from engine.scenario import Scenario
from engine.scenario.lists import OptionalNumbers


class Shift(NamedTuple):
    """How the real customers differ."""

    #: Factors on the two sensitivities, and on the number of customers.
    price: float = 1.0
    distance: float = 1.0
    demand: float = 1.0
    #: Added to the appeal of every home slot, and to that of a locker.
    home: float = 0.0
    locker: float = 0.0
    #: The nests' real similarity, or None for the scenario's.
    similarity: float | None = None
    #: Whether `demand` changes only the number who opt out under current practice, and not the
    #: orders. Policies then count arrivals at a pace at which the day ends when they expect it to.
    keeps_parcels: bool = False


AS_ASSUMED = Shift()


def shifted(scenario: Scenario, shift: Shift) -> Scenario:
    """The scenario as someone who knew of the shift would write it.

    Its values may lie beyond the settings' own ranges.
    """
    if shift == AS_ASSUMED:
        return scenario
    choice = scenario.choice
    real = {
        "price": choice.price * shift.price,
        "distance": choice.distance * shift.distance,
        "locker": choice.locker + shift.locker,
        "similarity": choice.similarity if shift.similarity is None else shift.similarity,
    }
    appeals = OptionalNumbers([slot.appeal + shift.home for slot in scenario.time_slots])
    return scenario.model_copy(
        update={
            "arrivals": max(1, round(shift.demand * scenario.arrivals)),
            "choice": choice.model_copy(update=real),
            "slots": scenario.slots.model_copy(update={"appeal": appeals}),
        }
    )
