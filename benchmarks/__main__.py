"""Usage: python -m benchmarks [NAME ...]. Prints figures, and fills docs/performance.md."""

import sys

import pandas as pd

from benchmarks import (
    advice,
    carrier,
    episode,
    fit,
    history,
    memory,
    planning,
    playback,
    release,
    restart,
    roads,
    waits,
)
from engine.runtime.paths import ROOT
from scripts.markdown import fill_tables, markdown_table

BENCHMARKS = {
    "episode": episode,
    "release": release,
    "restart": restart,
    "waits": waits,
    "carrier": carrier,
    "advice": advice,
    "history": history,
    "playback": playback,
    "memory": memory,
    "planning": planning,
    "fit": fit,
    "roads": roads,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        table = pd.DataFrame(BENCHMARKS[name].measure()).rename(columns=str.capitalize)
        print(markdown_table(table), flush=True)
        fill_tables(ROOT / "docs" / "performance.md", {name: table})
