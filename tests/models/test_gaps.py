"""The gap models, against published fits and against the process simulated failure by failure."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import srgm_bayes as sb
from srgm_bayes.estimates.scores import log_score

PRASAD = sb.datasets.load("prasad")
QUIET = sb.FailureTimes(PRASAD.times, 800)
FITS = {
    "jelinski_moranda": ({"N": 32.0137, "phi": 0.00345685}, -119.12199),
    "geometric": ({"D": 0.135959, "k": 0.933662}, -119.72088),
    "littlewood_verrall": ({"alpha": 2.21334, "b0": 10.4303, "b1": 1.27115}, -119.58869),
    "littlewood_verrall_quadratic": ({"alpha": 3.10161, "b0": 19.2332, "b1": 0.0962355}, -118.39292),
}
GIVEN = {name: params for name, (params, _) in FITS.items()} | {"jelinski_moranda": {"N": 35.4, "phi": 0.003}}


def gap(name, p, i):
    """The distribution of gap i."""
    if name.startswith("littlewood"):
        return stats.lomax(p["alpha"], scale=p["b0"] + p["b1"] * i ** (2 if "quadratic" in name else 1))
    rate = p["D"] * p["k"] ** (i - 1) if name == "geometric" else p["phi"] * (p["N"] - i + 1)
    return stats.expon(scale=1 / np.maximum(rate, 1e-200))


def simulated_waits(name, p, data, failures=300, paths=20_000):
    chances = np.random.default_rng(5).random((paths, failures))
    quiet = data.end - data.times[-1]
    chances[:, 0] *= gap(name, p, data.n + 1).sf(quiet)
    return gap(name, p, data.n + 1 + np.arange(failures)).isf(chances).cumsum(axis=1) - quiet


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("factor", [1, 1e-6, 1e6])
def test_reference_fits_in_any_unit(name, factor):
    fit = sb.fit_mle(PRASAD.rescaled(factor), name)
    assert fit.status == "converged" and fit.log_likelihood + 30 * np.log(factor) == pytest.approx(
        FITS[name][1], abs=1e-5
    )
    assert fit.params == pytest.approx(fit.model.stretched(FITS[name][0], factor), rel=2e-5)


@pytest.mark.parametrize("name", FITS)
def test_the_likelihood_and_the_present_follow_their_definitions(name):
    data, p = sb.FailureTimes([0, 4, 4, 30, 75], 120), GIVEN[name]
    estimate, running = sb.from_params(name, p, data), gap(name, p, 6)
    expected = gap(name, p, np.arange(1, 6)).logpdf([0, 4, 0, 26, 45]).sum() + running.logsf(45)
    assert estimate.log_likelihood == pytest.approx(expected)
    assert float(estimate.intensity(120)) == pytest.approx(running.pdf(45) / running.sf(45))
    assert float(estimate.reliability(20)) == pytest.approx(running.sf(65) / running.sf(45))
    assert float(estimate.remaining()) == (pytest.approx(30.4) if "N" in p else np.inf)


@pytest.mark.parametrize("name", FITS)
def test_forecasts_agree_with_direct_simulation(name):
    estimate, waits = sb.from_params(name, GIVEN[name], QUIET), simulated_waits(name, GIVEN[name], QUIET)
    horizons = np.array([40.0, 400.0, 12_000.0])
    counts = (waits[:, :, None] <= horizons).sum(axis=1)
    assert counts.max() < waits.shape[1]
    for ours, theirs in zip(estimate.forecast(horizons).values[0].T, counts.T, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 0.001
    np.testing.assert_allclose(estimate.mean(800 + horizons) - estimate.mean(800), counts.mean(axis=0), rtol=0.02)
    quiet = ((waits[:, :, None] <= horizons + 60).sum(axis=1) == counts).mean(axis=0)
    np.testing.assert_allclose(estimate.reliability(60, 800 + horizons), quiet, atol=0.015)
    assert stats.ks_2samp(estimate.time_to_failure(3).values[0, :, 2], waits[:, 2]).pvalue > 0.001
    assert np.exp(log_score(estimate, 400, 3)) == pytest.approx(np.mean(counts[:, 1] == 3), abs=0.015)
    area = integrate.quad(lambda t: float(estimate.intensity(t)), 800, 1200, epsrel=1e-4)[0]
    assert area == pytest.approx(float(estimate.mean(1200) - estimate.mean(800)), rel=1e-3)


def test_far_ahead_the_expected_count_still_follows_the_process():
    p = GIVEN["littlewood_verrall"]
    estimate, waits = sb.from_params("LV", p, QUIET), simulated_waits("littlewood_verrall", p, QUIET, 3000, 1000)
    assert float(estimate.mean(2e6) - estimate.mean(800)) == pytest.approx((waits < 2e6).sum(axis=1).mean(), rel=0.03)
    steady = sb.from_params("geometric", {"D": 1.0, "k": 1 - 1e-12}, QUIET).forecast(1e6)
    assert (float(steady.mean()), float(steady.std())) == (pytest.approx(1e6, rel=1e-3), pytest.approx(1e3, rel=0.1))


def test_whole_faults_run_out_binomially_and_the_release_has_its_closed_form():
    estimate = sb.from_params("JM", {"N": 42, "phi": 0.002}, QUIET)
    assert set(estimate.remaining_count().values.ravel()) == {12} and float(estimate.none_remain()) == 0
    best = sb.release(estimate, sb.costs.Warranty(0, 0.05, 1, 30, 500)).time
    assert best == pytest.approx(800 + np.log(12 * 0.002 * (30 * -np.expm1(-1) - 1) / 0.05) / 0.002)
    safe = sb.release(estimate, max_faults=2).time
    assert stats.binom(12, np.exp(-0.002 * (safe - 800))).cdf(2) == pytest.approx(0.9)


def test_profile_limits_may_reach_the_failures_seen_or_have_no_end():
    assert sb.fit_mle(PRASAD, "JM", {"N": 32}).log_likelihood == pytest.approx(-119.12200, abs=1e-5)
    low, high = sb.fit_mle(PRASAD, "JM").intervals(0.95).loc["N", ["lower", "upper"]]
    assert (low, int(high)) == (30, 44)
    assert (sb.fit_mle(PRASAD, "LV").intervals(0.95)["upper"] == np.inf).all()


def test_without_growth_the_fits_end_at_a_constant_rate():
    data = sb.FailureTimes(np.sqrt(np.arange(1.0, 21)))
    for name, parameter in (("JM", "N"), ("geometric", "k")):
        fit = sb.fit_mle(data, name)
        assert fit.status == "boundary" and fit.shown_params()[parameter] is None and fit.shown_remaining() == np.inf
        assert fit.log_likelihood == pytest.approx(sb.fit_mle(data, "constant").log_likelihood, abs=1e-4)
    fit = sb.fit_mle(data, "LV")
    assert set(fit.shown_params().values()) == {None} and "exponential" in fit.reason and "shorter" in fit.reason
    assert float(fit.intensity(1e3)) == pytest.approx(float(fit.intensity(data.end)), rel=1e-3)


def test_a_fit_that_claims_perfection_releases_nothing():
    data = sb.FailureTimes(PRASAD.times, 1500)
    fit = sb.fit_mle(data, "JM")
    assert (fit.status, fit.params["N"]) == ("boundary", 30) and "never fail again" in fit.reason
    for plan in (
        sb.release(fit, min_reliability=0.999, mission=1e4),
        sb.release(fit, sb.costs.Warranty(0, 1, 1, 9, 9)),
    ):
        assert plan.time is None and not plan.met_now and "no test can show" in plan.reason
    assert sb.release(sb.fit_bayes(data, "JM"), min_reliability=0.999, mission=1e4).met_now is False


def test_with_gaps_of_zero_the_interior_maximum_is_taken_and_flagged():
    data = sb.FailureTimes(np.sort([*PRASAD.times, *PRASAD.times[[3, 9, 20]]]))
    gaps, fit = np.diff(data.times, prepend=0), sb.fit_mle(data, "LV")
    inner = optimize.minimize(
        lambda x: -stats.lomax(x[0], scale=x[1] + x[2] * np.arange(1, 34)).logpdf(gaps).sum(),
        [2, 10, 1],
        method="Nelder-Mead",
    )
    assert fit.log_likelihood == pytest.approx(-inner.fun, abs=1e-4) and "3 gaps of zero" in fit.reason


def test_the_posterior_agrees_with_quadrature():
    priors = {"N": stats.uniform(0, 100), "phi": stats.gamma(2, scale=0.002)}
    faults, rates = np.linspace(30, 100, 1401)[:, None], np.linspace(1e-5, 0.012, 600)
    exposure = PRASAD.times.sum() + (faults - 30) * PRASAD.end
    log_density = np.log(faults - np.arange(30)).sum(axis=1)[:, None] + 30 * np.log(rates) - rates * exposure
    density = np.exp(log_density - log_density.max()) * priors["phi"].pdf(rates)
    post = sb.fit_bayes(PRASAD, "JM", priors, draws=20_000)
    assert float(post.remaining().mean()) == pytest.approx((density * (faults - 30)).sum() / density.sum(), rel=0.03)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("times", [[], [0.0], [0.0, 0.0, 0.0], [3.0], [10.0], [2.0, 2.0, 9.0]])
@pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")
def test_next_to_no_data_gives_a_sound_answer(name, times):
    data = sb.FailureTimes(times, 10)
    for estimate in (sb.fit_mle(data, name), sb.fit_bayes(data, name, sampler="importance", draws=200)):
        assert "nan" not in repr(estimate).split() and not np.isnan(estimate.reliability(1)).any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sb.fit_mle(PRASAD.binned(9), "JM"), "needs failure times"),
        (lambda: sb.fit_bayes(PRASAD.binned(9), "geometric"), "needs failure times"),
        (lambda: sb.fit_bayes(PRASAD, "LV", noise="negative_binomial"), "no other noise"),
        (lambda: sb.fit_lsq(PRASAD, "JM"), "least squares"),
        (lambda: sb.bootstrap(sb.fit_mle(PRASAD, "JM")), "no bootstrap"),
        (lambda: sb.from_params("JM", {"N": 29, "phi": 1}, PRASAD), "N >= 30"),
        (lambda: sb.from_params("LV", {"alpha": 2, "b0": 30, "b1": -1}, PRASAD), "gaps 1 to 31"),
    ],
)
def test_what_a_gap_model_cannot_do_is_explained(call, cause):
    with pytest.raises(sb.DataError, match=cause):
        call()
