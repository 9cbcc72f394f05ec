"""Checks for BinomialVariate: the model in plain Python, exact answers and worked cases."""

from dataclasses import replace
from statistics import fmean

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.binomial_variate.model import MODEL
from simbook.course.exercises.common.moments import average_of, binomial
from simbook.course.exercises.common.sampling import look_up


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    from scipy.stats import binom  # slow to import

    counts = range(p.trials + 1)
    masses = binom.pmf(counts, p.trials, p.p_success).tolist()

    def share(column: str) -> float:
        return fmean(x >= 1 - p.p_success for x in u(column))

    return {
        "bernoulli_mean": share("bernoulli.u"),
        "by_sum_mean": sum(share(f"by_sum.u{k + 1}") for k in range(p.trials)),
        "by_cdf_mean": fmean(look_up(x, counts, masses) for x in u("by_cdf.u")),
    }


def exact(p: Settings) -> Exact:
    one, count = (average_of(p.rows, binomial(n, p.p_success)) for n in (1, p.trials))
    return {"bernoulli_mean": one, "by_sum_mean": count, "by_cdf_mean": count}


CASES = [
    Case("the threshold", uniforms={"bernoulli.u": [0.599, 0.6]}, expect={"bernoulli.x": [0, 1]}),
    Case(
        "five trials added up",
        uniforms={f"by_sum.u{k}": [x] for k, x in enumerate((0.775, 0.13, 0.382, 0.086, 0.895), 1)},
        shown=True,
        expect={"by_sum.x": 2} | {f"by_sum.b{k}": x for k, x in enumerate((1, 0, 0, 0, 1), 1)},
    ),
    Case(
        "four look-ups",
        uniforms={"by_cdf.u": [0.775, 0.13, 0.382, 0.683]},
        shown=True,
        expect={"by_cdf.x": [3, 1, 2, 3]},
    ),
    Case("the CDF", expect={"binomial.below": [0, 0.07776, 0.33696, 0.68256, 0.91296, 0.98976]}),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
