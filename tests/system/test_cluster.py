"""A real Dask scheduler and two worker processes, on loopback."""

import subprocess
from contextlib import ExitStack

import pandas as pd
import pytest

import engine
from engine.compute import cluster
from engine.compute.runner import TALLIES
from tests.processes import free_port, is_listening, program, running, wait_until

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
ON_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def two_workers():
    port = free_port()
    address, quiet = f"tcp://127.0.0.1:{port}", {"stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        stack.enter_context(
            running(program("dask"), "scheduler", "--port", port, *ON_LOOPBACK, **quiet)
        )
        wait_until(lambda: is_listening(port), "the scheduler")
        worker = program("dask"), "worker", address, "--nthreads", 1, "--no-nanny", *ON_LOOPBACK
        workers = [stack.enter_context(running(*worker, **quiet)) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, workers


@pytest.mark.slow
def test_a_sweep_equals_the_local_one_although_a_worker_is_stopped_halfway(
    two_workers, small, tmp_path, monkeypatch
):
    (address, workers), vary = two_workers, {"costs.gamma": [1, 2, 3], "arrivals": [40, 50]}
    scenario, policies, finished = small.replace({"episodes": 400}), ["svap", "svap-local"], []

    def stop_one(message, done):
        finished.append(done)
        if done == 0.5:
            workers[0].kill()

    tables = []
    for where in ({"scheduler": address, "progress": stop_one}, {}):
        monkeypatch.setenv("LOCKERLAB_CACHE", str(tmp_path / str(len(tables))))
        TALLIES.clear()
        tables.append(engine.sweep(scenario, vary, policies, **where))
    assert (len(finished), workers[0].poll() is None, workers[1].poll() is None) == (6, False, True)
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.slow
def test_a_plan_where_lockers_fill_equals_the_local_one(two_workers, small):
    scenario = engine.apply_preset("city-carrier", small).replace({"arrivals": 30})
    on_dask = engine.plan(
        scenario, "static-uniform", keep=3, effort="quick", scheduler=two_workers[0]
    )
    TALLIES.clear()
    local = engine.plan(scenario, "static-uniform", keep=3, effort="quick")
    assert on_dask.equals(local)
    assert on_dask.attrs == local.attrs


@pytest.mark.slow
def test_advice_equals_the_local_one(two_workers, carrier, tmp_path, monkeypatch):
    local = engine.advise(carrier := carrier.replace({"seed": 8101}))
    monkeypatch.setenv("LOCKERLAB_CACHE", str(tmp_path / "another cache"))
    TALLIES.clear()
    pd.testing.assert_frame_equal(engine.advise(carrier, scheduler=two_workers[0]), local)


def test_a_missing_scheduler_gets_a_message(lockerlab, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    status, _, message = lockerlab("study", "eta", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert status == 2
    assert "No Dask scheduler answers" in message
