"""Each signal that picks the headline has a workbook whose headline is first only with it."""

from collections.abc import Callable
from typing import NamedTuple

import pytest
from openpyxl.styles import Font, PatternFill

from simbook.reading.ranking import Ranking
from simbook.reading.ranking.headline import HEADLINE_SIGNALS

from helpers import book, column, filled, workbook_bytes, workbook_from


class Case(NamedTuple):
    headline: str  # the caption of the cell that a reader would call the main result
    cells: dict
    adjust: Callable | None = None


def listed(rows, start=3):
    """Return captions in column H, with their formulas in column I."""
    return column("H", rows, start) | column("I", rows.values(), start)


def table(columns):
    """Return a table that has its headings in row 10, and its formulas in rows 11 to 60."""
    cells = {}
    for letter, (heading, formula) in zip("ABCDE", columns.items(), strict=False):
        cells |= {f"{letter}10": heading} | filled({f"{letter}11:{letter}60": formula})
    return cells


def mean(letter):
    return f"=AVERAGE({letter}11:{letter}60)"


def styled(address, **style):
    def adjust(workbook):
        for name, value in style.items():
            setattr(workbook["S"][address], name, value)

    return adjust


SCORES = table({"Score": "=100*RAND()"})
HIGH = '=COUNTIF(A11:A60,">70")/50'
TWO_FIGURES = SCORES | listed({"Average score": mean("A"), "High scores": HIGH})
SHOP = table({"Demand": "=90*RAND()", "Sold": "=MIN(A11,60)", "Kept": "=MAX(5*B11-99,0)"})
DARTS = table({"x": "=RAND()", "y": "=RAND()", "Inside": "=IF(A11^2+B11^2<1,1,0)"})
GOALS = {"Home": "=RANDBETWEEN(0,4)", "Away": "=RANDBETWEEN(0,3)", "Total goals": "=I3+I4"}
TRADE = {"Units": "=900*RAND()", "Total revenue": "=I3*(19+RAND())", "Total cost": "=I3*8+2000"}

CASES = {
    "bottom line": Case(
        "Average profit",
        table({"Visitors": "=90*RAND()", "Profit": "=50*RAND()-9"})
        | listed({"Average visitors": mean("A"), "Average profit": mean("B")}),
    ),
    "value at risk": Case(
        "VaR",
        SCORES
        | listed({"Mean": mean("A"), "Minimum": "=MIN(A11:A60)", "VaR": "=-SMALL(A11:A60,3)"}),
    ),
    "usual goal": Case(
        "Reliability",
        SCORES | listed({"Mean life": mean("A")}, start=30) | listed({"Reliability": HIGH}),
    ),
    "chance": Case(
        "Chance of a prize",
        SCORES | listed({"Mean score": mean("A")}) | listed({"Chance of a prize": HIGH}, start=30),
    ),
    "announced": Case(
        "Key result: high scores",
        SCORES | listed({"Average wait": mean("A"), "Key result: high scores": HIGH}),
    ),
    "in the title": Case(
        "Total of high scores",
        {"A1": "What is the total of the high scores?"}
        | SCORES
        | listed({"Average mark": mean("A"), "Total of high scores": '=SUMIF(A11:A60,">70")'}),
    ),
    "precision": Case(
        "High scores",
        SCORES | listed({"Mean of squares": "=SUMSQ(A11:A60)/50", "High scores": HIGH}),
    ),
    "incidental working words": Case(
        "Probability of passing the limit",
        SCORES | listed({"Probability of passing the limit": HIGH, "Mean": mean("A")}),
    ),
    "stands out": Case("High scores", TWO_FIGURES, styled("I4", font=Font(bold=True))),
    "under a results heading": Case(
        "High scores",
        SCORES
        | listed({"Average score": mean("A")})
        | {"K2": "Results", "K3": "High scores", "L3": HIGH},
    ),
    "leads a list": Case(
        "Typical score",
        SCORES | listed({"Typical score": "=MEDIAN(A11:A60)", "Total of all": "=SUMSQ(A11:A60)"}),
    ),
    "step": Case(
        "Volume", SCORES | listed({"Mean level": mean("A")}) | listed({"Volume": "=6*I3"}, start=70)
    ),
    "remark": Case(
        "Level", SCORES | listed({"Level": mean("A"), "Final estimate minus truth": "=I3-50"})
    ),
    "remarked on": Case(
        "Level", SCORES | listed({"Level": mean("A"), "Gap": "=I3-50", "High scores": HIGH})
    ),
    "summarises a part": Case(
        "Mean kept",
        SHOP
        | listed({"Mean sold": mean("B")})
        | listed({"Mean kept": "=TRIMMEAN(C11:C60,0)"}, start=70),
    ),
    "summarises an input": Case(
        "Sold a day",
        SHOP
        | listed({"Expected demand": mean("A")})
        | listed({"Sold a day": "=TRIMMEAN(B11:B60,0)"}, start=70),
    ),
    "share of flags": Case(
        "Share of passes",
        table({"Score": "=50*RAND()", "Mark": "=A11+50*RAND()", "Pass": "=IF(B11>40,1,0)"})
        | listed({"Typical mark": "=MEDIAN(B11:B60)", "Share of passes": mean("C")}),
    ),
    "ends a path": Case(
        "Where it stops",
        table({"Move": "=RAND()-0.5", "Place": "=N(B10)+A11"})
        | listed({"Where it stops": "=B60", "Steps on the right": '=COUNTIF(B11:B60,">0")'}),
    ),
    "longest or shortest": Case(
        "Days needed",
        listed({"Dig": "=9*RAND()", "Buy": "=9*RAND()", "Days needed": "=MAX(I3,I4)"})
        | {"K9": "Effort", "L9": "=I3+I4"},
    ),
    "beside a mean": Case(
        "Typical",
        SCORES
        | listed({"5th percentile": "=PERCENTILE(A11:A60,0.05)"})
        | listed({"Typical": mean("A")}, start=30),
    ),
    "frequency table": Case(
        "Typical score",
        SCORES
        | listed({f"Probability of band {k}": f'=COUNTIF(A11:A60,"<{k}9")/50' for k in range(2, 7)})
        | listed({"Typical score": "=MEDIAN(A11:A60)"}, start=9),
    ),
    "outcome in words": Case(
        "Winner", listed(GOALS | {"Winner": '=IF(I3>I4,"Home",IF(I3<I4,"Away","Draw"))'})
    ),
    "status text": Case(
        "Total goals", listed(GOALS | {"Final result": '=IF(I5>5,"Warning: high score","OK")'})
    ),
}


def ranked(cells, adjust=None, without=None):
    """Return the captions of the results that are shown, best first."""
    workbook = workbook_from(workbook_bytes(cells, adjust=adjust))
    signals = [signal for signal in HEADLINE_SIGNALS if signal.name != without]
    best, shown = Ranking(workbook.program, workbook.program.random).best(workbook.package, signals)
    return [workbook.model.constants.get(cell.moved(0, -1)) for cell in best[:shown]]


@pytest.mark.parametrize("name", CASES)
def test_the_headline_is_first_only_with_the_signal(name):
    case = CASES[name]
    assert ranked(case.cells, case.adjust)[0] == case.headline
    assert ranked(case.cells, case.adjust, without=name)[0] != case.headline


def test_every_signal_has_a_case_and_a_name_of_its_own():
    assert sorted(signal.name for signal in HEADLINE_SIGNALS) == sorted(CASES)


def test_profit_ranks_above_its_parts_and_the_remarks_on_it():
    rows = {"Profit": "=I4-I5", "Profit margin": "=I6/I4", "Loss?": '=IF(I6<0,"Yes","No")'}
    assert ranked(listed(TRADE | rows))[0] == "Profit"


def test_a_value_at_risk_ranks_above_a_minimum_and_a_shortfall():
    rows = {"Minimum": "=MIN(A11:A60)", "VaR (95% confidence)": "=-PERCENTILE(A11:A60,0.05)"}
    rows |= {"Expected shortfall": '=-AVERAGEIF(A11:A60,"<"&-I4)'}
    assert ranked(SCORES | listed(rows))[0] == "VaR (95% confidence)"


def test_an_estimate_ranks_above_its_error_term_in_any_language():
    rows = {"Osumat": "=SUM(C11:C60)", "Likiarvo": "=4*I3/50", "Virhe": "=I4-PI()"}
    assert ranked(DARTS | listed(rows))[0] == "Likiarvo"


@pytest.mark.parametrize(
    "formula",
    ['=IF(I5>5,"Too many!","")', '="We saw "&I5&" goals"', '=IF(I5>99,"Odd","Fine")'],
)
def test_a_warning_a_sentence_or_a_constant_text_is_not_shown(formula):
    assert "Outcome" not in ranked(listed(GOALS | {"Outcome": formula}))


@pytest.mark.parametrize(
    ("style", "first"),
    [
        ({"fill": PatternFill("solid", fgColor="FFFF00")}, "High scores"),
        ({"font": Font(size=16)}, "High scores"),
        ({"fill": PatternFill("solid", fgColor="FFFFFF")}, "Average score"),
        ({"font": Font(bold=False, italic=True)}, "Average score"),
    ],
)
def test_a_colour_or_large_type_sets_a_result_off(style, first):
    runs = book(TWO_FIGURES, adjust=styled("I4", **style)).simulate(trials=5)
    assert runs[runs.shown.in_full[0]].label == first


def test_the_released_choice_has_no_words_and_stays_among_the_outputs():
    cells = CASES["outcome in words"].cells
    program = workbook_from(workbook_bytes(cells)).program
    assert Ranking(program, program.random).best().cells[0].a1 == "I6"
    assert [x.a1 for x in Ranking(program, program.random).released().cells] == ["I5", "I3", "I4"]


def test_a_released_output_that_ranks_low_is_still_an_output():
    rows = {f"Total of part {k}": f"=SUM(A11:A{50 + k})" for k in range(9)}
    rows |= {"Sales": "=SUM(I3:I11)", "Profit": "=I12-20000"}
    workbook = workbook_from(workbook_bytes(SCORES | listed(rows)))
    released = {*Ranking(workbook.program, workbook.program.random).released().cells}
    assert released - {*Ranking(workbook.program, workbook.program.random).best().cells}
    assert {*map(str, released)} <= {*book(SCORES | listed(rows)).simulate(trials=5)}


def test_a_sensitivity_analysis_keeps_the_released_outputs():
    rows = {"Profit": "=I4-I5", "Margin": "=I6/I4", "Gap to target": "=I6-900", "Tax": "=I6/5"}
    workbook = workbook_from(workbook_bytes(listed(TRADE | rows)))
    released = Ranking(workbook.program, workbook.program.random).released().cells[:3]
    found = book(listed(TRADE | rows)).sensitivity(trials=100)
    assert next(iter(found)) == "S!I6" and {*map(str, released)} <= {*found}
