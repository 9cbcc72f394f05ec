"""This module sets the limits on the size of a workbook and of the other files that are read.

The files are untrusted, so everything that costs time or memory has a limit.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from simbook.errors import LimitError


class Limit(NamedTuple):
    """The maximum for one measure of size, such as the number of cells in a workbook.

    It also holds the words for the error message that is shown when the maximum is exceeded.
    """

    what: str  # the unit that is counted, in the plural
    most: int
    subject: str = "the workbook"  # the thing that the error message says is too large

    def check(self, amount: float) -> None:
        """Raise LimitError if `amount` is above the limit."""
        if amount > self.most:
            raise LimitError(f"{self.subject} exceeds the limit of {self.most:,} {self.what}")


UNZIPPED_BYTES = Limit("bytes when unzipped", 256_000_000, "the file")
XML_TAGS = Limit("XML tags", 10_000_000)
INDEX_BYTES = Limit("bytes", 16_000_000, "a part of the workbook file that holds no cells")
CELLS = Limit("filled cells", 1_000_000)
FORMULA_LENGTH = Limit("characters", 16_384, "the formula")
NESTING = Limit("levels of nesting", 128, "the formula")
TREE_DEPTH = Limit("chained operations", 3_000, "the formula")
LINKS = Limit("dependencies between cells", 10_000_000)
ARRAY_SIZE = Limit("elements in an array", 5_000_000, "the calculation")
TABLE_CASES = Limit(
    "combined cases of data tables that read one another", 5_000_000, "the calculation"
)
LAMBDA_DEPTH = Limit("levels of LAMBDA calls or defined names", 512, "the formula")
LAMBDA_CALLS = Limit("LAMBDA calls or uses of defined names", 200_000, "the formula")
TEXT_SIZE = Limit("characters of text", 200_000_000, "the calculation")
TRIALS = Limit("stored results (trials times outputs)", 200_000_000, "the simulation")
FILES = Limit("files", 10_000, "the folder or zip")
DOWNLOAD_BYTES = Limit("bytes when unzipped", 10_000_000_000, "the download")
ZIPS_IN_ZIPS = Limit("levels of zips inside a zip", 2, "the file")
TABLE_BYTES = Limit("bytes", 20_000_000, "the CSV data")
TABLE_CELLS = Limit("cells", 5_000_000, "the CSV data")


class _RecursionLimit:
    """This class keeps Python's recursion limit high while any thread is calculating.

    All threads share one recursion limit, so only the last thread to finish may restore it.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._before = threading.Lock(), 0, 0

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def raise_for_one_more(self) -> None:
        with self._lock:
            if not self._users:
                self._before = sys.getrecursionlimit()
                sys.setrecursionlimit(max(self._before, _DEEPEST_RECURSION))
            self._users += 1

    def restore_if_last(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                sys.setrecursionlimit(self._before)


_DEEPEST_RECURSION, _RECURSION_LIMIT = 30_000, _RecursionLimit()
if sys.platform != "win32":
    # A forked worker must not inherit a lock that some other thread holds.
    os.register_at_fork(after_in_child=_RECURSION_LIMIT.renew_lock)


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Raise Python's recursion limit for the duration of a `with` block.

    This lets simbook's own limits decide how deeply a formula may nest. If the block still
    overflows the stack, the RecursionError becomes a LimitError.
    """
    _RECURSION_LIMIT.raise_for_one_more()
    try:
        yield
    except RecursionError:
        reason = (
            "a formula exceeds the limit on nesting, once the defined names and LAMBDA calls "
            "that it uses are counted"
        )
        raise LimitError(reason) from None
    finally:
        _RECURSION_LIMIT.restore_if_last()
