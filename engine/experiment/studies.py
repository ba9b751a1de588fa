"""The paper's six experiments, each as a list of cells around a scenario."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from engine.errors import InputError, shorten
from engine.experiment.sweep import Cell, grid_cells
from engine.policies import BASELINE, PAPER_POLICIES, find_policies
from engine.scenario import Scenario, apply_preset, presets_in

GAMMAS = (1, 2, 3, 4)
ETAS = (0, 0.2, 0.4, 0.6, 0.8, 1)
#: The radii of the study "trust", in notches: see `Pricing.notches`.
RADII = (1, 2, 5, 7)

#: Makes a study's cells from a scenario and the ids of some policies.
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
        """The experiment's cells around a scenario, for these `policies` or else the paper's."""
        ids = tuple(policy.id for policy in find_policies(policies or self.policies))
        return self.design(scenario, ids)


def _as_it_is(scenario: Scenario, policies: tuple[str, ...]) -> list[Cell]:
    """The design with a single cell: the scenario itself."""
    matching = (preset.id for preset in presets_in("pool") if preset.holds_in(scenario))
    pool = next(matching, "custom")
    return [Cell({"setting": pool, "arrivals": scenario.arrivals}, scenario, policies)]


def _across(group: str, against: str | None = None) -> Design:
    """The design with a cell for each preset of a group.

    The cells' `total_lift` is measured against today's lockers and prices, with the menu of the
    preset that `against` names.
    """

    def design(scenario: Scenario, policies: tuple[str, ...]) -> list[Cell]:
        # Without `today.pool`, the preset's menu counts as today's.
        base = apply_preset(against, scenario.replace({"today.pool": ""})) if against else None
        variants = {preset.id: scenario.replace(preset.settings) for preset in presets_in(group)}
        return [
            Cell({"setting": name, "arrivals": variant.arrivals}, variant, policies, base)
            for name, variant in variants.items()
        ]

    return design


def _grid(values: Sequence[float], *keys: str) -> Design:
    """The design with a cell for each combination of the `values` for the settings in `keys`."""
    return lambda scenario, policies: grid_cells(scenario, dict.fromkeys(keys, values), policies)


def _radii(scenario: Scenario, policies: tuple[str, ...]) -> list[Cell]:
    """The design with a cell for each pair of a home radius and a locker radius."""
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
    """The study with this `name`.

    Raises:
        InputError: If there is none. The message lists them all.
    """
    if name not in STUDIES:
        raise InputError(f"There is no study {shorten(name)}. Choose from: {', '.join(STUDIES)}.")
    return STUDIES[name]
