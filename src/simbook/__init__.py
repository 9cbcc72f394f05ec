"""Build, seed, simulate and verify spreadsheet simulation models.

Use `load` to read a workbook and simulate it, `build` and `verify` for the course's workbooks, and
`handout` and `grade` for homework. docs/reference/python.md is the reference for all of them, and
docs/background/architecture.md is the guide to the source.
"""

import importlib

from simbook.errors import (
    CalculationError,
    CircularReferenceError,
    FileError,
    InputError,
    LayoutError,
    LibreOfficeError,
    LimitError,
    SimbookError,
)

# The command cannot catch Ctrl-C until this file has run, so it avoids the slow import of `typing`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from simbook.api.book import Book, load
    from simbook.api.classroom import autograder, grade, handout
    from simbook.api.results import Calculation, Output, Sensitivity, Simulation, Sweep
    from simbook.course.building import build, build_like
    from simbook.course.catalogue import Description, describe, list_exercises
    from simbook.formula.scalars import ExcelError
    from simbook.grading.marks import Marks, TaskMark
    from simbook.simulation.estimates import Estimate
    from simbook.verification.checks import verify
    from simbook.verification.results import Check, Verdict

# These are imported when they are first used, so that `simbook --help` and pytest start at once.
_LAZY = {
    "api.book": ("Book", "load"),
    "api.classroom": ("autograder", "grade", "handout"),
    "api.results": ("Calculation", "Output", "Sensitivity", "Simulation", "Sweep"),
    "course.building": ("build", "build_like"),
    "course.catalogue": ("Description", "describe", "list_exercises"),
    "formula.scalars": ("ExcelError",),
    "grading.marks": ("Marks", "TaskMark"),
    "simulation.estimates": ("Estimate",),
    "verification.checks": ("verify",),
    "verification.results": ("Check", "Verdict"),
}

__version__ = "0.2.0"
__all__ = [
    "Book",
    "Calculation",
    "CalculationError",
    "Check",
    "CircularReferenceError",
    "Description",
    "Estimate",
    "ExcelError",
    "FileError",
    "InputError",
    "LayoutError",
    "LibreOfficeError",
    "LimitError",
    "Marks",
    "Output",
    "Sensitivity",
    "SimbookError",
    "Simulation",
    "Sweep",
    "TaskMark",
    "Verdict",
    "autograder",
    "build",
    "build_like",
    "describe",
    "grade",
    "handout",
    "list_exercises",
    "load",
    "verify",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _LAZY.items():
            if name in names:
                return getattr(importlib.import_module(f"simbook.{module}"), name)
        raise AttributeError(f"module 'simbook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
