import json

import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app


@pytest.mark.parametrize("limit", [2.0, 8.0])
def test_a_time_between_failures_and_an_availability_are_limits_on_the_rate(analysis, limit):
    plain = sb.release(analysis.estimate, max_intensity=limit)
    for asked in ({"min_mtbf": 1 / limit}, {"min_availability": 1 / (1 + limit / 84), "restore_time": "2 hours"}):
        plan = sb.release(analysis.estimate, **asked)
        assert (plan.met_now, plan.target_chances) == (plain.met_now, plain.target_chances)
        assert plan.time == pytest.approx(plain.time)


def test_they_cannot_pass_on_less_testing_than_a_demonstration_takes():
    post = sb.fit_bayes(sb.FailureTimes([], 150, unit="hours"), "constant")
    for asked in ({"min_mtbf": "100 hours"}, {"min_availability": 1 / 1.02, "restore_time": 2}):
        plan = sb.release(post, **asked)
        assert not plan.met_now and "230 hours" in plan.reason


def test_availability_follows_the_intensity(analysis):
    estimate = analysis.estimate
    assert estimate.availability("7 hours", [20, 30]).values == pytest.approx(
        1 / (1 + estimate.intensity([20, 30]) / 24)
    )
    with pytest.raises(sb.DataError, match="needs restore_time"):
        sb.release(estimate, min_availability=0.99)


def test_they_reach_the_command_and_a_saved_file(tmp_path):
    saved, flags = str(tmp_path / "a.nc"), ["--min-mtbf", "1 day", "--restore-time", "2 hours", "--model", "GO"]
    shown = CliRunner().invoke(app, ["analyze", str(sb.datasets.path("ocs1")), *flags, "--save", saved]).stdout
    assert "mean time between failures of at least 1 day" in " ".join(shown.split()) and "Availability now" in shown
    found = json.loads(CliRunner().invoke(app, ["analyze", saved, "--max-faults", "9", "--json"]).stdout)
    assert found["release"]["targets"][0]["value"] == pytest.approx(1 / 7)
    assert found["availability"]["lower"] == pytest.approx(1 / (1 + found["intensity"]["upper"] / 84))


@pytest.mark.parametrize("model", [None, "constant", "goel_okumoto", "musa_okumoto"])
def test_a_log_with_no_failure_is_told_how_long_the_standard_test_takes(model):
    for hours in (20, 100, 150, 229):
        verdict = sb.analyze(sb.FailureTimes([], hours, unit="hours"), models=model, max_intensity=0.01).verdict
        assert verdict.decision == "not_yet" and verdict.time >= 230.258
        assert "230 hours" in verdict.reason and "slowing" not in str(verdict)
