"""This checkout against the first release and the latest, taking turns within one run."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks.measuring import Figure, elapsed, empty_folder, unpacked
from engine.runtime.paths import ROOT

FIRST, LATEST = "978aa18", "1fced6e"
#: Plays a batch for each line that it is sent, and answers with the CPU time.
_PLAYER = """
import sys
from benchmarks.episode import *
network, job = load_network(BUILT_IN_NETWORK), svap_job(20)
for line in sys.stdin:
    print(timed(lambda: tally_job(network, job)), flush=True)
"""


def measure() -> list[Figure]:
    """Times an episode and `--version` in each tree."""
    with empty_folder() as folder:
        first, latest = (unpacked(commit, folder / commit) for commit in (FIRST, LATEST))
        over_first, over_latest = (_episode_ratio(tree, ROOT) for tree in (first, latest))
        version = median(
            _version(ROOT, "lockerlab.cli") / _version(first, "engine.cli") for _ in range(7)
        )
    return [
        Figure(f"The default episode against {FIRST}", f"{over_first:.2f} × as fast", "1.3 ×"),
        Figure(f"The default episode against {LATEST}", f"{over_latest:.2f} × as fast", "1 ×"),
        Figure(f"`--version` against {FIRST}", f"{version:.2f} × as long", "0.25 ×"),
    ]


def _episode_ratio(*trees: Path) -> float:
    def one_batch(player: subprocess.Popen[str]) -> float:
        assert player.stdout
        print(file=player.stdin, flush=True)
        return float(player.stdout.readline())

    with ExitStack() as stack:
        old, new = (
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", _PLAYER],
                    cwd=tree,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for tree in trees
        )
        return median(one_batch(old) / one_batch(new) for _ in range(200))


def _version(tree: Path, package: str) -> float:
    command = [sys.executable, "-c", f"from {package} import main; main()", "--version"]
    return elapsed(lambda: subprocess.check_output(command, cwd=tree))
