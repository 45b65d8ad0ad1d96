import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.decisions.costs import LifeCycle, Risk, Warranty
from tests.decisions.test_gate import FALLING, codes, quick, weekly
from tests.readers.files import read


def reports(scale, outcome="fixed", end=100):
    """Discovery has nearly ended. One report in five is a blocker."""
    rng = np.random.default_rng(0)
    created = rng.exponential(20, 300)
    labels = {"outcome": np.where(np.arange(300) % 10 == 1, outcome, "fixed"), "unit": "days"}
    group = np.where(np.arange(300) % 5, "Other", "Blocker")
    return sb.Issues(created, created + rng.exponential(scale, 300), end, group=group, **labels)


@pytest.fixture(scope="module")
def slow():
    return sb.fit_ensemble(reports(40), draws=2000)


def test_open_blockers_fail_the_gate_and_are_named(logs):
    line = [
        "release",
        str(logs / "open_blockers.csv"),
        "--end=2026-06-03",
        "--filter=Priority=Blocker",
        "--max-faults=3",
    ]
    counted, left_out = (CliRunner().invoke(app, [*line, "--json", *more]) for more in ([], ["--undiscovered-only"]))
    answer = json.loads(counted.stdout)
    assert (counted.exit_code, left_out.exit_code) == (1, 0) and "4 open bugs" in answer["release"]["reason"]
    assert (
        answer["release"]["targets"][0]["terms"]["open"] == answer["backlog"]["open"] == answer["issues"]["open"] == 4
    )
    assert answer["release"]["held_by"] == "fixing" and "does not count the 4" in left_out.stdout


def test_a_lone_open_blocker_is_a_fault_left():
    plan = quick(read("Key,Status,Created\nA-1,Open,2026-01-05", end="2026-06-03"), max_faults=0)
    assert plan.target_chances == (0,) and plan.time is None and "1 open bug" in plan.reason


def test_targets_count_each_term_today():
    issues = reports(10, "wont_fix")
    estimate, known = sb.fit_bayes(issues, "GO", draws=4000), issues.n_open + issues.n_wont_fix
    left = estimate.remaining().values
    faults, expected = (sb.release(estimate, **{kind: known + 2}) for kind in ("max_faults", "max_remaining"))
    assert faults.target_chances[0] == pytest.approx(stats.poisson.cdf(2, left).mean(), abs=0.02)
    assert expected.target_chances[0] == np.mean(left <= 2)
    assert f"{issues.n_wont_fix} closed without a fix" in faults.reason


def test_closing_bugs_unfixed_opens_no_gate():
    fixed, unfixed = (quick(reports(3, outcome), max_faults=15) for outcome in ("fixed", "wont_fix"))
    assert fixed.met_now and not unfixed.met_now and unfixed.time is None and unfixed.time_if_fixed is None
    assert "more bugs were closed without a fix" in unfixed.statement and "--exclude" in unfixed.reason
    # Fixing the open ones at once would still leave these in.
    estimate = sb.fit_ensemble(issues := reports(10, "wont_fix"), draws=2000)
    plan = sb.release(estimate, max_faults=issues.n_wont_fix + 3)
    assert plan.time_if_fixed == sb.release(estimate, max_faults=3, undiscovered_only=True).time


def test_the_date_is_when_the_backlog_is_likely_enough_to_be_low(slow):
    plan, faster = (sb.release(slow, max_open=15, capacity=capacity) for capacity in (None, 2))
    assert plan.held_by == "fixing" and plan.statement.startswith("Do not release yet. Go on fixing until")
    assert float((plan.backlog.open(plan.time - 100, seed=5) <= 15).mean()) == pytest.approx(0.9, abs=0.03)
    assert 100 < faster.time < plan.time and sb.release(slow, max_open=slow.data.issues.n_open).met_now


def test_the_verdict_says_what_holds_the_release_up(slow):
    assert sb.release(slow, max_faults=30).held_by == "fixing"
    both = sb.release(slow, max_faults=5)
    assert both.held_by == "both" and both.time_if_fixed == sb.release(slow, max_faults=5, undiscovered_only=True).time
    assert quick(reports(0.3, end=60), max_faults=12).held_by == "finding"


def test_a_severity_takes_a_target_with_or_without_groups(slow, logs):
    issues = slow.data.issues
    blockers = int((issues.to_frame().query("group == 'Blocker'")["outcome"] == "open").sum())
    plans = [sb.release(slow, groups={"blocker": {"max_open": most}}) for most in (blockers, blockers - 1)]
    assert [plan.met_now for plan in plans] == [True, False]
    pooled = sb.fit_pooled(sb.read_groups(logs / "open_blockers.csv", "Priority", end="2026-06-03"))
    plan = sb.release(pooled, groups={"Blocker": {"max_faults": 3}, "Major": {"max_open": 3}})
    assert plan.target_chances == (0, 1) and "4 open bugs" in plan.reason


@pytest.mark.parametrize("cost", [Warranty(0, 5, 1, 20, 100), LifeCycle(1, 20, 5, 600), Risk(0, 1, 1, 3000, 3)])
def test_costs_charge_open_bugs(cost, slow):
    counted, left_out = (sb.release(slow, cost, undiscovered_only=only) for only in (False, True))
    assert counted.time > left_out.time and counted.expected_cost > left_out.expected_cost
    if not isinstance(cost, Risk):
        now = [float(plan.cost_curve([100])["expected"].iloc[0]) for plan in (counted, left_out)]
        assert now[0] - now[1] == pytest.approx((20 - 1) * slow.data.issues.n_open)
        waiting = float(counted.backlog.open(counted.time - 100).mean())
        assert counted.terms["open_bugs"] == pytest.approx(20 * waiting, rel=0.05)


def test_a_point_estimate_waits_for_the_fixing_too():
    fit = sb.fit_mle(reports(40), "GO")
    assert sb.release(fit, max_faults=30).time > 100 == sb.release(fit, max_faults=30, undiscovered_only=True).time


def test_given_parameters_count_the_open_bugs_of_their_data():
    given = sb.from_params("GO", {"theta": 300, "b": 0.2}, reports(40))
    assert (
        not sb.release(given, max_faults=30).met_now
        and sb.release(given, max_faults=30, undiscovered_only=True).met_now
    )


def test_a_group_that_only_the_metrics_list_has_nothing_open(logs):
    groups = sb.read_groups(logs / "open_blockers.csv", "Priority")
    pooled = sb.fit_pooled(groups, metrics={name: {"size": i + 1} for i, name in enumerate([*groups, "New"])})
    assert sb.release(pooled, groups={"New": {"max_open": 0}}).target_chances == (1,)


def test_with_no_dates_of_closing_no_date_is_given():
    days = np.datetime64("2026-01-05") + np.repeat(7 * np.arange(12), FALLING)
    rows = "".join(f"{day},{'Done' if i % 10 else 'Open'}\n" for i, day in enumerate(days))
    plan = quick(read("Created,Status\n" + rows, bin="week"), max_open=3)
    assert plan.time is None and "cannot tell when the open bugs will be fixed" in plan.statement


def test_data_that_do_not_say_what_is_open():
    assert "assumes_fixed" in codes(quick(weekly(FALLING), max_faults=50))
    for asked in ({"max_open": 0}, {"max_faults": 5, "capacity": 2}):
        with pytest.raises(sb.DataError, match="do not say which bugs are open"):
            quick(weekly(FALLING), **asked)


def test_a_replay_sees_what_was_open_then():
    issues = reports(10)
    table = sb.replay(issues, max_open=30, cuts=4, forecaster=sb.forecasters.Default(draws=400)).table
    assert table["chance"].tolist() == [issues.until(cut).n_open <= 30 for cut in table.index]
    assert set(table["chance"]) == {0, 1}


def test_an_analysis_shows_and_keeps_its_backlog(slow, tmp_path):
    result = sb.analyze(slow, max_faults=30)
    sb.save(result, path := tmp_path / "analysis.nc")
    assert repr(sb.load(path)) == repr(result) and "Faults not yet found" in repr(result)
    whole, *groups = result.backlog.table["open"]
    assert whole == sum(groups) == (n := slow.data.issues.n_open)
    lines = {line.get_label(): line.get_ydata()[-1] for line in sb.plots.backlog(result).lines}
    assert (lines["found"], lines["open"]) == (slow.data.issues.n, n)


def test_blockers_that_are_older_than_any_closed_are_called_stalled(logs, slow):
    plan = quick(sb.read(logs / "open_blockers.csv", end="2026-06-03"), groups={"Blocker": {"max_open": 0}})
    assert [item.figures["count"] for item in plan.findings if item.code == "open_stalled"] == [4]
    assert "open_stalled" not in [item.code for item in sb.release(slow, max_open=0).findings]
