"""Decides, without the marker, whether a changed workbook is really wrong.

The workbook and the key are both run whole, with several sets of inputs. If the task has no random
numbers of its own, the workbook is wrong if it ever differs from the key on the same draws.
Otherwise it is wrong if, in a long run, some statistic of its tasks is 6 standard errors from the
key's.
"""

import numpy as np

from simbook.engines.trials import Probe, sampled
from simbook.errors import CalculationError, CircularReferenceError
from simbook.formula.tree import walk
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.conversion import unlike
from simbook.values.draws import Draws

from students.formulas import area_of, draws

SAME_DRAWS, VALUES = 1000, 2_000_000


class LongRun:
    def __init__(self, key):
        self.key, self.samples = key, {}
        self.inputs = [{}, *self._nudged()]

    def _nudged(self):
        """Yield a small change, up or down, to each named input in turn."""
        for cell in (cell for cell in self.key.cell_names if cell in self.key.typed):
            if isinstance(old := self.key.typed[cell], float):
                new = old * 0.8 if old % 1 else old - 1 if old > 2 else old + 1
                yield {cell: new}

    def _sample(self, program, cells, inputs, seed, trials):
        data = np.array([[*inputs.values()]]).reshape(-1, 1).repeat(trials, axis=1)
        return sampled(program, Draws(seed), cells, trials, Probe([*inputs], data, boxed.Texts()))

    def _ours(self, cells, inputs, seed, trials):
        index = cells, tuple(inputs), seed, trials
        if index not in self.samples:
            self.samples = dict(list(self.samples.items())[-12:])
            self.samples[index] = self._sample(self.key.program, cells, inputs, seed, trials)
        return self.samples[index]

    def is_wrong(self, task, model):
        program, ours = Program(model), self.key.program
        upstream = ours.upstream(ours.ids(task.cells)) | program.upstream(program.ids(task.cells))
        try:
            for inputs in (x for x in self.inputs if upstream[ours.ids(x)].all()):
                if self._differs(program, task, inputs) and (
                    not (self._draws(task, model) and self._draws(task, self.key.model))
                    or self._is_far(program, task, inputs)
                ):
                    return True
        except CalculationError as error:
            return isinstance(error, CircularReferenceError)
        return False

    def _draws(self, task, model):
        for cell in {model.tree(c): c for c in task.cells if c in model.formulas}.values():
            areas = filter(None, (area_of(model, node, cell) for node in walk(model.tree(cell))))
            read = (model.formulas.get(area.first) for area in areas if area.size == 1)
            if draws(model.tree(cell)) or any(x and x.text == "RAND()" for x in read):
                return True
        return False

    def _differs(self, program, task, inputs):
        ours = self._ours(task.cells, inputs, 11, SAME_DRAWS)
        theirs = self._sample(program, task.cells, inputs, 11, SAME_DRAWS).in_terms_of(ours.texts)
        theirs = np.where(boxed.is_kind(theirs, boxed.LOGICAL), boxed.keys(theirs), theirs)
        return (unlike(theirs, ours.data, 1e-9) & ~boxed.is_kind(ours.data, boxed.ERROR)).any()

    def _is_far(self, program, task, inputs):
        key = self.key.program
        after = key.downstream(np.isin(np.arange(key.size), key.ids(task.cells)))
        tasks = [t for t in self.key.tasks if after[key.ids(t.cells)].any()]
        cells = tuple(cell for each in tasks for cell in each.cells)
        trials = min(VALUES // len(task.cells), 200_000)
        ours = self._ours(cells, inputs, 12, trials)
        theirs = self._sample(program, cells, inputs, 13, trials).in_terms_of(ours.texts)
        ends = np.cumsum([len(each.cells) for each in tasks])[:-1]
        for a, b in zip(np.split(theirs, ends), np.split(ours.data, ends), strict=True):
            marks = np.unique(
                np.quantile(_numbers(b[:, :500]), np.linspace(0, 1, 41), method="nearest")
            )
            for x, y in zip(_statistics(a, marks), _statistics(b, marks), strict=True):
                noise = np.sqrt((x.var(axis=-1) + y.var(axis=-1)) / trials)
                if (np.abs(x.mean(axis=-1) - y.mean(axis=-1)) > 6 * noise + 1e-12).any():
                    return True
        return False


def _numbers(data):
    return np.where(np.isnan(data), 1e200 * (1 + boxed.kinds(data)), data)


def _statistics(data, marks):
    """Yield statistics for each trial: each cell's rank, its square, its product with the next
    cell's rank, and whether it is in a tail.
    """
    data = _numbers(data)
    slack = 1e-9 * np.abs(marks)
    ranks = (marks - slack).searchsorted(data) + (marks + slack).searchsorted(data)
    ranks = (ranks / len(marks) - 1).astype(np.float32)
    for feature in (ranks, ranks**2, ranks[1:] * ranks[:-1], np.abs(ranks) == 1):
        if len(feature):
            yield feature
            yield feature.mean(axis=0, dtype=float)
