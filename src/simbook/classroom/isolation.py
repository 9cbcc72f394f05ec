"""Marks files in separate processes, so that a huge or endless submission cannot stop the rest."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from simbook.calculation.workbook import Workbook
from simbook.classroom.collecting.files import File
from simbook.classroom.flags import Clues, clues_in
from simbook.errors import SimbookError
from simbook.grading.keys.key import Key
from simbook.grading.marking.attempts import marks_for
from simbook.grading.marks import MarkKind, TaskMark
from simbook.processes import Lost, Pool
from simbook.xlsx.package import Package
from simbook.xlsx.reader import open_package, read_model


class Allowance(NamedTuple):
    """The number of marking processes, and the time and the bytes of memory that each may use."""

    jobs: int
    seconds: float  # the time limit for each file
    memory: int = 2_000_000_000


class Result(NamedTuple):
    """The marks of one student's file, and any signs of copying that were found in it."""

    tasks: list[TaskMark]
    clues: Clues | None = None  # None if the file could not be marked


def unmarked(key: Key, reason: str) -> Result:
    """Return a result that leaves every task for review. `reason` is a clause that says why."""
    return Result([task.mark(MarkKind.NOT_MARKED, None, f"{reason}.") for task in key.tasks])


@cache
def _limit_memory(memory: int) -> None:
    """Limit this process to the memory that it already uses plus `memory` bytes.

    The limit is set only once in each process, and only on Linux, since other systems do not
    enforce it.
    """
    if sys.platform == "linux":
        import resource

        pages = int(Path("/proc/self/statm").read_text().split()[0])
        with suppress(ValueError):  # a lower limit is already in force
            _, hard = resource.getrlimit(resource.RLIMIT_AS)
            resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + memory, hard))


class _Marking:
    """The function that a worker process calls to mark one file."""

    def __init__(self, package: Package, memory: int, key: Key | None = None) -> None:
        self._package, self._memory, self._key = package, memory, key or Key(Workbook(package))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the key's file instead of the `Key`, which the other process then rebuilds."""
        return _Marking, (self._package, self._memory)

    def __call__(self, file: File) -> Result:
        key = self._key
        _limit_memory(self._memory)
        try:
            with threadpool_limits(1):
                model = read_model(open_package(Path(file.name), file.read()))
                tasks = marks_for(key, model)
            return Result(tasks, clues_in(key, model, tasks))
        except SimbookError as error:
            cause = f"{error.cell}: {error.reason}" if error.cell else error.reason
            return unmarked(key, f"simbook could not use this file ({cause})")
        except MemoryError:
            return unmarked(key, f"the file needs more than {self._memory / 1e9:g} GB of memory")
        except Exception as error:  # a bug in simbook must not stop the other files being marked
            return unmarked(key, f"simbook failed on this file ({type(error).__name__}: {error})")


def mark_all(
    key: Key, package: Package, files: Sequence[File], allowance: Allowance
) -> Iterator[tuple[int, Result]]:
    """Mark the files in worker processes, and yield each one's index and result as it finishes."""
    with closing(Pool(_Marking(package, allowance.memory, key), allowance.jobs)) as pool:
        for place, answer in pool.answers(files, allowance.seconds):
            if answer is Lost.LATE:
                answer = unmarked(
                    key, f"marking the file took more than {allowance.seconds:g} seconds"
                )
            elif not isinstance(answer, Result):
                answer = unmarked(key, "marking stopped unexpectedly, perhaps for lack of memory")
            yield place, answer
