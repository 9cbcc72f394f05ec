"""The definition of an exercise: its layout, and the independent checks that `verify` runs."""

import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from simbook.authoring.checks import add_banners
from simbook.authoring.layout import Layout
from simbook.authoring.parameters import Parameter, Settings
from simbook.authoring.rules import check_name
from simbook.errors import InputError, LayoutError, SimbookError, suggestion

Uniforms = Callable[[str], list[float]]
"""A function that takes a column, such as "spins.u", and returns the random numbers it used."""

Exact = Mapping[str, tuple[float, float | None] | str]
"""The exact answers of an exercise, by output name.

Each is a (mean, standard deviation), or a text that says why there is no exact answer. The standard
deviation may be None if it is unknown.
"""

Cdf = Callable[[float], float]
"""A cumulative distribution function, which takes x and returns P(X ≤ x)."""


@dataclass(frozen=True)
class Case:
    """A worked example, in which chosen random numbers and inputs must give known values.

    `simbook verify` calculates the workbook with these numbers and compares the results. Every
    input that the case does not set has its default value.

    Each key of `expect`, `uniforms` and `typed` is either a defined name, such as "revenue", or a
    column, such as "days.demand". A list of values applies to the first cells of the column.

    Attributes:
        about: A short phrase that names the case, such as "a slow day".
        expect: The values that the cells must have. Numbers must match to 10 significant digits. To
            check cells other than the first, give a dict from row numbers to values, counting the
            rows from 1.
        uniforms: The numbers from 0 to 1 that the random functions in those cells use instead of
            random ones. A single number is used for all of the key's cells.
        typed: The values to enter in cells before calculating. They may replace inputs or formulas.
        shown: Whether the case also appears on the Notes sheet, as a small copy of the model's
            tables in which students can type other numbers.
    """

    about: str
    _: KW_ONLY
    expect: Mapping[str, Any]
    uniforms: Mapping[str, float | Sequence[float]] = field(default_factory=dict)
    typed: Mapping[str, Any] = field(default_factory=dict)
    shown: bool = False


@dataclass(frozen=True)
class Exercise:
    """The definition of a workbook, which `simbook.build` turns into an .xlsx file.

    Only `name` and `layout` are required. An exercise file must define exactly one `Exercise` at
    its top level, under any variable name.

    `twin`, `exact` and `cases` describe the model a second time, independently of its formulas.
    With them, `simbook verify` can check that the formulas are right. In the functions below, `p`
    is a `Settings`, which has each parameter's value as an attribute.

    Attributes:
        name: The name of the exercise and of its file. It may contain letters, digits and "_".
        layout: The function `layout(book, p)`, which adds the sheets to the empty `Layout` called
            `book`. It should raise `simbook.InputError` if the parameters do not make sense
            together.
        parameters: The values that the exercise can be built with.
        summary: A sentence that describes the model, for `simbook list` and the Notes sheet.
        description: A longer account of the model, for the Notes sheet. Blank lines separate its
            paragraphs. Handouts leave it out.
        twin: The function `twin(p, u)`, which calculates the model in plain Python. The call
            `u("table.column")` returns the uniform random numbers that the column used. The
            function returns a dict from output names to values, or from columns to lists of values,
            and the workbook must agree with these.
        exact: The function `exact(p)`, which returns a dict from output names to their theoretical
            (mean, standard deviation). The standard deviation may be None if it is unknown. In
            place of the pair, a text can explain why there is no exact answer.
        cases: The worked examples.
        presets: Named sets of parameter values. `--set preset=NAME` chooses one.
        replicate: The names of outputs to show on an extra sheet, Replications, which stores 1,000
            trials of each output and draws their histograms.
        distributions: The function `distributions(p)`, which returns a dict from names in
            `replicate` to their exact cumulative distribution functions. The histograms of those
            outputs then also show the exact probabilities.
        corrections: Paragraphs for the Notes sheet that say where the workbook differs from the
            course notes that it is based on, and why.
        trials: The number of trials that `verify` runs to compare the outputs with `exact`.
        version: The version of the layout. Increase it whenever a change moves cells. `verify` then
            checks files from other versions by their named outputs only.

    Raises:
        LayoutError: The name contains a character that is not allowed.
    """

    name: str
    layout: Callable[[Layout, Settings], None]
    parameters: Sequence[Parameter] = ()
    _: KW_ONLY
    summary: str = ""
    description: str | None = None
    twin: Callable[[Settings, Uniforms], Mapping[str, Any]] | None = None
    exact: Callable[[Settings], Exact] | None = None
    cases: Sequence[Case] = ()
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    replicate: Sequence[str] = ()
    distributions: Callable[[Settings], Mapping[str, Cdf]] | None = None
    corrections: Sequence[str] = ()
    trials: int = 20_000
    version: int = 1

    def __post_init__(self) -> None:
        check_name(f"_{self.name}")

    @property
    def settable(self) -> list[str]:
        """The names that `--set` accepts: every parameter, and "preset" if there are presets."""
        names = [parameter.name for parameter in self.parameters]
        return [*names, "preset"] if self.presets else names

    def settings(self, given: Mapping[str, Any]) -> Settings:
        """Work out the value of every parameter.

        The given values override those of a preset, which override the defaults.

        Args:
            given: Values by parameter name, in any letter case. The key "preset" chooses a preset.

        Returns:
            The checked values of all the parameters.

        Raises:
            InputError: A name is unknown, or a value is not allowed.
        """
        spelt = {name.casefold(): name for name in self.settable}
        for name in given:
            if name.casefold() not in spelt:
                hint = suggestion(name, self.settable)
                raise InputError(f"{self.name} has no parameter {name!r}{hint}")
        values = {spelt[name.casefold()]: value for name, value in given.items()}
        if self.presets and "preset" in values:
            presets = Parameter("preset", "", next(iter(self.presets)), choices=tuple(self.presets))
            values = {**self.presets[presets.checked(values["preset"])], **values}
        return Settings(
            **{p.name: p.checked(values.get(p.name, p.default)) for p in self.parameters}
        )

    def laid_out(self, settings: Settings, *, has_spare_rows: bool = True) -> Layout:
        """Run the layout function and work out where every cell goes, without writing a file.

        Args:
            settings: The values of the parameters, from `Exercise.settings`.
            has_spare_rows: Whether tables get the extra rows that their `spare` argument asks for.

        Returns:
            The finished layout. It does not include the Replications and Notes sheets.

        Raises:
            InputError: The workbook cannot be built with these values.
            LayoutError: The layout is invalid, or the layout function raised another exception.
        """
        book = Layout(self.parameters, settings, has_spare_rows)
        with self.own_code():
            self.layout(book, settings)
        add_banners(book)
        book.finish()
        return book

    def own_code(self) -> AbstractContextManager[None]:
        """Return a context manager in which to call the functions that the author wrote.

        Returns:
            A context manager that turns any exception except InputError into a LayoutError, whose
            message names the line in the file of the layout function.
        """
        return faults_reported(getattr(getattr(self.layout, "__code__", None), "co_filename", ""))


@contextmanager
def faults_reported(file: str) -> Iterator[None]:
    """Turn an exception from an author's code into a LayoutError that names the line in `file`.

    An InputError passes through unchanged, because it is about the parameters and not the code.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        where = [f"line {frame.lineno}: " for frame in frames if frame.filename == file][-1:]
        kind = "" if isinstance(error, SimbookError) else f"{type(error).__name__}: "
        raise LayoutError(f"{''.join(where)}{kind}{error}", file or None) from error
