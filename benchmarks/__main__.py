"""Usage: python -m benchmarks [NAME ...]. Prints figures, and fills docs/results.md."""

import sys
from importlib import import_module
from pkgutil import iter_modules

import pandas as pd

import benchmarks
from scripts.markdown import fill_tables, markdown_table

MODULES = {module.name for module in iter_modules(benchmarks.__path__)}
NAMES = sorted(MODULES - {"__main__", "measuring"})

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        table = pd.DataFrame(import_module(f"benchmarks.{name}").measure())
        is_current = ~table.pop("is_against_a_release")
        table = table.rename(columns=str.capitalize)
        print(markdown_table(table), flush=True)
        if is_current.any():
            fill_tables({name: table.loc[is_current, ["What", "Measured"]]})
