"""Tests that every public name has a docstring that describes its arguments and its result."""

import dataclasses
import enum
import inspect
import re
from functools import cached_property

import pytest

import simbook
import simbook.authoring
import simbook.testing


def public_members(cls):
    """Return a class's public methods and properties, including any inherited within simbook."""
    members = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("simbook."):
            members |= vars(base)
    kinds = (property, cached_property, classmethod, staticmethod)
    return {
        name: getattr(cls, name)
        for name, member in members.items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, kinds))
    }


def public_objects():
    """Return the exported functions and classes, and the classes' members, by their full names.

    Type aliases are left out, because they cannot have docstrings.
    """
    found = {}
    for module in (simbook, simbook.authoring, simbook.testing):
        for name in module.__all__:
            exported, full_name = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(exported):
                found[full_name] = exported
                found |= {f"{full_name}.{key}": x for key, x in public_members(exported).items()}
            elif inspect.isroutine(exported):
                found[full_name] = exported
    return found


def names_under(heading, docstring):
    """Return the names that have an entry in one section of a Google-style docstring."""
    section = re.search(rf"^{heading}:\n((?: .*\n|\n)*)", docstring + "\n", re.M)
    if section is None:
        return set()
    return set(re.findall(r"^ {4}\*{0,2}(\w+)(?: \(.*\))?:", section[1], re.M))


def arguments_of(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name != "self" and not name.startswith("_")}


def undocumented_arguments(cls, docstring):
    """Return the arguments of a class's own constructor that its docstring does not describe.

    An argument that becomes a field may be described under `Attributes:` instead of `Args:`.
    """
    is_record = dataclasses.is_dataclass(cls) or issubclass(cls, tuple)
    if issubclass(cls, enum.Enum) or not (is_record or "__init__" in vars(cls)):
        return set()
    return arguments_of(cls) - names_under("Args", docstring) - names_under("Attributes", docstring)


PUBLIC = public_objects()


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_describes_the_arguments_and_the_result(name):
    public = PUBLIC[name]
    if inspect.isclass(public):
        # A dataclass or named tuple that has no docstring is given its signature as one.
        docstring = inspect.cleandoc(public.__doc__ or "")
        assert docstring and not docstring.startswith(f"{public.__name__}("), "no docstring"
        assert undocumented_arguments(public, docstring) == set(), "missing from the docstring"
        return
    docstring = inspect.getdoc(public)
    assert docstring, "no docstring"
    if isinstance(public, property | cached_property):
        return
    assert arguments_of(public) - names_under("Args", docstring) == set(), "missing under Args:"
    if inspect.signature(public).return_annotation not in (None, "None"):
        assert re.search(r"^(Returns|Yields):$", docstring, re.M), "no Returns: section"
