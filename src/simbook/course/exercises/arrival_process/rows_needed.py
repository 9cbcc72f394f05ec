"""Works out how many rows the table of ArrivalProcess needs to reach the end of the simulation."""

from bisect import bisect_left

from simbook.authoring import Settings, parts
from simbook.errors import InputError

MOST_ROWS = 3000  # with more rows, the exact distribution takes too long to calculate
_ROOMY, _SPARE_RISK = 600, 1e-9


def rows_and_spare(p: Settings) -> tuple[int, int]:
    """Return how many rows the table of arrivals needs, and how many spare rows to add to it.

    The spare rows let a student double the horizon (the length of time simulated). A table that is
    already long gets none.
    """
    rows = first_with_chance_below(p, parts.RISK)
    if rows > MOST_ROWS:
        raise InputError(
            f"the table of arrivals would need more than the limit of {MOST_ROWS:,} rows; "
            "shorten the horizon, or lengthen the gaps"
        )
    doubled = Settings(**vars(p) | {"horizon": 2 * p.horizon})
    return rows, first_with_chance_below(doubled, _SPARE_RISK) - rows if rows < _ROOMY else 0


def first_with_chance_below(p: Settings, chance: float) -> int:
    """Return the smallest k for which arrival k is unlikely to come within the simulated time.

    Unlikely means that the probability is below `chance`. The simulated time is `p.horizon`.
    """
    most = min(MOST_ROWS, int(4 * p.horizon / (p.min_gap + p.max_gap)) + 60)
    return 1 + bisect_left(range(1, most + 1), True, key=lambda k: arrives_in_time(p, k) < chance)


def arrives_in_time(p: Settings, arrival: int) -> float:
    """Return the probability that customer number `arrival` comes before the time `p.horizon`.

    The arrival time is a sum of uniform gaps, so it has a scaled Irwin-Hall distribution.
    """
    from scipy.stats import irwinhall  # slow to import

    slack = (p.horizon - arrival * p.min_gap) / (p.max_gap - p.min_gap)
    return float(irwinhall.cdf(slack, arrival))
