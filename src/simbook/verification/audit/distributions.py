"""Audit rules for distributions that are given the wrong parameters, or that do not suit their use.

Most of these rules rely on captions, and stay silent if a caption could be read in two ways.
"""

import re
from collections.abc import Iterator
from statistics import NormalDist

from simbook.formula.address import Cell
from simbook.formula.tree import Call, Literal, Node, walk
from simbook.verification.audit import terms
from simbook.verification.audit.spelling import unbracketed
from simbook.verification.audit.survey import Findings, Survey, and_copies, calls_any
from simbook.verification.audit.terms import NORMAL_QUANTILES, Law, argument, caption, is_call

_OFTEN = 0.02
_LARGEST_MEAN_OF_LOGS = 30  # EXP(30) is over ten trillion
_LOGNORMAL_QUANTILES = ("LOGNORM.INV", "LOGINV")
_VARIANCES = ("VAR", "VAR.S", "VAR.P", "VARP")


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])({pattern})(?![^\W_])", re.I)


_VARIANCE = _words(r"variance|(?-i:[Vv]ar)$|(σ|sigma) ?(²|\^2|squared)")
_SD = _words(r"sd|s\.d|std\w*|st\.? ?dev\w*|deviation|volatility|sqrt|root|(σ|sigma)(?! ?(\^|sq))")
_MEAN = _words("mean|average|avg|expected")
_RATE = _words(
    r"^rate|(arrival|service|failure|repair|hazard|call|decay) rate|"
    r"(arrivals|customers|calls|failures|patients|jobs)( served)? ?(per|/) ?"
    r"(hour|hr|minute|min|second|day|week|year)"
)
_TIME = _words(
    r"time|duration|gap|life(time)?|between|inter-?arrival|mtbf|mttf|mttr|1 ?/ ?\w+|"
    r"(seconds|minutes|mins?|hours|days) (per|each)|\((seconds|minutes|mins?|hours|days)\)"
)
_MONEY = re.compile(r"[$€£]|cost|price|wage|pay", re.I)
_MEAN_ALONE = re.compile(r"(mean|mtbf|mttf|mttr)( \(\w+\))?", re.I)
_NEVER_NEGATIVE = _words(
    r"time|duration|lifetime|inter-?arrival|service|demand|arrivals|customers|quantity|units|"
    r"count|number|days|hours|minutes"
)
_END_OF_SUBJECT = re.compile(
    r"[(\[,:/]| - |\s(of|per|at|for|in|on|to|by|from|until|between|after|during|over|with)\s", re.I
)
# These words can follow a noun and leave it the subject, as in "Units sold" or "Demand week 1".
_QUALIFIER = re.compile(
    r"\w+(ed|ing)|sold|spent|taken|made|lost|\w|\w?\d+|this|next|last|each|today|day|week|month|"
    r"quarter|year|period|forecast|estimate|draw|sample|size|length|level|volume",
    re.I,
)
_IN_TIME_UNITS = re.compile(r"(\(|\bin |, )(days|hours|minutes)\b", re.I)
_MAY_BE_NEGATIVE = _words(
    r"changes?|errors?|diff\w*|deviation|returns?|growth|shocks?|noise|net|profit|offset|late\w*|"
    r"early|delay|slack|log|ln|z|raw|shift|residual|delta|variation|variance|adjust\w*|value|"
    r"series|margin|balance|relative|vs|extra|un(truncated|bounded)|before"
)


def _is_variance(survey: Survey, node: Node | None, cell: Cell) -> bool:
    """Return whether a part of a formula is a variance that differs from its own square root."""
    if node is None or terms.number(survey, node, cell) in (0, 1):
        return False
    area, words = survey.area(node, cell), caption(survey, node, cell)
    tree = survey.trees.get(area.first) if area else node
    if tree and is_call(unbracketed(tree), *_VARIANCES):
        return True
    is_root = tree and calls_any(tree, ("SQRT", "STDEV", "STDEV.S", "STDEV.P", "STDEVP"))
    return bool(_VARIANCE.search(words)) and not _SD.search(words) and not is_root


def _factors(node: Node) -> list[tuple[Node, bool]]:
    """Return the factors of a product or quotient, each with whether it is a divisor."""
    found, waiting = [], [(node, False)]
    while waiting:
        node, divides = waiting.pop()
        node = unbracketed(node)
        if isinstance(node, Call) and node.name in ("*", "/", "u-"):
            waiting.append((node.args[0], divides))
            waiting += [(arg, divides != (node.name == "/")) for arg in node.args[1:]]
        else:
            found.append((node, divides))
    return found


def _products(survey: Survey) -> Iterator[tuple[list[Cell], list[tuple[Node, bool]]]]:
    """Yield the factors of each whole product in a random formula, with the formula's copies."""
    seen: set[tuple[Node, Cell]] = set()
    for cells, call in survey.calls("*", "/"):
        if survey.is_random(cells[0]):
            factors = _factors(call)
            if not any((node, cells[0]) in seen for node, _ in factors):
                seen.update((node, cells[0]) for node, _ in factors if isinstance(node, Call))
                yield cells, factors


def _said(survey: Survey, cells: list[Cell], fault: str) -> tuple[Cell, str]:
    return cells[0], f"{survey.typed(cells[0])}{and_copies(cells)} {fault}"


def variances_as_sds(survey: Survey) -> Findings:
    """Find normal random numbers whose spread is set by a variance and not by its square root."""
    fault = "uses a variance where a standard deviation is needed; take its square root with SQRT"
    for cells, call in survey.calls(*NORMAL_QUANTILES, *_LOGNORMAL_QUANTILES):
        if _is_variance(survey, argument(call, 2), cells[0]):
            yield _said(survey, cells, fault)
    for cells, factors in _products(survey):
        nodes, cell = [node for node, divides in factors if not divides], cells[0]
        normals = [x for x in nodes if terms.draw(survey, x, cell) == (Law.NORMAL, 0, 1, False)]
        if len(normals) == 1 and any(
            _is_variance(survey, x, cell) for x in nodes if x != normals[0]
        ):
            yield _said(survey, cells, fault)


def misplaced_arguments(survey: Survey) -> Findings:
    """Find random numbers that are made with swapped arguments, or with the wrong function."""
    for cells, call in survey.calls(
        *NORMAL_QUANTILES,
        *_LOGNORMAL_QUANTILES,
        *("BINOM.INV", "CRITBINOM", "NORM.DIST", "NORMDIST"),
        *("POISSON", "POISSON.DIST", "BINOM.DIST", "BINOMDIST"),
    ):
        if len(call.args) > 2 and (fault := _misplaced(survey, call, cells[0])):
            yield _said(survey, cells, fault)


def _misplaced(survey: Survey, call: Call, cell: Cell) -> str | None:
    name, args = call.name, [unbracketed(arg) for arg in call.args[:3]]
    is_rand = [terms.is_rand(survey, arg, cell) for arg in args]
    first, second, third = (terms.number(survey, arg, cell) for arg in args)
    if name in ("BINOM.INV", "CRITBINOM"):
        if is_rand[1] and third is not None:
            return f"has its arguments in the wrong order; write {name}(trials,chance,RAND())"
        return None
    if name not in (*NORMAL_QUANTILES, *_LOGNORMAL_QUANTILES):
        # The normal density of a uniform number is a fair thing to integrate if it is not all 0.
        is_far = second is not None and third is not None and abs(second - 0.5) > 4 * third + 0.5
        if not is_rand[0] or (name.startswith("NORM") and not is_far):
            return None
        inverse = {"N": "NORM.INV", "B": "BINOM.INV"}.get(name[0], "a table of cumulative chances")
        return f"gives a probability, not a random value from the distribution; use {inverse}"
    as_mean, as_sd = (caption(survey, arg, cell) for arg in args[1:])
    are_swapped = _SD.search(as_mean) and _MEAN.search(as_sd)
    if (first is not None and any(is_rand[1:])) or (
        are_swapped and not _MEAN.search(as_mean) and not _SD.search(as_sd)
    ):
        return f"has its arguments in the wrong order; write {name}(RAND(),mean,sd)"
    if name in _LOGNORMAL_QUANTILES and is_rand[0] and (second or 0) > _LARGEST_MEAN_OF_LOGS:
        return (
            f"gives values near EXP({second:g}), because {name} takes the mean and standard "
            "deviation of the logarithm; convert the parameters to those of LN(x)"
        )
    return None


def inverted_exponentials(survey: Survey) -> Findings:
    """Find exponential times like -LN(RAND())*rate and -LN(RAND())/mean."""
    for cells, factors in _products(survey):
        cell = cells[0]
        others = [(node, divides) for node, divides in factors if not isinstance(node, Literal)]
        logs = [
            log for node, divides in others if not divides and (log := _log(survey, node, cell))
        ]
        parameters = [factor for factor in others if not _log(survey, factor[0], cell)]
        if len(logs) != 1 or len(parameters) != 1:
            continue
        (node, divides), words = parameters[0], caption(survey, parameters[0][0], cell)
        is_rate = _RATE.search(words) and not _TIME.search(words) and not _MONEY.search(words)
        is_mean = _is_mean_time(survey, words, cell)
        if logs[0] != "LN" and (is_rate or is_mean):
            fault = f"uses {logs[0]}, whose base is 10, for an exponential time; use LN"
        elif terms.number(survey, node, cell) == 1 or not (is_mean if divides else is_rate):
            continue
        elif divides:
            fault = f'divides by "{words}", but an exponential time is -LN(RAND())*mean; multiply'
            fault += " by the mean"
        else:
            fault = f'multiplies by "{words}", but an exponential time is -LN(RAND())/rate; divide'
            fault += " by the rate"
        yield _said(survey, cells, fault)


def _log(survey: Survey, node: Node, cell: Cell) -> str | None:
    """Return the name of the function if a part of a formula is a logarithm of RAND()."""
    if not (isinstance(node, Call) and node.name in ("LN", "LOG", "LOG10") and len(node.args) == 1):
        return None
    return node.name if terms.is_rand(survey, node.args[0], cell) else None


def _is_mean_time(survey: Survey, words: str, cell: Cell) -> bool:
    if _MEAN_ALONE.fullmatch(words):
        # A Poisson count is made by adding up gaps of -LN(RAND())/mean until they pass 1.
        texts = (x for c, x in survey.model.constants.items() if c.sheet == cell.sheet)
        return not any(isinstance(text, str) and "poisson" in text.casefold() for text in texts)
    is_rate = _RATE.search(words) or re.search(
        r"\brate\b|\bnumber\b|\bper\b.*time|1 ?/", words, re.I
    )
    return bool(_MEAN.search(words) and _TIME.search(words)) and not is_rate


def negative_normals(survey: Survey) -> Findings:
    """Find times and counts that are drawn from a normal distribution and are often negative."""
    for cells in survey.copies:
        for cell in terms.spread(cells, 20) if survey.is_random(cells[0]) else ():
            tree = unbracketed(survey.trees[cell])
            if isinstance(tree, Call) and tree.name in ("ROUND", "INT", "ROUNDUP", "ROUNDDOWN"):
                tree = argument(tree, 0) or tree
            if not calls_any(tree, (*NORMAL_QUANTILES, "NORM.S.INV", "NORMSINV")):
                break
            draw = terms.draw(survey, tree, cell)
            if not draw or draw.law is not Law.NORMAL or draw.low <= 0 or draw.width <= 0:
                continue
            chance, words = (
                NormalDist(draw.low, draw.width).cdf(0),
                survey.captions.label(cell) or "",
            )
            if chance < _OFTEN or not _names_time_or_count(words):
                continue
            if not _MAY_BE_NEGATIVE.search(words) and not _is_bounded_later(survey, cell):
                yield (
                    cell,
                    f'"{words}" is normal with a mean of {draw.low:g} and a standard deviation of '
                    f"{draw.width:g}, so it is negative in {chance:.0%} of trials; use a "
                    "distribution that stays positive, such as the lognormal, or MAX(0,...)",
                )
                break


def _names_time_or_count(words: str) -> bool:
    """Return whether a caption's subject is a time or a count.

    The subject of "Service time" is a time, but that of "Night-time temperature" is not.
    """
    subject = re.findall(r"\w+", _END_OF_SUBJECT.split(words, maxsplit=1)[0])
    while subject and _QUALIFIER.fullmatch(subject[-1]):
        subject.pop()
    last = subject[-1] if subject else ""
    if last.casefold() == "number":
        return "number of" in words.casefold()
    return bool(
        _NEVER_NEGATIVE.fullmatch(last)
        or re.search(r"inter-arrival$|^(length|amount) of (time|service)", words, re.I)
        or _IN_TIME_UNITS.search(words)
    )


def _is_bounded_later(survey: Survey, cell: Cell) -> bool:
    """Return whether some formula deals with a cell's negative values, as MAX(0,A1) does."""
    for reader in survey.readers(cell):
        for node in walk(survey.trees[reader]) if reader in survey.trees else ():
            if isinstance(node, Call) and node.name in ("MAX", "MEDIAN", "ABS", *terms.ORDERINGS):
                has_floor = any(terms.number(survey, x, reader) is not None for x in node.args)
                if node.name in terms.ORDERINGS:
                    has_floor = any(terms.number(survey, x, reader) in (0, 1) for x in node.args)
                if (has_floor or node.name == "ABS") and cell.area in survey.areas(node, reader):
                    return True
    return False
