"""Changes to a formula's text that leave the rest of it as its author wrote it."""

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
    return _respelt(text, "function", lambda name: stored_name(bare(name)))


def as_typed(text: str) -> str:
    """The formula as the formula bar shows it."""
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
    """The formula after it is copied so many rows down and columns across."""

    def move(part: re.Match[str]) -> str:
        if part[1]:
            return part[0]
        if part[2].isdigit():
            return str((int(part[2]) + down - 1) % LAST_ROW + 1)
        return column_letters((column_number(part[2]) + across - 1) % LAST_COLUMN + 1)

    return _respelt(text, "area", lambda area: _PART.sub(move, area)) if down or across else text


def with_spills(text: str, stands_for: Callable[[Token], str | None]) -> str:
    """Respell A1#, which files store as ANCHORARRAY(A1), wherever `stands_for(A1)` gives a text."""
    kept: list[Token] = []
    for token in tokenize(text):
        kept.append(token)
        is_call = len(kept) > 2 and token.text == ")" and bare(str(kept[-3])) == "ANCHORARRAY("
        is_sign = len(kept) > 1 and token.text == "#"
        if (is_call or is_sign) and (spelling := stands_for(kept[-2])):
            kept[-2 - is_call :] = [Token("other", spelling)]
    return "".join(map(str, kept))


def with_draws(text: str, draws: Sequence[str], is_random_function: Callable[[str], bool]) -> str:
    """Put the given constants in place of the random calls, which count from the left."""
    kept: list[Token | str] = []
    position = depth = 0
    for token in tokenize(text):
        is_random = token.kind == "function" and is_random_function(bare(token.text))
        if depth:
            depth += (token.kind == "function" or token.text == "(") - (token.text == ")")
        elif is_random:
            kept.append(draws[position])
            depth = 1
        else:
            kept.append(token)
        position += is_random
    return "".join(map(str, kept))
