"""How long a plan takes, as a whole command and with nothing trained beforehand."""

from benchmarks.episode import ten_times
from benchmarks.measuring import Figure, empty_folder, run_command
from engine.network.load import load_network
from engine.scenario import BUILT_IN_NETWORK
from engine.writers.tables import to_csv

#: No model is shipped for this seed.
PLAN = "plan --seed 1"
STATIC = f"{PLAN} --policy static-uniform --preset near-6"


def measure() -> list[Figure]:
    """Times three plans."""
    with empty_folder() as folder:
        large = ten_times(load_network(BUILT_IN_NETWORK))
        (folder / "large.csv").write_text(to_csv(large.table()))
        run_command(f"{STATIC} --set arrivals=10 --keep 2", folder)  # compiles
        static = run_command(STATIC, folder).seconds
        learned = run_command(f"{PLAN} --preset local-free", folder).seconds
        seconds, _, gigabytes = run_command(
            f"{STATIC} --network large.csv --set arrivals=7000", folder
        )
    return [
        Figure("700 homes and 299 sites, Static-uniform", f"{static:.0f} s", "30 s"),
        Figure("The same, SVAP-Local", f"{learned:.0f} s", "120 s"),
        Figure(
            "Ten times the homes, sites and customers, Static-uniform",
            f"{seconds:.0f} s ({seconds / static:.0f} × as long), {gigabytes:.1f} GB",
            "600 s, 2 GB",
        ),
    ]
