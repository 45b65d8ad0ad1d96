import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import srgm_bayes as sb

REFERENCE = Path(__file__).parents[1] / "reference"
TINY_DATA = [
    sb.FailureTimes([], end=5),
    sb.FailureTimes([2]),
    sb.FailureTimes([0, 0, 3], end=9),
    sb.FailureCounts([1], [4]),
]


@pytest.mark.parametrize(
    "row", list(pd.read_csv(REFERENCE / "maximum_likelihood.csv").itertuples()), ids=lambda r: f"{r.dataset}-{r.model}"
)
def test_reference_maxima(row):
    data, fixed = sb.datasets.load(row.dataset).rescaled(1 / row.times_divided_by), json.loads(row.fixed)
    fit = sb.fit_mle(data, row.model, fixed)
    assert (fit.status, fit.log_likelihood) == (row.status, pytest.approx(row.log_likelihood, abs=2e-6))
    if row.status == "converged":
        assert (fit.params["theta"], fit.params["b"]) == pytest.approx((row.theta, row.b), rel=1e-5)
    if pd.notna(row.printed_theta):
        printed = sb.from_params(row.model, {"theta": row.printed_theta, "b": row.printed_b}, data, fixed=fixed)
        assert printed.log_likelihood == pytest.approx(row.log_likelihood_at_printed, abs=1e-4)


@pytest.mark.parametrize(
    "row", list(pd.read_csv(REFERENCE / "least_squares.csv").itertuples()), ids=lambda r: f"{r.dataset}-{r.model}"
)
def test_least_squares_reaches_the_best_known(row):
    mse = sb.fit_lsq(sb.datasets.load(row.dataset), row.model).criteria()["mse"]
    assert mse <= min(1.001 * row.printed_mse, 1.01 * row.best_known_mse)


def test_no_finite_estimate_is_said_and_not_shown():
    fit = sb.fit_mle(sb.datasets.load("hayakawa_telfar"), "GO")
    assert "No finite" in fit.reason and "no estimate" in repr(fit)
    assert np.isinf(fit.remaining()) and fit.mean(1).attrs["status"] == "boundary"
    theta = fit.intervals().loc["theta"]
    assert pd.isna(theta.estimate) and 30 < theta.lower < 100 and np.isinf(theta.upper)


@pytest.mark.parametrize("mean_share", [0.45, 0.495, 0.5, 0.505, 0.6])
def test_goel_okumoto_has_a_maximum_only_below_half_the_window(mean_share):
    data = sb.FailureTimes(mean_share + np.linspace(-0.3, 0.3, 40), end=1)
    assert sb.fit_mle(data, "GO").status == ("converged" if mean_share < 0.5 else "boundary")


def test_profile_limits_sit_at_the_chi_square_drop(prasad):
    fit = sb.fit_mle(prasad, "GO")
    for theta in fit.intervals(0.95).loc["theta", ["lower", "upper"]]:
        best = optimize.minimize_scalar(
            lambda b, a=theta: a * (1 - np.exp(-b * prasad.end)) - np.log(a * b * np.exp(-b * prasad.times)).sum(),
            bounds=(0.01, 2),
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@pytest.mark.parametrize("name", [name for name in sb.models.names() if name != "lee_dependent"])
def test_time_units_change_no_fit(name, tandem):
    base = sb.fit_mle(tandem, name)
    for factor in (1e-6, 1e6):
        scaled = sb.fit_mle(tandem.rescaled(factor), name)
        assert (scaled.status, scaled.log_likelihood) == (base.status, pytest.approx(base.log_likelihood, abs=1e-3))


@pytest.mark.parametrize("name", sb.models.names())
def test_next_to_no_data_gives_a_sound_answer(name):
    for data in TINY_DATA:
        fits = [sb.fit_mle(data, name), sb.fit_lsq(data, name)]
        assert all("nan" not in repr(fit).split() and not np.isnan(fit.mean(2 * data.end)) for fit in fits)
        assert data.n or all(fit.status == "boundary" for fit in fits)


@pytest.mark.parametrize(
    ("name", "identified"), {"YE": 3, "YR": 3, "ZFR": 4, "TP": 5, "KSRGM": 3, "TC": 4, "3P": 4, "DP2": 3}.items()
)
def test_redundant_parameters_are_held_and_not_charged_for(name, identified, tandem):
    fit = sb.fit_mle(tandem, name)
    assert fit.criteria()["aic"] == pytest.approx(2 * identified - 2 * fit.log_likelihood)
    assert "holds" in fit.notes[0]


@pytest.mark.parametrize(
    ("name", "fixed"), [("YR", {"alpha": 0.5}), ("KSRGM", {"theta": 20}), ("TC", {"a": 0.2}), ("ZFR", {"p": 0.2})]
)
def test_fixing_a_redundant_parameter_costs_nothing(name, fixed):
    data = sb.datasets.load("ocs2")
    assert sb.fit_mle(data, name, fixed).log_likelihood == pytest.approx(
        sb.fit_mle(data, name).log_likelihood, abs=0.01
    )


def test_fixing_a_parameter_whose_unit_depends_on_another(tandem):
    free = sb.fit_mle(tandem, "weibull")
    assert sb.fit_mle(tandem, "weibull", {"b": free.params["b"]}).params == pytest.approx(free.params, rel=1e-4)


def test_bootstrap_of_a_constant_rate_is_poisson(prasad):
    draws = sb.bootstrap(sb.fit_mle(prasad, "constant"), 1000).mean(prasad.end)
    assert (float(draws.mean()), float(draws.var())) == pytest.approx((30, 30), rel=0.12)


def test_bootstrap_keeps_and_reports_boundary_refits():
    boot = sb.bootstrap(sb.fit_mle(sb.datasets.load("ocs1").until(11), "GO"), 200)
    assert boot.statuses["boundary"] > 0 and "kept" in boot.warnings[-1]
    assert int(np.isinf(boot.remaining()).sum()) == boot.statuses["boundary"]
