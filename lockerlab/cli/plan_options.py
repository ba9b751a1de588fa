"""The options that ask for a plan, for `plan` and `advise` alike."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from engine.errors import InputError
from engine.network.opening import network_for
from engine.planning.gathering import gather_sites
from engine.planning.limits import Limits, parse_promise, parse_sizes
from engine.planning.request import Request, find_effort
from engine.readers.places.candidates import candidates_in
from engine.scenario import Scenario
from lockerlab.cli.layout import Layout
from lockerlab.cli.options import Reading


@dataclass(frozen=True)
class PlanOptions:
    """What the plan may choose from, and what it must keep to."""

    keep: Annotated[int | None, Option(help="Exactly this many lockers.")] = None
    most: Annotated[int | None, Option(help="At most this many lockers.")] = None
    budget: Annotated[float | None, Option(help="The most rent a day.")] = None
    promise: Annotated[
        str | None, Option(metavar="PCT:KM", help="90:2 is nine homes in ten within 2 km.")
    ] = None
    sizes: Annotated[str, Option(metavar="N,N,…", help="Compartments to choose from.")] = ""
    candidates: Annotated[Path | None, Option(metavar="FILE", help="Further sites.")] = None
    areas: Annotated[int, Option(help="Areas to search that it may propose from the homes.")] = 0
    lock: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeatable: a site that must be in.")
    ] = None
    exclude: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeatable: a site that must be out.")
    ] = None
    effort: Annotated[str, Option(help="usual, or quick for a rough first look.")] = "usual"

    def request(self, scenario: Scenario, layout: Layout, reading: Reading) -> Request:
        """The request for a plan that these options make.

        Raises:
            InputError: An option is not valid, or says how to read candidates though there are
                none.
        """
        # A plan starts from the unchanged network, so drop the scenario's own changes to it.
        scenario = scenario.replace({"lockers.changes": ""})
        promise = None if self.promise is None else parse_promise(self.promise)
        limits = Limits(self.keep, self.most, self.budget, promise, parse_sizes(self.sizes))
        given = [name for name, value in (vars(layout) | vars(reading)).items() if value]
        listed = None
        if self.candidates:
            (places,) = layout.read([self.candidates], reading)
            listed = candidates_in(places)
        elif given:
            raise InputError(f"--{given[0]} says how to read --candidates, which is not given.")
        network = network_for(scenario)
        sites = gather_sites(network, listed, self.areas, self.lock or (), self.exclude or ())
        return Request(scenario, sites, limits, find_effort(self.effort))
