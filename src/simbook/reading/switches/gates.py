"""Works out which cells and draws a formula really uses, given the values that never vary."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Area
from simbook.formula.tree import Node, Ref, walk
from simbook.plan.nodes import Apply, Constant, Lambda, Later, Let, Local, Wrapper
from simbook.plan.program import Program
from simbook.reading.switches.settled import Settled
from simbook.values import boxed
from simbook.values.boxed import Array, Values

# To learn which alternative a call picks, alternative k is replaced by the number _MARK + k.
_MARK = -7.31e14
_LARGEST_TABLE = 20_000
COMPARISONS = "<", ">", "<=", ">="


class Gate(NamedTuple):
    """A call that ignores some of its arguments in every trial, as IF does on a fixed condition."""

    cell: int  # the id of the cell that holds the call
    call: Apply
    controls: tuple[Node, ...]  # the arguments that decide what is ignored
    ignored: "Use"
    is_constant: bool  # whether the call's own result is then the same in every trial


class Use(NamedTuple):
    """The ranges and draws that a part of a formula uses, and the closed gates in that part."""

    areas: frozenset[Area] = frozenset()
    draws: bool = False
    gates: tuple[Gate, ...] = ()
    is_unknown: bool = False  # true if it may read other cells too, as OFFSET on a draw does


_NOTHING = Use()


def _joined(uses: Iterable[Use]) -> Use:
    uses = [use for use in uses if use is not _NOTHING]
    if len(uses) < 2:
        return uses[0] if uses else _NOTHING
    return Use(
        frozenset().union(*(use.areas for use in uses)),
        any(use.draws for use in uses),
        tuple({gate.call: gate for use in uses for gate in use.gates}.values()),
        any(use.is_unknown for use in uses),
    )


def without_let(tree: Node) -> Node:
    """Return a formula with each variable of LET replaced by its definition."""
    kinds = {type(node) for node in walk(tree)}
    return _substituted(tree, {}) if Let in kinds and Lambda not in kinds else tree


def _substituted(node: Node, known: Mapping[str, Node]) -> Node:
    match node:
        case Local():
            return known.get(node.name, node)
        case Let():
            for name, value in zip(node.names, node.values, strict=True):
                known = {**known, name: _substituted(value, known)}
            return _substituted(node.body, known)
        case Apply():
            return Apply(node.function, tuple(_substituted(arg, known) for arg in node.args))
        case Wrapper():
            return replace(node, inner=_substituted(node.inner, known))
    return node


class Tracer:
    """Finds what the formula in one cell uses.

    `varying_in` is a function that returns the ids of a range's cells that may vary between trials.
    Where the tracer cannot be sure, it counts an argument as used.
    """

    def __init__(
        self, program: Program, settled: Settled, varying_in: Callable[[Area], Array], cell: int
    ) -> None:
        self._program, self._settled = program, settled
        self._varying_in, self._cell = varying_in, cell
        self._uses: dict[Node, Use] = {}

    def use(self, node: Node) -> Use:
        """Return what a part of the cell's formula uses."""
        if node not in self._uses:
            self._uses[node] = _NOTHING  # a named LAMBDA may refer to itself
            self._uses[node] = self._find_use(node)
        return self._uses[node]

    def _find_use(self, node: Node) -> Use:
        if isinstance(node, Ref):
            return Use(frozenset([self._settled.area_of(node, self._cell)]))
        whole = _joined(map(self.use, node.children))
        if not isinstance(node, Apply):
            return whole
        if node.function.dynamic:
            return self._computed_reference(node, whole)
        if node.function.draws:
            return self._draw(node, whole)
        rule = _RULES.get(node.function.name)
        has_draws = rule and (whole.gates or self._varies(whole))
        return (rule and has_draws and rule(self, node)) or whole

    def _varies(self, use: Use) -> bool:
        return use.draws or use.is_unknown or any(len(self._varying_in(x)) for x in use.areas)

    def _is_settled(self, *nodes: Node) -> bool:
        """Return whether these parts of the formula never vary, and can be calculated."""
        use, program = _joined(map(self.use, nodes)), self._program
        if self._varies(use) or any(isinstance(x, Local) for node in nodes for x in walk(node)):
            return False
        reads_random = any(program.random[program.index.within(x)].any() for x in use.areas)
        return not (use.gates or reads_random) or self._settled.has_random_cells

    def _closed(self, call: Apply, controls: Sequence[Node], kept: Use, ignored: Use) -> Use:
        """Return what a call uses if it keeps some of its arguments and ignores the others."""
        use = _joined([kept, *map(self.use, controls)])
        if not (ignored.gates or self._varies(ignored)):
            return use
        gate = Gate(self._cell, call, tuple(controls), ignored, not self._varies(use))
        return use._replace(gates=(*use.gates, gate))

    def _draw(self, call: Apply, whole: Use) -> Use:
        bounds = call.args[1:]
        if call.function.name == "RANDBETWEEN" and self._is_settled(*bounds):
            low, high = (self._settled.values(x, self._cell) for x in bounds)
            if low is not None and high is not None and (low == high).all():
                return self._closed(call, bounds, _NOTHING, Use(draws=True))
        return whole._replace(draws=True)

    def _computed_reference(self, call: Apply, whole: Use) -> Use:
        area = self._is_settled(*call.args) and self._settled.target(call, self._cell)
        if not area:
            return whole._replace(is_unknown=True)
        kept = Use(frozenset([area]))
        if call.function.name not in ("OFFSET", "INDIRECT") or area.size > 1:
            return _joined([whole, kept])
        # The alternatives are taken to be the nearby cells in the same row or column.
        across = area._replace(left=max(area.left - 8, 1), right=area.right + 8)
        down = area._replace(top=max(area.top - 8, 1), bottom=area.bottom + 8)
        near = np.append(self._varying_in(across), self._varying_in(down))
        near = near[~self._program.late[near] & (near != self._program.index.id_of(area.first))]
        return self._closed(call, call.args, kept, self._reading(near))

    def _reading(self, ids: Array) -> Use:
        return Use(frozenset(self._program.index.cells[k].area for k in ids.tolist()))

    def _picked(self, call: Apply, args: Sequence[Node], count: int) -> Array | None:
        """Calculate a call on marked alternatives, and return whether it picks each of them."""
        result = self._settled.values(Apply(call.function, tuple(args)), self._cell)
        return None if result is None else np.isin(_MARK + np.arange(count), result)

    def branch(self, call: Apply) -> Use | None:
        """Return what IF, IFS, CHOOSE or SWITCH uses, or None if its choice may vary."""
        name, args = call.function.name, call.args
        places = [*range(1, len(args), 2 if name == "IFS" else 1)]
        if name == "SWITCH":
            places = [*range(2, len(args), 2), *([] if len(args) % 2 else [len(args) - 1])]
        end = len(args)
        if name == "IFS":  # conditions after the first true one do not matter
            end = next((k for k in range(0, end, 2) if not self._is_settled(args[k])), end)
        controls = [args[k] for k in range(end) if k not in places]
        if not (controls and self._is_settled(*controls)):
            return None
        marks = {k: Later(Constant(Values.of(_MARK + k))) for k in places}
        picked = self._picked(call, [marks.get(k, args[k]) for k in range(end)], len(args))
        if picked is None:
            return None
        if not picked.any():
            picked[end:] = True
        kept = [arg for k, arg in enumerate(args) if picked[k]]
        ignored = [arg for k, arg in enumerate(args) if not picked[k] and arg not in controls]
        return self._closed(call, controls, *(_joined(map(self.use, x)) for x in (kept, ignored)))

    def look_up(self, call: Apply) -> Use | None:
        """Return what a look-up uses, or None if the place that it picks may vary."""
        name, index = call.function.name, self._program.index
        place = _TABLE_AT[name]
        if place >= len(call.args):
            return None
        table, others = call.args[place], [*call.args[:place], *call.args[place + 1 :]]
        if not (isinstance(table, Ref) and self._is_settled(*others)):
            return None
        area = self._settled.area_of(table, self._cell)
        varying = self._varying_in(area)
        rows, columns = index.rows[varying] - area.top, index.columns[varying] - area.left
        if (name == "VLOOKUP" and 0 in columns) or (name == "HLOOKUP" and 0 in rows):
            return None
        filled = index.within(area)
        area = area._replace(
            bottom=int(index.rows[filled].max()), right=int(index.columns[filled].max())
        )
        if area.size > _LARGEST_TABLE:
            return None
        rest = np.setdiff1d(filled[self._program.random[filled]], varying)
        if len(rest) and not self._settled.has_random_cells:
            return None
        data = self._settled.table(area)
        if data is None:
            return None
        data[rows, columns] = _MARK + np.arange(len(varying))
        args = [*others[:place], Constant(Values(data[None, :, :, None])), *others[place:]]
        picked = self._picked(call, args, len(varying))
        if picked is None:
            return None
        # The cells with closed gates of their own count as used, so that those gates are found.
        kept = self._reading(np.append(varying[picked], rest))
        return self._closed(call, others, kept, self._reading(varying[~picked]))

    def absorbing(self, call: Apply) -> Use | None:
        """Return what a call uses if one argument fixes its result, as a factor of 0 does."""
        name = call.function.name
        for arg in call.args[:1] if name == "/" else call.args:
            zeros = self._settled.zeros(arg, self._cell) if self._is_settled(arg) else None
            if zeros is None:
                continue
            if name in ("AND", "OR", "PRODUCT"):  # these skip a blank or a text in a cell
                data = self._settled.values(arg, self._cell)
                if data is None or not _counts(data, name):
                    continue
            if not zeros.any() if name == "OR" else zeros.all():
                others = _joined(self.use(other) for other in call.args if other is not arg)
                return self._closed(call, [arg], _NOTHING, others)
        return None

    def chance(self, call: Apply) -> Use | None:
        """Return what a comparison such as RAND()<p uses if p is not between 0 and 1."""
        for draw, bound in (call.args, call.args[::-1]):
            if isinstance(draw, Apply) and draw.function.name == "RAND" and self._is_settled(bound):
                data = self._settled.values(bound, self._cell)
                if data is not None and ((data <= 0) | (data >= 1)).all():
                    return self._closed(call, [bound], _NOTHING, self.use(draw))
        return None

    def weighted_sum(self, call: Apply) -> Use | None:
        """Return what SUMPRODUCT(weights, values) uses if some of the weights are 0."""
        for weights, values in (call.args, call.args[::-1]) if len(call.args) == 2 else ():
            if isinstance(values, Ref) and self._is_settled(weights):
                area, index = self._settled.area_of(values, self._cell), self._program.index
                zeros = self._settled.zeros(weights, self._cell)
                if zeros is not None and zeros.shape[1:3] == (area.height, area.width):
                    filled = index.within(area)
                    is_off = zeros[
                        0, index.rows[filled] - area.top, index.columns[filled] - area.left, 0
                    ]
                    if not is_off.any():
                        return None
                    kept, ignored = self._reading(filled[~is_off]), self._reading(filled[is_off])
                    return self._closed(call, [weights], kept, ignored)
        return self.absorbing(call)


def _counts(data: Array, name: str) -> bool:
    """Return whether AND, OR or PRODUCT takes all these values into account."""
    kinds = boxed.kinds(data)
    return bool((~np.isnan(data) | ((kinds == boxed.LOGICAL) & (name != "PRODUCT"))).all())


# The position of the range from which each look-up function returns a value.
_TABLE_AT = {"INDEX": 0, "index-value": 0, "VLOOKUP": 1, "HLOOKUP": 1, "LOOKUP": 2, "XLOOKUP": 2}

_RULES: dict[str, Callable[[Tracer, Apply], Use | None]] = {
    **dict.fromkeys(("IF", "IFS", "CHOOSE", "SWITCH"), Tracer.branch),
    **dict.fromkeys(_TABLE_AT, Tracer.look_up),
    **dict.fromkeys(("*", "/", "PRODUCT", "AND", "OR"), Tracer.absorbing),
    **dict.fromkeys(COMPARISONS, Tracer.chance),
    "SUMPRODUCT": Tracer.weighted_sum,
}
GATE_FUNCTIONS = frozenset([*_RULES, "RANDBETWEEN"])
