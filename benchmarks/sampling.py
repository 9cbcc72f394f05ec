"""Compare the errors of plain, Latin hypercube and Sobol sampling.

    python benchmarks/sampling.py [SEEDS]

The script also measures how often the 95% confidence intervals of `simulate` and `sensitivity`
contain the exact answer.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

import simbook

SEEDS = range(int(sys.argv[1]) if sys.argv[1:] else 400)
TRIALS = 1000
SAMPLINGS = ("plain", "lhs", "sobol")


def loaded(folder, **cells):
    book = openpyxl.Workbook()
    for address, formula in cells.items():
        book.active[address] = formula
    book.save(path := folder / f"{len(list(folder.iterdir()))}.xlsx")
    return simbook.load(path)


def holds(intervals, exact):
    """Return the percentage of the intervals that contain the exact value, as text."""
    return f"{np.mean([low <= exact <= high for low, high in intervals]):.1%}"


def compare(title, book, ref, exact):
    cells, plain = [], None
    for sampling in SAMPLINGS:
        runs = [book.simulate(ref, trials=TRIALS, seed=k, sampling=sampling)[ref] for k in SEEDS]
        error = math.sqrt(np.mean([(run.mean - exact) ** 2 for run in runs]))
        plain = plain or error
        cells.append(f"{error / plain:.2f}, {holds([run.ci95 for run in runs], exact)}")
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def indices(title, book, ref, exact, samplings=SAMPLINGS):
    """Print the mean estimate of each total index, and how often its interval holds."""
    columns = {cells: [] for cells in exact}
    for sampling in samplings:
        runs = [book.sensitivity(ref, trials=TRIALS, seed=k, sampling=sampling) for k in SEEDS]
        for cells, total in exact.items():
            found = [each for run in runs for each in run[ref].draws if each.cells == cells]
            mean, held = np.mean([x.total for x in found]), holds([x.ci95 for x in found], total)
            columns[cells].append(f"{mean:.4f}, {held}")
    for cells, total in exact.items():
        print(f"| {title}, {cells} | {total:.4f} | {' | '.join(columns[cells])} |", flush=True)


with tempfile.TemporaryDirectory() as name:
    folder, shop = Path(name), simbook.load(Path(__file__).parents[1] / "workbooks/CoffeeShop.xlsx")
    draws = {"A1": "=NORMINV(RAND(),10,2)", "A2": "=-3*LN(RAND())", "A3": "=6*RAND()"}
    costs = loaded(folder, **draws, B1="=A1+A2+A3+A1*A3/100", B2="=IF(A3<1.8123,1,0)")
    print("| Model | Plain | Latin hypercube | Sobol |\n|---|---|---|---|")
    compare("Three draws, nearly additive", costs, "B1", 16.3)
    compare(
        "A lognormal, with σ = 1", loaded(folder, A1="=EXP(NORMSINV(RAND()))"), "A1", math.exp(0.5)
    )
    compare("A yes or no from one draw", costs, "B2", 1.8123 / 6)
    compare("CoffeeShop's revenue", shop, "revenue", 100.0801655)
    compare("CoffeeShop's longest wait", shop, "max_wait", 0.3440290721)

    angles = dict.fromkeys(("A1", "A2", "A3"), "=PI()*(2*RAND()-1)")
    ishigami = loaded(folder, **angles, B1="=SIN(A1)+7*SIN(A2)^2+0.1*A3^4*SIN(A1)")
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    joint = 0.01 * math.pi**8 * 8 / 225
    shares = np.array([first + joint, second, joint]) / (first + second + joint)
    print("\n| Total index | Exact | Plain | Latin hypercube | Sobol |\n|---|---|---|---|---|")
    indices("Ishigami", ishigami, "B1", {f"Sheet!A{k}": x for k, x in enumerate(shares, 1)})
    spending = 40 * 0.9943721512**2 / 17.02797777**2
    indices("CoffeeShop's revenue", shop, "revenue", {"Revenue!C6:C157": spending}, ["plain"])
