"""Tests that any formula returns a result or raises a simbook error, and never crashes."""

import os
import random

import pytest

import simbook
from simbook.functions.families import FUNCTIONS

from helpers import book, column, function_examples, spill

ROUNDS = int(os.environ.get("SIMBOOK_FUZZ_ROUNDS", "3"))
CELLS = {**column("A", [4, -1.5, 0, "=RAND()"]), **column("B", ["x", None, True, "=1/0"])}
ARGUMENTS = [
    *(
        "A1",
        "A2",
        "A3",
        "A4",
        "B1",
        "B2",
        "B3",
        "B4",
        "A1:A4",
        "A1:B4",
        "A1:B1",
        "B2:B2",
        "C:C",
        "",
    ),
    *(
        "1",
        "2",
        "-1",
        "0.5",
        "1E+300",
        '""',
        '"A1"',
        "{1,2}",
        '{1;"a"}',
        "(A1,B1)",
        "RANDBETWEEN(-1,2)",
    ),
    *("LAMBDA(x,x)", "LAMBDA(x,y,x+y)", "IF(RAND()<0.5,1,B4)", "RANDARRAY(2)"),
]


def survives(formula, as_spill):
    model = book({**CELLS, "E1": spill("E1", formula) if as_spill else formula})
    try:
        alone = model.recalculate(engine="numpy", trial=3)["E1"]
        together = model.simulate("E1", trials=6)["E1"].values[3]
    except simbook.SimbookError:
        return False
    except Exception as error:
        raise AssertionError(formula) from error
    assert together == alone or (isinstance(alone, str) and together != together), formula
    return True


@pytest.mark.slow
def test_every_function_on_odd_arguments():
    rng, outcomes = random.Random(0), []
    for function in dict.fromkeys(f for name, f in FUNCTIONS.items() if name[0].isupper()):
        hidden = 1 if function.draws else 0
        counts = [n for n in range(10) if function.takes(n + hidden)]
        for _ in range(ROUNDS):
            args = rng.choices(ARGUMENTS, k=rng.choice(counts[:3]))
            outcomes.append(survives(f"={function.name}({','.join(args)})", rng.random() < 0.5))
    assert sum(outcomes) > len(outcomes) / 2


@pytest.mark.slow
def test_mutated_formulas():
    rng = random.Random(0)
    examples = [formula[1:] for formula, _ in function_examples()]
    outcomes = []
    for formula in rng.sample(examples, 300):
        at = rng.randrange(len(formula))
        piece = rng.choice([*"(),:$#\"'!% {}@", "", "9", "A"])
        outcomes.append(
            survives(f"={formula[:at]}{piece}{formula[at + rng.randint(0, 1) :]}", False)
        )
    assert 30 < sum(outcomes) < 270
