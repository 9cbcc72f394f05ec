"""The pytest plugin that provides the `workbook` fixture.

Once simbook is installed, pytest loads this module for every project. The module must therefore be
quick to import, and must work with versions as old as pytest 6.2 and pluggy 0.13.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import pytest

if TYPE_CHECKING:
    from simbook.files import StrPath
    from simbook.testing import BookUnderTest

_BOOKS: WeakKeyDictionary[pytest.Item, list[BookUnderTest]] = WeakKeyDictionary()


def pytest_addoption(parser: pytest.Parser) -> None:
    help_text = "seed the random numbers of workbooks that the workbook fixture opens (default: 0)"
    parser.addoption("--simbook-seed", type=int, default=0, metavar="N", help=help_text)


@pytest.fixture
def workbook(request: pytest.FixtureRequest) -> Callable[[StrPath], BookUnderTest]:
    """Provide a function that opens a workbook for testing, as in `workbook("model.xlsx")`.

    The workbook's seed is the value of pytest's `--simbook-seed` option, which is 0 by default.

    Args:
        request: The requesting test's context, which pytest supplies.

    Returns:
        A function that takes a path and returns a `simbook.testing.BookUnderTest`. It looks for a
        relative path in the test file's folder first, and then in the current directory. It raises
        `simbook.FileError` if the workbook cannot be read.
    """
    from simbook.testing import BookUnderTest

    books = _BOOKS.setdefault(request.node, [])
    folder = Path(getattr(request.node, "path", None) or request.node.fspath).parent

    def open_workbook(path: StrPath) -> BookUnderTest:
        beside = folder / path
        seed = request.config.getoption("--simbook-seed")
        books.append(book := BookUnderTest(beside if beside.exists() else Path(path), seed))
        return book

    return open_workbook


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """Add to a failed test's report the command that repeats each workbook's last recalculation."""
    outcome = yield
    commands = [book.last_replay for book in _BOOKS.get(item, []) if book.last_replay]
    if commands and not outcome.excinfo and (report := outcome.get_result()).failed:
        heading = "simbook: run this to save the last recalculation as a workbook"
        report.sections.append((heading, "\n".join(commands)))
