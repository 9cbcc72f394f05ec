"""Compare the cost of a sweep with that of the same number of plain trials.

Run `python benchmarks/sweep.py`. Each timing is made in a new process, so it includes planning and
compiling, but not reading the file.
"""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import simbook

SHOP = Path(__file__).parent.parent / "workbooks" / "CoffeeShop.xlsx"
INPUTS = {"service_rate": (8, 16), "arrival_rate": (2, 7), "spend_mean": (2, 5)}
VALUES, ROUNDS = 50, 3


def seconds_here(ref, trials):
    """Time a sweep of one input, or as many plain trials in all if `ref` is empty."""
    book, start = simbook.load(SHOP), time.process_time()
    if ref:
        book.sweep(ref, np.linspace(*INPUTS[ref], VALUES), trials=trials)
    else:
        book.simulate(trials=VALUES * trials)
    return time.process_time() - start


def seconds(ref, trials):
    command = [sys.executable, __file__, ref, str(trials)]
    return min(float(subprocess.check_output(command)) for _ in range(ROUNDS))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(seconds_here(sys.argv[1], int(sys.argv[2])))
    else:
        for trials in (1_000, 10_000, 100_000):
            plain = seconds("", trials)
            ratios = " | ".join(f"{seconds(ref, trials) / plain:.2f}" for ref in INPUTS)
            print(f"| {trials:,} | {plain:.2f} s | {ratios} |", flush=True)
