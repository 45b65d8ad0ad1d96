"""Properties of every model in the registry, over the ranges that its parameters declare."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import srgm_bayes as sb
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.space import Space

NAMES = sb.models.names()
TIMES = np.geomspace(1e-3, 5, 40)
SINGULAR = {
    "detection_isolation": {"theta": 50, "r1": 2.0, "r2": 2.0},
    "pham_zhang": {"theta": 50, "b": 2.0, "alpha": 2.0, "beta": 3, "c": 10},
    "roy_mahapatra_dey": {"theta": 50, "b": 2.0, "alpha": 1.5, "beta": 2.0},
    "log_linear": {"rate": 50, "b": 0.0},
}


def params_at(model, z):
    """Parameters at `z` prior standard deviations from the centre; 1.96 is the edge of the typical range."""
    space = Space(model, 1.0, 50, {}, profile=False)
    return {k: float(np.ravel(v)[0]) for k, v in space.at(np.array([z[: len(space.free)]]) * space.spread).items()}


positions = st.lists(st.floats(-3.5, 3.5), min_size=7, max_size=7)


def test_catalogue_and_aliases():
    assert len(NAMES) == 39
    assert sb.models.get("ksrgm") is sb.models.get("Kapur_Imperfect")
    with pytest.raises(sb.DataError, match="Did you mean 'weibull'"):
        sb.models.get("weibul")


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=15)
@given(z=positions)
def test_curve_rises_and_its_overrides_agree_with_it(name, z):
    model = sb.models.get(name)
    estimate = sb.from_params(model, p := params_at(model, z))
    mean = estimate.mean(TIMES).values
    rounding = 1e-11 * mean[1:] + 1e-200
    assert np.isfinite(mean).all() and (mean >= 0).all() and (np.diff(mean) >= -rounding).all()

    step = 1e-5 * TIMES
    slope = (estimate.mean(TIMES + step).values - estimate.mean(TIMES - step).values) / (2 * step)
    sane = mean < 1e100
    assert (np.abs(slope - estimate.intensity(TIMES).values) <= 1e-3 * slope + 1e-12 * mean / step + 1e-200)[sane].all()

    with np.errstate(all="ignore"):
        intervals = np.exp(model.log_interval_means(TIMES, p, NUMPY))
        increments = np.exp(model.log_increment(TIMES[:-1], TIMES[1:], p, NUMPY))
    np.testing.assert_allclose(np.cumsum(intervals)[sane], mean[sane], rtol=1e-7, atol=1e-200)
    np.testing.assert_allclose(increments[sane[1:]], intervals[1:][sane[1:]], rtol=1e-7, atol=1e-200)
    remaining = np.array([float(estimate.remaining(t)) for t in (0.1, 1.0)])
    if model.bounded:
        assert np.diff(remaining + estimate.mean([0.1, 1.0]).values)[0] == pytest.approx(
            0, abs=1e-9 * (remaining[0] + mean[-1])
        )
    elif model.bounded is False:
        assert np.isinf(remaining).all()


@pytest.mark.parametrize("name", [name for name in NAMES if name != "lee_dependent"])
@settings(max_examples=5)
@given(z=st.lists(st.floats(-2, 2), min_size=7, max_size=7), factor=st.sampled_from([0.2, 7.0, 60.0]))
def test_declared_dimensions_give_the_same_curve_in_any_unit(name, z, factor):
    model = sb.models.get(name)
    p = params_at(model, z)
    stretched = sb.from_params(model, model.stretched(p, factor))
    if name != "vtub" or stretched.params["a"] < 1e300:
        np.testing.assert_allclose(
            stretched.mean(TIMES * factor), sb.from_params(model, p).mean(TIMES), rtol=1e-6, atol=1e-200
        )


@pytest.mark.parametrize("name", NAMES)
def test_pytensor_agrees_and_has_finite_gradients(name):
    import pytensor
    import pytensor.tensor as pt

    from srgm_bayes.bayes.pymc_backend.tensors import TENSORS

    model, rng = sb.models.get(name), np.random.default_rng(1)
    # The last times are far out on the plateau, where differences of m(t) vanish in floating point.
    t = np.array([0.01, 0.3, 1.0, 40.0, 41.0])
    inputs = {key: pt.dscalar(key) for key in model.parameter_names}
    methods = (model.mean, model.log_intensity, model.log_interval_means)
    outputs = [method(pt.as_tensor(t), inputs, TENSORS) for method in methods]
    gradient = pt.stack(pt.grad(outputs[1].sum() + outputs[2].sum() - outputs[0][2], list(inputs.values())))
    evaluate = pytensor.function(list(inputs.values()), [*outputs, gradient], mode=pytensor.compile.Mode("py", None))
    cases = [params_at(model, rng.uniform(-1.5, 1.5, 7)) for _ in range(4)] + (
        [SINGULAR[name]] if name in SINGULAR else []
    )
    for p in cases:
        with np.errstate(all="ignore"):
            *values, slopes = evaluate(**p)
            for method, value in zip(methods, values, strict=True):
                assert np.isfinite(value).all()
                np.testing.assert_allclose(value, method(t, p, NUMPY), rtol=1e-8, atol=1e-12)
        assert np.isfinite(slopes).all()


@pytest.mark.parametrize("name", SINGULAR)
def test_removable_singularities_are_continuous(name):
    p = SINGULAR[name]
    moved = "r2" if "r2" in p else "b"
    np.testing.assert_allclose(
        sb.from_params(name, p).mean(TIMES), sb.from_params(name, p | {moved: p[moved] + 1e-7}).mean(TIMES), rtol=1e-6
    )


def truncated(distribution):
    return lambda t: (distribution.cdf(t) - distribution.cdf(0)) / distribution.sf(0)


@pytest.mark.parametrize(
    ("name", "params", "cdf"),
    [
        ("gamma", {"b": 2, "k": 1.7}, stats.gamma(1.7, scale=0.5).cdf),
        ("delayed_s", {"b": 2}, stats.gamma(2, scale=0.5).cdf),
        ("detection_isolation", {"r1": 3, "r2": 1}, lambda t: 1 - (3 * np.exp(-t) - np.exp(-3 * t)) / 2),
        ("weibull", {"b": 4, "k": 2}, stats.weibull_min(2, scale=0.5).cdf),
        ("log_logistic", {"b": 2, "k": 1.7}, stats.fisk(1.7, scale=0.5).cdf),
        ("inverse_weibull", {"b": 2, "k": 0.7}, stats.invweibull(0.7, scale=0.5).cdf),
        ("exponential_power", {"b": 0.25, "k": 2}, stats.exponpow(2, scale=2).cdf),
        ("lomax", {"b": 2, "k": 1.7}, stats.lomax(1.7, scale=0.5).cdf),
        ("lognormal", {"mu": -0.5, "sigma": 1.2}, stats.lognorm(1.2, scale=np.exp(-0.5)).cdf),
        ("truncated_normal", {"mu": 0.4, "sigma": 1.2}, truncated(stats.norm(0.4, 1.2))),
        ("truncated_gumbel_max", {"mu": 0.4, "sigma": 1.2}, truncated(stats.gumbel_r(0.4, 1.2))),
        ("truncated_gumbel_min", {"mu": 0.4, "sigma": 1.2}, truncated(stats.gumbel_l(0.4, 1.2))),
    ],
)
def test_lifetime_models_match_scipy(name, params, cdf):
    np.testing.assert_allclose(sb.from_params(name, {"theta": 9, **params}).mean(TIMES), 9 * cdf(TIMES), rtol=1e-8)


def test_likelihoods_match_their_definitions():
    p = {"theta": 20, "b": 0.3}
    counts = sb.FailureCounts([1, 3, 4, 9], [5, 0, 0, 7])
    means = np.diff(20 * (1 - np.exp(-0.3 * np.array([0, 1, 3, 4, 9]))))
    assert sb.from_params("GO", p, counts).log_likelihood == pytest.approx(
        stats.poisson.logpmf(counts.counts, means).sum()
    )
    times = sb.FailureTimes([0, 1, 1, 4], end=9)
    expected = np.log(6 * np.exp(-0.3 * times.times)).sum() - integrate.quad(lambda t: 6 * np.exp(-0.3 * t), 0, 9)[0]
    assert sb.from_params("GO", p, times).log_likelihood == pytest.approx(expected)
    model = sb.models.get("GO")
    observed = Observations.of(counts, model, unit=1.0)
    assert observed.log_likelihood(model, p, 2.0) == pytest.approx(
        stats.nbinom.logpmf(counts.counts, means / 2, 1 / 3).sum()
    )


def test_plateau_likelihood_is_exact():
    estimate = sb.from_params("GO", {"theta": 5, "b": 1}, sb.FailureCounts([1000, 1001], [0, 1]))
    assert estimate.log_likelihood == pytest.approx(np.log(5) - 1000 + np.log(1 - np.exp(-1)) - 5)


@pytest.mark.parametrize(
    ("name", "params", "cause"),
    [
        ("GO", {"theta": -1, "b": 1}, "theta > 0"),
        ("GO", {"theta": 1}, "needs a value for: b"),
        ("GO", {"theta": 1, "b": 1, "k": 1}, "Unknown parameter"),
        ("HDGO", {"theta": 1, "b": 1, "c": 1.4}, "c < 1"),
        ("TP", {"theta": 1, "b": 1, "alpha": 1, "beta": 1, "c": 1, "p": 0.1, "q": 0.2}, "p > q"),
        ("DP2", {"alpha": 0.029, "gamma": 6.0596, "t0": 0.7697, "m0": 0.0387}, r"m\(0\)"),
    ],
)
def test_invalid_parameters_are_refused(name, params, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.from_params(name, params)
