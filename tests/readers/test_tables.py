import csv
import io

import pytest

import srgm_bayes as sb
from tests.readers.files import read, workbook

FIRST = "Week,Failures\n1,5\n2,3\n3,1\n"


@pytest.fixture(params=["csv", "xlsx"])
def saved(request):
    def as_workbook(text):
        return workbook([[int(c) if c.isdigit() else c or None for c in row] for row in csv.reader(io.StringIO(text))])

    return as_workbook if request.param == "xlsx" else str


@pytest.mark.parametrize(
    "content",
    [
        "Week,Failures,,Module,Owner\n1,5,,core,A\n2,3,,ui,B\n3,1,,api,C\n,,,db,D\n,,,cli,E",
        "Week,Failures,,Tester,Test hours\n1,5,,A,40\n2,3,,,\n3,1,,,",
        "Module,Owner,,Week,Failures\ncore,A,,1,5\nui,B,,2,3\napi,C,,3,1\ndb,D,,,",
        ",,,Version,2\nWeek,Failures,,Build,77\n1,5,,,\n2,3,,,\n3,1,,,",
        "Week,,Failures\n1,,5\n2,,3\n3,,1",
        FIRST + "Total,9\n\nModule,Owner,Size\ncore,A,120\nui,B,80",
        FIRST + "\nSummary\nLargest,5\nTested by,QA",
        FIRST + "\nBuild,Size\n1,120\n2,80",
        "Week,Failures\n1,5\n2,3\n\nWeek,Failures\n3,1",
        "Week,Failures,,Week,Failures\n1,5,,3,1\n2,3,,Total,9",
        "Week,Failures,Week,Failures\n1,5,3,1\n2,3,,",
    ],
)
def test_other_tables_are_left_out_and_folded_ones_joined(content, saved):
    data = read(saved(content))
    assert (data.ends.tolist(), data.counts.tolist(), data.effort, data.source.warnings) == (
        [1, 2, 3],
        [5, 3, 1],
        None,
        (),
    )


@pytest.mark.parametrize(
    "content",
    [
        FIRST + "\nRelease 2\nWeek,Failures\n1,7\n2,2",
        FIRST + "Week,Failures\n1,7\n2,2",
        FIRST + "Total,9\n\nDay,Bugs,Tester\n1,7,A\n2,2,B",
        "Release 1,,,Release 2,\nWeek,Failures,,Week,Failures\n1,5,,1,7\n2,3,,2,2\n3,1,,,",
    ],
)
def test_a_second_table_of_failures_is_warned_of_and_can_be_chosen(content, saved):
    assert read(saved(content)).counts.tolist() == [5, 3, 1]
    assert "--table 2" in read(saved(content)).source.warnings[0]
    second = read(saved(content), table=2)
    assert second.counts.tolist() == [7, 2] and not second.source.warnings
    with pytest.raises(sb.DataError, match="no table 3"):
        read(saved(content), table=3)


def test_two_tables_of_times_are_not_merged():
    assert read("FN,FT\n1,4\n2,9\n\nFN,FT\n1,2\n2,30").times.tolist() == [4, 9]


def test_a_table_below_a_long_one(saved):
    long = "Day,Failures\n" + "".join(f"{day},{day % 3}\n" for day in range(1, 601))
    content = saved(long + "\nWeek,Bugs,Tester\n1,7,A\n2,x,B")
    assert read(content).n == 600
    with pytest.raises(sb.DataError, match="'x'.* row 605"):
        read(content, table=2)


def test_a_summary_beside_or_below_an_export(saved):
    below = "Type,Created\nBug,2026-03-01\nBug,2026-03-02\n\nOpen,Closed\n1,1"
    beside = "Type,Created,,Status,Count\nBug,2026-03-01,,Open,1\nBug,2026-03-02,,Closed,1\n,,,Invalid,0"
    assert read(saved(below)).n == read(saved(beside)).n == 2


@pytest.mark.parametrize("middle", ["Holiday,no testing", "3,x", "Week 3,lost"])
def test_a_remark_or_a_slip_does_not_end_the_table(middle):
    with pytest.raises(sb.DataError, match="row 5"):
        read(f"Week,Failures\n1,5\n2,3\n\n{middle}\n4,1\n5,0")


def test_a_header_that_repeats_over_an_empty_column_loses_no_row():
    assert read("IF;FT;Note\n3;;a\n5;;\nIF;FT;Note\n2;;b").times.tolist() == [3, 8, 10]
    assert read("IF;FT;Remark\n3;;a\n5;;\nIF;FT;Note\n2;;b").times.tolist() == [3, 8, 10]


def test_unsorted_times_on_two_pages_are_one_table():
    assert read("FT\n4\n9\n3\nFT\n2\n30").n == 5


def test_the_first_of_many_tables_is_read_up_to_a_limit():
    assert read("Week,Failures\n1,5\n2,1\n" * 40).n == 6
    with pytest.raises(sb.DataError, match="limit of 50 tables"):
        read("Week,Failures\n1,5\n2,1\n" * 60)
