"""This module walks a formula's tree and generates the code of its kernel.

A kernel does not have to calculate every trial. When it meets a value that it has no code for, it
flags ("doubts") the trial, and NumPy calculates that trial instead. By default a kernel also flags
every Excel error, because most models have none. A "careful" kernel has the extra code to calculate
errors as NumPy does.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from simbook.engines.kernels.code.machine import LONGEST
from simbook.engines.kernels.code.vectors import Data, lanes_of, load, patched, vector
from simbook.engines.kernels.code.writer import Code, NoForm, Word
from simbook.engines.kernels.tracing.cells import STEPPED, Cells
from simbook.engines.kernels.tracing.items import (
    ANY,
    ERROR,
    NUMBER,
    Item,
    either_of,
    is_nowhere,
)
from simbook.engines.kernels.tracing.kernel import Kernel, for_each_row, parameters
from simbook.engines.kernels.tracing.spans import Span, by_cell
from simbook.engines.numpy_engine import evaluate
from simbook.formula.tree import Node, Ref
from simbook.functions.caller import Caller
from simbook.plan.nodes import Address, Apply, Constant, Given, Later, Let, Local, NameUse, Read
from simbook.values import boxed, conversion, draws
from simbook.values.boxed import Array, Values
from simbook.values.store import Reference

Operand = Item | Span
Form = Callable[["Tracer", Apply], Operand]

ARRAYS = "the formula calculates with whole arrays, which cannot be compiled"
_TOO_LONG = "the formula is too long to compile quickly"
_MOST_NODES = 3_000  # defined names that use other names can multiply a formula's size


class Tracer:
    """This class generates the kernel for one formula, and holds the state while doing so.

    Args:
        cells: The addresses and possible types of the workbook's cells.
        caller: The cells that hold the formula.
        form_of: A function that returns the code generator for a spreadsheet function's name.
        is_careful: Whether the kernel calculates Excel errors, rather than leaving them to NumPy.
        is_hot: Whether the kernel runs often enough for inlining to be worthwhile.
        draws_are_smooth: Whether values that vary smoothly with the random numbers may go through
            fast approximations of LN and similar functions.
    """

    def __init__(
        self,
        cells: Cells,
        caller: Caller,
        form_of: Callable[[str], Form],
        *,
        is_careful: bool,
        is_hot: bool,
        draws_are_smooth: bool,
    ) -> None:
        self.cells, self.caller, self._form_of = cells, caller, form_of
        self.is_careful, self.draws_are_smooth = is_careful, draws_are_smooth
        self.code = Code(is_hot=is_hot)
        self._parameters = parameters(self.code)
        self.strides, self.block = self._parameters[3:]
        self.doubts = self.code.on_stack(1)
        self.active: Data = True  # a mask of the trials that take the branch being generated
        self.bound: Mapping[object, Operand] = {}  # values of LET names and current range elements
        self._spans: dict[Ref, Span] = {}
        self._is_fixed: dict[Node, bool] = {}
        self._read: list[Span] = []
        self._assumed: list[tuple[Array, int]] = []
        self._kinds = self._nodes = 0

    def kernel(self, tree: Node) -> Kernel:
        """Generate the kernel for a formula. Raises NoForm if the formula cannot be compiled."""
        code, count = self.code, len(self.caller.ids)
        self.doubts.store(code.word(0))
        first, rows, *_ = self._parameters
        for_each_row(code, first, rows, lambda: self._store(self.item(tree)))
        procedure = code.finished(self._parameters, self.doubts.load())
        if len(procedure.definition) > LONGEST:
            raise NoForm(_TOO_LONG)
        table = np.empty((count, len(code.columns)), np.int64)
        for place, column in enumerate(code.columns):
            table[:, place] = column
        work = np.broadcast_to(code.work, count)
        return Kernel(procedure, code, table, work, self._kinds, self._read, self._assumed)

    def _store(self, item: Item) -> None:
        """Emit code that writes the formula's result to the cell's scratch memory."""
        item = item.blank_as_zero()
        if not self.is_careful:
            self.doubt(item.is_of(ERROR))
            item = item.without(ERROR)
        data = vector(self.code, item.boxed, float)
        if item.kinds & ERROR:  # an error that has no origin yet arose in this cell
            bits, origin = data.view(int), by_cell(self.caller.ids + 1)
            is_fresh = boxed.is_kind(data, boxed.ERROR) & ((bits & boxed.DETAIL) == 0)
            data = patched(data, is_fresh, lambda: (bits + origin).view(float))
        self.code.own(self.cells.addresses(self.caller.ids)).store(data)
        self._kinds = item.kinds | (0 if data.is_smooth else STEPPED)

    @contextmanager
    def changed(self, **settings: Any) -> Iterator[None]:
        """Change some of the tracer's attributes for the duration of a `with` block."""
        before = {name: getattr(self, name) for name in settings}
        vars(self).update(settings)
        yield
        vars(self).update(before)

    def doubt(self, where: Data) -> None:
        """Emit the code that hands some trials over to NumPy, because compiled code cannot do them.

        `where` is true in those trials. Inside a branch of a function such as IF, only the trials
        that take the branch are handed over.
        """
        if not is_nowhere(where):
            lanes = lanes_of(vector(self.code, where & self.active, bool))
            self.doubts.store(self.doubts.load() | lanes)

    # Reading cells

    def span(self, ref: Ref) -> Span:
        """Return the cells that a reference covers for each copy of the formula."""
        if ref not in self._spans:
            self._spans[ref] = Span.of(ref, self.cells.index, self.caller.ids)
        return self._spans[ref]

    def varies(self, span: Span) -> bool:
        return bool(self.cells.varies[span.ids].any())

    def reading(self, span: Span, ids: Array) -> int:
        """Record that the formula being compiled reads the cells `ids` of the range `span`.

        Return a bit mask of the types of value, such as number or text, that those cells may hold.
        """
        self._read.append(span)
        self._assumed.append((ids, either_of(self.cells.kinds[ids])))
        return self._assumed[-1][1]

    def at(self, address: Word, kinds: int) -> Item:
        """Emit code that loads a cell's value, of the given types, from the scratch memory."""
        return Item(load(address, float, not kinds & STEPPED), kinds & ANY or NUMBER, is_cell=True)

    def cell(self, span: Span) -> Item:
        """Return the value of a reference to one cell, as a constant if the cell never varies."""
        if not self.varies(span):
            return replace(Item.fixed(by_cell(self.cells.fixed[span.ids])), is_cell=True)
        address = self.code.own(self.cells.addresses(span.ids))
        return self.at(address, self.reading(span, span.ids))

    # Values that are the same in every trial, which NumPy calculates at compile time

    def is_fixed(self, node: Node) -> bool:
        """Return whether part of a formula has the same value in every trial."""
        if node not in self._is_fixed:
            self._is_fixed[node] = False  # this ends the recursion if a name refers to itself
            if isinstance(node, Ref):
                answer = not self.varies(self.span(node))
            elif isinstance(node, Apply):
                answer = not (node.function.dynamic or node.function.draws)
            else:
                answer = isinstance(node, Constant | Given | Address | Read | Later | NameUse)
            self._is_fixed[node] = answer and all(map(self.is_fixed, node.children))
        return self._is_fixed[node]

    def evaluated(self, node: Node) -> Any:
        """Calculate part of a formula with NumPy at compile time."""
        return evaluate(node, self.caller)

    def setting(self, node: Node) -> float:
        """Return the value of an argument that selects an option, such as MATCH's match type.

        Raises NoForm unless the argument is the same number in every cell and every trial.
        """
        if self.is_fixed(node):
            numbers = conversion.as_numbers(self.caller.values(self.evaluated(node)))
            if (numbers == numbers.flat[0]).all() and numbers.shape[1:3] == (1, 1):
                return float(numbers.flat[0])
        raise NoForm

    # Generating code for the nodes of the tree

    def operand(self, node: Node) -> Operand:
        """Emit the code for part of a formula, and return the resulting value or range.

        A number in the result may not have been checked for NaN or infinity yet. See `checked`.
        """
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise NoForm(_TOO_LONG)
        if (key := node.name if isinstance(node, Local) else node) in self.bound:
            return self.bound[key]
        if isinstance(node, Ref):
            return self.cell(span) if (span := self.span(node)).is_single else span
        if isinstance(node, Later):
            return self.operand(node.inner)
        if self.is_fixed(node) and not self._has_element(node):
            return self._fixed_item(node)
        match node:
            case Apply():
                return self._applied(node)
            case Read():
                return replace(self.unchecked(node.inner), is_cell=False)
            case Let():
                return self._let(node)
            case NameUse() if node.definition.body is not None:
                with self.changed(
                    caller=self.caller.inside({}, draws.NAME_USE, node.site), bound={}
                ):
                    return self.operand(node.definition.body)
        raise NoForm("the formula uses LAMBDA, which cannot be compiled")

    def _has_element(self, node: Node) -> bool:
        """Return whether part of a formula uses a range that an enclosing SUMPRODUCT loops over.

        Inside that loop, the range means only its current cell.
        """
        return bool(self.bound) and (
            node in self.bound or any(map(self._has_element, node.children))
        )

    def _fixed_item(self, node: Node) -> Item:
        """Calculate a part of the formula that never varies, and return it as a constant."""
        found = self.evaluated(node)
        if not isinstance(found, Values | Reference) or found.size != (1, 1):
            raise NoForm(ARRAYS)
        item = Item.fixed(by_cell(np.array(self.caller.values(found).data.ravel())))
        return replace(item, is_cell=isinstance(found, Reference))

    def _applied(self, node: Apply) -> Operand:
        name = node.function.name
        try:
            if node.function.dynamic:
                raise NoForm(
                    "the formula computes a reference (as OFFSET and INDIRECT do), which cannot "
                    "be compiled"
                )
            return self._form_of(name)(self, node)
        except NoForm as refusal:
            spelt = {"index-value": "INDEX", "criterion&": "&"}.get(name, name)
            raise NoForm(
                *refusal.args or [f"the formula uses {spelt} in a way that cannot be compiled"]
            ) from None

    def _let(self, node: Let) -> Operand:
        bound = dict(self.bound)
        with self.changed(bound=bound):
            for name, value in zip(node.names, node.values, strict=True):
                # An error in this value may never be used, or may be caught later.
                with self.changed(is_careful=True):
                    bound[name] = self.operand(value)
            return self.operand(node.body)

    def unchecked(self, node: Node) -> Item:
        """Emit the code for a single value, without checking it for NaN or infinity."""
        if isinstance(found := self.operand(node), Span):
            raise NoForm(ARRAYS)
        return found

    def checked(self, item: Item) -> Item:
        """Emit a check that a value is finite, unless it is already checked, and return it.

        The trials in which it is NaN or infinite are left for NumPy to calculate.
        """
        if not item.is_unchecked:
            return item
        self.doubt(~np.isfinite(item.data))
        return replace(item, is_unchecked=False)

    def item(self, node: Node) -> Item:
        """Emit the code for a single value, including any check for NaN or infinity."""
        return self.checked(self.unchecked(node))

    def range(self, node: Node) -> Span:
        """Return an argument as a range, even if the argument refers to only one cell."""
        found = self.span(node) if isinstance(node, Ref) else self.operand(node)
        if not isinstance(found, Span):
            raise NoForm
        return found
