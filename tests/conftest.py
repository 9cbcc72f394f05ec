import os
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import simbook
from simbook.cli import main
from simbook.xlsx import libreoffice as office

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def libreoffice():
    try:
        return office.find()
    except simbook.LibreOfficeError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The path of an exercise's workbook, built once with its defaults."""
    folder = tmp_path_factory.mktemp("built")
    return cache(lambda name: simbook.build(name, folder))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in an empty folder. An exception that it lets out fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)
