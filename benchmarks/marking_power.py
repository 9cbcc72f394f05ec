"""Find the smallest faults that marking catches in a formula that uses several random numbers.

    python benchmarks/marking_power.py

The key generates standard normal values, and the answer uses the Box–Muller method with a
deliberate fault. Marking uses fixed seeds, so repeating a task would give the same result. Each
fault is therefore tried on ten tasks of different sizes and positions, which get different draws.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from helpers import small_key

NORMAL = "SQRT(-2*LN(RAND()))*COS(2*PI()*RAND())"
FAULTS = {
    "no fault": ("={normal}", [0]),
    "mean moved by": ("={normal}+{size}", [0.005, 0.01, 0.02, 0.04]),
    "SD stretched by": ("={normal}*(1+{size})", [0.005, 0.01, 0.02, 0.04]),
    "a wild value with chance": ("=IF(RAND()<{size},9,{normal})", [1e-4, 2e-4, 5e-4, 1e-3]),
}
TASKS = [f"A{top}:A{top + n - 1}" for top in (1, 3) for n in (1, 5, 20, 50, 200)]

if __name__ == "__main__":
    keys = {cells: small_key({cells: "=NORMSINV(RAND())"}, {"z": cells}) for cells in TASKS}
    for fault, (formula, sizes) in FAULTS.items():
        for size in sizes:
            answer = formula.format(normal=NORMAL, size=size)
            failed = sum(bool(lost({cells: answer})) for cells, lost in keys.items())
            print(f"{fault} {size:.2%}: {failed} of {len(keys)} failed", flush=True)
