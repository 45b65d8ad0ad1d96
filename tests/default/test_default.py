from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

import srgm_bayes as sb
from srgm_bayes.data.batches import batches_of
from srgm_bayes.default import latent, prior, steps
from srgm_bayes.default.detection import DetectionTimes
from srgm_bayes.default.parameters import Parameters
from srgm_bayes.estimates.estimate import foresees_growth, parameter_draws


def counts(values):
    return sb.FailureCounts(np.arange(1, len(values) + 1), values)


def point(swing, dispersion, size):
    """A steady rate."""
    return np.log([[swing, 0.5, dispersion, size]])


def test_the_life_curve_holds_the_classical_curves():
    t = np.array([0.01, 0.4, 2, 9])
    np.testing.assert_allclose(DetectionTimes([np.log(2), 0, 0, 18, -40]).share(t), 1 - 0.5 ** (t / 2), rtol=1e-6)
    np.testing.assert_allclose(
        DetectionTimes([np.log(2), *np.log([3, 3, 3]), -40]).share(t), stats.fisk.cdf(t, 3, scale=2)
    )
    np.testing.assert_allclose(
        DetectionTimes([0, 0, 5, 7, -40]).share(np.array([0.5, 1.5, 2.2])), [0.25, 0.75, 1], rtol=1e-6
    )


@pytest.mark.parametrize("shape", [[0, -0.5, 2.5, 0.3, -2], [1, 1.5, 0, 1, -4], [-2, 0, 4, 3, -5]])
def test_the_life_curve_is_the_integral_of_its_density(shape):
    life, t = DetectionTimes(shape), np.geomspace(1e-3, 30, 200_000)
    integral = integrate.cumulative_trapezoid(life.density(t), t, initial=0)
    np.testing.assert_allclose(integral + life.share(t[0]), life.share(t), atol=1e-5)


def test_without_swings_the_likelihood_is_that_of_every_interval():
    data = counts(np.random.default_rng(0).negative_binomial(0.5, 0.25, 200))
    found = latent.filtered(steps.Steps(data), Parameters.of(point(1e-5, 2.5, 310))).log_likelihood
    assert found == pytest.approx(stats.nbinom.logpmf(data.counts, 310 / 200 / 2.5, 1 / 3.5).sum(), abs=0.01)


def test_the_filter_matches_plain_monte_carlo():
    data, rng = counts([9, 0, 3, 14, 6, 0]), np.random.default_rng(0)
    log = steps.Steps(data)
    ages = log.age(log.middles)
    paths = rng.multivariate_normal(np.zeros(6), 0.49 * np.exp(-np.abs(ages[:, None] - ages) / 0.5), 400_000)
    log_weights = stats.nbinom.logpmf(data.counts, 5 * np.exp(paths) / 0.8, 1 / 1.8).sum(axis=1)
    points = np.repeat(point(0.7, 0.8, 30), 20_000, axis=0)
    found = latent.filtered(log, Parameters.of(points))
    assert found.log_likelihood[0] == pytest.approx(special.logsumexp(log_weights) - np.log(400_000), abs=0.08)
    smoothed = latent.paths(
        log, Parameters.of(points), found.means, found.variances, rng.standard_normal((60, 20_000))
    )[:6]
    mean = special.softmax(log_weights) @ paths
    np.testing.assert_allclose(smoothed.mean(axis=1), mean, atol=0.04)
    np.testing.assert_allclose(
        smoothed.std(axis=1), np.sqrt(special.softmax(log_weights) @ (paths - mean) ** 2), rtol=0.15
    )


@pytest.mark.parametrize("cells", [27, 40, 64, 127, 500])
def test_one_more_interval_keeps_nearly_every_step(cells):
    before, after = (steps.last_cells(np.arange(1.0, n + 1)) for n in (cells, cells + 1))
    assert len(before) == len(set(before)) == steps.MOST_STEPS and len(set(before) - set(after)) <= 3


def test_future_swings_lift_the_rate_at_most_tenfold():
    log, points = steps.Steps(counts([9, 0, 3, 14, 6, 0])), np.repeat(point(3, 0.8, 30), 2000, axis=0)
    found = latent.filtered(log, Parameters.of(points))
    paths = latent.paths(
        log, Parameters.of(points), found.means, found.variances, np.random.default_rng(0).normal(size=(60, 2000))
    )
    assert np.exp(paths[6:] - np.maximum(paths[5], 0)).max() == pytest.approx(10)


def test_the_sampler_matches_draws_from_the_prior():
    data = counts([4, 6, 2, 3, 0, 1, 0, 0])
    points = prior.shipped().prior("stopping", data.n).sample(300_000, np.random.default_rng(0))
    points[:, -1] += np.log((data.n + 1) / Parameters.of(points).detection.share(1.0))
    with np.errstate(all="ignore"):
        log_weights = np.nan_to_num(
            latent.filtered(steps.Steps(data), Parameters.of(points)).log_likelihood, nan=-np.inf
        )
    member = sb.fit_ensemble(data).members["stopping"]
    assert member.log_marginal_likelihood == pytest.approx(special.logsumexp(log_weights) - np.log(300_000), abs=0.08)
    pace = np.log(parameter_draws(member)["pace"] / 8).mean()
    assert pace == pytest.approx(special.softmax(log_weights) @ points[:, 0], abs=0.04)


def test_curves_are_consistent_and_have_no_step_or_kink(tandem):
    fit = sb.fit_ensemble(tandem, draws=1000)
    t = np.array([3.3, 19.99, 21.1, 70.0])
    slopes = (fit.mean(t + 1e-5).values - fit.mean(t - 1e-5).values) / 2e-5
    np.testing.assert_allclose(slopes, fit.intensity(t), rtol=2e-3, atol=1e-6)
    finite = np.isfinite(fit.remaining().values)
    to_come = fit.mean(1e60).values - fit.mean(20).values
    np.testing.assert_allclose(to_come[finite], fit.remaining().values[finite], rtol=1e-4, atol=1e-9)
    # A second wave starts where the data end, so there alone the slope may change.
    for times in (np.arange(18, 20.01, 0.1), np.arange(20, 80, 0.1)):
        log_rate = np.log(fit.intensity(times).mean(["chain", "draw"]).values)
        assert np.abs(np.diff(log_rate, 2)).max() < 0.01
    np.testing.assert_allclose(fit.intensity(20 + 1e-7), fit.intensity(20), rtol=1e-3, atol=1e-5)


def test_a_second_wave_comes_as_often_as_its_prior_says_and_leaves_the_past_alone():
    member = sb.fit_ensemble(counts([6, 5, 7, 6, 5, 6, 7, 5, 0, 0, 0, 0])).members["stopping"]
    waved, calm = member.curves, replace(member.curves, wave=None)
    failures, lengths = waved.wave.T
    assert np.mean(failures > 0) == pytest.approx(member.wave.chance, abs=0.02)
    assert np.median(lengths) == pytest.approx(member.wave.length, rel=0.05)
    past, now = np.array([[3.0, 12.0]]), np.array([[12.0]])
    assert (waved.mean(past) == calm.mean(past)).all() and (waved.intensity(past) == calm.intensity(past)).all()
    np.testing.assert_allclose((waved.remaining(now) - calm.remaining(now)).ravel(), failures, atol=1e-9)


def test_an_abrupt_stop_means_a_wait_of_weeks(logs):
    result = sb.analyze(sb.read(logs / "abrupt_stop.csv"), min_reliability=0.9, mission=7)
    assert result.weights["stopping"] > 0.5 and 70 < result.plan.time < 70 + 8 * 7


def test_a_steady_rate_is_forecast_to_go_on():
    rng = np.random.default_rng(0)
    fits = [sb.fit_ensemble(counts(rng.poisson(6, 50)), draws=1000) for _ in range(8)]
    assert np.mean([float(fit.forecast(15).median()) for fit in fits]) == pytest.approx(90, rel=0.07)
    assert not any(foresees_growth(fit) for fit in fits)


def test_bursts_within_a_step_are_seen():
    data = counts(np.random.default_rng(0).negative_binomial(0.25, 0.2, 400))
    low, high = np.quantile(sb.fit_ensemble(data, draws=1000).reliability(1), [0.05, 0.95])
    assert 0.5 < low < 0.2**0.25 < high < 0.85


def test_a_huge_smooth_log_is_fitted_closely_and_has_no_bursts():
    data = counts(np.random.default_rng(0).poisson(-1e6 * np.diff(np.exp(-np.arange(101) / 40))))
    fit = sb.fit_ensemble(data, draws=1000)
    assert fit.status == "converged" and np.median(fit.curves.dispersion) < 0.3
    assert float(fit.forecast(20).median()) == pytest.approx(1e6 * (np.exp(-2.5) - np.exp(-3)), rel=0.05)


def test_small_bursts_in_a_huge_log_are_measured():
    rng = np.random.default_rng(0)
    data = counts(rng.poisson(rng.gamma(-1e6 * np.diff(np.exp(-np.arange(301) / 120)) / 4, 4)))
    fit = sb.fit_ensemble(data, draws=1000)
    assert fit.status == "converged" and np.median(fit.curves.dispersion) == pytest.approx(4, rel=0.3)


def test_batches_are_counted_per_batch(logs):
    daily = sb.read(logs / "weekly_batches.csv")
    fit = sb.fit_ensemble(daily, draws=1000)
    assert batches_of(daily).period == 7 and "every 7 days" in fit.notes[0] and foresees_growth(fit)
    rng = np.random.default_rng(0)
    assert not any(batches_of(counts(rng.negative_binomial(0.05, 0.05, 60))) for _ in range(300))


def test_the_seed_only_shuffles_the_draws(prasad):
    first, second = (sb.fit_ensemble(prasad, seed=seed, draws=400).mean(10).values.ravel() for seed in (1, 2))
    assert (first != second).any() and (np.sort(first) == np.sort(second)).all()


def test_a_few_failures_tell_nothing_and_neither_does_a_rising_rate():
    for data in (sb.FailureTimes([1, 4, 9], 20), counts([0] * 20), counts([1, 1, 2, 4, 3, 5, 7, 6, 9, 11])):
        assert not foresees_growth(sb.fit_ensemble(data, draws=400))


def test_the_mean_future_is_that_of_many_paths(tandem):
    own, count = steps.Steps(tandem), 50_000
    knots, past, p = latent.knots_of(own), len(own.items), Parameters.of(np.tile([0.0, 0.3, 0.0, 0.0], (count, 1)))
    means, variances = np.full((2, past, count), [[[0.7]], [[0.0]]])
    paths = latent.paths(own, p, means, variances, np.random.default_rng(0).standard_normal((len(knots), count)))
    expected = latent.log_mean_ahead(own.age(knots)[past - 1 :], Parameters.of(p.points[:1]), np.array([0.7]))
    assert np.exp(paths[past:]).mean(axis=1) == pytest.approx(np.exp(expected[:, 0]), rel=0.025)
