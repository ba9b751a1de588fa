"""This checkout against the first release and the latest, taking turns within one run."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks.measuring import Figure, elapsed, empty_folder, unpacked
from engine.runtime.paths import ROOT
from tests.helpers import outside

FIRST = "978aa18"
LATEST = "1fced6e"
SAMPLES = [ROOT / f"tests/samples/scenario-{version}.toml" for version in (1, 2, 3)]
#: Plays a batch for each line that it is sent, and answers with the CPU time.
_PLAYER = """
import sys
from benchmarks.episode import *
{setting_up}
for line in sys.stdin:
    print(timed(lambda: tally_job(network, job)), flush=True)
"""
_DEFAULT = "network, job = load_network(BUILT_IN_NETWORK), svap_job(20)"
_STORED = """
from engine import load_scenario
scenario = load_scenario({path!r})
network = load_network(scenario.network)
rule = Models(scenario, network, Runner()).rule(POLICIES[{policy!r}])
job = Job(scenario, rule, Stream(0, Purpose.EVALUATION), range({days}))
"""


def measure() -> list[Figure]:
    """Times an episode and `--version` in each tree. Linz needs the public data."""
    with empty_folder() as folder:
        first, latest = (unpacked(commit, folder / commit) for commit in (FIRST, LATEST))
        over_first = _episode_ratio(_DEFAULT, first, ROOT)
        over_latest = _episode_ratio(_DEFAULT, latest, ROOT)
        linz = _STORED.format(path=str(outside("carrier/linz.toml")), policy="svap-local", days=4)
        of_linz = _episode_ratio(linz, ROOT, latest)
        samples = [_STORED.format(path=str(each), policy="svap", days=10) for each in SAMPLES]
        of_sample = min(_episode_ratio(each, latest, ROOT) for each in samples)
        version = median(
            _version(ROOT, "lockerlab.cli") / _version(first, "engine.cli") for _ in range(7)
        )
    figures = [
        Figure(f"The default episode against {FIRST}", f"{over_first:.2f} × as fast", "1.3 ×"),
        Figure(f"The default episode against {LATEST}", f"{over_latest:.2f} × as fast", "1 ×"),
        Figure(f"The slowest stored sample against {LATEST}", f"{of_sample:.2f} × as fast", "1 ×"),
        Figure(
            f"A day of Linz under SVAP-Local against {LATEST}", f"{of_linz:.2f} × as long", "0.5 ×"
        ),
        Figure(f"`--version` against {FIRST}", f"{version:.2f} × as long", "0.25 ×"),
    ]
    return [figure._replace(is_against_a_release=True) for figure in figures]


def _episode_ratio(setting_up: str, *trees: Path) -> float:
    """How many times as long a batch takes in the first tree as in the second."""

    def one_batch(player: subprocess.Popen[str]) -> float:
        assert player.stdout
        print(file=player.stdin, flush=True)
        return float(player.stdout.readline())

    with ExitStack() as stack:
        first, second = (
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", _PLAYER.format(setting_up=setting_up)],
                    cwd=tree,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for tree in trees
        )
        return median(one_batch(first) / one_batch(second) for _ in range(200))


def _version(tree: Path, package: str) -> float:
    command = [sys.executable, "-c", f"from {package} import main; main()", "--version"]
    return elapsed(lambda: subprocess.check_output(command, cwd=tree))
