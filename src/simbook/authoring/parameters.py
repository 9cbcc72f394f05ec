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
    """The values of an exercise's parameters for one build, with an attribute for each parameter.

    The layout function receives this as its second argument, usually named `p`. The parameter
    "days" is then `p.days`. A value is an int if the parameter is `whole`, a str if it has
    `choices`, a tuple if it is a list, and otherwise a float.
    """


@dataclass(frozen=True)
class Parameter:
    """A number, list or choice that can be set when an exercise is built, as in `--set days=60`.

    If the layout shows the parameter, with `Panel.inputs` or `Column(parameter=...)`, it becomes an
    input that students can change and that formulas refer to by name. Otherwise it only affects how
    the workbook is built, for example how many rows a table has.

    Attributes:
        name: The name used in formulas and with `--set`. It must be a valid Excel name, so it
            cannot look like a cell reference, as "c", "U1" and "mu1" do.
        label: The text beside the input cell.
        default: The value to use if none is set. A tuple makes the parameter a list of numbers, and
            the bounds then apply to each number.
        whole: Whether the value must be a whole number.
        above: A number that the value must be greater than.
        at_least: The smallest value that is allowed.
        below: A number that the value must be less than.
        at_most: The largest value that is allowed.
        choices: The texts that are allowed, if the value is a choice instead of a number. The input
            cell offers them in a drop-down list.
        format: The Excel number format of the input cells.

    Raises:
        LayoutError: Excel would reject the name, or the `prompt` is over 255 characters long.
        InputError: The default is not an allowed value.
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
        """The numeric bounds and the whole-number requirement, as a data validation rule."""
        return Rule((), self.whole, self.above, self.at_least, self.below, self.at_most)

    @property
    def is_list(self) -> bool:
        """Whether the parameter is a list of numbers."""
        return isinstance(self.default, tuple)

    @property
    def allowed(self) -> str:
        """A phrase that describes the allowed values, such as "a whole number at least 2"."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        return f"a list, each {self.rule}" if self.is_list else str(self.rule)

    @property
    def prompt(self) -> str:
        """The hint that Excel shows when the input cell is selected or a bad value is entered."""
        return f"{self.name}: {self.allowed if self.choices else self.rule}"

    def checked(self, value: object) -> Any:
        """Check that a value is allowed, and convert it to the parameter's type.

        Args:
            value: The value to check. A choice may be in any letter case, and a list parameter also
                accepts a single number.

        Returns:
            An int, a float, a tuple of numbers, or the choice as it is spelt in `choices`.

        Raises:
            InputError: The value is not allowed.
        """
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
