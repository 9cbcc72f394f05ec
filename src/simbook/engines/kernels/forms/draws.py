"""Emitting the code for RAND, RANDBETWEEN and BINOM.INV."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simbook.engines.kernels.code import elementary, memory
from simbook.engines.kernels.code.vectors import Data, Vector, in_any_lane, patched, vector
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.forms.declared import declared, form
from simbook.engines.kernels.forms.tables import tabulated
from simbook.engines.kernels.tracing.conversions import (
    Errors,
    calculated,
    entry,
    number_of,
)
from simbook.engines.kernels.tracing.items import NUMBER, Item
from simbook.engines.kernels.tracing.spans import by_cell
from simbook.engines.kernels.tracing.tracer import Tracer
from simbook.functions.families.distributions import binomial_cdf
from simbook.plan.nodes import Apply
from simbook.values import boxed
from simbook.values.boxed import Array, Values, point

# The largest binomial n for which the CDF is tabulated: when n is constant, and when n varies.
_MOST_TRIALS_IN_A_TABLE, _MOST_TRIALS_IN_A_SQUARE = 20_000, 100


def _uniforms(tracer: Tracer, node: Apply) -> Data:
    """Emit the code that generates the uniform random numbers for one random call."""
    caller, world = tracer.caller, tracer.caller.world
    if world.draws.design:
        raise NoForm("random numbers cannot be compiled with Latin hypercube or Sobol sampling")
    if world.draws.warp or world.draws.listener or world.chosen:
        raise NoForm("random numbers cannot be compiled in a run that overrides or records them")
    keys = caller.keys(tracer.evaluated(node.args[0])).view(np.int64)
    one = tracer.code.address_in(tracer.cells.one).load()
    numbers = elementary.uniforms(tracer.strides, tracer.code.own(keys), one)
    numbers.is_smooth = tracer.draws_are_smooth
    if world.mirrored is None:
        return numbers
    return np.where(by_cell(world.mirrored[caller.ids]), 1 - numbers, numbers)


@form("RAND")
def _rand(tracer: Tracer, node: Apply) -> Item:
    return Item(_uniforms(tracer, node), NUMBER)


@form("RANDBETWEEN")
def _randbetween(tracer: Tracer, node: Apply) -> Item:
    errors = Errors(tracer)
    bottom, top = (number_of(tracer, arg, errors) for arg in node.args[1:])
    errors.add(bottom > top, boxed.NUM)
    low = np.ceil(bottom)
    high = np.maximum(low, np.floor(top))
    count = high - low + 1
    drawn = np.floor(_uniforms(tracer, node) * count) + low
    drawn = np.where(drawn > high, high, drawn)
    is_finite = not isinstance(count, Vector) and np.isfinite(count).all()
    return errors.over(Item(drawn, NUMBER) if is_finite else calculated(tracer, drawn))


@form("BINOM.INV")
def _binom_inv(tracer: Tracer, node: Apply) -> Item:
    def is_one_number(data: Data, most: float) -> bool:
        return not isinstance(data, Vector) and data.size == 1 and 0 <= data.item() <= most

    def body(trials: Data, p: Data, alpha: Data) -> Data:
        if not is_one_number(p, 1):
            return _least_reaching(tracer, alpha, trials, lambda k, n: binomial_cdf(k, n, p))
        if is_one_number(trials, _MOST_TRIALS_IN_A_TABLE):
            steps = binomial_cdf(np.arange(trials.item() + 1), trials, p).ravel()
            place = lambda x: Values.of(steps.searchsorted(x.data))  # noqa: E731
            return tabulated(tracer, Item(alpha, NUMBER), steps, place).data
        return _least_reaching(tracer, alpha, trials, partial(_from_square, tracer, p))

    return declared(tracer, node, body)


def _from_square(tracer: Tracer, p: Array, k: Data, n: Data) -> Data:
    """Emit the code for the probability of at most `k` successes in `n` binomial trials.

    The success probability `p` is a constant, so the results for `n` up to 100 are looked up in a
    table that is calculated in advance. Larger `n` are calculated directly.
    """
    side = _MOST_TRIALS_IN_A_SQUARE + 1
    ns, ks = np.divmod(np.arange(side**2, dtype=float), side)
    found = entry(tracer, binomial_cdf(ks, ns, p), memory.as_int(n * side + k))
    return patched(found, n >= side, lambda: binomial_cdf(k, n, p))


def _least_reaching(tracer: Tracer, alpha: Data, trials: Data, cdf: Callable[..., Data]) -> Data:
    """Emit BINOM.INV's binary search for the smallest k with `cdf(k, trials) >= alpha`."""
    code, before = tracer.code, tracer.code.work
    n = vector(code, np.where(tracer.active & (trials <= 2.0**52), trials, point(0.0)))

    def halve(low: Data, high: Data) -> list[Data]:
        middle = np.floor((low + high) / 2)
        enough = cdf(middle, n) >= alpha
        return [np.where((low < high) & ~enough, middle + 1, low), np.where(enough, middle, high)]

    low, _ = code.repeat([vector(code, 0.0), n], lambda low, high: in_any_lane(low < high), halve)
    code.work = before + 10 * (code.work - before)
    return np.where(trials > 2.0**52, boxed.NUM, low)
