"""Tests that harmless Excel errors pass, and that similar but harmful errors fail."""

import pytest

from simbook.verification.basics import calculates

from helpers import array, column, data_table, spill, workbook_bytes, workbook_from


def filled(letter, formula, start=2, end=21):
    rows = range(start, end + 1)
    return column(letter, [formula.format(r=r, above=r - 1, below=r + 1) for r in rows], start)


DRAWS = {"A1": "x", **filled("A", "=RAND()"), "N1": "n", **column("N", range(1, 21), 2)}
SD = {**DRAWS, **filled("B", "=STDEV.S($A$2:A{r})")}
HITS = {**DRAWS, **column("B", [0, 0, 0, 0, 1, *[0, 1] * 8], 2)}
GAPS = {**DRAWS, **filled("B", "=IF(MOD(N{r},4)=0,NA(),A{r})")}
BINS = {**DRAWS, **column("E", [0.3, 0.6]), "F1": array("F1:F5", "=FREQUENCY(A2:A21,E1:E2)")}
KEYS = {**DRAWS, **column("E", range(1, 16))}
MATCHES = {**KEYS, **filled("B", "=MATCH(N{r},$E$1:$E$15,0)")}
CASES = {"A1": 2, "A2": 1, **column("D", [1, 0, 3], 2), "E2": data_table("E2:E4", column="A1")}

HARMLESS = {
    "running SD": SD,
    "its interval": {**SD, **filled("C", "=B{r}/SQRT(N{r})"), **filled("D", "=A{r}+1.96*C{r}")},
    "summary without it": {**SD, "D1": "=MAX(B3:B21)", "D2": "=B21"},
    "first row of its own": {**SD, "B2": "=STDEV.S(A2)", **filled("C", "=B{r}*2"), "C2": "=B2"},
    "kurtosis": {**DRAWS, **filled("B", "=KURT(A$2:A{r})")},
    "correlation": {**DRAWS, **filled("B", "=CORREL(A$2:A{r},N$2:N{r})")},
    "by OFFSET": {**DRAWS, **filled("B", "=VAR(OFFSET($A$2,0,0,N{r}))")},
    "moving window": {**DRAWS, **filled("B", "=STDEV(A{above}:A{r})")},
    "t quantile": {**DRAWS, **filled("B", "=T.INV.2T(0.05,N{r}-1)")},
    "n - 1": {**DRAWS, **filled("B", "=A{r}/(N{r}-1)")},
    "no hit yet": {**HITS, **filled("C", "=SUM(B$2:B{r})"), **filled("D", "=N{r}/C{r}")},
    "none to average": {**HITS, **filled("C", "=AVERAGEIF(B$2:B{r},1,A$2:A{r})")},
    "first return": {**DRAWS, **filled("B", "=A{r}/A{above}-1")},
    "last return": {**DRAWS, **filled("B", "=A{r}/A{below}-1")},
    "across": {
        **{f"{x}1": "=RAND()" for x in "ABCDE"},
        **{f"{x}2": f"=VAR($A1:{x}1)" for x in "ABCDE"},
    },
    "spilled": {**DRAWS, "B2": spill("B2:B21", "=MAP(N2:N21,LAMBDA(n,STDEV(TAKE(A2:A21,n))))")},
    "padding": {**BINS, **filled("G", "=F{r}/20", 1, 5), "H1": "=SUM(F1:F3)"},
    "padded shares": {**BINS, "G1": array("G1:G5", "=F1:F5/20")},
    "LINEST": {
        **DRAWS,
        **filled("O", "=RAND()"),
        "E1": array("E1:G5", "=LINEST(A2:A21,N2:O21,TRUE,TRUE)"),
    },
    "gaps": {**GAPS, **filled("C", "=B{r}*2"), "E1": "=B5", "E2": "=INDEX(B2:B21,4)"},
    "gaps by row": {**GAPS, **filled("C", "=SUM(A{r}:B{r})"), "E1": "=COUNT(B2:B21)"},
    "series off": {**DRAWS, **filled("B", "=IF($E$1,A{r},#N/A)"), **filled("C", "=B{r}+1")},
    "typed gap": {**column("A", [1, "#N/A", 3]), **filled("B", "=A{r}*2", 1, 3)},
    "look-up to gap": {**KEYS, **filled("B", "=IFERROR(MATCH(N{r},$E$1:$E$15,0),NA())")},
    "caught later": {**MATCHES, **filled("C", "=B{r}+1"), **filled("D", "=IF(ISNA(C{r}),0,C{r})")},
    "never reached": {**DRAWS, "C1": "=MATCH(2,A2:A21,0)", "C2": '=IFNA(C1,"never")'},
    "gap in a case": {**CASES, "E1": "=IF(A1=0,NA(),1/A1)"},
}
FAULTS = {
    "summary of a first row": (
        {**SD, "D1": "=AVERAGE(B2:B21)"},
        "D1",
        "because of the error in S!B2",
    ),
    "result from a first row": ({**SD, "D30": "=B2*2"}, "D30", "because of the error in S!B2"),
    "spreads down": (
        {**SD, "C1": 0, **filled("C", "=C{above}+B{r}")},
        "C2",
        "because of the error in S!B2",
    ),
    "never grows": ({**DRAWS, **filled("B", "=STDEV(A{r}:A{r})")}, "B2", "#DIV/0!"),
    "lone SD": ({"A1": 1, "B1": "=STDEV(A1:A9)"}, "B1", "#DIV/0!"),
    "zero in the data": ({**HITS, **filled("C", "=SUM(A$2:A{r})/B{r}")}, "C2", "#DIV/0!"),
    "zero first": (
        {**DRAWS, **column("B", [0, *[5] * 19], 2), **filled("C", "=SUM(A$2:A{r})/B{r}")},
        "C2",
        "#DIV/0!",
    ),
    "zero midway": ({**DRAWS, **filled("B", "=A{r}/(N{r}-9)")}, "B10", "#DIV/0!"),
    "beside a harmless one": ({**SD, "D9": "=1/D8"}, "D9", "=1/D8 gives"),
    "sum of padding": ({**BINS, "H1": "=SUM(F1:F5)"}, "H1", "because of the error in S!F4"),
    "unequal arrays": ({**DRAWS, "C1": array("C1:C5", "=A2:A6*N2:N4")}, "C4", "=A2:A6*N2:N4"),
    "look-up in an array": (
        {**KEYS, "C1": array("C1:C25", "=MATCH(N2:N21,E1:E15,0)")},
        "C16",
        "#N/A",
    ),
    "mean of gaps": ({**GAPS, "E1": "=AVERAGE(B2:B21)"}, "E1", "because of the error in S!B5"),
    "one mean of several": (
        {**GAPS, "A23": "=AVERAGE(A2:A21)", "B23": "=AVERAGE(B2:B21)"},
        "B23",
        "because of",
    ),
    "look-up": (MATCHES, "B17", "#N/A"),
    "look-up beside NA()": (
        {**KEYS, **filled("B", "=IF(N{r}<3,NA(),MATCH(N{r},$E$1:$E$15,0))")},
        "B17",
        "#N/A",
    ),
    "look-up fails first": ({**KEYS, **filled("B", "=MATCH(N{r}-1,$E$1:$E$30)")}, "B2", "#N/A"),
    "typed input": (
        {**DRAWS, "E1": "#N/A", **filled("B", "=A{r}*$E$1")},
        "B2",
        "because of the error in S!E1",
    ),
    "typed #DIV/0!": ({"A1": "#DIV/0!", "A2": "=A1"}, "A1", "holds #DIV/0!"),
    "caught only once": (
        {**MATCHES, **filled("C", "=IFERROR(B{r},0)"), "G1": "=SUM(B2:B21)"},
        "B17",
        "#N/A",
    ),
    "all hidden": (
        {**DRAWS, **filled("B", "=A{r}/$E$1"), **filled("C", "=IFERROR(B{r},0)")},
        "B2",
        "#DIV/0!",
    ),
    "a case": (
        {**CASES, "B1": "=1/A1", "E1": "=B1"},
        "B1",
        "=1/A1 gives #DIV/0! when A1 is 0, which the data table E2:E4 tries in S!E3",
    ),
    "a case of two inputs": (
        {**CASES, "D1": "=1/(A1-A2)", "E1": 7, "F1": 3, "E2": data_table("E2:F4", "A2", "A1")},
        "D1",
        "when A2 is 3 and A1 is 3, which the data table E2:F4 tries in S!F4",
    ),
    "a case beside a gap": (
        {**CASES, "E1": "=IF(A1=2,NA(),MATCH(A1,A2:A3))"},
        "E1",
        "when A1 is 0",
    ),
    "in every case": ({**CASES, "E1": "=A1/A9"}, "E1", "gives #DIV/0!; 4 cells"),
}


def checked(cells, names=None):
    return calculates(workbook_from(workbook_bytes(cells, names)).recalculate())


@pytest.mark.parametrize("name", HARMLESS)
def test_a_harmless_error_passes_with_a_remark(name):
    found = checked(HARMLESS[name])
    assert found.status == "pass", found
    assert "harmless" in found.message


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_fails_at_its_cell(name):
    cells, where, words = FAULTS[name]
    found = checked(cells)
    assert (found.status, found.cell) == ("fail", f"S!{where}"), found
    assert words in found.message


def test_a_name_may_stand_for_a_gap():
    assert checked({"A1": "=IF(B1,1,gap)"}, {"gap": "NA()"}).status == "pass"
    assert checked({"A1": "=MATCH(1,B1:B2,0)"}, {"gap": "NA()"}).status == "fail"
