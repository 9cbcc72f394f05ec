"""To sample a density f, draw x from an easier density g and keep it with chance f(x) / (c·g(x)).

The bound c must lift c·g above f everywhere, and 1/c of the candidates are then kept. Two sheets
draw from a box, two from a sloping proposal, and one compares four proposals for the same target.
"""

from scipy import special

from simbook.authoring import Exercise, Layout, Parameter, Settings, parts
from simbook.course.exercises.accept_reject.methods import (
    BOXES,
    GENERAL,
    METHODS,
    PROPOSALS,
    TRIANGLE,
    Method,
    bound,
    least_allowed,
)
from simbook.course.exercises.accept_reject.sheets import (
    add_box_sheet,
    add_general_sheet,
    add_proposals_sheet,
)
from simbook.course.exercises.common.parameters import ROWS
from simbook.errors import InputError


def bound_parameter(method: Method) -> Parameter:
    label = f"Bound c for ({method.key})" if method in PROPOSALS else "Bound c"
    return Parameter(f"c_{method.key}", label, method.least_c, at_least=1, format="0.0000")


PARAMETERS = [*map(bound_parameter, METHODS), ROWS]


def layout(book: Layout, p: Settings) -> None:
    for method in METHODS:
        check(p, method)
    remark = "This CDF can also be inverted: x = 0.5 + ∛((U − 0.5)/4)."
    add_box_sheet(book, p, BOXES[0], "UShape", remark)
    add_box_sheet(book, p, BOXES[1], "Quadratic")
    add_general_sheet(book, p, GENERAL, "General", "2x/9 on (0, 3)")
    add_proposals_sheet(book, p)
    add_general_sheet(book, p, TRIANGLE, "Triangle", "x/8 on (0, 4)")


def check(p: Settings, method: Method) -> None:
    """Check the constant c that scales an acceptance-rejection method's proposal density.

    InputError is raised if c is too small for the scaled density to cover the target density, or so
    large that the table might accept fewer than two candidates.
    """
    c = bound(p, method)
    setting = f"c_{method.key} = {c:g}"
    if c < least_allowed(method):
        raise InputError(
            f"{setting} is too small; it must be at least {method.least_c:.4f}, so that c times "
            "the proposal density is never below the target density"
        )
    if special.bdtr(1, p.rows, 1 / c) >= parts.RISK:
        raise InputError(
            f"with {setting}, a sample of {p.rows} rows may accept too few candidates to "
            "calculate the results; increase the parameter rows"
        )


MODEL = Exercise(
    "AcceptReject",
    layout,
    PARAMETERS,
    summary="Densities sampled by rejection, from a box and from better proposals.",
    description=__doc__,
    corrections=[
        "The quadratic density is 0 outside (1, 3). "
        "The notes evaluate it there, which would wrongly keep 0.39% of rows.",
        "The box method accepts on y < f(x). "
        "The notes have both < and ≤, which differ only with probability 0.",
        "Averages stand beside the exact means 1/2 and 22/9, where the notes quote one sample's.",
        "The notes leave the constants c blank. The defaults are the smallest that are valid.",
    ],
)
