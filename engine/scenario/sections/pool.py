"""What a customer is shown."""

from typing import Literal, Self

from pydantic import model_validator

from engine.basics.slots import MAX_SLOTS
from engine.messages import Key
from engine.scenario.declare import Section, require_order, setting


class Pool(Section):
    """Menu and locker pool"""

    size: int = setting(
        12, "Pool size, K pool", "The most lockers that are considered for one customer.", (1, 64)
    )
    nearest: int = setting(
        1, "Nearest lockers, K near", "The pool starts with this many nearest lockers.", (1, 64)
    )
    active: int = setting(
        6, "Active lockers, K act", "Then the nearest lockers that already hold a parcel.", (0, 64)
    )
    inactive: int = setting(
        6, "Unused lockers, K inact", "Then the unused lockers that most homes can reach.", (0, 64)
    )
    offer: int = setting(
        6, "Lockers shown, K offer", "How many lockers of the pool the customer sees.", (1, 64)
    )
    home_slots: int = setting(
        2, "Time slots shown, K H", "How many of the home slots the customer sees.", (1, MAX_SLOTS)
    )
    reach: int | None = setting(
        20, "Lockers within reach", "A customer is offered only these nearest lockers.", (1, 20_000)
    )
    family: Literal["ranked", "prefixes"] = setting(
        "ranked",
        "Candidate menus",
        "Show the ranked menu whole, or let a dynamic policy cut it where that earns more.",
        choices={"ranked": "The one ranked menu", "prefixes": "Its best prefix"},
    )

    @model_validator(mode="after")
    def _layers_fit_the_pool(self) -> Self:
        require_order(Key("pool.nearest"), self.nearest, Key("pool.size"), self.size)
        require_order(Key("pool.offer"), self.offer, Key("pool.size"), self.size)
        return self

    @property
    def is_live(self) -> bool:
        """Whether a checkout must know the day's orders so far, to list the pool's lockers."""
        return self.nearest < self.size and bool(self.active or self.inactive)


def nearest_only(lockers: int) -> dict[str, int]:
    """The settings of a menu that always lists the nearest lockers, `lockers` in number."""
    layers = {"size": lockers, "nearest": lockers, "active": 0, "inactive": 0, "offer": lockers}
    return {f"pool.{name}": value for name, value in layers.items()}
