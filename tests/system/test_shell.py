"""What the pages share, without a browser."""

import re

import numpy as np

from lockerlab.shell.choosing import distinct_labels
from lockerlab.shell.shelf import MEGABYTES, SHELF, Kept
from tests.helpers import PROJECT


def test_labels_that_look_alike_are_numbered_and_no_other_changes():
    names = ["Linz", "Linz", "Linz (2)", " Linz", "Wels"]
    labels = distinct_labels(range(5), names.__getitem__)
    assert list(labels.values()) == ["Linz", "Linz (3)", "Linz (2)", " Linz (4)", "Wels"]


def test_every_select_box_is_drawn_where_labels_are_made_distinct():
    sources = [PROJECT / "app.py", *PROJECT.glob("pages/*.py"), *PROJECT.glob("lockerlab/**/*.py")]
    box = re.compile(r"\.(selectbox|multiselect|radio|select_slider)\(")
    assert [file.name for file in sources if box.search(file.read_text("utf-8"))] == ["choosing.py"]


def test_the_shelf_forgets_the_oldest_results_by_the_size_of_their_tables():
    third = np.zeros(MEGABYTES * 2**20 // 3, np.uint8)
    results = [Kept(("asked", Kept([third], {})), {}) for _ in range(3)]
    for kept in results:
        SHELF.put(kept.token, kept)
    assert [SHELF.get(kept.token) is kept for kept in results] == [False, True, True]
    SHELF.clear()
