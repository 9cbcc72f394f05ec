"""Tests that pin the random number that each call gets, which must never change."""

import hashlib

import numpy as np
import pytest
from scipy import stats

from helpers import ENGINES, book, column, data_table, spill


def splitmix64(state, n):
    """Return output n, counted from 0, of the published SplitMix64, using Python integers."""
    z = (state + (n + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def number_of(sheet):
    return int.from_bytes(hashlib.sha256(sheet.encode()).digest()[:8], "big")


def draw(seed, sheet, row, col, position=0, context=(), trial=0):
    key = 0
    for n in (seed, number_of(sheet), row, col, position, *context, trial):
        key = splitmix64(key, n)
    return ((key >> 12) + 0.5) / 2**52


def test_the_generator_is_splitmix64():
    known = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [splitmix64(0, n) for n in range(3)] == known


VECTORS = [
    (0, "S", "A1", 1, 1, 0, 0.23978889022380645),
    (0, "SpinWheel", "D6", 6, 4, 0, 0.23316856501613337),
    (7, "Revenue", "A6", 6, 1, 73412, 0.4595486417452196),
    (
        9223372036854775807,
        "Données",
        "XFD1048576",
        1048576,
        16384,
        9223372036854775807,
        0.8883867355324714,
    ),
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("seed", "sheet", "a1", "row", "col", "trial", "expected"), VECTORS)
def test_pinned_vectors(engine, seed, sheet, a1, row, col, trial, expected):
    result = book({f"{sheet}!{a1}": "=RAND()"}).recalculate(seed=seed, trial=trial, engine=engine)
    assert result[f"{sheet}!{a1}"] == expected == draw(seed, sheet, row, col, trial=trial)


@pytest.mark.parametrize("engine", ENGINES)
def test_positions_count_from_the_left_whatever_branch_is_taken(engine):
    cells = {"A1": "=IF(FALSE,RAND(),RAND())", "A2": "=RANDBETWEEN(0*RAND(),999)"}
    result = book(cells).recalculate(engine=engine)
    assert result["A1"] == draw(0, "S", 1, 1, position=1)
    assert result["A2"] == int(1000 * draw(0, "S", 2, 1))


def test_contexts():
    cells = {
        "A1": spill("A1:B2", "=RANDARRAY(2,2)"),
        "C1": "=noise-noise",
        "D1": spill("D1:D2", "=MAP({1;2},LAMBDA(x,RAND()))"),
        "F1": "=RAND()",
        "F2": data_table("F2:F3", column="Z9"),
    }
    result = book(cells, {"noise": "RAND()"}).recalculate(seed=4, trial=9)

    def expected(col, *context):
        return draw(4, "S", 1, col, context=context, trial=9)

    assert result["A2"] == expected(1, 1, 1, 0)
    assert result["C1"] == expected(3, 2, 0) - expected(3, 2, 1)
    assert result["D2"] == expected(4, 3, 0, 1)
    assert result["F3"] == expected(6, 4, number_of("S"), 3 * 16_384 + 6)


def test_an_edit_leaves_other_draws_alone():
    before = book({"A1": "=RAND()", "B5": "=RAND()"}).recalculate()
    after = book({"A1": "=RAND()+RAND()", "A2": "=RAND()", "B5": "=RAND()"}).recalculate()
    assert before["B5"] == after["B5"]


def test_neighbours_are_uniform_and_uncorrelated():
    cells = {**column("A", ["=RAND()"] * 2), "B1": "=RAND()", "T!A1": "=RAND()"}
    model, trials = book({**cells, "C1": "=RAND()", "C2": "=0*RAND()+RAND()"}), 200_000
    runs = [model.simulate(["A1", "A2", "B1", "T!A1", "C2"], trials=trials, seed=s) for s in (0, 1)]
    streams = [output.values for run in runs for output in run.values()]
    streams.append(np.roll(streams[0], 1))
    off_diagonal = np.corrcoef(streams)[np.triu_indices(len(streams), 1)]
    assert np.abs(off_diagonal).max() < stats.norm.isf(1e-6 / 2 / len(off_diagonal)) / trials**0.5
    assert min(stats.kstest(stream, "uniform").pvalue for stream in streams) > 1e-6 / len(streams)


@pytest.mark.parametrize("engine", ENGINES)
def test_chosen_uniforms_go_in_reading_order(engine):
    cells = {"A1": "=RAND()+10*RAND()", "B1": "=RANDBETWEEN(1,6)", "A2": "=RAND()", "B2": "=RAND()"}
    result = book(cells).recalculate(uniforms={"A1:B2": [0.5, 0.25, 1, 0]}, engine=engine)
    assert result["A1:B2"].tolist() == [[3, 6], [0, draw(0, "S", 2, 2)]]
    assert "get their random numbers from the seed" in result.notes[0]
