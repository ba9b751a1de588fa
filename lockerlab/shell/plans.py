"""From the controls of the Plan page to a request for a plan, on whichever page it is needed."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from engine.carrier.other_lockers import as_advised
from engine.compute.runner import Runner, if_known
from engine.network.load import named_network
from engine.network.network import Network
from engine.network.opening import network_for
from engine.planning.findings import load_findings
from engine.planning.gathering import gather_sites
from engine.planning.limits import Limits, Promise, parse_sizes
from engine.planning.request import Request
from engine.planning.sites import Sites
from engine.scenario import Scenario
from lockerlab.shell.page import Page

#: The key of the user's clicks: the sites' digest, and pairs of a site's number and its status.
PICKED = "plan-picked"
#: The key of the candidate sites: their file's name, and the candidates as JSON.
CANDIDATES = "plan-candidates"
_LIMITS = ("keep", "most", "budget", "km", "pct", "sizes", "areas")
#: The keys of all that a plan is asked for with.
CONTROLS = (PICKED, CANDIDATES, *(f"plan-{name}" for name in _LIMITS))


def request_from(page: Page, scenario: Scenario, controls: Mapping[Any, Any]) -> Request:
    """The request for a plan that some controls make.

    `controls` are the page's own, or those that an order has kept. The scenario's own changes to
    the lockers are dropped, since the plan replaces them.
    """
    scenario = scenario.replace({"lockers.changes": ""})
    network = network_for(scenario, named_network)
    given: dict[str, Any] = {name: controls.get(f"plan-{name}") for name in _LIMITS}
    promise = Promise(given["pct"], given["km"]) if given["km"] and given["pct"] else None
    sizes = parse_sizes(given["sizes"] or "")
    limits = Limits(given["keep"], given["most"], given["budget"], promise, sizes)
    _, candidates = controls.get(CANDIDATES, ("", ""))
    sites = page.result(_sites_among, network, candidates, given["areas"] or 0)
    status = sites.status.copy()
    for site, picked in picks_among(sites, controls).items():
        status[site] = picked
    return Request(scenario, replace(sites, status=status), limits)


def known_request(asked: Request) -> Request | None:
    """The request to load a stored plan with, or None if no plan is stored for `asked`.

    For a carrier that has given its answers, the request gets the advice's menu and prices. Nothing
    is simulated.
    """
    request = if_known(partial(as_advised, asked))
    return request if request and load_findings(request) is not None else None


def picks_among(sites: Sites, controls: Mapping[Any, Any]) -> dict[int, int]:
    """The status that a click has given each site, by the site's number.

    The clicks come from `controls`. They count only if they were made on the same list of sites.
    """
    digest, picks = controls.get(PICKED, ("", []))
    return dict(picks) if digest == sites.network.digest else {}


def candidates_as_json(candidates: pd.DataFrame) -> str:
    """A table of `candidates` as JSON with every digit, which pandas' own JSON would round."""
    return json.dumps(candidates.to_dict("list"))


def _sites_among(network: Network, candidates: str, areas: int, runner: Runner) -> Sites:
    """The sites of a plan: the network's, the `candidates` in JSON, and some proposed `areas`."""
    if areas:
        runner.progress("Finding the centres of demand", 0)
    table = pd.DataFrame(json.loads(candidates)) if candidates else None
    return gather_sites(network, table, areas)
