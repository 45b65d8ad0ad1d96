import pytest

import srgm_bayes as sb
from tests.readers.files import found, read, workbook

GAPS = [[1, 12, 1], [2, 30, 3], [3, 45, 1], [4, 90, 2]]
COUNTS = "Hours\n1 6 40 1\n1 2 40 2\n2 5 40 1\n3 1 24 1\n3 2 24 3\n4 0 40 0\n"


@pytest.mark.parametrize(
    "content",
    [
        "Seconds\n1 12 1\n2 30 3\n3 45 1\n4 90 2",
        "\r\n SECONDS \r\n 1\t.12D+02  1\r\n\r\n 2 \t3.0E1\t3.0\r\n3 45. 1\r\n4 90 2\r\n\x1a\r\n",
        "Seconds,,\n1,12,1\n2,30,3\n3,45,1\n4,90,2",
        "Seconds\n1;12,0;1\n2;30,0;3\n3;45,0;1\n4;90,0;2",
        "Seconds\n1 12 1\n2 30 3\n3 45 1\n4 90 2".encode("utf-16"),
        workbook([["Seconds"], *GAPS]),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("kind", [None, "gaps"])
def test_three_columns_are_gaps_even_where_they_rise(content, kind):
    data = read(content, kind=kind)
    assert (data.times.tolist(), data.unit) == ([12, 42, 87, 177], "seconds")


@pytest.mark.parametrize(
    "content",
    [
        COUNTS,
        "Hours\n1 6 40 1\n2 5 40 1\n3 1 24 1\n1 2 40 2\n3 2 24 3\n4 0 40 0\n",
        "Hours\n1 8 40 0\n1 6 40 1\n1 2 40 2\n2 5 40 0\n3 3 24 1\n4 0 40 0\n",
        "Hours\n1 6 40 .2 .1 3 1\n1 2 40 .2 .1 1 2\n2 5 40 .5 .3 4 1\n3 3 24 .9 .6 2 1\n4 0 40 1 1 0 0\n",
    ],
    ids=["by interval", "by severity", "with totals", "seven columns"],
)
def test_an_interval_that_repeats_has_its_length_once(content):
    data = read(content)
    assert (data.ends.tolist(), data.counts.tolist(), data.unit) == ([40, 80, 104, 144], [8, 5, 3, 0], "hours")


def test_a_missing_row_is_warned_of():
    assert found(read("Days\n1 4 1\n2 9 1\n5 3 1"))["numbers_skip"] == {"before": 2, "after": 5}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Hours\n1 6 40 1\n2 40 1\n3 1 40 1", "Row 3 .* needs 4 numbers"),
        ("Hours\n1 6 1\n2 l04 1", "Row 3 .* '2 l04 1'"),
        ("Hours\n1 6 1\n2 -4 1", "negative"),
        ("Hours\n1 6 40 1\n1 2 35 2", "Interval 1 has two lengths: row 3"),
        ("Hours\n1 6.5 40 1\n2 2 40 1", "whole numbers"),
    ],
)
def test_a_damaged_file_is_refused_by_its_row(content, cause):
    with pytest.raises(sb.DataError, match=cause):
        read(content)
