"""The course's exercises, and the loading of an instructor's own exercise.

Each exercise is a folder. Its `model` module has the parameters and the layout, and that module's
docstring is printed on the workbook's Notes sheet. Its `proof` module adds what `verify` checks the
workbook against: the model in plain Python (the twin), the exact answers and the worked cases. Code
that several exercises share is in `common`.

`TOPICS` and `NAMES` list the exercises.
"""

import importlib
import re
import runpy
from pathlib import Path

from simbook.authoring import Exercise
from simbook.authoring.exercise import faults_reported
from simbook.errors import FileError, InputError, LayoutError, suggestion
from simbook.files import StrPath

TOPICS = {
    "Discrete simulation": (
        "SpinWheel",
        "SimBinomial",
        "DiscreteTables",
        "BinomialVariate",
        "RandomDigits",
    ),
    "Generators": ("LinearCongruential", "RandomnessTests"),
    "Sampling": ("InverseTransform", "DerivedDistribution", "AcceptReject"),
    "Estimation": ("ChuckALuck", "EstimatePi", "RandomWalk"),
    "Arrivals and queues": (
        "ArrivalProcess",
        "PoissonProcess",
        "CoffeeShop",
        "VaryingRates",
        "OfficeHour",
    ),
    "Advanced": ("ImportanceSampling", "MetropolisChain", "GibbsSampler"),
}
NAMES = tuple(name for names in TOPICS.values() for name in names)


def built_in(name: str) -> Exercise:
    """Return the course's exercise that has exactly this name."""
    assert name in NAMES  # a name from a workbook must never choose what is imported
    folder = re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()
    exercise: Exercise = importlib.import_module(f"{__name__}.{folder}.proof").EXERCISE
    return exercise


def find_exercise(which: str | StrPath | Exercise) -> Exercise:
    """Return the exercise that a user asked for by name, by the path of a .py file, or directly.

    A name may differ in letter case, spaces, hyphens and underscores, and may end in ".xlsx".
    """
    if isinstance(which, Exercise):
        return which
    if str(which).lower().endswith(".py"):
        return _from_file(Path(which))
    typed = re.sub(r"\.xlsx$|[-_ ]", "", str(which).casefold())
    for name in NAMES:
        if name.casefold() == typed:
            return built_in(name)
    raise InputError(f"there is no exercise {str(which)!r}{suggestion(typed, NAMES)}")


def _from_file(path: Path) -> Exercise:
    """Run a Python file that the user named, and return the one exercise that it defines."""
    if not path.is_file():
        raise FileError("there is no such file", path)
    with faults_reported(str(path)):
        found = [x for x in runpy.run_path(str(path)).values() if isinstance(x, Exercise)]
    if len(found) != 1:
        raise LayoutError(
            f"the file must define exactly one Exercise, but it defines {len(found)}", path
        )
    return found[0]
