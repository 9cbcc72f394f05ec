import pytest
from hypothesis import given
from hypothesis import strategies as st

import simbook
from simbook.formula.parser import parse, shape_key
from simbook.formula.rewrite import as_typed, shifted, with_draws, with_prefixes
from simbook.formula.tokens import tokenize
from simbook.functions.families import is_random_function


@given(st.lists(st.sampled_from("AZ1$:!'\"(),{}[]#.+-eE _\n"), max_size=30).map("".join))
def test_tokens_give_the_text_back_and_parsing_raises_only_our_errors(text):
    assert "".join(map(str, tokenize(text))) == text
    try:
        parse(text)
    except simbook.CalculationError as error:
        assert "cannot be read" in error.reason


def test_copies_share_a_shape():
    assert shape_key("A1+$B$1+SUM(C:C)", 1, 4) == shape_key("B5+$B$1+SUM(D:D)", 5, 5)
    assert shape_key('SUM($A$1:A1)&"B1"', 1, 4) == shape_key('SUM($A$1:A2)&"B1"', 2, 4)
    for first, second in [
        ('"A1"', '"A2"'),
        ("'A1'!$A$1", "'A2'!$A$1"),
        ("1:1", "1:1"),
        ("x.A1", "x.A2"),
    ]:
        assert shape_key(first, 1, 4) != shape_key(second, 2, 4)
    assert shape_key("A1", 1, 4) != shape_key("A1", 2, 4)


def test_shifting_moves_only_relative_references():
    text = "LOG10(A1)+$A1+A$1+'A1'!B2:C3&\"A1\"+SUM(2:$3,A:A)"
    assert shifted(text, 1, 2) == "LOG10(C2)+$A2+C$1+'A1'!D3:E4&\"A1\"+SUM(3:$3,C:C)"


def test_prefixes_are_added_once_and_not_in_text():
    text = 'norm.inv(RAND(),0,1)&"NORM.INV("&_xlfn.STDEV.S(A1)'
    assert with_prefixes(text) == '_xlfn.NORM.INV(RAND(),0,1)&"NORM.INV("&_xlfn.STDEV.S(A1)'


def test_draws_replace_whole_calls():
    text = 'RANDBETWEEN(1,INT(RAND()*(2)))+rand( )&"RAND()"'
    assert with_draws(text, ["3", "unused", "0.5"], is_random_function) == '3+0.5&"RAND()"'


@pytest.mark.parametrize("text", ["(" * 200 + "1" + ")" * 200, "-" * 4000 + "1", "1" * 20_000])
def test_limits(text):
    with pytest.raises(simbook.LimitError):
        parse(text)


def test_a_formula_as_the_formula_bar_shows_it():
    stored = "_xlfn.LET(_xlpm.x,_xlfn.ANCHORARRAY(S!A2),_xlpm.x+_xlfn.SINGLE(B:B))"
    assert as_typed(stored) == "=LET(x,S!A2#,x+@B:B)"
