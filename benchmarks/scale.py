"""Measure the time and peak memory of whole commands on large and awkward workbooks.

Run `python benchmarks/scale.py` on Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from models import coffee, new_sheet


def measured(*words):
    """Run one simbook command, and return its time in seconds and its peak memory in megabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "simbook", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: simbook {' '.join(command[3:])}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def filled(rows, *formulas, **cells):
    """Return a workbook in which each of the formulas is filled down its own column.

    In a formula, {r} is replaced by the number of its row and {q} by that of the row above. The
    keyword arguments set single cells by address.
    """
    book, sheet = new_sheet()
    sheet.append([1] * len(formulas))
    for row in range(2, rows + 2):
        sheet.append([formula.format(r=row, q=row - 1) for formula in formulas])
    for address, value in cells.items():
        sheet[address] = value
    return book


WORKBOOKS = {
    "100,000 formulas, a queue of 12,500 customers": lambda: coffee(12_500),
    "a chain of 50,000 cells": lambda: filled(50_000, "=A{q}+1"),
    "20,000 growing sums": lambda: filled(20_000, "=RAND()", "=SUM($A$1:A{r})"),
    "20,000 growing COUNTIFs": lambda: filled(20_000, "=RAND()", '=COUNTIF($A$1:A{r},">0.5")'),
    "20,000 ranks and running SDs": lambda: filled(
        20_000, "=RAND()", "=RANK(A{r},$A$2:$A$20001)", "=STDEV($A$1:A{r})"
    ),
    "10,000 chained OFFSETs": lambda: filled(10_000, "=OFFSET(A{r},-1,0)+1"),
    "whole columns, and a cell at XFD1048576": lambda: filled(
        1000, "=RAND()", '=COUNTIF(A:A,">"&A{r})+SUM(A:A)', XFD1048576=1
    ),
}


def report(what, *words):
    seconds, megabytes = measured(*words)
    print(f"| {what} | {seconds:.2f} s | {megabytes:.0f} MB |", flush=True)
    return seconds


def write_workbooks(folder):
    for number, make in enumerate(WORKBOOKS.values()):
        make().save(folder / f"{number}.xlsx")
    coffee(100).save(folder / "coffee.xlsx")
    coffee(1000).save(folder / "coffee_x10.xlsx")


def main(folder):
    # A child inherits its parent's peak memory, so the workbooks are made in another process.
    subprocess.run([sys.executable, __file__, folder], check=True)
    print("| Command | Time | Peak memory |\n|---|---|---|")
    report("`--help`", "--help")
    four = ("SpinWheel", "SimBinomial", "ArrivalProcess", "CoffeeShop")
    report("`build`, the four headline workbooks", "build", *four, "--out", folder / "four")
    report("`build`, all 21", "build", "--out", folder / "all")
    report("`verify`, all 21", "verify", folder / "all")
    report(
        "`simulate` CoffeeShop, 1,000,000 trials",
        "simulate",
        folder / "all/CoffeeShop.xlsx",
        "-n",
        10**6,
    )
    report("`simulate` coffee, 1,000,000 trials", "simulate", folder / "coffee.xlsx", "-n", 10**6)
    report(
        "`simulate` coffee_x10, 100,000 trials", "simulate", folder / "coffee_x10.xlsx", "-n", 10**5
    )
    long_run = ("simulate", folder / "coffee.xlsx", "-n", 6 * 10**6, "--jobs")
    one, two = (
        report(f"`simulate` coffee, 6,000,000 trials, `--jobs {n}`", *long_run, n) for n in (1, 2)
    )
    for number, what in enumerate(WORKBOOKS):
        report(f"`recalc`: {what}", "recalc", folder / f"{number}.xlsx", "--json")
    print(f"\nTwo jobs are {one / two:.2f} times as fast as one.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write_workbooks(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as name:
            main(Path(name))
