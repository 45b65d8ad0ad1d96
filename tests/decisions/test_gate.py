import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes import text
from srgm_bayes.cli.commands import app
from srgm_bayes.decisions.costs import Warranty
from srgm_bayes.estimates.estimate import foresees_growth

STEADY = [5, 13, 5, 10, 12, 9, 9, 8, 12, 8, 15, 10, 9, 7, 8, 12]
FALLING = [30, 22, 19, 12, 11, 7, 6, 5, 2, 3, 1, 2]


def weekly(values, hours=None):
    effort = None if hours is None else np.cumsum(hours)
    return sb.FailureCounts(np.arange(1, len(values) + 1), values, effort, unit="weeks")


def codes(result):
    return [item.code for item in result.findings]


def quick(data, **asked):
    return sb.release(sb.fit_ensemble(data, draws=2000), **asked)


@pytest.mark.parametrize(
    ("name", "options", "status", "holds", "words"),
    [
        ("idle_weeks", "--max-intensity 3", "no_growth", [], "effort of 40 per week"),
        ("idle_long", "--max-intensity 3", "no_growth", [], "effort of 40 per week"),
        ("fading_effort", "--max-remaining 30", "no_growth", [], "not slowing down"),
        ("rising_effort", "--max-remaining 20", "later", [], "Test until"),
        ("late_spike", "--max-intensity 1", "later", ["late_spike"], "10 failures came in the last 3 days"),
        ("last_day_spike", "--max-intensity 1", "later", ["late_spike"], "6 failures came in the last day"),
        ("worsening", "--max-intensity 8", "no_growth", ["rate_rising"], "getting worse"),
    ],
)
def test_logs_that_must_not_pass(name, options, status, holds, words, logs, tmp_path):
    result = CliRunner().invoke(
        app, ["release", str(logs / f"{name}.csv"), *options.split(), "--save", str(saved := tmp_path / "plan.nc")]
    )
    plan, shown = sb.load(saved), " ".join(result.stdout.split())
    assert (result.exit_code, plan.met_now, plan.status) == (1, False, status)
    assert [hold.code for hold in plan.holds] == holds and words in shown
    assert shown.startswith(f"{plan.statement} {plan.reason}") and "Release now" not in shown
    assert "e+" not in shown and "draws" not in shown


def test_a_mission_shorter_than_a_batch_is_called_a_guess(logs):
    estimate = sb.fit_ensemble(sb.read(logs / "weekly_batches.csv"))
    day, week = (sb.release(estimate, min_reliability=0.2, mission=days) for days in (1, 7))
    assert "shorter than one batch of 7 days" in " ".join(day.warnings) and "mission_within_batch" not in codes(week)


def test_a_steady_log_well_inside_its_target_passes():
    rng = np.random.default_rng(0)
    plans = [quick(weekly(rng.poisson(4, 30)), max_intensity=12) for _ in range(10)]
    assert sum(plan.met_now for plan in plans) >= 9
    assert all((plan.statement == "Release now.") == plan.met_now == (plan.status == "now") for plan in plans)


def test_a_limit_is_judged_at_the_pace_of_testing_or_the_one_given(logs):
    estimate = sb.analyze(data := sb.read(logs / "idle_weeks.csv"), models="constant").estimate
    # 152 failures in 640 hours, so the rate per hour has this gamma posterior.
    rate = np.random.default_rng(0).gamma(152.5, 1 / 640, 100_000)
    for pace, given_pace in ((40, None), (38, 38)):
        plan = sb.release(estimate, max_intensity=10, pace=given_pace)
        assert plan.pace == pace and plan.target_chances[0] == pytest.approx(np.mean(rate * pace <= 10), abs=0.03)
    plan = sb.release(estimate, min_reliability=0.4, mission=0.1)
    assert plan.target_chances[0] == pytest.approx(np.mean(np.exp(-4 * rate) >= 0.4), abs=0.03)
    paces = [sb.analyze(data, models="constant", effort_plan=x, max_intensity=3).plan.pace for x in (0, 1, 80)]
    assert paces == [40, 40, 80]
    with pytest.raises(sb.DataError, match="does not use effort"):
        sb.release(sb.fit_bayes(data, "GO"), max_intensity=3, pace=5)


@pytest.mark.parametrize(
    "asked", [{"max_intensity": 3}, {"min_reliability": 0.5, "mission": 0.5}, {"max_remaining": 30}]
)
@pytest.mark.parametrize(("found", "hours"), [([0] * 12, [0.1] * 12), ([1] + [0] * 7, [0] * 8)])
def test_testing_less_does_not_pass(asked, found, hours):
    plan = sb.analyze(weekly(STEADY + found, [40] * 16 + hours), **asked).plan
    assert plan.met_now is False and plan.time is None


def test_effort_that_is_stopped_or_ignored_does_not_pass_in_silence(logs):
    data = sb.read(logs / "idle_long.csv")
    stopped = sb.fit_bayes(data, sb.models.with_effort("GO", sb.models.observed_effort(data)))
    assert not any(sb.release(stopped, **{target: 3}).met_now for target in ("max_intensity", "max_remaining"))
    on_calendar = sb.release(sb.fit_bayes(data, "GO"), max_intensity=3)
    assert (on_calendar.met_now, on_calendar.time, codes(on_calendar)[0]) == (False, None, "effort_dwindled")
    assert "effort_declined" in codes(sb.analyze(data, effort=False, max_intensity=3))
    assert sb.analyze(weekly([0] * 30, [0] * 30), max_intensity=3).plan.holds[0].code == "no_testing"


def test_a_later_end_keeps_the_effort_column(logs):
    data = sb.read(logs / "fading_effort.csv", end=40)
    assert data.effort[-1] == data.effort[-2] and "counts as idle" in data.source.warnings[0]


def test_dwindled_effort_does_not_hide_the_cost_of_field_failures():
    cost, busy = Warranty(0, 5, 1, 30, 26), weekly(FALLING, [40] * 12)
    light = sb.analyze(weekly(FALLING + [0] * 6, [40] * 12 + [0.01] * 6), cost, models="GO").plan
    now = sb.analyze(busy, cost, models="GO").plan.cost_curve(12)["expected"].iloc[0]
    assert light.field_pace == pytest.approx(40)
    assert light.cost_curve(18)["expected"].iloc[0] == pytest.approx(now + 6 * 5, rel=0.02)


@pytest.mark.parametrize("fit", [sb.fit_bayes, sb.fit_mle])
def test_a_spike_holds_any_fit_and_a_cost_too_until_it_has_passed(fit, logs):
    data = sb.read(logs / "last_day_spike.csv")
    held, by_cost = sb.release(fit(data, "GO"), max_intensity=1), sb.release(fit(data, "GO"), Warranty(0, 99, 1, 2, 9))
    assert held.target_chances[0] > 0.9 and held.met_now is False and held.time == by_cost.time > 120
    clean = weekly(np.append(data.counts, [0] * int(held.time - 120)))
    assert sb.release(fit(clean, "GO"), max_intensity=1).met_now


@pytest.mark.parametrize(
    ("log", "options", "opening"),
    [
        (FALLING, "--max-intensity 6", "Release now."),
        (FALLING, "--max-intensity 0.5", "Do not release yet. Test until"),
        (FALLING, "--max-intensity 6 --earliest 15", "The target is met now."),
        (FALLING, "--max-intensity 6 --testing 1 --fix 1 --field-fix 90 --period 26", "The target is met now, but"),
        (STEADY, "--max-intensity 30 --testing 1 --fix 1 --field-fix 90 --period 26", "The target is met now."),
        (FALLING, "--max-intensity 1e-40", "Do not release yet. The target is out of reach at this pace."),
        ([*FALLING, 1, 0, 1, 0, 14], "--max-intensity 30 --earliest 0", "Do not release yet."),
    ],
)
def test_every_output_gives_the_same_verdict(log, options, opening, tmp_path):
    weekly(log).to_frame().to_csv(path := tmp_path / "log.csv", index=False)
    arguments = [str(path), *options.split(), "--model", "GO"]
    gate, as_json = (CliRunner().invoke(app, ["release", *arguments, *flag]) for flag in ([], ["--json"]))
    plan = json.loads(as_json.stdout)["release"]
    met = not opening.startswith("Do not")
    assert (gate.exit_code, as_json.exit_code, plan["met_now"]) == (1 - met, 1 - met, met)
    assert plan["statement"].startswith(opening) and " ".join(gate.stdout.split()).startswith(plan["statement"])
    assert json.loads(as_json.stdout)["verdict"]["decision"] == ("go" if met else "not_yet")
    assert json.loads(CliRunner().invoke(app, ["analyze", *arguments, "--json"]).stdout)["release"] == plan


def test_a_target_met_only_before_the_failures_come_is_not_met():
    plan = sb.release(sb.from_params("weibull", {"theta": 50, "b": 1e-4, "k": 4}), max_intensity=1)
    assert plan.target_chances == (1,) and plan.met_now is False and "expects it to rise" in plan.reason


def test_growth_that_may_be_bursts_can_delay_a_release_but_not_advise_one():
    post = sb.fit_bayes(data := sb.datasets.load("ocs2"), "inflection_s")
    wait, go = (sb.release(post, Warranty(0, testing, 1, 15, 26)) for testing in (5, 5000))
    assert (wait.status, go.status) == ("later", "no_growth") and "growth_may_be_bursts" in codes(wait)
    assert sb.analyze(data, Warranty(0, 5, 1, 15, 26), models="inflection_s").plan.status == "no_growth"


def test_the_default_opens_one_interval_after_the_target_is_first_met():
    estimate = sb.fit_ensemble(weekly(FALLING), draws=2000)
    limits = (float(estimate.intensity(week).quantile(0.9)) for week in (10, 11.5, 14))
    long_met, just_met, ahead = (sb.release(estimate, max_intensity=limit) for limit in limits)
    assert long_met.met_now and not just_met.met_now and [hold.code for hold in just_met.holds] == ["only_just_met"]
    assert (just_met.time, ahead.time) == pytest.approx((12.5, 15), abs=0.15)


def test_a_steady_rate_in_bursts_seldom_gets_a_total():
    rng = np.random.default_rng(0)
    logs = [weekly(rng.negative_binomial(6 / 8, 1 / 9, 20)) for _ in range(30)]
    assert sum(foresees_growth(sb.fit_ensemble(log, draws=100)) for log in logs) <= 4


def test_the_seed_does_not_move_the_answer(tandem):
    plans = [sb.analyze(tandem, Warranty(0, 10, 1, 30, 26), seed, max_intensity=2).plan for seed in (1, 2, 10)]
    assert [plan.time for plan in plans] == pytest.approx([plans[0].time] * 3, rel=1e-6)


@pytest.mark.parametrize(("tilt", "time", "code"), [(5e-4, 30, "tie_broken"), (5e-3, 10, "near_tie"), (5e-2, 10, None)])
def test_of_two_times_that_cost_the_same_the_later_is_chosen(tilt, time, code, exact_posterior):
    def two_dips(t, curve):
        return 1 + np.minimum((t - 10) ** 2, 20 * tilt + (t - 30) ** 2) / 20

    plan = sb.release(exact_posterior, two_dips)
    assert plan.time == pytest.approx(time, abs=0.01)
    assert [found for found in codes(plan) if "tie" in found] == [code] * bool(code)


def test_no_date_is_named_beyond_reach(prasad):
    post = sb.fit_bayes(prasad, "musa_okumoto")
    far, free = (sb.release(post, max_intensity=0.01, require_growth=flag) for flag in (True, False))
    assert free.time > far.reach == pytest.approx(11 * prasad.end)
    assert (far.status, far.time) == ("target_unreachable", None) and "out of reach at this pace" in far.statement
    assert sb.release(sb.fit_bayes(weekly(FALLING + [0] * 200), "GO"), max_remaining=1).reach < 212 + 523


def test_a_boundary_fit_gives_no_plan_and_no_faults_left():
    result = sb.analyze(weekly([80, 9, 6, 5, 4, 3, 3, 3, *[2] * 8]), Warranty(0, 5, 1, 30, 26), models="weibull")
    fit = sb.fit_mle(sb.datasets.load("prasad"), "inflection_s")
    assert fit.status == "boundary" and np.isfinite(fit.remaining()) and re.search("remaining +no estimate", repr(fit))
    assert sb.compare(fit.data, ["inflection_s"]).table["remaining"].isna().all()
    assert (result.plan.mle_status, result.plan.mle_plan) == ("boundary", None) and result.plan.time
    assert "Maximum likelihood plan" not in repr(result)


def test_near_certainty_is_not_printed_as_certainty(exact_posterior):
    shown = repr(sb.release(exact_posterior, min_reliability=0.99999999, mission=1e-9, confidence=0.999999))
    assert "0.99999999 " in shown and "99.9999% is needed" in shown and "100%" not in shown and "finer than" in shown
    assert list(map(text.nines, (0.999999, 0.9996, 0.5, 1))) == ["99.9999%", "99.96%", "50%", "over 99.9999999%"]
    assert text.number(0.999999) == "0.999999"
    assert [text.percent_beside(chance, 0.9) for chance in (0.8998, 0.9, 0.85)] == ["89.98%", "90%", "85%"]


def test_release_warns_of_bursts_as_analyze_does():
    path = str(sb.datasets.path("medical_records"))
    shown = CliRunner().invoke(app, ["release", path, "--model", "GO", "--max-remaining", "5"]).stdout
    assert "Warning: Failures come in bursts" in shown
    assert "overdispersed" in codes(sb.release(sb.fit_bayes(sb.read(path), "GO"), max_remaining=5))


@st.composite
def growing_logs(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    return rng.poisson(-rng.uniform(100, 300) * np.diff(np.exp(-rng.uniform(2.5, 4) * np.linspace(0, 1, 41))))


@settings(max_examples=4)
@given(growing_logs(), st.sampled_from([1 / 52, 168.0]))
def test_the_unit_of_time_does_not_matter(log, factor):
    base, scaled = (quick(weekly(log).rescaled(f), max_intensity=0.3 / f) for f in (1, factor))
    assert (scaled.status, scaled.time / factor) == (base.status, pytest.approx(base.time, rel=0.01))


@settings(max_examples=4)
@given(growing_logs())
def test_the_binning_matters_little(log):
    fine, coarse = (quick(data, max_intensity=0.3) for data in (weekly(log), weekly(log).binned(20)))
    assert (coarse.status, coarse.time) == (fine.status, pytest.approx(fine.time, rel=0.1))


@settings(max_examples=4)
@given(growing_logs(), st.integers(1, 30))
def test_idle_time_only_delays(log, idle):
    before, after = (
        sb.analyze(weekly([*log, *[0] * n], [40] * 40 + [0] * n), max_intensity=0.3).plan for n in (0, idle)
    )
    assert after.target_chances == before.target_chances and after.time == pytest.approx(before.time + idle, rel=1e-3)


@settings(max_examples=4)
@given(growing_logs(), st.integers(1, 5))
def test_clean_time_never_moves_the_date_later_nor_failures_earlier(log, more):
    logs = (log, np.append(log, [0] * more), log + more * (np.arange(40) == 39))
    before, cleaner, worse = (quick(weekly(x), max_intensity=0.3).time or np.inf for x in logs)
    assert cleaner <= max(before, 40 + more) * 1.01 and worse >= before * 0.99
