"""The node types of a bound formula: one whose names, sheets and functions have been looked up."""

from dataclasses import dataclass

from simbook.formula.tree import Node, Ref
from simbook.functions.declare import Function
from simbook.values.boxed import Values


@dataclass(frozen=True, eq=False, slots=True)
class Constant(Node):
    """A value or an array that is written in the formula, such as 2 or {1,2,3}."""

    values: Values


@dataclass(frozen=True, eq=False, slots=True)
class Given(Node):
    """An argument that is passed to a function as it is, without being calculated.

    The value is None for an omitted argument, which tells the function to use its default. For a
    call such as RAND(), it is the call's position among the formula's random calls.
    """

    value: int | None


@dataclass(frozen=True, eq=False, slots=True)
class Address(Node):
    """A reference that is used only for its location, as in ROW(A1).

    The cells are not read, so the formula does not depend on them.
    """

    ref: Ref


@dataclass(frozen=True, eq=False, slots=True)
class Apply(Node):
    """A call of a spreadsheet function or an operator."""

    function: Function
    args: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args


@dataclass(frozen=True, eq=False, slots=True)
class Running(Apply):
    """A call on a range that grows as the formula is filled down, such as SUM($A$1:A9)."""


@dataclass(frozen=True, eq=False, slots=True)
class Shortened(Apply):
    """A call on whole columns, such as UNIQUE(A:A), with two cheaper versions of that call.

    The versions in `forms` read ranges that end just below the last filled row, one a row longer
    than the other. If both return the same result, more blank rows cannot matter, so that result is
    used and the whole columns are never read.
    """

    forms: tuple[Node, Node]


@dataclass(frozen=True, eq=False, slots=True)
class Wrapper(Node):
    """The base class of nodes that wrap exactly one other node."""

    inner: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.inner,)


@dataclass(frozen=True, eq=False, slots=True)
class Read(Wrapper):
    """A node that evaluates its inner node and, if the result is a range, reads its values."""


@dataclass(frozen=True, eq=False, slots=True)
class Later(Wrapper):
    """An argument that is calculated only if the function asks for it, such as a branch of IF."""


@dataclass(frozen=True, eq=False, slots=True)
class Callback(Wrapper):
    """A LAMBDA that is passed as an argument to a function such as MAP or REDUCE."""

    site: int


@dataclass(frozen=True, eq=False, slots=True)
class Lambda(Wrapper):
    """A LAMBDA expression. The inner node is its body."""

    parameters: tuple[str, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Local(Node):
    """A use of a variable that LET defines, or of a parameter of a LAMBDA."""

    name: str


@dataclass(frozen=True, eq=False, slots=True)
class IsOmitted(Node):
    """A call of ISOMITTED, which tests whether a LAMBDA was called without some argument."""

    name: str


@dataclass(frozen=True, eq=False, slots=True)
class Let(Node):
    """A call of LET, with the variables that it defines and the expression that uses them."""

    names: tuple[str, ...]
    values: tuple[Node, ...]
    body: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.values, self.body)


@dataclass(eq=False)
class Definition:
    """The formula of a defined name.

    `body` is set after the object is created, because a named LAMBDA may refer to itself.
    """

    body: Node | None = None


@dataclass(frozen=True, eq=False, slots=True)
class NameUse(Node):
    """A use of a defined name whose definition is a formula, not a reference or a constant."""

    definition: Definition
    site: int

    @property
    def children(self) -> tuple[Node, ...]:
        return () if self.definition.body is None else (self.definition.body,)


@dataclass(frozen=True, eq=False, slots=True)
class Outside(Node):
    """A part of a formula that needs data from outside the workbook, such as a linked file.

    simbook cannot calculate it. The cell keeps the value that is stored in the file for as long as
    the cells that `args` read are unchanged.
    """

    source: str  # a phrase that follows a cell's address in messages: "links to another file"
    args: tuple[Node, ...] = ()
    # True if the stored value is in the formula itself. Google Sheets wraps it in IFERROR.
    has_fallback: bool = False

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args
