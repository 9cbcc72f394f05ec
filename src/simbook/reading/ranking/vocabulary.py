"""Recognises the words that tell a workbook's headline from its other results."""

import re

# The figure in which a model of money or of a game ends.
BOTTOM_LINE = re.compile(
    r"profits?\b|earnings|winnings|\b(e?npv|ebit(da)?)\b|net[ -](present|income|revenue|cash|"
    r"benefit|gain|return|worth|saving|result|pay(off|out)|proceeds|contribution)|take.home|"
    r"\b(final|end(ing)?|closing) (\w+ )?(balance|wealth|value|bankroll|capital|cash|fund)|"
    r"(balance|wealth|value|pot|fund|savings) (at (retire|age|the end|end)|after \d)|nest egg|"
    r"terminal wealth|(equity|enterprise) value|value per share|(gross|contribution) margin|"
    r"\b(option|call|put|fair|mc|monte carlo) (price|value|premium)|"
    r"gewinn\b|beneficio|ganancia|utilidad|lucro|bénéfice|profitto|winst|прибыль|利润|利益",
    re.I,
)
# Other figures that people build simulations to find.
GOAL = re.compile(
    r"\b(total|overall|expected|project|annual) (\w+ )?cost|"
    r"\b(total|aggregate|portfolio|annual|expected) (annual )?loss|grand total|"
    r"duration|completion|finish (time|date|day)|makespan|\bwait|reliability|availability|"
    r"service level|fill rate|(defect|failure|success|win|scrap|reject) ?(rate|%)|\byield|"
    r"estimat|\bpi\b|π|integral|\barea\b|(?<!of )\bpeak|system life|"
    r"throughput|\b(roi|irr)\b|cash flow|\b(outcome|result|winner|answer)\b",
    re.I,
)
FINAL = re.compile(r"\b(final|ending)\b", re.I)
CHANCE = re.compile(r"probab|\bprob\b|chance|likelihood|\bpr?\s*[(\[]|wahrscheinlich", re.I)
SHARE = re.compile(r"\b(share|proportion|fraction|percent(age)?)\b|^%", re.I)
RATE = re.compile(r"\brate\b|%$", re.I)
VALUE_AT_RISK = re.compile(r"(?-i:\bV[aA]R\b)|value.at.risk", re.I)
# The author says outright that this is the figure to read.
ANNOUNCEMENT = re.compile(r"headline|\b(key|main) (result|output|figure|metric)\b|\banswer\b", re.I)
RESULTS_HEADING = re.compile(r"\b(results?|outputs?|answers?|kpis?|resultados?|ergebnis)", re.I)
OUTCOME = re.compile(
    r"\b(outcome|result\w*|winner|wins?|won|lose|lost|pass|fail(s|ed|ure)?|success|surviv\w+|"
    r"ergebnis)\b",
    re.I,
)

# A figure that compares a result with something else, or puts the result in other terms.
COMPARISON = re.compile(
    r"\b(gap|vs|versus|minus|error|diff\w*|deviation|variance|bias|off|"
    r"of (the )?(peak|max\w*|min\w*)|"
    r"break.?even|overrun|(over|under|above|below) (the )?(budget|target|deadline|plan)|"
    r"as (a )?(%|percent\w*|share)|in (hours|minutes|days|weeks|months|years|thousands|millions))"
    r"(?!\w)",
    re.I,
)
# A figure that describes the precision of a result, whatever the formula that calculates it.
PRECISION = re.compile(
    r"standard.?(dev|err)|sample size|squares|squared|\^2|²|half.?width|"
    r"(trials|runs|replications) (needed|required)|required (trials|runs|replications)",
    re.I,
)
# These words also mark such a figure, but only if its formula divides.
RATIO = re.compile(
    r"^(?!.*\b(average|avg|mean|expected)\b).*\b(per|return|upside|efficiency|factor)\b|"
    r"\b(margin|ratio|index)\b",
    re.I,
)
DATE = re.compile(r"\bdate\b", re.I)
# A caption such as "Mean" leaves it to the heading of the column to say what is summarised.
BARE_MEAN = re.compile(r"(sample |simulated )?(mean|average|avg|expected value)\W*", re.I)

STATUS_CAPTION = re.compile(
    r"\b(check|status|warning|alert|note|message|comment|valid\w*|sanity)s?\b", re.I
)
STATUS_TEXT = re.compile(r"^\W*$|^ok(ay)?\W*$|\b(check|warning|error|(in)?valid|n/a)\b|⚠", re.I)

_ASIDE = re.compile(r"(?<=\w\w) ?[(\[].*?[)\]]|\b(at|with) [\d.]+ ?% confidence.*", re.I)
_FILLERS = re.compile(
    r"the|and|for|that|with|per|from|are|will|what|how|simulat\w*|monte|carlo|model|trials?"
)
# Words that agree in this many letters, such as "estimate" and "estimating", count as the same.
_STEM = 5


def without_asides(caption: str) -> str:
    """Return a caption without its remarks in brackets or its level of confidence."""
    return _ASIDE.sub("", caption)


def stems(text: str) -> set[str]:
    """Return the beginnings of the words that carry a text's meaning."""
    words = re.findall(r"[^\W\d_]{3,}|\bpi\b|π", CHANCE.sub(" chance ", text).casefold())
    return {word.removesuffix("s")[:_STEM] for word in words if not _FILLERS.fullmatch(word)}
