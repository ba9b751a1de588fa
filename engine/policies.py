"""The policies. As in the paper's benchmark table, each is a cost estimate and a price set."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from typing import Literal, NamedTuple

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
    #: Slots by cost and lockers by their margin, in place of driving time and active lockers first.
    own_ranking: bool = False
    #: For each home, the best active lockers that it could be shown.
    cover: bool = False
    #: Home orders counted by cell of the map.
    cells: bool = False


PLAIN = Needs()


@dataclass(frozen=True)
class Policy:
    """A way to set prices and menus."""

    id: str
    name: str
    summary: str
    estimate: CostEstimate
    prices: Prices
    basis: Basis | None = None
    from_paper: bool = True
    #: Which model it trains: see `engine.training.models`.
    learner: Learner | None = None
    needs: Needs = PLAIN
    is_clipped: bool = True
    #: Whether it holds its opt-outs to `pricing.optout_allowance`.
    keeps_allowance: bool = False

    @property
    def learns(self) -> bool:
        """Whether it needs a trained model."""
        return self.learner is not None

    @property
    def is_dynamic(self) -> bool:
        """Whether it prices each checkout."""
        return self.estimate is not CostEstimate.NONE

    @property
    def counts_stops(self) -> bool:
        """Whether its estimate counts stops and routes, or driving alone."""
        return self.estimate in (CostEstimate.MARGINAL, CostEstimate.LOCAL)

    @property
    def label(self) -> str:
        """The name, with a dagger if the policy is not from the paper."""
        return self.name if self.from_paper else f"{self.name} †"


POLICIES = {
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
#: Current practice, where that has other lockers or another menu than a scenario's policies.
TODAY = "today"
POLICIES_AND_TODAY = POLICIES | {TODAY: replace(POLICIES[BASELINE], id=TODAY, name="Today")}
PAPER_POLICIES = tuple(policy.id for policy in POLICIES.values() if policy.from_paper)


def find_policies(ids: Iterable[str] | None) -> list[Policy]:
    """The policies with these ids, once each and in the order given. None means all."""
    wanted = [ids] if isinstance(ids, str) else list(ids or POLICIES)
    for policy_id in wanted:
        if policy_id not in POLICIES:
            raise InputError(
                f"There is no policy {shorten(policy_id)}. Choose from: {', '.join(POLICIES)}."
            )
    return [POLICIES[policy_id] for policy_id in dict.fromkeys(wanted)]
