"""Clusters that are not what they should be. Each ends in one message."""

import shutil
import subprocess
from contextlib import ExitStack

import pytest

import engine
from engine import InputError
from engine.compute import cluster
from engine.training.cache import own_folder
from tests.helpers import PROJECT
from tests.processes import free_port, is_listening, program, running, wait_until

pytest.importorskip("distributed", reason="needs the cluster extra")
QUIET = {"stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def scheduler():
    """Its address, and that of its web server."""
    port, web = free_port(), f"127.0.0.1:{free_port()}"
    options = "--host", "127.0.0.1", "--port", port, "--dashboard-address", web
    with running(program("dask"), "scheduler", *options, **QUIET):
        wait_until(lambda: is_listening(port), "the scheduler")
        yield f"tcp://127.0.0.1:{port}", web


def worker(address, engine_in=PROJECT):
    options = (
        "--nthreads",
        1,
        "--no-nanny",
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
    )
    environment = {"PYTHONPATH": str(engine_in)}
    return running(
        program("dask"),
        "worker",
        address,
        *options,
        environment=environment,
        cwd=engine_in,
        **QUIET,
    )


def test_a_worker_with_another_engine_is_refused_although_it_joins_late(
    scheduler, small, empty_cache, tmp_path
):
    shutil.copytree(PROJECT / "engine", tmp_path / "other" / "engine")
    with (tmp_path / "other" / "engine" / "training" / "value.py").open("a") as source:
        source.write("STRENGTHS = (9.0,)\n")
    with ExitStack() as stack:
        first = stack.enter_context(worker(scheduler[0]))

        def swap_workers(message, done):
            if first.poll() is None:
                first.kill()
                first.wait()
                stack.enter_context(worker(scheduler[0], tmp_path / "other"))

        with pytest.raises(InputError, match="same version of Lockerlab"):
            engine.run(small, ["svap"], scheduler=scheduler[0], progress=swap_workers)
    assert not list(own_folder().glob("*"))


def test_a_worker_without_lockerlab_is_refused(scheduler, small, empty_cache, tmp_path):
    (tmp_path / "engine.py").write_text("raise ModuleNotFoundError('engine')")
    with worker(scheduler[0], tmp_path), pytest.raises(InputError, match="same version"):
        engine.run(small, ["static-uniform"], scheduler=scheduler[0])


def test_the_last_worker_dies(scheduler, small, empty_cache, monkeypatch):
    with worker(scheduler[0]) as only:

        def kill(message, done):
            monkeypatch.setattr(cluster, "WAIT_FOR_WORKER_SECONDS", 0.5)
            only.kill()

        with pytest.raises(InputError, match="last Dask worker is gone"):
            engine.run(small, ["static-uniform"], scheduler=scheduler[0], progress=kill)


def test_an_address_that_is_not_the_schedulers(scheduler, small, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    address, web = scheduler
    for wrong, cause in (
        (web, "Its dashboard"),
        (address.replace("tcp", "tls"), "certificates"),
        ("what://", "No Dask"),
    ):
        with pytest.raises(InputError, match=cause):
            engine.run(small, scheduler=wrong)
