"""The one step that gives a file's columns, or a log's events, their roles.

A reader says which columns *claim* a role by their names, and whether their values bear that out.
A role is taken unasked only if one claim fits and has no rival. Otherwise the user is asked. What
the user has chosen, now or for an earlier file with the same columns, comes before any claim.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from engine.errors import InputError, shorten
from engine.messages import Control, Message
from engine.readers import remembering
from engine.readers.formats.table import PLUS, Table, find_column, quoted

#: By a role's key, the user's column. None leaves it to the guess, and "" means no column.
Choices = Mapping[str, str | None]
_EXAMPLES = 3


class Role(NamedTuple):
    """Something that a column can hold."""

    key: str
    #: Of its control.
    label: str
    #: It completes "Which is …?".
    meaning: str
    is_needed: bool = False
    #: Whether few files have it, so that its control comes last.
    is_rare: bool = False
    #: Its option, if that is not the key.
    option: str = ""

    @property
    def how_to_choose(self) -> Control:
        """Its control and its option, to follow "Choose"."""
        return Control(self.label, self.option or self.key.replace("_", "-"))


class Claim(NamedTuple):
    """A column whose name speaks for a role."""

    column: str
    #: The lower, the surer. Two claims of one rank are rivals.
    rank: int = 0
    #: Why its values do not fit, such as "it has only 2 different values". Empty if they do.
    misfit: str = ""


class Pick(NamedTuple):
    """The column for a role, with a note or a question about it."""

    column: str | None = None
    note: str | None = None
    question: str | None = None


def weigh(
    role: Role, claims: Iterable[Claim], are_alike: Callable[[str, str], bool] | None = None
) -> Pick:
    """The surest claim that fits, unless it has a rival.

    Args:
        role: What they claim.
        claims: Among equals that are alike, the first is taken.
        are_alike: Whether two columns would give the same result, and so are no rivals.
    """
    ranked = sorted(claims, key=lambda claim: claim.rank)
    fitting = [claim for claim in ranked if not claim.misfit]
    if not fitting:
        return _passed_over(role, ranked[0]) if ranked else Pick()
    best, *others = fitting
    others = [each for each in others if not (are_alike and are_alike(best.column, each.column))]
    if rivals := [each.column for each in others if each.rank == best.rank]:
        return ask(role, [best.column, *rivals])
    if ranked[0].rank < best.rank:
        return Pick(best.column, _passed_over(role._replace(is_needed=False), ranked[0]).note)
    return Pick(best.column)


def ask(role: Role, candidates: Iterable[str]) -> Pick:
    """The question which of these has a role."""
    return Pick(
        question=Message(
            f"Which is {role.meaning}? It could be {quoted(candidates)}. Choose ",
            role.how_to_choose,
            ".",
        )
    )


def _passed_over(role: Role, claim: Claim) -> Pick:
    doubt = f"{shorten(claim.column)} was not taken for {role.meaning}, since {claim.misfit}."
    if role.is_needed:
        return Pick(question=Message(f"{doubt} Choose ", role.how_to_choose, "."))
    return Pick(note=Message(f"{doubt} To change that, choose ", role.how_to_choose, "."))


class RoleMap:
    """The roles of one file, as far as they are settled.

    Args:
        kind: Of file, such as "parcels". Choices are remembered for each kind apart.
        file_name: What messages call the file.
        samples: Some cells of each column.
        choices: The user's. They may also hold settings that are no columns, such as a time zone.
    """

    def __init__(
        self, kind: str, file_name: str, samples: Mapping[str, Sequence[str]], choices: Choices
    ) -> None:
        self.kind = kind
        self.file_name = file_name
        self.columns = list(samples)
        self.examples = {name: _examples(cells) for name, cells in samples.items()}
        self.given = {key: value for key, value in choices.items() if value is not None}
        self.recalled = remembering.recall(kind, self.columns)
        self.picks: dict[Role, Pick] = {}
        #: What each role was picked from.
        self.candidates: dict[Role, list[str]] = {}
        self._settings: dict[str, str] = {}

    @classmethod
    def of(cls, kind: str, table: Table, choices: Choices) -> "RoleMap":
        """For a table's columns."""
        samples = {name: table.sample(name) for name in table.columns}
        return cls(kind, table.source.name, samples, choices)

    def __getitem__(self, role: Role) -> str | None:
        return self.taken().get(role.key)

    def chosen(self, key: str) -> str | None:
        """What the user has said under a key, now or before."""
        return self.given.get(key, self.recalled.get(key))

    def setting(self, key: str) -> str | None:
        """A choice that is no column. It is remembered with the roles."""
        if value := self.chosen(key):
            self._settings[key] = value
        return value or None

    def free(self, names: Iterable[str] | None = None) -> list[str]:
        """Those of these, or of all columns, that have no role and that the user has not named."""
        taken = {*self.taken().values(), *(self.recalled | self.given).values()}
        return [name for name in (self.columns if names is None else names) if name not in taken]

    def settle(
        self,
        role: Role,
        guess: Callable[[], Pick] = Pick,
        events: Mapping[str, Sequence[str]] | None = None,
    ) -> str | None:
        """Gives a role the user's choice or else the guess, and returns its column.

        Args:
            role: The one to settle.
            guess: Weighs the claims to it.
            events: Some times of each event, if the role is an event's and not a column's.
        """
        names = self.candidates[role] = self.columns if events is None else list(events)
        self.examples |= {name: _examples(times) for name, times in (events or {}).items()}
        wanted = self.chosen(role.key)
        is_gone = role.key not in self.given and wanted and {*wanted.split(PLUS)} - {*names}
        if wanted is None or is_gone:
            pick = guess()
        elif wanted:
            noun = "column" if events is None else "event"
            pick = Pick(find_column(self.file_name, names, wanted, noun))
        else:
            pick = Pick()
        if role.is_needed and not (pick.column or pick.question):
            pick = ask(role, self.free(names) or names)
        self.picks[role] = pick
        return pick.column

    def taken(self) -> dict[str, str]:
        """The column of each role that has one, by the role's key."""
        return {role.key: pick.column for role, pick in self.picks.items() if pick.column}

    def description(self) -> str:
        """The roles, for the user to check."""
        pairs = (f"{key} = {shorten(column)}" for key, column in self.taken().items())
        return f"Read as: {'; '.join(pairs)}."

    def notes(self) -> list[str]:
        """What was taken for what, where that may surprise."""
        notes = [pick.note for pick in self.picks.values() if pick.note]
        if self.recalled:
            notes.append("The columns are read as you confirmed for an earlier file like this one.")
        return notes

    def require_settled(self) -> None:
        """Asks the first open question."""
        for pick in self.picks.values():
            if pick.question:
                raise RolesError(pick.question, self)

    @contextmanager
    def behind_any_error(self) -> Iterator[None]:
        """Lets a page offer the roles' controls beside whatever goes wrong under them."""
        try:
            yield
        except RolesError:
            raise
        except InputError as error:
            raise RolesError(error.message, self) from None

    def remember(self) -> None:
        """Keeps the roles as they stand, for the next file with the same columns."""
        roles = {role.key: pick.column or "" for role, pick in self.picks.items()}
        remembering.keep(self.kind, self.columns, roles | self._settings)

    def forget(self) -> None:
        """Drops what was kept for files with these columns."""
        remembering.forget(self.kind, self.columns)


class RolesError(InputError):
    """A file cannot be read under its roles as they stand."""

    def __init__(self, message: str, roles: RoleMap) -> None:
        super().__init__(message)
        self.roles = roles


def _examples(cells: Sequence[str]) -> list[str]:
    different = dict.fromkeys(cell[:40] for cell in cells if cell)
    return list(different)[:_EXAMPLES]
