import pytest

import srgm_bayes as sb
from tests.readers.files import found, read

RULE = "-" * 40
TITLE = "PUMP\n----\n3 testers ran it for 18 months, 5 days a week.\n1994 was the year.\n"


def section(*header, rows):
    return "\n".join(["", RULE, *header, RULE, rows, ""])


GAPS = section(
    "Data Format 1: Time-between-failures data",
    "(time unit in miliseconds)",
    RULE,
    "Column1: Failure Number",
    "Column2: Time-To-Failure",
    rows="1\t12\n2   40\n\n3\t 95\n4\t230",
)
COUNTS = section(
    "Date Format 2: Failure-count data",
    "Interval length = 100 seconds",
    RULE,
    "Column1: Time Interval",
    "Column2: Number of Failures",
    rows="1 2\n2 1\n3 0\n4 1",
)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_declared_format_makes_time_to_failure_a_gap(newline):
    data = read((TITLE + GAPS + "End of the data.\n" + RULE).replace("\n", newline))
    assert (data.times.tolist(), data.unit) == ([12, 52, 147, 377], "milliseconds")
    assert data.source.columns == {"gap": "Time-To-Failure"} and not data.source.warnings


def test_a_second_format_is_a_second_table():
    assert found(read(TITLE + GAPS + COUNTS))["several_tables"]["count"] == 2
    counts = read(TITLE + GAPS + COUNTS, table=2)
    assert (counts.ends.tolist(), counts.counts.tolist(), counts.unit) == (
        [100, 200, 300, 400],
        [2, 1, 0, 1],
        "seconds",
    )


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (["T(i)  C(i)", "(days)"], "1 3\n2 8\n4 9\n5 9\n7 12"),
        (["C(i)\tT(i) in days"], "3 1\n8 2\n9 4\n9 5\n12 7"),
        (["T(i) C(i)   T(i) C(i)", "in CPU      in CPU", "days        days"], "1 3\t5 9\n2 8  7 12\n4 9"),
        (["C(i) T(i)  " * 3, "in days " * 3], "3 1 9 4 12 7\n8 2 9 5"),
        (["T(i) is the time, reported in days, and C(i) counts.", RULE, "T(i) C(i) " * 4], "1 3 4 9 5 9 7 12\n2 8"),
        (["T(i) C(i)", "days"], "1 3\n2 8" + section("T(i) C(i)", "days", rows="4 9\n5 9\n7 12")),
        (
            ["Column1: Time Period (days)", "Column2: Freq. of Failures", "Column3: Cum. Number of Failure"],
            "1 3 3\n2 5 8\n4 1 9\n5 0 9\n7 3 12",
        ),
        (["Day\tNo. of Failures"], "1 3\n2\t5\n4  1\n5 0\n7 3\nTotal 12"),
    ],
)
def test_counts_in_any_arrangement(header, rows):
    data = read(TITLE + section(*header, rows=rows))
    assert (data.ends.tolist(), data.counts.tolist(), data.unit) == ([1, 2, 4, 5, 7], [3, 5, 1, 0, 3], "days")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1 3\n2 8\n3 l04", "'l04'.* row 11"),
        ("1 3\n2 8\n3 7", r"falls in t\(i\) 3 \(row 11\)"),
        ("1 3\n2\n3 9", "row 10"),
    ],
)
def test_a_mistyped_row_is_refused(rows, cause):
    with pytest.raises(sb.DataError, match=cause):
        read(TITLE + section("T(i) C(i)", rows=rows))
