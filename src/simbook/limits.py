"""How large a workbook may be. Workbooks are untrusted, so every cost has a ceiling."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from simbook.errors import LimitError


class Limit(NamedTuple):
    what: str
    most: int

    def check(self, amount: float) -> None:
        if amount > self.most:
            raise LimitError(f"past the limit of {self.most:,} {self.what}")


UNZIPPED_BYTES = Limit("bytes when unzipped", 256_000_000)
XML_TAGS = Limit("XML tags in a workbook", 10_000_000)
INDEX_BYTES = Limit("bytes in a part that holds no cells", 16_000_000)
CELLS = Limit("filled cells", 1_000_000)
FORMULA_LENGTH = Limit("characters in a formula", 16_384)
NESTING = Limit("levels of nesting in a formula", 128)
TREE_DEPTH = Limit("operations on one path through a formula", 3_000)
LINKS = Limit("links between cells", 10_000_000)
ARRAY_SIZE = Limit("elements in an array", 5_000_000)
LAMBDA_DEPTH = Limit("levels of LAMBDA calls or names", 512)
LAMBDA_CALLS = Limit("LAMBDA calls or uses of names in a cell", 200_000)
TEXT_SIZE = Limit("characters of text in one calculation", 200_000_000)
TRIALS = Limit("stored results (trials times outputs)", 200_000_000)
FILES = Limit("files", 10_000)
DOWNLOAD_BYTES = Limit("bytes when unzipped", 10_000_000_000)
ZIPS_IN_ZIPS = Limit("levels of zips inside a zip", 2)
TABLE_BYTES = Limit("bytes in a CSV file", 20_000_000)
TABLE_CELLS = Limit("cells in a CSV file", 5_000_000)


class _RecursionLimit:
    """Python's recursion limit, kept high for as long as any thread is calculating.

    All threads share the one limit, so only the last of them to finish may put it back.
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
    """Raise Python's recursion limit, so that the limits above decide how deep a formula may go."""
    _RECURSION_LIMIT.raise_for_one_more()
    try:
        yield
    except RecursionError:
        reason = "a formula is past the limit of nesting, counting its names and LAMBDA calls"
        raise LimitError(reason) from None
    finally:
        _RECURSION_LIMIT.restore_if_last()
