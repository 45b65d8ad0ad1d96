import datetime as dt
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import srgm_bayes as sb
from tests.readers.files import found, read, workbook

OLD_EXCEL = Path(__file__).parents[1] / "samples" / "old_excel.xls"
WEEKS = [["Week", "Failures"], [1, 5], [2, 3], [3, 1]]


def edited(content, change):
    book, stream = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    change(book)
    book.save(stream)
    return stream.getvalue()


def with_xml(content, pattern, replacement):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, re.sub(pattern, replacement, xml) if "worksheets/" in name else xml)
    return stream.getvalue()


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#N/A", "#NAME?"])
@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["TBF"], [4], ["?"], [2]], "A3"),
        ([["TBF"], [4], [2], ["?"]], "A4"),
        ([["?"], [4], [7]], "A1"),
        ([*WEEKS, ["?", "?"]], "B5"),
        ([["FT", "IF"], [4, "?"], [6, "?"]], "B2"),
        ([["Owner", "Part", None, "Week", "Bugs"], ["A", "UI", None, 1, "?"], [None, None, None, 2, 4]], "E2"),
        ([["Week", 1, 2, 3], ["Failures", 5, "?", 1]], "C2"),
        ([["Type", "Created"], ["Bug", "2026-03-01"], ["?", "2026-03-02"]], "A3"),
        ([["Type", "Created"], ["Bug", "2026-03-01"], ["Bug", "?"]], "B3"),
    ],
)
def test_an_error_is_named_by_its_cell(rows, cell, error):
    rows = [[error if value == "?" else value for value in row] for row in rows]
    as_text = "\n".join(",".join("" if value is None else str(value) for value in row) for row in rows)
    for content in (workbook(rows), with_xml(workbook(rows), rb' r="[AB]?\d"', b""), as_text):
        with pytest.raises(sb.DataError, match=f"Cell {cell},.*{re.escape(error)}"):
            read(content)


def test_errors_where_nothing_is_read_do_no_harm():
    assert read(workbook([["Week", "Failures", "Share"], [1, 5, "#DIV/0!"], [2, 3, 1], ["Total", "#REF!"]])).n == 8
    assert "Cell A2" in read("Resolution,Created\n#N/A,2026-03-01").source.warnings[0]


def test_formulas_that_were_never_calculated():
    with pytest.raises(sb.DataError, match="Cell A3.*no stored value"):
        read(workbook([["TBF"], [4], ["=A2*2"], [2]]))
    assert read(workbook([["T", "FC", "CFC"], [1, 5, "=B2"], [2, 3, "=C2+B3"], [None, "=SUM(B2:B3)"]])).n == 8


def test_hidden_rows_count_with_a_warning():
    data = read(edited(workbook(WEEKS), lambda book: setattr(book.active.row_dimensions[3], "hidden", True)))
    assert data.n == 9 and found(data)["hidden_rows"] == {"count": 1, "rows": ["3"]}


def test_a_hidden_sheet_is_read_only_when_asked_for():
    def add_draft(book):
        draft = book.copy_worksheet(book.active)
        draft.title, draft.sheet_state, draft["B2"] = "Draft & old", "hidden", 50

    content = edited(workbook(WEEKS), add_draft)
    assert read(content).n == 9 and found(read(content))["hidden_sheets"]["sheets"] == ["'Draft & old'"]
    assert read(content, sheet="Draft & old").n == 54


@pytest.mark.parametrize("shown", ["[h]:mm:ss", "h:mm"])
@pytest.mark.parametrize(("header", "unit", "factor"), [("TBF", "hours", 1), ("TBF (min)", "minutes", 60)])
def test_durations_in_a_workbook(shown, header, unit, factor):
    hours = [0, 1.5, 24, 30.25, 1500]

    def as_durations(book):
        for (cell,) in book.active["A2:A6"]:
            cell.number_format = shown

    data = read(edited(workbook([[header], *([value / 24] for value in hours)]), as_durations))
    assert data.times.tolist() == pytest.approx([factor * t for t in (0, 1.5, 25.5, 55.75, 1555.75)])
    assert data.unit == found(data)["durations"]["unit"] == unit


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("Failure time\n0:30:00\n1:45:00\n36:00:00", [0.5, 1.75, 36]),
        ("FN,FT\n1,0:30\n2,1:45", [0.5, 1.75]),
        ("FN,TBF (min)\n1,0:30\n2,1:15", [0.5, 1.75]),
        ('FT\n0 days 00:30:00\n"1 day, 12:00:00"', [0.5, 36]),
    ],
)
def test_durations_in_text(content, times):
    assert read(content).times.tolist() == times


def test_durations_in_a_frame_and_beside_other_things():
    assert sb.read(pd.DataFrame({"gap": pd.to_timedelta([30, 90], "min")})).times.tolist() == [0.5, 2]
    assert read("Date,Failure time\n2026-03-01,14:30\n2026-03-03,09:10").counts.tolist() == [1, 0, 1]
    with pytest.raises(sb.DataError, match="row 3 has '2'"):
        read(workbook([["TBF"], [dt.timedelta(hours=1)], [2]]))


def test_the_old_excel_format():
    data = sb.read(OLD_EXCEL)
    assert (data.counts.tolist(), data.effort.tolist(), data.when(0)) == ([5, 3, 1], [40, 52.5, 82.5], "2026-03-02")
    assert {"hidden_rows", "hidden_sheets", "durations"} <= set(found(data))
    with pytest.raises(sb.DataError, match="Cell B3.*#REF!"):
        sb.read(OLD_EXCEL, sheet="Draft")


def test_a_time_is_read_beside_many_columns_of_durations():
    assert read("FT" + ",x" * 100 + "\n1:30" + ",0:10" * 100).times.tolist() == [1.5]
