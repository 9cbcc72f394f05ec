"""The tree of a formula. References are relative, so a filled-down column shares one tree."""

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
    """The gap in F(1,,3)."""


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
    site: int  # how many names and calls stand before it in the text


@dataclass(frozen=True, eq=False, slots=True)
class TableRef(Node):
    table: str
    selector: str  # what stands between the outer brackets


@dataclass(frozen=True, eq=False, slots=True)
class Call(Node):
    """A function, an operator (named by its sign, "u-" if unary) or brackets (named "()")."""

    name: str  # in capitals, without prefixes
    args: tuple[Node, ...]
    site: int = 0
    prefixed: bool = False

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args


@dataclass(frozen=True, eq=False, slots=True)
class Invoke(Node):
    """A call of something that is calculated, as in LAMBDA(x,x+1)(2)."""

    callee: Node
    args: tuple[Node, ...]
    site: int

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.callee, *self.args)


def walk(tree: Node) -> Iterator[Node]:
    """Every node once, parents first, from left to right."""
    seen: set[Node] = set()
    stack = [tree]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(reversed(node.children))
