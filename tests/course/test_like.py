"""Tests of `simbook build --like`, which rebuilds a workbook with its current inputs."""

import pytest

import simbook

from helpers import built, changed_copy, write


@pytest.mark.slow
def test_it_takes_the_inputs_the_shape_and_the_seed(cli, tmp_path):
    first = simbook.build("VaryingRates", tmp_path / "a", seed=7, period_ends=[1, 3], rates=[2, 9])
    cells = {"Revenue!C20": 60, "Queue!K11": "=2*35"}
    changed = changed_copy(first, tmp_path / "mine.xlsx", cells)
    assert "Out of rows" in simbook.load(changed).recalculate()["rows_warning"]
    assert cli("build", "--like", "mine.xlsx", "--out", "b").exit_code == 0
    wanted = {"period_ends": [1, 3], "service_rate": 70}
    wanted["rates"] = simbook.load(changed).recalculate()["rates"].tolist()
    direct = simbook.build("VaryingRates", tmp_path / "c", seed=7, **wanted)
    for rebuilt in (tmp_path / "b/VaryingRates.xlsx", simbook.build_like(changed, tmp_path / "d")):
        ours, theirs = (
            simbook.load(path).recalculate(engine="numpy") for path in (rebuilt, direct)
        )
        assert ours.values == theirs.values
        assert ours["rows_warning"] == ours["replications_notice"] == ""


def test_it_never_replaces_the_edited_file_unasked(tmp_path):
    path = changed_copy(built("SpinWheel"), tmp_path / "SpinWheel.xlsx", {"SpinWheel!C9": 500})
    with pytest.raises(simbook.FileError, match="--force"):
        simbook.build_like(path, tmp_path)
    assert simbook.load(simbook.build_like(path, tmp_path, force=True)).recalculate()["C9"] == 500


def test_what_cannot_be_built_again_says_why(tmp_path):
    with pytest.raises(simbook.InputError, match="not built by simbook"):
        simbook.build_like(write(tmp_path / "any.xlsx", {"A1": 1}), tmp_path)
    path = changed_copy(built("SpinWheel"), tmp_path / "a.xlsx", {"SpinWheel!A6": "half"})
    with pytest.raises(simbook.InputError, match=r"A6:A9: probabilities must be"):
        simbook.build_like(path, tmp_path)
