"""Compiles the simulator in a process of its own, while pages show stored results.

In a thread, the compiler would hold the interpreter and slow every page.
"""

import atexit
import os
import subprocess
import sys
from functools import cache

_COMPILERS: list[subprocess.Popen[bytes]] = []


@cache
def start(module: str) -> None:
    """Starts a process that runs `module`, which calls the kernels. Each is run only once."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-m", module]
    compiler = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
    _COMPILERS.append(compiler)
    atexit.register(compiler.kill)


def is_under_way() -> bool:
    """Whether the compiler is still at work, after waiting a moment for it."""
    try:
        for compiler in _COMPILERS:
            compiler.wait(timeout=0.2)
    except subprocess.TimeoutExpired:
        return True
    return False
