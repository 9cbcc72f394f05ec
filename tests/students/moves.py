"""Makes right answers in other places. References and names follow, as with Cut and Paste."""

from dataclasses import replace
from functools import partial

from simbook.formula.address import Area, area_at, read_edges, unquoted
from simbook.formula.rewrite import shifted
from simbook.formula.tokens import tokenize
from simbook.xlsx.model import Formula

from students.formulas import Answer


def moved_copies(key):
    model = key.model
    for task in key.tasks:
        if not _is_cut_through(model, task.area):
            yield Answer(
                task,
                "moved block",
                f"{task.area} cut and pasted",
                partial(_moved, model, task.area, 3, 120),
            )
    for sheet, task in {task.area.sheet: task for task in key.tasks}.items():
        everything = Area(sheet, 1, 1, 100_000, 1000)
        yield Answer(
            task,
            "moved block",
            f"rows and columns put before {sheet}",
            partial(_moved, model, everything, 2, 1),
        )
        yield Answer(
            task,
            "moved block",
            f"the same on {sheet}, with no task names",
            partial(_unnamed, model, everything),
        )


def _areas(model, text, home):
    for token in tokenize(text):
        sheet = model.find_sheet(unquoted(token.sheet[:-1]) or home)
        is_area = token.kind == "area" and sheet
        yield token, area_at(sheet, read_edges(token.text, 1, 1), 1, 1) if is_area else None


def _is_cut_through(model, block):
    """Return whether some range is only partly in the block, so that a move would break it."""
    texts = [(f.text_at(cell), cell.sheet) for cell, f in model.formulas.items() if ":" in f.text]
    texts += [(name.text, "") for name in model.names.values()]
    areas = {area for text, home in texts for _, area in _areas(model, text, home) if area}
    return any(
        any(map(area.holds, (block.first, block.last)))
        or block.holds(area.first)
        or block.holds(area.last)
        for area in areas
        if not (block.holds(area.first) and block.holds(area.last))
    )


def _moved(model, block, down, across):
    def place(cell):
        return cell.moved(down, across) if block.holds(cell) else cell

    def text_of(text, home):
        def moved(token, area):
            if not (area and block.holds(area.first) and block.holds(area.last)):
                return token
            plain = iter(shifted(token.text.replace("$", ""), down, across).split(":"))
            ends = (_with_dollars(old, next(plain)) for old in token.text.split(":"))
            return token._replace(text=":".join(ends))

        return "".join(str(moved(*pair)) for pair in _areas(model, text, home))

    formulas = {
        place(cell): Formula(text_of(formula.text_at(cell), cell.sheet), place(cell))
        for cell, formula in model.formulas.items()
    }
    names = {key: x._replace(text=text_of(x.text, "")) for key, x in model.names.items()}
    constants = {place(cell): value for cell, value in model.constants.items()}
    return replace(model, constants=constants, formulas=formulas, names=names, stored={})


def _with_dollars(old, new):
    letters = new.rstrip("0123456789")
    across = "$" if old.startswith("$") else ""
    down = "$" if "$" in old[1:] else ""
    return across + letters + down + new[len(letters) :]


def _unnamed(model, block):
    model = _moved(model, block, 2, 1)
    return replace(
        model, names={k: x for k, x in model.names.items() if not k[1].startswith("TASK_")}
    )
