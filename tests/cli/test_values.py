"""--set and --sweep never turn a number into text in silence."""

import json

import pytest

import simbook

from helpers import edited, workbook_bytes, write


@pytest.fixture
def stall(tmp_path):
    """Provide a function that writes a workbook whose input is B1, and returns its path."""

    def make(caption="Stock", code="General", held=2000):
        def adjust(book):
            book.active["B1"].number_format = code

        cells = {"A1": caption, "B1": held, "A3": "Sold", "B3": "=MIN(B1,RANDBETWEEN(5000,6000))"}
        return write(tmp_path / "stall.xlsx", cells, adjust=adjust)

    return make


@pytest.fixture
def setting(cli):
    def run(path, text, ref="B1"):
        words = "--set", f"{ref}={text}", "--cell", ref, "--engine", "numpy", "--json"
        result = cli("recalc", path, *words)
        result.value = json.loads(result.stdout)["values"][ref] if result.stdout else None
        return result

    return run


@pytest.mark.parametrize(
    ("text", "number", "caption", "code"),
    [
        *((x, 2500, "Stock", "General") for x in ("2.5k", "2.5 K", "2500 units", "2.5k units")),
        *((x, 2500, "Stock", "0") for x in ("2_500", "2'500", "2,500.0", "2\u202f500", "２５００")),
        *((x, 2500, "Rent", '"$"#,##0') for x in ("$2500", "$2,500", "2500 USD", "$2.5k")),
        *((x, 1.1e6, "Rent", "0") for x in ("1.1M", "$1.1m", "1.1 million", "1,100,000")),
        *((x, -5, "Rent", "General") for x in ("-$5", "$-5", "–5", "-5 €")),
        ("7 percent", 0.07, "Rate", "0%"),
        ("30 min", 30, "Service time (minutes)", "General"),
        ("8/hr", 8, "Arrivals per hour", "General"),
        ("12kg", 12, "Load", '0" kg"'),
        ("6:00", 0.25, "Opens", "h:mm"),
        ("6pm", 0.75, "Opens", "[$-F400]h:mm:ss AM/PM"),
        ("12:00 am", 0, "Opens", "h:mm"),
        ("36:00:00", 1.5, "Lasts", "[mm]:ss"),
        ("90 min", 0.0625, "Lasts", "h:mm"),
        ("2000-01-01 12:00", 36526.5, "Starts", "yyyy-mm-dd"),
    ],
)
def test_a_clear_number_is_read_with_a_note(stall, setting, text, number, caption, code):
    result = setting(stall(caption, code), text)
    assert result.value == number
    assert f"was read as {number:.15g}" in result.stderr


@pytest.mark.parametrize(
    ("text", "caption", "code"),
    [
        *((x, "Stock", "General") for x in ("10:12", "10-12", "10 to 12", "1:9:2", "10:20:05")),
        *((x, "Stock", "General") for x in ("2,500", "2 500", "100,200,300", "2,5k", "1.2.3")),
        *((x, "Stock", "General") for x in ("2m", "2500 boxes", "3 dozen", "25OO", "2*3", "5pm")),
        *((x, "Stock", "General") for x in ("~2500", "(500)", "'2500'", '"25', "2500+", "1½")),
        *((x, "Stock", "General") for x in ("10²", "0x10", "1e999k", "50c", "R$5", "1/2/2026")),
        ("2 hours", "Service time (minutes)", "General"),
        ("2 hours", "Service time", "General"),
        ("2 hours", "Hours open (minutes)", "General"),
        ("2 hours", "Arrivals per hour", "General"),
        ("2.5k", "Budget ($000)", "General"),
        ("$2500", "Budget, in thousands", "General"),
        ("2M", "Sales ($m)", "General"),
        ("€40", "Price", '"$"0.00'),
        ("10:30", "Lasts", "mm:ss"),
        ("13pm", "Opens", "h:mm"),
        ("2k", "Opens", "h:mm"),
        *((x, "Starts", "yyyy-mm-dd") for x in ("3/4", "3/4/2026", "10:30", "2026-02-30 10:00")),
    ],
)
def test_an_unclear_number_is_refused(stall, setting, text, caption, code):
    result = setting(stall(caption, code), text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "is not read as a number" in result.stderr


@pytest.mark.parametrize(
    ("held", "text", "value", "has_note"),
    [
        (2000, '"2.5k"', "2.5k", True),
        (2000, "none", "none", True),
        (2000, "2500", 2500, False),
        ("8-10", "10-12", "10-12", False),
        ('="a"&"b"', "2.5k", "2.5k", False),
        ("=2*1000", "2.5k", 2500, True),
        ("=1/0", "2.5k", 2500, True),
        (None, "2.5k", "2.5k", True),
    ],
)
def test_what_the_cell_holds_decides(stall, setting, held, text, value, has_note):
    result = setting(stall(held=held), text)
    assert (result.value, "was read as" in result.stderr) == (value, has_note)


def test_a_saved_result_says_what_a_formula_holds(setting, tmp_path):
    data = edited(workbook_bytes({"B1": "=2*1000"}), "<v ?/>|<v></v>", "<v>2000</v>")
    (tmp_path / "x.xlsx").write_bytes(data)
    assert setting("x.xlsx", "10-12").exit_code == 2


@pytest.mark.parametrize(
    ("held", "code", "text", "said"),
    [
        (0.05, "0%", "7", "700%"),
        (5, "General", "7%", "0.07"),
        (0.25, "h:mm", "9", "9 days"),
        (5, "General", "2026-01-31", "a date's day number"),
    ],
)
def test_a_number_that_does_not_suit_the_cell_gets_a_note(stall, setting, held, code, text, said):
    assert f"was read as {said}" in setting(stall("Rate", code, held), text).stderr


def test_each_cell_of_a_range_is_judged_alone(setting, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": 1, "A2": "a", "A4": "b"})
    assert setting(path, '2k, 2k, 3k, "1,2"', "A1:A4").value == [2000, "2k", 3000, "1,2"]


@pytest.mark.parametrize(
    ("code", "text", "means"),
    [
        ("General", "500,1k,2.5k", [500, 1000, 2500]),
        ("General", "$10,$20", [10, 20]),
        ("General", "100 units, 200 units", [100, 200]),
        ("h:mm", "06:00,09:00", [0.25, 0.375]),
        *(("General", x, None) for x in ("10:12", "10-12", "1,2,3k", "$2,500,$3,500", "10 20 30")),
        *(("General", x, None) for x in ("2,500 units", "[1,2]", "1;2", "1..5")),
    ],
)
def test_sweep(cli, stall, code, text, means):
    words = "--sweep", f"Stock={text}", "--cell", "B3", "-n", 20, "--json"
    result = cli("simulate", stall(code=code), *words)
    assert result.exit_code == (0 if means else 2)
    if means:
        points = json.loads(result.stdout)["sweep"]["points"]
        assert [point["outputs"]["B3"]["mean"] for point in points] == means


@pytest.mark.parametrize("command", ["simulate", "sensitivity"])
def test_the_other_commands_read_values_alike(cli, stall, command):
    words = command, stall(), "--cell", "B3", "-n", 20, "--json", "--set"
    found, plain = (json.loads(cli(*words, x).stdout) for x in ("Stock=2.5k", "Stock=2500"))
    assert found["outputs"] == plain["outputs"]
    assert "Stock=2.5k was read as 2500" in found["notes"]
    assert cli(*words, "Stock=10-12").exit_code == 2


def test_build_reads_values_alike(cli):
    result = cli("build", "SpinWheel", "--set", "payouts=$0,$5,$10,$1.5k")
    assert "payouts=$1.5k was read as 1500" in result.stderr
    built = simbook.load("workbooks/SpinWheel.xlsx").recalculate(engine="numpy")
    assert list(built["payouts"]) == [0, 5, 10, 1500]
    assert cli("build", "SpinWheel", "--set", "spins=10-12").exit_code == 2


def test_python_takes_text_as_it_is(stall):
    assert simbook.load(stall()).recalculate(inputs={"B1": "2.5k"}, engine="numpy")["B1"] == "2.5k"


def test_a_list_of_grouped_numbers_is_not_taken_apart(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": 1, "B1": "=A1+RAND()"})
    assert cli("simulate", path, "-n", 2, "--sweep", "A1=1,500, 2,500").exit_code == 2
