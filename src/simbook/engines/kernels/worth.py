"""Which formulas repay compiling. It goes by the plan alone, so that every job decides alike."""

import numpy as np

from simbook.engines.runner.run import Run
from simbook.formula.address import area_at

# Seconds, measured on the benchmarks' machine.
_TO_START = 0.1
_TO_COMPILE, _TO_COMPILE_A_NODE = 3e-3, 6e-4
_A_STEP_OF_A_NODE, _A_VALUE = 5e-6, 8e-10  # on NumPy
_SHARE_SAVED = 0.7
_SHARE_REPEATED = 0.2  # of compiling. Each run writes its kernels, but LLVM works on them once.
_FEW_SHAPES = 40


def shapes_to_compile(run: Run, trials: int, runs: int) -> list[int]:
    """Return the formulas that are worth compiling, for `runs` runs of `trials` trials each."""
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
    share = _SHARE_REPEATED + (1 - _SHARE_REPEATED) / runs
    cost, start = share * (_TO_COMPILE + nodes * _TO_COMPILE_A_NODE), _TO_START / runs
    repays = saved > cost
    # A formula that is left out makes its neighbours copy their values to it.
    if (~repays).sum() <= _FEW_SHAPES and (saved - cost).sum() > start:
        return shapes.tolist()
    return shapes[repays].tolist() if (saved - cost)[repays].sum() > start else []


def _cells_read(run: Run, cell: int) -> int:
    program = run.program
    shape, (_, row, column) = program.shape(cell), program.index.cells[cell]
    areas = (area_at("", ref.edges, row, column) for ref in shape.refs)
    return 0 if shape.running else sum(min(area.size, run.schedule.cost) for area in areas)
