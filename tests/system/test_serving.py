"""Which names the dashboard answers to, and that it asks nobody for its own address."""

import socket

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.processes import free_port, is_listening, program, running, wait_until


def is_let_in(port, host, origin):
    """As a browser at `origin` would be, through a proxy that sends this `Host`."""
    try:
        with (
            socket.create_connection(("127.0.0.1", port)) as to_server,
            connect(f"ws://{host}/_stcore/stream", sock=to_server, origin=origin, proxy=None),
        ):
            return True
    except InvalidStatus:
        return False


def test_it_serves_its_proxy_and_nobody_else_and_looks_nothing_up():
    port = free_port()
    with socket.create_server(("127.0.0.1", 0)) as way_out:
        proxy = f"http://127.0.0.1:{way_out.getsockname()[1]}"
        environment = dict.fromkeys(
            ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"), proxy
        )
        environment |= {"no_proxy": "", "NO_PROXY": "", "STREAMLIT_SERVER_HEADLESS": "true"}
        command = program("lockerlab"), "--port", port, "--public-host", "lab.example"
        with running(*command, environment=environment):
            wait_until(lambda: is_listening(port), "the dashboard")
            local = f"127.0.0.1:{port}"
            assert is_let_in(port, local, f"http://{local}")
            assert is_let_in(port, local, "https://lab.example")
            assert is_let_in(port, "lab.example", "https://lab.example")
            assert not is_let_in(port, local, "https://other.example")
            assert not is_let_in(port, "rebound.example", "http://rebound.example")
        way_out.setblocking(False)
        with pytest.raises(BlockingIOError):
            way_out.accept()
