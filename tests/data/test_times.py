import datetime as dt

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.data.times import length_of, time_of

# Twenty weeks from Monday 2026-01-05, so the last day is Sunday 2026-05-24.
DATED = sb.read(sb.datasets.path("tandem"), start="2026-01-05")


@pytest.fixture(scope="module")
def fit():
    return sb.fit_bayes(DATED, "GO", draws=200)


@pytest.mark.parametrize(
    "given",
    [
        "2 weeks",
        "14 days",
        "2w",
        " 2  Weeks",
        "10 working days",
        "336 hours",
        "2",
        dt.timedelta(14),
        pd.Timedelta("14D"),
    ]
    + [
        np.timedelta64(2, "W"),
        "2026-06-07",
        dt.date(2026, 6, 7),
        pd.Timestamp("2026-06-07"),
        np.datetime64("2026-06-07"),
    ],
    ids=repr,
)
def test_a_horizon_may_be_a_duration_or_a_date(given, fit):
    assert fit.forecast(given).values.tolist() == fit.forecast(2).values.tolist()


def test_a_duration_counts_from_the_start_unless_it_lies_ahead():
    assert [time_of("t", text, DATED) for text in ("3 weeks", "in 3 weeks", "2026-01-25")] == [3, 23, 3]
    assert time_of("t", "3 weeks", DATED, ahead=True) == 23
    assert length_of("t", "a quarter", DATED) == pytest.approx(365.25 / 28)


def test_every_question_of_an_estimate_takes_them(fit):
    assert fit.mean(["2026-01-25", "in 1 week", 4]).identical(fit.mean([3, 21, 4]))
    assert fit.intensity(pd.to_datetime(["2026-01-25"])).identical(fit.intensity([3]))
    assert fit.reliability("1 week", at="2026-06-07").identical(fit.reliability(1, at=22))
    assert fit.reliability("2026-06-14", at="2026-06-07").identical(fit.reliability(1, at=22))
    assert fit.remaining("2026-06-07").identical(fit.remaining(22))
    assert fit.band("2026-06-07", "reliability").equals(fit.band(2, "reliability"))
    assert fit.prediction_band("2026-06-07").equals(fit.prediction_band(22))
    assert DATED.until("2026-01-25").n == DATED.until(3).n == 27
    assert sb.plots.mean(fit, until="2026-06-07").get_xlim() == (0, 22)


def test_costs_targets_and_plans_take_them(fit):
    words = sb.release(fit, sb.costs.Warranty(0, 20, 1, 30, "182 days"), 0.5, "1 week", earliest="2 weeks")
    numbers = sb.release(fit, sb.costs.Warranty(0, 20, 1, 30, 26), 0.5, 1, earliest=22)
    assert words.request == numbers.request and words.time == numbers.time
    assert words.cost_curve("2026-06-07").equals(numbers.cost_curve(22))
    assert sb.release(fit, sb.costs.LifeCycle(1, 30, 1, "2027-01-03")).cost.life == 52
    assert sb.models.observed_effort(DATED, [("2026-06-07", 11_000)])(22) == 11_000
    assert sb.backtest(DATED, "GO", cuts=2, horizon="21 days").table["horizon"].tolist() == [3, 3]


def test_a_change_point_may_be_a_date(tmp_path):
    sb.save(sb.fit_mle(DATED, "GO+change=2026-03-15"), tmp_path / "fit.nc")
    assert sb.load(tmp_path / "fit.nc").params == pytest.approx(sb.fit_mle(DATED, "GO+change=10").params)


def test_each_log_of_a_portfolio_reads_a_duration_in_its_own_unit(tandem, tmp_path):
    logs = [sb.FailureCounts(tandem.ends * n, tandem.counts, unit=unit) for n, unit in ((1, "weeks"), (7, "days"))]
    found = sb.portfolio(logs, min_reliability=0.5, mission="1 week", forecaster=sb.forecasters.MLE("GO"), n_jobs=1)
    assert found.table["time"].iloc[1] == pytest.approx(7 * found.table["time"].iloc[0], rel=1e-4)
    sb.write_report(found, tmp_path / "page.html")
    assert "over 1 week" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("unit", "given", "cause"),
    [
        ("hours", "2 weeks", "these data count hours"),
        (None, "2 weeks", "name no unit"),
        ("weeks", "2026-03-17", "have no dates"),
        ("weeks", "2 wekes", "unknown unit 'wekes'"),
        ("weeks", "soon", "a number, a date"),
        ("weeks", "2026-02-30", "a number, a date"),
    ],
)
def test_what_cannot_be_converted_is_refused(unit, given, cause):
    with pytest.raises(sb.DataError, match=cause):
        length_of("horizon", given, sb.FailureCounts([1, 2], [3, 1], unit=unit))


def test_a_date_that_has_passed_is_no_horizon(fit):
    with pytest.raises(sb.DataError, match="before 2026-05-24"):
        fit.forecast("2026-03-17")


def test_units_that_are_not_of_the_calendar():
    assert length_of("t", "90 minutes", sb.FailureTimes([1], unit="hours")) == pytest.approx(1.5)
    assert length_of("t", "3 builds", sb.FailureTimes([1], unit="builds")) == 3


def test_the_command_takes_them():
    def answer(mission, period):
        costs = ["--testing", "20", "--fix", "1", "--field-fix", "30", "--period", period]
        asked = ["release", str(sb.datasets.path("tandem")), "--model", "GO", "--min-reliability", "0.5", *costs]
        return CliRunner().invoke(app, [*asked, "--mission", mission]).stdout

    assert "Test until" in answer("7 days", "26 weeks") == answer("1", "26")
