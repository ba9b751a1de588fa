"""The command that serves the dashboard."""

import os
import subprocess
import sys
from typing import Annotated

from typer import Option

from engine.paths import ROOT

Port = Annotated[int | None, Option(min=1, max=65_535, help="By default 8501, or the next free.")]
Address = Annotated[str, Option(help="Where to listen. There is no log-in: see docs/serving.md.")]
LOOPBACK = "127.0.0.1"


def app(port: Port = None, address: Address = LOOPBACK) -> None:
    """Serve the dashboard. This is what plain `lockerlab` does."""
    command = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py")]
    command += [f"--server.address={address}", *[f"--server.port={port}"] * (port is not None)]
    if os.name == "nt":  # where exec does not replace the process
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)
