"""Tests that compiled code agrees with NumPy on generated formulas and recurrences.

Set SIMBOOK_FUZZ=2000 to search for crashes with a long run on new random examples.
"""

import os

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from comparing import left_out
from helpers import column

ROUNDS = int(os.environ.get("SIMBOOK_FUZZ", 0))
examples = settings(max_examples=ROUNDS or 12, derandomize=not ROUNDS, phases=[Phase.generate])

CELLS = {
    "A1:A8": [2, -3.5, 0, 0.25, 7, 0.3, 1e300, 1e-300],
    "B1:B8": ["abc", "12", None, True, "=1/0", "TRUE", "a*", "ABC"],
    "C1:C8": '=CHOOSE(RANDBETWEEN(1,8),RAND(),"abc","3",$B$3,FALSE,NA(),2,"")',
    "D1:D8": "=RANDBETWEEN(-2,5)",
    "E1:E8": "=RANDBETWEEN(0,9)/10",
    "F1:F8": '=IF(RAND()<0.5,"Yes","no")',
    "G1:G8": "=RAND()<0.5",
    "H1:H12": [-2, -1, 0, 0.1, 0.3, 0.5, 1, 2, 3, 4, 7, 9],
    "I1:I12": [*range(12)],
}
NUMBERS = ["A1", "$A$2", "A3", "$A$6", "D1", "D2", "$D$3", "E1", "E2", "1", "0.1", "3", "RAND()"]
ANYTHING = [*NUMBERS, "B1", "$B$2", "$B$3", "$B$4", "B5", "C1", "C2", "F1", "G1", "A7", "Z9"]
ANYTHING += ['""', '"yes"', "TRUE", "#N/A"]
OF_NUMBERS = """
    ({0}+{1}) ({0}-{1}) ({0}*{1}) (-{0}) {0}% ABS({0}) INT({0}) ROUND({0},1) ROUNDUP({0},{1})
    MAX({0},{1}) MIN({0},D1:E3) SUM({0},$D$1:D2) IF({0}<{1},{1},{2}) IF({0}={1},{2},{0})
    AVERAGE({0},{1},E1:E4) MEDIAN({0},{1},{2}) SIGN({0}) CEILING({0},0.1) IFERROR({0}/{1},{2})
    IFS({0}>{1},{2},TRUE,{0}) COUNTIF($D$1:$E$8,"<="&{0}) COUNTIF($E$1:E2,">"&{0}) ({0}>={1})
    COUNTIFS(D1:D4,">0",E1:E4,"<"&{0}) SUMIF($D$1:$D$8,{0},$E$1:$E$8) LET(x,{0},x*x+{1})
    LOOKUP({0},$H$1:$I$12) STDEV({0},E1:E5) STDEV.P($D$1:D2) LARGE($E$1:E3,2) MOD({0},3)
    SUMPRODUCT((D1:D4>{0})*E1:E4) RANDBETWEEN({0},9) PRODUCT({0},E1:E2) ({0}^2) TRUNC({0})
"""
OF_ANYTHING = """
    ({0}/{1}) ({0}^{1}) SQRT({0}) LN({0}) EXP({0}) SIN({0}) NORM.INV({0},{1},{2}) ({0}&{1})
    ({0}={1}) ({0}<>{1}) ({0}<{1}) IF({0},{1},{2}) IF({0},{1}) AND({0},{1}) OR({0},B1:C4) NOT({0})
    XOR({0},G1:G3) COUNT({0},A1:D2) COUNTA(B1:C3,C1) SUM(C1:D2,{0}) MAX(C1:C3) LEN({0}) N({0})
    COUNTIF(B1:D4,{0}) COUNTIF(B1:C4,"a*") COUNTIF(C1:C5,"<>abc") COUNTIF(C:C,"") (+{0})
    COUNTIF(C1:C8,3) SUMIF(F1:F3,"yes",C1:C3) AVERAGEIF(D1:D3,">"&{0}) MAXIFS(E1:E4,G1:G4,TRUE)
    ISNUMBER({0}) ISTEXT({0}) ISERROR({0}) ISBLANK({0}) ISNA({0}) IFNA({0},{1}) IFERROR({0},{1})
    MATCH({0},C1:C4,0) MATCH({0},D1:D6) MATCH({0},$H$1:$H$12,0) VLOOKUP({0},$A$1:$B$8,2,FALSE)
    VLOOKUP({0},$H$1:$I$12,{1}) VLOOKUP({0},$D$1:$F$8,3,0) HLOOKUP({0},$A$1:$D$4,3,0) ISEVEN({0})
    XLOOKUP(IFERROR({0}+0,1),$H$1:$H$8,$C$1:$C$8,{1},-1)
    XLOOKUP({0},F1:F3,D1:D3) XMATCH({0},$B$1:$B$8)
    INDEX($A$1:$D$3,{0},{1}) INDEX(D:D,{0}) INDEX($B$1:$B$8,{0}) CHOOSE({0},{1},{2})
    SWITCH({0},{1},{2},0) SWITCH({0},"yes",{1},2,{2}) IFS({0},{1},{1},{2}) SMALL(B1:D2,2)
    VAR.P(C1:D2,{0}) RANK({0},$D$1:$D$8) BINOM.INV(10,0.3,{0}) GAMMA.INV({0},2,{1}) SUMSQ({0},C1)
    MATCH({0},INDEX($H$1:$I$4,{1},0)) AVERAGE($C$1:C2) VAR($C$1:C3) SUMPRODUCT(C1:C2,D1:D2)
    FLOOR({0},{1}) MROUND({0},{1})
"""


def formulas(leaves, templates, count):
    def grow(inner):
        return st.builds(str.format, st.sampled_from(templates.split()), inner, inner, inner)

    tree = st.recursive(st.sampled_from(leaves), grow, max_leaves=5)
    return st.lists(grow(tree).map("={}".format), min_size=count, max_size=count)


@examples
@given(formulas(NUMBERS, OF_NUMBERS, 12))
def test_formulas_of_numbers(texts):
    left_out(CELLS | column("K", texts))


@examples
@given(formulas(ANYTHING, OF_NUMBERS + OF_ANYTHING, 12))
def test_formulas_of_anything(texts):
    left_out(CELLS | {f"{x}1:{x}3": text for x, text in zip("KLMNOPQRSTUV", texts, strict=True)})


@examples
@given(
    formulas(
        [*ANYTHING, *["K1", "L1", "M1", "N1"] * 4, "SUM($K$1:K1)"], OF_NUMBERS * 2 + OF_ANYTHING, 4
    ),
    st.lists(st.sampled_from([0, 1.5, "start", None, True]), min_size=4, max_size=4),
)
def test_recurrences(texts, starts):
    cells = {f"{x}2:{x}7": text for x, text in zip("KLMN", texts, strict=True)}
    left_out(CELLS | cells | {"K1:N1": starts}, trials=20)
