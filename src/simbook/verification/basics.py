"""The `calculates` and `libreoffice` checks, which apply to any workbook."""

from simbook.calculation.trial import Trial
from simbook.errors import counted
from simbook.formula.prefixes import AFTER_2010, bare
from simbook.formula.scalars import ExcelError, Scalar, agree, shown
from simbook.formula.tokens import tokenize
from simbook.verification.error_values.judge import judge_errors
from simbook.verification.results import Check, Checker
from simbook.xlsx import libreoffice
from simbook.xlsx.package import unzip
from simbook.xlsx.reader import read_model

_CALCULATES, _LIBREOFFICE = Checker("calculates"), Checker("libreoffice")


def calculates(calculation: Trial) -> Check:
    """Check that every cell can be calculated and that no cell shows a harmful Excel error."""
    program = calculation.program
    for error in calculation.failures:
        return _CALCULATES.failed(error.cell, error.reason)
    for cell in program.cells(program.cells_where(lambda shape: bool(shape.unprefixed))):
        name = program.shape(program.index.ids[cell]).unprefixed[0]
        message = f"the file stores {name} without its _xlfn. prefix, so Excel may show #NAME? here"
        return _CALCULATES.failed(cell, message)
    errors = judge_errors(calculation)
    if errors.fault:
        return _CALCULATES.failed(*errors.fault)
    message = (
        f"the {calculation.engine} engine calculated {counted(len(calculation.values), 'cell')}"
    )
    return _CALCULATES.passed("; ".join([message, *errors.remarks]))


def _alike(ours: Scalar, theirs: Scalar) -> bool:
    """Return whether simbook's value matches LibreOffice's, allowing for known differences.

    LibreOffice stores TRUE and FALSE as numbers, and it may report a different error from Excel's,
    so any error matches any other error.
    """
    if isinstance(ours, ExcelError):
        return isinstance(theirs, ExcelError)
    ours, theirs = (float(x) if isinstance(x, bool) else x for x in (ours, theirs))
    return agree(ours, theirs) or (not ours and not isinstance(ours, float) and not theirs)


def agrees_with_libreoffice(calculation: Trial) -> Check:
    """Check that LibreOffice calculates the same values as simbook from the same random numbers.

    Cells that depend on the clock, or on a function that LibreOffice lacks, are not compared.
    """
    if calculation.failures:
        return _LIBREOFFICE.skipped("simbook cannot calculate some cells, so nothing was compared")
    program, model = calculation.program, calculation.model
    frozen = calculation.copy(freeze=True, store_values=False)
    (converted,) = libreoffice.convert(
        [frozen.zipped()], recalculate=bool(program.needs_a_table.any())
    )
    saved = read_model(unzip(converted, model.path))
    theirs = {**saved.constants, **saved.stored}

    beyond = program.cells_where(lambda shape: bool(shape.functions & {"NOW", "TODAY"}))
    for cell, formula in model.formulas.items():
        if theirs.get(cell) is ExcelError.NAME and (formula.sources or _is_too_new(formula.text)):
            beyond[program.index.ids[cell]] = True
    left_out = set(program.cells(program.downstream(beyond)))
    compared = {c: value for c, value in calculation.results.items() if c not in left_out}
    wrong = [cell for cell, value in compared.items() if not _alike(value, theirs.get(cell))]
    if wrong:
        cell = program.first_of(wrong)
        return _LIBREOFFICE.failed(
            cell,
            f"LibreOffice calculates {shown(theirs.get(cell))}, but simbook calculates "
            f"{shown(compared[cell])}; they disagree on {counted(len(wrong), 'cell')} in all",
        )
    message = f"LibreOffice and simbook agree on {counted(len(compared), 'cell')}"
    if left_out:
        message += (
            f"; the comparison leaves out {counted(len(left_out), 'cell')} whose value depends on "
            "the clock or on a function that this version of LibreOffice lacks"
        )
        return _LIBREOFFICE.warned(program.first_of(left_out), message)
    return _LIBREOFFICE.passed(message)


def _is_too_new(formula: str) -> bool:
    """Return whether a formula calls a function that was added after Excel 2010."""
    names = (token.text for token in tokenize(formula) if token.kind == "function")
    return any(bare(name) in AFTER_2010 for name in names)
