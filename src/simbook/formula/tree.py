"""The nodes of a formula's syntax tree.

A relative reference is stored as a distance from the formula's cell, so all the copies of a formula
can share one tree.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from simbook.formula.address import Edges
from simbook.formula.scalars import Scalar


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    @property
    def children(self) -> tuple["Node", ...]:
        return ()


@dataclass(frozen=True, eq=False, slots=True)
class Literal(Node):
    value: Scalar


@dataclass(frozen=True, eq=False, slots=True)
class ArrayLiteral(Node):
    rows: tuple[tuple[Scalar, ...], ...]


@dataclass(frozen=True, eq=False, slots=True)
class Omitted(Node):
    """An argument that is left empty, such as the second one in F(1,,3)."""


@dataclass(frozen=True, eq=False, slots=True)
class Ref(Node):
    sheet: str | None
    edges: Edges

    @property
    def is_cell(self) -> bool:
        return self.edges[:2] == self.edges[2:]


@dataclass(frozen=True, eq=False, slots=True)
class Name(Node):
    sheet: str | None
    name: str
    site: int  # the number of names and calls that come before this name in the formula


@dataclass(frozen=True, eq=False, slots=True)
class TableRef(Node):
    table: str
    selector: str  # the text between the outer square brackets


@dataclass(frozen=True, eq=False, slots=True)
class Call(Node):
    """A call of a function, an operator, or a pair of brackets.

    An operator's name is its sign, such as "+". The unary signs are "u-" and "u+", and brackets are
    named "()".
    """

    name: str  # in capitals, without prefixes
    args: tuple[Node, ...]
    site: int = 0
    prefixed: bool = False

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args


@dataclass(frozen=True, eq=False, slots=True)
class Invoke(Node):
    """A call of a function that is itself the result of an expression, as in LAMBDA(x,x+1)(2)."""

    callee: Node
    args: tuple[Node, ...]
    site: int

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.callee, *self.args)


def walk(tree: Node) -> Iterator[Node]:
    """Yield each node of a tree once, with parents before children and from left to right."""
    seen: set[Node] = set()
    stack = [tree]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(reversed(node.children))
