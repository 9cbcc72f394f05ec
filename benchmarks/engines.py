"""Compare the trials per second of simbook, IronCalc, LibreOffice, `formulas` and NumPy code.

    pip install ".[bench]" && python benchmarks/engines.py

Every program runs on one core, and loading the workbook is not timed. simbook, NumPy and IronCalc
take turns for several rounds and the best round of each counts, so that a busy moment on the
machine does not penalise just one of them.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import formulas
import ironcalc
import numpy as np
from calc_timer import libreoffice_rate
from models import MODELS

import simbook

os.environ["TQDM_DISABLE"] = "1"
ROUNDS = 4
HAND_CHUNKS = (4096, 16_384)
SIMULATE = """
import json, sys, time, simbook
book, (outputs, trials, engine) = simbook.load(sys.argv[1]), json.loads(sys.argv[2])
start = time.perf_counter()
book.simulate(outputs, trials=trials, engine=engine)
print(time.perf_counter() - start)
"""


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def repeated(work, times):
    """Return a function that calls `work` `times` times and returns the calls per second."""
    return lambda: times / seconds(lambda: [work() for _ in range(times)])


def afresh(path, outputs, trials, engine):
    """Return simbook's trials per second in a new process, where nothing is compiled yet."""
    command = [sys.executable, "-c", SIMULATE, path, json.dumps([outputs, trials, engine])]
    return trials / float(subprocess.check_output(command))


def stock_model(path):
    return formulas.ExcelModel().loads(str(path)).finish()


def check_same_model(book, model):
    """Check that the workbook and its NumPy version have the same means, up to sampling error."""
    ours = book.simulate(model.outputs, trials=20_000)
    theirs = model.by_hand(np.random.default_rng(0), 20_000)
    for output, values in zip(ours.values(), theirs, strict=True):
        assert abs(output.mean - values.mean()) < 5 * 2**0.5 * output.se, output


def rates(name, model, folder):
    """Return a dict of each program's trials per second on one model."""
    path, scale = folder / f"{name}.xlsx", model.size
    model.workbook().save(path)
    book, iron = simbook.load(path), ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")
    check_same_model(book, model)
    rng, trials = np.random.default_rng(0), 500_000 // scale

    def by_hand(chunk):
        return chunk * repeated(lambda: model.by_hand(rng, chunk), max(1, trials // 2 // chunk))()

    contestants = {
        "simbook": lambda: afresh(path, model.outputs, 2 * trials, None),
        "without kernels": lambda: afresh(path, model.outputs, trials // 2, "numpy"),
        "NumPy": lambda: max(map(by_hand, HAND_CHUNKS)),
        "IronCalc": repeated(iron.evaluate, 1000 // scale),
    }
    rounds = [{who: rate() for who, rate in contestants.items()} for _ in range(ROUNDS)]
    best = {who: max(found[who] for found in rounds) for who in contestants}
    best["LibreOffice"] = libreoffice_rate(path)
    best["formulas"] = repeated(stock_model(path).calculate, 1)()
    return best


def recalculation(folder):
    """Print how long one trial takes on simbook's `formulas` engine and on the library alone."""
    path = simbook.build("CoffeeShop", folder)
    book, stock = simbook.load(path), stock_model(path)
    work = lambda: book.recalculate(engine="formulas"), stock.calculate
    ours, theirs = np.min([list(map(seconds, work)) for _ in range(2 * ROUNDS)], axis=0)
    print(
        f"\nRecalculating CoffeeShop again on formulas: {ours:.2f} s, "
        f"against {theirs:.2f} s for its ExcelModel ({theirs / ours:.1f} times as fast)."
    )


def main(folder):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    names = "simbook", "without kernels", "NumPy", "IronCalc", "LibreOffice", "formulas"
    print(f"| Workbook | {' | '.join(names)} | ÷ NumPy | ÷ IronCalc |")
    print("|---" * 9 + "|")
    ours = {}
    for name, model in MODELS.items():
        found = rates(name, model, folder)
        ours[name] = found["simbook"]
        cells = [f"{rate:,.0f}" if rate >= 10 else f"{rate:.1f}" for rate in found.values()]
        cells += [f"{ours[name] / found['NumPy']:.1f}", f"{ours[name] / found['IronCalc']:.0f}"]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"\nTen times the rows take {ours['coffee'] / ours['coffee_x10']:.1f} times as long.")
    recalculation(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
