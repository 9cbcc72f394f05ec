"""Measure how long it takes to mark 200 CoffeeShop submissions from a Canvas export.

python benchmarks/grading.py
"""

import io
import random
import tempfile
import time
import zipfile
from pathlib import Path

import openpyxl

import simbook

# Each column has three answers: the key's formula, a different right formula, and a wrong one.
ANSWERS = {
    ("Revenue", "A"): (
        "=-LN(RAND())/arrival_rate",
        "=-LN(1-RAND())/arrival_rate",
        "=-LN(RAND())*arrival_rate",
    ),
    ("Revenue", "C"): (
        "=MAX(0,NORMINV(RAND(),spend_mean,spend_sd))",
        "=MAX(0,spend_mean+spend_sd*SQRT(-2*LN(RAND()))*COS(2*PI()*RAND()))",
        "=NORMINV(RAND(),spend_mean,spend_sd)",
    ),
    ("Queue", "C"): ("=-LN(RAND())/service_rate", "=-LN(1-RAND())/service_rate", "=-LN(RAND())/12"),
}


def main(folder, students=200):
    simbook.build("CoffeeShop", folder, student=True)
    key, rng, expected = folder / "CoffeeShop-key.xlsx", random.Random(0), []
    book = openpyxl.load_workbook(key)
    with zipfile.ZipFile(folder / "export.zip", "w") as archive:
        for number in range(students):
            choices = [rng.randrange(3) for _ in ANSWERS]
            for ((sheet, letter), formulas), choice in zip(ANSWERS.items(), choices, strict=True):
                for row in range(6, 158):
                    book[sheet][f"{letter}{row}"] = formulas[choice]
            book.save(buffer := io.BytesIO())
            archive.writestr(f"student{number:03}_{number}_1_shop.xlsx", buffer.getvalue())
            expected.append(choices.count(2))
    start = time.perf_counter()
    marks = simbook.grade(key, folder / "export.zip", folder / "marks")
    seconds = time.perf_counter() - start
    right = sum(m.max_score - m.score == lost for m, lost in zip(marks, expected, strict=True))
    print(f"{students} submissions in {seconds:.0f} s; {right} got the expected score")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
