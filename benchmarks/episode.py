"""One SVAP-ADP episode: against the plain simulator, on two workers, and at ten times the size."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median
from types import SimpleNamespace

import numpy as np

from benchmarks.measuring import Figure, elapsed, timed
from engine.compute.executors import Threads
from engine.compute.jobs import Job, play_job, tally_job
from engine.compute.runner import Runner
from engine.model.streams import Purpose, Stream
from engine.network.load import load_network
from engine.network.network import Network
from engine.policies import POLICIES
from engine.scenario import BUILT_IN_NETWORK, Scenario, apply_preset
from engine.training.models import Models
from tests.reference.city import City
from tests.reference.simulator import Simulator

ROUNDS = 9


def svap_job(episodes: int, arrivals: int = 700) -> Job:
    """So many `episodes` under SVAP-ADP, each of so many `arrivals`."""
    rule = Models(Scenario(), load_network(BUILT_IN_NETWORK), Runner()).rule(POLICIES["svap"])
    return Job(Scenario(arrivals=arrivals), rule, Stream(0, Purpose.EVALUATION), range(episodes))


def against_plain() -> list[Figure]:
    """Times an episode against the reference simulator."""
    network = load_network(BUILT_IN_NETWORK)
    job = svap_job(20)
    models = Models(job.scenario, network, Runner())
    steps = play_job(network, job).steps[0]
    plain = Simulator(
        City(job.scenario, network),
        "VALUE_MODEL",
        "TRUST_REGION",
        models.anchor(),
        models.value_model(0).full.weights,
    )
    alike = {"segment": 0, "is_oversize": False, "delay": 0, "parcel_size": 0}
    customers = [
        SimpleNamespace(home=home + 1, draw=draw, **alike)
        for home, draw in steps[["home", "draw"]].tolist()
    ]
    slow = timed(lambda: plain.play(customers))
    fast = median(timed(lambda: tally_job(network, job)) for _ in range(5 * ROUNDS)) / 20
    return [
        Figure("Against the plain simulator, one core", f"{slow / fast:,.0f} × as fast", "100 ×"),
        Figure("CPU time of that episode", f"{1000 * fast:.1f} ms", "2 ms"),
    ]


def everything_on() -> list[Figure]:
    """The preset city-carrier, in runs of 20 days."""
    network = load_network(BUILT_IN_NETWORK)
    usual = svap_job(20)
    scenario = apply_preset("city-carrier")
    rule = Models(scenario, network, Runner()).rule(POLICIES["svap"])
    job = usual._replace(scenario=scenario, rule=rule)
    ratio = median(
        timed(lambda: tally_job(network, job)) / timed(lambda: tally_job(network, usual))
        for _ in range(3 * ROUNDS)
    )
    return [Figure("Episode with everything on, warm-up included", f"{ratio:.1f} × as long", "3 ×")]


def two_workers() -> list[Figure]:
    """Times two threads against one."""
    network = load_network(BUILT_IN_NETWORK)
    job = svap_job(400)

    def seconds(workers: int) -> float:
        runner = Runner(Threads(workers))
        return elapsed(lambda: runner.tallies(network, [job], "", remember=False))

    ratio = median(seconds(1) / seconds(2) for _ in range(ROUNDS))
    return [Figure("Two workers against one", f"{ratio:.2f} ×", "1.7 ×")]


def ten_times(usual: Network) -> Network:
    """Each home and locker becomes ten, scattered about a kilometre around it."""
    generator = np.random.default_rng(0)
    homes, lockers = (
        generator.normal(points.repeat(10, axis=0), 0.01)
        for points in (usual.home_points, usual.locker_points)
    )
    return Network.of("large", usual.points[0], homes, lockers)


def ten_times_the_size() -> list[Figure]:
    """Times an episode on a network ten times as large."""
    usual = load_network(BUILT_IN_NETWORK)
    large = ten_times(usual)
    usual_job = svap_job(20)
    large_job = svap_job(2, 7000)

    def per_episode(network: Network, job: Job) -> float:
        return timed(lambda: tally_job(network, job)) / len(job.episodes)

    # The first round also builds the networks' tables, and the median passes over it.
    ratio = median(
        per_episode(large, large_job) / per_episode(usual, usual_job) for _ in range(5 * ROUNDS)
    )
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return [
        Figure(
            "Episode with 7,000 homes and arrivals, 2,990 lockers", f"{ratio:.0f} × as long", "20 ×"
        ),
        Figure("Peak memory of that process", f"{gigabytes:.2f} GB", "1.5 GB"),
    ]


def measure() -> list[Figure]:
    """Runs all of these."""
    with ProcessPoolExecutor(1, get_context("spawn")) as alone:  # so that the peak is its own
        large = alone.submit(ten_times_the_size).result()
    return [*against_plain(), *everything_on(), *two_workers(), *large]
