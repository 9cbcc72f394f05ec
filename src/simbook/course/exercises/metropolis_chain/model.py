"""A chain walks over a few numbered states, each with a target weight p.

Each step proposes the state below or above, and moves there with chance p(new) / p(now), or for
certain if that is over 1. In the long run the time in each state is in proportion to its p.
No rows are discarded.
"""

from simbook.authoring import (
    Column,
    Exercise,
    Layout,
    Panel,
    Parameter,
    Series,
    Settings,
    Sheet,
    parts,
)
from simbook.course.exercises.common.parameters import ROWS
from simbook.errors import InputError

TARGET = (0.2, 0.1, 0.4, 0.3)

PARAMETERS = [
    Parameter("probabilities", "Target weight", TARGET, at_least=0, format="0.000"),
    Parameter("start_state", "Starting state", 1, whole=True, at_least=1),
    ROWS,
]

# SUMIF gives 0 for a proposal past either end, so the chain stays where it is.
RATIO = "=SUMIF({target.x},{proposal},probabilities)/INDEX(probabilities,{now})"

CHAIN_COLUMNS = [
    Column(
        "now",
        "Now",
        "={state.above}",
        first="=start_state",
        words="The state after the step before.",
    ),
    parts.uniform_column("u1", "U1"),
    Column(
        "proposal",
        "Proposal",
        "=IF({u1}<0.5,{now}-1,{now}+1)",
        task="Show the state proposed: one down if U1 < 0.5, or else one up, even past an end.",
        words="One down if U1 is below 0.5, and otherwise one up.",
    ),
    Column(
        "ratio",
        "Ratio",
        RATIO,
        format="0.0000",
        words="The proposal's weight over that of the state now. Past either end it is 0.",
    ),
    parts.uniform_column("u2", "U2"),
    Column(
        "moved",
        "Moves",
        "=IF({u2}<{ratio},1,0)",
        task="Put 1 if the proposal is accepted, and otherwise 0.",
        words="1 if U2 is below the ratio, and otherwise 0.",
    ),
    Column(
        "state",
        "State",
        "=IF({moved}=1,{proposal},{now})",
        task="Show the state after the step: the proposal if it is accepted, or else the old one.",
        words="The proposal if the chain moves, and otherwise the state now.",
    ),
]


def layout(book: Layout, p: Settings) -> None:
    states = range(1, len(p.probabilities) + 1)
    if p.start_state not in states or p.probabilities[p.start_state - 1] == 0:
        raise InputError(
            f"start_state must be a state from 1 to {len(states)} whose entry in probabilities "
            "is above 0"
        )
    sheet = book.sheet(
        "MetropolisChain",
        "A Metropolis chain",
        "U1 proposes a step down or up. The chain moves if U2 < p(new) / p(now), "
        "and otherwise stays (grey). Only ratios count, so the weights p need not add up to 1.",
        "set the weight of state 2 to 0.001, and press F9 a few times. "
        "Why is the chart now so far from the target?",
        answer="The chain can leave state 1 only through state 2, "
        "which now takes 400 steps on average. It never leaves in 29% of runs. "
        "The long run is still right, but 500 steps are too few.",
    )
    panel = add_results(sheet)
    target = [
        Column("x", "State", values=states),
        Column("p", "Weight p", parameter="probabilities"),
        Column(
            "flow",
            "Flow with above",
            "=MIN({p},{p.above})",
            first="",
            format="0.000",
            words="The lesser of this weight and the one above. Swaps are in proportion to it.",
        ),
    ]
    sheet.table("target", len(states), target, below=panel)
    add_charts(sheet, p)
    sheet.table("chain", p.rows, CHAIN_COLUMNS, numbered="Step")
    sheet.mark("chain", '{moved}&""="0"', "muted")
    text = f"The starting state must be from 1 to {len(states)}, with a weight above 0."
    sheet.check("SUMIF({target.x},start_state,probabilities)=0", text)


def add_results(sheet: Sheet) -> Panel:
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Long run")
    average, long_run = (
        "=AVERAGE({chain.state})",
        "=SUMPRODUCT({target.x},probabilities)/SUM(probabilities)",
    )
    task = "Average the states that the chain visits."
    panel.output("mean_state", "Average state", average, exact=long_run, task=task)
    moves = "=AVERAGE({chain.moved})"
    panel.output(
        "share_of_moves",
        "Share of steps that move",
        moves,
        exact="=SUM({target.flow})/SUM(probabilities)",
    )
    panel.inputs("start_state")
    is_cut = 'COUNTIF(probabilities,">0")>COUNTIF({target.flow},">0")+1'
    panel.warning("probabilities_warning", is_cut, "A weight of 0 cuts the chain in two.")
    return panel


def add_charts(sheet: Sheet, p: Settings) -> None:
    title = "Time spent in each state"
    parts.frequency_chart(
        sheet, "chain.state", title, "State", "target.x", "={target.p.row}/SUM(probabilities)"
    )
    path = Series("State", "chain.i", "chain.state", "path")
    sheet.chart(
        "The first steps of the chain", "Step", "State", path, x_range=(0, min(p.rows, 100))
    )


MODEL = Exercise(
    "MetropolisChain",
    layout,
    PARAMETERS,
    summary="A chain on four states that settles to a chosen distribution.",
    description=__doc__,
    corrections=[
        "The notes name this method without an exercise, so the example is ours.",
    ],
)
