"""Settings and fixtures that all the tests share, and the rule for when slow tests run."""

import gc
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import simbook
import simbook.api.book
from simbook.cli import main
from simbook.xlsx import libreoffice as office

from helpers import ENGINES, dice

gc.set_threshold(100_000)  # Collect garbage as rarely as the simbook command does.
threadpool_limits(1)  # The test processes already use every core.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Leave out the slow tests, unless the command line chooses which tests to run.

    A path, a test id, `-k`, `-m` or `--last-failed` runs every test that it matches, slow or not.
    Putting `-m "not slow"` in `addopts` would instead deselect a slow test that was named.
    """
    names_a_path = config.args_source is pytest.Config.ArgsSource.ARGS
    has_filter = any(config.getoption(name, None) for name in ("keyword", "markexpr", "lf"))
    if not names_a_path and not has_filter:
        config.option.markexpr = "not slow"


def pytest_terminal_summary(terminalreporter, config):
    if config.option.markexpr == "not slow":
        terminalreporter.write_line("The slow tests were left out. Run them with: pytest -m slow")


@pytest.fixture(scope="session")
def libreoffice():
    """Provide LibreOffice's path. If it is missing, skip the test, or fail it when CI is set."""
    try:
        return office.find()
    except simbook.LibreOfficeError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Provide a function that runs the simbook command in the test's temporary folder.

    An exception that the command does not handle fails the test.
    """
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)


@pytest.fixture(params=ENGINES)
def engine(request):
    """Run the test once with each engine's name."""
    return request.param


@pytest.fixture
def key(tmp_path):
    """Provide the path of a small answer key, the workbook that `helpers.dice` makes."""
    (tmp_path / "dice-key.xlsx").write_bytes(dice())
    return tmp_path / "dice-key.xlsx"
