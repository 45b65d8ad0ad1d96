import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

import srgm_bayes as sb

GO = {"theta": 200.0, "b": 0.006}
LAGS = {
    "GO+constant_lag": ({"lag": 3.0}, None),
    "GO+exponential_lag_poisson": ({"fix_rate": 0.04}, stats.expon(scale=25)),
    "GO+gamma_lag": ({"lag": 20.0, "lag_shape": 0.6}, stats.gamma(0.6, scale=20 / 0.6)),
}


@pytest.fixture(scope="module")
def musa():
    return sb.datasets.load("musa_t1")


def found_by(t):
    return GO["theta"] * -np.expm1(-GO["b"] * np.maximum(t, 0))


@pytest.mark.parametrize(
    ("name", "rate", "log_likelihood"),
    [
        ("musa_t1", 0.0410619, -63.8892),
        ("iie2016_ds1", 1.015160, -54.1960),
        ("iie2016_ds2", 0.698100, -52.3897),
        ("openproj", 0.0457742, -117.1770),
    ],
)
def test_reference_values_of_the_binomial_likelihood(name, rate, log_likelihood, logs):
    data = sb.read(sb.datasets.path(name) if name == "musa_t1" else logs / "fixing" / f"{name}.csv")
    fit, plain = sb.fit_mle(data, sb.models.with_lag("GO")), sb.fit_mle(data, "GO")
    assert fit.params["fix_rate"] == pytest.approx(rate, rel=1e-5)
    assert fit.log_likelihood - plain.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)


@pytest.mark.parametrize("name", LAGS)
def test_expected_fixes_and_their_likelihood_by_quadrature(name, musa):
    params, lag = LAGS[name]
    ends = musa.ends
    exact = (
        found_by(ends - 3)
        if lag is None
        else [integrate.quad(lambda u, t=t: found_by(t - u) * lag.pdf(u), 0, t)[0] for t in ends]
    )
    given = sb.from_params(name, GO | params, musa)
    assert given.fixes(ends).values == pytest.approx(exact, rel=1e-3)
    fixed = np.diff(np.loadtxt(sb.datasets.path("musa_t1"), delimiter=",", skiprows=1)[:, 2], prepend=0)
    means = np.diff([found_by(ends), exact], prepend=0)
    assert given.log_likelihood == pytest.approx(stats.poisson.logpmf([musa.counts, fixed], means).sum(), abs=0.02)


@pytest.mark.parametrize("name", [*LAGS, "GO+exponential_lag"])
def test_pymc_has_the_same_likelihood(name, musa):
    params = GO | LAGS.get(name, ({"fix_rate": 0.04},))[0]
    with pm.Model() as graph:
        sb.pymc_likelihood(musa, name, params)
    found = graph.compile_logp(mode="FAST_COMPILE")({})
    assert found == pytest.approx(sb.from_params(name, params, musa).log_likelihood)


def test_every_curve_takes_a_lag(musa):
    for name in sb.models.names():
        fit = sb.fit_mle(musa, name)
        both = sb.from_params(f"{name}+gamma_lag", fit.params | {"lag": 10.0, "lag_shape": 2.0}, musa)
        assert np.isfinite(both.log_likelihood) and 0 < both.fixes(300) < both.mean(300), name


def test_the_posterior_of_the_fix_rate_by_quadrature(musa):
    prior = stats.gamma(2, scale=0.05)
    post = sb.fit_bayes(musa, "GO+exponential_lag", {"fix_rate": prior})
    rates = np.linspace(0.02, 0.07, 60)
    fits = [sb.from_params("GO+exponential_lag", GO | {"fix_rate": rate}, musa).log_likelihood for rate in rates]
    exact = np.average(rates, weights=np.exp(fits - np.max(fits)) * prior.pdf(rates))
    assert float(post.idata.posterior["fix_rate"].mean()) == pytest.approx(exact, rel=0.01)


def test_a_poisson_posterior_sits_beside_its_maximum_and_is_saved(musa, tmp_path):
    post = sb.fit_bayes(musa, "DS+exponential_lag_poisson", draws=1000)
    table, trace = post.beside_mle(), post.idata
    assert float(table.loc["theta", "mle"]) == pytest.approx(table.loc["theta", "posterior_median"], rel=0.05)
    first = {name: float(trace.posterior[name][0, 0]) for name in post.model.parameter_names}
    terms = sum(float(trace.log_likelihood[name][0, 0].sum()) for name in ("failures", "fixes"))
    assert terms == pytest.approx(sb.from_params(post.model, first, musa).log_likelihood)
    assert float(trace.posterior_predictive["fixes"].sum("period").mean()) == pytest.approx(136, rel=0.1)
    sb.save(post, path := tmp_path / "fit.nc")
    assert sb.load(path).fixes(200).identical(post.fixes(200))


def test_a_bootstrap_recovers_the_lag(musa):
    draws = sb.bootstrap(fit := sb.fit_mle(musa, "DS+exponential_lag"), 40)
    assert draws.params["fix_rate"] == pytest.approx(fit.params["fix_rate"], rel=0.1)


def test_only_one_likelihood_is_ranked_by_aic(musa):
    assert len(sb.compare(musa, list(LAGS)[:2]).fits) == 2
    for rival in ("GO", "GO+exponential_lag"):
        with pytest.raises(sb.DataError, match="likelihoods are of different things"):
            sb.compare(musa, ["GO+gamma_lag", rival])


def test_what_cannot_take_a_lag_says_why(musa, tandem):
    for attempt, cause in (
        (lambda: sb.fit_mle(tandem, "GO+gamma_lag"), "needs the fixes"),
        (lambda: sb.models.with_lag("GO", "gamma", "binomial"), "no memory"),
        (lambda: sb.models.with_lag("JM"), "plain curve"),
        (lambda: sb.fit_lsq(musa, "GO+gamma_lag"), "says nothing of the lag"),
        (lambda: sb.fit_mle(musa, "GO").fixes(5), "with_lag"),
    ):
        with pytest.raises(sb.DataError, match=cause):
            attempt()
