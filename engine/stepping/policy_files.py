"""Files of policies that the dashboard offers, and reads again when they are edited."""

import threading
from pathlib import Path

from engine.errors import InputError
from engine.readers.formats.text import read_file
from engine.stepping.checkout import Checkout
from engine.stepping.own import add_policy, policies_in, run_file, set_policy


class PolicyFile:
    """A user's file of policies, at `path`.

    Its policies keep their ids when it is read again, since sessions and links hold them.
    """

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._source: bytes | None = None
        self._ids: dict[str, str] = {}
        self._lock = threading.Lock()

    def refresh(self) -> None:
        """Takes up the file's policies, unless the file has not changed.

        Raises:
            InputError: The file cannot be read or run, or holds no policy. The policies that were
                read from it earlier then stay in use.
        """
        with self._lock:
            source = read_file(self._path)
            if source == self._source:
                return
            functions = policies_in(run_file(self._path, source))
            if not functions:
                raise InputError(
                    f"{self._path.name} holds no policy. That is a function of one argument, whose "
                    "name does not start with an underscore."
                )
            for name in dict.fromkeys([*self._ids, *functions]):
                function = functions.get(name, self._removed)
                if name in self._ids:
                    set_policy(self._ids[name], function, self._path, is_listed=name in functions)
                else:
                    self._ids[name] = add_policy(function, self._path, is_listed=True).id
            self._source = source

    def _removed(self, checkout: Checkout) -> dict[str, float]:
        """Stands in for a policy that has been taken out of the file."""
        raise LookupError(f"it is no longer in {self._path.name}")


#: The files that the server was started with. A browser can add none.
OFFERED: list[PolicyFile] = []
