import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

RANGES = {"total": (100, 200), "half_found": (4, 8), "unit": "weeks"}


@pytest.fixture(scope="module")
def plan():
    return sb.from_prior("GO", **RANGES, start="2027-01-04")


@pytest.mark.parametrize("model", [None, "GO", "weibull", "inflection_s", "musa_basic", "phase_type_2"])
def test_ranges_become_the_total_and_the_time_to_find_half(model):
    plan = sb.from_prior(model, **RANGES, draws=2000)
    totals = plan.remaining().values
    assert np.quantile(totals, [0.05, 0.95]) == pytest.approx([100, 200], rel=0.005)
    half_found = [(plan.mean(week).values >= totals / 2).mean() for week in (4, 8)]
    assert half_found == pytest.approx([0.05, 0.95], abs=0.002)


def test_distributions_give_the_prior_predictive_and_its_date():
    # A gamma total makes the count negative binomial.
    plan = sb.from_prior("GO", {"theta": stats.gamma(8, scale=10), "b": 0.1}, draws=40_000)
    exact = stats.nbinom(8, 1 / (1 + 10 * (1 - np.exp(-1))))
    assert plan.prediction_band(10).iloc[0].tolist() == pytest.approx(exact.ppf([0.05, 0.5, 0.95]), abs=1)
    date = np.log(stats.gamma(8, scale=10).ppf(0.9) * 0.1 / 0.5) / 0.1
    assert sb.release(plan, min_mtbf=2).time == pytest.approx(date, rel=1e-3)


def test_musas_parameters_take_ranges():
    plan = sb.from_prior("musa_logarithmic", {"lambda0": (10, 20), "theta": 0.02}, unit="hours")
    assert plan.band(0, "intensity").iloc[0].tolist() == pytest.approx([10, 200**0.5, 20], rel=1e-3)
    time = (1 - 1 / sb.prior_between(10, 20).ppf(0.9)) / 0.02
    assert sb.release(plan, min_mtbf="1 hour").statement == f"Plan for {np.ceil(time):.0f} hours of testing."


@pytest.mark.parametrize("model", [None, "GO"])
def test_earlier_releases_alone_make_a_plan(model):
    history = sb.simulate("GO", {"theta": 200, "b": 0.1}, ends=range(1, 61), size=5, unit="weeks")
    plan = sb.from_prior(model, history=history)
    low, median, high = plan.prediction_band("20 weeks").iloc[0]
    assert median == pytest.approx(200 * (1 - np.exp(-2)), rel=0.15) and high < 5 * low
    in_days = sb.from_prior(model, history=history, unit="days").prediction_band("20 weeks").iloc[0]
    assert in_days["median"] == pytest.approx(median, rel=0.05)


def test_it_answers_in_dates_and_survives_saving(plan, tmp_path):
    decided = sb.release(plan, sb.costs.Warranty(0, 20, 1, 30, "6 months"), max_intensity=1, ship="2027-09-01")
    assert decided.statement.startswith("Plan for") and decided.date.startswith("2027-07") and decided.ship.met
    assert plan.forecast("2027-01-17").equals(plan.forecast(2).rename("forecast"))
    for made in (decided, sb.release(sb.from_prior(**RANGES, draws=400), max_faults=5)):
        sb.save(made, tmp_path / "plan.nc")
        again = sb.load(tmp_path / "plan.nc")
        assert str(again) == str(made) and again.estimate.summary().equals(made.estimate.summary())
    assert set(plan.idata.prior.data_vars) == {"theta", "b", "total", "half_found"}


@pytest.mark.parametrize(("model", "limit"), [("delayed_s", 1), ("GO", 100)])
def test_beliefs_alone_never_open_the_gate(model, limit):
    decided = sb.release(sb.from_prior(model, **RANGES), max_intensity=limit)
    assert decided.met_now is False and decided.time >= np.log(10) / limit and "Release now" not in str(decided)


def test_a_log_is_set_against_the_plan(plan, tandem):
    positions = {
        theta: plan.against(sb.simulate("GO", {"theta": theta, "b": 0.12}, ends=range(1, 11))).position
        for theta in (40, 140, 400)
    }
    assert positions == {40: "below", 140: "inside", 400: "above"}
    in_days = sb.FailureCounts(7 * tandem.ends, tandem.counts, unit="days")
    assert (plan.against(in_days).table.to_numpy() == plan.against(tandem).table.to_numpy()).all()
    assert sb.plots.tracking(plan.against(tandem)).get_title("left") == "The test against its plan"
    fitted = plan.forecaster.fit(tandem)
    assert "between 100 and 200" in fitted.priors["theta"] and "between 0.0867 and 0.173" in fitted.priors["b"]


def test_the_plan_holds_nine_in_ten_of_its_own_logs(plan):
    counts = np.array([log.n for log in sb.simulate(plan, ends=[6], size=2000, seed=3)])
    low, _, high = plan.prediction_band(6).iloc[0]
    assert np.mean((low <= counts) & (counts <= high)) == pytest.approx(0.905, abs=0.025)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "both total and half_found"),
        ({"total": (100, 200)}, "both total and half_found"),
        ({"model": "GO", "priors": {"theta": (5, 9)}}, "each of theta, b"),
        ({"model": "GO", "priors": {"b": 0.1}, **RANGES}, "only one of the two"),
        ({"model": "musa_okumoto", **RANGES}, "a limit on its faults"),
        ({"total": (200, 100), "half_found": 5}, "the lower first"),
        ({"total": (0, 100), "half_found": 5}, "positive"),
        ({"total": 100, "half_found": "5 weeks", "unit": "runs"}, "Give it in runs"),
        ({"priors": {"theta": 5}}, "name one"),
        ({"total": 100, "half_found": 5, "start": "2027-01-04"}, "needs a unit"),
    ],
)
def test_beliefs_that_make_no_plan_are_refused(arguments, message):
    with pytest.raises(sb.DataError, match=message):
        sb.from_prior(**arguments)


def test_the_command_plans_and_then_follows_the_log(tmp_path):
    saved, chart, log = (
        str(path) for path in (tmp_path / "plan.nc", tmp_path / "plan.svg", sb.datasets.path("tandem"))
    )
    beliefs = ["--total", "100,200", "--half-found", "4 weeks,8 weeks", "--model", "GO"]
    first = CliRunner().invoke(app, ["plan", *beliefs, "--max-intensity", "1", "--save", saved])
    assert first.stdout.startswith("Plan for 29 weeks of testing.")
    later = json.loads(CliRunner().invoke(app, ["plan", log, "--from", saved, "--chart", chart, "--json"]).stdout)
    assert (later["tracking"]["position"], later["release"]["statement"]) == ("inside", "Plan for 29 weeks of testing.")
    assert (
        later["updated"]["time"] > 20
        and "No test has run" not in CliRunner().invoke(app, ["plan", log, "--from", saved]).stdout
    )
    assert "chance of passing" in CliRunner().invoke(app, ["demonstrate", "--min-mtbf", "1", "--growth", saved]).stdout
    (config := tmp_path / "musa.toml").write_text(
        'forecaster.models = "musa_basic"\npriors = {lambda0 = [8, 12], total = [80, 200]}'
    )
    assert CliRunner().invoke(app, ["plan", "--config", str(config), "--min-mtbf", "50"]).stdout.startswith("Plan for")
    for words, cause in (([], "--half-found"), (["--from", saved, *beliefs], "stands as it was")):
        refused = CliRunner().invoke(app, ["plan", *words])
        assert refused.exit_code == 2 and cause in refused.stderr
