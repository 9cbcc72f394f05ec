"""x and y are standard normals with a chosen correlation.

Each sweep draws x given the previous y, and then y given that x. The starting y fades away, more
slowly the stronger the correlation is.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Series, Settings, Sheet, parts
from simbook.course.exercises.common.parameters import ROWS

PARAMETERS = [
    Parameter("correlation", "Correlation", 0.8, at_least=-0.9999, at_most=0.9999),
    Parameter("start_y", "Starting y", 3),
    ROWS,
]
SWEEPS_DRAWN = 15

SWEEP_COLUMNS = [
    parts.uniform_column("u1", "U1"),
    Column(
        "x",
        "x",
        "=NORM.INV({u1},correlation*{y.above},conditional_sd)",
        first="=NORM.INV({u1},correlation*start_y,conditional_sd)",
        format="0.0000",
        task="Draw x, given the previous y.",
        words="Normal, with a mean of the correlation times the y before.",
    ),
    parts.uniform_column("u2", "U2"),
    Column(
        "y",
        "y",
        "=NORM.INV({u2},correlation*{x},conditional_sd)",
        format="0.0000",
        task="Draw y, given this row's x.",
        words="Normal, with a mean of the correlation times this x.",
    ),
    Column(
        "xy", "x·y", "={x}*{y}", format="0.0000", words="x times y. Its mean is the correlation."
    ),
]


def layout(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "GibbsSampler",
        "A Gibbs sampler",
        "Each row draws x given the previous y, and then y given that x, "
        "for a standard bivariate normal. No rows are discarded.",
        "set the correlation to 0.99 and the starting y to 10. "
        "How does the path come back, and how long does it take?",
        answer="In small steps along the diagonal. "
        "Each sweep keeps 0.99² of the distance, so that halves in about 34 sweeps. "
        "The start pulls the average of x up to about 1.",
    )
    add_results(sheet)
    add_charts(sheet, p)
    sheet.table("sweeps", p.rows, SWEEP_COLUMNS, numbered="Sweep")


def add_charts(sheet: Sheet, p: Settings) -> None:
    """Add the Gibbs sampler's two charts: a scatter chart of the sample, and x at each iteration.

    The scatter chart also draws the path of the first iterations. Each moves horizontally to its
    new x, and then vertically to its new y.
    """
    corners = range(2 * min(SWEEPS_DRAWN, p.rows))
    path = [
        Column("across", "Sweep of x", values=[k // 2 + 1 for k in corners]),
        Column("up", "Sweep of y", values=[(k + 1) // 2 for k in corners]),
        Column("x", "x", "=INDEX({sweeps.x},{across})", format="0.000"),
        Column("y", "y", "=INDEX({sweeps.y},{up})", first="=start_y", format="0.000"),
    ]
    sheet.table("path", len(corners), path, workings=True)
    dots = Series("Draws", "sweeps.x", "sweeps.y", "crosses", "8DC3E8")
    steps = Series(f"The first {len(corners) // 2} sweeps", "path.x", "path.y", "path")
    sheet.chart("The sample, and the path into it", "x", "y", dots, steps, square=True, width=54)
    trace = Series("x", "sweeps.i", "sweeps.x")
    sheet.chart("x, sweep by sweep", "Sweep", "x", trace, x_range=(0, p.rows))


def add_results(sheet: Sheet) -> None:
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Long run")
    panel.output("mean_x", "Average x", "=AVERAGE({sweeps.x})", exact="=0")
    task = "Average the products."
    panel.output("mean_xy", "Average x·y", "=AVERAGE({sweeps.xy})", exact="=correlation", task=task)
    panel.value("SD of one given the other", "=SQRT(1-correlation^2)", name="conditional_sd")
    panel.inputs("correlation", "start_y")


MODEL = Exercise(
    "GibbsSampler",
    layout,
    PARAMETERS,
    summary="A correlated bivariate normal, sampled one coordinate at a time.",
    description=__doc__,
    corrections=[
        "The notes name this method without an exercise, so the example is ours.",
    ],
)
