"""The `workbook` fixture. Every pytest run loads this, so it imports nothing that is slow."""

from collections.abc import Callable, Generator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from simbook.files import StrPath
    from simbook.testing import BookUnderTest

_BOOKS = pytest.StashKey[list["BookUnderTest"]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    help_text = "the seed of workbooks opened by the workbook fixture (default 0)"
    parser.addoption("--simbook-seed", type=int, default=0, metavar="N", help=help_text)


@pytest.fixture
def workbook(request: pytest.FixtureRequest) -> Callable[["StrPath"], "BookUnderTest"]:
    """Opens a workbook for testing. A relative path is tried beside the test file first."""
    from simbook.testing import BookUnderTest

    books = request.node.stash.setdefault(_BOOKS, [])

    def open_workbook(path: "StrPath") -> BookUnderTest:
        beside = request.path.parent / path
        seed = request.config.getoption("--simbook-seed")
        books.append(book := BookUnderTest(beside if beside.exists() else Path(path), seed))
        return book

    return open_workbook


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    commands = [book.last_replay for book in item.stash.get(_BOOKS, []) if book.last_replay]
    if report.failed and commands:
        report.sections.append(("simbook: to open the last recalculation", "\n".join(commands)))
    return report
