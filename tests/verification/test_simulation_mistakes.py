"""Tests of the audit's rules for the mistakes that are particular to simulations."""

import pytest

from simbook.verification.audit.rules import audit

from helpers import add_table, book, column, spill


def filled(letter, formula, rows=20, start=2):
    formulas = [formula.format(r=r, p=r - 1) for r in range(start, start + rows)]
    return column(letter, formulas, start)


def table(chances, limits, formula):
    """Return outcomes in E, chances in F, limits in G, outcomes again in H, and a formula in B2."""
    outcomes = ["low", "mid", "high", "top"][: len(chances)]
    return {
        **column("E", ["Demand", *outcomes]),
        **column("F", ["Probability", *chances]),
        **column("G", ["Cumulative", *limits]),
        **column("H", ["Demand", *outcomes]),
        "A2": "=RAND()",
        "B2": formula,
    }


def captioned(formula, *inputs):
    """Return a formula in E9, and a caption and a value in each row of columns A and B."""
    return {**column("A", inputs[::2]), **column("B", inputs[1::2]), "E9": formula}


DRAWS = filled("A", "=RAND()")
GOOD, SHORT, LONG = (0.2, 0.5, 0.3), (0.2, 0.5, 0.1), (0.4, 0.5, 0.3)
STARTS, ENDS = (0, "=G2+F2", "=G3+F3"), ("=F2", "=G2+F3", "=G3+F4")
VLOOKUP, LOOKUP = "=VLOOKUP(A2,G2:H4,2)", "=LOOKUP(A2,G2:G4,E2:E4)"
MATCH, NEXT = "=INDEX(E2:E4,MATCH(A2,G2:G4,1))", "=INDEX(E2:E4,IFERROR(MATCH(A2,G2:G4),0)+1)"
UP, DOWN = "=XLOOKUP(A2,G2:G4,E2:E4,,1)", "=XLOOKUP(A2,G2:G4,E2:E4,,-1)"
IFS, WORDS = "=IF(A2<G2,E2,IF(A2<G3,E3,E4))", '=IF(A2<=G2,"Low",IF(A2<=G3,"Mid","High"))'
COUNT = '=INDEX(E2:E4,COUNTIF(G2:G4,"<"&A2)+1)'
PASSED, FIRST = "=SUMPRODUCT(--(A2>G2:G4))", "=INDEX(E2:E4,MATCH(TRUE,INDEX(A2<=G2:G4,0),0))"
FROM_TOP = "=IF(A2>=G4,E4,IF(A2>=G3,E3,E2))"
GAME = '=IF(E1<B1,"Win",IF(E1<B1+B2,"Tie","Lose"))'
LEADING_ZERO = {
    **column("E", ["low", "mid", "high"], 3),
    **column("F", GOOD, 3),
    **column("G", [0, "=G2+F3", "=G3+F4", "=G4+F5"], 2),
}
ACROSS = dict(zip(("B1", "C1", "D1", "B3", "C3", "D3"), (*SHORT, 5, 6, 7), strict=True))
ACROSS |= {"B2": 0, "C2": "=B2+B1", "D2": "=C2+C1", "A5": "=HLOOKUP(RAND(),B2:D3,2)"}
VISIT = {"A1": "=-LN(RAND())", "B1": "=NORMINV(RAND(),1,0.2)", "C1": "=A1+B1"}
QUEUE = {
    **{"A1": 0, "C1": 0},
    **filled("A", "=A{p}-LN(RAND())"),
    **filled("B", "=-0.5*LN(RAND())"),
    **filled("C", "=MAX(A{r},C{p})+B{r}"),
}
SERVICE = {"A1": "Service time", **filled("A", "=NORM.INV(RAND(),5,3)")}
TRIALS = {"A1": "Trial", **column("A", range(1, 21), 2), "H30": "=RAND()"}
NO_SHOW = '=IF(RAND()<B1,"No show",IF(RAND()<B2,"Buys","Browses"))'
AGE = "=INT(B1+(B2-B1)*RAND())"


def ruin(step, start=0.3, test="A{p}=0", rows=20):
    """Return a gambler's bank in column A, which stays at 0 once the test is true."""
    return {"A1": start, **filled("A", f"=IF({test},0,A{{p}}+{step})", rows)}


MISTAKES = [
    # A fraction that is compared with a number from 0 to 100.
    ({"A1": "=IF(100*RAND()<0.2,1,0)"}, "A1", "from 0 to 100"),
    (captioned("=B2<B1", "Probability", 0.2, "Random number", "=100*RAND()"), "E9", "0 to 100"),
    # A random walk that misses 0 by a rounding error.
    (ruin("IF(RAND()<0.5,0.1,-0.1)"), "A", "rounding noise"),
    (ruin("IF(RAND()<0.5,0.1,-0.1)", test="A{p}<=0"), "A", "rounding noise"),
    (ruin("0.1*CHOOSE(RANDBETWEEN(1,2),1,-1)", rows=60), "A", "rounding noise"),
    # One quantity that is drawn twice.
    ({"B1": 9, "A1": "=IF(NORMINV(RAND(),9,2)>B1,B1,NORMINV(RAND(),9,2))"}, "A1", "twice"),
    ({"A1": "=IF(5<RANDBETWEEN(1,9),2*(RANDBETWEEN(1,9)-5),0)"}, "A1", "twice"),
    # Captions that do not excuse a mistake.
    (captioned(NO_SHOW, "P(no show | rain)", 0.1, "P(buys | rain)", 0.6), "E9", "new random"),
    (captioned(AGE, "From", 20, "To (inclusive)", 30), "E9", "20 to 29"),
    *(
        ({"A1": words, "B1": "=NORMINV(RAND(),2,5)"}, "B1", "negative in 34%")
        for words in ("Units sold", "Night-time demand", "Time to repair", "Task A (days)")
    ),
    # A threshold on the wrong scale.
    ({"A1": "=IF(RAND()<20,1,0)"}, "A1", "write 20% or 0.2"),
    ({"A1": "=IF(20<RAND(),1,0)"}, "A1", "never true"),
    ({"A1": "=IF(1-RAND()>-0.2,1,0)"}, "A1", "always true"),
    ({**DRAWS, "D1": 35, **filled("B", "=IF(A{r}<=$D$1,1,0)")}, "B2", "0.35"),
    ({"A1": "=RAND()", "B1": "=A1", "D1": 0.2, "C1": "=--(B1<D1*100)"}, "C1", "with 20"),
    ({**DRAWS, "C1": '=COUNTIF(A:A,"<20")'}, "C1", "with 20"),
    ({**DRAWS, "D1": 20, "C1": '=COUNTIF(A2:A21,"<"&D1)'}, "C1", "with 20"),
    ({**DRAWS, "C1": "=SUMPRODUCT(--(A2:A21<20))"}, "C1", "with 20"),
    ({"A1": spill("A1:A5", "=RANDARRAY(5)"), "B3": "=IF(A3<20,1,0)"}, "B3", "with 20"),
    ({**column("A", [0.1, 30, 0.2]), **filled("B", "=RAND()<A{r}", 3, 1)}, "B2", "with 30"),
    ({"A1": "=IF(RANDBETWEEN(1,100)<=0.2,1,0)"}, "A1", "from 1 to 100"),
    ({"A1": "=IF(100*RAND()<20%,1,0)"}, "A1", "from 0 to 100"),
    ({"A1": "=LET(u,RAND(),p,20,IF(u<p,1,0))"}, "A1", "with 20"),
    ({"A1": "=IF(RAND()=0.2,1,0)"}, "A1", "exactly 0.2"),
    (table((20, 50, 30), STARTS, VLOOKUP), "G2", "by 100"),
    (table((20, 50, 30), ENDS, UP), "G2", "by 100"),
    ({**table(GOOD, STARTS, VLOOKUP), "A2": "=RANDBETWEEN(1,100)"}, "G2", "look up RAND()"),
    ({"A1": "=LOOKUP(RAND(),{0,20,70},{1,2,3})"}, "A1", "by 100"),
    # Chances that do not total 1.
    *((table(SHORT, STARTS, f), "F2", "total 0.8") for f in (VLOOKUP, LOOKUP, MATCH, DOWN)),
    *((table(SHORT, ENDS, f), "F2", "total 0.8") for f in (UP, IFS, WORDS, NEXT, COUNT)),
    (table(LONG, STARTS, VLOOKUP), "F2", "total 1.2"),
    (table(SHORT, (0, 0.2, 0.7), "=MATCH(A2,G2:G4)"), "F2", "total 0.8"),
    (table(SHORT, (0.2, 0.7, 1), UP), "F2", "total 0.8"),
    ({**table(SHORT, STARTS, VLOOKUP), "F5": "=SUM(F2:F4)"}, "F2", "total 0.8"),
    (table(SHORT, (), "=IF(A2<F2,1,IF(A2<F2+F3,2,3))"), "F2", "total 0.8"),
    (table((0.3, 0.5), STARTS[:2], "=VLOOKUP(A2,G2:H3,2)"), "F2", "total 0.8"),
    ({**table((20, 50, 10), STARTS, VLOOKUP), "A2": "=100*RAND()"}, "F2", "total 0.8"),
    ({**table(SHORT, (1, 21, 71), VLOOKUP), "A2": "=RANDBETWEEN(1,100)"}, "F2", "total 0.8"),
    *((table(SHORT, ENDS, f), "F2", "total 0.8") for f in (PASSED, FIRST)),
    (table(SHORT, STARTS, FROM_TOP), "F2", "total 0.8"),
    (
        {**captioned(GAME, "P(win)", 0.4, "P(tie)", 0.3, "P(lose)", 0.1), "E1": "=RAND()"},
        "B1",
        "0.8",
    ),
    (ACROSS, "B1", "total 0.8"),
    ({"A1": "=RAND()", "B1": "=IFS(A1<0.2,1,A1<0.7,2,A1<0.8,3)"}, "B1", "total 0.8"),
    # A cumulative column that is one row out.
    *((table(GOOD, ENDS, f), "G2", "one row out") for f in (VLOOKUP, LOOKUP, MATCH, DOWN)),
    *((table(GOOD, STARTS, f), "G2", "one row out") for f in (UP, IFS, WORDS, NEXT)),
    (table(GOOD, (0, "=G2+F3", "=G3+F4"), VLOOKUP), "G2", '"low" has a chance of 50% where F2'),
    (table(GOOD, (0, 0.7, 1), VLOOKUP), "G2", '"low" has a chance of 70% where F2 says 20%'),
    (table(GOOD, ENDS, "=IFERROR(VLOOKUP(A2,G2:H4,2),H2)"), "G2", "one row out"),
    (table(GOOD, ENDS, "=IF(A2<G3,E2,IF(A2<G4,E3,E4))"), "G3", "one row out"),
    ({**table(GOOD, ENDS, "=MATCH(A2,G2:G4)"), "C2": "=INDEX(E2:E4,B2)"}, "G2", "one row out"),
    ({**LEADING_ZERO, "A1": "=LOOKUP(RAND(),G2:G5,E2:E5)"}, "G2", "one row out"),
    (table(GOOD, ENDS, FROM_TOP), "G3", "one row out"),
    (table(GOOD, (0, "=G2+F3", "=G3+F4"), "=MATCH(A2,G2:G4)"), "G2", "one row out"),
    (
        {**LEADING_ZERO, **column("H", "abc", 3), "A1": "=VLOOKUP(RAND(),G2:H5,2)"},
        "G2",
        '"a" has a chance of 50% where F3 says 20%',
    ),
    # Other faults of a table.
    (table(GOOD, (0, 0.2, 0.6), VLOOKUP), "G2", "not the running totals"),
    (table(GOOD, (), "=IF(A2<F2,E2,IF(A2<F3,E3,E4))"), "F2", "separate chances"),
    ({"A1": "=RAND()", "B1": "=IF(A1<0.5,1,IF(A1<0.3,2,3))"}, "B1", "can never happen"),
    (table(GOOD, STARTS, "=VLOOKUP(A2,G2:H3,2)"), "B2", "extend the range"),
    (table(GOOD, STARTS, "=VLOOKUP(A2,G2:H4,2,FALSE)"), "B2", "exact match"),
    (table(GOOD, STARTS, "=XLOOKUP(A2,G2:G4,E2:E4)"), "B2", "exact match"),
    (table(GOOD, STARTS, "=MATCH(A2,G2:G4,0)"), "B2", "exact match"),
    # Rounding noise.
    ({**VISIT, "D1": "=IF(C1-A1-B1>0,1,0)"}, "D1", "rounding noise"),
    ({**VISIT, "D1": "=IF(C1-A1-B1=0,1,0)"}, "D1", "rounding noise"),
    ({**QUEUE, **filled("D", '=IF(C{r}-A{r}>B{r},"waits","")')}, "D", "rounding noise"),
    ({**QUEUE, **filled("D", "=C{r}-A{r}-B{r}"), "F1": '=COUNTIF(D2:D21,">0")'}, "F1", "noise"),
    ({**QUEUE, **filled("D", "=MAX(0,C{r}-A{r}-B{r})*60"), **filled("E", "=D{r}>0")}, "E", "noise"),
    ({**QUEUE, "F1": "=SUMPRODUCT(--(C2:C21-A2:A21-B2:B21>0))"}, "F1", "rounding noise"),
    ({**VISIT, "D1": "=SIGN(C1-A1-B1)"}, "D1", "rounding noise"),
    ({**QUEUE, **filled("D", "=C{r}-A{r}-B{r}"), "F1": '=AVERAGEIF(D2:D21,">0")'}, "F1", "noise"),
    # The parameters of distributions.
    (captioned("=NORM.INV(RAND(),B1,B2)", "Mean", 50, "Variance", 16), "E9", "SQRT"),
    (captioned("=B1+B2*NORM.S.INV(RAND())", "Mean", 50, "Variance", 16), "E9", "SQRT"),
    ({**column("A", [1, 5, 9]), "C1": "=NORMINV(RAND(),5,VAR(A1:A3))"}, "C1", "SQRT"),
    (captioned("=NORM.INV(RAND(),B2,B1)", "Mean", 50, "Std dev", 4), "E9", "wrong order"),
    ({"A1": "=NORM.INV(0.05,0.1,RAND())"}, "A1", "wrong order"),
    ({"A1": "=BINOM.INV(10,RAND(),0.3)"}, "A1", "wrong order"),
    ({"A1": "=NORM.DIST(RAND(),100,15,TRUE)"}, "A1", "use NORM.INV"),
    ({"A1": "=POISSON.DIST(RAND(),4,TRUE)"}, "A1", "gives a probability"),
    ({"A1": "=LOGNORM.INV(RAND(),100,20)"}, "A1", "logarithm"),
    (captioned("=-B1*LN(RAND())", "Arrival rate (per hour)", 4), "E9", "divide by the rate"),
    (captioned("=-LN(1-RAND())*B1*60", "Mean arrivals per hour", 4), "E9", "divide by the rate"),
    (captioned("=-LN(RAND())/B1", "Mean service time", 4), "E9", "multiply by the mean"),
    (captioned("=-(1/B1)*LN(RAND())", "Mean", 4), "E9", "multiply by the mean"),
    (captioned("=-B1*LOG(RAND())", "Mean time between calls", 4), "E9", "use LN"),
    (SERVICE, "A2", "negative in 5% of trials"),  # the normal tail below -5/3 is 0.048
    ({"A1": "Demand", "B1": "=ROUND(10+10*NORMSINV(RAND()),0)"}, "B1", "negative in 16%"),
    # Whole numbers that miss an end.
    ({"A1": "Die", "B1": "=INT(6*RAND())"}, "B1", "from 0 to 5"),
    ({"A1": "Roll", **filled("A", "=INT(RAND()*5)+1")}, "A2", "from 1 to 5"),
    (captioned("=INT(B1+(B2-B1)*RAND())", "Least", 3, "Most", 8), "E9", "RANDBETWEEN(3,8)"),
    ({**column("A", "abcd"), "C1": "=INDEX(A1:A4,INT(4*RAND()))"}, "C1", "INDEX needs 1 to 4"),
    ({"A1": "=CHOOSE(INT(2*RAND())+1,5,6,7)"}, "A1", "CHOOSE needs 1 to 3"),
    # One random number for all rows.
    ({**TRIALS, **filled("B", "=NORM.INV($H$30,50,5)")}, "B2", "its own RAND()"),
    ({**TRIALS, "B1": 0, **filled("B", "=B{p}-LN($H$30)")}, "B2", "its own RAND()"),
    ({**DRAWS, **filled("B", "=IF($A$2<0.3,1,0)")}, "B2", "its own RAND()"),
    ({"H1": "=RAND()", **filled("B", "=9*$H$1"), "D1": "=STDEV(B2:B21)"}, "B2", "its own RAND()"),
]
INNOCENT = [
    *(
        {"A1": words, "B1": "=NORMINV(RAND(),2,5)"}
        for words in ("Night-time temperature", "Real-time price move", "Cash flow at time 1")
    ),
    captioned(NO_SHOW, "Chance of no show", 0.1, "Chance of buying if they show", 0.6),
    captioned(NO_SHOW, "Chance phase 1 fails", 0.2, "Chance phase 2 fails", 0.4),
    captioned(AGE, "From age", 20, "To age (exclusive)", 30),
    captioned("=100*RAND()<B1", "Probability (%)", 0.2),
    captioned("=B1<0.5", "Distance", "=100*RAND()"),
    {"A1": "=100*RAND()", "B1": "=IF(A1<0.5,1,IF(A1<20,2,3))"},
    ruin("IF(RAND()<0.5,1,-1)", start=3),
    ruin("IF(RAND()<0.5,0.1,-0.1)", test="A{p}<0.05"),
    {"A1": "=IF(RANDBETWEEN(1,6)>5,6+RANDBETWEEN(1,6),0)", "C5": "=IF(RAND()<0.5,RAND(),0)"},
    # Thresholds that are in range, or that have a reason not to be.
    {"A1": "=IF(RAND()<20%,1,0)", "A2": "=IF(RAND()*100<20,1,0)"},
    {"A1": "=RANDBETWEEN(1,100)<=20", "A2": "=RANDBETWEEN(0,1)<0.5", "A3": "=RAND()<20/100"},
    {"A1": "=RAND()", "B1": "=OR(A1<0,A1>1,A1=0)", "C1": "=IF(A1<0.4,1,IF(A1<1.01,2))"},
    {"A1": "=100+50*RAND()", "B1": "=IF(A1>200,1,0)"},
    {"A1": "=RAND()", "B1": "=RAND()<3*A1", "C1": "=RAND()+RAND()<1.5"},
    {**filled("A", "=ROW()/10"), **filled("B", "=RAND()<A{r}")},
    {**column("A", [0.5, 1, 1.5]), "D1": "=RAND()", **filled("B", "=$D$1<A{r}", 3, 1)},
    table(GOOD, (0, 0.2, 0.7, 999), "=VLOOKUP(A2,G2:H5,2)"),
    # Correct tables.
    *(table(GOOD, STARTS, f) for f in (VLOOKUP, LOOKUP, MATCH, DOWN, FROM_TOP)),
    *(table(GOOD, ENDS, f) for f in (UP, IFS, WORDS, NEXT, COUNT, PASSED, FIRST)),
    table(GOOD, STARTS, "=IF(A2<G3,E2,IF(A2<G4,E3,E4))"),
    table(GOOD, ENDS, "=IFERROR(LOOKUP(A2,G2:G3,E3:E4),E2)"),
    table((0, 0.7, 0.3), STARTS, VLOOKUP),
    table((0.1, 0.2, 0.7), ENDS, IFS),
    {**table(GOOD, STARTS, VLOOKUP), "F5": 1},
    {**table((20, 50, 30), STARTS, VLOOKUP), "A2": "=100*RAND()"},
    {**table(GOOD, (1, 21, 71), VLOOKUP), "A2": "=RANDBETWEEN(1,100)"},
    {**LEADING_ZERO, "A1": "=LOOKUP(RAND(),G2:G4,E3:E5)"},
    {**LEADING_ZERO, **column("H", ["=E3", "=E4", "=E5"], 2), "A1": "=VLOOKUP(RAND(),G2:H4,2)"},
    {**LEADING_ZERO, **column("H", ["low", "mid", "high"], 2), "A1": "=VLOOKUP(RAND(),G2:H5,2)"},
    table(("=1/6", 0.5, "=1/3"), (0, 0.17, 0.67), VLOOKUP),
    {**table(GOOD, (0, "=K1", "=G3+K2"), VLOOKUP), **column("K", [0.4, 0.4, 0.2])},
    # Chances that need not total 1.
    table((0.33, 0.33, 0.33), STARTS, VLOOKUP),
    table((0.167, 0.5, 0.334), STARTS, VLOOKUP),
    table([f"=POISSON.DIST({k},0.5,FALSE)" for k in range(3)], STARTS, VLOOKUP),
    table((2, 5, 1), (0, "=G2+F2/8", "=G3+F3/8"), VLOOKUP),
    {**table(SHORT, (0, 0.2, 0.7, 0.8), "=VLOOKUP(A2,G2:H5,2)"), "H5": "none"},
    table(SHORT, ENDS, '=IF(A2<G2,E2,IF(A2<G3,E3,IF(A2<G4,E4,"none")))'),
    {**table(SHORT, (), "=SUMPRODUCT(F2:F4,I2:I4)"), **filled("I", "=RAND()<F{r}", 3)},
    {
        **captioned("=IF(E1<B1,3,IF(E1<B1+B2,1,0))", "Win", 0.4, "Draw", 0.3, "Tax", 0.2),
        "E1": "=RAND()",
    },
    {**table(SHORT, ENDS, PASSED), "E5": "none"},
    # Exact matches that do find something.
    {**DRAWS, "C1": "=MATCH(A5,A2:A21,0)"},
    {**column("A", [1, 2, 3]), **column("B", "abc"), "D1": "=VLOOKUP(RANDBETWEEN(1,3),A1:B3,2,0)"},
    # Differences that are exact, rounded or harmless.
    {**VISIT, "D1": "=IF(ROUND(C1-A1-B1,9)>0,1,0)", "E1": "=C1-A1-B1>0.000001"},
    {**VISIT, "D1": "=IF(C1-A1-B1>0,C1-A1-B1,0)", "E1": "=A1-B1>0"},
    {**QUEUE, **filled("D", "=MAX(A{r},C{p})-A{r}"), "F1": '=COUNTIF(D2:D21,">0")'},
    {"A1": "=RANDBETWEEN(1,3)", "B1": "=RANDBETWEEN(1,3)", "C1": "=A1-B1>0"},
    {"A1": "=EXP(-90*RAND())", "B1": "=(1-RAND())*A1", "C1": "=IF(B1>0,1,0)"},
    {**VISIT, "D1": "=C1-A1", "E1": '=COUNTIF(B1:B2,"<"&D1)'},
    # Distributions with the right parameters.
    captioned("=NORM.INV(RAND(),B1,SQRT(B2))", "Mean", 50, "Variance", 16),
    captioned("=NORM.INV(RAND(),B1,B2)", "Mean", 50, "SD of cost variance", 16),
    captioned("=NORM.INV(RAND(),B1,B2)", "Mean", 0, "Variance", 1),
    captioned("=NORM.INV(RAND(),B1,B2)", "Mean volatility", 0.2, "SD of the mean", 0.01),
    captioned("=B1/2+SQRT(B1)*NORM.S.INV(RAND())", "Variance", 4),
    {"A1": "=BINOM.INV(10,RAND(),RAND())", "A2": "=NORM.DIST(RAND(),0,1,FALSE)"},
    {"A1": "=LOGNORM.INV(RAND(),11,0.5)", "A2": "=NORM.INV(RAND(),RAND(),1)"},
    captioned("=-LN(RAND())/B1", "Mean arrival rate", 4),
    captioned("=-LN(RAND())/B1", "Average customers per unit time", 4),
    captioned("=-LN(RAND())*B1", "Mean service time", 4),
    captioned("=-LN(RAND())*B1", "Service rate (minutes per customer)", 4),
    captioned("=-LN(RAND())*B1", "Rate ($ per hour)", 4),
    captioned("=-LN(RAND())*B1", "1/rate", 4),
    captioned("=-LN(RAND())/B1", "Mean", 4, "Poisson counts", None),
    {**SERVICE, **filled("A", "=NORM.INV(RAND(),5,1)")},
    {**SERVICE, **filled("A", "=MAX(0,NORM.INV(RAND(),5,3))")},
    {**SERVICE, **filled("B", "=MAX(A{r},0)")},
    {**SERVICE, "A1": "Change in demand"},
    {**SERVICE, "A1": "Return"},
    # Whole numbers that cover their range.
    {"A1": "Die", "B1": "=INT(6*RAND())+1", "A2": "Digit", "B2": "=INT(6*RAND())"},
    {"A1": "Die", "B1": "=INT(6*RAND())", "C1": "=B1+1"},
    captioned("=INT(B1+(B2-B1+1)*RAND())", "Least", 3, "Most", 8),
    {**column("A", "abcd"), "C1": "=INDEX(A1:A4,INT(4*RAND())+1)"},
    # One random number that all rows are meant to share.
    {**TRIALS, **filled("B", "=IF(RAND()<$H$30,1,0)")},
    {**TRIALS, **filled("B", "=A{r}*$H$30")},
    {**TRIALS, "A1": "Year", **filled("B", "=NORM.INV($H$30,0.05,0.01)")},
]


def warnings(cells, names=None, adjust=None):
    trial = book(cells, names, adjust)._workbook.recalculate(engine="numpy")
    return [check for check in audit(trial) if check.status == "warn"]


@pytest.mark.parametrize(("cells", "where", "words"), MISTAKES)
def test_a_mistake_is_reported_once(cells, where, words):
    (found,) = warnings(cells)
    assert f"S!{where}" in (found.cell, found.cell.rstrip("0123456789"))
    assert words in found.message


@pytest.mark.parametrize("cells", INNOCENT)
def test_a_correct_model_gets_no_warning(cells):
    assert warnings(cells) == []


@pytest.mark.parametrize(
    "names",
    [{"u": "S!$A$1", "p": "S!$B$1"}, {"u": "RAND()", "p": "20"}, {"u": "S!$A$1:$A$2", "p": "20"}],
)
def test_names_are_followed(names):
    (found,) = warnings({"A1": "=RAND()", "A2": "=RAND()", "B1": 20, "C1": "=IF(u<p,1,0)"}, names)
    assert "write 20%" in found.message


def test_the_columns_of_a_table_are_followed():
    cells = {"A1": "U", "B1": "Hit", **DRAWS, **filled("B", "=IF(T[[#This Row],[U]]<20,1,0)")}
    (found,) = warnings(cells, adjust=lambda file: add_table(file.active, "A1:B21"))
    assert "write 20%" in found.message


@pytest.mark.parametrize(
    "formula",
    [
        *("=IF(u<u,1,0)", "=IF(A1<1/0,1)", "=B1+RAND()<5", "=INDEX(A1:A2)", "=IFS(A1<0.5)"),
        *("=VLOOKUP(A1)", "=MATCH(A1,A:A)", "=NORM.INV(A1)", "=INT()", "=COUNTIF(A1)", "=CHOOSE()"),
        *("=MAX()-A1>0", "=INT(1E+308*A1*1E+308)<1", '=LOOKUP(A1,{"a"})', "=INDEX()", "=IFS()"),
        "=Y1-Z1>0",
        "=" + "+".join(["A1"] * 1500) + "-1>0",
    ],
    ids=lambda formula: formula[:30],
)
def test_a_broken_formula_does_not_stop_the_audit(formula):
    warnings({"A1": "=RAND()", "B1": formula}, {"u": "u+u"})
