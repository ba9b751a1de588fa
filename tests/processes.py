"""Processes that tests start on loopback, and always stop again."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path


def program(name):
    return str(Path(sys.executable).with_name(name))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=40):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(*command, environment=None, **options):
    options = {"stdin": subprocess.DEVNULL, "text": True} | options
    process = subprocess.Popen(
        [str(part) for part in command], env=os.environ | (environment or {}), **options
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def dashboard(command=None, environment=None, port=None, arguments=(), **options):
    """A freshly started server: its address and its process."""
    port, environment = (
        port or free_port(),
        {"STREAMLIT_SERVER_HEADLESS": "true"} | (environment or {}),
    )
    with running(
        command or program("lockerlab"),
        "--port",
        port,
        *arguments,
        environment=environment,
        **options,
    ) as process:
        wait_until(lambda: is_listening(port), "the dashboard")
        yield f"http://127.0.0.1:{port}", process
