"""Layouts as people and spreadsheets save them."""

import openpyxl
import pytest

import crtreport
from tests.trials import trial

LAYOUT = ((None, None, 0, 1), (None, 0, 1, None), (None, 1, 1, 0))


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(path)
    return path


def layout_of(path):
    return crtreport.load(trial("custom", design={"layout": str(path)})).design.layout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        ",,0,1\n,0,1,\n,1,1,0\n",
        ",,0,1\r\n,0,1\r\n\r\n,1,1,0,,\r\n,,,\r\n",
        "NA;.;0;1\nNA;0,0;1,0;NA\n.;1;1;0",
        "\t\t0\t1\n\t0\t1\t\n\t1\t1\t0",
        "sep=;\n;;0;1\n;0;1;\n;1;1;0",
        "Plan, révisé\n\nP1;P2;P3;P4\n;;0;1\n;0;1;\n;1;1;0",
        "My design,,,,\n,1,2,3,4\nA,,,0,1\nB,,0,1,\nC,,1,1,0",
        "Sequence,0,1,2,3\n1,,,0,1\n2,,0,1,\n3,,1,1,0",
        "1,,,0,1\n2,,0,1,\n3,,1,1,0",
        "1,2,3,4\n,,0,1\n,0,1,\n,1,1,0",
        '"","V1","V2","V3","V4"\n"1",NA,NA,0,1\n"2",NA,0,1,NA\n"3",NA,1,1,0',
    ],
)
def test_layout_tables(tmp_path, text, encoding):
    (tmp_path / "layout.csv").write_bytes(text.encode(encoding))
    assert layout_of(tmp_path / "layout.csv") == LAYOUT


def test_layout_workbooks(tmp_path):
    assert layout_of(workbook(tmp_path / "plain.xlsx", LAYOUT)) == LAYOUT
    rows = [
        ["Design"],
        [],
        [None, "Sequence", "a", "b", "c", "d"],
        *([None, "S", *row] for row in LAYOUT),
    ]
    assert layout_of(workbook(tmp_path / "labelled.xlsx", rows)) == LAYOUT


def test_a_first_row_with_one_observed_cell_is_no_title(tmp_path):
    (tmp_path / "dog leg.csv").write_text("1,\n0,1\n,0\n")
    (tmp_path / "t.yaml").write_text(str(trial("custom", design={"layout": "dog leg.csv"})))
    assert crtreport.load(tmp_path / "t.yaml").design.layout == ((1, None), (0, 1), (None, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,l,1\n0,0,1\n0,1,1", "line 1: 'l' is not 0"),
        ("O,1,1\n0,0,1\n0,1,1", "line 1: 'O' is not 0"),
        ("0,1,1\n0,1.5,1", "line 2: '1.5' is not 0"),
        ("NA,NA\n0,1\n1,0", "row 1 is never observed"),
        ("", "no rows"),
        (",,\n0,1,1\n0,0,1", "line 1: this row is ambiguous"),
    ],
)
def test_a_slip_in_a_layout_is_not_taken_for_a_label(tmp_path, text, message):
    (tmp_path / "layout.csv").write_text(text)
    with pytest.raises(crtreport.TrialError, match=message):
        layout_of(tmp_path / "layout.csv")
