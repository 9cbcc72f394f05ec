"""Tests of which formulas are compiled, and that their results are identical to NumPy's."""

import numpy as np
import pytest

from simbook import CalculationError
from simbook.engines.trials import sampled
from simbook.formula.address import Cell, column_letters
from simbook.functions.arguments import CONDITION
from simbook.functions.families import FUNCTIONS
from simbook.values.draws import Draws

from comparing import compared, left_out
from helpers import ROOT, book, column, filled, workbook_from

POOL = [0, 1, 2, 3, 5, 10, -1, -2.5, 0.05, 0.5, 0.3, 0.9, 1.5, 170]
OF_NUMBERS = [
    function
    for name, function in FUNCTIONS.items()
    if name == function.name and name[0].isupper() and function.slots
    if all(x.param.from_number or x.param is CONDITION for x in function.slots + function.repeated)
]
COMMON = """
    ABS SIGN SQRT EXP LN LOG LOG10 SIN COS TAN POWER INT MOD MROUND CEILING FLOOR QUOTIENT NOT
    NORM.INV NORM.S.INV LOGNORM.INV NORM.DIST GAMMA.INV BETA.INV T.INV CHISQ.INV POISSON.DIST
"""


@pytest.mark.parametrize("part", range(4))
def test_every_function_of_numbers(part):
    """Check each numeric function with random arguments, both inside and outside its domain."""
    functions = OF_NUMBERS[part::4]
    cells = {"A1:A14": POOL, "B1:B9": "=INDEX($A$1:$A$14,RANDBETWEEN(1,14))"}
    for row, function in enumerate(functions, 1):
        args = ",".join(f"B{k}" for k in range(1, len(function.slots) + 1))
        cells[f"D{row}"] = f"={function.name}({args})"
    program = book(filled(cells))._workbook.program
    known = [cell for cell in program.cells(program.calculated) if _can_be_done(program, cell)]
    use = compared(program, known, trials=400)
    refused = {functions[int(each.cell[3:]) - 1].name for each in use.left_out}
    assert not refused & set(COMMON.split())


def _can_be_done(program, cell):
    """Return whether simbook can calculate the cell in every trial.

    Some functions refuse arguments for which Excel's result is not known.
    """
    try:
        return bool(sampled(program, Draws(1), [cell], 400))
    except CalculationError:
        return False


@pytest.mark.parametrize("path", sorted((ROOT / "workbooks").glob("*.xlsx")), ids=lambda p: p.stem)
def test_every_cell_of_the_built_workbooks(path):
    program = workbook_from(path.read_bytes()).program
    assert compared(program, trials=20, tolerance=1e-11).name == "kernels"


SETTING = {
    "A1:A40": "=RAND()",
    "B1:B40": "=RANDBETWEEN(1,6)",
    "C1:C40": '=IF(A1<0.4,"Win",IF(A1<0.8,"lose",""))',
    "D1:D40": '=IF(A1<0.5,B1/10,"")',
    "H1:H30": [k / 30 for k in range(30)],
    "I1:I30": [f"item {k}" for k in range(30)],
    "K1:M6": [x for k in range(1, 7) for x in (0, k / 10, k / 8)],
    "J1:J30": [*range(1, 31)],
}
COMPILED = """
    =ROUND(A2*100,1) ¦ =ROUND(B2*1.005,2) ¦ =INT(B2*0.1*30) ¦ =B2*0.1+0.2=0.5 ¦ =B2*0.1-B3/10
    =(B2/10+0.7)>=(B3+7)/10 ¦ =(B2-3)^(1/3) ¦ =B2^B3 ¦ =C2="WIN" ¦ =C2<>C3 ¦ =D2>0.3
    =IFERROR(D2*2,"none") ¦ =1/(B2-3) ¦ =IF(B2>3,NA(),B2) ¦ =SWITCH(C2,"win",1,"lose",-1,0)
    =CHOOSE(B2,"a",2,TRUE) ¦ =AND(B2>2,OR(C2="win",A2>0.9)) ¦ =LET(x,B2-3,IF(x=0,0,1/x))
    =SUM($D$1:D2) ¦ =AVERAGE(D:D) ¦ =MAX($D$1:D2) ¦ =MIN(A1:B3,0.2) ¦ =STDEV($D$1:D2)
    =VAR.P($A$1:$B$40) ¦ =PRODUCT($B$1:B2) ¦ =COUNT(D1:D9) ¦ =COUNTA(C:C) ¦ =LARGE($A$1:A2,3)
    =MEDIAN(0.2,A2,0.8) ¦ =RANK(B2,$B$1:$B$40,1) ¦ =SUMPRODUCT(($C$1:$C$40="win")*$B$1:$B$40)
    =COUNTIF($C$1:C2,"win") ¦ =COUNTIF(C:C,"l*") ¦ =COUNTIF($B$1:B2,B2) ¦ =COUNTIF(D:D,"")
    =COUNTIF($D$1:D2,"<="&B2*0.1) ¦ =COUNTIF($A$1:A2,">"&A3) ¦ =SUMIF(C:C,"win",B:B)
    =COUNTIFS(A:A,">"&A2,B:B,"<>3") ¦ =AVERAGEIFS(D1:D5,B1:B5,">2") ¦ =MINIFS(A:A,B:B,B2)
    =VLOOKUP(A2,$H$1:$J$30,2) ¦ =VLOOKUP(A2,H:J,B2) ¦ =XLOOKUP(B2*7,J:J,I:I,"none")
    =XLOOKUP(A2,$H$1:$H$30,$B$1:$B$30,,1) ¦ =MATCH("lose",$C$1:$C$9,0) ¦ =MATCH(A2,$A$1:$A$9)
    =INDEX($A$1:$D$5,B2,B3) ¦ =LOOKUP(A2,{0,0.5},{"low","high"}) ¦ =BINOM.INV(50,0.2,A2)
    =VLOOKUP(INDEX($I$1:$I$30,B2),$I$1:$J$30,2,FALSE) ¦ =twice+twice
    =BINOM.INV(B2*30-60,0.4,A2) ¦ =BINOM.INV(20,B2/6,A2)
    =MATCH(A2,INDEX($K$1:$M$6,B2,0)) ¦ =MATCH(B2,INDEX($A$1:$B$9,0,1+(A2>0.5))) ¦ =$A$1:$A$40*2
"""


def test_the_usual_formulas_are_all_compiled():
    texts = [text.strip() for line in COMPILED.strip().splitlines() for text in line.split("¦")]
    letters = map(column_letters, range(27, 27 + len(texts)))
    cells = {f"{x}2:{x}12": text for x, text in zip(letters, texts, strict=True)}
    assert left_out(SETTING | cells, {"twice": "2*RAND()"}, trials=100) == {}


def test_the_series_are_good_to_a_few_places():
    cases = ["LN(A1)", "LN(A1*1E+200)", "LN(A1*1E-310)", "EXP(A1)", "EXP(A1*1400-705)", "A1^0.5"]
    cases += ["SIN(A1)", "SIN(A1*1000-500)", "COS(A1*7)", "COS(A1*1E+9)", "NORM.S.INV(A1)"]
    cases += ["NORM.S.INV(A1*1E-15)", "LN(1+A1/1E+9)"]
    model = book({"A1": "=RAND()", **column("B", [f"={case}" for case in cases])})
    cells = [f"B{row}" for row in range(1, len(cases) + 1)]
    ours, theirs = (model.simulate(cells, trials=50_000, engine=e) for e in ("kernels", "numpy"))
    assert not ours.engine.left_out
    for cell, case in zip(cells, cases, strict=True):
        found, wanted = ours[cell].values, theirs[cell].values
        most = 8 if "NORM" in case else 2
        assert (np.abs(found - wanted) <= most * np.spacing(np.abs(wanted))).all(), case


def test_functions_of_round_numbers_are_exact():
    cells = {"A1": "=RANDBETWEEN(1,400)", "A2": "=LN(A1)", "A3": "=EXP(A1/100)", "A4": "=A1^0.5"}
    model = book(cells | {"A5": "=POWER(2,MOD(A1,9))", "A6": "=SIN(MAX(RAND(),2))"})
    names = [f"A{row}" for row in range(2, 7)]
    ours, theirs = (model.simulate(names, trials=2000, engine=e) for e in ("kernels", "numpy"))
    for name in names:
        assert np.array_equal(ours[name].values, theirs[name].values)
    assert set(ours["A5"].values) == {2**k for k in range(9)}


def test_fifteen_digits_at_every_size():
    near = "=A1*(1+RANDBETWEEN(-12,12)*2^-52)"
    cells = {"A1:A30": "=ROUND(RAND()*9+1,2)*10^RANDBETWEEN(-7,13)", "B1:B30": near}
    cells |= {"C1:C30": "=A1<B1", "D1:D30": "=A1=B1", "E1:E30": "=B1-A1", "F1:F30": "=INT(B1)"}
    cells |= {"G1:G30": '=COUNTIF(B1,">="&A1)+2*COUNTIF(A1,"<="&B1)+4*COUNTIF(A1,B1)'}
    cells |= {"H1:H30": "=ROUND(1E+15*(1+RAND()),0)", "I1:I30": "=10^RANDBETWEEN(-7,13)"}
    cells |= {"J1:J30": '=COUNTIF(I1,">"&I1*(1-RANDBETWEEN(0,9)*2^-53))'}
    assert left_out(cells, trials=500) == {}


def test_a_students_draws():
    program = book(filled({"A1:A3": "=RAND()", "B1": "=SUM(A1:A3)"}))._workbook.program
    first, second = Cell("S", 1, 1), Cell("S", 2, 1)
    mirrored = Draws(0, aliases={first: Cell("Key", 9, 9)}, mirrored=frozenset([second]))
    assert not compared(program, draws=mirrored).left_out
    warped = Draws(0, warp=lambda uniforms, *_: uniforms**2)
    assert [each.cell for each in compared(program, draws=warped).left_out] == ["S!A1"]
