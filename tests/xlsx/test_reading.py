"""Tests of reading workbooks, including unusual, damaged and malicious files."""

import random
import re
import zipfile

import pytest

import simbook
from simbook import limits
from simbook.xlsx import libreoffice as office

from helpers import book, book_from, built, column, edited, parts_of, spill, workbook_bytes, zipped

SHEET = "xl/worksheets/sheet1.xml"
PLAIN = workbook_bytes({"A1": 2, "A2": "=A1*3"})


def with_rows(rows, data=PLAIN):
    return edited(data, "<sheetData>.*</sheetData>", f"<sheetData>{rows}</sheetData>")


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("PT36H", 1.5),
        ("P1DT2H24M0.000S", 1.1),
        ("-PT6H", -0.25),
        ("P0Y0M2D", 2),
        ("PT43200.5S", 43200.5 / 86400),
        ("06:00:00.000", 0.25),
        ("T18:00:00Z", 0.75),
        ("36:00:00", 1.5),
    ],
)
def test_times_and_durations(text, days):
    data = with_rows(f'<row><c t="d"><v>{text}</v></c></row>')
    assert book_from(data).recalculate()["A1"] == pytest.approx(days)


def test_shared_formulas():
    rows = (
        '<row r="1"><c r="A1"><v>2</v></c><c r="B1"><f t="shared" ref="B1:B2" '
        'si="0">A1*$A$1</f></c></row>'
    )
    rows += '<row r="2"><c r="A2"><v>5</v></c><c r="B2"><f t="shared" si="0"/></c></row>'
    assert list(book_from(with_rows(rows)).recalculate()["B1:B2"]) == [4, 10]


def test_cells_without_addresses_inline_text_and_iso_dates():
    text = '<c t="inlineStr"><is><r><t>a_x000A_</t></r><r><t>b</t></r><rPh><t>no</t></rPh></is></c>'
    rows = (
        f"<row>{text}<c "
        't="d"><v>2024-03-05T12:00:00</v></c></row><row><c><f>A1&amp;B1</f></c></row>'
    )
    assert book_from(with_rows(rows)).recalculate()["A2"] == "a\nb45356.5"


def test_namespace_prefixes_and_utf16():
    parts = parts_of(PLAIN)
    text = re.sub(r"<(/?)(?=\w)", r"<\1x:", parts[SHEET].decode()).replace("xmlns=", "xmlns:x=")
    data = zipped({**parts, SHEET: text.encode("utf-16")})
    assert book_from(data).recalculate()["A2"] == 6


@pytest.mark.parametrize("name", ["Modèle final (2).XLSX", "macros.xlsm", "no extension"])
def test_any_name(tmp_path, name):
    (tmp_path / name).write_bytes(PLAIN)
    assert simbook.load(tmp_path / name).recalculate()["a2"] == 6


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_other_formats_go_through_libreoffice(libreoffice, tmp_path, monkeypatch, kind):
    path = tmp_path / f"old.{kind}"
    path.write_bytes(office.convert([PLAIN], kind)[0])
    assert simbook.load(path).recalculate(inputs={"A1": 5})["A2"] == 15
    monkeypatch.setenv("SIMBOOK_SOFFICE", str(tmp_path / "absent"))
    with pytest.raises(simbook.FileError, match="read through LibreOffice"):
        simbook.load(path)


def test_a_link_uses_the_stored_copy():
    parts = parts_of(workbook_bytes({"A1": "=[1]Data!B2*2", "A2": "=[2]Gone!A1+RAND()"}))
    office_ns = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = (
        f'<externalReferences><externalReference xmlns:r="{office_ns}" '
        'r:id="x"/></externalReferences>'
    )
    relation = f'<Relationship Id="x" Type="{office_ns}/externalLink" Target="link.xml"/>'
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
        b"</sheets>", f"</sheets>{link}".encode()
    )
    name = "xl/_rels/workbook.xml.rels"
    parts[name] = parts[name].replace(b"</Relationships>", f"{relation}</Relationships>".encode())
    parts["xl/link.xml"] = (
        '<externalLink><sheetNames><sheetName val="Data"/></sheetNames><sheetData sheetId="0">'
        '<row r="2"><cell r="B2"><v>21</v></cell></row></sheetData></externalLink>'
    )
    result = book_from(zipped(parts)).recalculate()
    assert result.values == {"S!A1": 42}
    assert "links to another file" in result.notes[0]
    assert "never opened" in result.failures[0].reason


def test_a_link_with_no_copy_keeps_its_own_stored_value():
    rows = '<row r="1"><c r="A1"><f>[1]Data!B2</f><v>7</v></c><c r="B1"><f>A1+1</f></c></row>'
    result = book_from(with_rows(rows)).recalculate()
    assert (result["B1"], "S!A1 links" in result.notes[0]) == (8, True)


def test_iterative_calculation_is_named():
    def iterate(workbook):
        workbook.calculation.iterate = True

    assert "iterative" in book({"A1": "=A1+1"}, adjust=iterate).recalculate().failures[0].reason


ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><worksheet'
BAD_FILES = {
    "is empty": b"",
    "damaged or incomplete": PLAIN[: len(PLAIN) // 2],
    "such as CSV": b"a,b\n1,2\n",
    "web page": b"<!DOCTYPE html><html>Sign in</html>",
    "password": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "not an Excel workbook": zipped({"notes.txt": b"hello"}),
    "is damaged": edited(PLAIN, "</sheetData>", "<row>"),
    "has an XML DOCTYPE": edited(PLAIN, "<worksheet", ENTITIES),
    "outside the sheet": with_rows('<row><c r="A9999999"><v>1</v></c></row>'),
    "filled cells": with_rows('<row><c r="A1"><f t="array" ref="A1:XFD1048576">1</f></c></row>'),
}


@pytest.mark.parametrize("command", ["recalc", "simulate", "verify"])
@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_named_with_its_cause(cli, tmp_path, command, cause):
    (tmp_path / "bad.xlsx").write_bytes(BAD_FILES[cause])
    result = cli(command, "bad.xlsx")
    assert result.exit_code == 2
    assert re.fullmatch(f"error: bad.xlsx: .*{cause}.*\n", result.stderr)


def test_a_zip_bomb_is_refused_unread(tmp_path):
    path = tmp_path / "bomb.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("zeros", bytes(limits.UNZIPPED_BYTES.most + 1))
    with pytest.raises(simbook.LimitError, match="bytes when unzipped"):
        simbook.load(path)


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("=SUM(SEQUENCE(1E+6,1E+4))", "elements in an array"),
        ("=SUMPRODUCT(B:B*2:2)", "elements in an array"),
        ("=SUM(RANDARRAY(1E+9))", "elements in an array"),
        ("=forever(1)", "levels of LAMBDA"),
        ("=SUM(MAKEARRAY(1000,1000,LAMBDA(i,j,i)))", "LAMBDA calls"),
        ('=SUMPRODUCT(LEN(REPT("x",30000+0*SEQUENCE(1E+5))))', "characters of text"),
        ("=" + "ABS(" * 150 + "1" + ")" * 150, "levels of nesting"),
    ],
)
def test_limits_name_the_cell(formula, limit):
    model = book(
        {"A1": spill("A1", formula)}, {"forever": "_xlfn.LAMBDA(_xlpm.n,forever(_xlpm.n+1))"}
    )
    message = f"test.xlsx: S!A1: the (formula|calculation) exceeds the limit of .* {limit}"
    with pytest.raises(simbook.LimitError, match=message):
        model.recalculate()


def test_a_stray_cell_is_ordinary():
    cells = {**column("A", [1, 2, 3]), "XFD1048576": 4, "T!A1": "=SUM(S!1:1048576)+COUNT(S!A:A)"}
    assert book(cells).recalculate()["T!A1"] == 13


PIECES = [
    *"()\"',:!$#{}[]<>&%^-+.0 9",
    "A1",
    "XFD",
    "1E+308",
    "RAND()",
    "SUM(",
    "IF(",
    "<c>",
    "</c>",
    't="s"',
]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice([*PIECES, ""]) + text[at + rng.randint(0, 4) :]
    return text


def result_or_our_error(data):
    try:
        return bool(book_from(data).recalculate(engine="numpy").values)
    except simbook.SimbookError:
        return False


@pytest.mark.slow
def test_fuzzed_files():
    rng, original = random.Random(0), built("SpinWheel").read_bytes()
    parts, outcomes = parts_of(original), []
    names = [n for n in parts if n.endswith(("sheet1.xml", "workbook.xml", ".rels", "Strings.xml"))]
    for _ in range(400):
        name = rng.choice(names)
        outcomes.append(
            result_or_our_error(zipped({**parts, name: mutated(parts[name].decode(), rng)}))
        )
        data = bytearray(original)
        data[rng.randrange(len(data))] = rng.randrange(256)
        outcomes.append(result_or_our_error(bytes(data)))
    assert 50 < sum(outcomes) < len(outcomes) - 50
