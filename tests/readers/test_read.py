import csv
import datetime as dt
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.readers.containers import parsing
from tests.readers.files import read, workbook

SAMPLES = Path(__file__).parents[1] / "samples"
REFUSALS = {
    "azure_ambiguous_dates.csv": "day or the month first",
    "bugzilla_no_opened.csv": "no creation date",
    "falling_cumulative.csv": "cumulative count falls in week 3",
    "bare_ambiguous.txt": "gaps or counts",
    "two_sheets.xlsx": "'Release 1', 'Release 2'",
    "tracker_unknown_language.csv": "Which column is the creation date",
    "error_cell.xlsx": "Cell B5",
    "index_and_gaps.txt": "gaps or counts",
    "log_swapped_cells.xlsx": "swapped the day and the month",
    "csv_wrapped_by_excel.csv": "wrapped in quotes",
    "jira_czech_two_months.csv": "Which language",
}
MENTIONS = {
    "jira_cancelled_status.csv": "cancelled or aborted: 2 reports",
    "log_stray_month.csv": "A date lies far from the rest",
    "github_late_labels.json": "engine-bug",
    "jira_bulk_import.csv": "holds 120 of the 150 reports",
    "jira_cloud_pages.json": "1 repeated key",
    "jira_open_and_closed.csv": "Still open: 2 reports",
}
TIMES = [3.5, 9, 9, 20.25, 1041, 1277.5]


@pytest.mark.parametrize("row", list(pd.read_csv(SAMPLES / "expected.csv").itertuples()), ids=lambda row: row.file)
def test_every_sample_through_the_library_and_the_command(row):
    options = json.loads(row.options) if isinstance(row.options, str) else {}
    flags = [f"--{key}={value}" for key, value in options.items() if isinstance(value, str)]
    flags += [f"--{key[:-1]}={a}={b}" for key in ("columns", "filters") for a, b in options.get(key, {}).items()]
    run = CliRunner().invoke(app, ["inspect", str(SAMPLES / row.file), "--json", *flags])
    if isinstance(row.refusal_names, str):
        with pytest.raises(sb.DataError, match=REFUSALS[row.file]):
            sb.read(SAMPLES / row.file, **options)
        assert (run.exit_code, run.stdout) == (2, "") and REFUSALS[row.file] in run.stderr
    else:
        data = sb.read(SAMPLES / row.file, **options)
        assert (
            {"kind": data.kind, "n": data.n, "end": data.end}
            == json.loads(run.stdout)["data"]
            == {"kind": row.kind, "n": row.n, "end": row.end}
        )


@pytest.mark.parametrize("name", MENTIONS)
def test_what_a_sample_must_mention(name):
    shown = CliRunner().invoke(app, ["inspect", str(SAMPLES / name)]).stdout
    assert MENTIONS[name] in " ".join(shown.split())


@pytest.mark.parametrize(
    "content",
    [
        "Failure Time\n3.5\n9\n9\n20.25\n1041\n1277.5",
        "failure_time\r3,5\r9\r9\r20,25\r1.041\r1.277,5\r",
        'FT\n3.5\n9\n9\n20.25\n"1,041"\n"1,277.5"\n',
        "failure_time\n3.5\n9\n9\nfailure_time\n20.25\n1041\n1277.5",
        "3.5, 9, 9, 20.25, 1041, 1277.5",
        "3,5\n9\n9\n20,25\n1041\n1277,5",
        "TBF (h)\n3.5\n5.5\n0\n11.25\n1 020.75\n236.5",
        ",failure_time\n0,3.5\n1,9\n2,9\n3,20.25\n4,1041\n5,1277.5",
        "FN  IF   FT\n1  210  3.5\n2  330  9\n3  0  9\n4  675  20.25\n5  61245  1041\n6  14190  1277.5",
        "sep=;\nIF;FT;Comment\n3,5;;a\n5,5;;b\n0;;\n11,25;;\n1020,75;;\n236,5;;",
        "time,fault,indicator\n3.5,0,1\n5.5,0,1\n0,0,1\n11.25,0,1\n1020.75,0,1\n236.5,0,1",
        json.dumps(TIMES),
        json.dumps({"failure_time": TIMES}),
        json.dumps([{"failure_time": t} for t in TIMES]),
        workbook([["Log"], [], ["No", "Failure time [h]"], *([i + 1, t] for i, t in enumerate(TIMES))]),
    ],
    ids=range(15),
)
def test_the_same_failures_in_any_layout(content):
    assert read(content).times.tolist() == TIMES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_encodings_and_separators(encoding, separator):
    mark = "," if separator == ";" else "."
    rows = [
        ["Prüfung, März"],
        [],
        ["WEEK ", "Bugs Found", "effort (h)"],
        [1, 12, f"40{mark}5"],
        [],
        [2, 9, 38],
        ["Total", 21, f"78{mark}5"],
    ]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    data = read(stream.getvalue().encode(encoding))
    assert (data.counts.tolist(), data.effort.tolist(), data.unit) == ([12, 9], [40.5, 78.5], "weeks")
    assert data.source.left_out == {"above the header": (1,), "empty": (5,), "a total": (7,)}


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y-%m-%dT%H:%M:%S+09:00",
        "%d/%b/%y %I:%M %p",
        "%m/%d/%Y %H:%M",
        "%d.%m.%y",
        "%B %d, %Y",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y%m%d",
    ],
)
@pytest.mark.parametrize("copies", [1, 1000])
def test_date_spellings(spelling, copies):
    dates = [dt.datetime(2026, 3, 2, 23), dt.datetime(2026, 3, 14, 1), dt.datetime(2026, 3, 2, 5)] * copies
    data = read("Created,Issue Type\n" + "".join(f'"{date.strftime(spelling)}",bug\n' for date in dates))
    assert (data.calendar.origin, data.counts.tolist()) == ("2026-03-02", [2 * copies, *[0] * 11, copies])


@pytest.mark.parametrize(
    "cells", [("2026-03-06", "2026-03-13", "2026-03-27"), (46087, 46094, 46108), (20260306, 20260313, 20260327)]
)
def test_dated_periods(cells):
    data = read("Week ending,failures\n" + "".join(f"{cell},2\n" for cell in cells))
    assert (data.ends.tolist(), data.unit, data.when(data.end)) == ([1, 2, 4], "weeks", "2026-03-27")


@pytest.mark.parametrize(
    ("options", "n", "end"),
    [
        ({"keep_all": True}, 6, 12),
        ({"filters": {"labels": "auth"}}, 1, 1),
        ({"filters": {"Label": ["slow", "auth"]}}, 2, 10),
        ({"filters": {"issue type": "Story"}}, 1, 1),
        ({"start": "2026-03-01", "end": "2026-03-31"}, 4, 31),
        ({"end": dt.date(2026, 3, 6)}, 3, 4),
        ({"bin": "week"}, 4, 10 / 7),
        ({"bin": "working-day"}, 4, 8),
        ({"bin": "month"}, 4, 12 / 31),
    ],
)
def test_tracker_options(options, n, end):
    data = sb.read(SAMPLES / "jira.csv", **options)
    assert (data.n, data.end) == (n, pytest.approx(end))


def test_options_settle_what_was_refused():
    assert sb.read(SAMPLES / "azure_ambiguous_dates.csv", date_order="mdy").calendar.origin == "2026-02-04"
    assert sb.read(SAMPLES / "bare_ambiguous.txt", kind="gaps").times.tolist() == [4, 10, 10, 13, 14]
    assert sb.read(SAMPLES / "bare_ambiguous.txt", kind="counts", end=7).ends.tolist() == [1, 2, 3, 4, 5, 7]
    assert sb.read(SAMPLES / "falling_cumulative.csv", columns={"failures": "cumulative_failures"}).n == 34
    assert read("Woche;Fehler\n1;4\n2;3", columns={"period": "woche", "failures": "Fehler"}).n == 7
    assert sb.read(sb.datasets.path("tandem"), start="2026-01-05").when(20) == "2026-05-24"


def test_frames_and_standard_input(tandem):
    assert sb.read(tandem.to_frame()).effort.tolist() == tandem.effort.tolist()
    assert sb.read(
        pd.Series([3, 1], pd.to_datetime(["2026-01-01", "2026-01-02"]), name="failures")
    ).counts.tolist() == [3, 1]
    assert json.loads(CliRunner().invoke(app, ["inspect", "-", "--json"], input="1\n2\n5\n").stdout)["data"]["n"] == 3


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (json.dumps([{"createdAt": "2026-01-01T00:00:00Z", "labels": [{"name": "bug"}]}] * 30), "only 30"),
        ("failure_time\n5\n2\n9", "sorted"),
        ("week,failures\n37,4\n38,2\n39,1", "starts at 37"),
        ("week,failures\n" + "".join(f"{i},{3 * i}\n" for i in range(1, 9)), "running total"),
        ("created\n1970-01-01\n2026-01-01\n2026-01-05", "Is one date wrong"),
    ],
)
def test_doubtful_files_carry_a_warning(content, doubt):
    assert doubt in read(content).source.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("week,failures\n", "no rows"),
        ("Created,Status,Resolved\n", "no rows"),
        ("week,new,closed\n1,4.0,0\n2,oops,1\n3,2.0,1", "row 3"),
        ("week,failures\n1,4\n2,\n3,1", "missing value in row 3"),
        ('failure_time\n1\n""\n4', "missing"),
        ("failure_time\n1\n-2", "negative"),
        ("failures\n1e308\n1e308\n3", "too large to be real"),
        ("week,failures\n1,2\n1e308,1\n3,0", "too large to be real"),
        ("week,failures\n1,4\n1,2", "repeats"),
        ("week,failures\n51,4\n52,2\n1,1", "new year"),
        ("week,bugs,failures\n1,4,2\n2,1,1", "could each be"),
        ("FN,IF,FT\n1,4,4\n2,6,10\n3,9,30\n4,15,45", "disagree in row 4"),
        ("T,FC,CFC\n1,4,4\n2,3,8", "disagree"),
        ('failure_time\n"1,250"\n"2,500"', "decimal"),
        ("alpha,beta\n1,2\n3,4", "'alpha', 'beta'"),
        ('created,title\n2026-01-01,"open\n2026-01-02,x', "never closed"),
        ("created\n0001-01-01\n9999-01-01", "limit of 50,000 bins"),
        ('[{"created_at": ', "JSON is damaged"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
)
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(sb.DataError, match=cause):
        read(content)


def test_oversized_input_is_refused_before_it_is_loaded(tmp_path):
    with open(sparse := tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(2**30)
    with zipfile.ZipFile(bomb := tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "")
        with archive.open("xl/worksheets/sheet1.xml", "w") as member:
            for _ in range(260):
                member.write(bytes(2**20))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "failure_time", 1
    book.save(corner := tmp_path / "corner.xlsx")
    (long := tmp_path / "long.csv").write_text("failure_time\n" + "1\n" * 5_000_001)
    for path in (sparse, bomb, corner, long):
        with pytest.raises(sb.DataError, match="too large"):
            sb.read(path)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_long_files_take_the_fast_path_to_the_same_values(separator, mark):
    gaps = np.random.default_rng(0).exponential(size=30_000).round(2)
    text = pd.DataFrame({"FN": np.arange(30_000) + 1, "IF": gaps}).to_csv(index=False, sep=separator, decimal=mark)
    np.testing.assert_allclose(read(f"{text}Total{separator}1\n").times, np.cumsum(gaps))
    np.testing.assert_allclose(read(text).times, np.cumsum(gaps))
    with pytest.raises(sb.DataError, match="row 30002"):
        read(f"{text}30001{separator}oops\n30002{separator}1\n")


SPLINTERS = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"-",
    b"\0",
    b"\xff",
    b"1e999",
    b"9" * 30,
    b"nan",
    b"Total",
    b"0",
    b" ",
    b"[",
    b"{",
    b"2026-13-45",
    b"\t",
    b"null",
]
OPTIONS = [
    {},
    {},
    {},
    {"kind": "counts"},
    {"kind": "tracker"},
    {"kind": "times"},
    {"end": 50},
    {"start": 2},
    {"start": "2026-03-04"},
    {"bin": "week"},
]


@settings(max_examples=700)
@given(
    sample=st.sampled_from(sorted(SAMPLES.iterdir())),
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 25), st.sampled_from(SPLINTERS)), min_size=1, max_size=4),
    options=st.sampled_from(OPTIONS),
)
def test_damaged_tables_give_data_or_a_data_error(sample, edits, options):
    content = sample.read_bytes()
    for place, length, splinter in edits:
        at = int(place * len(content))
        content = content[:at] + splinter + content[at + length :]
    try:
        data = read(content, **options)
    except sb.DataError as error:
        assert str(error)
    else:
        assert data.end > 0 and "failure" in repr(data)


@pytest.mark.parametrize(
    "content",
    [
        "Issue Type,Created,Cause,Found "
        "in,Stage\nBug,2026-01-01,Error,Sprint,Closed\nBug,2026-01-03,Fault,Build,Closed",
        'Created,Kind\n"January 1, 2026",Bug\n"January 3, 2026",Bug',
        "Defects\nProject,Apollo\nExported,2026-02-01\n\nKey,Type,Created\nA-1,Bug,2026-01-01\nA-2,Bug,2026-01-03",
        "Project,Defects\nExported,2026-02-01\nKey,Type,Created\nA-1,Bug,2026-01-01\nA-2,Bug,2026-01-03",
        "Week,7\nKey,Type,Created\nA-1,Bug,2026-01-01\nA-2,Bug,2026-01-03",
    ],
)
def test_cells_that_read_like_headers_are_not_taken_for_them(content):
    assert read(content).counts.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        'failure_time\n""\n2\n5\n',
        "failure_time\n(missing)\n2\n5\n",
        "failure_time\n[n/a]\n2\n5\n",
        '""\n2\n5\n',
        "NaN\n2\n5\n",
        "#N/A\n2\n5\n",
        "week,failures\nNA,NA\n2,4\n3,1\n",
    ],
)
def test_a_missing_first_value_is_neither_a_header_nor_a_unit(text):
    with pytest.raises(sb.DataError, match="missing"):
        sb.read(io.StringIO(text))


@pytest.mark.parametrize("title", ["plain", '"two\n2026-03-09,Bug,lines"', '5" disk'])
def test_a_file_parsed_in_threads_gives_every_row_once(title, monkeypatch):
    monkeypatch.setattr(parsing, "LEAST_BYTES_PER_THREAD", 1000)
    monkeypatch.setattr(parsing.os, "cpu_count", lambda: 4)
    kinds = ["Bug", "Story", "Bug"] * 1000 + ["Defect"]
    data = read(
        "Created,Type,Title\n" + "".join(f"2026-03-0{i % 3 + 1},{kind},{title}\n" for i, kind in enumerate(kinds))
    )
    assert data.counts.tolist() == [1001, 0, 1000]
    assert data.source.left_out == {"not a bug": tuple(range(3, 3002, 3))}


@pytest.mark.parametrize("title", ["x", '"a, b"'])
def test_spaces_in_a_long_export(title):
    rows = [f"{title}, Bug, 2026-03-01 10:00, {title}"] * 4000
    data = read("\n".join(["Title, Type, Created, More", *rows, "  ", " , , , ", *rows]))
    assert data.n == 8000 and data.source.left_out == {"empty": (4002, 4003)}


def test_a_version_in_a_long_export_is_filtered_as_written():
    assert (
        read("Created,Found in\n" + "2026-03-01,1.10\n2026-03-02,1.1\n" * 9000, filters={"Found in": "1.10"}).n == 9000
    )
