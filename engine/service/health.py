"""What has lately gone wrong, for the log and for the health check."""

from collections.abc import Callable

from engine.errors import warn

#: A problem is reported for this long, and logged once in that time.
REMEMBERED_SECONDS = 600


class Health:
    """Anyone may read its problems, so their causes go only to the log."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._logged: dict[str, float] = {}
        self._seen: dict[str, float] = {}

    def note(self, problem: str, cause: object = "") -> None:
        """Notes that a problem has occurred just now."""
        now = self._clock()
        self._seen[problem] = now
        if now - self._logged.get(problem, 0) > REMEMBERED_SECONDS:
            self._logged[problem] = now
            warn(f"{problem} {cause}".strip())

    def problems(self) -> list[str]:
        """Those that are recent."""
        since = self._clock() - REMEMBERED_SECONDS
        return [problem for problem, seen in self._seen.items() if seen > since]
