"""The target densities f of AcceptReject, and the proposal densities g that supply candidates."""

import math
from typing import NamedTuple

from simbook.authoring import Settings


class Target(NamedTuple):
    """A density f to sample from, defined on the interval from `low` to `high`."""

    about: str
    formula: str  # Excel text for f, using {x}
    low: float
    high: float
    mean: str


U_SHAPE = Target("f(x) = 12(x − 0.5)² on (0, 1)", "12*({x}-0.5)^2", low=0, high=1, mean="1/2")
QUADRATIC = Target(
    "f(x) = x²/4 − x/3 + 1/12 on (1, 3), and 0 elsewhere",
    "IF(AND({x}>=1,{x}<=3),{x}^2/4-{x}/3+1/12,0)",
    low=1,
    high=3,
    mean="22/9",
)
TENT = Target("a tent on (1, 3)", "MAX(0,1-ABS({x}-2))", low=1, high=3, mean="2")


class Method(NamedTuple):
    """A target density f, paired with the proposal density g from which candidates are drawn.

    g is proportional to (x − low)^power on the interval from `low` to `high`.
    """

    key: str
    target: Target
    least_c: float  # the smallest c for which c·g is at least f everywhere
    low: float
    high: float
    power: int
    draw: str  # Excel text that turns the uniform {u1} into a candidate
    g: str  # Excel text for g, using {x}


BOXES = [
    Method("ushape", U_SHAPE, 3, 0, 1, 0, "{u1}", "1"),
    Method("quadratic", QUADRATIC, 8 / 3, 1, 3, 0, "2*{u1}+1", "1/2"),
]
GENERAL = Method("general", QUADRATIC, 2, 0, 3, 1, "3*SQRT({u1})", "2*{x}/9")
PROPOSALS = [
    Method("a", QUADRATIC, 4, 0, 3, 0, "3*{u1}", "1/3"),
    Method("b", QUADRATIC, 8 / 3, 1, 3, 0, "2*{u1}+1", "1/2"),
    Method("c", QUADRATIC, 2, 0, 3, 1, "3*SQRT({u1})", "2*{x}/9"),
    Method("d", QUADRATIC, 4 / 3, 1, 3, 1, "1+2*SQRT({u1})", "({x}-1)/2"),
]
TRIANGLE = Method("triangle", TENT, 4, 0, 4, 1, "4*SQRT({u1})", "{x}/8")
METHODS = [*BOXES, GENERAL, *PROPOSALS, TRIANGLE]


def bound(p: Settings, method: Method) -> float:
    """Return the constant c that the settings `p` give to an acceptance-rejection method.

    The method needs c times its proposal density to be at least the target density everywhere.
    """
    return float(getattr(p, f"c_{method.key}"))


def least_allowed(method: Method) -> float:
    """Return the smallest constant c that a user may set for an acceptance-rejection method.

    c times the proposal density must never be below the target density. The exact minimum is
    rounded down to the four decimals that the sheet shows, so that a value copied from the sheet is
    accepted.
    """
    return math.floor(method.least_c * 10_000) / 10_000


def cover(method: Method) -> str:
    """Return an Excel expression for c·g(x), a constant times the method's proposal density.

    In acceptance-rejection sampling, this curve must never be below the target density.
    """
    return f"c_{method.key}" + ("" if method.g == "1" else f"*{method.g}".replace("*1/", "/"))
