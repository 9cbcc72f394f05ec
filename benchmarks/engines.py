"""Trials a second of simbook, IronCalc, LibreOffice, stock `formulas` and hand-written NumPy.

    pip install ".[bench]" && python benchmarks/engines.py

All run on one core, with loading left out but for LibreOffice. They take turns, and each keeps its
best round, so that a busy moment on the machine does not fall on one of them alone.
"""

import os
import tempfile
import time
from pathlib import Path

import formulas
import ironcalc
import numpy as np
from models import MODELS

import simbook
from simbook.xlsx import libreoffice

os.environ["TQDM_DISABLE"] = "1"
ROUNDS = 4
HAND_CHUNKS = (4096, 16_384)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def repeated(work, times):
    return lambda: times / seconds(lambda: [work() for _ in range(times)])


def stock_model(path):
    return formulas.ExcelModel().loads(str(path)).finish()


def libreoffice_rate(model, folder, copies):
    """The time that more copies of the sheet add to opening, calculating and saving a file."""

    def time_for(count):
        book = model.workbook()
        for _ in range(count - 1):
            book.copy_worksheet(book.active)
        book.save(folder / "copies.xlsx")
        data = (folder / "copies.xlsx").read_bytes()
        return min(seconds(lambda: libreoffice.convert([data])) for _ in range(2))

    try:
        return (copies - 1) / (time_for(copies) - time_for(1))
    except simbook.LibreOfficeError:
        return float("nan")


def check_same_model(book, model):
    ours = book.simulate(model.outputs, trials=20_000)
    theirs = model.by_hand(np.random.default_rng(0), 20_000)
    for output, values in zip(ours.values(), theirs, strict=True):
        assert abs(output.mean - values.mean()) < 5 * 2**0.5 * output.se, output


def rates(name, model, folder):
    path, scale = folder / f"{name}.xlsx", 10 if name.endswith("x10") else 1
    model.workbook().save(path)
    book, iron = simbook.load(path), ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")
    check_same_model(book, model)
    rng, trials = np.random.default_rng(0), 500_000 // scale

    def by_hand(chunk):
        return chunk * repeated(lambda: model.by_hand(rng, chunk), max(1, trials // 2 // chunk))()

    contestants = {
        "simbook": lambda: trials / seconds(lambda: book.simulate(model.outputs, trials=trials)),
        "NumPy": lambda: max(map(by_hand, HAND_CHUNKS)),
        "IronCalc": repeated(iron.evaluate, 1000 // scale),
    }
    rounds = [{who: rate() for who, rate in contestants.items()} for _ in range(ROUNDS)]
    best = {who: max(found[who] for found in rounds) for who in contestants}
    best["LibreOffice"] = libreoffice_rate(model, folder, 100 // scale)
    best["formulas"] = repeated(stock_model(path).calculate, 2)()
    return best


def recalculation(folder):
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
    print(
        "| Workbook | simbook | NumPy | IronCalc | LibreOffice | formulas | ÷ NumPy | ÷ IronCalc |"
    )
    print("|---" * 8 + "|")
    ours = {}
    for name, model in MODELS.items():
        found = rates(name, model, folder)
        ours[name] = found["simbook"]
        cells = [f"{rate:,.0f}" if rate >= 10 else f"{rate:.1f}" for rate in found.values()]
        cells += [f"{ours[name] / found['NumPy']:.2f}", f"{ours[name] / found['IronCalc']:.0f}"]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"\nTen times the rows take {ours['coffee'] / ours['coffee_x10']:.1f} times as long.")
    recalculation(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
