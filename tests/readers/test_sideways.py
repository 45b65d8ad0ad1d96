import pandas as pd
import pytest

import srgm_bayes as sb
from tests.readers.files import read, workbook


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Week,1,2,3,4\nFailures,8,6,5,2", {}),
        ("System test\n\n;Week 1;Week 2;Week 3;Week 4;Total\nBugs found;8;6;5;2;21", {}),
        (",Metric,W1,W2,W3,W4\n,Defects,8,6,5,2\n,Cumulative defects,8,14,19,21", {}),
        ("Week\t2026-03-02\t2026-03-09\t2026-03-16\t2026-03-23\nFailures\t8\t6\t5\t2", {}),
        ("Project,Apollo\nExported,2026-03-30\n\nWeek,1,2,3,4\nFailures,8,6,5,2", {}),
        ("FC,8,6,5,2\nT,1,2,3,4", {}),
        ("Failures,8,6,5,2", {}),
        ("Viikko,1,2,3,4\nViat,8,6,5,2", {"columns": {"failures": "Viat"}}),
        ("Week 1,Week 2,Week 3,Week 4\n8,6,5,2", {"kind": "counts"}),
        (workbook([["Log"], ["Week", 1, 2, 3, 4], ["Failures", 8, 6, 5, 2]]), {}),
    ],
    ids=range(10),
)
def test_periods_across_the_columns(content, options):
    data = read(content, **options)
    assert (data.ends.tolist(), data.counts.tolist()) == ([1, 2, 3, 4], [8, 6, 5, 2])


def test_effort_and_a_frame():
    frame = pd.DataFrame([["Failures", 8, 6, 5], ["Test hours", 40, 38, 40]], columns=["Week", 1, 2, 3])
    assert sb.read(frame).effort.tolist() == [40, 78, 118]


def test_a_refusal_counts_in_columns():
    with pytest.raises(sb.DataError, match="row 4.*a row here means a column"):
        read("Week,1,2,3,4\nFailures,8,6,x,2")


def test_rows_that_start_with_the_word_bug_are_not_turned():
    assert read("Bug,7,2026-03-01\nBug,8,2026-03-02\nStory,9,2026-03-04", columns={"created": 3, "type": 1}).n == 2
    assert read("Bug,7,2026-03-01\nStory,9,2026-03-04", columns={"created": 3, "type": 1}).n == 1


def test_a_header_with_numbers_in_it_is_not_turned():
    assert read("FT,1,5\n2,120,\n5,300,").times.tolist() == [2, 5]
