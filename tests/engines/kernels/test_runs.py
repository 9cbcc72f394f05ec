"""Tests of runs in which compiled kernels calculate some formulas and NumPy calculates others."""

import json

import numpy as np
import pytest

import simbook
from simbook.engines.kernels import compiled, stretches

from comparing import compared, left_out
from helpers import book, built, data_table, filled, spill, write


def queue(rows, **more):
    last = rows + 1
    cells = {"A1": 0, "B1": 0, f"A2:A{last}": "=A1-LN(RAND())"}
    cells |= {f"B2:B{last}": "=MAX(A2,B1)-0.8*LN(RAND())", "F1": f"=AVERAGE(C2:C{last})"}
    return cells | {f"C2:C{last}": '=COUNTIF($B$1:B1,">"&A2)'} | more


def test_an_odd_formula_inside_a_recurrence_stays_on_numpy_alone():
    cells = queue(30, **{"B2:B31": "=MAX(A2,D1)-LN(RAND())", "D2:D31": "=B2+LEN(C2)/10"})
    assert left_out(cells) == {"D2": "the formula uses LEN in a way that cannot be compiled"}
    program = book(filled(cells))._workbook.program
    compared(program, program.cells(program.calculated)[2:3])  # the other cells are not stored


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"D1": "=OFFSET(A1,RANDBETWEEN(1,9),1)", "D2": "=D1*2"}, "computes a reference"),
        (
            {"D1": "=OFFSET(D1,RANDBETWEEN(1,2),0)", "D2": "=OFFSET(A2,1,0)", "D3": "=D2+1"},
            "computes a reference",
        ),
        ({"D1": spill("D1", "=SEQUENCE(RANDBETWEEN(1,5))"), "E1": "=SUM(D1:D5)"}, "array formulas"),
        ({"D1": '=C5&"x"', "D2": '=IF(D1="0x",1,2)'}, "CONCATENATE"),
        ({"D1": "=" + "+".join(f"STDEV(A1:B{2 + k % 8})" for k in range(150))}, "too long"),
        ({"D1": "=LAMBDA(x,x+1)(A5)"}, "LAMBDA"),
        (
            {"D2:D3": [1, 2], "E1": "=B5*G1", "G1": 1, "E2": data_table("E2:E3", column="G1")},
            "data tables",
        ),
    ],
)
def test_what_has_no_kernel_is_named_with_its_reason(cells, reason):
    found = left_out(queue(9) | cells)
    assert found and all(reason in text for text in found.values())


def test_text_made_in_a_trial_sends_its_readers_to_numpy():
    found = left_out({"A1": '=RANDBETWEEN(1,9)&""', "A2": "=A1+1", "A3": "=A2*2"})
    assert list(found) == ["A1", "A2"] and "text that is built during a trial" in found["A2"]


RARE = {
    "A1:A20": "=RAND()",
    "B1": "=IF(MIN(A1:A20)<0.00004,SQRT(-A1),-LN(A2))",
    "B2": "=B1+PERCENTILE(A1:A20,MIN(1,B1))",
    "B3": '=IF(MAX(A1:A20)>0.99996,"rare "&"text",B2)',
}


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr("simbook.engines.runner.tiles._WIDEST", 64)
    monkeypatch.setattr(compiled, "_WIDEST", 64)


def test_a_rare_error_is_reported_as_on_numpy(small_chunks):
    model = book(filled(RARE))
    ours, theirs = (model.simulate("B3", trials=6000, engine=e)["B3"] for e in ("kernels", "numpy"))
    assert ours.problems == theirs.problems
    assert {(p.value, p.cell) for p in ours.problems} == {
        ("#NUM!", "S!B1"),
        ('"rare text"', "S!B3"),
    }
    assert min(p.first_trial for p in ours.problems) > 64  # too late for the kernels' test run
    assert np.allclose(ours.values, theirs.values, rtol=1e-14, atol=0, equal_nan=True)


def test_jobs_change_no_bit(small_chunks):
    model = book(filled(RARE))
    one, two = (model.simulate("B3", trials=6000, engine="kernels", jobs=n)["B3"] for n in (1, 2))
    assert np.array_equal(one.values, two.values, equal_nan=True)


def test_a_trial_is_the_one_that_recalc_shows():
    model = simbook.load(built("CoffeeShop"))
    runs = model.simulate(trials=100, seed=3, engine="kernels")
    for engine in ("numpy", "formulas"):
        shown = model.recalculate(seed=3, trial=77, engine=engine)
        for name, output in runs.items():
            assert output.values[77] == pytest.approx(shown[name], rel=1e-12), name


def test_long_work_is_cut_into_short_calls(monkeypatch):
    monkeypatch.setattr(stretches, "WORK_AT_ONCE", 500)
    assert left_out(queue(40), trials=50) == {}


def test_the_number_in_the_system_when_time_runs_backwards():
    for sign in (">", ">=", "<", "<="):
        counts = {"C2:C41": f'=COUNTIF($B$1:B1,"{sign}"&MOD(A2,9))', "B7": "gap"}
        assert left_out(queue(40, **counts)) == {}


def test_a_long_run_is_compiled_by_itself_and_a_short_one_is_not():
    model = book(filled(queue(300)))
    assert (
        model.simulate("F1", trials=20).engine.reason
        == "compiling the formulas was not expected to save time"
    )
    assert model.simulate("F1", trials=20_000).engine.name == "kernels"


def test_one_trial_of_a_long_recurrence():
    """Check that one trial of a long random walk is compiled, and matches NumPy exactly."""
    step = "=IFS(A1>9,A1-1,A1<-9,A1+1,TRUE,A1+XLOOKUP(RAND(),$D$1:$D$2,$E$1:$E$2,,-1)*LN(RAND()))"
    model = book(filled({"A1": 0, "A2:A4000": step, "D1:E2": [0, 1, 0.5, -1]}))
    shown = model.recalculate(seed=2, trial=5, engine="numpy")
    assert shown._trial._run.store.varying.base is not None  # the store was set up for kernels
    assert shown["A60"] == model.simulate("A60", seed=2, trials=6, engine="numpy")["A60"].values[5]


def test_a_cell_that_cannot_be_calculated_stops_the_run():
    model = book(filled(queue(9, D1="=XLOOKUP(A5,G1:G3,G1:G3,,1)", G1=0, D2="=D1+1")))
    with pytest.raises(simbook.CalculationError, match="nearest"):
        model.simulate("D2", engine="kernels")


def test_the_command_tells_what_was_left_out(cli, tmp_path):
    write(tmp_path / "q.xlsx", filled(queue(9, **{"D2:D4": "=LEN(C2)", "F1": "=SUM(D2:D4)"})))
    words = "simulate", "q.xlsx", "--cell", "F1", "--engine", "kernels", "--show-engine"
    said = cli(*words).output
    assert "Compiled kernels calculated 9 of the 12 formula cells that vary between trials." in said
    assert (
        "NumPy calculated S!D2 and 2 more with the same formula, "
        "since the formula uses LEN in a way that cannot be compiled." in said
    )
    assert json.loads(cli(*words, "--json").stdout)["engine"]["left_out"][0]["cells"] == 3


def test_no_text_or_number_of_the_workbook_is_in_the_code(monkeypatch):
    texts, addresses = [], stretches.machine.addresses

    def noting(procedures):
        texts.extend(each.definition for each in procedures)
        return addresses(procedures)

    monkeypatch.setattr(stretches.machine, "addresses", noting)

    def code(number, text):
        texts.clear()
        assert left_out({"A1": f'=IF(RAND()<{number},"{text}",{number}*RAND())'}) == {}
        return [*texts]

    assert code(0.25, "ret void }") == code(0.75, "other") != []


def test_no_index_reads_outside_its_range():
    wild = "=CHOOSE(RANDBETWEEN(1,7),1E+300,-1E+300,2^52,-1,2^31,4,3)"
    cells = {"A1:A3": "=RAND()", "B1:B3": [1, 2, 3], "C1:C2": wild}
    cells |= {"D1": "=INDEX(A1:A3,C1)", "D2": "=INDEX(B1:B3,C1)", "D3": "=INDEX(A:B,C1,C2)"}
    assert left_out(cells | {"D4": "=VLOOKUP(C1,B1:C3,C2)"}, trials=300) == {}


def test_a_model_that_hangs_on_a_last_bit_has_numpys_bits():
    """Check that kernels match NumPy when a rounding error decides whether a wait is above 0."""
    waits = {"D2:D31": "=-LN(RAND())", "B2:B31": "=MAX(A2,B1)+D2", "E2:E31": "=B2-A2-D2"}
    model = book(filled(queue(30, **waits, F1='=COUNTIF(E2:E31,">0")')))
    ours, theirs = (model.simulate("F1", trials=500, engine=e)["F1"] for e in ("kernels", "numpy"))
    assert np.array_equal(ours.values, theirs.values)
