"""Typed records: one class declares the fields for both NumPy and the type checker.

    class Leg(Record, Protocol):
        tail: UInt32
        seconds: Float64

    LEG = dtype_of(Leg)

An array of `LEG` is annotated as `Records[Leg]`, so mypy checks `legs[number].seconds`. The classes
here only describe NumPy's own objects, and are never instantiated.
"""

from collections.abc import Iterator
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    Protocol,
    SupportsIndex,
    TypeAlias,
    TypeVar,
    get_type_hints,
    overload,
)

import numpy as np

Element = TypeVar("Element")

# The types of fields: what a kernel takes each for, and how NumPy stores it. A field that is an
# array gives its length too, as in `Annotated[Array, ("f8", 3)]`.
Bool: TypeAlias = Annotated[bool, "?"]
UInt8: TypeAlias = Annotated[int, "u1"]
UInt32: TypeAlias = Annotated[int, "u4"]
Int16: TypeAlias = Annotated[int, "i2"]
Int32: TypeAlias = Annotated[int, "i4"]
Int64: TypeAlias = Annotated[int, "i8"]
Float32: TypeAlias = Annotated[float, "f4"]
Float64: TypeAlias = Annotated[float, "f8"]


class Record(Protocol):
    """One element of a structured array.

    A kernel reads a field as `leg.seconds`, and plain Python as `leg["seconds"]`.
    """

    def __getitem__(self, field: str, /) -> Any: ...


def dtype_of(record: type, align: bool = False) -> np.dtype[np.void]:
    """The structured dtype that has a record class's fields, in their order.

    Args:
        record: A subclass of `Record`, whose annotations say how each field is stored.
        align: Whether to pad the fields as a C compiler would.
    """
    hints = get_type_hints(record, include_extras=True)
    fields = [(name, hint.__metadata__[0]) for name, hint in hints.items()]
    return np.dtype(fields, align=align)


class _Vector(np.ndarray, Generic[Element]):
    """An array with one axis, whose elements have a known type."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, position: SupportsIndex, /) -> Element: ...
        @overload
        def __getitem__(self, positions: slice, /) -> "_Vector[Element]": ...
        @overload
        def __getitem__(self, other: str | list[Any], /) -> np.ndarray: ...
        def __getitem__(self, key: Any, /) -> Any: ...

        def __iter__(self) -> Iterator[Element]: ...  # type: ignore[override]


class _Matrix(np.ndarray, Generic[Element]):
    """An array with two axes, whose elements have a known type."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, cell: tuple[SupportsIndex, SupportsIndex], /) -> Element: ...
        @overload
        def __getitem__(
            self, row: SupportsIndex | tuple[SupportsIndex, slice], /
        ) -> _Vector[Element]: ...
        @overload
        def __getitem__(self, other: str | slice | tuple[slice, Any], /) -> np.ndarray: ...
        def __getitem__(self, key: Any, /) -> Any: ...

        def __iter__(self) -> Iterator[_Vector[Element]]: ...


# With `| Any`, a plain array passes for one of these without a cast, and mypy still checks each
# use of an element.
#: Records along one axis.
Records: TypeAlias = _Vector[Element] | Any
#: Records along two axes.
RecordTable: TypeAlias = _Matrix[Element] | Any
#: Positions in another array. An index of unknown type would leave the record there unchecked.
Indices: TypeAlias = _Vector[int] | Any
