import datetime as dt

import numpy as np
import pytest
from scipy import optimize

import srgm_bayes as sb
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.weekly import weekly_pattern
from tests.readers.files import read

MONDAY = "2026-01-05"


def daily(counts, first=MONDAY, **schedule):
    data = sb.FailureCounts(np.arange(1, len(counts) + 1), counts, unit="days", calendar=Calendar(first, "day"))
    return data.with_schedule(sb.Schedule(**schedule)) if schedule else data


def days_tested(data):
    return np.diff(exposed(data).amounts) > 0


def fading(rng, days, off):
    working = ~np.isin(np.arange(days) % 7, off)
    return rng.poisson(10 * np.exp(-np.arange(days) / 40) * working)


@pytest.mark.parametrize(
    ("given", "days"),
    [("Mon-Fri", "Mo Tu We Th Fr"), ("sun to thu", "Mo Tu We Th Su"), (["Sat", "Wednesday"], "We Sa")],
)
def test_working_days_in_any_spelling(given, days):
    assert [day[:2] for day in sb.Schedule(given).working_days] == days.split()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"working_days": "Mon-Fry"}, "such as Mon-Fri"),
        ({"holidays": "Atlantis"}, "country's code"),
        ({"holidays": "DE-XX"}, "The regions of DE are"),
        ({"idle": "2026-04-26..2026-04-13"}, "the earlier end first"),
        ({"idle": "Easter"}, "idle takes ranges"),
        ({"weekly": [1, 1]}, "seven amounts"),
    ],
)
def test_a_bad_schedule_is_refused_by_name(arguments, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.Schedule(**arguments)


def test_a_schedule_of_dates_needs_dates_and_some_testing(tandem):
    with pytest.raises(sb.DataError, match="need data with dates"):
        tandem.with_schedule(sb.Schedule(holidays="US"))
    with pytest.raises(sb.DataError, match="nobody tested at any time"):
        sb.fit_ensemble(daily([1] * 7, idle="2026-01-01..2026-02-01"))


def test_the_days_tested_are_numpys_business_days():
    # Independence Day is kept on Friday 3 July in 2026.
    data = daily([0] * 28, "2026-06-15", working_days="Mon-Fri", holidays="US", idle="2026-06-23..2026-06-24")
    off = ["2026-06-19", "2026-07-03", "2026-06-23", "2026-06-24"]
    expected = np.is_busday(np.datetime64("2026-06-15") + np.arange(28), holidays=off)
    assert days_tested(data).tolist() == expected.tolist()
    assert exposed(data).data.end == pytest.approx(16 * 7 / 5)


@pytest.mark.parametrize("off", [(5, 6), (4, 5), (6,), (0, 1), (4, 5, 6)])
def test_days_off_are_recognised_whichever_they_are(off):
    rng = np.random.default_rng(off)
    patterns = [weekly_pattern(fading(rng, 70, off), 0) for _ in range(20)]
    assert sum(tuple(np.flatnonzero(np.array(found or [1]) < 1)) == off for found in patterns) >= 18


@pytest.mark.parametrize("dispersion", [0.01, 3])
def test_a_team_that_tests_every_day_is_seldom_given_days_off(dispersion):
    rng = np.random.default_rng(0)
    logs = rng.poisson(rng.gamma(8 * np.exp(-np.arange(70) / 30) / dispersion, dispersion, (200, 70)))
    assert sum(weekly_pattern(log, 0) is not None for log in logs) <= 6


def test_a_fit_on_a_schedule_is_the_fit_on_its_working_days():
    counts = fading(np.random.default_rng(0), 70, (5, 6))
    worked = counts[np.arange(70) % 7 < 5]

    def deviance(x):
        means = np.exp(x[0]) * -np.diff(np.exp(-np.exp(x[1]) * np.arange(51)))
        return means.sum() - worked @ np.log(means)

    theta, b = np.exp(optimize.minimize(deviance, [5, -3], method="Nelder-Mead", tol=1e-10).x)
    fit = sb.fit_mle(daily(counts, working_days="Mon-Fri"), "goel_okumoto")
    assert float(fit.remaining()) == pytest.approx(theta * np.exp(-50 * b), rel=1e-4)
    ahead = np.diff(fit.mean([70, 75, 77]).values.ravel())
    assert ahead == pytest.approx([theta * (np.exp(-50 * b) - np.exp(-55 * b)), 0], rel=1e-4, abs=1e-9)


def test_idle_weeks_are_no_evidence(tandem):
    plain = sb.FailureCounts(tandem.ends, tandem.counts, unit="weeks")
    paused = sb.FailureCounts(np.arange(1, 25), [*tandem.counts, 0, 0, 0, 0], unit="weeks")
    before, naive, told = (
        float(sb.fit_ensemble(data).intensity(data.end + 0.5).median())
        for data in (plain, paused, paused.with_schedule(sb.Schedule(idle="21..24")))
    )
    assert told == pytest.approx(before, rel=0.02) and naive < 0.6 * before


def test_planned_days_off_delay_the_date_by_their_length(logs):
    asked = {"end": "2026-03-29", "working_days": "Mon-Fri"}
    usual, with_break = (
        sb.release(sb.fit_ensemble(sb.read(logs / "weekdays_only.csv", **asked, idle=idle)), max_intensity=1)
        for idle in (None, "2026-04-06..2026-04-19")
    )
    assert with_break.time - usual.time == pytest.approx(14, abs=0.1)
    assert dt.date.fromisoformat(str(usual.date)).weekday() < 5


@pytest.mark.parametrize("bin", ["day", "working_day", "week"])
def test_the_earliest_release_on_a_saturday_is_the_monday_after(bin, logs):
    project = sb.Project(
        data={"file": str(logs / "weekdays_only.csv")},
        reading={"end": "2026-03-27", "bin": bin},
        target={"max_remaining": 5000, "earliest": "2026-04-11"},
    )
    assert str(project.run().plan.date) == "2026-04-13"


def test_a_partial_last_period_has_partial_exposure():
    rows = "".join(f"{np.datetime64(MONDAY) + 7 * week},{14 if week < 9 else 4}\n" for week in range(10))
    data = read("week starting,failures\n" + rows, end="2026-03-10")
    assert data.end == pytest.approx(9 + 2 / 7)
    assert float(sb.fit_mle(data, "constant").intensity(9)) == pytest.approx(14)


@pytest.mark.parametrize("off", [(5, 6), (4, 5)])
def test_daily_weekly_and_exact_versions_agree(off):
    rng = np.random.default_rng(off)
    created = np.repeat(np.arange(84), fading(rng, 84, off))
    export = "Created\n" + "\n".join(map(str, np.datetime64(MONDAY) + created))
    window = {"start": MONDAY, "end": "2026-03-29"}
    exact = sb.FailureTimes(np.sort(created + rng.uniform(9, 17, len(created)) / 24), 84, unit="days")
    found = []
    for data, days in ((read(export, **window), 1), (read(export, bin="week", **window), 7), (exact, 1)):
        time = sb.release(estimate := sb.fit_ensemble(data), max_intensity=0.4 * days).time
        found.append([float(estimate.remaining().median()), time * days])
    assert found[1] == pytest.approx(found[0], rel=0.15) and found[2] == pytest.approx(found[0], rel=0.15)


def test_a_schedule_survives_cutting_and_saving(logs, tmp_path):
    data = sb.read(logs / "weekdays_only.csv", end="2026-03-29", holidays="US", idle="2026-02-02..2026-02-03")
    assert data.until(50).schedule == data.schedule
    sb.save(plan := sb.release(sb.fit_ensemble(data, draws=400), max_intensity=1), path := tmp_path / "plan.nc")
    loaded = sb.load(path)
    assert loaded.estimate.data.schedule == data.schedule and repr(loaded) == repr(plan)
    assert loaded.estimate.forecast([3, 30]).identical(plan.estimate.forecast([3, 30]))


def test_a_weekend_ahead_does_not_make_the_default_reliable(logs):
    fit = sb.fit_ensemble(sb.read(logs / "weekdays_only.csv"), draws=400)
    usual = np.exp(-fit.intensity(fit.data.end).values)
    assert fit.data.when(fit.data.end) == "2026-03-27" and np.median(fit.reliability(1) / usual) < 1.3


def test_the_classical_fits_beside_an_analysis_do_not_disown_the_schedule_that_they_follow(tandem):
    result = sb.analyze(sb.FailureCounts(tandem.ends, tandem.counts, schedule=sb.Schedule(idle="22..23")))
    for fit in result.comparison.fits.values():
        assert "schedule_unused" not in [item.code for item in fit.findings]
        assert fit.mean(23).item() == pytest.approx(fit.mean(21).item())
