"""Today's lockers and menu, where they may differ from those that the scenario tries."""

from typing import Any

from pydantic import field_validator

from engine.basics.slots import MAX_SLOTS
from engine.scenario.declare import Empty, Section, setting
from engine.scenario.lists import Numbers
from engine.scenario.sections.pool import Pool

#: The settings of a pool, in the order in which `today.pool` lists them.
LAYERS = ("size", "nearest", "active", "inactive", "offer")


class TodaySettings(Section):
    """Today's lockers and menu"""

    network: str = setting(
        "",
        "Today's network",
        "Lifts are measured against its lockers. If it is empty, they are the scenario's own.",
        max_length=1000,
    )
    pool: Numbers = setting(
        "",
        "Today's pool",
        "Lifts are measured against this menu. If it is empty, it is the scenario's own.",
        form="its size, its nearest, active and unused lockers, and those shown, as in 6,6,0,0,6",
    )
    home_slots: int | None = setting(
        None,
        "Time slots shown today",
        "How many of the home slots today's customer sees.",
        (1, MAX_SLOTS),
        if_empty=Empty("same", "The same as in the scenario", usual="pool.home_slots"),
    )

    @field_validator("pool")
    @classmethod
    def _is_a_pool(cls, layers: Numbers) -> Numbers:
        if layers:
            Pool.model_validate(dict(zip(LAYERS, layers.values, strict=True)))
        return layers

    def pool_in_place_of(self, own: Pool, slots: int) -> dict[str, Any]:
        """The changes, by dotted key, that turn a scenario's pool into today's.

        What today's settings leave empty is not changed.

        Args:
            own: The scenario's pool. Its reach is raised, if need be, to include all of today's
                nearest lockers.
            slots: How many home slots there are.
        """
        settings: dict[str, Any] = {}
        if self.pool:
            settings = dict(zip(LAYERS, map(int, self.pool.values), strict=True))
            settings["reach"] = None if own.reach is None else max(own.reach, settings["nearest"])
        if self.home_slots:
            settings["home_slots"] = min(self.home_slots, slots)
        return {f"pool.{name}": value for name, value in settings.items()}


def naming(pool: Pool) -> dict[str, Any]:
    """The settings that make this pool today's."""
    layers = [getattr(pool, name) for name in LAYERS]
    return {"today.pool": layers, "today.home_slots": pool.home_slots}
