"""Measure how fairly simbook marks the right and wrong answers that the tests derive from keys.

    python benchmarks/marking.py [--share 0.2] [EXERCISE ...]

The script prints every answer that was marked unfairly, the counts for each exercise, and the
totals. `--share` marks only that fraction of the answers.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

import simbook

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from helpers import key_for
from students import marked_class

JUST = ("right: passed", "wrong: caught", "not shown to be wrong")


def mark(exercise, share):
    counts = Counter()
    with threadpool_limits(1):
        for answer, outcome, marks in marked_class(key_for(exercise)[0], share):
            counts[outcome] += 1
            if outcome not in JUST:
                lines = [f"{outcome} ({exercise}, {answer.kind}) {answer.text}"]
                lines += [f"    {x.status} {x.name} {x.cell}: {x.message}" for x in marks]
                print("\n".join(lines), flush=True)
    print(exercise, dict(sorted(counts.items())), flush=True)
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("exercises", nargs="*", default=simbook.list_exercises())
    parser.add_argument("--share", type=float, default=1.0)
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        counts = sum(pool.map(partial(mark, share=options.share), options.exercises), Counter())
    for outcome, count in sorted(counts.items()):
        print(f"{count:6,}  {outcome}")
