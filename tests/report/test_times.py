"""A time that passes midnight is not shown as an early hour."""

from helpers import write


def test_times_past_midnight_show_all_their_hours(cli, tmp_path):
    def as_time(workbook):
        workbook["S"]["A1"].number_format = "h:mm"

    path = write(tmp_path / "x.xlsx", {"A1": "=IF(RAND()<0.5,23.5,25.5)/24"}, adjust=as_time)
    text = cli("simulate", path, "-n", 50).stdout
    assert "23:30:00 in trial" in text and "25:30:00 in trial" in text
