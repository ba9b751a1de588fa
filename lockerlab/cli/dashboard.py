"""The command that serves the dashboard."""

import runpy
import sys
from typing import Annotated

from typer import Option

from engine.paths import ROOT

Port = Annotated[int | None, Option(min=1, max=65_535, help="By default 8501, or the next free.")]
Address = Annotated[str, Option(help="Where to listen. There is no log-in: see docs/serving.md.")]
LOOPBACK = "127.0.0.1"


def app(port: Port = None, address: Address = LOOPBACK) -> None:
    """Serve the dashboard. This is what plain `lockerlab` does."""
    import engine.api  # noqa: F401 (the first page then need not wait for it)
    from engine.compute import warming

    warming.start()
    sys.argv = ["streamlit", "run", str(ROOT / "app.py"), f"--server.address={address}"]
    if port is not None:
        sys.argv.append(f"--server.port={port}")
    runpy.run_module("streamlit", run_name="__main__")
