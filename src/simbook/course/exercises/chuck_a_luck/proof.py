"""Checks for ChuckALuck: the model in plain Python, exact answers and worked cases."""

from dataclasses import replace
from statistics import fmean

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.chuck_a_luck.model import MODEL, PAYOFFS
from simbook.course.exercises.common.moments import average_of, binomial, moments

CHANCES = [ways / 216 for ways in (125, 75, 15, 1)]


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    games = zip(*(u(f"games.die{k}") for k in (1, 2, 3)), strict=True)
    matches = [sum(int(6 * x) + 1 == p.face for x in dice) for dice in games]
    payoff = fmean(PAYOFFS[count] for count in matches)
    return {"mean_payoff": payoff, "net_gain": payoff - 1, "mean_matches": fmean(matches)}


def exact(p: Settings) -> Exact:
    mean, sd = average_of(p.rows, moments(PAYOFFS, CHANCES))
    return {
        "mean_payoff": (mean, sd),
        "net_gain": (mean - 1, sd),
        "mean_matches": average_of(p.rows, binomial(3, 1 / 6)),
    }


CASES = [
    Case(
        "six games",
        typed={
            "games.die1": [5, 2, 3, 1, 4, 6],
            "games.die2": [4, 6, 5, 3, 6, 6],
            "games.die3": [3, 2, 1, 5, 6, 6],
        },
        shown=True,
        expect={"games.matches": [0, 1, 0, 0, 2, 3], "games.payoff": [0, 2, 0, 0, 3, 4]},
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
