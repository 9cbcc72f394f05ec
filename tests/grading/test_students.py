"""Marks a sample of the answers derived from each key. benchmarks/marking.py marks them all."""

import pytest

from helpers import key_for, same_figures, slow
from students import marked_class


@pytest.mark.parametrize(
    ("exercise", "share"),
    [
        ("SpinWheel", 0.5),
        slow("ArrivalProcess", 0.4),
        slow("LinearCongruential", 0.3),
        slow("CoffeeShop", 0.06),
        slow("EstimatePi", 0.1),
        slow("GibbsSampler", 0.05),
    ],
)
def test_each_is_marked_justly(exercise, share):
    results = [
        x for x in marked_class(key_for(exercise)[0], share) if x.outcome != "not shown to be wrong"
    ]
    assert {x.outcome for x in results} == {"right: passed", "wrong: caught"}, results
    assert not [mark for x in results for mark in x.marks if same_figures(mark.message)]
