"""Edits parts of a formula's text, and leaves the rest exactly as its author wrote it."""

import re
from collections.abc import Callable, Sequence

from simbook.formula.address import LAST_COLUMN, LAST_ROW, column_letters, column_number
from simbook.formula.prefixes import bare, stored_name
from simbook.formula.tokens import Token, tokenize

_PART = re.compile(r"(\$?)([A-Za-z]+|\d+)")
_WRITTEN_AS_SIGNS = {"ANCHORARRAY": "{}#", "SINGLE": "@{}"}


def _respelt(text: str, kind: str, spell: Callable[[str], str]) -> str:
    return "".join(
        str(token._replace(text=spell(token.text)) if token.kind == kind else token)
        for token in tokenize(text)
    )


def with_prefixes(text: str) -> str:
    """Return a formula with the _xlfn. prefix added to each function that needs it."""
    return _respelt(text, "function", lambda name: stored_name(bare(name)))


def as_typed(text: str) -> str:
    """Return a formula from a file as Excel's formula bar shows it, with "=" and no prefixes."""
    tokens, typed = tokenize(text), []
    while tokens:
        token = tokens.pop(0)
        name = bare(token.text) if token.kind == "function" else ""
        if name in _WRITTEN_AS_SIGNS and [after.text for after in tokens[1:2]] == [")"]:
            typed.append(_WRITTEN_AS_SIGNS[name].format(tokens.pop(0)))
            tokens.pop(0)
        elif token.kind == "name":
            typed.append(str(token).removeprefix("_xlpm."))
        else:
            typed.append(str(token._replace(text=name or token.text)))
    return "=" + "".join(typed)


def shifted(text: str, down: int, across: int) -> str:
    """Return a formula as it reads after being copied `down` rows and `across` columns."""

    def move(part: re.Match[str]) -> str:
        if part[1]:
            return part[0]
        if part[2].isdigit():
            return str((int(part[2]) + down - 1) % LAST_ROW + 1)
        return column_letters((column_number(part[2]) + across - 1) % LAST_COLUMN + 1)

    return _respelt(text, "area", lambda area: _PART.sub(move, area)) if down or across else text


def with_spills(text: str, stands_for: Callable[[Token], str | None]) -> str:
    """Return a formula with each reference to a spilled array, such as A1#, replaced by other text.

    `stands_for` is a function that takes the token for A1 and returns the text to put in, or None
    to keep the reference. ANCHORARRAY(A1), which is how files store A1#, is replaced in the same
    way.
    """
    kept: list[Token] = []
    for token in tokenize(text):
        kept.append(token)
        is_call = len(kept) > 2 and token.text == ")" and bare(str(kept[-3])) == "ANCHORARRAY("
        is_sign = len(kept) > 1 and token.text == "#"
        if (is_call or is_sign) and (spelling := stands_for(kept[-2])):
            length = 3 if is_call else 2
            kept[-length:] = [Token("other", spelling)]
    return "".join(map(str, kept))


def with_draws(text: str, draws: Sequence[str], is_random_function: Callable[[str], bool]) -> str:
    """Return a formula with each call of a random function, such as RAND(), replaced by given text.

    `draws` holds the replacement text for each such call, in order from left to right.
    """
    kept: list[Token | str] = []
    position = depth = 0
    for token in tokenize(text):
        is_random = token.kind == "function" and is_random_function(bare(token.text))
        if depth:  # Skip the arguments of a call that has been replaced.
            if token.kind == "function" or token.text == "(":
                depth += 1
            elif token.text == ")":
                depth -= 1
        elif is_random:
            kept.append(draws[position])
            depth = 1
        else:
            kept.append(token)
        if is_random:
            position += 1
    return "".join(map(str, kept))
