"""Recognises the captions, sheet names and functions that say what a cell is for."""

import re

from simbook.plan.shapes import Shape

# Words in the caption of a result, in several languages.
RESULT_WORDS = re.compile(
    r"mean|average|avg|expect|estimat|probab|chance|risk|total|net\b|profit|earning|revenue|price|"
    r"cost|npv|irr\b|\bpv\b|result|output|final|wait|\bp\s*\(|bar\b|(?-i:VaR)|percentil|\dth\b|"
    r"media|promedio|moyen|mittel|esperad|utilidad|ganancia|lucro|gewinn|средн|平均|میانگین",
    re.I,
)
# Words in the caption of a side calculation, such as a confidence limit, a bin or a check.
WORKING_WORDS = re.compile(
    r"\b(lower|upper|bounds?|limits?|c\.?i|[lu]cl|[lu]b|confiden\w+|error|sem?|margin of|half|"
    r"bins?|cum\w*|freq\w*|axis|check|rand\w*|std?\.? ?dev\w*|std|sd|deviation|variance)\b|"
    r"^(min|max|worst|best)(imum)?\b\W*(,|$)|^diff|^abs",
    re.I,
)
RESULT_SHEETS = re.compile(r"summar|result|output|dashboard|report|resum", re.I)

# These match the start of a function's name, so STDEV also matches STDEV.S.
_SPREADS = re.compile(r"STDEV|VAR|CONFIDENCE|SKEW|KURT|DEVSQ|AVEDEV|FREQUENCY")
_SUMMARIES = re.compile(r"AVERAGE|MEDIAN|PERCENTILE|COUNTIF|SUM|X?NPV|X?IRR")
_PERCENTILES = re.compile(r"PERCENTILE|QUARTILE")


def calls_spread(formula: Shape) -> bool:
    """Return whether a formula measures how values are spread, as STDEV and FREQUENCY do."""
    return any(map(_SPREADS.match, formula.functions))


def calls_summary(formula: Shape) -> bool:
    """Return whether a formula sums up many values in one figure, as AVERAGE and NPV do."""
    return any(map(_SUMMARIES.match, formula.functions))


def calls_percentile(formula: Shape) -> bool:
    """Return whether a formula calculates a percentile or a quartile."""
    return any(map(_PERCENTILES.match, formula.functions))


def calls_only_min_or_max(formula: Shape) -> bool:
    """Return whether a formula calls MIN or MAX, and has no other function or operator."""
    return bool(formula.functions) and formula.functions <= {"MIN", "MAX"}
