"""Excel's rules for turning one kind of value into another, and for comparing them."""

import math
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

import numpy as np

from simbook.formula.scalars import AGREEMENT, ExcelError, Scalar
from simbook.values import boxed
from simbook.values.boxed import Array, Values, box, each_distinct, unbox, unbox_all
from simbook.values.typed import number_in

_POWERS = np.array([float(10**k) for k in range(23)])
_TENS = np.array([0.0, *(float(f"1e{k}") for k in range(-307, 309))])
NEAR = 1e-14  # Numbers with a larger relative difference than this differ within 15 digits.


def text_of(value: Scalar) -> str:
    """Convert a value to text as Excel's & operator does.

    A number keeps 15 significant digits, and gets an exponent only if it would otherwise be longer
    than 20 characters.
    """
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).upper()
    exact = Decimal(f"{value:.15g}").normalize()
    if len(f"{abs(exact):f}") <= 20:
        return f"{exact:f}"
    digits, _, exponent = f"{exact:E}".partition("E")
    return f"{digits}E{int(exponent):+03d}"


def _number_or_error(text: str) -> float:
    number = number_in(text, boxed.texts().date1904)
    return boxed.VALUE if number is None else number


def _logical_or_error(text: str) -> float:
    return {"TRUE": 1.0, "FALSE": 0.0}.get(text.upper(), boxed.VALUE)


def _converted(values: Values, convert: Callable[[str], float]) -> Array:
    if values.plain or values.data.dtype == bool:
        return values.data.astype(float, copy=False)
    kinds = boxed.kinds(values.data)
    is_0_or_1 = (kinds == boxed.LOGICAL) | (kinds == boxed.EMPTY)
    data = np.where(is_0_or_1, boxed.keys(values.data), values.data)
    if (is_text := kinds == boxed.TEXT).any():
        data[is_text] = each_distinct(data[is_text], convert)
    return data


def as_numbers(values: Values) -> Array:
    """Convert values to numbers. Errors are kept, and text that is no number becomes #VALUE!."""
    return _converted(values, _number_or_error)


def as_logicals(values: Values) -> Array:
    """Convert values to numbers for use as conditions, where 0 means FALSE.

    Errors are kept, and any text other than "TRUE" or "FALSE" becomes #VALUE!.
    """
    return _converted(values, _logical_or_error)


def as_texts(values: Values) -> Array:
    """Convert values to an object array of strings. The caller must check for errors separately."""
    return each_distinct(values.boxed, lambda value: str(text_of(value)), object)


def errors_in(values: Values) -> Array | None:
    """Pick out the Excel errors, such as #N/A, from an array of cell values.

    The result is an array of the same shape that keeps each error and has 0 in place of every other
    value. It is None if there are no errors.
    """
    if values.plain or values.data.dtype == bool:
        return None
    wrong = boxed.is_kind(values.data, boxed.ERROR)
    return np.where(wrong, values.data, 0.0) if wrong.any() else None


def round15(data: Array) -> Array:
    """Round numbers to the 15 significant digits that Excel shows."""
    with np.errstate(all="ignore"):
        places = 14 - np.floor(np.log10(np.abs(data)))
        scalable = (places >= 0) & (places <= 22)  # These powers of ten are exact as floats.
        scale = _POWERS[np.where(scalable, places, 0).astype(int)]
        scaled = np.abs(data * scale)
        result = np.rint(data * scale) / scale
        doubtful = ~scalable | (scaled % 1 == 0.5) | (scaled < 1e14) | (scaled >= 1e15)
    doubtful &= np.isfinite(data) & (data != 0)
    result[doubtful] = [float(f"{number:.15g}") for number in data[doubtful].tolist()]
    return result


@lru_cache(maxsize=4096)
def shown_as(number: float) -> tuple[float, float]:
    """Return the smallest and largest floats that round to the same 15 digits as `number`."""

    def edge(towards: float) -> float:
        last, digits = number, float(f"{number:.15g}")
        while math.isfinite(step := math.nextafter(last, towards)):
            if float(f"{step:.15g}") != digits:
                break
            last = step
        return last

    return edge(-math.inf), edge(math.inf)


def shown_between(numbers: Array) -> tuple[Array, Array]:
    """Return, for each number, the lowest and highest floats that Excel treats as equal to it.

    Excel compares numbers after rounding them to 15 significant digits. The result is two arrays,
    whose values may be off in the last bit. `shown_as` does the same for a single number.
    """
    size = np.abs(round15(numbers))
    # Just below a power of ten, the 15th digit is worth a tenth as much as just above it.
    below, above = (_TENS[_TENS.searchsorted(size, side) - 1] * 5e-15 for side in ("left", "right"))
    near, far = (
        np.fmin(size - below * (size > 0), np.abs(numbers)),
        np.fmax(size + above, np.abs(numbers)),
    )
    return np.where(numbers < 0, -far, near), np.where(numbers < 0, -near, far)


COMPARISONS: dict[str, np.ufunc] = {
    ">=": np.greater_equal,
    "<=": np.less_equal,
    "<>": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "=": np.equal,
}
MIRRORED = {">=": "<=", "<=": ">=", "<": ">", ">": "<", "=": "=", "<>": "<>"}


def within(sign: str, number: Array, low: Array | float, high: Array | float) -> Array:
    """Compare numbers with a target that is an interval, and return a boolean array.

    `sign` is the comparison, such as "<=". A number from `low` to `high` counts as equal to the
    target, a number below `low` as less, and a number above `high` as greater.
    """
    if sign not in ("=", "<>"):
        return COMPARISONS[sign](number, low if sign in ("<", ">=") else high)
    equal = (number >= low) & (number <= high)
    return equal if sign == "=" else ~equal


def compare_numbers(sign: str, left: Array, right: Array) -> Array:
    """Compare numbers to 15 significant digits as Excel does, so that 0.7+0.1 equals 0.8."""
    compare = COMPARISONS[sign]
    if left.size == 1 < right.size:
        return compare_numbers(MIRRORED[sign], right, left)
    if right.size == 1:
        return within(sign, left, *shown_as(right.item()))
    result = compare(left, right)
    near = (np.abs(left - right) <= NEAR * np.abs(right)) & (left != right)
    if near.any():
        left, right = np.broadcast_arrays(left, right)
        result[near] = compare(round15(left[near]), round15(right[near]))
    return result


def compare(sign: str, left: Array, right: Array) -> Array:
    """Compare encoded values of any kind. Numbers sort before text, and text before logicals."""
    if sign in ("=", "<>") and right.size == 1 and is_some_text(right.item()):
        equal = boxed.holds(left, right.item())
        return equal if sign == "=" else ~equal
    left, right = _blank_like(left, right), _blank_like(right, left)
    left_kinds, right_kinds = boxed.kinds(left), boxed.kinds(right)
    if sign in ("=", "<>"):
        left, right = (np.where(np.isnan(side), boxed.keys(side), side) for side in (left, right))
    else:
        left, right = sort_keys(left, right)
    same_kind = left_kinds == right_kinds
    by_kind = COMPARISONS[sign](left_kinds, right_kinds)
    return (same_kind & compare_numbers(sign, left, right)) | (~same_kind & by_kind)


def is_some_text(value: float) -> bool:
    """Return whether an encoded value is text that is not empty."""
    text = unbox(value)
    return type(text) is str and text != ""


def _blank_like(data: Array, other: Array) -> Array:
    """Replace each blank with "", FALSE or 0, to match the kind of value it is compared with."""
    blank = boxed.holds(data, boxed.BLANK)
    if not blank.any():
        return data
    kinds = boxed.kinds(other)
    stand_in = np.where(
        kinds == boxed.TEXT, box(""), np.where(kinds == boxed.LOGICAL, boxed.FALSE, 0.0)
    )
    return np.where(blank, stand_in, data)


def sort_keys(*arrays: Array) -> list[Array]:
    """Convert arrays of cell values to arrays of numbers that can be sorted in their place.

    Text becomes its rank in Excel's alphabetical order, among the text of all the arrays. The
    numbers order only values of the same kind correctly, such as text with text or numbers with
    numbers.
    """
    words = [unbox_all(data[boxed.kinds(data) == boxed.TEXT]) for data in arrays]
    ordered = sorted({word.lower() for found in words for word in set(found)}, key=_alphabetical)
    place = {word: float(rank) for rank, word in enumerate(ordered)}
    results = []
    for data in arrays:
        result, is_text = (
            np.where(np.isnan(data), boxed.keys(data), data),
            boxed.kinds(data) == boxed.TEXT,
        )
        result[is_text] = each_distinct(data[is_text], lambda word: place[word.lower()])
        results.append(result)
    return results


def _alphabetical(word: str) -> tuple[list[tuple[bool, str]], str]:
    """Return a key for sorting text as Excel does.

    Punctuation sorts before digits and letters, and accents matter only for breaking ties.
    """
    letters = [c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c)]
    return [(letter.isalnum(), letter) for letter in letters], word


def has_wildcards(value: Scalar) -> bool:
    is_text = isinstance(value, str) and not isinstance(value, ExcelError)
    return is_text and any(sign in str(value) for sign in "*?~")


@lru_cache(maxsize=1024)
def wildcard_pattern(text: str, *, whole: bool = True) -> re.Pattern[str]:
    """Compile text with Excel's wildcards into a regular expression that ignores case.

    An asterisk matches any text, a question mark matches any one character, and a tilde makes the
    next character literal. If `whole` is true, the match must reach the end of the text.
    """
    pieces = [""]
    for part in re.findall(r"~.|[^~]", text, re.S):
        if part == "*":
            pieces.append("")
        else:
            pieces[-1] += "." if part == "?" else re.escape(part[-1])
    first, *rest = pieces
    last = f".*{rest.pop()}" if whole and rest else ""
    # Atomic groups keep a pattern with many stars from backtracking for ever.
    middle = "".join(f"(?>.*?{piece})" for piece in rest)
    return re.compile(first + middle + last + (r"\Z" if whole else ""), re.I | re.S)


def unlike(first: Array, second: Array, tolerance: float = AGREEMENT) -> Array:
    """Return a boolean array that is true where two arrays of encoded cell values differ.

    Two numbers count as equal if they are within `tolerance`, which is relative for numbers larger
    than 1 in size. Two texts count as equal if they differ only in letter case.
    """
    with np.errstate(all="ignore"):
        close = np.abs(first - second) <= tolerance * np.maximum(1, np.abs(second))
    return (
        ~close & (boxed.identities(first) != boxed.identities(second))
        if not close.all()
        else ~close
    )
