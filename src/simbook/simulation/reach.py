"""Writes the notes that say where a workbook's draws fail to reach its results."""

import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from simbook.calculation.inputs import changed_cells
from simbook.calculation.workbook import Workbook
from simbook.errors import FileError
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar, shown
from simbook.formula.tree import Name, walk
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.draw_groups import groups_of
from simbook.reading.ranking.short_run import short_run
from simbook.reading.ranking.words import RESULT_WORDS
from simbook.reading.switches.flow import Flow
from simbook.reading.switches.gates import Gate
from simbook.reading.switches.settings import (
    Controls,
    Tester,
    controls_of,
    is_lone_switch,
    other_values,
)
from simbook.reading.unlinked import unreached_result
from simbook.simulation.results import Output, Shown
from simbook.values.boxed import Array
from simbook.xlsx.appearance import Appearance
from simbook.xlsx.refs import cell_names, find_area, named_area
from simbook.xlsx.stamp import read_stamp

_MOST_NAMED, _MOST_SWITCHES, _MOST_OUTPUTS = 3, 5, 40
_SHORT_LIST = 40

Switches = dict[Controls, list[Gate]]


def notes_on_reach(
    workbook: Workbook,
    program: Program,
    inputs: Mapping[str, Any],
    outputs: Mapping[str, Output],
    listing: Shown,
) -> list[str]:
    """Return notes on the outputs that use no draw, and on the draws that no output uses.

    `inputs` are the values that the user set in this simulation, which in a sweep may differ from
    those in `program`. An output whose draws are all turned off has its `is_random` set to false,
    so that nothing warns of a rare event in it.
    """
    model, changes = program.model, changed_cells(workbook.model, inputs)
    program = program.with_values(
        {cell: x for cell, x in changes.items() if repr(x) != repr(model.constants.get(cell))}
    )
    cells = _cells_of(program, outputs, listing)
    found = {cell: outputs[name] for name, cell in cells.items()}
    if not (found and program.random.any()):
        return []
    steady = [cell for cell, output in found.items() if _never_varied(output)]
    visible = {cells[name] for name in listing.all if name in cells}
    is_thorough = bool(program.random[program.ids(visible.intersection(steady))].any())
    flow = Flow(program, [*found], is_thorough=is_thorough)
    fixed = [cell for cell in found if not flow.varies[program.index.ids[cell]]]
    if any(cell not in steady for cell in fixed):
        return []  # a growing array can bring draws by a path that the plan lacks
    for name, cell in cells.items():
        outputs[name].is_random &= cell not in fixed
    writer, is_built = _Writer(workbook, flow), read_stamp(program.model) is not None
    varying = [cell for cell in found if cell in visible and cell not in fixed]
    if hidden := [cell for cell in fixed if cell not in visible]:
        # A hidden output needs no note of its own if it is only a step towards one that is shown.
        steps = flow.used_by(visible)[program.ids(hidden)]
        fixed = [cell for cell in fixed if cell in visible or not steps[hidden.index(cell)]]
    notes = [
        *writer.on_fixed(fixed, visible, are_named=not listing.why),
        *writer.on_unused(varying),
    ]
    if listing.why and not is_built and not notes and (result := unreached_result(program)):
        notes.append(
            f"no draw reaches {writer.title(result)}, so it is the same in every trial, and the "
            "cells shown are only the draws; if it is meant to vary, make its formulas refer to "
            "the random cells"
        )
    return notes


def _cells_of(program: Program, outputs: Mapping[str, Output], listing: Shown) -> dict[str, Cell]:
    """Return the cell of each output that is filled, starting with the outputs that are shown.

    The last cell of a range represents an output that pools the range, if that output is constant.
    """
    cells = {}
    for name in [*dict.fromkeys([*listing.all, *outputs])][:_MOST_OUTPUTS]:
        area = find_area(program.model, outputs[name].cell)
        if area.last in program.index.ids and (area.size == 1 or _never_varied(outputs[name])):
            cells[name] = area.last
    return cells


def _never_varied(output: Output) -> bool:
    if output.errors:
        return output.mean is None and len(output.problems) == 1
    return output.min == output.max


def _any_varies(cells: list[Cell], flow: Flow) -> bool:
    """Return whether a draw reaches any of these cells, and a short simulation shows it vary."""
    ids = flow.program.ids(cells)
    samples = short_run(flow.program, ids.tolist()) if flow.varies[ids].any() else {}
    return not all(sample.is_constant for sample in samples.values())


def _may_silence(gate: Gate) -> bool:
    """Return whether a gate may remove randomness, and does not just pick one random value."""
    return gate.is_constant or gate.call.function.name in ("IF", "SUMPRODUCT")


def _listed(items: Sequence[str]) -> str:
    """Join a few items with commas and "and", and count the rest."""
    if len(items) > _MOST_NAMED + 1:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


class _Writer:
    """Writes the notes about the switches of one simulation."""

    def __init__(self, workbook: Workbook, flow: Flow) -> None:
        self._workbook, self._flow, self._program = workbook, flow, flow.program
        self._model, self._tester = flow.program.model, Tester(flow)
        self._captions = Captions(self._model)
        self._explained: set[Controls] = set()

    @cached_property
    def _names(self) -> dict[Cell, str]:
        return cell_names(self._model)

    @cached_property
    def _drop_downs(self) -> list[tuple[Area, list[Scalar]]]:
        try:
            return [*Appearance(self._workbook.package, self._model).drop_downs()]
        except FileError:
            return []

    def _label(self, cell: Cell) -> str:
        return self._captions.label(cell) or self._names.get(cell, "")

    def title(self, cell: Cell) -> str:
        """Return a cell's caption and address, as in "Profit (Sheet1!B6)"."""
        return f"{label} ({cell})" if (label := self._label(cell)) else str(cell)

    def on_fixed(self, cells: list[Cell], visible: set[Cell], *, are_named: bool) -> Iterator[str]:
        """Yield notes on outputs that use no draw. Those with the same switches share a note."""
        groups: dict[tuple[Controls, ...], tuple[Switches, list[Cell]]] = {}
        others_vary = not visible.issubset(cells)
        for cell in cells:
            switches = self._switches(self._flow.gates_before([cell]))
            if cell in visible:
                expected = self._program.calculated if are_named else self._program.random
                is_worth_note = bool(switches or expected[self._program.index.ids[cell]])
            else:
                is_result = RESULT_WORDS.search(label := self._label(cell))
                is_worth_note = bool(label) and any(is_result or not x.is_amount for x in switches)
            is_layout = bool(switches) and all(map(self._is_partial, switches.values()))
            if is_worth_note and not (is_layout and others_vary and not are_named):
                groups.setdefault(tuple(switches), (switches, []))[1].append(cell)
        for switches, group in [*groups.values()][:_MOST_SWITCHES]:
            self._explained.update(switches)
            titles, they = _listed([*map(self.title, group)]), "they are" if group[1:] else "it is"
            if not switches:
                yield f"no draw reaches {titles}, so {they} the same in every trial"
                continue
            cause, advice = self._explain(switches, partial(_any_varies, group))
            yield (
                f"no draw is used in {titles}, because {cause}, so {they} the same in every "
                f"trial{advice}"
            )

    def on_unused(self, cells: list[Cell]) -> Iterator[str]:
        """Yield at most one note, on a lone switch that keeps draws from outputs that vary."""
        switches = self._switches([x for x in self._flow.gates_before(cells) if _may_silence(x)])
        lone = (x for x in switches.items() if x[0] not in self._explained and self._is_lone(*x))
        for controls, gates in islice(lone, _MOST_SWITCHES):
            if subject := self._unused(gates, cells):
                cause, advice = self._explain({controls: gates}, self._opens(gates[0]))
                yield f"{subject}, because {cause}{advice}"
                return

    def _is_lone(self, controls: Controls, gates: list[Gate]) -> bool:
        """Return whether one captioned switch closes these gates in all copies of their formula."""
        if len(controls.inputs) != 1:
            return False
        (cell,) = controls.inputs
        value, name = self._model.constants.get(cell), self._names.get(cell, "")
        is_switch = is_lone_switch(value, self._captions.of(cell), name, controls)
        return is_switch and not self._is_partial(gates)

    def _unused(self, gates: list[Gate], cells: list[Cell]) -> str | None:
        """Return a clause that says which draws these gates keep from the outputs, if any."""
        flow, program = self._flow, self._program
        holders = np.array([gate.cell for gate in gates])
        behind = flow.draws_behind(gates)
        if all(gate.call.function.name == "IF" and not gate.is_constant for gate in gates):
            kept = flow.used_by(program.index.cells[k] for k in holders.tolist())
            if not (behind & kept).any():
                return None  # the IF only chooses between two random values
        own = np.isin(np.arange(program.size), [x.cell for x in gates if x.ignored.draws])
        if (unused := (behind | own) & ~flow.draws_in(flow.used_by(cells))).any():
            return f"the draws in {self._draws(unused)} are not used"
        if own.any():
            return f"some of the draws in {self._draws(own)} are not used"
        # The draws may be shown as outputs themselves, so look only at the outputs after the gates.
        after = program.graph.downstream(holders)
        cells = [cell for cell in cells if after[program.index.ids[cell]]]
        if cells and (unused := behind & ~flow.draws_in(flow.used_by(cells))).any():
            titles = _listed([*map(self.title, cells)])
            return f"the draws in {self._draws(unused)} are not used in {titles}"
        return None

    def _opens(self, gate: Gate) -> Callable[[Flow], bool]:
        """Return a test of whether a changed workbook lets more draws through a gate's cell."""
        cell = self._program.index.cells[gate.cell]

        def measure(flow: Flow) -> tuple[int, int]:
            closed = [x for x in flow.gates_before([cell]) if _may_silence(x)]
            return int(flow.draws_in(flow.used_by([cell])).sum()), -len(closed)

        return lambda flow: measure(flow) > measure(self._flow) and _any_varies([cell], flow)

    def _is_partial(self, gates: list[Gate]) -> bool:
        """Return whether gates close only some copies of a formula, as in a table's spare rows."""
        shape_of, cells = self._program.shape_of, np.unique([gate.cell for gate in gates])
        return bool(np.isin(shape_of, shape_of[cells]).sum() > len(cells))

    def _switches(self, gates: list[Gate]) -> Switches:
        """Group gates by what closes them. A long column counts as closed by its common inputs."""
        copies: dict[object, list[Gate]] = {}
        for gate in gates:
            copies.setdefault(gate.call, []).append(gate)
        switches: dict[object, tuple[Controls, list[Gate]]] = {}
        for group in copies.values():
            for controls, these in self._controls(group):
                key = controls.inputs or these[0].call
                switches.setdefault(key, (controls, []))[1].extend(these)
        found: Switches = {}
        for controls, these in switches.values():
            found.setdefault(controls, []).extend(these)
        return found

    def _controls(self, copies: list[Gate]) -> Iterator[tuple[Controls, list[Gate]]]:
        first, last = (controls_of(self._program, copies[k]) for k in (0, -1))
        if not (first and last):
            return
        shared = tuple(cell for cell in first.inputs if cell in last.inputs)
        if shared or len(copies) > _SHORT_LIST:
            yield first._replace(inputs=shared or first.inputs), copies
        else:
            yield from ((x, [gate]) for gate in copies if (x := controls_of(self._program, gate)))

    def _draws(self, mask: Array) -> str:
        """Name the groups of draws that the cells in a mask belong to."""
        cells, titles = set(self._program.cells(mask)), list[str]()
        for group in groups_of(self._program):
            if these := [cell for cell in group.cells if cell in cells]:
                if len(these) < len(group.cells) and len(these) <= _MOST_NAMED:
                    titles += map(self.title, these)
                    continue
                title = f"{group.label} ({group.area})" if group.label else str(group.area)
                titles.append(title if len(these) == len(group.cells) else f"part of {title}")
        return _listed(titles)

    def _explain(self, switches: Switches, is_on: Callable[[Flow], bool]) -> tuple[str, str]:
        """Return a clause that names the switches, and any advice to put at the end of the note."""
        causes, advice = [], ""
        aim = f"; to turn {'some of ' if len(switches) > 1 else ''}the draws on, use --set"
        for controls, gates in switches.items():
            inputs = controls.inputs
            if not advice and (setting := next(self._settings(controls, is_on), None)):
                inputs = setting[:1]
                advice = f"{aim} {self._assignment(*setting)}"
            elif not advice and (amount := self._zero_amount(controls, is_on)):
                inputs = (amount,)
                wanted = "a larger value" if controls.has_threshold else "a value other than 0"
                advice = f"{aim} {self._assignment(amount, 'VALUE')} with {wanted}"
            causes += [self._state(cell) for cell in inputs] or [self._in_formula(gates[0])]
        return _listed([*dict.fromkeys(causes)]), advice

    def _settings(
        self, controls: Controls, is_on: Callable[[Flow], bool]
    ) -> Iterator[tuple[Cell, Scalar]]:
        for cell in controls.inputs:
            menu = next((x for area, x in self._drop_downs if area.holds(cell)), [])
            values = other_values(
                self._model.constants.get(cell), self._label(cell), controls, menu
            )
            yield from ((cell, x) for x in self._tester.working_values(cell, values, is_on))

    def _zero_amount(self, controls: Controls, is_on: Callable[[Flow], bool]) -> Cell | None:
        """Return an input, such as a volatility, that turns the draws off by being 0."""
        if controls.is_amount:
            for cell in controls.inputs:
                is_zero = self._model.constants.get(cell) in (0, None)
                if is_zero and any(self._tester.working_values(cell, [0.5], is_on)):
                    return cell
        return None

    def _state(self, cell: Cell) -> str:
        value = self._model.constants.get(cell)
        return f"{self.title(cell)} is {'empty' if value is None else shown(value)}"

    def _in_formula(self, gate: Gate) -> str:
        """Describe a gate that no cell controls, by its defined name if it has one."""
        model, cell = self._model, self._program.index.cells[gate.cell]
        for node in walk(model.tree(cell)) if cell in model.formulas else ():
            name = isinstance(node, Name) and model.find_name(node.name, cell.sheet)
            if name and not named_area(model, name):
                return f"the formula in {cell} turns the draws off while {name.name} is {name.text}"
        return f"the formula in {cell} turns the draws off"

    def _assignment(self, cell: Cell, value: Scalar) -> str:
        """Return the argument of --set, quoted for this system's shell if necessary."""
        text = f"{self._names.get(cell, cell)}={value if isinstance(value, str) else shown(value)}"
        if re.fullmatch(r"[\w.=-]+", text):
            return text
        return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)
