import datetime as dt

import numpy as np
import pytest

import srgm_bayes as sb
from srgm_bayes.data.calendar import Calendar

LAPLACE = {
    "hayakawa_telfar": -0.1160, "prasad": -3.7086, "ocs1": -2.2048, "ocs2": -1.9473, "medical_records": -16.1209,
    "ohba_pl1": -5.2320, "tandem": -5.8790,
}  # fmt: skip


@pytest.mark.parametrize("name", LAPLACE)
def test_laplace_matches_reference_and_runs_over_prefixes(name):
    data = sb.datasets.load(name)
    trend = sb.laplace_test(data)
    assert trend.statistic == pytest.approx(LAPLACE[name], abs=5e-5)
    assert trend.running[5] == pytest.approx(sb.laplace_test(data.until(trend.times[5])).statistic)


def test_laplace_is_standard_normal_on_unequal_intervals_without_a_trend():
    rng, ends = np.random.default_rng(0), np.array([1, 2, 7, 8, 15, 30.0])
    values = [
        sb.laplace_test(sb.FailureCounts(ends, rng.poisson(4 * np.diff(ends, prepend=0)))).statistic
        for _ in range(1500)
    ]
    assert np.mean(values) == pytest.approx(0, abs=0.08)
    assert np.std(values) == pytest.approx(1, abs=0.06)


def test_verdicts():
    assert sb.laplace_test(sb.FailureCounts([1, 2, 3, 4], [1, 4, 9, 20])).verdict == "decay"
    assert sb.laplace_test(sb.FailureCounts(range(1, 9), [0, 2, 9, 20, 20, 9, 2, 0])).verdict == "late_growth"
    assert not sb.laplace_test(sb.FailureTimes([3])).testable


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: sb.FailureTimes([3, 1]), "not sorted"),
        (lambda: sb.FailureTimes([-1, 1]), "negative"),
        (lambda: sb.FailureTimes([1, None]), "missing"),
        (lambda: sb.FailureTimes([1, np.inf]), "infinite"),
        (lambda: sb.FailureTimes([1, 5], end=4), "before the last failure"),
        (lambda: sb.FailureTimes([]), "no failures"),
        (lambda: sb.FailureTimes(["a"]), "numbers"),
        (lambda: sb.FailureCounts([1, 1], [2, 3]), "must rise"),
        (lambda: sb.FailureCounts([1, 2], [2]), "length"),
        (lambda: sb.FailureCounts([1, 2], [2, 0.5]), "whole"),
        (lambda: sb.FailureCounts([1, 2], [2, 1], [5, 4]), "falls"),
        (lambda: sb.datasets.load("tandom"), "tandem"),
        (lambda: sb.fit_mle([1, 2, 3], "GO"), "FailureTimes"),
    ],
)
def test_bad_data_names_the_cause(build, cause):
    with pytest.raises(sb.DataError, match=cause):
        build()


def test_data_is_immutable_and_copies_its_input():
    times = np.array([1.0, 2.0])
    data = sb.FailureTimes(times)
    times[0] = 9
    assert data.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 0
    with pytest.raises(AttributeError):
        data.end = 3


@pytest.mark.parametrize("name", ["prasad", "tandem"])
def test_binning_keeps_every_failure(name):
    data = sb.datasets.load(name)
    binned = data.binned(7)
    assert (binned.n, binned.end, len(binned.ends)) == (data.n, data.end, 7)


@pytest.mark.parametrize(
    ("step", "time", "date"),
    [
        ("day", 1, "2026-01-01"),
        ("day", 1.2, "2026-01-02"),
        ("week", 2, "2026-01-14"),
        ("working_day", 3, "2026-01-05"),
        ("month", 2, "2026-02-28"),
    ],
)
def test_calendar(step, time, date):
    calendar = Calendar("2026-01-01", step)
    assert str(calendar.date(time)) == date
    assert calendar.time(dt.date.fromisoformat(date)) == np.ceil(time)
    assert calendar.date(1e12) is None
