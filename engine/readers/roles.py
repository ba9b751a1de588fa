"""The one step that gives a file's columns, or a log's events, their roles.

A role is something that a column can hold, such as the latitude. A column *claims* a role if its
name suggests that role, and the claim *fits* if its values agree. The surest claim that fits is
taken, unless an equally sure one rivals it: then the user is asked. What the user has chosen, now
or for an earlier file with the same columns, comes before any claim.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from engine.errors import InputError, shorten
from engine.messages import Control, Message
from engine.readers import remembering
from engine.readers.formats.table import Table, find_column, quoted, terms_of

#: By a role's key, the user's column. None leaves it to the guess, and "" means no column.
Choices = Mapping[str, str | None]
#: How many different cells are kept as examples of a column, and how many letters of each.
_EXAMPLES = 3
_EXAMPLE_LETTERS = 40


class Role(NamedTuple):
    """Something that a column can hold."""

    key: str
    #: The label of its control.
    label: str
    #: Words that complete "Which is …?", such as "the latitude".
    meaning: str
    is_needed: bool = False
    #: Whether few files have it, so that its control comes last.
    is_rare: bool = False
    #: The name of its command-line option, if that is not the key.
    option: str = ""

    @property
    def how_to_choose(self) -> Control:
        """A mention of the role's control and option, to follow "Choose" in a message."""
        return Control(self.label, self.option or self.key.replace("_", "-"))

    def note(self, decision: str) -> Message:
        """A note that tells of a `decision` about the role's column, and how to change it."""
        return Message(f"{decision} To change that, choose ", self.how_to_choose, ".")


class Claim(NamedTuple):
    """A column whose name speaks for a role."""

    column: str
    #: The lower the rank, the surer the claim. Two claims of one rank are rivals.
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
    """Picks the surest claim whose values fit, or asks the user if that claim has a rival.

    Args:
        role: What the columns claim to hold.
        claims: In any order. Among equals that are alike, the first is taken.
        are_alike: Whether two columns would give the same result, and so are no rivals.

    Returns:
        A column, a question, or neither. If a surer claim was passed over, the pick says why.
    """
    ranked = sorted(claims, key=lambda claim: claim.rank)
    fitting = [claim for claim in ranked if not claim.misfit]
    if not ranked:
        return Pick()
    surest = ranked[0]
    if not fitting:
        return _passed_over(role, surest)
    best, *others = fitting
    if are_alike:
        others = [claim for claim in others if not are_alike(best.column, claim.column)]
    if rivals := [claim.column for claim in others if claim.rank == best.rank]:
        return ask(role, [best.column, *rivals])
    if surest.rank < best.rank:
        note = _passed_over(role._replace(is_needed=False), surest).note
        return Pick(best.column, note)
    return Pick(best.column)


def ask(role: Role, candidates: Iterable[str]) -> Pick:
    """A pick without a column, which asks the user which column has a `role`.

    The question lists the `candidates`, or says that there is none.
    """
    listed = quoted(candidates)
    hint = f"It could be {listed}." if listed else "No column looks like it."
    question = Message(f"Which is {role.meaning}? {hint} Choose ", role.how_to_choose, ".")
    return Pick(question=question)


def _passed_over(role: Role, claim: Claim) -> Pick:
    """Says why a claim was not taken: in a question if the role is needed, or else in a note."""
    doubt = f"{shorten(claim.column)} was not taken for {role.meaning}, since {claim.misfit}."
    if role.is_needed:
        return Pick(question=Message(f"{doubt} Choose ", role.how_to_choose, "."))
    return Pick(note=role.note(doubt))


class RoleMap:
    """The roles of one file, as far as they are settled.

    Args:
        kind: The kind of file, such as "parcels". Choices are remembered for each kind apart.
        file_name: What messages call the file.
        samples: Some cells of each column.
        choices: The user's columns, and any settings that are no columns, such as a time zone.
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
        #: For each role, the columns or events that it was picked from.
        self.candidates: dict[Role, list[str]] = {}
        self._settings: dict[str, str] = {}

    @classmethod
    def of(cls, kind: str, table: Table, choices: Choices) -> "RoleMap":
        """A map of a table's columns with no role settled yet, for this `kind` of file."""
        samples = {name: table.sample(name) for name in table.columns}
        return cls(kind, table.source.name, samples, choices)

    def __getitem__(self, role: Role) -> str | None:
        return self.taken().get(role.key)

    def names_of(self, role: Role) -> list[str]:
        """The columns or events that have a settled `role`, which may be none or several."""
        return terms_of(self[role], self.candidates[role])

    def chosen(self, key: str) -> str | None:
        """What the user has chosen under a `key`, for this file or an earlier one, or None."""
        return self.given.get(key, self.recalled.get(key))

    def setting(self, key: str) -> str | None:
        """The user's choice under a `key` that is no column's, such as "zone", or None.

        A setting that is read through this method is stored by `remember`, together with the roles.
        """
        if value := self.chosen(key):
            self._settings[key] = value
        return value or None

    def free(self, names: Iterable[str] | None = None) -> list[str]:
        """Those of the `names`, or of all columns, that have no role and are no user's choice."""
        names = list(self.columns if names is None else names)
        choices = self.recalled | self.given
        picked = [*self.taken().values(), *choices.values()]
        taken = {name for pick in picked for name in terms_of(pick, names)}
        return [name for name in names if name not in taken]

    def settle(
        self,
        role: Role,
        guess: Callable[[], Pick] = Pick,
        events: Mapping[str, Sequence[str]] | None = None,
    ) -> str | None:
        """Gives a role the column that the user has chosen, or else the guess.

        Args:
            role: The role to settle.
            guess: Weighs the claims to the role. It is called only if the user has not chosen.
            events: Some times of each event, if the role is an event's and not a column's.

        Returns:
            The role's column or event. None if it has none, or if its question is open.

        Raises:
            InputError: The user has named a column or an event that the file lacks.
        """
        if events is None:
            names = self.columns
        else:
            names = list(events)
            self.examples |= {name: _examples(times) for name, times in events.items()}
        self.candidates[role] = names
        wanted = self.chosen(role.key)
        is_recalled = role.key not in self.given
        is_missing = not set(terms_of(wanted, names)).issubset(names)
        if wanted is None or (is_recalled and is_missing):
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
        """A sentence that lists each role with its column, for the user to check."""
        pairs = (f"{key} = {shorten(column)}" for key, column in self.taken().items())
        return f"Read as: {'; '.join(pairs)}."

    def notes(self) -> list[str]:
        """Notes on what was taken for what, where that may surprise."""
        notes = [pick.note for pick in self.picks.values() if pick.note]
        if self.recalled:
            notes.append("The columns are read as you confirmed for an earlier file like this one.")
        return notes

    def require_settled(self) -> None:
        """Refuses to go on while a role is in doubt.

        Raises:
            RolesError: A question is open. The message is the first such question.
        """
        for pick in self.picks.values():
            if pick.question:
                raise RolesError(pick.question, self)

    @contextmanager
    def behind_any_error(self) -> Iterator[None]:
        """Attaches the roles to any `InputError` in the block, so a page can offer their controls.

        Raises:
            RolesError: In place of the `InputError`, with the same message.
        """
        try:
            yield
        except RolesError:
            raise
        except InputError as error:
            raise RolesError(error.message, self) from None

    def remember(self) -> None:
        """Keeps the roles as they stand, for the next file with the same columns.

        Raises:
            InputError: The file has no header, or the data folder cannot be written to.
        """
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
    """The first few different cells that are filled, cut short."""
    different = dict.fromkeys(cell[:_EXAMPLE_LETTERS] for cell in cells if cell)
    return list(different)[:_EXAMPLES]
