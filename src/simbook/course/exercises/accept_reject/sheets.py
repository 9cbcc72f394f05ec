"""The sheets of AcceptReject: uniform proposals, general proposals, and a comparison of four."""

from simbook.authoring import Column, Layout, Settings, parts
from simbook.course.exercises.accept_reject.methods import BOXES, PROPOSALS, Method, cover
from simbook.course.exercises.accept_reject.results import (
    add_cover_chart,
    add_histogram,
    add_inputs,
    add_results,
    candidates,
)

ACCEPT_TASK = 'Show x if the candidate is accepted, and otherwise "-".'
HEIGHT = "Uniform up the box, whose height is c over its width."
TARGET = "The target's density at x."
UNDER = "x if the point is under the density, and otherwise a dash."
CANDIDATE = "A candidate from g, by the inverse of its CDF at U1."
RATIO = "The chance of keeping x: how far up the cover the target reaches."
KEPT = "x if U2 is not above that ratio, and otherwise a dash."


def averaged(name: str, header: str, formula: str, words: str, task: str | None = None) -> Column:
    average = f"=AVERAGE({{{name}.all}})"
    return Column(
        name, header, f"={formula}", format="0.0000", summary=average, task=task, words=words
    )


def add_box_sheet(book: Layout, p: Settings, method: Method, name: str, remark: str = "") -> None:
    width = method.high - method.low
    divisor = f"/{width:g}" if width != 1 else ""
    columns = [
        averaged("x", "x", method.draw.format(u1="RAND()"), "Uniform across the box."),
        averaged("y", "y", f"c_{method.key}*RAND(){divisor}", HEIGHT),
        averaged(
            "f",
            "f(x)",
            method.target.formula,
            TARGET,
            "Find the target's density at each x, from the title's formula.",
        ),
        averaged("accepted", "Accepted x", 'IF({y}<{f},{x},"-")', UNDER, ACCEPT_TASK),
    ]
    about = f"Points (x, y) fall uniformly in a box of area c, and x is kept if y < f(x). {remark}"
    add_method_sheet(book, p, method, name, about.strip(), columns)


def add_general_sheet(book: Layout, p: Settings, method: Method, name: str, g: str) -> None:
    columns = [
        averaged("x", "x", method.draw, CANDIDATE, "Draw x from g, by inverting its CDF at U1."),
        averaged("g", "g(x)", method.g, "The proposal's density at x."),
        averaged("cg", "c·g(x)", f"c_{method.key}*{{g}}", "The cover's height at x."),
        averaged("f", "f(x)", method.target.formula, TARGET),
        averaged("u2", "U2", "RAND()", "A second uniform, which decides."),
        averaged("accepted", "Accepted x", 'IF({u2}<={ratio},{x},"-")', KEPT, ACCEPT_TASK),
        Column("ratio", "f / (c·g)", "={f}/{cg}", format="0.0000", words=RATIO),
        parts.uniform_column("u1", "U1, for x"),
    ]
    about = f"x is drawn from g(x) = {g}, and kept if U2 ≤ f(x) / (c·g(x))."
    add_method_sheet(book, p, method, name, about, columns)


def add_method_sheet(
    book: Layout, p: Settings, method: Method, name: str, about: str, columns: list[Column]
) -> None:
    key = method.key
    sheet = book.sheet(
        f"Reject{name}",
        f"Acceptance-rejection: {method.target.about}",
        about,
        "double c. What happens to the acceptance rate, and to the average of the accepted x?",
        answer=f"The rate halves, to {1 / (2 * method.least_c):.4g}, "
        "since the cover now has twice the area."
        " The accepted points still fill the same shape, so their mean does not change.",
        header_row=6,
    )
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact")
    add_results(panel, method, f"{key}.accepted")
    add_inputs(sheet, panel, [method], p.rows)
    height = f"{{{key}.y.row}}" if method in BOXES else f"{{{key}.u2.row}}*{{{key}.cg.row}}"
    add_cover_chart(
        sheet, [method], *candidates(sheet, p.rows, f"{key}.x", height, f"{key}.accepted")
    )
    add_histogram(sheet, method, f"{key}.accepted", "Accepted values")
    sheet.table(key, p.rows, columns, numbered="i", summary_label="Average")
    sheet.mark(key, '{accepted}="-"', "muted")
    for column in columns:
        if column.summary:
            book.name(f"{key}_average_{column.name}", f"{key}.{column.name}.summary")


def add_proposals_sheet(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "RejectProposals",
        "Four proposals for the quadratic target",
        "Proposals: (a) flat on (0, 3), (b) flat on (1, 3), (c) 2x/9 on (0, 3), "
        "(d) (x − 1)/2 on (1, 3).",
        "rank the proposals by how closely c·g hugs f in the chart, "
        "and then by their acceptance rates. Are the two orders the same?",
        answer="Yes: (d), (c), (b) and (a), with rates of 0.75, 0.5, 0.375 and 0.25. "
        "The area under f is 1 and that under the cover is c, so the rate is 1/c.",
    )
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact")
    columns = [parts.uniform_column("u1", "U1"), parts.uniform_column("u2", "U2")]
    for method in PROPOSALS:
        columns += proposal_columns(method)
        add_results(panel, method, f"proposals.accepted_{method.key}", f"({method.key}) ")
    add_inputs(sheet, panel, PROPOSALS, p.rows)
    add_cover_chart(sheet, PROPOSALS)
    add_histogram(
        sheet, PROPOSALS[-1], "proposals.accepted_d", "Accepted values, from proposal (d)"
    )
    sheet.table("proposals", p.rows, columns, numbered="i")
    for key in (method.key for method in PROPOSALS):
        sheet.mark(
            f"proposals.x_{key}:proposals.accepted_{key}", f'{{accepted_{key}}}="-"', "muted"
        )


def proposal_columns(method: Method) -> list[Column]:
    key = method.key
    ratio = f"={method.target.formula}/({cover(method)})".replace("{x}", f"{{x_{key}}}")
    kept = f'=IF({{u2}}<={{ratio_{key}}},{{x_{key}}},"-")'
    return [
        Column(f"x_{key}", f"({key}) x", f"={method.draw}", format="0.0000", words=CANDIDATE),
        Column(f"ratio_{key}", f"({key}) f / (c·g)", ratio, format="0.0000", words=RATIO),
        Column(f"accepted_{key}", f"({key}) Accepted", kept, format="0.0000", words=KEPT),
    ]
