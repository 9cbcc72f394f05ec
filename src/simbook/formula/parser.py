"""Parses a formula's text into a syntax tree, following Excel's operator precedence."""

import math
import re
from collections.abc import Hashable
from typing import Any, NamedTuple

from simbook import limits
from simbook.errors import CalculationError
from simbook.formula.address import COLUMN, LAST_ROW, ROW, column_number, read_edges, unquoted
from simbook.formula.prefixes import bare
from simbook.formula.scalars import ERRORS, ExcelError, Scalar
from simbook.formula.tokens import Token, tokenize
from simbook.formula.tree import (
    ArrayLiteral,
    Call,
    Invoke,
    Literal,
    Name,
    Node,
    Omitted,
    Ref,
    TableRef,
)

# A leading minus binds tighter than ^, so -2^2 is 4. A space intersects two ranges.
_BINDING = {
    **dict.fromkeys(("=", "<>", "<", ">", "<=", ">="), 1),
    **{"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, "%": 6, " ": 8, ":": 9},
}
_UNARY = 7
_LOGICALS = {"TRUE": True, "FALSE": False}
_REFERENCE_KINDS = ("area", "name", "table")
_END = Token("end", "")
# Matches formulas that may contain table references, whole rows or columns, or combining marks.
# In any other formula, _TEXT_OR_CELL finds every relative reference without tokenizing.
_NEEDS_TOKENS = re.compile(r"[\[\\?]|[A-Za-z]:|:\$?\d|[^\w\x00-\x7f]")
_TEXT_OR_CELL = re.compile(
    rf"""("[^"]*"|'[^']*')|(?<![\w.$])(\$?)((?a:{COLUMN}))(\$?)((?a:{ROW}))(?![\w.(!])""", re.I
)


def parse(text: str, row: int = 1, column: int = 1) -> Node:
    """Return the syntax tree of a formula in the cell at `row` and `column`.

    `text` must not include the leading "=".
    """
    limits.FORMULA_LENGTH.check(len(text))
    with limits.room_to_recurse():
        return _Parser(tokenize(text), row, column).formula()


def shape_key(text: str, row: int, column: int) -> Hashable:
    """Return a key that is equal for formulas that are copies of one another.

    Computing this key is cheaper than parsing the formula.
    """
    limits.FORMULA_LENGTH.check(len(text))
    if _NEEDS_TOKENS.search(text):
        return tuple(
            (token.sheet, read_edges(token.text, row, column)) if token.kind == "area" else token
            for token in tokenize(text)
        )
    parts: list[Any] = _TEXT_OR_CELL.split(text)
    # Each match adds five groups: quoted text, or else the four parts of a reference like $A$1.
    for at in range(2, len(parts), 6):
        if parts[at + 1]:
            parts[at + 1] = column_number(parts[at + 1]) - (0 if parts[at] else column)
            parts[at + 3] = int(parts[at + 3]) - (0 if parts[at + 2] else row)
    return tuple(parts)


class Pattern(NamedTuple):
    """A template for quickly recognising copies of a formula further down its column.

    `text` is the formula with %d in place of each relative row number. `offsets` holds the distance
    of each of those rows from the formula's own row.
    """

    text: str
    offsets: tuple[int, ...]

    @classmethod
    def of(cls, text: str, row: int) -> "Pattern | None":
        """Return the template for a formula in `row`, or None if the formula is too complex."""
        if _NEEDS_TOKENS.search(text):
            return None
        offsets = []

        def with_gap(found: re.Match[str]) -> str:
            if not found[5] or found[4]:
                return found[0]
            offsets.append(int(found[5]) - row)
            return f"{found[2]}{found[3]}%d"

        return cls(_TEXT_OR_CELL.sub(with_gap, text.replace("%", "%%")), tuple(offsets))

    def fits(self, text: str, row: int) -> bool:
        """Return whether `text`, in `row` of the same column, is a copy of this formula."""
        rows = tuple([row + offset for offset in self.offsets])
        return self.text % rows == text and (not rows or 0 < min(rows) <= max(rows) <= LAST_ROW)


def _without_spaces(tokens: list[Token]) -> list[Token]:
    """Return a formula's tokens without the spaces that have no meaning.

    A space between two references is kept, because it is Excel's intersection operator.
    """
    kept: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], _END], strict=False):
        if token.kind != "space":
            kept.append(token)
        elif (
            kept
            and (kept[-1].kind in _REFERENCE_KINDS or kept[-1].text == ")")
            and following.kind in (*_REFERENCE_KINDS, "function")
        ):
            kept.append(Token("sign", " "))
    return kept


class _Parser:
    def __init__(self, tokens: list[Token], row: int, column: int) -> None:
        self.ahead = [_END, *reversed(_without_spaces(tokens))]
        self.row, self.column = row, column
        self.sites = self.nesting = self.chained = 0

    def formula(self) -> Node:
        tree = self.expression()
        if self.ahead[-1] is not _END:
            raise _unexpected(self.ahead[-1])
        return tree

    def take(self) -> Token:
        if self.ahead[-1] is _END:
            raise _unexpected(_END)
        return self.ahead.pop()

    def accept(self, sign: str) -> bool:
        found = self.ahead[-1].text == sign
        if found:
            self.ahead.pop()
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise _unexpected(self.ahead[-1])

    def site(self) -> int:
        self.sites += 1
        return self.sites - 1

    def expression(self, tighter_than: int = 0) -> Node:
        chained = self.chained
        left = self.operand()
        while _BINDING.get(self.ahead[-1].text, 0) > tighter_than:
            self.deepen()
            sign = self.take().text
            left = Call(sign, (left,) if sign == "%" else (left, self.expression(_BINDING[sign])))
        self.chained = chained
        return left

    def deepen(self) -> None:
        self.chained += 1
        limits.TREE_DEPTH.check(self.chained)

    def operand(self) -> Node:
        token = self.take()
        if token.text in ("-", "+", "@"):
            self.deepen()
            name = "SINGLE" if token.text == "@" else f"u{token.text}"
            return Call(name, (self.expression(_UNARY),), prefixed=True)
        node = self.primary(token)
        if self.accept("#"):
            return Call("ANCHORARRAY", (node,), prefixed=True)
        while isinstance(node, Call | Invoke) and self.accept("("):
            self.deepen()
            site = self.site()
            node = Invoke(node, self.arguments(), site)
        return node

    def primary(self, token: Token) -> Node:
        sheet = unquoted(token.sheet[:-1]) if token.sheet else None
        if token.sheet.upper() == "#REF!" and token.kind != "function":
            return Literal(ExcelError.REF)
        if token.kind == "area":
            return Ref(sheet, read_edges(token.text, self.row, self.column))
        if token.kind == "function":
            return self.call(token)
        if token.kind == "table":
            table, _, selector = token.text[:-1].partition("[")
            return TableRef(token.sheet + table, selector)
        if token.kind == "name" and token.text.upper() not in _LOGICALS:
            return Name(sheet, token.text, self.site())
        if token.text == "(":
            inside = self.arguments()
            if not inside or any(isinstance(node, Omitted) for node in inside):
                raise CalculationError(
                    "the formula cannot be read: a value is missing inside a pair of brackets"
                )
            return Call("()" if len(inside) == 1 else ",", inside)
        if token.text == "{":
            return self.array()
        return Literal(_constant(token))

    def call(self, token: Token) -> Call:
        name, site = token.sheet + bare(token.text), self.site()
        return Call(name, self.arguments(), site, token.text.lower().startswith("_xlfn."))

    def arguments(self) -> tuple[Node, ...]:
        if self.accept(")"):
            return ()
        self.nesting += 1
        limits.NESTING.check(self.nesting)
        args: list[Node] = []
        while not args or self.accept(","):
            args.append(Omitted() if self.ahead[-1].text in (",", ")") else self.expression())
        self.expect(")")
        self.nesting -= 1
        return tuple(args)

    def array(self) -> ArrayLiteral:
        rows: list[tuple[Scalar, ...]] = []
        while not rows or self.accept(";"):
            row: list[Scalar] = []
            while not row or self.accept(","):
                sign = -1 if self.accept("-") else 1
                self.accept("+")
                value = _constant(self.take())
                row.append(sign * value if isinstance(value, float) else value)
            rows.append(tuple(row))
        self.expect("}")
        if len(set(map(len, rows))) > 1:
            raise CalculationError(
                "the formula cannot be read: the rows of an array in braces differ in length"
            )
        return ArrayLiteral(tuple(rows))


def _constant(token: Token) -> Scalar:
    if token.kind == "number" and math.isfinite(float(token.text)):
        return float(token.text)
    if token.kind == "text":
        return token.text[1:-1].replace('""', '"')
    if token.kind == "error" and token.text.upper() in ERRORS:
        return ERRORS[token.text.upper()]
    if token.kind == "name" and token.text.upper() in _LOGICALS:
        return _LOGICALS[token.text.upper()]
    raise _unexpected(token)


def _unexpected(token: Token) -> CalculationError:
    if token is _END:
        return CalculationError("the formula cannot be read: it ends before it is complete")
    if token.text == ";":
        return CalculationError(
            "the formula cannot be read: it has an unexpected ';'; a workbook file must separate "
            "arguments with commas, whatever language Excel is set to"
        )
    return CalculationError(f"the formula cannot be read: it has an unexpected {str(token)[:40]!r}")
