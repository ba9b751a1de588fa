"""The paper's six experiments, each as a list of cells around a scenario."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from engine.errors import InputError, shorten
from engine.experiment.sweep import Cell, grid_cells
from engine.policies import BASELINE, PAPER_POLICIES, find_policies
from engine.scenario import Scenario, apply_preset, presets_in

GAMMAS = (1, 2, 3, 4)
ETAS = (0, 0.2, 0.4, 0.6, 0.8, 1)
#: In notches: see `Pricing.notches`.
RADII = (1, 2, 5, 7)

Design = Callable[[Scenario, tuple[str, ...]], list[Cell]]


@dataclass(frozen=True)
class Study:
    """One of the paper's experiments, with its policies and sample sizes."""

    design: Design
    policies: tuple[str, ...]
    #: The paper's sample sizes.
    episodes: int
    models: int

    def protocol(self) -> dict[str, int]:
        """The paper's sample sizes, as settings."""
        return {"episodes": self.episodes, "models": self.models}

    def cells(self, scenario: Scenario, policies: Iterable[str] | None = None) -> list[Cell]:
        """The experiment around a scenario, for these policies or else the paper's."""
        return self.design(
            scenario, tuple(each.id for each in find_policies(policies or self.policies))
        )


def _as_it_is(scenario: Scenario, policies: tuple[str, ...]) -> list[Cell]:
    pool = next((each.id for each in presets_in("pool") if each.holds_in(scenario)), "custom")
    return [Cell({"setting": pool, "arrivals": scenario.arrivals}, scenario, policies)]


def _across(group: str, against: str | None = None) -> Design:
    def design(scenario: Scenario, policies: tuple[str, ...]) -> list[Cell]:
        base = apply_preset(against, scenario) if against else None
        variants = {each.id: scenario.replace(each.settings) for each in presets_in(group)}
        return [
            Cell({"setting": name, "arrivals": variant.arrivals}, variant, policies, base)
            for name, variant in variants.items()
        ]

    return design


def _grid(values: Sequence[float], *keys: str) -> Design:
    return lambda scenario, policies: grid_cells(scenario, dict.fromkeys(keys, values), policies)


def _radii(scenario: Scenario, policies: tuple[str, ...]) -> list[Cell]:
    design = _grid(scenario.pricing.notches(RADII), "pricing.trust_home", "pricing.trust_locker")
    return design(scenario, policies)


STUDIES = {
    "main": Study(_as_it_is, PAPER_POLICIES, 400, 10),
    "assortment": Study(_across("pool", "near-6"), (BASELINE, "static-fine", "svap"), 400, 10),
    "regimes": Study(_across("regime"), PAPER_POLICIES, 400, 10),
    "gamma": Study(_grid(GAMMAS, "costs.gamma"), PAPER_POLICIES, 200, 1),
    "eta": Study(_grid(ETAS, "pricing.eta"), (BASELINE, "myopic", "svap"), 200, 1),
    "trust": Study(_radii, ("svap-6f", "svap"), 200, 1),
}


def find_study(name: str) -> Study:
    """The study of this name, or a message that lists them all."""
    if name not in STUDIES:
        raise InputError(f"There is no study {shorten(name)}. Choose from: {', '.join(STUDIES)}.")
    return STUDIES[name]
