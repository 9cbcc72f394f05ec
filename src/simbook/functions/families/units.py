"""The CONVERT function, and the units of measurement that it knows."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simbook.functions.arguments import Number, Text
from simbook.functions.declare import function
from simbook.values import boxed
from simbook.values.boxed import Array

_INCH, _FOOT, _YARD, _MILE, _NAUTICAL_MILE = 0.0254, 0.3048, 0.9144, 1609.344, 1852
_SURVEY_FOOT, _LIGHT_YEAR = 1200 / 3937, 299_792_458 * 31_557_600
_POUND, _GRAVITY = 453.59237, 9.80665
_POUND_FORCE = _POUND / 1000 * _GRAVITY
_HORSEPOWER = 550 * _FOOT * _POUND_FORCE
_GALLON, _UK_GALLON = 231 * _INCH**3, 0.00454609

# This gives the size of each unit, under all its names. A star marks a name that can take a prefix,
# such as k for kilo. Units that depend on a physical measurement have Excel's values, which are
# older than the current standard values.
_SIZES: dict[str, dict[str, float]] = {
    "mass": {
        "*g": 1,
        "*u": 1.660538782e-24,
        "sg": _POUND * _GRAVITY / _FOOT,
        "grain": _POUND / 7000,
        "ozm": _POUND / 16,
        "lbm": _POUND,
        "stone": 14 * _POUND,
        "cwt shweight": 100 * _POUND,
        "uk_cwt lcwt hweight": 112 * _POUND,
        "ton": 2000 * _POUND,
        "uk_ton LTON brton": 2240 * _POUND,
    },
    "length": {
        "*m": 1,
        "*ang": 1e-10,
        "*ly": _LIGHT_YEAR,
        "*parsec *pc": 3.08567758128155e16,
        "Pica Picapt": _INCH / 72,
        "pica": _INCH / 6,
        "in": _INCH,
        "ft": _FOOT,
        "yd": _YARD,
        "ell": 45 * _INCH,
        "mi": _MILE,
        "survey_mi": 5280 * _SURVEY_FOOT,
        "Nmi": _NAUTICAL_MILE,
    },
    "area": {
        "*ar": 100,
        "ha": 10_000,
        "Morgen": 2500,
        "uk_acre": 43_560 * _FOOT**2,
        "us_acre": 43_560 * _SURVEY_FOOT**2,
    },
    "volume": {
        "*l *L *lt": 0.001,
        "tspm": 5e-6,
        "tsp": _GALLON / 768,
        "tbs": _GALLON / 256,
        "oz": _GALLON / 128,
        "cup": _GALLON / 16,
        "pt us_pt": _GALLON / 8,
        "qt": _GALLON / 4,
        "gal": _GALLON,
        "barrel": 42 * _GALLON,
        "*uk_pt": _UK_GALLON / 8,
        "uk_qt": _UK_GALLON / 4,
        "uk_gal": _UK_GALLON,
        "bushel": 2150.42 * _INCH**3,
        "MTON": 40 * _FOOT**3,
        "GRT regton": 100 * _FOOT**3,
    },
    "time": {"*s *sec": 1, "mn min": 60, "hr": 3600, "d day": 86_400, "yr": 31_557_600},
    "speed": {
        "*m/s *m/sec": 1,
        "*m/h *m/hr": 1 / 3600,
        "*mph": _MILE / 3600,
        "kn": _NAUTICAL_MILE / 3600,
        "admkn": 6080 * _FOOT / 3600,
    },
    "force": {"*N": 1, "*dyn *dy": 1e-5, "*pond": _GRAVITY / 1000, "lbf": _POUND_FORCE},
    "pressure": {
        "*Pa *p": 1,
        "*atm *at": 101_325,
        "*mmHg": 133.322,
        "Torr": 101_325 / 760,
        "psi": _POUND_FORCE / _INCH**2,
    },
    "energy": {
        "*J": 1,
        "*e": 1e-7,
        "*c": 4.184,
        "*cal": 4.1868,
        "*eV *ev": 1.602176487e-19,
        "*Wh *wh": 3600,
        "HPh hh": 3600 * _HORSEPOWER,
        "flb": _FOOT * _POUND_FORCE,
        "BTU btu": 1055.05585262,
    },
    "power": {"*W *w": 1, "HP h": _HORSEPOWER, "PS": 75 * _GRAVITY},
    "magnetism": {"*T": 1, "*ga": 1e-4},
    "information": {"*bit": 1, "*byte": 8},
    "temperature": {"*K *kel C cel": 1, "F fah Rank": 5 / 9, "Reau": 1.25},
}
# These are the readings of the temperature scales at absolute zero.
_COLDEST = {"C": "-273.15", "cel": "-273.15", "F": "-459.67", "fah": "-459.67", "Reau": "-218.52"}
_SQUARED_AND_CUBED = ("m", "ang", "ly", "Pica", "Picapt", "in", "ft", "yd", "mi", "Nmi")
_PREFIXES = {
    **{prefix: 1000.0**power for power, prefix in enumerate("kMGTPEZY", 1)},
    **{prefix: 1000.0**-power for power, prefix in enumerate("munpfazy", 1)},
    **{"h": 100, "da": 10, "e": 10, "d": 0.1, "c": 0.01},
}
_BINARY_PREFIXES = {f"{prefix}i": 1024.0**power for power, prefix in enumerate("kMGTPEZY", 1)}


class Unit(NamedTuple):
    measures: str
    size: float
    # This is the power to which a prefix is raised: 2 for an area such as km2, or 0 if the unit
    # cannot take a prefix.
    prefix_power: int


def _plain_units() -> dict[str, Unit]:
    units = {
        name.lstrip("*"): Unit(measures, size, name.count("*"))
        for measures, sizes in _SIZES.items()
        for names, size in sizes.items()
        for name in names.split()
    }
    for name in _SQUARED_AND_CUBED:
        for measures, power in ("area", 2), ("volume", 3):
            prefix_power = power if name in ("m", "ang") else 0
            unit = Unit(measures, units[name].size ** power, prefix_power)
            units[f"{name}{power}"] = units[f"{name}^{power}"] = unit
    return units


_UNITS = _plain_units()


def _unit(name: str) -> Unit | None:
    if name in _UNITS:
        return _UNITS[name]
    for prefix, factor in (_PREFIXES | _BINARY_PREFIXES).items():
        unit = _UNITS.get(name[len(prefix) :]) if name.startswith(prefix) else None
        if unit and unit.prefix_power and (prefix in _PREFIXES or unit.measures == "information"):
            return unit._replace(size=unit.size * factor**unit.prefix_power)
    return None


@lru_cache(maxsize=1024)
def _change(source: str, target: str) -> tuple[float, float]:
    """Return the offset to subtract and the factor to multiply by, to convert between two units.

    Both are NaN if a unit is unknown or if the units measure different things.
    """
    old, new = _unit(source), _unit(target)
    if not old or not new or old.measures != new.measures:
        return np.nan, np.nan
    # Exact fractions make 32 °F convert to exactly 0 °C.
    old_coldest, new_coldest = (Fraction(_COLDEST.get(name, 0)) for name in (source, target))
    ratio = Fraction(new.size / old.size)
    if old_coldest and new_coldest:
        ratio = ratio.limit_denominator(100)
    return float(old_coldest - new_coldest * ratio), old.size / new.size


@function("CONVERT", toolpak=True)
def convert(number: Number, source: Text, target: Text) -> Array:
    zero, factor = np.array(np.frompyfunc(_change, 2, 2)(source, target), float)
    return np.where(np.isnan(factor), boxed.NA, (number - zero) * factor)
