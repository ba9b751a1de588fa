"""What a scenario does to its network's lockers. With it, advice needs no network of its own."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from engine.basics.limits import SIZES

_Number = Annotated[int, Field(ge=1)]
_Compartments = Annotated[int, Field(ge=1, le=10**6)]
_Mix = Annotated[
    list[Annotated[int, Field(ge=0, le=10**6)]], Field(min_length=len(SIZES), max_length=len(SIZES))
]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Resized(_Part):
    """A locker that gets another size."""

    locker: _Number
    capacity: _Compartments
    #: Its small, medium and large compartments.
    mix: _Mix = [0] * len(SIZES)


class Added(_Part):
    """A new locker. Without a capacity or a rent, it takes the scenario's."""

    name: str
    lat: float
    lon: float
    capacity: _Compartments | None = None
    mix: _Mix = [0] * len(SIZES)
    rent: float | None = None


class LockerChanges(_Part):
    """The lockers to close, resize and add. They count from 1, in the network's order."""

    #: A fingerprint of where the network's lockers stand, so that these changes are not applied to
    #: another network by mistake.
    made_for: str
    closed: list[_Number] = []
    resized: list[Resized] = []
    added: list[Added] = []
