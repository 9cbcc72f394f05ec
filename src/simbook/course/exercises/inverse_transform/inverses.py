"""The six distributions of InverseTransform whose inverse CDF is written out as a formula."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Inverse:
    """The formulas and texts for the sheet of one distribution.

    `inverse` is a formula that uses {u}. `density` and `cdf` are formulas that use {x}.
    """

    key: str
    about: str
    inputs: tuple[str, ...]
    inverse: str
    density: str
    cdf: str
    span: tuple[str, str]
    mean: str
    words: str
    try_this: str
    answer: str
    bins: int = 20


INVERSES = [
    Inverse(
        "uniform",
        "X is uniform between a and b, so F(x) = (x − a) / (b − a). Solve F(X) = U for X.",
        ("low", "high"),
        inverse="(high-low)*{u}+low",
        density="1/(high-low)",
        cdf="({x}-low)/(high-low)",
        span=("low", "high"),
        mean="(low+high)/2",
        words="U stretched to the width b − a, and moved up by a.",
        try_this="set a to 4 and b to 7, and follow the first U across the CDF and down to its X. "
        "Which X would U = 0.5 give?",
        answer="5.5, halfway from a to b, which is also the mean.",
    ),
    Inverse(
        "exponential",
        "F(x) = 1 − exp(−rate·x). Solve F(X) = U for X. "
        "Using U for 1 − U gives the same distribution.",
        ("rate",),
        inverse="-LN(1-{u})/rate",
        density="rate*EXP(-rate*{x})",
        cdf="1-EXP(-rate*{x})",
        span=("0", "8/rate"),
        mean="1/rate",
        words="The x at which 1 − exp(−rate·x) equals U.",
        try_this="set the rate to 0.5. What happens to the average? The two columns of X differ; "
        "do their averages?",
        answer="The mean goes from 0.5 to 2, which is 1 / rate. "
        "U and 1 − U are both uniform, so the two columns have one distribution, "
        "and their averages differ only by chance.",
    ),
    Inverse(
        "normal",
        "The normal CDF has no inverse by formula, so a built-in function supplies it.",
        ("mu", "sigma"),
        inverse="NORM.INV({u},mu,sigma)",
        density="NORM.DIST({x},mu,sigma,FALSE)",
        cdf="NORM.DIST({x},mu,sigma,TRUE)",
        span=("mu-4*sigma", "mu+4*sigma"),
        mean="mu",
        words="The x at which the normal CDF equals U.",
        try_this="set μ to 80 and σ to 12. Does the shape of the histogram change?",
        answer="No, only its scale. X is 80 + 12·Z, so about 95% of the values lie from 56 to 104.",
    ),
    Inverse(
        "ramp",
        "The density is 2x on [0, 1], so F(x) = x². Solve F(X) = U for X.",
        (),
        inverse="SQRT({u})",
        density="2*{x}",
        cdf="{x}^2",
        span=("0", "1"),
        mean="2/3",
        words="The square root of U, since F(x) = x².",
        try_this="press F9, and follow the first U across the CDF and down to its X. "
        "What share of the Xs fall below 0.5?",
        answer="A quarter, since X is below 0.5 just when U is below 0.25. "
        "Where the CDF is flat, few values land.",
    ),
    Inverse(
        "triangle",
        "The density is a tent on [1, 3]. Each half of the CDF is inverted by itself.",
        (),
        inverse="IF({u}<0.5,1+SQRT(2*{u}),3-SQRT(2*(1-{u})))",
        density="1-ABS({x}-2)",
        cdf="IF({x}<2,({x}-1)^2/2,1-(3-{x})^2/2)",
        span=("1", "3"),
        mean="2",
        words="The rising half of the tent if U is below 0.5, and otherwise the falling half.",
        try_this="press F9, and follow the first U across the CDF and down to its X. "
        "Which Us give an X from 1.5 to 2.5?",
        answer="Those from 0.125 to 0.875. "
        "The CDF is steepest in the middle, so three quarters of the values land there.",
    ),
    Inverse(
        "piecewise",
        "The density is −x³ on (−1, 0), x/2 on (0, 1) and 1/2 on (1, 2). U picks the piece.",
        (),
        # The outer brackets matter: Excel applies a leading minus before ^.
        inverse="IF({u}<0.25,-((1-4*{u})^0.25),IF({u}<0.5,SQRT(4*{u}-1),2*{u}))",
        density="IF({x}<0,-({x}^3),IF({x}<1,{x}/2,1/2))",
        cdf="IF({x}<0,(1-{x}^4)/4,IF({x}<1,(1+{x}^2)/4,{x}/2))",
        span=("-1", "2"),
        mean="43/60",
        words="The first piece if U is below 0.25, the second if it is below 0.5, "
        "and otherwise the third.",
        try_this="press F9, and follow the first U across the CDF and down to its X. "
        "Which Us give a negative X?",
        answer="Those below 0.25, which is the area of the first piece.",
        bins=15,
    ),
]
