"""How a setting is declared. Widgets, docs and error messages all read these declarations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator
from pydantic.fields import FieldInfo

from engine.errors import InputError
from engine.messages import Part
from engine.scenario.charges import Charge
from engine.scenario.records import RECORD

UNLIMITED = "unlimited"
#: The range of a utility.
UTILITY = (-50, 50)
#: The ranges of a price and of a cost.
#: They are wide enough for a currency in which a delivery costs millions.
PRICE = (-1e8, 1e8)
MONEY = (0, 1e8)


class Empty(NamedTuple):
    """What it means if a number is left out, which Python holds as None."""

    #: How files and commands write it.
    word: str
    #: What an empty box shows.
    label: str
    #: Where a sweep of the setting centres: on a number, or on the value under another key.
    usual: float | str = 20


WITHOUT_LIMIT = Empty(UNLIMITED, "No limit")
_YES_OR_NO = {"yes": "yes", "true": "yes", "no": "no", "false": "no"}


def setting(
    default: Any,
    label: str,
    explanation: str,
    between: tuple[float, float] | None = None,
    *,
    unit: str = "",
    step: float = 1,
    choices: dict[str, str] | None = None,
    max_length: int | None = None,
    form: str = "a short text",
    money: int = 0,
    charge: Charge | None = None,
    if_empty: Empty = WITHOUT_LIMIT,
) -> Any:
    """Declares a field of a `Section`.

    Args:
        default: Its value unless one is given.
        label: What pages call it.
        explanation: One sentence of help.
        between: The least and the most that a number may be.
        unit: The number's unit.
        step: How far a control moves it at a time.
        choices: A label for each allowed value.
        max_length: The most characters that a text may have.
        form: What a text must look like.
        money: The power of money in its unit: 1 for an amount, and −1 for something per amount.
            It is 1 by default if `between` is `PRICE` or `MONEY`.
        charge: How it is paid, if it is a cost of delivery.
        if_empty: What None means, if its type allows that.
    """
    if not money and between in (PRICE, MONEY):
        money = 1
    low, high = between or (None, None)
    extra: dict[str, Any] = {
        "between": between,
        "unit": unit,
        "step": step,
        "choices": choices,
        "form": form,
        "money": money,
        "charge": charge,
        "if_empty": if_empty,
    }
    return Field(
        default,
        title=label,
        description=explanation,
        ge=low,
        le=high,
        max_length=max_length,
        json_schema_extra=extra,
    )


def require_order(low_name: Part, low: float, high_name: Part, high: float) -> None:
    """Refuses a lower bound that lies above its upper bound.

    Args:
        low_name: The setting that holds the lower bound, or how it is worked out.
        low: Its value.
        high_name: The same for the upper bound.
        high: Its value.

    Raises:
        InputError: `low` is more than `high`.
    """
    if low > high:
        raise InputError(low_name, f" ({low:g}) cannot be more than ", high_name, f" ({high:g}).")


class Section(BaseModel):
    """An immutable group of settings that validates itself."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_spelling(cls, value: Any, info: ValidationInfo) -> Any:
        """Reads the ways in which users spell yes, no, and a number that is left out."""
        field = cls.model_fields[info.field_name or ""]
        if get_args(field.annotation) == ("no", "yes"):
            return _YES_OR_NO.get(str(value).strip().lower(), value)
        if isinstance(value, bool):
            raise ValueError("true and false are not allowed here")
        if_empty = _if_empty(field)
        if if_empty and str(value).strip().lower() in _spellings(if_empty):
            return None
        return value


@dataclass(frozen=True)
class Setting:
    """One declared setting, under its dotted key. `setting` describes the fields."""

    key: str
    type: type
    default: Any
    label: str
    explanation: str
    #: What it means to leave the setting out, or None if it cannot be left out.
    if_empty: Empty | None
    between: tuple[float, float] | None
    unit: str
    step: float
    choices: dict[str, str] | None
    form: str
    money: int
    charge: Charge | None

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.between is None:
            return self.form
        noun = "a whole number" if self.type is int else "a number"
        low, high = (f"{end:,.10f}".rstrip("0").rstrip(".") for end in self.between)
        numbers = f"{noun} from {low} to {high}"
        return f"{numbers}, or {self.if_empty.word}" if self.if_empty else numbers

    @property
    def is_record(self) -> bool:
        """Whether the setting is a record, which Lockerlab writes and no control edits."""
        return self.form == RECORD

    def written(self, value: Any) -> Any:
        """`value` as a file holds it, with a word for None."""
        return self.if_empty.word if self.if_empty and value is None else value


def declared_settings(section: type[Section], prefix: str = "") -> Iterator[Setting]:
    """Every setting of `section` and of the sections within it, with `prefix` before its key."""
    for name, field in section.model_fields.items():
        annotation: Any = field.annotation
        if isinstance(annotation, type) and issubclass(annotation, Section):
            yield from declared_settings(annotation, f"{prefix}{name}.")
            continue
        extra: Any = field.json_schema_extra
        yield Setting(
            key=prefix + name,
            type=_plain_type(annotation),
            default=field.default,
            label=field.title or name,
            explanation=field.description or "",
            **extra | {"if_empty": _if_empty(field)},
        )


def _plain_type(annotation: Any) -> type:
    """A setting's type: int, float or str. Lists and choices are written as text."""
    if get_origin(annotation) is Literal:
        return str
    without_none = next(iter(get_args(annotation)), annotation)
    return str if issubclass(without_none, str) else without_none


def _if_empty(field: FieldInfo) -> Empty | None:
    """What None means in a field, or None if the field's type does not allow it."""
    extra: Any = field.json_schema_extra
    return extra["if_empty"] if type(None) in get_args(field.annotation) else None


def _spellings(if_empty: Empty) -> tuple[str, ...]:
    """The words with which a user may leave a number out."""
    return (UNLIMITED, "none", "inf") if if_empty.word == UNLIMITED else (if_empty.word, "none")
