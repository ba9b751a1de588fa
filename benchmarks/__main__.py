"""Usage: python -m benchmarks [NAME ...]. Prints figures, and fills docs/results.md."""

import sys
from importlib import import_module
from pkgutil import iter_modules

import pandas as pd

import benchmarks
from scripts.markdown import fill_tables, markdown_table

#: Every module here that has a table in the manual.
NAMES = sorted(each.name for each in iter_modules(benchmarks.__path__))
NAMES = [name for name in NAMES if name not in ("__main__", "measuring")]

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        table = pd.DataFrame(import_module(f"benchmarks.{name}").measure())
        table = table.rename(columns=str.capitalize)
        print(markdown_table(table), flush=True)
        fill_tables({name: table})
