"""W = X + Y·Z, where X, Y and Z are independent uniforms.

A histogram of W stands beside its exact density, which is much harder to derive than to simulate.
"""

from simbook.authoring import Column, Exercise, Layout, Settings, parts
from simbook.course.exercises.common.parameters import ROWS

PARAMETERS = [ROWS]

DRAW_COLUMNS = [
    parts.uniform_column("x", "X"),
    parts.uniform_column("y", "Y"),
    parts.uniform_column("z", "Z"),
    Column(
        "w",
        "W",
        "={x}+{y}*{z}",
        format="0.0000",
        task="Calculate W from this row's X, Y and Z.",
        words="X, plus Y times Z.",
    ),
]
CHANGED = "{formula.changed.first}=1"


def layout(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "DerivedDistribution",
        "The distribution of X + Y·Z",
        "X, Y and Z are independent and uniform on [0, 1]. "
        "Deriving the distribution of W = X + Y·Z is hard work; simulating it is not.",
        "type =B6+C6+D6 in E6, and fill it down. What shape does W take now? "
        "Undo (Ctrl+Z) goes back.",
        answer="A bell from 0 to 3, with a mean of 1.5 and an SD of 0.5. "
        "A sum of even three uniforms is close to normal. "
        "The exact answers were for X + Y·Z, so they are withdrawn.",
    )
    sheet.table("draws", p.rows, DRAW_COLUMNS, numbered="Draw")
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact")
    parts.estimate(panel, "mean_w", "Average of W", "draws.w", unless_changed("1/2+1/4"))
    panel.value(
        "Standard deviation of W", "=STDEV.S({draws.w})", unless_changed("SQRT(1/12+1/9-1/16)")
    )
    panel.warning("changed_notice", CHANGED, "W has changed, so the exact answers no longer apply.")
    density = unless_changed("IF({x}<1,{x}-{x}*LN({x}),2-{x}+({x}-1)*LN({x}-1))", "0")
    parts.histogram(sheet, "draws.w", "The distribution of W", "w", 0, 2, density=density)
    gap = "=SUM({draws.w})-SUM({draws.x})-SUMPRODUCT({draws.y},{draws.z})"
    differs = "=IF(COUNT({draws.w})*ABS({gap})>1E-6,1,0)"  # W is blank in a handout
    checks = [Column("gap", "W less X + Y·Z", gap), Column("changed", "W has changed", differs)]
    sheet.table("formula", 1, checks, workings=True)


def unless_changed(exact: str, otherwise: str = '"n/a"') -> str:
    return f"=IF({CHANGED},{otherwise},{exact})"


MODEL = Exercise(
    "DerivedDistribution",
    layout,
    PARAMETERS,
    summary="A histogram of X + Y·Z, a function of three independent uniforms.",
    description=__doc__,
    corrections=["The notes do not say which function they use; X + Y·Z stands in for it."],
)
