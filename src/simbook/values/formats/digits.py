"""Writes a number in a decimal, scientific, fraction or General number format."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from simbook.values.formats.codes import InvalidFormat, Kind, Piece
from simbook.values.interruptions import Unsupported

_ROOMY = Context(prec=1200, rounding=ROUND_HALF_UP)  # enough digits for any float in any format
_PADDING = {"0": "0", "?": " ", "#": ""}
_POINT, _COMMA, _PERCENT, _SLASH = (Piece(Kind.SIGN, sign) for sign in ".,%/")
_GENERAL_WIDTH = 11


def rounded(number: float | Decimal, places: int) -> Decimal:
    """Round as Excel does: first to 15 digits, then to `places`, with halves away from zero."""
    return Decimal(f"{number:.15g}").quantize(Decimal(1).scaleb(-places), context=_ROOMY)


def as_number(number: float, pieces: list[Piece]) -> str:
    """Return a number as text in a format that is not a date or time, such as #,##0.00 or 0%.

    `pieces` holds the tokens of the format's section that applies to this number.
    """
    kinds, size = [piece.kind for piece in pieces], Decimal(f"{abs(number):.15g}")
    if Kind.AT in kinds or (Kind.GENERAL in kinds and Kind.DIGIT in kinds):
        raise InvalidFormat
    if Kind.GENERAL in kinds:
        text = "".join(_general(size) if p.kind is Kind.GENERAL else p.text for p in pieces)
    elif Kind.EXPONENT in kinds:
        text = _scientific(size, pieces, kinds.index(Kind.EXPONENT))
    elif _SLASH in pieces and Kind.DIGIT in kinds[: pieces.index(_SLASH)]:
        text, size = _fraction(size, pieces)
    else:
        text, shown = _fixed(size.scaleb(2 * pieces.count(_PERCENT)), pieces)
        size = shown if Kind.DIGIT in kinds else size
    return f"-{text}" if number < 0 and size else text


def _general(size: Decimal) -> str:
    """Write a number that is not negative as the General format does, in at most 11 characters."""
    plain = f"{size.normalize():f}"
    if len(plain) > _GENERAL_WIDTH and -4 <= size.adjusted() < _GENERAL_WIDTH:
        places = max(0, _GENERAL_WIDTH - 2 - max(0, size.adjusted()))
        plain = f"{rounded(size, places).normalize():f}"
    if len(plain) <= _GENERAL_WIDTH:
        return plain
    digits = 5 if abs(size.adjusted()) > 99 else 6  # A three-digit exponent takes one more place.
    size = Context(prec=digits, rounding=ROUND_HALF_UP).normalize(size)
    return f"{size.scaleb(-size.adjusted()):f}E{size.adjusted():+03d}"


def _count(pieces: list[Piece]) -> int:
    return sum(piece.kind is Kind.DIGIT for piece in pieces)


def _at_the_point(pieces: list[Piece]) -> tuple[list[Piece], list[Piece]]:
    point = pieces.index(_POINT) if _POINT in pieces else len(pieces)
    return pieces[:point], pieces[point:]


def _without_commas(pieces: list[Piece]) -> tuple[list[Piece], bool, int]:
    """Remove from a number format's tokens the commas that group digits or scale the number.

    Returns the remaining tokens, whether digits are grouped in thousands (as in #,##0), and how
    many times the number is divided by 1,000 (once for each comma after the last digit, so twice in
    0.0,,).
    """
    kept: list[Piece] = []
    grouped, thousands = False, 0
    for place, piece in enumerate(pieces):
        if piece != _COMMA or not kept or (kept[-1].kind is not Kind.DIGIT and kept[-1] != _POINT):
            kept.append(piece)
        elif _count(_at_the_point(pieces[place:])[0]):
            grouped |= _POINT not in kept
        else:
            thousands += 1
    return kept, grouped, thousands


def _fixed(size: Decimal, pieces: list[Piece]) -> tuple[str, Decimal]:
    """Write the non-negative number `size` in a decimal format, such as #,##0.00.

    `pieces` holds the format's tokens. Returns the text, and the rounded number that the text
    shows.
    """
    pieces, grouped, thousands = _without_commas(pieces)
    before, after = _at_the_point(pieces)
    size = rounded(size.scaleb(-3 * thousands), _count(after))
    whole, _, decimals = f"{size:f}".partition(".")
    if after and not _count(before):
        before = [*before, Piece(Kind.DIGIT, "#")]
    return _from_right(whole.lstrip("0"), before, grouped) + _from_left(decimals, after), size


def _from_right(digits: str, pieces: list[Piece], grouped: bool = False) -> str:
    """Fill a format's digit placeholders from the right, as for the whole part of a number.

    If there are more digits than placeholders, the leftmost placeholder takes all the extra digits.
    """
    texts, left = [], _count(pieces)
    for piece in pieces:
        if piece.kind is not Kind.DIGIT:
            texts.append(piece.text)
            continue
        most = max(left, len(digits)) if left == _count(pieces) else left
        for place in range(most, left - 1, -1):  # The units digit is place 1.
            digit = digits[-place] if place <= len(digits) else _PADDING[piece.text]
            comma = "," if digit.isdigit() else digit
            texts.append(digit + (comma if grouped and place > 1 and place % 3 == 1 else ""))
        left -= 1
    return "".join(texts)


def _from_left(digits: str, pieces: list[Piece]) -> str:
    remaining = iter(digits.rstrip("0"))
    return "".join(
        next(remaining, _PADDING[piece.text]) if piece.kind is Kind.DIGIT else piece.text
        for piece in pieces
    )


def _scientific(size: Decimal, pieces: list[Piece], at: int) -> str:
    before, after = _at_the_point(pieces[:at])
    width = _count(before)
    is_doubtful = width > 1 and not any(piece.text == "#" for piece in before)
    if is_doubtful or not width or _PERCENT in pieces or not _count(pieces[at:]):
        raise Unsupported(
            "simbook does not support this scientific number format; use one like 0.00E+00 or "
            "##0.0E+0"
        )
    exponent = size.adjusted() // width * width if size else 0
    if rounded(size.scaleb(-exponent), _count(after)) >= 10**width:
        exponent += width
    letter, sign = pieces[at].text[0], pieces[at].text[1]
    return (
        _fixed(size.scaleb(-exponent), pieces[:at])[0]
        + letter
        + ("-" if exponent < 0 else sign.strip("-"))
        + _from_right(str(abs(exponent)), pieces[at + 1 :])
    )


def _fraction(size: Decimal, pieces: list[Piece]) -> tuple[str, Decimal]:
    slash = first = last = pieces.index(_SLASH)
    while first and pieces[first - 1].kind is Kind.DIGIT:
        first -= 1
    while last + 1 < len(pieces) and pieces[last + 1].text in [*"0123456789#?"]:
        last += 1
    before, grouped, _ = _without_commas(pieces[:first])
    above, below, after = pieces[first:slash], pieces[slash + 1 : last + 1], pieces[last + 1 :]
    if not (above and below) or _count(after) or {_POINT, _PERCENT} & {*pieces}:
        raise Unsupported(
            "simbook does not support this number format for fractions; use one like # ?/? or ?/8"
        )
    spelt = "".join(piece.text for piece in below)
    is_given = spelt.isdigit() and not spelt.startswith("0")
    denominator = int(spelt) if is_given else _denominator(size % 1, 10 ** len(below) - 1)
    numerator = int(rounded(size * denominator, 0))
    whole, rest = divmod(numerator, denominator) if _count(before) else (0, numerator)
    bottom = str(denominator).ljust(0 if is_given else spelt.count("?"))
    part = f"{_from_right(str(rest), above)}/{bottom}"
    if _count(before) and not rest:
        if "?" not in spelt + above[0].text:
            raise Unsupported(
                "simbook cannot show a whole number in a fraction format that has no ? placeholder"
            )
        part = " " * len(part)
    start = _from_right("" if rest and not whole else str(whole), before, grouped)
    return start + part + "".join(piece.text for piece in after), Decimal(numerator)


def _denominator(part: Decimal, most: int) -> int:
    """Choose the denominator with which a fraction format, such as # ?/?, shows the number `part`.

    The result is the denominator of the nearest fraction whose denominator is at most `most`.
    Raises Unsupported if the continued fraction method gives a different denominator, because
    spreadsheet programs disagree in that case.
    """
    nearest = Fraction(part).limit_denominator(most).denominator
    before, last, rest = 0, 1, Fraction(float(part))
    while rest and (following := math.floor(1 / rest) * last + before) <= most:
        before, last, rest = last, following, 1 / rest % 1
    if last != nearest:
        raise Unsupported(
            f"simbook cannot write {part} in this fraction format, because it is not known which "
            "fraction Excel would show"
        )
    return nearest
