"""Functions that cut text at delimiters: TEXTBEFORE, TEXTAFTER and TEXTSPLIT."""

import re
from typing import Annotated

import numpy as np

from simbook.formula.scalars import ExcelError, Scalar
from simbook.functions.arguments import (
    Anything,
    Converted,
    Flag,
    Number,
    Param,
    Size,
    Text,
)
from simbook.functions.caller import Caller, Operand
from simbook.functions.declare import function
from simbook.functions.one_by_one import each
from simbook.functions.sample import first_error, listed
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values, box, box_all, unbox
from simbook.values.interruptions import Diverges, make_room, same_everywhere

_NA = Values.of(boxed.NA)


def _delimiters(operand: Operand, caller: Caller) -> Converted:
    values = caller.values(operand)
    codes = boxed.bits(values.boxed)
    if (codes != codes[:1, :, :, :1]).any():
        raise Diverges
    one = Values(values.boxed[:1, :, :, :1])
    return tuple(conversion.as_texts(one).flat), first_error(listed(one.boxed))


Delimiters = Annotated[tuple[str, ...], Param("text or texts", _delimiters, as_array=True)]


def _pattern(delimiters: tuple[str, ...], any_case: int) -> re.Pattern[str]:
    return re.compile("|".join(map(re.escape, delimiters)), re.I if any_case else 0)


def _place_of(
    text: str, pattern: re.Pattern[str], which: int, or_end: int
) -> tuple[int, int] | None:
    """Return the start and end of occurrence number `which` of a delimiter, or None if it is
    absent.

    A negative `which` counts from the end of the text. If `or_end` is set, the far end of the text
    counts as one more delimiter.
    """
    if pattern.fullmatch(""):
        return (0, 0) if which > 0 else (len(text), len(text))
    places, free = [], 0 if which > 0 else len(text)
    for start in range(len(text))[:: 1 if which > 0 else -1]:
        found = pattern.match(text, start, len(text) if which > 0 else free)
        if found and (which < 0 or start >= free):
            places.append(found.span())
            free = found.end() if which > 0 else start
    if or_end:
        places.append((len(text), len(text)) if which > 0 else (0, 0))
    return places[abs(which) - 1] if abs(which) <= len(places) else None


def _declare_side(name: str, *, before: bool) -> None:
    @function(name)
    def side(
        text: Text,
        delimiters: Delimiters,
        which: Number | None = None,
        any_case: Size = 0,
        or_end: Size = 0,
        if_not_found: Anything = _NA,
    ) -> Array | float:
        if not {any_case, or_end} <= {0, 1}:
            return boxed.VALUE
        pattern, shortest = _pattern(delimiters, any_case), min(map(len, delimiters))

        def cut(text: str, number: int) -> Scalar:
            # Excel checks that the text is long enough only if the formula says which occurrence to
            # use.
            if which is not None and (
                not number or (text and len(text) < max(abs(number), shortest))
            ):
                return ExcelError.VALUE
            place = _place_of(text, pattern, number, or_end)
            return place and (text[: place[0]] if before else text[place[1] :])

        found = Values.of(each(cut, text, boxed.ONE if which is None else np.floor(which))).data
        other = np.where(boxed.holds(if_not_found.boxed, boxed.BLANK), box(""), if_not_found.boxed)
        return np.where(boxed.holds(found, boxed.BLANK), other, found)


_declare_side("TEXTBEFORE", before=True)
_declare_side("TEXTAFTER", before=False)


@function("TEXTSPLIT")
def textsplit(
    text: Text,
    across: Delimiters | None = None,
    down: Delimiters | None = None,
    skip_empty: Flag = False,
    any_case: Size = 0,
    filler: Anything = _NA,
) -> Array | float:
    whole = str(unbox(same_everywhere(Values.of(text).data).item()))
    given = (across or ()) + (down or ())
    if not (whole and given and all(given)) or any_case not in (0, 1):
        return boxed.VALUE

    def split(text: str, delimiters: tuple[str, ...] | None) -> list[str]:
        parts = _pattern(delimiters, any_case).split(text) if delimiters else [text]
        return [part for part in parts if part or not skip_empty]

    rows = [parts for line in split(whole, down) if (parts := split(line, across))]
    if not rows:
        return boxed.CALC
    padding = same_everywhere(filler.boxed).item()
    make_room(1, 1, len(rows), width := max(map(len, rows)))
    grid = np.full((1, len(rows), width, 1), padding)
    for number, parts in enumerate(rows):
        grid[0, number, : len(parts), 0] = box_all(parts)
    return grid
