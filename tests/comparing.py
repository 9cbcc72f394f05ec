"""Functions that check that compiled kernels and NumPy calculate the same values."""

import numpy as np

from simbook.engines.choice import Choice
from simbook.engines.kernels.selection import FAULT
from simbook.engines.trials import Batch, Probe
from simbook.values import boxed
from simbook.values.draws import Draws

from helpers import book, filled


def _run(program, cells, trials, choice, draws):
    batch, texts = Batch(program, draws, cells, trials, choice=choice), boxed.Texts()
    chunks = [Probe(cells, x, batch.run.texts).in_terms_of(texts) for x in batch.chunks(0, trials)]
    return Probe(cells, np.concatenate(chunks, axis=1), texts), choice.use_in(batch.run)


def compared(program, cells=None, trials=40, tolerance=0.0, draws=None):
    """Run a program on kernels and on NumPy, and fail unless the two agree in every trial.

    All calculated cells are compared, unless `cells` chooses some. By default the values must match
    bit for bit, and errors must come from the same cell. `tolerance` allows a difference relative
    to the cell's largest value. Return the report of which cells were compiled.
    """
    cells, draws = cells or program.cells(program.calculated), draws or Draws(1)
    wanted, _ = _run(program, cells, trials, Choice("numpy"), draws)
    found, use = _run(program, cells, trials, Choice("kernels", may_differ=tolerance > 0), draws)
    ours = found.in_terms_of(wanted.texts)
    with np.errstate(all="ignore"):
        size = np.fmax.reduce(np.abs(wanted.data), axis=1, keepdims=True)
        agree = np.abs(ours - wanted.data) <= tolerance * size
    agree |= boxed.bits(ours) == boxed.bits(wanted.data)
    for place, trial in np.argwhere(~agree)[:1]:
        cell = cells[place]
        formula = (
            program.model.formulas[cell].text_at(cell) if cell in program.model.formulas else ""
        )
        values = found.at(place, trial), wanted.at(place, trial)
        raise AssertionError(f"{cell} ={formula} in trial {trial}: kernels and NumPy give {values}")
    assert not [each for each in use.left_out if FAULT in each.reason], use.left_out
    return use


def left_out(cells, names=None, **options):
    """Compare kernels with NumPy on a small workbook, and return why formulas were not compiled.

    The keys of `cells` may be ranges. The result maps the first cell of each formula that was not
    compiled to the reason.
    """
    use = compared(book(filled(cells), names)._workbook.program, **options)
    assert use.name == "kernels", use.reason
    return {each.cell.removeprefix("S!"): each.reason for each in use.left_out}
