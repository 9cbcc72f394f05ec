"""Reads and writes a built workbook's stamp, which records how the workbook was built.

The stamp is kept in the file's custom document properties.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simbook.errors import FileError
from simbook.xlsx.model import Model
from simbook.xlsx.package import Package

_PIECE = 250  # Excel truncates a property to 255 characters.
_PROPERTIES_PART = "docProps/custom.xml"
# The version of the parts that simbook adds to each exercise: charts, helper tables, checks, notes.
HOUSE = 2
_UNSIGNED = "0" * 64


@dataclass(frozen=True)
class Stamp:
    """The record of how a workbook was built: its exercise, versions, seed and parameters."""

    exercise: str
    layout: int  # the version of the exercise's layout
    seed: int
    parameters: Mapping[str, Any]
    outputs: Sequence[str]
    variant: str = "class"  # or "key", or "student"
    house: int = HOUSE

    def properties(self) -> dict[str, str]:
        """Return the stamp as document properties, with a placeholder for the file's hash."""
        return {
            "simbook.exercise": self.exercise,
            "simbook.layout": str(self.layout),
            "simbook.house": str(self.house),
            "simbook.variant": self.variant,
            "simbook.seed": str(self.seed),
            **_in_pieces("parameters", self.parameters),
            **_in_pieces("outputs", self.outputs),
            "simbook.digest": _UNSIGNED,
        }


def _in_pieces(name: str, value: object) -> dict[str, str]:
    """Return a dict of document properties that together hold `value` as JSON.

    Excel limits the length of a property, so the text is split over the properties simbook.NAME.1,
    simbook.NAME.2 and so on.
    """
    text = json.dumps(value, separators=(",", ":"))
    starts = enumerate(range(0, len(text), _PIECE), 1)
    return {f"simbook.{name}.{number}": text[start : start + _PIECE] for number, start in starts}


def _joined(name: str, found: Mapping[str, str]) -> Any:
    return json.loads("".join(found.get(f"simbook.{name}.{k}", "") for k in range(1, len(found))))


def read_stamp(model: Model) -> Stamp | None:
    """Return the record of how a workbook was built, or None if simbook did not build it."""
    found = model.properties
    if "simbook.exercise" not in found:
        return None
    try:
        layout, seed = int(found["simbook.layout"]), int(found["simbook.seed"])
        parameters, outputs = dict(_joined("parameters", found)), _joined("outputs", found)
        name, variant = found["simbook.exercise"], found["simbook.variant"]
        house = int(found.get("simbook.house", 1))
        return Stamp(name, layout, seed, parameters, [*map(str, outputs)], variant, house)
    except (KeyError, ValueError, TypeError, RecursionError):
        reason = "the document properties that record how simbook built this file are damaged"
        raise FileError(reason, model.path) from None


def _digest(package: Package) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(package.parts.keys() - {_PROPERTIES_PART}):
        digest.update(name.encode() + hashlib.sha256(package.parts[name]).digest())
    return digest.hexdigest().encode()


def signed(package: Package) -> Package:
    """Return the package with a hash of its content stored in its document properties.

    `build` uses the hash to tell whether anybody has saved the file since it was built.
    """
    properties = package.parts[_PROPERTIES_PART].replace(_UNSIGNED.encode(), _digest(package))
    return package.with_parts({_PROPERTIES_PART: properties})


def as_handout(package: Package) -> Package:
    """Return the package marked as a student's handout, whose task cells are empty on purpose.

    A workbook that simbook did not build has nowhere to record this, and is returned unchanged.
    """
    properties = package.parts.get(_PROPERTIES_PART, b"")
    marked = re.sub(rb'(name="simbook.variant"[^>]*>\s*<[^>]*>)\w+', rb"\1student", properties)
    return package.with_parts({_PROPERTIES_PART: marked}) if marked != properties else package


def is_untouched(package: Package) -> bool:
    """Return whether a built workbook's content still matches the hash stored in it."""
    return _digest(package) in package.parts.get(_PROPERTIES_PART, b"")
