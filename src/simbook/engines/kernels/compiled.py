"""This module speeds up a run by replacing as many of its steps as possible with kernels."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from itertools import count

import numpy as np

from simbook.engines.kernels.code.writer import LANES
from simbook.engines.kernels.driver import Driver
from simbook.engines.kernels.selection import Selection
from simbook.engines.kernels.stretches import WORK_AT_ONCE, Linker, Stretch
from simbook.engines.kernels.tracing.cells import aligned
from simbook.engines.runner.run import Run
from simbook.engines.runner.tiles import chunk_width, in_equal_chunks
from simbook.formula.scalars import AGREEMENT
from simbook.values import boxed, draws
from simbook.values.boxed import Array
from simbook.values.interruptions import Unsuited
from simbook.xlsx.model import Kind

_MOST_REVISIONS = 8
_WIDEST = 65_536


class _AllTrialsFlagged(Exception):
    """Raised to stop a batch of trials early, because compiled code can calculate none of them.

    NumPy then calculates the whole batch.
    """

    pass


class Compiled:
    """A run whose steps are replaced by compiled kernels wherever that is possible.

    The kernels are first tested on one chunk of trials. A kernel that meets a value it cannot
    handle there is generated again with code for errors, or else its formula is left to NumPy.
    After that test the kernels never change, so a trial gives exactly the same result in every
    worker process.
    """

    def __init__(
        self,
        run: Run,
        shapes: list[int] | None,
        trials: int,
        first_chunk: Callable[[], tuple[Array, Array | None]],
        *,
        may_differ: bool,
    ) -> None:
        """Compile a run's formulas, and test the code on the trials that `first_chunk` returns.

        `shapes` lists the formulas to compile by their indexes in `program.shapes`, or is None for
        all formulas. With `may_differ`, the code may use faster versions of LN and similar
        functions, whose last digits differ from NumPy's.
        """
        self._run, self._shapes, self._trials = run, shapes, trials
        self._first_chunk, self._serials = first_chunk, count(1, 2**20)
        # With spills or computed references, the formulas that are left to NumPy could depend on
        # the earlier trials. Both engines must then give exactly the same results.
        has_spills = any(shape.kind is Kind.SPILL for shape in run.program.shapes)
        may_differ = may_differ and not has_spills and not run.schedule.is_dynamic
        if not (may_differ and self._prepare(by_series=True)):
            self._prepare(by_series=False)

    @property
    def is_approximate(self) -> bool:
        """Whether the last digits of a result may differ from NumPy's."""
        return any(kernel.code.is_approximate for kernel in self.selection.kernels.values())

    def _prepare(self, *, by_series: bool) -> bool:
        """Compile the formulas, and revise the code until it handles the first batch of trials.

        With `by_series`, the code uses fast approximations of LN and similar functions. The method
        returns False if it must be called again without them, and True otherwise.

        The approximations are rejected if testing them would cost more time than they save, or if
        the model's results depend on the last bit of a number. That is detected by repeating some
        trials with very slightly changed random numbers.
        """
        run = self._run
        run.run_fixed()
        with run.calculating():
            self.selection = Selection(run, self._shapes, self._trials, draws_are_smooth=by_series)
        for _ in range(_MOST_REVISIONS):
            self._linker = Linker(run, self.selection)
            width, nudged = self._width(), None
            is_approximate = self.is_approximate
            if is_approximate and self._linker.numpy_steps and 4 * width > self._trials:
                return False  # the approximations would save less than testing them costs
            self._lay_out(width)
            inputs = self._first_chunk()
            if is_approximate:
                lanes = width if self._linker.numpy_steps else max(64, self._trials // 50)
                with self.selection.cells.draws_nudged():
                    self._calculate(*inputs, min(lanes, width))
                nudged = self._results()[:, :lanes]
            if not len(self._calculate(*inputs, width)):
                self._pilot: tuple[Array, Array | None] | None = inputs
                return nudged is None or _are_close(nudged, self._results()[:, :lanes])
            run.run_fixed()
            with run.calculating():
                self.selection.revise(self._linker.doubting())
        raise Unsuited("too many formulas read or produce values that compiled code cannot handle")

    def _results(self) -> Array:
        assert self._run.targets is not None
        return self._run.store.rows(self._run.targets)

    def _width(self) -> int:
        """Return the number of trials to calculate in each chunk."""
        linker = self._linker
        rows = int(linker.shared.sum())
        width = chunk_width(rows, linker.numpy_steps, self._trials)
        if not linker.numpy_steps:
            blocks = int(WORK_AT_ONCE / 2 / max(linker.work, 1)) + 1
            width = in_equal_chunks(self._trials, min(LANES * blocks, width * 16, _WIDEST), rows)
        return -(-width // LANES) * LANES if self._trials > width > LANES else width

    def _lay_out(self, width: int) -> None:
        """Allocate memory for `width` trials, and make the run's steps call the compiled code."""
        run, shared = self._run, self._linker.shared
        # An odd number of blocks keeps the rows from competing for the same lines of the cache.
        room = aligned(max(1, int(shared.sum())), (-(-width // LANES) | 1) * LANES)
        run.lay_out(shared, room[:, :width])
        parts = self._linker.link(run.store)
        self._driver = Driver(width)
        run.arrange([partial(self._stretch, x) if isinstance(x, Stretch) else x for x in parts])

    def chunk(self, trials: Array, given: Array | None = None) -> None:
        """Calculate one chunk of trials, and leave the values in the run's store.

        The arguments are those of `Run.chunk`. NumPy calculates any trial that a kernel cannot.
        """
        pilot, self._pilot = self._pilot, None
        if pilot and np.array_equal(pilot[0], trials) and _are_same(pilot[1], given):
            return  # the store still holds this chunk, from when the kernels were tried on it
        odd = self._calculate(trials, given, len(trials))
        while len(odd):
            lanes, odd = np.resize(odd, self._plain.width), odd[self._plain.width :]
            self._plain.chunk(trials[lanes], None if given is None else given[:, lanes])
            self._take_from_plain(lanes)

    @cached_property
    def _plain(self) -> Run:
        """A small uncompiled run, which calculates the trials that the kernels cannot."""
        return self._run.twin(LANES)

    def _take_from_plain(self, lanes: Array) -> None:
        """Copy in the results that NumPy calculated for the trials that compiled code could not.

        `lanes` holds the positions of those trials in the current batch.
        """
        run, plain = self._run, self._plain
        assert run.targets is not None
        if plain.store.failed[run.targets].any():
            raise Unsuited(
                "an output cannot be calculated in some trials, and compiled code cannot report why"
            )
        ids = np.unique(run.targets[np.append(run.schedule.kept, False)[run.targets]])
        data = boxed.retold(plain.store.rows(ids), plain.texts, run.texts)
        run.store.write(ids, run.store.rows_of(ids), lanes, data, plain=False)

    def _calculate(self, trials: Array, given: Array | None, lanes: int) -> Array:
        """Calculate a batch of trials with compiled code, and return those it could not do.

        The result holds their positions in the batch. `lanes` is how many trials, counted from the
        start of the batch, the compiled code works on. `trials` and `given` are as in `Run.chunk`.
        """
        self._driver.begin(trials, lanes)
        self._replaced = 0
        with suppress(_AllTrialsFlagged):
            self._run.chunk(trials.copy(), given)
        return self._driver.odd_lanes()

    def _stretch(self, stretch: Stretch) -> None:
        """Run a sequence of compiled formulas on the current batch of trials.

        Afterwards, mark the cells that it stored as calculated, and note which of them hold
        something other than a number.
        """
        store = self._run.store
        self._driver.run(stretch.bounds, stretch.lanes_at_once, next(self._serials))
        if len(odd := self._driver.odd_lanes()) > self._replaced:
            self._replace(odd)
        if len(stretch.mixed):
            store.mixed[stretch.mixed] |= np.isnan(store.rows(stretch.mixed)).any(axis=1)
        store.pending[stretch.saved] = False

    def _replace(self, odd: Array) -> None:
        """Overwrite the trials that kernels could not calculate with copies of a valid trial.

        This keeps meaningless values away from the NumPy steps that follow.
        """
        world, self._replaced = self._run.world, len(odd)
        if len(odd) == self._run.width:
            raise _AllTrialsFlagged
        sound = np.setdiff1d(np.arange(len(odd) + 1), odd)[0]
        world.store.varying[:, odd] = world.store.varying[:, sound, None]
        for sizes in world.store.spills.values():
            if sizes.shape[1] > 1:
                sizes[:, odd] = sizes[:, sound, None]
        world.trials[odd] = world.trials[sound]
        world.trial_strides = draws.strides(world.trials)
        self._driver.take_draws_of(world.trials)


def _are_same(first: Array | None, second: Array | None) -> bool:
    return first is None or second is None or np.array_equal(boxed.bits(first), boxed.bits(second))


def _are_close(first: Array, second: Array) -> bool:
    """Return whether two arrays agree, with a tolerance relative to each row's largest value."""
    with np.errstate(all="ignore"):
        size = np.fmax.reduce(np.abs(second), axis=1, keepdims=True)
        is_close = np.abs(first - second) <= AGREEMENT * size
    return bool((is_close | (boxed.bits(first) == boxed.bits(second))).all())
