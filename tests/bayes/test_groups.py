"""The hierarchy across parts, against plain Monte Carlo from its prior and against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

import srgm_bayes as sb
from srgm_bayes.multilevel.groups import sizes, timing
from srgm_bayes.multilevel.groups.tally import Tally, gaining, tally


def moments(values, weights=None):
    mean = np.average(values, weights=weights)
    return mean, np.average((values - mean) ** 2, weights=weights) ** 0.5


@pytest.mark.parametrize("counts", [[7, 2, 0], [9, 1, 1]])
def test_sizes_match_weighted_draws_from_the_prior(counts):
    rng, counts, metric = np.random.default_rng(0), np.array(counts, float), np.array([[1.2], [0.0], [-1.2]])
    shape, level, slope = rng.normal(*sizes.prior_of(counts, 1), (1_000_000, 3)).T
    shape, means = np.exp(shape), np.exp(level + metric * slope)
    own = rng.gamma(shape, means / shape)
    weights = stats.poisson.pmf(counts[:, None], own).prod(axis=0)
    if counts.all():
        weights /= stats.nbinom.sf(0, shape, shape / (shape + means)).prod(axis=0)
    found = special.softmax(sizes.sample_sizes(counts, metric, 20_000, rng).logs, axis=0)
    for ours, theirs in zip(found, own / np.maximum(own.sum(axis=0), 1e-300), strict=True):
        assert moments(ours) == pytest.approx(moments(theirs, weights), abs=0.006)


def test_timing_matches_weighted_draws_from_the_prior():
    rng, counts, middles = np.random.default_rng(0), np.array([[14.0, 7, 3], [5, 5, 6]]), np.array([0.15, 0.45, 0.8])
    fitted, draws = timing.Timing(counts, middles), 400_000
    spreads = rng.choice(timing.SPREADS, (draws, 2), p=timing.SPREAD_CHANCES)
    rates = []
    for _ in counts:
        trend, swing = timing.prior_sds(spreads)[np.arange(draws), (rng.random(draws) < 0.1).astype(int)].T[..., None]
        swings = rng.multivariate_normal(0 * fitted.knots, timing.latent_correlation(fitted.knots), draws)
        rates.append(trend * rng.standard_normal((draws, 1)) * timing.trend_at(fitted.knots) + swing * swings)
    # With two groups the split of each step is binomial. The difference in level has a flat prior.
    apart = rates[1] - rates[0]
    odds = apart[:, :3] - apart[:, :3].mean(axis=1, keepdims=True) + rng.uniform(-2.5, 2, (draws, 1))
    weights = stats.binom.pmf(counts[1], counts.sum(axis=0), special.expit(odds)).prod(axis=1)
    ours = np.diff(fitted.sample(40_000, rng)[0], axis=0)[0]
    for knot in (2, 3, 6):
        assert moments(ours[knot] - ours[0]) == pytest.approx(moments(apart[:, knot] - apart[:, 0], weights), rel=0.08)


def test_alike_groups_are_seldom_thought_to_be_gaining():
    rng, middles = np.random.default_rng(0), np.linspace(0.05, 0.95, 10)
    rates = np.tile(np.exp(-4 * middles) * 6, (40, 1))
    alarms = [bool(gaining(Tally(rng.poisson(rates).astype(float), middles, 1.0), 0.0)) for _ in range(2000)]
    assert 0.05 < np.mean(alarms) < 0.17


def test_the_pymc_model_divides_each_step_as_scipy_does():
    weeks = range(1, 7)
    groups = {"a": sb.FailureCounts(weeks, [9, 6, 4, 0, 2, 1]), "b": sb.FailureCounts(weeks, [1, 2, 0, 0, 1, 0])}
    graph = sb.pymc_model(groups, metrics={"a": 900, "b": 100, "c": 50})
    point = {
        name: value + 0.1 * np.arange(value.size).reshape(value.shape) for name, value in graph.initial_point().items()
    }
    outputs = [
        *graph.replace_rvs_by_values([graph["step_share"], graph["dispersion"]]),
        graph.logp([graph["group_failures"]]),
        graph.logp(),
    ]
    shares, dispersion, split, whole = graph.compile_fn(outputs, inputs=graph.value_vars, mode="FAST_COMPILE")(point)
    counts = np.vstack([tally(groups).counts, np.zeros(5)]).T.astype(int)
    totals = counts.sum(axis=1)
    assert split == pytest.approx(
        stats.dirichlet_multinomial.logpmf(counts, shares * totals[:, None] / dispersion, totals).sum()
    )
    assert np.isfinite(whole) and graph.coords["group"] == ("a", "b", "c") and "failures" in graph.named_vars
