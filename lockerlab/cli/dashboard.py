"""The command that serves the dashboard."""

import re
import runpy
import sys
import threading
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Option

from engine.errors import InputError, shorten
from engine.runtime.paths import ROOT

Port = Annotated[int | None, Option(min=1, max=65_535, help="By default 8501, or the next free.")]
Address = Annotated[str, Option(help="Where to listen. There is no log-in: see docs/serving.md.")]
PublicHosts = Annotated[
    list[str] | None,
    Option("--public-host", metavar="NAME", help="Repeatable: the name of a proxy in front of it."),
]
PolicyFiles = Annotated[
    list[Path] | None,
    Option("--policies", metavar="FILE.py", help="Repeatable: offer this file's policies too."),
]
LOOPBACK = "127.0.0.1"
_LOCAL_HOSTS = ("localhost", LOOPBACK, "::1")


def app(
    port: Port = None,
    address: Address = LOOPBACK,
    public_hosts: PublicHosts = None,
    policy_files: PolicyFiles = None,
) -> None:
    """Serve the dashboard. This is what plain `lockerlab` does."""
    import engine.api  # noqa: F401 (the first page then need not wait for it)
    from engine.booking import rehearsal
    from engine.stepping.policy_files import OFFERED, PolicyFile
    from lockerlab.drawing.tiles import tile_source

    OFFERED.extend(PolicyFile(path) for path in dict.fromkeys(policy_files or []))
    for file in OFFERED:
        file.refresh()
    tile_source()  # refuses a bad address now, and not on every map
    rehearsal.compile_in_the_background()
    sys.argv = ["streamlit", "run", str(ROOT / "app.py"), f"--server.address={address}"]
    if port is not None:
        sys.argv.append(f"--server.port={port}")
    sys.argv += _host_options(address, public_hosts or [])
    _never_look_up_own_address()
    threading.Thread(target=_preload, name="preloading", daemon=True).start()
    runpy.run_module("streamlit", run_name="__main__")


def _preload() -> None:
    """Reads what the first results and maps need, while the server and the browser start."""
    import scipy.spatial
    import scipy.special  # noqa: F401

    from engine.network.load import named_network
    from engine.scenario import BUILT_IN_NETWORK
    from lockerlab.drawing.geography import backdrop

    backdrop(named_network(BUILT_IN_NETWORK))


def _host_options(address: str, public_hosts: list[str]) -> list[str]:
    """Streamlit's options for the host names and origins that it answers to.

    On a loopback address, or with `public_hosts`, only the known host names are served. That stops
    DNS rebinding, in which a web site points its own name at this server. Otherwise any name is
    served.
    """
    for host in public_hosts:
        if not re.fullmatch(r"[\w.-]+", host):
            raise InputError(
                f"--public-host takes a bare name, such as lab.example, not {shorten(host)}."
            )
    is_open = address not in _LOCAL_HOSTS and not public_hosts
    hosts = ["*"] if is_open else [*_LOCAL_HOSTS, address, *public_hosts]
    options = [f"--server.allowedHosts={host}" for host in dict.fromkeys(hosts)]
    return options + [f"--server.corsAllowedOrigins=https://{host}" for host in public_hosts]


def _never_look_up_own_address() -> None:
    """Stops Streamlit from looking up the machine's own address.

    It would ask a web service for that at start-up, and whenever it meets an unknown origin.
    """
    net_util = import_module("streamlit.net_util")
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
