"""The numbers and choices that an exercise is built with."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from types import SimpleNamespace
from typing import Any

from simbook.authoring.rules import check_name, check_prompt
from simbook.errors import InputError, suggestion
from simbook.formula.scalars import finite_number
from simbook.xlsx.model import Rule


class Settings(SimpleNamespace):
    """The value of each parameter, as an attribute."""


@dataclass(frozen=True)
class Parameter:
    """One that the layout shows becomes a named input. Any other only shapes the workbook.

    A tuple as the default makes it a list of numbers, and `choices` makes it one of some texts.
    """

    name: str
    label: str
    default: float | str | tuple[float, ...]
    _: KW_ONLY
    whole: bool = False
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    format: str = "General"

    def __post_init__(self) -> None:
        check_name(self.name)
        check_prompt(self.prompt)
        self.checked(self.default)

    @property
    def rule(self) -> Rule:
        return Rule((), self.whole, self.above, self.at_least, self.below, self.at_most)

    @property
    def is_list(self) -> bool:
        return isinstance(self.default, tuple)

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        return f"a list, each {self.rule}" if self.is_list else str(self.rule)

    @property
    def prompt(self) -> str:
        return f"{self.name}: {self.allowed if self.choices else self.rule}"

    def checked(self, value: object) -> Any:
        if self.choices:
            spelt = {choice.casefold(): choice for choice in self.choices}
            if str(value).casefold() not in spelt:
                hint = suggestion(str(value), self.choices)
                raise InputError(f"{self.name} cannot be {value!r}{hint}")
            return spelt[str(value).casefold()]
        if not self.is_list:
            return self._number(value)
        members = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(map(self._number, members)) or self._number(None)

    def _number(self, value: object) -> float:
        number = finite_number(value)
        if number is not None and self.rule.allows(number):
            return int(number) if self.whole else number
        shown = f"{value:.15g}" if isinstance(value, float) else repr(value)
        raise InputError(f"{self.name} must be {self.allowed}, not {shown}")
