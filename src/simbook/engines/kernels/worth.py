"""This module estimates which formulas would save more time than it takes to compile them.

The estimate uses only the plan and never a clock, so every worker process makes the same choice.
"""

import numpy as np

from simbook.engines.runner.run import Run
from simbook.formula.address import area_at
from simbook.plan.program import Program

# The times are in seconds, and were measured on the machine that runs the benchmarks.
_TO_START = 0.1
_TO_COMPILE, _TO_COMPILE_A_NODE = 3e-3, 6e-4
_A_STEP_OF_A_NODE, _A_VALUE = 5e-6, 8e-10  # NumPy's time for one operation, and for one value
_SHARE_SAVED = 0.7  # the fraction of NumPy's time that a kernel saves
_FEW_SHAPES = 40

# Kernels approximate these functions in a long run, and save about 4e-9 seconds on each value.
_APPROXIMATED = frozenset(
    {"LN", "LOG", "EXP", "SIN", "COS", "POWER", "EXPON.DIST"}
    | {"NORM.INV", "NORM.S.INV", "LOGNORM.INV", "NORM.DIST", "NORM.S.DIST"}
)
_VALUES_TO_REPAY_APPROXIMATING = 2e7
_VALUES_TO_REPAY_A_SCENARIO = 1e6  # the extreme trials of each scenario are checked separately


def approximations_repay(program: Program, trials: int, scenarios: int) -> bool:
    """Return whether approximations of LN and similar functions save more than checking costs."""
    cells = program.cells_where(lambda shape: not _APPROXIMATED.isdisjoint(shape.functions))
    needed = max(_VALUES_TO_REPAY_APPROXIMATING, (scenarios - 1) * _VALUES_TO_REPAY_A_SCENARIO)
    return int((cells & program.random).sum()) * trials > needed


def shapes_to_compile(run: Run, trials: int) -> list[int]:
    """Return the formulas that are worth compiling, for a run of this many trials.

    Each formula is identified by its index in `program.shapes`.
    """
    program, steps = run.program, run.schedule.varying_steps
    if not steps:
        return []
    lasts = np.array([step[-1] for step in steps])[::-1]
    shapes, places, step_counts = np.unique(
        program.shape_of[lasts], return_index=True, return_counts=True
    )
    cells = np.bincount(program.shape_of[np.concatenate(steps)])[shapes]
    nodes = np.array([program.shapes[shape].size for shape in shapes])
    values = nodes + np.array([_cells_read(run, cell) for cell in lasts[places].tolist()])
    chunks = -(-trials // run.width)
    saved = _SHARE_SAVED * (
        chunks * step_counts * nodes * _A_STEP_OF_A_NODE + float(trials) * cells * values * _A_VALUE
    )
    cost = _TO_COMPILE + nodes * _TO_COMPILE_A_NODE
    repays = saved > cost
    # Leaving a formula to NumPy forces kernels to copy values to and from it. So if only a few
    # formulas are not worth compiling by themselves, compile them too.
    if (~repays).sum() <= _FEW_SHAPES and (saved - cost).sum() > _TO_START:
        return shapes.tolist()
    return shapes[repays].tolist() if (saved - cost)[repays].sum() > _TO_START else []


def _cells_read(run: Run, cell: int) -> int:
    """Estimate how many cells the formula in a cell reads in each trial."""
    program = run.program
    shape, (_, row, column) = program.shape(cell), program.index.cells[cell]
    areas = (area_at("", ref.edges, row, column) for ref in shape.refs)
    return 0 if shape.running else sum(min(area.size, run.schedule.cost) for area in areas)
