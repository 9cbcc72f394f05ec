"""Tests of the statistical tests that compare a sample with its expected distribution."""

import pytest
from scipy import stats

from simbook.simulation import significance


@pytest.mark.parametrize(
    "law", [stats.expon(), stats.bernoulli(0.002), stats.lognorm(1), stats.bernoulli(0.5)]
)
def test_false_alarms_keep_to_their_rate(law):
    samples = law.rvs((1500, 3000), random_state=0).astype(float)
    for test in (significance.mean_differs, significance.sd_differs):
        alarms = sum(test(x, law.mean(), law.std(), 0.01) is not None for x in samples)
        assert alarms <= stats.binom.isf(1e-6, len(samples), 0.01)
