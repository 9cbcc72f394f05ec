"""Labels the settings of a sweep, which are the values that it tried in its input.

If the input is one cell, each setting is a single value. If the input is a range, each setting is a
tuple with a value for each cell, and reports call it a list.
"""

from simbook.formula.scalars import Scalar, shown
from simbook.simulation.results import SweepResult

Setting = Scalar | tuple[Scalar, ...]


def is_over_range(sweep: SweepResult) -> bool:
    return isinstance(sweep.values[0], tuple)


def as_text(setting: Setting) -> str:
    """Format one of the values that a sweep tries in its input, as in `0.5` or `[0.1, 0.9]`."""
    if isinstance(setting, tuple):
        return f"[{', '.join(map(shown, setting))}]"
    return shown(setting)


def as_cells(sweep: SweepResult) -> list[Scalar]:
    """Return the values that a sweep tried in its input, each in a form that fits in one cell.

    If the input is a range, each value is a list, which becomes text such as "[0.1, 0.9]". Other
    values are unchanged.
    """
    return [as_text(each) if isinstance(each, tuple) else each for each in sweep.values]


def list_names(sweep: SweepResult) -> list[str]:
    """Return the chart labels "list 1", "list 2" and so on for a sweep over a range of cells.

    Such a sweep tries several lists of values in the range, and a chart has no room to show the
    lists themselves.
    """
    return [f"list {number}" for number in range(1, len(sweep.values) + 1)]


def row_labels(sweep: SweepResult) -> list[str]:
    """Return the row labels for a table of a sweep's results, one for each input value tried.

    If the input is a range, a label starts with the short name that the chart uses, as in "list 1:
    [0.1, 0.9]".
    """
    texts = [as_text(each) for each in sweep.values]
    if is_over_range(sweep):
        return [f"{name}: {text}" for name, text in zip(list_names(sweep), texts, strict=True)]
    return texts
