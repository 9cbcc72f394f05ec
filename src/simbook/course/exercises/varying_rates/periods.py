"""The periods into which VaryingRates divides the day, each with its own arrival rate."""

from itertools import pairwise

from simbook.authoring import Column, Panel, Settings
from simbook.errors import InputError

PERIOD_COLUMNS = [
    Column("start", "From (h)", "={end.above}", first=0, words="The end of the period before."),
    Column("end", "To (h)", parameter="period_ends"),
    Column("rate", "Per hour", parameter="rates"),
    Column(
        "load",
        "Load before",
        "={load.above}+{rate.above}*({start}-{start.above})",
        first=0,
        words="The arrivals that are expected before this period starts.",
    ),
]


def periods_of(p: Settings) -> list[tuple[float, float]]:
    """Return the length in hours and the arrival rate of each period of the day."""
    if len(p.period_ends) != len(p.rates):
        raise InputError(
            f"there are {len(p.period_ends)} period_ends, but {len(p.rates)} rates; "
            "give one rate for each period"
        )
    lengths = [end - start for start, end in pairwise((0, *p.period_ends))]
    if min(lengths) <= 0:
        raise InputError("each value of period_ends must be greater than the one before it")
    return list(zip(lengths, p.rates, strict=True))


def add_period_count(panel: Panel, k: int) -> None:
    start, end = f"INDEX({{periods.start}},{k})", f"INDEX(period_ends,{k})"
    count = f'=COUNTIFS({{till.arrival}},">"&{start},{{till.arrival}},"<="&{end})'
    expected = f"=INDEX(rates,{k})*({end}-{start})"
    panel.output(f"period_{k}", f"Arrivals in period {k}", count, "0", exact=expected)
