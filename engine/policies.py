"""The policies. As in the paper's benchmark table, each is a cost estimate and a price set."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import Any, Literal, NamedTuple, NoReturn
from uuid import uuid4

from engine.errors import InputError, shorten

Basis = Literal["full", "six"]
Learner = Literal["value", "local"]


class CostEstimate(IntEnum):
    """How a policy estimates what accepting an option will cost."""

    NONE = 0
    INSERTION = 1
    MARGINAL = 2
    VALUE_MODEL = 3
    LOCAL = 4


class Prices(Enum):
    """Which prices a policy may post."""

    UNIFORM = "uniform"
    ANCHOR = "anchor"
    TRUST_REGION = "trust region"
    FULL_GRID = "full grid"


class Needs(NamedTuple):
    """What a policy asks of the simulator, beyond the paper's plain menu."""

    #: Every locker of the pool, also where enough active ones would fill the menu.
    whole_pool: bool = False
    #: Rank slots by cost and lockers by their margin. The plain menu ranks slots by driving time,
    #: and puts active lockers first.
    own_ranking: bool = False
    #: For each home, the best active lockers that it could be shown.
    cover: bool = False
    #: Home orders counted by cell of the map.
    cells: bool = False


PLAIN = Needs()


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """A user's function that sets the menus: see `engine.stepping.own`."""

    name: str
    function: Callable[[Any], Any]
    #: Whether iterating over `POLICIES` gives the function. If not, only its id finds it.
    is_listed: bool = False
    #: The value of --policy that names it, such as "my.py:reward_company".
    option: str = ""
    #: A random id that stands for the function in the keys of stored results. Nothing can tell what
    #: a function depends on, so it gets a new id each time that a user hands it in.
    identity: str = field(default_factory=lambda: uuid4().hex)
    #: A lock that is held while the function is in use, so that it need not be safe for threads.
    turn: threading.RLock = field(default_factory=threading.RLock)

    def __reduce__(self) -> NoReturn:
        """Refuses to be pickled, which is how a task would be sent to a Dask cluster."""
        raise InputError(
            f"The policy {self.name} runs only on this machine. Leave out --scheduler."
        )


@dataclass(frozen=True)
class Policy:
    """A way to set prices and menus."""

    id: str
    name: str
    summary: str
    estimate: CostEstimate
    prices: Prices
    #: The set of features that its value model learns from, if it has such a model.
    basis: Basis | None = None
    from_paper: bool = True
    #: Which model it trains: see `engine.training.models`.
    learner: Learner | None = None
    needs: Needs = PLAIN
    #: Whether its cost estimates are held between `pricing.clip_min` and `pricing.clip_max`.
    is_clipped: bool = True
    #: Whether it holds its opt-outs to `pricing.optout_allowance`.
    keeps_allowance: bool = False
    #: The user's function, for a policy of one's own.
    own_function: OwnFunction | None = None

    @property
    def learns(self) -> bool:
        """Whether the policy needs a trained model."""
        return self.learner is not None

    @property
    def is_dynamic(self) -> bool:
        """Whether the policy works out its prices at each checkout."""
        return self.estimates_costs or self.own_function is not None

    @property
    def estimates_costs(self) -> bool:
        """Whether the policy sets its prices against an estimate of cost."""
        return self.estimate is not CostEstimate.NONE

    @property
    def counts_stops(self) -> bool:
        """Whether the policy's estimate counts stops and routes as well as driving."""
        return self.estimate in (CostEstimate.MARGINAL, CostEstimate.LOCAL)

    @property
    def option(self) -> str:
        """The value of --policy that names the policy."""
        return self.own_function.option if self.own_function else self.id

    @property
    def label(self) -> str:
        """The name, with a dagger if the policy is not from the paper."""
        return self.name if self.from_paper else f"{self.name} †"


BUILT_IN = {
    policy.id: policy
    for policy in (
        Policy(
            "static-uniform",
            "Static-uniform",
            "Today's prices: one for home delivery and one for lockers.",
            CostEstimate.NONE,
            Prices.UNIFORM,
        ),
        Policy(
            "static-fine",
            "Static-fine",
            "Fixed prices, tuned for each home option and for three tiers of lockers.",
            CostEstimate.NONE,
            Prices.ANCHOR,
        ),
        Policy(
            "myopic",
            "Myopic",
            "Prices each option by the extra driving that it adds right now, and nothing else.",
            CostEstimate.INSERTION,
            Prices.TRUST_REGION,
        ),
        Policy(
            "svap-6f",
            "SVAP-ADP-6F",
            "Prices as SVAP-ADP does, with a forecast from only six facts about the day so far.",
            CostEstimate.VALUE_MODEL,
            Prices.TRUST_REGION,
            basis="six",
            learner="value",
            needs=Needs(cells=True),
        ),
        Policy(
            "svap-free",
            "FreePrice",
            "Prices by SVAP-ADP's forecast of cost, and need not stay near any fixed price.",
            CostEstimate.VALUE_MODEL,
            Prices.FULL_GRID,
            basis="full",
            learner="value",
            needs=Needs(cells=True),
        ),
        Policy(
            "svap",
            "SVAP-ADP",
            "Prices each option by a learned forecast of what it will add to the day's cost, and "
            "stays near tuned fixed prices.",
            CostEstimate.VALUE_MODEL,
            Prices.TRUST_REGION,
            basis="full",
            learner="value",
            needs=Needs(cells=True),
        ),
        Policy(
            "myopic-full",
            "Myopic-full",
            "Prices each option by all that it adds right now: the driving, and the stop itself.",
            CostEstimate.MARGINAL,
            Prices.TRUST_REGION,
            from_paper=False,
        ),
        Policy(
            "svap-local",
            "SVAP-Local",
            "Prices each option by a learned forecast from its own surroundings, such as how many "
            "later customers could share the locker.",
            CostEstimate.LOCAL,
            Prices.TRUST_REGION,
            learner="local",
            needs=Needs(whole_pool=True, own_ranking=True, cover=True, cells=True),
            is_clipped=False,
            keeps_allowance=True,
            from_paper=False,
        ),
    )
}
BASELINE = "static-uniform"
BEST_FIXED = "static-fine"
#: The id of current practice: today's lockers, menu and prices. It differs from `BASELINE`, which
#: is today's prices on the scenario's own lockers and menu.
TODAY = "today"
PAPER_POLICIES = tuple(policy.id for policy in BUILT_IN.values() if policy.from_paper)
#: Users' functions, for as long as they are in use.
OWN_POLICIES: dict[str, Policy] = {}


class _WithOwn(Mapping[str, Policy]):
    """Policies by id: the built-in ones, and then users' own.

    Any of them can be looked up, but iteration skips a user's function unless it `is_listed`.
    """

    def __init__(self, built_in: dict[str, Policy]) -> None:
        self._built_in = built_in

    def __getitem__(self, policy_id: str) -> Policy:
        return self._built_in.get(policy_id) or OWN_POLICIES[policy_id]

    def __iter__(self) -> Iterator[str]:
        yield from self._built_in
        for policy in list(OWN_POLICIES.values()):
            if policy.own_function and policy.own_function.is_listed:
                yield policy.id

    def __len__(self) -> int:
        return sum(1 for _ in self)


POLICIES = _WithOwn(BUILT_IN)
POLICIES_AND_TODAY = _WithOwn(
    BUILT_IN | {TODAY: replace(BUILT_IN[BASELINE], id=TODAY, name="Today")}
)


def own_versions(ids: Iterable[str]) -> tuple[str, ...]:
    """The identities of the users' functions among the policies with these `ids`.

    They tell a function from an earlier one that had the same id.
    """
    policies = (OWN_POLICIES.get(policy_id) for policy_id in ids)
    return tuple(
        policy.own_function.identity for policy in policies if policy and policy.own_function
    )


def find_policies(ids: Iterable[str] | None) -> list[Policy]:
    """The policies with these `ids`, once each and in the order given. None means all.

    Raises:
        InputError: An id is unknown.
    """
    wanted = [ids] if isinstance(ids, str) else list(ids or POLICIES)
    for policy_id in wanted:
        if not isinstance(policy_id, str) or policy_id not in POLICIES:
            raise InputError(
                f"There is no policy {shorten(policy_id)}. Choose from: {', '.join(POLICIES)}."
            )
    return [POLICIES[policy_id] for policy_id in dict.fromkeys(wanted)]
