import openpyxl
import pytest

import simbook
from simbook.authoring import Column, Exercise, Parameter

from helpers import edited


def exercise(*columns, sheet_name="Model", output="total", parameters=()):
    def layout(book, p):
        sheet = book.sheet(sheet_name, "=Title", "About.", "this.")
        sheet.table("t", 3, columns)
        panel = sheet.panel()
        panel.output(output, "Total", "=SUM({t})")
        panel.inputs(*(parameter.name for parameter in parameters))

    return Exercise("Mine", layout, parameters)


def test_placeholders_and_text(tmp_path):
    columns = [
        Column("a", "A", values=[1, "=1+1", "#N/A"]),
        Column("b", "B", '={b.above}+SUM({a.so_far},{1,2})+LEN("{a}")', first="={a.last}&{a.next}"),
        Column("c", "C", "=STDEV.P({b.all})"),
    ]
    columns[1] = Column("b", "B", columns[1].formula, first="=LEN({a.last}&{a.next})")
    sheet = openpyxl.load_workbook(simbook.build(exercise(*columns), tmp_path))["Model"]
    assert [sheet[x].value for x in ("B6", "B8", "C7")] == [
        "=LEN($A$8&A7)",
        '=B7+SUM($A$6:A8,{1,2})+LEN("{a}")',
        "=_xlfn.STDEV.P($B$6:$B$8)",
    ]
    assert {sheet[x].data_type for x in ("A1", "A7", "A8")} == {"s"}


ONE = Column("a", "A", "=1")


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        *(
            (lambda n=name: exercise(ONE, output=n), "as a cell")
            for name in ("c", "r", "U1", "mu1")
        ),
        (lambda: exercise(ONE, sheet_name="x" * 32), "1 to 31 characters"),
        (
            lambda: exercise(ONE, parameters=[Parameter("p", "P", "a", choices=("a", "b" * 300))]),
            "prompt",
        ),
        (lambda: exercise(Column("a", "A", "=" + "+".join(["1111"] * 2000))), "8,192"),
        (lambda: exercise(Column("a", "A", "=XLOOKUP(1,{1},{1})")), "newer than Excel 2010"),
        (lambda: exercise(Column("gap", "A", "={gaps}")), "did you mean gap"),
        (lambda: exercise(Column("a", "A", "=totl")), "did you mean total"),
        (lambda: exercise(Column("a", "A", "={a.above}")), "`first`"),
        (lambda: exercise(Column("a", "A", "=SUM(1")), "cannot be read"),
        (lambda: exercise(Column("a", "A", "=1/0")), "#DIV/0!"),
        (lambda: exercise(ONE, ONE), "the same name"),
        (lambda: exercise(ONE, Column("b", "B", "=SUMPRODUCT(INDEX({a.all},{a.all}))")), "LOOKUP"),
        (lambda: exercise(ONE, Column("b", "B", "=SUMPRODUCT(VLOOKUP({a.all},{a.all},1))")), "365"),
        (lambda: exercise(ONE, Column("b", "B", "={a.all}*SUMPRODUCT(IF({a.all},1))")), "this row"),
    ],
)
def test_what_excel_would_reject_is_refused(tmp_path, make, reason):
    with pytest.raises(simbook.LayoutError, match=reason):
        simbook.build(make(), tmp_path)


FORMULAS = {
    "=SUMPRODUCT(IF({a.all}>1,{a.all},0))": (True, 5),
    "=SUMPRODUCT(IFERROR(6/({a.all}-1),0))": (True, 9),
    "=SUMPRODUCT(CHOOSE({a.all},10,20,40))": (True, 70),
    "=SUMPRODUCT(IF({a}>0,{a.all}*2,0))": (True, 12),
    "=SUMPRODUCT(IF(ROW({a.all})>6,1,0))": (True, 2),
    "=SUMPRODUCT(IF({a.so_far}>1,1,0))": (True, 2),
    "=MATCH(TRUE,{a.all}>1,0)": (True, 2),
    "=LARGE(IF({a.all}<3,{a.all}),1)": (True, 2),
    "=SUMPRODUCT(MMULT(TRANSPOSE({a.all}),{a.all}))": (True, 14),
    "=SUMPRODUCT(({a.all}>1)*{a.all})": (False, 5),
    "=IF({a}>0,SUMPRODUCT({a.all}*2),0)": (False, 12),
    "=SUMPRODUCT({a.all}*IF(SUM({a.all})>0,1,2))": (False, 6),
    "=INDEX({a.all},MATCH(2,{a.all},0))": (False, 2),
    "={a.all}*2": (False, 6),
}


def test_formulas_that_need_it_are_array_formulas(tmp_path, libreoffice):
    columns = [Column(f"x{k}", "X", formula) for k, formula in enumerate(FORMULAS)]
    path = simbook.build(exercise(Column("a", "A", values=[1, 2, 3]), *columns), tmp_path)
    cells = openpyxl.load_workbook(path)["Model"][8][1 : len(FORMULAS) + 1]
    ours = simbook.load(path).recalculate()
    found = [(not isinstance(cell.value, str), ours[cell.coordinate]) for cell in cells]
    assert dict(zip(FORMULAS, found, strict=True)) == FORMULAS
    assert simbook.verify(path, libreoffice=True).ok


def test_an_unknown_look_is_refused(tmp_path):
    def layout(book, p):
        sheet = book.sheet("Model", "Title", "About.", "this.")
        sheet.table("t", 3, [ONE])
        sheet.mark("t", "{a}>0", "alret")

    with pytest.raises(simbook.LayoutError, match="did you mean alert"):
        simbook.build(Exercise("Mine", layout), tmp_path)


def test_names_in_any_script(tmp_path):
    columns = [Column("ค่า", "A", "=दर"), Column("b", "B", "={ค่า}*2")]
    mine = exercise(*columns, output="कुल", parameters=[Parameter("दर", "Rate", 2)])
    assert simbook.load(simbook.build(mine, tmp_path)).recalculate()["कुल"] == 18


def test_a_fault_in_an_exercise_file_gives_its_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text("import math\nmath.nope\n")
    result = cli("build", "mine.py")
    assert (result.exit_code, "mine.py: line 2: AttributeError" in result.stderr) == (2, True)


def test_a_workbook_cannot_name_code_to_run(cli, tmp_path):
    (tmp_path / "evil.py").write_text("open('ran', 'w')")
    path = simbook.build(exercise(ONE), tmp_path)
    path.write_bytes(edited(path.read_bytes(), ">Mine<", ">evil.py<", "docProps/custom.xml"))
    assert "--exercise" in cli("verify", path).stdout
    assert not (tmp_path / "ran").exists()
