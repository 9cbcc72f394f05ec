"""Changes one node of a task's formula, in every cell that the formula is copied to."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from simbook.formula.address import Cell, Edge, area_at, column_letters, quoted
from simbook.formula.parser import parse
from simbook.formula.prefixes import stored_name
from simbook.formula.scalars import shown
from simbook.formula.tree import Call, Literal, Name, Node, Omitted, Ref, walk
from simbook.xlsx.model import Formula, Model
from simbook.xlsx.refs import named_area

HELPERS = 100  # columns to the right of the cell that they help


class Answer(NamedTuple):
    task: object
    kind: str
    text: str
    model: Callable[[], Model]


@dataclass(frozen=True, eq=False, slots=True)
class Helper(Node):
    """A part of a formula that is put in a cell of its own."""

    inner: Node


def tree_of(template, *parts):
    """Parse a formula, and replace the names _a, _b, ... in it with the trees in `parts`."""
    tree = parse(template)
    holes = {n: parts[ord(n.name[1]) - ord("a")] for n in walk(tree) if _is_hole(n)}
    return swapped(tree, holes)


def fits(template, call):
    return all(f"_{letter}" not in template for letter in "abc"[len(call.args) :])


def _is_hole(node):
    return isinstance(node, Name) and node.name.startswith("_")


def swapped(tree, swaps):
    if tree in swaps:
        return swaps[tree]
    if isinstance(tree, Call):
        return replace(tree, args=tuple(swapped(arg, swaps) for arg in tree.args))
    return tree


def fixed(area):
    edges = tuple(Edge(number, True) for number in area[1:])
    return Ref(area.sheet, edges)


def area_of(model, node, cell):
    """Return the area that a reference or a name refers to, or None for any other node."""
    if isinstance(node, Ref):
        return area_at(node.sheet or cell.sheet, node.edges, *cell[1:])
    name = isinstance(node, Name) and model.find_name(node.name, cell.sheet)
    return named_area(model, name) if name else None


def draws(tree):
    return any(isinstance(node, Call) and node.name.startswith("RAND") for node in walk(tree))


def spelt(node, cell, helpers):
    """Return the text of a tree, and add the formulas of its helper cells to `helpers`."""
    inner = partial(spelt, cell=cell, helpers=helpers)
    match node:
        case Helper():
            place = cell.moved(0, HELPERS)
            helpers[place] = Formula(inner(node.inner), place)
            return place.a1
        case Literal(value=float(number)):
            return repr(number).removesuffix(".0")
        case Literal():
            return shown(node.value)
        case Name():
            return node.name
        case Omitted():
            return ""
        case Ref():
            corners = dict.fromkeys(_corner(*node.edges[k : k + 2], cell) for k in (0, 2))
            return (quoted(node.sheet) + "!" if node.sheet else "") + ":".join(corners)
        case Call(name="()"):
            return inner(node.args[0])
        case Call() if node.name[0].isupper():
            return f"{stored_name(node.name)}({','.join(map(inner, node.args))})"
    parts = [f"({inner(x)})" if _is_operator(x) else inner(x) for x in node.args]
    return node.name[1:] + parts[0] if node.name[0] == "u" else node.name.join([*parts, ""][:2])


def _is_operator(node):
    return isinstance(node, Call) and not node.name[0].isupper()


def _corner(row, column, cell):
    letters = column_letters(column.at(cell.column, 16_384))
    across, down = ("$" if edge.fixed else "" for edge in (column, row))
    return f"{across}{letters}{down}{row.at(cell.row, 1_048_576)}"


def answers_to(key, task, changes, slips=False):
    """Yield the answers to a task that result from changing one node of its formula.

    `changes(key, task, cell, node)` yields the kind of each change with the new node. With `slips`,
    some answers also change only one cell of the task.
    """
    model = key.model
    trees = {cell: model.tree(cell) for cell in task.cells if cell in model.formulas}
    firsts = {tree: cell for cell, tree in reversed(trees.items())}

    @cache
    def options(tree):
        found = (
            (node, change)
            for node in walk(tree)
            for change in changes(key, task, firsts[tree], node)
        )
        return [(kind, swapped(tree, {node: new})) for node, (kind, new) in found]

    def changed(number, cells):
        formulas = dict[Cell, Formula]()
        for cell in cells:
            formulas[cell] = Formula(spelt(options(trees[cell])[number][1], cell, formulas), cell)
        return model.with_formulas(formulas)

    forms = {cell: tuple(kind for kind, _ in options(tree)) for cell, tree in trees.items()}
    for form, _ in Counter(forms.values()).most_common(1):
        cells = [cell for cell in trees if forms[cell] == form]
        seen = set()
        for number, (kind, tree) in enumerate(options(trees[cells[0]])):
            if (text := spelt(tree, cells[0], {})) not in seen or kind == "helper cell":
                seen.add(text)
                yield Answer(task, kind, f"{cells[0]}: ={text}", partial(changed, number, cells))
                if slips and len(cells) > 1 and number % 5 == 0:
                    one = cells[(7 * number + len(cells) // 2) % len(cells)]
                    about = f"{one} alone, as in {cells[0].a1}: ={text}"
                    yield Answer(
                        task, f"{kind}, in one cell", about, partial(changed, number, [one])
                    )
