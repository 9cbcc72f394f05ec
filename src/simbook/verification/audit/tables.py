"""Audit rules for the tables of chances that turn a random number into an outcome."""

from itertools import pairwise

from simbook.formula.address import Cell
from simbook.formula.scalars import shown
from simbook.formula.tree import Call, walk
from simbook.verification.audit.chances import Chances, are_close, nearby_chances, placed_outcomes
from simbook.verification.audit.choices import Choice, choices
from simbook.verification.audit.survey import Findings, Survey, stepped
from simbook.verification.audit.terms import NOISE, Law

Fault = tuple[Cell, str] | None

_ROUNDING = 0.005  # how far from 1 the total of rounded chances may be
_TAIL = 0.05  # how much of a distribution such as the Poisson a table may leave out


def faulty_tables(survey: Survey) -> Findings:
    """Yield the first fault of each table or chain of IFs that chooses an outcome at random."""
    for choice in choices(survey):
        if choice.is_exact:
            fault = _exact_match(survey, choice)
        else:
            fault = (
                _wrong_scale(survey, choice)
                or _against_chances(survey, choice)
                or _out_of_order(choice)
                or _uncovered(choice)
            )
        if fault:
            yield fault


def _percent(chance: float) -> str:
    return f"{100 * min(max(chance, 0), 1):.3g}%"


def _start(choice: Choice) -> Cell:
    return choice.limits[0].cell or choice.cell


def _has_random_limits(survey: Survey, choice: Choice) -> bool:
    return any(limit.cell and survey.is_random(limit.cell) for limit in choice.limits)


def _exact_match(survey: Survey, choice: Choice) -> Fault:
    if choice.draw.law is not Law.UNIFORM or _has_random_limits(survey, choice):
        return None
    name = choice.call.name
    mode = "-1" if name.startswith("X") else "1" if name == "MATCH" else "TRUE"
    return (
        choice.cell,
        f"{name} looks for an exact match of a random fraction, which it will almost never find; "
        f"give it {mode} as its match mode, and a table of cumulative probabilities",
    )


def _wrong_scale(survey: Survey, choice: Choice) -> Fault:
    values, draw = [limit.value for limit in choice.limits], choice.draw
    is_table = choice.is_look_up or choice.keys
    if not is_table or len(values) < 2 or _has_random_limits(survey, choice):
        return None
    has_fractions = any(0 < value < 1 for value in values)
    if draw.is_rand and max(values) > 1 and not has_fractions:
        advice = "divide the table's limits by 100 if they are percentages"
    elif has_fractions and max(values) <= 1 + NOISE and draw.low in (0, 1) and draw.high >= 9:
        advice = "look up RAND() instead"
    else:
        return None
    return (
        _start(choice),
        f"{choice.user} looks up a random number from {draw.low:g} to {draw.high:g} in a table "
        f"that runs from {min(values):g} to {max(values):g}, so it nearly always gives the same "
        f"result; {advice}",
    )


def _out_of_order(choice: Choice) -> Fault:
    if choice.call.name in ("XLOOKUP", "XMATCH", "COUNTIF"):  # these need no order
        return None
    for before, after in pairwise(choice.limits):
        if after.value >= before.value - NOISE:
            continue
        if choice.keys and after.cell:
            return (
                after.cell,
                f"this value is smaller than the one before it, but {choice.user} needs "
                f"{choice.keys.a1} in ascending order; list the cumulative probabilities "
                "P(X < x) there",
            )
        if choice.is_look_up or choice.draw.is_rand:
            return (
                choice.cell,
                f"this formula has its limits {before.value:g} and {after.value:g} in the wrong "
                "order, so one of its outcomes can never happen; compare the random number with "
                "cumulative probabilities",
            )
    return None


def _uncovered(choice: Choice) -> Fault:
    """Find random numbers that fall before the first limit or after the last, with no outcome."""
    if choice.has_fallback:
        return None
    first, last = (pick(choice.limits, key=lambda limit: limit.value) for pick in (min, max))
    if not choice.limits_are_ends and min(choice.cuts) > NOISE:
        return (
            first.cell or choice.cell,
            f"the look-up table that {choice.cell} uses starts at {first.value:g}, so a smaller "
            "random number gives #N/A; list the cumulative probabilities P(X < x), so that "
            f"the table starts at {choice.draw.low:g}",
        )
    if choice.limits_are_ends and choice.draw.is_rand and last.value < 1 - _ROUNDING:
        return (
            last.cell or choice.cell,
            f"the chances that {choice.user} uses total {last.value:g}, not 1, so a larger random "
            "number has no outcome; make the last cumulative probability 1",
        )
    return None


def _against_chances(survey: Survey, choice: Choice) -> Fault:
    """Compare a choice with the chances that the sheet lists for its outcomes."""
    cuts = [cut for cut in choice.cuts if cut > NOISE]
    nearby = list(nearby_chances(survey, choice))
    for chances in nearby:
        if any(limit.cell in chances.cells for limit in choice.limits[1:]):
            fault = _not_cumulative(choice, chances)
        elif fault := _one_row_out(survey, choice, chances):
            return fault
        elif _is_source(cuts, chances):
            return _wrong_total(survey, choice, chances) or _cut_short(survey, choice, chances)
        if fault:
            return fault
    return next(filter(None, (_not_the_totals(survey, choice, x) for x in nearby)), None)


def _not_the_totals(survey: Survey, choice: Choice, chances: Chances) -> Fault:
    """Find a look-up whose limits disagree with the chances that are listed right beside them."""
    cells, totals = [limit.cell for limit in choice.limits if limit.cell], chances.totals
    is_in_line = [chances.place_of(cell) for cell in cells] == list(range(len(totals)))
    if not (choice.keys and is_in_line and chances.is_headed) or abs(totals[-1] - 1) > _ROUNDING:
        return None
    first, start = chances.cells[0], cells[0]
    is_next = abs(first.row - start.row) + abs(first.column - start.column) == 1
    sources = [
        area for c in cells if c in survey.trees for area in survey.areas(survey.trees[c], c)
    ]
    is_own = all(chances.area.holds(area.last) or area.last in cells for area in sources)
    if not (is_next and is_own) or choice.cuts != sorted(choice.cuts):
        return None
    for wanted in ([0.0, *totals], totals):
        if all(
            abs(a - b) <= 2 * _ROUNDING + NOISE for a, b in zip(choice.cuts, wanted, strict=False)
        ):
            return None
    return (
        start,
        f"the cumulative probabilities that {choice.user} uses are not the running totals of the "
        f"chances in {chances.area.a1}; check whether they are one row out or out of date",
    )


def _is_source(cuts: list[float], chances: Chances) -> bool:
    """Return whether cumulative limits are the running totals of some chances."""
    totals = [total for total in chances.totals if total > NOISE]
    if len(cuts) == len(totals) and abs(cuts[-1] - 1) < NOISE:
        cuts = cuts[:-1]  # the last limit is often entered as 1, whatever the chances are
    return len(cuts) >= (1 if chances.is_headed else 2) and are_close(cuts, totals)


def _not_cumulative(choice: Choice, chances: Chances) -> Fault:
    count = len(choice.outcomes or choice.limits)
    is_direct = all(limit.cell in chances.cells for limit in choice.limits)
    if not (is_direct and chances.is_headed and len(chances.cells) == count > 2):
        return None
    if not choice.draw.is_rand or abs(chances.totals[-1] - 1) > NOISE or not chances.values[0]:
        return None
    return (
        chances.cells[0],
        f"{choice.user} compares a random number with the separate chances in {chances.area.a1}, "
        "so the outcomes do not get those chances; compare it with their cumulative totals",
    )


def _one_row_out(survey: Survey, choice: Choice, chances: Chances) -> Fault:
    placed, totals = placed_outcomes(survey, choice, chances), chances.totals
    last = len(totals) - 1
    ends = {place: outcome.end for place, outcome in placed.items() if place < last}
    is_sure = len(ends) >= (1 if chances.is_headed else 2) and abs(totals[-1] - 1) < _ROUNDING

    def fits(wanted: list[float]) -> bool:
        return all(abs(end - wanted[place]) < NOISE for place, end in ends.items())

    early, late = [0.0, *totals], totals[1:]
    without_first = [total - totals[0] for total in late]
    if not is_sure or fits(totals) or not any(map(fits, (early, late, without_first))):
        return None
    place, outcome = max(
        placed.items(), key=lambda x: round(abs(x[1].end - x[1].start - chances.values[x[0]]), 9)
    )
    name = "an outcome" if outcome.value is None else f"the outcome {shown(outcome.value)}"
    example = (
        f"{name} has a chance of {_percent(outcome.end - outcome.start)} where "
        f"{chances.cells[place].a1} says {_percent(chances.values[place])}"
    )
    if choice.limits_are_ends:
        advice = "each outcome needs the total of the chances up to and including its own"
    else:
        advice = "each outcome needs the total of the chances before it, so the table starts at 0"
    line = "row" if chances.area.width == 1 else "column"
    return (
        _start(choice),
        f"the cumulative probabilities that {choice.user} uses are one {line} out, so "
        f"{example}; {advice}",
    )


def _wrong_total(survey: Survey, choice: Choice, chances: Chances) -> Fault:
    total, count = chances.totals[-1], len(chances.cells)
    is_even = all(abs(value - 1 / count) <= _ROUNDING for value in chances.values)
    is_tail = 0 < 1 - total < _TAIL and _calls_a_function(survey, chances.cells[-1])
    if abs(total - 1) <= _ROUNDING or is_even or is_tail:
        return None
    # An outcome with no chance beside it takes whatever the others leave, which is deliberate.
    listed = len(choice.outcomes or choice.limits)
    if listed != count and not (choice.is_look_up and total > 1 and listed > count):
        return None
    if not choice.outcomes and total < 1 and _lists_a_remainder(survey, chances):
        return None
    if not (choice.is_look_up or chances.is_headed or placed_outcomes(survey, choice, chances)):
        return None
    return (
        chances.cells[0],
        f"the chances in {chances.area.a1} total {total:.4g}, not 1, so {choice.user} cannot give "
        "every outcome the chance that is listed for it; correct the chances",
    )


def _lists_a_remainder(survey: Survey, chances: Chances) -> bool:
    """Return whether a table names one more outcome after its last chance, such as "None"."""
    after = stepped(chances.cells[-1], chances.step)
    label = stepped(after, chances.step[::-1], -1)
    return survey.model.is_filled(label) and not isinstance(survey.value(after), float)


def _calls_a_function(survey: Survey, cell: Cell) -> bool:
    nodes = walk(survey.trees[cell]) if cell in survey.trees else ()
    return any(isinstance(node, Call) and node.name[0].isupper() for node in nodes)


def _cut_short(survey: Survey, choice: Choice, chances: Chances) -> Fault:
    """Find a look-up whose range leaves out the last rows of its table."""
    keys, count, totals = choice.keys, len(choice.limits), chances.totals
    if not keys or choice.limits_are_ends or choice.cuts[0] > NOISE or count >= len(totals):
        return None
    following = survey.value(stepped(keys.last, chances.step))
    if not isinstance(following, float) or totals[count - 1] > 1 - _ROUNDING:
        return None
    if abs(choice.draw.chance_below(following) - totals[count - 1]) > NOISE:
        return None
    return (
        choice.cell,
        f"{choice.call.name} searches only {keys.a1}, but the table has {len(totals)} outcomes, "
        "so the last of them can never happen; extend the range to the end of the table",
    )
