"""The algorithms that the look-up and criteria functions use to find values in lists."""

import numpy as np

from simbook.functions.sample import element
from simbook.functions.sorting import is_worth_sorting, places_in
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values, each_distinct, point, unbox
from simbook.values.interruptions import Unsupported, make_room

NOT_FOUND = -1
_SHORT = 24  # in a shorter list, comparing with every entry is faster than a binary search


def _is_one_list(entries: Array) -> bool:
    return entries.size == entries.shape[-1]


def _room_to_compare(wanted: Array, entries: Array) -> None:
    cells, height, width, trials = np.broadcast_shapes(wanted.shape, entries.shape[:-1])
    make_room(cells, trials, height, width, entries.shape[-1])


def _patterns(wanted: Array) -> list[float]:
    found = np.unique(boxed.bits(wanted[boxed.kinds(wanted) == boxed.TEXT])).view(np.float64)
    return [text for text in found.tolist() if conversion.has_wildcards(unbox(text))]


def equal(wanted: Array, entries: Array, *, wildcards: bool) -> Array:
    """Return a mask of the list entries that equal the wanted value, ignoring letter case."""
    _room_to_compare(wanted, entries)
    if not np.isnan(wanted).any():
        return entries == wanted[..., None]
    if wanted.size == 1:
        result = boxed.holds(entries, wanted.item())
    else:
        result = boxed.identities(entries) == boxed.identities(wanted)[..., None]
    for text in _patterns(wanted) if wildcards else ():
        pattern = conversion.wildcard_pattern(unbox(text))
        is_text, fits = boxed.kinds(entries) == boxed.TEXT, np.zeros(entries.shape, bool)
        fits[is_text] = each_distinct(entries[is_text], pattern.match, object).astype(bool)
        result = np.where(boxed.holds(wanted, text)[..., None], fits, result)
    return result


def exact(wanted: Array, entries: Array, *, wildcards: bool = True, blanks: bool = False) -> Array:
    """Return the index of the first entry that equals the wanted value, or NOT_FOUND.

    A blank can be found only if `blanks` is true.
    """
    if is_worth_sorting(entries, wanted) and not (wildcards and _patterns(wanted)):
        keys, identities = boxed.identities(entries), boxed.identities(wanted)
        order = np.argsort(keys, axis=-1, kind="stable")
        ordered = np.take_along_axis(keys, order, axis=-1)
        (nearest,) = places_in(ordered, identities, "left")
        found, place = element(ordered, nearest) == identities, element(order, nearest)
    else:
        hits = equal(wanted, entries, wildcards=wildcards)
        found, place = hits.any(axis=-1), hits.argmax(axis=-1)
    return np.where(
        found if blanks else found & ~boxed.holds(wanted, boxed.BLANK), place, NOT_FOUND
    )


def last_not_past(wanted: Values, entries: Array, *, descending: bool = False) -> Array:
    """Return the index of the last entry that does not exceed the wanted value, or NOT_FOUND.

    This is the approximate match of VLOOKUP and MATCH, which expects a sorted list. If `descending`
    is true, the entry must not be below the wanted value. Only entries of the same type as the
    wanted value (number, text or logical) are considered.
    """
    if wanted.plain:
        targets, kinds, present = wanted.data, point(boxed.NUMBER), [boxed.NUMBER]
        order = entries
    else:
        data = np.where(boxed.holds(wanted.boxed, boxed.BLANK), 0.0, wanted.boxed)
        targets, order = conversion.sort_keys(data, entries)
        kinds = boxed.kinds(data)
        present = np.unique(kinds).tolist()
    if descending:
        targets, order = -targets, -order
    found = [_bisect(targets, order, boxed.kinds(entries) == kind) for kind in present]
    return found[0] if len(found) == 1 else np.select([kinds == kind for kind in present], found)


def _bisect(targets: Array, order: Array, usable: Array) -> Array:
    if _is_one_list(order) and (np.diff(steps := order[usable]) >= 0).all():
        if len(steps) < _SHORT < targets.size:
            passed: Array = np.zeros(targets.shape, np.uint8)
            for step in steps.tolist():
                passed += (targets >= step).view(np.uint8)
        else:
            passed = steps.searchsorted(targets, "right")
        return np.append(NOT_FOUND, np.flatnonzero(usable)).take(passed)
    # Use a binary search as Excel does, which also determines the answer for an unsorted list.
    places = np.argsort(~usable, axis=-1, kind="stable")
    order = np.take_along_axis(order, places, axis=-1)
    low = np.zeros(np.broadcast_shapes(targets.shape, order.shape[:-1]), np.intp)
    high = low + usable.sum(axis=-1) - 1
    while (open_ := low <= high).any():
        middle = (low + high) // 2
        passed = element(order, middle) <= targets
        low = np.where(open_ & passed, middle + 1, low)
        high = np.where(open_ & ~passed, middle - 1, high)
    return np.where(high >= 0, element(places, high), NOT_FOUND)


class _Order:
    """An ordering of values of all types: numbers, then text, logicals, errors and blanks."""

    def __init__(self, wanted: Array, entries: Array) -> None:
        self.wanted, self.entries = conversion.sort_keys(wanted, entries)
        self.wanted_kinds, self.kinds = boxed.kinds(wanted), boxed.kinds(entries)

    def sign_at(self, places: Array) -> Array:
        """Compare the value that a look-up wants with the list entries at the indices `places`.

        The result is an array with -1 where the entry is smaller than the wanted value, 0 where it
        is equal, and 1 where it is larger.
        """
        by_kind = np.sign(element(self.kinds, places) - self.wanted_kinds)
        return np.where(by_kind, by_kind, np.sign(element(self.entries, places) - self.wanted))

    def checked(self, places: Array, found: Array) -> Array:
        """Return the final indices of an XLOOKUP or XMATCH search: `places`, or else NOT_FOUND.

        `found` is a boolean array that says which searches found a match. Raises Unsupported if a
        nearest match pairs a blank or an error with a value of another type, because Excel's result
        is not known.
        """
        kinds = element(self.kinds, places)
        if (
            found
            & (kinds != self.wanted_kinds)
            & (np.fmax(kinds, self.wanted_kinds) >= boxed.ERROR)
        ).any():
            raise Unsupported(
                "simbook does not calculate XLOOKUP or XMATCH when the nearest match involves"
                " a blank or an error, because it is not known what Excel returns in that "
                "case"
            )
        return np.where(found, places, NOT_FOUND)


def nearest(wanted: Array, entries: Array, side: int) -> Array:
    """Return the index of the first entry equal to the wanted value, or else of the nearest entry.

    The nearest entry is the next smaller one if `side` is -1, and the next larger one if `side` is
    1.
    """
    if is_worth_sorting(entries, wanted):
        ranks = np.argsort(side * entries, axis=-1, kind="stable")  # non-numbers sort last
        ordered = np.take_along_axis(side * entries, ranks, axis=-1)
        (places,) = places_in(ordered, side * wanted, "left")
        if (element(ordered, places) >= side * wanted).all():
            return element(ranks, places)
    _room_to_compare(wanted, entries)
    order = _Order(wanted, entries)
    beyond = side * (order.kinds - order.wanted_kinds[..., None])
    usable = (beyond > 0) | (
        (beyond == 0) & (side * order.entries >= side * order.wanted[..., None])
    )
    if beyond.any():
        usable &= beyond == np.where(usable, beyond, boxed.EMPTY).min(axis=-1, keepdims=True)
    best = np.where(usable, side * order.entries, np.inf).argmin(axis=-1)
    return order.checked(best, usable.any(axis=-1))


def by_halves(wanted: Array, entries: Array, side: int) -> Array:
    """Return the index of the first entry equal to the wanted value, by binary search.

    The list must be in ascending order. If no entry is equal, `side` decides the result: -1 takes
    the next smaller entry, 1 takes the next larger entry, and 0 returns NOT_FOUND.
    """
    order, count = _Order(wanted, entries), entries.shape[-1]
    low = np.zeros(np.broadcast_shapes(wanted.shape, entries.shape[:-1]), np.intp)
    high = low + count
    while (open_ := low < high).any():
        middle = (low + high) // 2
        below = open_ & (order.sign_at(middle) < 0)
        low, high = np.where(below, middle + 1, low), np.where(open_ & ~below, middle, high)
    is_equal = (low < count) & (order.sign_at(low) == 0)
    places = low - (~is_equal & (side < 0))
    return order.checked(places, is_equal | ((places >= 0) & (places < count) & bool(side)))
