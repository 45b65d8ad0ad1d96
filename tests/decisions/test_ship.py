import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.decisions.ship_wording import reason

QUICK = sb.forecasters.Default(draws=1000)
COUNTS = np.random.default_rng(0).poisson(-300 * np.diff(np.exp(-0.1 * np.arange(21))))
DATA = sb.FailureCounts(np.arange(1, 21), COUNTS, unit="weeks")
KNOWN = sb.from_params("GO", {"theta": 300, "b": 0.1}, DATA)


def left(t):
    return 300 * np.exp(-0.1 * t)


@pytest.fixture(scope="module")
def estimate():
    return QUICK.fit(DATA)


@pytest.fixture(scope="module")
def tracker(logs):
    return QUICK.fit(sb.read(logs / "open_blockers.csv"))


def test_the_risk_of_a_date_under_a_known_curve():
    plan = sb.release(KNOWN, sb.costs.Warranty(0, 10, 1, 20, 13), ship="3 weeks")
    risk = plan.ship

    def cost(t):
        return 10 * t + 300 - left(t) + 20 * (left(t) - left(t + 13))

    assert (risk.time, risk.horizon, risk.source, risk.open, risk.met) == (23, 13, "testing", None, None)
    assert risk.undiscovered == pytest.approx(stats.poisson.ppf([0.05, 0.5, 0.95], left(23)), abs=1)
    assert risk.escapes == pytest.approx(stats.poisson.ppf([0.05, 0.5, 0.95], left(23) - left(36)), abs=1)
    assert [risk.expected_cost, risk.extra_cost] == pytest.approx([cost(23), cost(23) - cost(plan.time)])
    assert risk.table["time"].tolist() == [20, 23, 24, 25, 27, 23, 23]
    assert risk.table["expected_cost"].iloc[:5].tolist() == pytest.approx(cost(np.array([20, 23, 24, 25, 27])))


def test_twice_the_testers_halve_the_wait_and_fewer_meet_no_target(estimate):
    usual, more, fewer = (sb.release(KNOWN, max_intensity=1, testers=factor).time for factor in (None, 2, 0.5))
    assert [more - 20, fewer - 20] == pytest.approx([(usual - 20) / 2, (usual - 20) * 2], rel=1e-4)
    chances = [sb.release(estimate, max_intensity=4, testers=factor).target_chances for factor in (None, 0.01)]
    assert chances[0] == chances[1]
    table = sb.analyze(estimate, ship=22).ship.table.drop(columns=["time", "testers"])
    assert table.loc["twice the testers"].equals(table.loc["week 24 (+2 weeks)"])


def test_more_testers_do_not_work_on_days_off():
    paused = sb.forecasters.MLE("GO").fit(DATA.with_schedule(sb.Schedule(idle=["21..24"])))
    usual, more = (sb.release(paused, max_intensity=1, testers=factor).time for factor in (None, 2))
    assert more - 24 == pytest.approx((usual - 24) / 2, rel=1e-3)


def test_a_merge_adds_faults_that_are_found_as_the_others_were(estimate):
    plan = sb.release(KNOWN, max_remaining=10, new_faults=30)
    assert (left(20) + 30) * np.exp(-0.1 * (plan.time - 20)) == pytest.approx(10, rel=0.02)
    none = sb.from_params("GO", {"theta": 300, "b": 2}, DATA)
    assert sb.analyze(none, new_faults=(400, 1600)).ship.undiscovered == pytest.approx([400, 900, 1600], rel=0.03)
    without, merged = (sb.release(estimate, max_intensity=10, new_faults=faults) for faults in (None, (40, 80)))
    assert without.met_now and not merged.met_now and "with no merge" in merged.ship.table.index


def test_waiting_never_adds_faults_and_the_table_is_the_answer_in_python(tracker):
    result = sb.analyze(tracker, ship="2026-06-05", max_open=14)
    table, risk = result.ship.table, result.ship
    assert (np.diff(table.filter(like="undiscovered").iloc[:5].to_numpy(float), axis=0) <= 0).all()
    assert table["open_median"].iloc[0] == 14 and table["undiscovered_upper"].iloc[0] == result.figures["remaining"][2]
    assert risk.escapes.median == result.escapes("13 weeks", "2026-06-05").quantile(0.5, method="lower")
    assert risk.open == pytest.approx(np.quantile(result.backlog.open("2026-06-05"), [0.05, 0.5, 0.95]), abs=1)
    assert len(sb.plots.waiting(result, Figure().subplots()).get_yticklabels()) == len(table)


def test_more_testers_open_more_bugs():
    rng = np.random.default_rng(0)
    created = np.sort(rng.exponential(60, 600))
    issues = sb.Issues(created[created < 80], (created + rng.exponential(30, 600))[created < 80], 80, unit="days")
    table = sb.analyze(QUICK.fit(issues), ship=100).ship.table["open_median"]
    assert table["half the testers"] < table["day 100"] < table["twice the testers"]


def test_a_forecast_passes_from_the_plans_own_date_on(estimate):
    plan = sb.release(estimate, max_intensity=2)
    before, after = (sb.release(estimate, max_intensity=2, ship=plan.time + shift) for shift in (-0.2, 0.01))
    assert (before.ship.met, after.ship.met, after.met_now, after.time) == (False, True, False, plan.time)
    assert "no margin" in reason(before.ship) and "This is a forecast" in reason(after.ship)


@pytest.mark.parametrize("name", ["steady_then_holiday", "mistyped_year", "closed_only", "last_day_spike", "worsening"])
def test_no_forecast_passes_on_a_log_that_is_in_doubt(name, logs):
    data = sb.read(logs / f"{name}.csv", end="2026-04-26" if name == "steady_then_holiday" else None)
    limit = 0.3 * data.n / data.end
    assert sb.release(QUICK.fit(data), max_intensity=limit, ship=3 * data.end).ship.met is False


def test_no_forecast_passes_on_growth_that_the_log_does_not_show():
    steady = sb.FailureCounts(range(1, 16), np.random.default_rng(0).poisson(5, 15))
    risk = sb.release(QUICK.fit(steady), max_intensity=4, confidence=0.6, ship=90).ship
    assert risk.met is False and risk.undiscovered is None
    assert "gain_not_shown" in [item.code for item in risk.findings]


def test_a_merge_adds_its_own_reports_under_the_learned_prior():
    fields = (
        sb.release(KNOWN, sb.costs.Warranty(0, 0, 0, 1, 13), after_release="learned", new_faults=n) for n in (None, 30)
    )
    without, merged = (plan.cost_curve(22)["expected"].item() for plan in fields)
    assert merged - without == pytest.approx(30 * (np.exp(-0.2) - np.exp(-1.5)), rel=0.02)


def test_a_target_on_users_reports_needs_no_growth_but_enough_reports():
    rising, few = (sb.FailureCounts(range(1, 13), n, unit="weeks") for n in (np.arange(12) * 2, [1, 0, 0] * 4))
    asked = {"max_escapes": 3000, "after_release": "learned", "ship": "2 weeks"}
    assert sb.release(estimate := QUICK.fit(rising), **asked).ship.met
    assert sb.release(estimate, **asked, max_intensity=500).holds[0].code == "rate_rising"
    held = sb.release(QUICK.fit(few), **asked)
    assert (held.holds[0].code, held.met_now, held.ship.met) == ("too_few_reports", False, False)


def test_dates_that_look_wrong_are_named():
    history = [DATA.with_ship_date(10), DATA.with_ship_date(62)]
    codes = [item.code for item in sb.analyze(QUICK.fit(DATA, history), ship=900).ship.findings]
    assert {"shipped_after_log", "ship_far_ahead"} <= set(codes)


def test_a_saved_result_keeps_its_risk(tracker, tmp_path):
    asked = {"ship": "3 weeks", "new_faults": (2, 6), "testers": 1.5, "max_escapes": 40}
    for result in (sb.analyze(tracker, **asked), sb.analyze(KNOWN, after_release=sb.FieldUse((1, 2), ramp="1 week"))):
        sb.save(result, tmp_path / "result.nc")
        loaded = sb.load(tmp_path / "result.nc")
        assert loaded.ship.table.equals(result.ship.table) and loaded.escapes(30).identical(result.escapes(30))


def test_a_plan_saved_before_there_were_sources_keeps_its_costs():
    plan = sb.load(Path(__file__).parents[1] / "saved" / "v1_tracker_plan.nc")
    assert plan.ship is None and plan.shipping.source == "testing"


def run(line):
    return CliRunner().invoke(app, line.split())


def test_only_the_flag_makes_the_exit_code_follow_the_date(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA.to_frame().to_csv("log.csv", index=False)
    settings = "data.file = 'log.csv'\nreading.unit = 'weeks'\nforecaster.models = 'GO'\ntarget.max_intensity = 2\n"
    Path("srgm.toml").write_text(settings + "ship.date = '20 weeks'")
    filed, flagged = run("release --json --save plan.nc"), run("release --json --ship 40")
    assert (filed.exit_code, flagged.exit_code, run("release --ship 21").exit_code) == (1, 0, 1)
    for answer in (json.loads(found.stdout) for found in (filed, flagged)):
        assert (answer["release"]["met_now"], answer["ship"]["met"], answer["ship"]["time"]) == (False, True, 40)
    assert run("release").stdout.startswith("Do not release") and run("release plan.nc").exit_code == 1
    assert run("release --ship 40").stdout.startswith("Forecast: the target will be met at week 40.")
    stated = json.loads(run("release plan.nc --json --installations 2,4 --ramp 4w").stdout)["ship"]
    assert (stated["time"], stated["source"], len(stated["by_month"])) == (40, "stated", 3)
    assert "Write 1,000 as 1000" in run("release --installations 1,000").stderr
    assert run("release log.csv --model GO --ship 22").stdout.startswith("If you ship at time 22, expect")
