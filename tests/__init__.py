"""Keeps the tests out of the user's own folders. This runs before `engine` is imported."""

import os
from pathlib import Path

# Kept between runs, so that the simulator is compiled only when it has changed.
os.environ["LOCKERLAB_CACHE"] = str(Path(__file__).parent.parent / ".pytest_cache" / "lockerlab")
