"""Functions for numbers in other bases, bitwise operations and Roman numerals."""

import re
from functools import cache

import numpy as np

from simbook.formula.scalars import ExcelError, Scalar
from simbook.functions import elementary
from simbook.functions.arguments import NotNegative, Number, Text, Value, Whole
from simbook.functions.declare import function
from simbook.functions.guard import refuse_if
from simbook.functions.one_by_one import each
from simbook.values import boxed, conversion
from simbook.values.boxed import ZERO, Array, Values

_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_RADIXES = {"BIN": 2, "OCT": 8, "HEX": 16}
# Excel allows this many digits in binary, octal and hexadecimal. The upper half of that range
# represents negative numbers, in two's complement.
_PLACES = 10
_LONGEST = 255
_BITS = 48
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}


def _read(text: str, radix: int) -> int | None:
    is_numeral = text.isascii() and set(text.upper()) <= set(_DIGITS[:radix])
    return int(text or "0", radix) if is_numeral else None


def _signed(text: str, radix: int) -> int | ExcelError:
    """Read up to ten digits as a two's complement number, or return #NUM! if they are invalid."""
    number, span = _read(text, radix) if len(text) <= _PLACES else None, radix**_PLACES
    if number is None:
        return ExcelError.NUM
    return number - span if number >= span // 2 else number


def _spelt(number: int | ExcelError, radix: int, places: int | None = None) -> Scalar:
    """Write a number in the given base, padded with zeros to `places` digits.

    A negative number is written in two's complement.
    """
    span = radix**_PLACES
    if isinstance(number, ExcelError) or not -span // 2 <= number < span // 2:
        return ExcelError.NUM
    digits = np.base_repr(number % span, radix)
    if places is None:
        return digits
    fits = (1 if number < 0 else len(digits)) <= places <= _PLACES
    return digits.zfill(places) if fits else ExcelError.NUM


def _declare_radix(name: str, radix: int) -> None:
    @function(f"{name}2DEC", toolpak=True)
    def to_decimal(digits: Text) -> Array:
        return each(lambda text: _signed(text, radix), digits)

    @function(f"DEC2{name}", toolpak=True)
    def from_decimal(number: Whole, places: Whole | None = None) -> Array:
        given = () if places is None else (places,)
        return each(lambda number, *places: _spelt(number, radix, *places), number, *given)


def _declare_pair(source: str, target: str) -> None:
    @function(f"{source}2{target}", toolpak=True)
    def converted(digits: Text, places: Whole | None = None) -> Array:
        def spelt(text: str, places: int | None = None) -> Scalar:
            return _spelt(_signed(text, _RADIXES[source]), _RADIXES[target], places)

        return each(spelt, digits, *(() if places is None else (places,)))


for _source, _radix in _RADIXES.items():
    _declare_radix(_source, _radix)
    for _target in _RADIXES:
        if _target != _source:
            _declare_pair(_source, _target)


@function("BASE")
def base(number: NotNegative, radix: Whole, length: NotNegative = ZERO) -> Array:
    def spelt(number: int, radix: int, length: int) -> Scalar:
        if not (number < 2**53 and 2 <= radix <= len(_DIGITS) and length <= _LONGEST):
            return ExcelError.NUM
        return np.base_repr(abs(number), radix).zfill(max(length, 0))

    refuse_if(
        number == 2**53,
        "simbook does not calculate BASE when the number to convert is exactly 2^53",
    )
    return each(spelt, number, radix, length)


@function("DECIMAL")
def decimal(digits: Text, radix: Whole) -> Array:
    def read(text: str, radix: int) -> Scalar | int:
        if len(text) > _LONGEST:
            return ExcelError.VALUE
        is_marked = text != text.strip() or (radix == 16 and text[:2].upper() == "0X")
        refuse_if(
            is_marked,
            "simbook does not calculate DECIMAL when the text starts with 0x, or starts or ends "
            "with a space",
        )
        number = _read(text, radix) if 2 <= radix <= len(_DIGITS) else None
        return ExcelError.NUM if number is None or number.bit_length() > 1023 else number

    return each(read, digits, radix)


def _is_bits(number: Array) -> Array:
    return (number >= 0) & (number < 2**_BITS) & (number % 1 == 0)


def _declare_bitwise(name: str, combine: np.ufunc) -> None:
    @function(name)
    def bitwise(first: Number, second: Number) -> Array:
        result = combine(first.astype(np.int64), second.astype(np.int64))
        return np.where(_is_bits(first) & _is_bits(second), result, boxed.NUM)


def _declare_shift(name: str, direction: int) -> None:
    @function(name)
    def shifted(number: Number, places: Whole) -> Array:
        result = np.floor(number * elementary.power(2.0, direction * places))
        valid = _is_bits(number) & _is_bits(result) & (np.abs(places) <= 53)
        return np.where(valid, result, boxed.NUM)


_declare_bitwise("BITAND", np.bitwise_and)
_declare_bitwise("BITOR", np.bitwise_or)
_declare_bitwise("BITXOR", np.bitwise_xor)
_declare_shift("BITLSHIFT", 1)
_declare_shift("BITRSHIFT", -1)


@cache
def _roman_pieces(form: int) -> list[tuple[int, str]]:
    """Return the letters and subtractive pairs (such as IX) that ROMAN may use, with their values.

    The largest value comes first. Form 0 is the classic style, and each higher form allows one more
    of the smaller letters to come before a larger letter.
    """
    letters = list(_ROMAN)
    pieces = [(value, letter) for letter, value in _ROMAN.items()]
    for place, large in enumerate(letters[1:]):
        classic = place - place % 2
        for small in letters[max(classic - form, 0) : classic + 1]:
            pieces.append((_ROMAN[large] - _ROMAN[small], small + large))
    return sorted(pieces, reverse=True)


def _roman(number: int, form: int) -> str:
    text = ""
    for value, piece in _roman_pieces(form):
        times, number = divmod(number, value)
        text += piece * times
    return text


@function("ROMAN")
def roman(number: Number, form: Value | None = None) -> Array:
    def spelt(number: float, form: float) -> Scalar:
        valid = 0 <= number < 4000 and 0 <= form < 5
        return _roman(int(number), int(form)) if valid else ExcelError.VALUE

    given = (form or Values(ZERO)).boxed
    forms = conversion.as_numbers(Values(given))
    # As the form, TRUE means the classic style (0) and FALSE means the most concise style (4).
    forms = np.where(boxed.is_kind(given, boxed.LOGICAL), 4 * (1 - forms), forms)
    return each(spelt, number, forms, whole=False)


@function("ARABIC")
def arabic(numeral: Text) -> Array:
    def read(text: str) -> Scalar | int:
        found = re.fullmatch(r" *(-?)([IVXLCDM]*) *", text, re.I | re.A)
        if not found or len(text) > _LONGEST:
            return ExcelError.VALUE
        letters = found[2].upper()
        values = [_ROMAN[letter] for letter in letters]
        number = sum(-x if x < y else x for x, y in zip(values, [*values[1:], 0], strict=False))
        is_regular = any(letters == _roman(number, form) for form in range(5))
        only_adds = number == sum(values) and bool(letters)
        refuse_if(
            not (is_regular or only_adds) or (bool(found[1]) and not letters),
            "simbook does not calculate ARABIC when the Roman numeral is not in a standard form "
            "(for example IIX)",
        )
        return -number if found[1] else number

    return each(read, numeral)
