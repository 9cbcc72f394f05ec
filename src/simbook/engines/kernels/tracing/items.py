"""A spreadsheet value inside a kernel, together with the types that it may have at run time.

The types ("kinds") are tracked as a bit mask, so that no code is emitted for a type that cannot
occur.
"""

from dataclasses import dataclass, replace

import numpy as np

from simbook.engines.kernels.code.vectors import Data, Vector, dtype_of
from simbook.values import boxed
from simbook.values.boxed import Array, point

NUMBER, TEXT, LOGICAL, ERROR, EMPTY = (1 << kind for kind in range(5))
ANY = NUMBER | TEXT | LOGICAL | ERROR | EMPTY


def kinds_of(data: Array) -> Array:
    """Return the type of each encoded value as one of the bit flags NUMBER, TEXT and so on."""
    return 1 << boxed.kinds(data)


@dataclass(frozen=True, eq=False)
class Item:
    """A single spreadsheet value in a kernel, with the set of types that it may have.

    The data is a `Vector` if the value varies from trial to trial, and a NumPy array if it is known
    at compile time.
    """

    data: Data  # booleans, or floats in which other types are encoded as NaNs
    kinds: int  # a bit mask of NUMBER, TEXT, LOGICAL, ERROR and EMPTY
    is_cell: bool = False  # true for a cell reference, whose text functions such as SUM ignore
    # True for a number that is NaN or infinite in the trials where something went wrong. Sums and
    # products stay non-finite, so a whole chain of them needs only one check at the end.
    is_unchecked: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.data, Vector) and not np.ndim(self.data):
            object.__setattr__(self, "data", point(self.data))

    @classmethod
    def fixed(cls, value: Array | float | bool) -> "Item":
        """Return an item for a value that is known at compile time."""
        data = value if isinstance(value, np.ndarray) else point(value)
        return cls(data, LOGICAL if data.dtype == bool else either_of(kinds_of(data)))

    @property
    def varies(self) -> bool:
        return isinstance(self.data, Vector)

    @property
    def is_truth(self) -> bool:
        """Whether the data is held as booleans rather than encoded in floats."""
        return dtype_of(self.data) is bool

    @property
    def boxed(self) -> Data:
        """The value as floats, with TRUE and FALSE encoded as two special NaN bit patterns."""
        return np.where(self.data, boxed.TRUE, boxed.FALSE) if self.is_truth else self.data

    def is_of(self, kinds: int) -> Data:
        """Return a mask of the trials in which the value has one of the types in `kinds`."""
        wanted, others = self.kinds & kinds, self.kinds & ~kinds
        if not wanted or not others:
            return point(bool(wanted))
        if NUMBER in (wanted, others):
            return self.data == self.data if wanted == NUMBER else self.data != self.data
        if wanted & NUMBER:
            return ~self.is_of(others)
        first, *rest = (boxed.is_kind(self.data, kind) for kind in range(5) if wanted >> kind & 1)
        for other in rest:
            first = first | other
        return first

    def without(self, kinds: int) -> "Item":
        """Return the same value with some types removed from those that it may have.

        No code is emitted. The result is valid only in the trials where the value has none of the
        removed types.
        """
        return replace(self, kinds=self.kinds & ~kinds or self.kinds)

    def blank_as_zero(self) -> "Item":
        if not self.kinds & EMPTY:
            return self
        return Item(np.where(self.is_of(EMPTY), 0.0, self.data), self.kinds & ~EMPTY | NUMBER)


def is_same(first: Data, second: Data) -> Data:
    """Return a mask of where two non-numeric values are equal, ignoring the case of text."""
    return ((boxed.bits(first) ^ boxed.bits(second)) & ~boxed.DETAIL) == 0


def either_of(kinds: Array) -> int:
    """Return the union of an array of type masks, as a single bit mask."""
    return int(np.bitwise_or.reduce(kinds, axis=None))


def is_nowhere(truths: Data) -> bool:
    """Return whether a condition is known at compile time to be false in every cell and trial."""
    return not isinstance(truths, Vector) and not np.any(truths)


def chosen(test: Data, yes: Item, no: Item) -> Item:
    """Emit a selection that takes `yes` in the trials where `test` is true, and `no` elsewhere."""
    if not isinstance(test, Vector) and (np.all(test) or not np.any(test)):
        return yes if np.all(test) else no
    sides = (yes.data, no.data) if yes.is_truth and no.is_truth else (yes.boxed, no.boxed)
    return Item(np.where(test, *sides), yes.kinds | no.kinds)
