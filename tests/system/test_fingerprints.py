"""Words never void what is kept, and code that can change a result always does."""

import ast
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import CodeType, FunctionType

import numpy as np
import pytest

from engine.runtime import paths
from engine.runtime.codebase import Codebase
from engine.runtime.fingerprints import SOURCES
from engine.runtime.jit import EntryPoint

PROJECT = Path(__file__).parents[2]
KERNEL_MODULES = [
    name for name, text in SOURCES.items() if re.search(rb"^@\w*(kernel|entry_point)$", text, re.M)
]
SHIPPED_ARE_CURRENT = """
from engine.compute.runner import if_known
from engine.runtime import paths
from scripts.build_models import TRAINED_BY, training_code
from scripts.build_shipped_results import default_views
print(paths.ROOT, bool(if_known(default_views)), TRAINED_BY.read_text().strip() == training_code())
"""
GAIN_OF_A_SITE = """
import numpy as np
from engine.planning import estimate, screening
supply = estimate.SupplyTables(np.array([[1], [0]]), np.ones((2, 1)), np.ones(2), 1.0, 1.0)
prospects = np.array([(90, 8, 0)] * 2, screening.PROSPECT)
gains = np.zeros(2)
was_cold = screening.net_gains.needs_compiling
screening.net_gains(supply, np.zeros(2, estimate.SITE), prospects, np.full(2, 10.0), gains)
print(was_cold, gains[0])
"""


def fingerprint(text, other="LIMIT = 1"):
    sources = {"shop.prices": text.encode(), "shop.limits": other.encode(), "shop": b""}
    return Codebase(sources).fingerprint("shop.prices.price")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("def price(): return 1", "def price():\n    'Said.'\n    return (1)  # noted"),
        ("price = setting(1, 'Seed')", "price = setting(1, 'Random seed, as a number')"),
        ("price = f'It earns {a:.0f}.'", "price = f'{b} is what it earns, and {a}'"),
        ("def price(): raise Error('x')", "def price(): raise Error('No price', about(y))"),
        ("price = 1\nother = 2", "other = 3\nprice = 1"),
    ],
)
def test_words_and_other_definitions_change_no_fingerprint(before, after):
    assert fingerprint(before) == fingerprint(after)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("price = 1", "price = 1.0"),
        ("price = table['home']", "price = table['locker']"),
        ("price = kind == 'Top tier'", "price = kind == 'Low tier'"),
        ("price = table.query('a and b')", "price = table.query('a or b')"),
        ("price = f'{a}_min'", "price = f'{a}_max'"),
        ("from math import ceil as cut\nprice = cut", "from math import floor as cut\nprice = cut"),
        ("price = [1]\nprice[0] = 2", "price = [1]\nprice[0] = 3"),
        ("def price(a):\n if a:\n  b()\n  c()", "def price(a):\n if a:\n  b()\n c()"),
        ("class A:\n b = 1\ndef price(a: 'A'): pass", "class A:\n b = 2\ndef price(a: 'A'): pass"),
    ],
)
def test_code_changes_the_fingerprint(before, after):
    assert fingerprint(before) != fingerprint(after)


@pytest.mark.parametrize(
    "text",
    [
        "from shop.limits import LIMIT\nprice = LIMIT",
        "from shop import limits\nprice = limits.LIMIT",
        "import shop.limits\nprice = shop.limits.LIMIT",
        "def price():\n    from shop.limits import LIMIT as most\n    return most",
    ],
)
def test_a_constant_in_another_module_counts_however_it_is_imported(text):
    assert fingerprint(text, "LIMIT = 1") != fingerprint(text, "LIMIT = 2")
    assert fingerprint(text, "LIMIT = 1") == fingerprint(text, "LIMIT = 1\nUNUSED = 2")


def copy_of_the_project(folder):
    for name in ("engine", "lockerlab", "scripts", "assets", "cached_models"):
        shutil.copytree(PROJECT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def edit(file, pattern, replacement):
    text, count = re.subn(pattern, replacement, file.read_text("utf-8"), count=1, flags=re.M)
    assert count == 1, f"{file.name} has no {pattern}"
    file.write_text(text, "utf-8")


def run_in(folder, code, cache):
    environment = os.environ | {"PYTHONPATH": str(folder), "LOCKERLAB_CACHE": str(cache)}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_rewording_leaves_all_that_is_shipped_current_and_a_new_constant_does_not(tmp_path):
    copy = copy_of_the_project(tmp_path / "copy")
    engine = copy / "engine"
    edit(engine / "scenario/scenario.py", "Fixes all customers", "Decides the customers")
    edit(engine / "scenario/scenario.py", '"Random seed"', '"Seed"')
    edit(engine / "model/pricing.py", r"^(    return .*)$", r"\1  # a trailing comment")
    edit(engine / "carrier/sentences.py", "the profit a day", "the daily profit")
    edit(engine / "experiment/verdicts.py", "customers lose more than", "shoppers lose over")
    assert run_in(copy, SHIPPED_ARE_CURRENT, tmp_path / "cache") == [str(copy), "True", "True"]
    edit(engine / "compute/jobs.py", r"^ARRIVALS_PER_BATCH = ", r"\g<0>1 + ")
    assert run_in(copy, SHIPPED_ARE_CURRENT, tmp_path / "cache") == [str(copy), "False", "False"]


def test_no_shipped_result_holds_words():
    """A reworded label would otherwise leave the old one in sight."""
    for file in paths.SHIPPED_RESULTS.iterdir():
        with np.load(file) as arrays:
            kept = json.loads(arrays["json"].tobytes()) if "json" in arrays else None
        assert not re.findall(r'"(?:[A-Z][a-z]|\w+ \w)[^"]*"', json.dumps(kept)), file.name


def global_names(code):
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*map(global_names, inner))


def compiled_into(entry_point):
    """The functions that numba compiles for it, found as numba finds them: in the live globals."""
    found = set()
    waiting = [entry_point.__wrapped__]
    while waiting:
        function = waiting.pop()
        found.add(function)
        names = global_names(function.__code__)
        used = [function.__globals__.get(name) for name in names]
        used += [
            vars(each).get(name) for each in used if hasattr(each, "__file__") for name in names
        ]
        waiting += [
            each
            for each in used
            if isinstance(each, FunctionType) and each.__module__ in SOURCES and each not in found
        ]
    return found


@pytest.fixture(scope="module")
def entry_points():
    """For each entry point's full name, the functions that are compiled into it."""
    values = [
        each for name in KERNEL_MODULES for each in vars(importlib.import_module(name)).values()
    ]
    found = [each for each in values if isinstance(each, EntryPoint)]
    return {f"{each.__module__}.{each.__name__}": compiled_into(each) for each in found}


def with_a_new_constant(module, function_name):
    """The module's text, with the function's first number raised, or with one added."""
    tree = ast.parse(SOURCES[module])
    function = next(each for each in tree.body if getattr(each, "name", "") == function_name)
    numbers = [
        each for each in ast.walk(function) if type(getattr(each, "value", "")) in (int, float)
    ]
    if numbers:
        numbers[0].value += 1
    else:
        function.body.append(ast.parse("unused = 1").body[0])
    return ast.unparse(tree).encode()


@pytest.mark.parametrize("module", KERNEL_MODULES)
def test_a_new_constant_in_a_kernel_empties_the_cache_of_all_that_call_it(module, entry_points):
    """An entry point's folder is named after its fingerprint, so a new one is a cold cache."""
    own = {each for all_ in entry_points.values() for each in all_ if each.__module__ == module}
    changed = min(own, key=lambda function: function.__name__)
    before = Codebase(SOURCES)
    after = Codebase(SOURCES | {module: with_a_new_constant(module, changed.__name__)})
    for name in (name for name, functions in entry_points.items() if changed in functions):
        assert before.fingerprint(name) != after.fingerprint(name), name


def test_every_function_that_numba_compiles_counts_in_the_fingerprint(entry_points):
    codebase = Codebase(SOURCES)
    for name, functions in entry_points.items():
        compiled = {(function.__module__, function.__name__) for function in functions}
        assert compiled <= codebase.dependencies(name), name


@pytest.mark.slow
def test_a_warm_cache_gives_the_cold_result_after_a_change_in_a_kernel_that_is_called(tmp_path):
    copy = copy_of_the_project(tmp_path / "copy")
    _, before = run_in(copy, GAIN_OF_A_SITE, tmp_path / "warm")
    assert run_in(copy, GAIN_OF_A_SITE, tmp_path / "warm") == ["False", before]
    edit(copy / "engine/planning/estimate.py", "^DETOUR = ", r"\g<0>10 * ")
    warm = run_in(copy, GAIN_OF_A_SITE, tmp_path / "warm")
    assert warm == run_in(copy, GAIN_OF_A_SITE, tmp_path / "cold") != ["True", before]
