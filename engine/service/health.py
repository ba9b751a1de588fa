"""What has lately gone wrong, for the log and for the health check."""

from collections.abc import Callable

from engine.errors import warn

#: A problem is reported for this long, and logged once in that time.
REMEMBERED_SECONDS = 600


class Health:
    """The service's recent problems. Anyone may read them, so their causes go only to the log.

    Args:
        clock: Gives the seconds since 1970.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._logged_at: dict[str, float] = {}
        self._seen_at: dict[str, float] = {}

    def note(self, problem: str, cause: object = "") -> None:
        """Notes that a `problem` has just occurred, and logs it with its `cause` if that is due."""
        now = self._clock()
        self._seen_at[problem] = now
        if now - self._logged_at.get(problem, 0) > REMEMBERED_SECONDS:
            self._logged_at[problem] = now
            warn(f"{problem} {cause}".strip())

    def problems(self) -> list[str]:
        """The problems that have occurred in the last `REMEMBERED_SECONDS`."""
        since = self._clock() - REMEMBERED_SECONDS
        return [problem for problem, seen_at in self._seen_at.items() if seen_at > since]
