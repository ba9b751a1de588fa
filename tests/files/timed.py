"""A small synthetic network with travel times, and ways to write those times again."""

from pathlib import Path

import numpy as np
import pandas as pd

from engine.network.assemble import assemble_network
from engine.readers.formats.source import Source
from engine.readers.times.detect import read_matrix
from tests.files.test_places import read

FILES = Path(__file__).parent / "times"
NET = (FILES / "net.csv").read_text()
PLACES = pd.read_csv(FILES / "net.csv")
TIMES = pd.read_csv(FILES / "matrix_ok.csv", index_col=0)
SECONDS = TIMES.to_numpy()
SYMMETRIC = np.triu(SECONDS) + np.triu(SECONDS).T
TRIPS = TIMES.stack().rename_axis(["from", "to"]).reset_index(name="seconds")
SHUFFLED = [7, 2, 9, 0, 4, 10, 1, 8, 3, 6, 5]


def imported(times, *places, unit="seconds", depot=None, **options):
    """The network, and its notes as one text."""
    content = times.encode() if isinstance(times, str) else times
    notes = []
    matrix = read_matrix(Source("times", content, **options), unit)
    lists = [read(text) for text in places or [NET]]
    return assemble_network("mine", lists, depot, matrix, notes), " ".join(notes)


def bare(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def labelled(seconds, labels=TIMES.index, **options):
    return pd.DataFrame(seconds, labels, labels).to_csv(**options)
