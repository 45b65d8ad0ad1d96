"""Change points, against a search by hand and against quadrature."""

import numpy as np
import pytest
from scipy import optimize, stats

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import parameter_draws
from srgm_bayes.models import with_change_point

PRASAD = sb.datasets.load("prasad")


def mean(t, theta, b, tau, ratio):
    return theta * -np.expm1(-b * (np.minimum(t, tau) + ratio * np.maximum(t - tau, 0)))


def log_likelihood(data, theta, b, tau, ratio):
    if data.kind == "counts":
        return stats.poisson.logpmf(data.counts, np.diff(mean(np.append(0, data.ends), theta, b, tau, ratio))).sum()
    rates = b * (theta - mean(data.times, theta, b, tau, ratio)) * np.where(data.times > tau, ratio, 1)
    return np.log(rates).sum() - mean(data.end, theta, b, tau, ratio)


def simulated(seed):
    warped = np.sort(np.random.default_rng(seed).exponential(80, 60))
    times = np.where(warped < 20, warped, 20 + (warped - 20) / 4)
    return sb.FailureTimes(times[times < 70], 70)


def test_the_reference_fit_is_two_constant_rates():
    fit = sb.fit_mle(PRASAD, with_change_point("GO"))
    assert (fit.log_likelihood, fit.params["tau"]) == pytest.approx((-114.75260, 186.34), abs=1e-5)
    assert (fit.status, fit.shown_params()["theta"], fit.shown_remaining()) == ("boundary", None, np.inf)


@pytest.mark.parametrize("data", [simulated(0), simulated(1).binned(14)], ids=["times", "counts"])
def test_no_moment_does_better(data):
    fit = sb.fit_mle(data, with_change_point("GO"))
    assert fit.log_likelihood == pytest.approx(log_likelihood(data, **fit.params))
    moments = np.linspace(15, 45, 31) if data.kind == "counts" else [*data.times[2:-3], *data.times[3:-2] - 1e-7]

    def best(tau):
        found = optimize.minimize(lambda x: -log_likelihood(data, *np.exp(x[:2]), tau, np.exp(x[2])), [4.1, -4.4, 1])
        return -found.fun

    with np.errstate(all="ignore"):
        assert fit.log_likelihood > np.nanmax([best(tau) for tau in moments]) - 1e-5
    known = sb.fit_mle(data, with_change_point("GO", fit.params["tau"]))
    assert fit.criteria()["aic"] == pytest.approx(known.criteria()["aic"] + 2)
    assert sb.fit_mle(data.rescaled(1e-5), fit.model).params["tau"] == pytest.approx(1e-5 * fit.params["tau"], rel=1e-3)
    table = fit.intervals()
    assert (table["lower"] < table["estimate"]).all() and (table["estimate"] < table["upper"]).all()


@pytest.mark.parametrize("name", sb.models.names())
def test_any_curve_takes_a_change(name, tandem):
    plain = sb.fit_mle(tandem, name)
    changed = sb.from_params(with_change_point(name, 5), plain.params | {"ratio": 2.0}, tandem)
    np.testing.assert_allclose(changed.mean([3, 9]), plain.mean([3, 13]), rtol=1e-6)
    assert float(changed.intensity(9)) == pytest.approx(2 * float(plain.intensity(13)), rel=1e-5)


def test_the_posterior_of_the_change_agrees_with_quadrature():
    priors = {"rate": stats.gamma(2, scale=0.05), "ratio": stats.lognorm(1), "tau": stats.uniform(0, PRASAD.end)}
    taus, ratios = np.linspace(0, PRASAD.end, 4001)[1:-1, None], priors["ratio"].ppf((np.arange(4000) + 0.5) / 4000)
    after = PRASAD.n - np.searchsorted(PRASAD.times, taus)
    log_density = after * np.log(ratios) - (2 + PRASAD.n) * np.log(20 + taus + ratios * (PRASAD.end - taus))
    exact = np.exp(log_density - log_density.max()).sum(axis=1).cumsum()
    draws = parameter_draws(sb.fit_bayes(PRASAD, with_change_point("constant"), priors))["tau"]
    assert np.abs((draws < taus).mean(axis=1) - exact / exact[-1]).max() < 0.03


def test_with_too_few_failures_only_the_posterior_exists():
    post = sb.fit_bayes(sb.FailureTimes([1, 2, 5], 30), with_change_point("GO"))
    assert post.mle.status == "failed" and post.mle.reason.startswith("An unknown change needs 3 failures on each side")
    assert "nan" not in repr(post.mle).split() and "Maximum likelihood" not in repr(
        sb.release(post, max_intensity=0.01)
    )


def test_a_known_change_is_in_calendar_time_on_an_effort_clock_too(tandem):
    result = sb.analyze(tandem, models="GO+change=12")
    assert result.estimate.params["tau"] == pytest.approx(tandem.effort[11])
    # The first forecasts come before the change.
    assert result.backtest(3).table.index[0] < 12


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: with_change_point("JM"), "Poisson curve"),
        (lambda: with_change_point(with_change_point("GO")), "already"),
        (lambda: with_change_point("GO", -1), "positive"),
        (lambda: sb.fit_mle(PRASAD, with_change_point("GO", 900)), "both sides"),
        (lambda: sb.fit_mle(PRASAD, with_change_point("GO", 90), {"tau": 80}), "holds tau at 90"),
        (lambda: sb.plots.change_point(sb.fit_mle(PRASAD, "GO")), "no unknown change"),
    ],
)
def test_what_cannot_be_done_is_explained(call, cause):
    with pytest.raises(sb.DataError, match=cause):
        call()
