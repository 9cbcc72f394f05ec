"""This module gives the audit's rules a convenient view of a calculated workbook."""

from collections import defaultdict
from collections.abc import Container, Iterator
from contextlib import suppress
from functools import cache, cached_property

from simbook.calculation.trial import Trial
from simbook.errors import CalculationError
from simbook.formula.address import Area, Cell, area_at
from simbook.formula.rewrite import as_typed
from simbook.formula.scalars import Scalar
from simbook.formula.tree import Call, Literal, Name, Node, Ref, TableRef, walk
from simbook.plan.table_references import table_range
from simbook.reading.captions import Captions
from simbook.values.interruptions import Unsupported
from simbook.verification.audit.spelling import spelling, unbracketed
from simbook.xlsx.refs import named_area

Findings = Iterator[tuple[Cell, str]]
Step = tuple[int, int]

DOWN, ACROSS = (1, 0), (0, 1)
ERROR_TESTS = ("IFERROR", "IFNA", "ISERROR", "ISERR", "ISNA", "ISNUMBER", "AGGREGATE")


class Survey:
    """A calculated workbook with its parsed formulas and captions, for audit rules to inspect."""

    def __init__(self, calculation: Trial) -> None:
        self.calculation = calculation
        self.program, self.model = calculation.program, calculation.model
        self.captions = Captions(self.model)
        # Formulas that are only spelled differently share one tree, and so count as copies.
        self.trees: dict[Cell, Node] = {}
        by_spelling: dict[str, Node] = {}
        shared = cache(lambda tree: by_spelling.setdefault(spelling(tree), tree))
        for cell in self.program.index.cells:
            with suppress(KeyError, CalculationError):
                self.trees[cell] = shared(self.model.tree(cell))

    @cached_property
    def copies(self) -> list[list[Cell]]:
        """The formula cells in groups, where a group holds all copies of one formula on a sheet.

        Within a group, the cells are listed column by column.
        """
        groups = defaultdict(list)
        for cell, tree in self.trees.items():
            groups[tree, cell.sheet].append(cell)
        return list(groups.values())

    def calls(self, *names: str) -> Iterator[tuple[list[Cell], Call]]:
        """Find the formulas that call any of the named Excel functions.

        For each call, yield a list of the cells that hold a copy of the formula, and the parsed
        call.
        """
        for cells in self.copies:
            for node in walk(self.trees[cells[0]]):
                if isinstance(node, Call) and node.name in names:
                    yield cells, node

    def value(self, cell: Cell) -> Scalar:
        found = self.calculation.results.get(cell)
        return self.model.constants.get(cell) if found is None else found

    def filled(self, area: Area) -> list[Cell]:
        index = self.program.index
        return [index.cells[number] for number in index.within(area).tolist()]

    def some_filled(self, area: Area, most: int) -> list[Cell]:
        """Return at most `most` of a range's filled cells, evenly spaced."""
        index = self.program.index
        numbers = index.within(area)
        return [index.cells[k] for k in numbers[:: len(numbers) // most + 1].tolist()]

    def area(self, node: Node, cell: Cell) -> Area | None:
        """Return the range that a reference, a name or a table's column means in a cell's formula.

        The result is None if the node is anything else.
        """
        node = unbracketed(node)
        if isinstance(node, TableRef):
            node = self._in_table(node, cell) or node
        if isinstance(node, Ref) and (sheet := self.model.find_sheet(node.sheet or cell.sheet)):
            return area_at(sheet, node.edges, cell.row, cell.column)
        name = self.model.find_name(node.name, cell.sheet) if isinstance(node, Name) else None
        return named_area(self.model, name) if name else None

    def _in_table(self, node: TableRef, cell: Cell) -> Ref | None:
        tables = self.model.tables
        around = (table for table in tables.values() if table.area.holds(cell))
        table = tables.get(node.table.upper()) if node.table else next(around, None)
        try:
            return table_range(table, node.selector) if table else None
        except Unsupported:
            return None

    def areas(self, tree: Node, cell: Cell) -> list[Area]:
        """Return all the ranges that a cell's formula, or a part of that formula, refers to."""
        nodes = (node for node in walk(tree) if isinstance(node, Ref | Name))
        return [area for node in nodes if (area := self.area(node, cell))]

    def content(self, cell: Cell) -> Node | Scalar:
        """Return a cell's parsed formula, or its constant value if it has no formula.

        The results compare equal for copies of one formula, and for equal constants.
        """
        return self.trees.get(cell) or self.model.constants.get(cell)

    def readers(self, cell: Cell) -> Iterator[Cell]:
        """Yield the cells whose formulas refer directly to a cell, possibly more than once."""
        program = self.program
        waiting = [iter(program.graph.after(program.index.ids[cell]))]
        while waiting:
            if (node := next(waiting[-1], None)) is None:
                waiting.pop()
            elif node < program.size:
                yield program.index.cells[node]
            else:  # this node of the graph represents a range, or part of a range
                waiting.append(iter(program.graph.after(node)))

    def tests_for_errors(self, cell: Cell) -> bool:
        return cell in self.trees and calls_any(self.trees[cell], ERROR_TESTS)

    def is_random(self, cell: Cell) -> bool:
        number = self.program.index.ids.get(cell)
        return number is not None and bool(self.program.random[number])

    def constant(self, node: Node, cell: Cell) -> Scalar:
        """Return the value of a literal, or of a reference to one cell that is not random.

        The result is None for any other part of a formula.
        """
        node = unbracketed(node)
        if isinstance(node, Literal):
            return node.value
        if isinstance(node, Call) and node.name in ("TRUE", "FALSE"):
            return node.name == "TRUE"
        area = self.area(node, cell)
        if area is None or area.size > 1 or self.is_random(area.first):
            return None
        return self.value(area.first)

    def typed(self, cell: Cell) -> str:
        """Return a cell's formula as Excel displays it, shortened to fit in a message."""
        text = as_typed(self.model.formulas[cell].text_at(cell))
        return text if len(text) <= 80 else f"{text[:77]}..."


def calls_any(tree: Node, names: Container[str]) -> bool:
    return any(isinstance(node, Call) and node.name in names for node in walk(tree))


def stepped(cell: Cell, step: Step, times: int = 1) -> Cell:
    return cell.moved(times * step[0], times * step[1])


def and_copies(cells: list[Cell]) -> str:
    """Return a phrase such as " (like its 9 copies)", to follow a formula in a message.

    `cells` holds the formula's cell and its copies. The phrase is empty if there are no copies.
    """
    if len(cells) == 1:
        return ""
    return " (like its copy)" if len(cells) == 2 else f" (like its {len(cells) - 1:,} copies)"
