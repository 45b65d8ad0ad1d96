import datetime as dt

import numpy as np
import pandas as pd
import pytest

import srgm_bayes as sb

NAN = np.nan


def test_numbers_and_dates_give_the_same_reports():
    created, resolved = pd.to_datetime(["2026-01-05", "2026-01-06", "2026-01-09"]), ["2026-01-07", None, "2026-02-01"]
    spellings = (created, created.tz_localize("Asia/Tokyo"), [day.date() for day in created], created.values)
    for days in spellings:
        issues = sb.Issues(days, resolved, dt.date(2026, 1, 20))
        assert (issues.n, issues.n_open, issues.end, issues.unit) == (3, 2, 16, "days")
        assert np.floor(issues.created).tolist() == [0, 1, 4] and np.floor(issues.resolved[0]) == 2
    assert sb.Issues([0, 1, 4], [2, None, 27]).n_open == 1 and sb.Issues(created, [pd.NaT] * 3).n_open == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [3]), "same length"),
        (([], []), "at least one"),
        (([1, NAN], [3, 4]), "missing value at position 2"),
        (([-1], [3]), "negative"),
        (([5], [3]), "before it is created"),
        (([5], [6], 2), "after the end"),
        ((["2026-01-05"], [3.0]), "all numbers, or all dates"),
        ((["5 Jan"], [None]), "read_issues"),
        (([1], [2], "2026-01-05"), "end must be"),
    ],
)
def test_bad_reports_are_refused_by_cause(arguments, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.Issues(*arguments)


def test_a_cut_sees_nothing_of_the_future():
    rng = np.random.default_rng(0)
    created = np.sort(rng.uniform(0, 100, 300))
    resolved, outcome = created + rng.exponential(15, 300), rng.choice(["fixed", "wont_fix", "no_fault"], 300)
    whole = sb.Issues(created, resolved, 100, outcome=outcome)
    cut, known = whole.until(40), created <= 40
    assert cut.n_open == (resolved[known] > 40).sum() and np.nanmax(cut.resolved) <= 40
    assert cut.n_wont_fix == ((outcome == "wont_fix") & (resolved <= 40)).sum()
    data = sb.analyze(whole).data
    assert data.n == (outcome != "no_fault").sum() + ((outcome == "no_fault") & (resolved > 100)).sum()
    assert data.until(40).issues.to_frame().equals(cut.to_frame()) and data.binned(5).issues.n_open == whole.n_open
    assert data.rescaled(2).until(80).issues.n_open == cut.n_open


def test_a_report_closed_at_an_unknown_time_is_closed():
    issues = sb.Issues([1, 2, 3, 4], [3, NAN, NAN, 9], 10, outcome=["fixed", "fixed", "open", "open"])
    assert issues.to_frame()["outcome"].tolist() == ["fixed", "fixed", "open", "open"] and issues.n_dated == 1


def test_issues_serve_as_data(logs):
    issues, data = sb.read_issues(logs / "open_blockers.csv"), sb.read(logs / "open_blockers.csv")
    assert sb.laplace_test(issues).statistic == sb.laplace_test(data).statistic
    assert sb.fit_mle(issues, "GO").params == sb.fit_mle(data, "GO").params


def test_issues_are_saved_whole(samples, tmp_path):
    sb.save(issues := sb.read_issues(samples / "jira_open_and_closed.csv"), path := tmp_path / "issues.nc")
    assert repr(loaded := sb.load(path)) == repr(issues) and loaded.to_frame().equals(issues.to_frame())
