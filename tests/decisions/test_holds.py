"""Holds on a sudden quiet, on data that cannot be trusted, and on a belief."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.data.newest import smooth_trend, sudden_quiet
from srgm_bayes.decisions.quiet import SURE
from srgm_bayes.readers.layouts import stray
from tests.decisions.test_gate import FALLING, STEADY, codes, quick, weekly
from tests.readers.files import read

HOLIDAY = "steady_then_holiday.csv --max-intensity 1 --end 2026-04-26"


@pytest.fixture
def gate(logs):
    def run(line):
        name, *options = line.split()
        result = CliRunner().invoke(app, ["release", str(logs / name), *options, "--json"])
        return result.exit_code, json.loads(result.stdout)

    return run


def holds(plan):
    return [hold.code for hold in plan.holds]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (HOLIDAY, "Did testing go on"),
        ("future_zeros.csv --max-intensity 5", "Did testing go on"),
        ("mistyped_year.csv --max-intensity 1", "2027-03-03 in row 186"),
        ("skipped_weeks.csv --max-intensity 5", "weeks from 9 to 19. Were they tested?"),
        ("closed_only.csv --end 2026-07-03 --max-intensity 1.5", "The export looks incomplete"),
        ("first_page_only.json --end 2026-04-12 --max-intensity 1", "another page follows"),
        ("one_quiet_week.csv --max-intensity 2", "would take 1.15 weeks"),
    ],
)
def test_each_hold_names_its_cause_and_the_statement_that_lifts_it(line, words, gate):
    code, held = gate(line)
    reason = held["release"]["reason"]
    assert code == 1 and words in reason
    statement = reason.split("--confirm ")[1].split(")")[0]
    _, lifted = gate(f"{line} --confirm {statement}")
    assert words not in lifted["release"]["reason"] and lifted["release"]["confirmed"] == [statement]


@pytest.mark.parametrize(
    "line",
    [
        f"{HOLIDAY} --idle 2026-04-13..2026-04-26",
        "steady_then_holiday.csv --unit weeks --max-intensity 4",
        "import_on_day_one.csv --max-intensity 1",
    ],
)
def test_logs_with_no_growth_once_they_are_understood(line, gate):
    code, answer = gate(line)
    assert (code, answer["release"]["status"]) == (1, "no_growth")


def test_calendar_weeks_keep_their_numbers(gate):
    code, answer = gate("calendar_weeks.csv --end 38 --max-intensity 1")
    plan = answer["release"]
    assert (code, answer["data"]["end"]) == (1, 8) and f"week {30 + plan['time']:.3g}," in plan["statement"]


def test_quiet_holds_until_it_has_outlasted_a_break_or_is_explained():
    plans = {weeks: quick(weekly(STEADY + [0] * weeks), max_intensity=5) for weeks in (2, 7, 9)}
    assert holds(plans[2])[0] == holds(plans[7])[0] == "sudden_quiet"
    assert plans[7].time == pytest.approx(24) and "lifts by itself after 24 weeks" in plans[2].reason
    assert "--idle 17..18" in plans[2].reason and plans[9].met_now
    assert sb.release(plans[7].estimate, max_intensity=5, confirm="testing_went_on").met_now
    assert quick(weekly(STEADY + [0] * 7, [40] * 23), max_intensity=5).met_now


def test_a_cost_alone_is_held_too():
    plan = quick(weekly(STEADY + [0] * 4), cost=sb.costs.Warranty(0, 500, 1, 10, 26))
    assert holds(plan) == ["sudden_quiet"] and plan.status != "now"


def test_breaks_are_found_and_smooth_growth_is_left_alone():
    rng, means = np.random.default_rng(0), 30 * np.exp(-np.arange(20) / 20)

    def share_held(means):
        found = [sudden_quiet(weekly(rng.poisson(means)), 12) for _ in range(100)]
        return np.mean([bool(quiet and quiet.chance < SURE) for quiet in found])

    assert share_held(means * (np.arange(20) < 18)) >= 0.95 and share_held(means) <= 0.04


def test_a_drop_that_may_be_chance_is_stated_as_an_assumption():
    plan = quick(weekly([*FALLING[:8], 0, 0]), max_intensity=1)
    assert "assumes_testing" in codes(plan) and "sudden_quiet" not in holds(plan)


def test_an_export_that_says_it_is_short_never_passes():
    created = np.datetime64("2026-01-05") + np.repeat(np.arange(5) * 7, [50, 25, 15, 7, 3])
    issues = [{"key": f"A-{i}", "fields": {"created": str(day)}} for i, day in enumerate(created)]
    whole, short = (read(json.dumps({"total": n, "issues": issues}), end="2026-06-01") for n in (100, 400))
    assert quick(whole, max_intensity=1).met_now and holds(quick(short, max_intensity=1)) == ["export_incomplete"]


def test_time_that_has_not_passed_is_no_evidence(logs, monkeypatch):
    monkeypatch.setattr(stray, "today", lambda: dt.date(2026, 4, 1))
    plan = quick(sb.read(logs / "weekdays_only.csv", end="2026-12-01"), max_intensity=1)
    assert holds(plan) == ["dates_in_doubt"] and "in the future" in plan.reason


def test_a_replay_is_not_held_by_a_typo_that_comes_later(logs):
    table = sb.replay(sb.read(logs / "mistyped_year.csv"), max_intensity=6, cuts=5).table
    assert (table["met_now"].iloc[0], table["hold"].iloc[-1]) == (True, "dates_in_doubt")


def test_an_import_is_known_faults_and_no_growth(logs):
    data, kept = (sb.read(logs / "import_on_day_one.csv", keep_imports=keep) for keep in (False, True))
    assert data.n == kept.n == 182
    assert not sb.laplace_test(data).growing and sb.laplace_test(kept).growing


def test_a_belief_cannot_open_the_gate_alone():
    data = weekly([49, 41, 35, 29, 24, 20, 17, 14, 12, 9])
    alone, believed = (sb.analyze(data, max_remaining=30, total=total).plan for total in (None, (251, 270)))
    assert alone.target_chances[0] < 0.5 and believed.target_chances[0] > 0.9
    assert holds(believed) == ["ready_by_prior_alone"] and not believed.met_now
    assert sb.release(believed.estimate, max_remaining=30, confirm="belief_is_sound").met_now


def test_a_total_below_the_faults_found_is_held_with_their_number():
    result = sb.analyze(weekly(FALLING), max_remaining=30, total=(5, 20), confirm="belief_is_sound")
    assert "total_below_found" in holds(result.plan) and not result.plan.met_now
    assert "the 120 already found" in result.plan.reason and "give 125 to 140" in result.plan.reason


def test_an_unknown_statement_is_refused(tandem):
    with pytest.raises(sb.DataError, match="testing_went_on"):
        sb.analyze(tandem, max_intensity=1, confirm="all_is_well")


def test_a_warning_that_version_2_saved_holds_too(pytestconfig):
    estimate = sb.load(pytestconfig.rootpath / "tests" / "saved" / "v2_short_export.nc")
    assert "export_incomplete" in holds(sb.release(estimate, max_intensity=1))


def test_idle_weeks_lift_no_hold():
    quiet = weekly(STEADY + [0] * 9)
    assert "assumes_testing" in codes(quick(quiet, max_intensity=5))
    plan = quick(quiet.with_schedule(sb.Schedule(idle="23..27")), max_intensity=5)
    assert holds(plan) == ["sudden_quiet"] and plan.time == pytest.approx(29)
    spiked = weekly([*FALLING, 1, 0, 1, 9])
    waits = [quick(spiked.with_schedule(sb.Schedule(idle=idle)), max_intensity=9) for idle in (None, "17..20")]
    assert holds(waits[0]) == ["late_spike"] and waits[1].time == pytest.approx(waits[0].time + 4)


def test_the_days_off_that_a_hold_suggests_have_no_report(gate):
    assert "--idle 2026-04-13..2026-04-26" in gate(HOLIDAY)[1]["release"]["reason"]


def test_a_log_in_doubt_gets_one_piece_of_advice_and_no_chance(logs):
    plan = quick(sb.read(logs / "mistyped_year.csv"), max_intensity=1)
    assert "--idle" not in repr(plan) and "likely now" not in repr(plan)


def test_a_doubt_that_the_user_has_settled_is_no_warning(logs):
    estimate = sb.fit_mle(sb.read(logs / "closed_only.csv"), "GO")
    results = (sb.analyze(estimate, max_intensity=1, confirm=word) for word in (None, "export_is_whole"))
    assert [any("looks incomplete" in text for text in result.warnings) for result in results] == [True, False]


def test_a_pass_that_the_whole_log_does_not_bear_out_waits_longer():
    # The true rate is 40 exp(-t / 10), so it is over this limit until week 23.
    counts = np.round(-400 * np.diff(np.exp(-np.arange(19) / 10))).tolist()
    rate, fall = smooth_trend(weekly(counts))
    assert [rate, fall] == pytest.approx([40 * np.exp(-1.8), 0.1], rel=0.05)
    estimate = sb.fit_ensemble(weekly([*counts, 1, 1, 0]), draws=2000)
    plan = sb.release(estimate, max_intensity=float(estimate.intensity(19.5).quantile(0.9)), confirm="testing_went_on")
    assert min(plan.target_chances) > 0.9 and [hold.code for hold in plan.holds] == ["only_just_met"]


@pytest.mark.parametrize("by", ["", 'data.by = "Priority"'])
def test_an_end_in_the_project_file_that_the_export_has_outgrown_holds_the_release(by, tmp_path):
    export = sb.datasets.path("tandem").with_name("made_up_tracker.csv")
    lines = [f"data.file = {json.dumps(str(export))}", by, 'reading.end = "2026-04-24"', "target.max_intensity = 5"]
    (file := tmp_path / "srgm.toml").write_text("\n".join(lines))
    held, asked, confirmed = (
        CliRunner().invoke(app, ["release", "--config", str(file), *more])
        for more in ([], ["--end", "2026-04-24"], ["--confirm", "reading_is_right"])
    )
    assert (held.exit_code, asked.exit_code, confirmed.exit_code) == (1, 0, 0)
    later = sb.read(export).n - sb.read(export, end="2026-04-24").n
    assert all(f"leaves out {later} reports made since" in " ".join(run.stdout.split()) for run in (held, asked))


def test_the_days_off_that_are_suggested_are_those_with_no_report():
    def verdict(**options):
        days = pd.date_range("2026-01-05", periods=100)
        counts = np.concatenate([np.tile([3, 4], 40), [0, 1, 1], np.zeros(14, int), [1, 0, 1]])
        data = sb.read(pd.DataFrame({"Created": days.repeat(counts)}), **options)
        return sb.analyze(data, max_intensity=2).verdict

    assert "2026-03-29..2026-04-11" in verdict().next_step
    assert "in the last 20 days (apart from the days off)" in verdict(idle="2026-03-29..2026-04-11").reason
