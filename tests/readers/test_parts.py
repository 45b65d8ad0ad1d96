import pytest

import srgm_bayes as sb
from tests.readers.files import found, read
from tests.readers.test_casre import COUNTS


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Week,Critical,Major,Minor\n1,2,5,7\n2,0,3,6\n3,0,0,3", {}),
        ("Log\nWeek,Sev 1,Sev 2,Sev 3,Total\n1,2,5,7,14\n2,,3,6,9\n3,,,3,3\nTotal,2,8,16,26", {}),
        ("Week,High bugs,Low bugs,Total bugs\n1,7,7,14\n2,3,6,9\n3,0,3,3", {}),
        ("Semaine;Bloquant;Majeur;Mineur\n1;2;5;7\n2;0;3;6\n3;0;0;3", {}),
        ("Week,P1,P2\n1,7,7\n2,10,13\n3,10,16", {"kind": "cumulative"}),
        ("Severity,Week 1,Week 2,Week 3\nCritical,2,0,0\nMajor,5,3,0\nMinor,7,6,3", {}),
        ("Week,Severity,Failures\n1,High,7\n2,High,3\n1,Low,7\n2,Low,6\n3,Low,3", {}),
        ("Week,UI,API,Testers\n1,7,7,40\n2,3,6,40\n3,0,3,40", {"columns": {"failures": ["UI", "API"]}}),
        ("Week,UI,API,Testers\n1,7,7,40\n2,3,6,40\n3,0,3,40", {"columns": {"failures": "UI+API"}}),
        ("1,7,7\n2,3,6\n3,0,3", {"columns": {"failures": "2+3"}}),
        ("Week,Failures,Critical,Major\n1,14,2,5\n2,9,0,3\n3,3,0,0", {}),
    ],
)
def test_counts_by_severity_add_up(content, options):
    data = read(content, **options)
    assert (data.ends.tolist(), data.counts.tolist(), data.source.warnings) == ([1, 2, 3], [14, 9, 3], ())


def test_a_total_that_disagrees_with_the_severities_is_refused():
    with pytest.raises(sb.DataError, match="'Total' is not the sum of the severities in row 3"):
        read("Week,Major,Minor,Total\n1,5,7,12\n2,3,6,10")
    with pytest.raises(sb.DataError, match="missing value in row 3"):
        read("Week,Major,Minor\n1,5,7\n2,,\n3,1,1")


def test_a_severity_of_unknown_name_is_not_lost_in_silence():
    (warning,) = read("Week,Major,Minor,Nit\n1,5,7,1\n2,3,6,4").source.warnings
    assert "--column failures=Major+Minor+Nit" in warning


def test_effort_that_each_severity_repeats_counts_once():
    data = read("Week,Severity,Failures,Effort\n1,High,7,40\n1,Low,2,40\n2,Low,6,30")
    assert data.effort.tolist() == [40, 70]


def test_severity_is_kept_and_a_filter_on_it_keeps_the_clock():
    assert found(read(COUNTS))["severities"]["counts"] == {"1": 12, "2": 2, "3": 2}
    worst = read(COUNTS, filters={"Severity": "3"})
    assert (worst.ends.tolist(), worst.counts.tolist()) == ([40, 80, 104, 144], [0, 0, 2, 0])
    gaps = read("Seconds\n1 12 1\n2 30 3\n3 45 1\n4 90 2", filters={"severity": "1"})
    assert (gaps.times.tolist(), gaps.end) == ([12, 87], 177)


def test_interleaved_gaps_share_a_clock_and_blocks_do_not():
    assert read("TBF,Part\n5,UI\n7,DB\n2,UI\n4,DB", filters={"Part": "UI"}).times.tolist() == [5, 14]
    assert read("TBF,Release\n5,A\n7,A\n2,B\n4,B", filters={"Release": "B"}).times.tolist() == [2, 6]


@pytest.mark.parametrize(
    "content",
    [
        "FT (min),FT\n2,120\n5,300\n15.17,910",
        "Failure time (s),Failure time (h)\n120,0.03\n300,0.08\n910,0.25",
        "TBF (s),TBF (min)\n120,2\n180,3\n610,10",
    ],
)
def test_one_column_in_two_units(content):
    assert read(content).times.tolist() == [120, 300, 910] and "same_in_two_units" in found(read(content))


def test_two_columns_that_differ_by_more_than_a_unit_are_refused():
    with pytest.raises(sb.DataError, match="could each be"):
        read("FT,FT (min)\n120,2\n300,9\n910,15")


@pytest.mark.parametrize(
    "content", ["T\n1\n2\n3", "T,E,F\n4,0.5,1\n9,0.2,3\n11,0.4,2", "T\n4\n9\n11", "Week\n1\n2\n3\n4"]
)
def test_periods_with_no_counts_are_not_failure_times(content):
    with pytest.raises(sb.DataError, match="count column .* is missing"):
        read(content)
    assert read(content, columns={"failure_time": 1}).kind == "times"


@pytest.mark.parametrize("header", ["%Cum SW Failures", "Failures (%)", "Failure rate", "Defect density"])
def test_percentages_and_rates_are_refused(header):
    with pytest.raises(sb.DataError, match="percentages or rates"):
        read(f"Week,{header}\n1,40\n2,70\n3,100")


@pytest.mark.parametrize("header", ["Defects", "No. of Failures", "failures"])
@pytest.mark.parametrize("totals", [[5, 9, 12, 14, 15, 16], [5, 9, 12, 14, 14, 14, 14, 14]])
def test_a_count_that_never_falls_needs_a_word_from_the_user(header, totals):
    rows = "".join(f"\n{week},{total}" for week, total in enumerate(totals, 1))
    with pytest.raises(sb.DataError, match="never falls"):
        read(f"Week,{header}{rows}")
    assert read(f"Week,{header}{rows}", kind="cumulative").n == totals[-1]
    assert (
        read(f"Week,{header}{rows}", kind="counts").n
        == read(f"Week,New {header}{rows}".replace("New No. of", "New")).n
        == sum(totals)
    )


def test_a_count_that_numbers_the_failures():
    days = [1, 2, 2, 5, 9, 20]
    data = read("Day,Defect\n" + "\n".join(f"{day},{number}" for number, day in enumerate(days, 1)))
    assert (data.times.tolist(), data.unit) == (days, "days")


def test_a_kind_against_the_declared_format_is_refused():
    with pytest.raises(sb.DataError, match="holds no gaps"):
        read(COUNTS, kind="gaps")
