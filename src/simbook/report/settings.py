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
    """Format a setting for a reader, as in `0.5`, `"high"` or `[0.1, 0.9]`."""
    if isinstance(setting, tuple):
        return f"[{', '.join(map(shown, setting))}]"
    return shown(setting)


def as_cells(sweep: SweepResult) -> list[Scalar]:
    """Return each setting as one cell of a table: a list becomes text, and a value is unchanged."""
    return [as_text(each) if isinstance(each, tuple) else each for each in sweep.values]


def list_names(sweep: SweepResult) -> list[str]:
    """Name the lists of a sweep over a range by number, since a chart has no room for them."""
    return [f"list {number}" for number in range(1, len(sweep.values) + 1)]


def row_labels(sweep: SweepResult) -> list[str]:
    """Return a table's label for each setting. A list's label starts with its name on the chart."""
    texts = [as_text(each) for each in sweep.values]
    if is_over_range(sweep):
        return [f"{name}: {text}" for name, text in zip(list_names(sweep), texts, strict=True)]
    return texts
