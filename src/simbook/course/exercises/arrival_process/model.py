"""Customers arrive with gaps that are uniform between two limits.

Adding up the gaps gives the arrival times, and N(t) counts those before the horizon t.
"""

from simbook.authoring import Exercise, Layout, Parameter, Settings, parts
from simbook.course.exercises.arrival_process.rows_needed import rows_and_spare
from simbook.course.exercises.common.counting_sheet import add_count
from simbook.errors import InputError

PARAMETERS = [
    Parameter("min_gap", "Shortest gap (minutes)", 1, at_least=0),
    Parameter("max_gap", "Longest gap (minutes)", 5, above=0),
    Parameter("horizon", "Horizon t (minutes)", 60, above=0),
]


def layout(book: Layout, p: Settings) -> None:
    if p.min_gap >= p.max_gap:
        raise InputError(f"the parameter max_gap must be above min_gap, which is {p.min_gap:g}")
    sheet = book.sheet(
        "ArrivalProcess",
        "An arrival process",
        "The gaps between customers are uniform, in minutes. "
        "Adding them up gives the arrival times, and N(t) counts those before time t. "
        "The rest are grey.",
        "let the gaps run from 0 to 6, and press F9 many times. The mean gap is the same; "
        "does the count vary more?",
        answer="Yes. Its SD goes from 1.75 to 2.6, while its mean stays near 20. "
        "It is the spread of the gaps that makes the count vary.",
        header_row=7,
    )
    gap = "=(max_gap-min_gap)*RAND()+min_gap"
    task = "Draw each gap in minutes, uniform between the two limits: not only whole minutes."
    panel = add_count(
        sheet, rows_and_spare(p), gap, task, "Uniform between the two limits.", "minutes"
    )
    # This is the renewal theorem, which applies once the spread of an arrival time is about a gap.
    long_run = '=IF(horizon/mean_gap*gap_spread<1,"too soon",horizon/mean_gap+(gap_spread-1)/2)'
    panel.value("Its mean, for a long horizon", long_run)
    panel.inputs("min_gap", "max_gap", "horizon")
    parts.out_of_rows(panel, "customers.arrival", "horizon")
    panel.footer.heading("One gap (minutes)")
    panel.footer.value("Mean", "=(min_gap+max_gap)/2", name="mean_gap")
    panel.footer.value("SD", "=(max_gap-min_gap)/SQRT(12)", name="sd_of_gap")
    panel.footer.value("(SD / mean)²", "=(sd_of_gap/mean_gap)^2", name="gap_spread")
    sheet.check("min_gap>=max_gap", "The longest gap must be above the shortest.")


MODEL = Exercise(
    "ArrivalProcess",
    layout,
    PARAMETERS,
    summary="Customers arrive with uniform gaps, and COUNTIF counts those within the hour.",
    description=__doc__,
    replicate=["arrivals"],
    corrections=[
        "The notes' 32 rows run out once in 300 million runs. "
        "35 bring that below one in 10¹², and the rest leave room to double the horizon.",
        'N(t) is defined with ≤ but counted with "<". '
        "The count is kept, as a tie has probability 0.",
    ],
)
