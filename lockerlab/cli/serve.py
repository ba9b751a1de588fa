"""The command that serves a real checkout."""

import os
import signal
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Option

from engine.errors import InputError, shorten, tell
from engine.network.opening import network_for
from engine.service.checkouts import USUAL_HOLD_MINUTES, Checkouts
from engine.service.dates import Dates
from engine.service.store import store_to_serve, usual_store
from engine.service.terms import Trial
from lockerlab.cli.dashboard import LOOPBACK
from lockerlab.cli.options import Setup
from lockerlab.cli.output import runner_for
from lockerlab.service import server
from lockerlab.service.guards import Guards, is_loopback
from lockerlab.service.routes import service

#: The most requests a second, unless --rate says otherwise.
USUAL_RATE = 2000
_MINUTES_A_DAY = 1440


def serve(
    setup: Setup,
    port: Annotated[int, Option(min=1, max=65535)] = 8600,
    address: Annotated[str, Option(help="Any other needs LOCKERLAB_KEY.")] = LOOPBACK,
    store: Annotated[
        Path | None, Option(metavar="FILE", help="By default, one in the data folder.")
    ] = None,
    trial: Annotated[Trial, Option(help="Test price lists, or whole days.")] = Trial.NONE,
    hold: Annotated[
        float, Option(metavar="MINUTES", help="How long a quote's prices hold.")
    ] = USUAL_HOLD_MINUTES,
    rate: Annotated[int, Option(min=1, help="The most requests a second.")] = USUAL_RATE,
) -> None:
    """Serve menus and take orders for a real checkout."""
    key = _key_for(address)
    if not 0 < hold <= _MINUTES_A_DAY:
        raise InputError(f"--hold must be above 0, and at most {_MINUTES_A_DAY:,} minutes.")
    scenario = setup.scenario_of_one_policy()
    network = network_for(scenario)
    path = store or usual_store(network.name)
    with store_to_serve(path) as opened, server.bound_socket(address, port) as bound:
        with runner_for(setup) as runner:
            dates = Dates(opened, scenario, network, trial, date.today(), runner)
        server.rehearse(dates.terms)
        app = Guards(service(Checkouts(opened, dates, hold)), key, rate)
        host = f"[{address}]" if ":" in address else address
        tell(f"Serving on http://{host}:{port}, with the store {path}. Ctrl-C stops it.")
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the store is closed
        with suppress(KeyboardInterrupt):
            server.run(app, bound)


def _key_for(address: str) -> str:
    """The key that callers must send, from LOCKERLAB_KEY. Only on loopback may it be empty."""
    key = os.environ.get("LOCKERLAB_KEY", "").strip()
    if not key and not is_loopback(address):
        raise InputError(
            f"Others could reach the service on {shorten(address)}. Set LOCKERLAB_KEY to a long "
            "random text, which callers then send as a bearer token."
        )
    return key
