"""Encodes every kind of cell value as a float, so that the engines can use NumPy arrays.

The arrays have the axes (cell, row, column, trial). Any axis may have length 1, and is then
broadcast. Text, logicals, blanks and errors are "boxed", which means that they are encoded in the
spare bits of a NaN. IF, INDEX and the store can therefore move them just as they move numbers.

- Bits 48-50 hold the kind of value.
- Bits 24-47 hold the key, which decides whether two values of one kind are equal.
- Bits 0-23 hold a detail that equality ignores: the exact spelling of a text, or the cell where an
  error arose.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simbook import limits
from simbook.formula.scalars import ExcelError, Scalar

Array = NDArray[Any]

# The kinds of value, in the order in which Excel sorts them.
NUMBER, TEXT, LOGICAL, ERROR, EMPTY = range(5)
DETAIL = (1 << 24) - 1
_QUIET_NAN = 0x7FF8
ERRORS = list(ExcelError)


def _box(kind: int, key: int = 0, detail: int = 0) -> float:
    return float(np.int64((_QUIET_NAN + kind) << 48 | key << 24 | detail).view(np.float64))


def error(which: ExcelError) -> float:
    """Return the float that encodes an Excel error."""
    return _box(ERROR, ERRORS.index(which))


BLANK, FALSE, TRUE = _box(EMPTY), _box(LOGICAL, 0), _box(LOGICAL, 1)
DIV0, VALUE, REF, NUM, NA, CALC = (
    error(ExcelError[name]) for name in ("DIV0", "VALUE", "REF", "NUM", "NA", "CALC")
)


def bits(data: Array) -> Array:
    return data.view(np.int64)


def kinds(data: Array) -> Array:
    """Return the kind of each encoded value: NUMBER, TEXT, LOGICAL, ERROR or EMPTY."""
    top = bits(data) >> 48
    top -= _QUIET_NAN
    return np.maximum(top, NUMBER, out=top)


def is_kind(data: Array, kind: int) -> Array:
    """Return a boolean array that is true where an encoded cell value is of the given kind.

    `kind` must be TEXT, LOGICAL, ERROR or EMPTY. This is faster than calling `kinds`, but it cannot
    test for NUMBER.
    """
    return bits(data) >> 48 == _QUIET_NAN + kind


def keys(data: Array) -> Array:
    """Return the integer that identifies each text, logical or error that is encoded in a float.

    For text it is an index into the table of strings, and for an error it says which error. It is 0
    for FALSE and 1 for TRUE. The result is meaningless for a number.
    """
    return (bits(data) >> 24) & DETAIL


def identities(data: Array) -> Array:
    """Return integers that are equal exactly where the values are equal, ignoring letter case."""
    return np.where(np.isnan(data), bits(data) & ~DETAIL, bits(np.where(data == 0, 0.0, data)))


def holds(data: Array, boxed: float) -> Array:
    """Return a boolean array that is true where the encoded values in `data` equal `boxed`.

    `boxed` is the float that encodes one text, logical, error or blank. The == operator cannot find
    these, because they are encoded as NaNs.
    """
    return (bits(data) & ~DETAIL) == (int(np.float64(boxed).view(np.int64)) & ~DETAIL)


def point(value: float | bool) -> Array:
    """Wrap one value in an array whose axes (cell, row, column, trial) all have length 1."""
    return np.array(value, ndmin=4)


ZERO, ONE = point(0.0), point(1.0)


class Values:
    """An array of cell values that a spreadsheet function takes or returns.

    If `plain` is true, the array is known to hold only finite numbers. If the array's dtype is
    bool, all its values are logicals. Otherwise it may hold any encoded values.
    """

    __slots__ = ("data", "plain")

    def __init__(self, data: Array, plain: bool = False) -> None:
        self.data = data
        self.plain = plain

    @classmethod
    def of(cls, result: "Array | float") -> "Values":
        """Convert the result of a NumPy calculation to cell values.

        Infinities and ordinary NaNs become #NUM!. A NaN that encodes text, a logical, an error or a
        blank is kept.
        """
        data = result if isinstance(result, np.ndarray) else point(result)
        if data.dtype == bool:
            return cls(data)
        if data.dtype == object:
            data = box_all(data.ravel()).reshape(data.shape)
        data = data.astype(float, copy=False)
        finite = np.isfinite(data)
        if finite.all():
            return cls(data, True)
        kind = kinds(data)
        return cls(np.where(finite | ((kind > NUMBER) & (kind <= EMPTY)), data, NUM))

    @property
    def boxed(self) -> Array:
        """The values as a float array, with any bools encoded as Excel's TRUE and FALSE."""
        return np.where(self.data, TRUE, FALSE) if self.data.dtype == bool else self.data

    @property
    def size(self) -> tuple[int, int]:
        """The number of rows and the number of columns."""
        return self.data.shape[1], self.data.shape[2]

    def part(self, data: Array) -> "Values":
        """Return `data`, which must be elements taken from this array, as a new `Values`.

        If this array is known to hold only numbers, the new one is marked in the same way.
        """
        return Values(data, self.plain)


class Chosen(Values):
    """The array that IF or a similar function returns when its condition is an array.

    It has its own class because Excel treats its blanks differently: AVERAGE and similar functions
    count them as 0 instead of skipping them.
    """

    __slots__ = ()


class Texts:
    """The table of strings that encoded text values point into.

    It also records the workbook's date system, which is needed to read text as a date.
    """

    def __init__(self, date1904: bool = False) -> None:
        self.date1904 = date1904
        self.strings: list[str] = []
        self._boxes: dict[str, float] = {}
        self._keys: dict[str, int] = {}
        self._size = 0

    def box(self, text: str) -> float:
        """Return the float that encodes a string, adding the string to the table if it is new."""
        if text not in self._boxes:
            self._size += len(text) + 64
            limits.TEXT_SIZE.check(self._size)
            key = self._keys.setdefault(text.lower(), len(self._keys))
            self._boxes[text] = _box(TEXT, key, len(self.strings))
            self.strings.append(text)
        return self._boxes[text]

    def copy(self) -> "Texts":
        """Return a copy of this table of strings, for a calculation to add to and then discard.

        Working on a copy keeps the text that trials create from piling up in this table.
        """
        other = Texts(self.date1904)
        other.strings, other._size = self.strings.copy(), self._size
        other._boxes, other._keys = self._boxes.copy(), self._keys.copy()
        return other

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Make this the table that `box` and `unbox` use, for the length of a `with` block."""
        token = _TEXTS.set(self)
        try:
            yield
        finally:
            _TEXTS.reset(token)


_TEXTS: ContextVar[Texts] = ContextVar("texts")


def texts() -> Texts:
    """Return the table of strings that is currently in use."""
    return _TEXTS.get()


def box(value: Scalar) -> float:
    """Encode a cell's value as a float."""
    if value is None:
        return BLANK
    if isinstance(value, bool | np.bool_):
        return TRUE if value else FALSE
    if isinstance(value, ExcelError):
        return error(value)
    return texts().box(value) if isinstance(value, str) else float(value)


def box_all(values: Iterable[Scalar]) -> Array:
    return np.array([box(value) for value in values], dtype=float)


def unbox(value: float) -> Scalar:
    """Decode a float into the cell value that it represents."""
    if value == value:
        return float(value) + 0.0  # Adding 0.0 removes a negative zero, which Excel lacks.
    code = int(np.float64(value).view(np.int64))
    kind, key = (code >> 48) & 7, (code >> 24) & DETAIL
    if kind == TEXT:
        return texts().strings[code & DETAIL]
    if kind == ERROR:
        return ERRORS[key]
    return bool(key) if kind == LOGICAL else None


def unbox_all(data: Array) -> Array:
    """Decode an array of floats into an array of Python objects with the same shape."""
    return each_distinct(data, lambda value: value, object)


def each_distinct(data: Array, function: Any, dtype: type = float) -> Array:
    """Apply a Python function to each decoded value, calling it only once per distinct value."""
    distinct, inverse = np.unique(bits(data), return_inverse=True)
    results: Array = np.empty(len(distinct), dtype)
    results[:] = [function(unbox(value)) for value in distinct.view(np.float64).tolist()]
    return results[inverse].reshape(data.shape)


def retold(data: Array, theirs: Texts, ours: Texts) -> Array:
    """Return encoded cell values converted from one table of strings to another.

    A text value is encoded as an index into a table of strings. The text in `data` uses the table
    `theirs`, and the same text in the result uses the table `ours`. Other values are unchanged.
    """
    is_text = is_kind(data, TEXT)
    if ours is theirs or not is_text.any():
        return data
    data = data.copy()
    with theirs.in_use():
        data[is_text] = each_distinct(data[is_text], ours.box)
    return data
