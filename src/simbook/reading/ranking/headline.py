"""The table of signals that put a workbook's headline above its other results.

These signals add to the scores from `signals`, and they compare each likely result with the others.
Every signal has a case in `tests/reading/test_headline.py` that is ranked wrongly without it.
"""

from simbook.reading.ranking import vocabulary
from simbook.reading.ranking.finalist import Finalist
from simbook.reading.ranking.signals import Signal
from simbook.reading.ranking.words import calls_only_min_or_max

_WORDS: tuple[Signal[Finalist], ...] = (
    Signal(
        "bottom line",
        2.5,
        "A figure such as profit, NPV or a final balance is what the rest of a model leads to.",
        lambda f: f.is_bottom_line,
    ),
    Signal(
        "value at risk",
        3,
        "An author who works out a value at risk has usually built the model to find it.",
        lambda f: f.is_value_at_risk and not f.is_remark,
    ),
    Signal(
        "usual goal",
        1.6,
        "People build simulations to find figures such as a total cost, a wait or an estimate.",
        lambda f: f.is_usual_goal,
    ),
    Signal(
        "chance",
        0.7,
        "A probability answers a question that the author chose to ask.",
        lambda f: f.is_chance,
    ),
    Signal(
        "announced",
        4,
        "A caption with words such as key result or answer says which figure to read.",
        lambda f: f.candidate.stands_alone and bool(vocabulary.ANNOUNCEMENT.search(f.caption)),
    ),
    Signal(
        "in the title",
        3.5,
        "The title of a sheet often names the figure that the sheet is there to find.",
        lambda f: f.may_be_headline and not f.candidate.formula.random and f.match_with_title,
    ),
    Signal(
        "precision",
        -2,
        "A figure such as the sample size needed only describes the precision of an estimate.",
        lambda f: f.is_precision,
    ),
    Signal(
        "incidental working words",
        3,
        "A caption such as VaR (95% confidence) names a result despite its word for working.",
        lambda f: f.has_incidental_working_words,
    ),
)

_PLACE: tuple[Signal[Finalist], ...] = (
    Signal(
        "stands out",
        4,
        "Authors set the main result off from the rest of its list, with bold type or a colour.",
        lambda f: f.prominence,
    ),
    Signal(
        "under a results heading",
        1.5,
        "A list with a heading such as Results holds the figures that the author wants read.",
        lambda f: f.is_under_results_heading,
    ),
    Signal(
        "leads a list",
        1,
        "Authors list the main result first, apart from the steps that lead to it.",
        lambda f: f.leads_list,
    ),
)

_RELATIONS: tuple[Signal[Finalist], ...] = (
    Signal(
        "step",
        -1,
        "A result ranks above the figures from which it is calculated.",
        lambda f: f.is_step,
    ),
    Signal(
        "remark",
        -2,
        "A margin, an error term or a flag only comments on the result that it is calculated from.",
        lambda f: f.is_remark,
    ),
    Signal(
        "remarked on",
        1.6,
        "A figure that is used only for remarks, such as its error, is the end of the model.",
        lambda f: not f.is_step and any(x.is_remark for x in f.users),
    ),
    Signal(
        "summarises a part",
        -1,
        "The summary of a column such as revenue ranks below that of the column that it leads to.",
        lambda f: f.summarises_part,
    ),
    Signal(
        "summarises an input",
        -2,
        "The summary of a column of draws only confirms an assumption of the model.",
        lambda f: f.summarises_input,
    ),
    Signal(
        "share of flags",
        0.8,
        "An author who adds a column to test each row wants to know how often the test is met.",
        lambda f: f.is_share_of_flags,
    ),
    Signal(
        "ends a path",
        2,
        "The end of a running total gathers all the draws before it, although it reads no range.",
        lambda f: f.ends_path,
    ),
    Signal(
        "longest or shortest",
        1,
        "The largest of a few figures, such as the longest path of a project, is no side note.",
        lambda f: (
            calls_only_min_or_max(f.candidate.formula)
            and f.candidate.stands_alone
            and not f.is_extreme
        ),
    ),
    Signal(
        "beside a mean",
        -0.5,
        "The percentiles and extremes of a column usually describe the spread around its mean.",
        lambda f: f.is_beside_mean,
    ),
    Signal(
        "frequency table",
        -3,
        "A frequency table describes a column, so each bin ranks below the column's summary.",
        lambda f: f.is_bin,
    ),
)

_IN_WORDS: tuple[Signal[Finalist], ...] = (
    Signal(
        "outcome in words",
        1.5,
        "A cell that says who won is the result of a game, and the scores only lead to it.",
        lambda f: bool(f.sample.words) and f.is_outcome and not f.is_remark,
    ),
    Signal(
        "status text",
        -10,
        "A status, a warning or a sentence tells the reader about the results, and is not one.",
        lambda f: f.is_status,
    ),
)

HEADLINE_SIGNALS = _WORDS + _PLACE + _RELATIONS + _IN_WORDS
