import tracemalloc

import numpy as np
import pytest
from scipy import integrate, stats

import srgm_bayes as sb
from srgm_bayes.bayes import importance
from srgm_bayes.bayes.compat import quiet_arviz
from srgm_bayes.estimates.estimate import parameter_draws

EXACT = {
    "theta": (24.58, 34.16, 47.90),
    "b": (0.1665, 0.3067, 0.4657),
    "m(10)": (23.50, 32.05, 42.53),
    "R(1)": (0.1390, 0.4028, 0.7027),
}
LEVELS = np.array([0.05, 0.5, 0.95])
# These share compiled models, so they share a worker.
slow = pytest.mark.slow
nuts = pytest.mark.xdist_group("nuts")


@pytest.fixture
def sampler(request, monkeypatch):
    """ "compiled" is NUTS on the path that hard posteriors take."""
    if request.param != "importance":
        seconds = 0 if request.param == "compiled" else np.inf
        monkeypatch.setattr("srgm_bayes.bayes.pymc_backend.nuts.SECONDS_TO_COMPILE", seconds)
    return request.param.replace("compiled", "nuts")


@pytest.mark.parametrize("sampler", ["importance", "nuts", pytest.param("compiled", marks=[nuts, slow])], indirect=True)
def test_exact_posterior(prasad, exact_priors, sampler):
    post = sb.fit_bayes(prasad, "GO", exact_priors, sampler=sampler, draws=20_000)
    draws = {**post.idata.posterior.data_vars, "m(10)": post.mean(10), "R(1)": post.reliability(1)}
    error = 4 * np.sqrt(LEVELS * (1 - LEVELS) / post.diagnostics["ess"])
    for name, points in EXACT.items():
        assert (np.abs([float((draws[name] < point).mean()) for point in points] - LEVELS) < error).all()
    assert float(post.none_remain().mean()) == pytest.approx(0.0915, abs=0.006)
    assert (post.sampler, post.status) == (sampler, "converged")


def test_marginal_likelihood(prasad, exact_priors):
    assert sb.fit_bayes(prasad, "GO", exact_priors).log_marginal_likelihood == pytest.approx(15.25, abs=0.02)


@pytest.mark.parametrize(
    "prior",
    [stats.gamma(3, scale=2), stats.uniform(1, 9), stats.norm(1, 4), stats.lognorm(1), stats.loguniform(0.1, 50)],
)
def test_any_scipy_prior_matches_quadrature(prasad, prior):
    def joint(rate, power=0):
        return rate ** (prasad.n + power) * np.exp(-rate * prasad.end) * prior.pdf(rate) / prior.sf(0)

    evidence, moment = (integrate.quad(joint, 1, 10, (power,))[0] for power in (0, 1))
    post = sb.fit_bayes(prasad, "constant", {"rate": prior})
    assert post.log_marginal_likelihood == pytest.approx(np.log(evidence), abs=0.02)
    assert float(post.intensity(1).mean()) == pytest.approx(moment / evidence, rel=0.015)


@pytest.mark.parametrize("name", sb.models.names())
def test_every_model_samples_and_ignores_the_time_unit(name, prasad, tandem):
    for data in (prasad, tandem):
        post = sb.fit_bayes(data, name, sampler="importance", draws=2000)
        assert post.status == "converged" and "nan" not in repr(post).split()
        assert float(post.mean(data.end).median()) == pytest.approx(data.n, rel=0.15)
    for factor in (1e-6, 1e6) if name != "lee_dependent" else ():
        scaled = sb.fit_bayes(tandem.rescaled(factor), name, sampler="importance", draws=2000)
        assert scaled.log_marginal_likelihood == pytest.approx(post.log_marginal_likelihood, abs=0.1)
        assert float(scaled.mean(40 * factor).median()) == pytest.approx(float(post.mean(40).median()), rel=0.04)


@pytest.mark.parametrize("kind", ["times", "counts"])
@pytest.mark.parametrize("sampler", ["importance", pytest.param("compiled", marks=[nuts, slow])], indirect=True)
@pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")
def test_simulation_based_calibration(sampler, kind, exact_priors):
    rng, ranks = np.random.default_rng(0), []
    while len(ranks) < 60:
        truth = {name: prior.rvs(random_state=rng) for name, prior in exact_priors.items()}
        lifetimes = np.sort(rng.exponential(1 / truth["b"], rng.poisson(truth["theta"])))
        data = sb.FailureTimes(lifetimes[lifetimes < 5], 5)
        post = sb.fit_bayes(
            data if kind == "times" else data.binned(8),
            "GO",
            exact_priors,
            sampler=sampler,
            seed=len(ranks),
            draws=2000,
        )
        ranks.append([np.mean(parameter_draws(post)[name] < value) for name, value in truth.items()])
    assert min(stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks)) > 0.005


@pytest.mark.parametrize("sampler", ["nuts", pytest.param("compiled", marks=[nuts, slow])], indirect=True)
def test_nuts_compiles_at_most_once_and_agrees_with_importance_sampling(monkeypatch, sampler):
    import nutpie

    sb.fit_bayes(sb.datasets.load("ocs1"), "GO", noise="negative_binomial", sampler="nuts")
    monkeypatch.setattr(nutpie, "compile_pymc_model", lambda *a, **k: pytest.fail("compiled again"))
    data = sb.datasets.load("ohba_pl1").rescaled(7)
    slow, again, fast = (
        sb.fit_bayes(data, "GO", noise="negative_binomial", sampler=s) for s in ("nuts", "nuts", "importance")
    )
    assert slow.forecast(30).equals(again.forecast(30))
    for question in (lambda post: post.mean(2 * data.end), lambda post: post.idata.posterior["dispersion"]):
        shares = [float((question(slow) < point).mean()) for point in np.quantile(question(fast), LEVELS)]
        assert (
            np.abs(shares - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) * (1 / slow.diagnostics["ess"] + 1 / 4000))
        ).all()


@nuts
@pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")
@slow
def test_auto_falls_back_where_importance_sampling_fails():
    # Nearly all of this posterior lies on a thin curved sheet, since the data fix only the sum of the squares.
    model = sb.models.custom(
        lambda t, a, b, c, d, e, f: (a**2 + b**2 + c**2 + d**2 + e**2 + f**2) * t,
        dict.fromkeys("abcdef", "real"),
        "shell",
    )
    data, priors = sb.FailureCounts([100], [30_000]), dict.fromkeys("abcdef", stats.norm(0, 10))
    with pytest.warns(sb.FitWarning, match="weak"):
        weak = sb.fit_bayes(data, model, priors, sampler="importance")
    assert weak.status == "weak" and "weak" in weak.mean(1).attrs["warnings"][0]
    post = sb.fit_bayes(data, model, priors)
    assert post.sampler == "nuts" and "not reliable" in post.notes[-1]
    assert (float(post.intensity(1).mean()), float(post.intensity(1).std())) == pytest.approx(
        (300, 300 / 3e4**0.5), rel=0.1
    )


def test_pymc_priors_go_to_nuts_and_serve_both_samplers(prasad):
    import pymc as pm

    for asked, used in (("auto", "nuts"), ("importance", "importance")):
        post = sb.fit_bayes(prasad, "constant", {"rate": pm.Gamma.dist(3, 0.5)}, sampler=asked)
        assert post.sampler == used
        assert float(post.intensity(1).mean()) == pytest.approx(33 / (0.5 + prasad.end), rel=0.02)


@nuts
@pytest.mark.slow
def test_an_improper_prior_is_compiled(prasad):
    import pymc as pm

    priors = {"rate": pm.HalfFlat.dist()}
    post = sb.fit_bayes(prasad, "constant", priors)
    assert float(post.intensity(1).mean()) == pytest.approx(31 / prasad.end, rel=0.02)
    with pytest.raises(sb.DataError, match="nuts"):
        sb.fit_bayes(prasad, "constant", priors, sampler="importance")


def test_pareto_k_sees_a_heavy_tail():
    assert importance.Weighed.of(
        0.9 * np.random.default_rng(0).exponential(size=40_000), 100
    ).pareto_k == pytest.approx(0.9, abs=0.15)


@pytest.mark.parametrize("name", ["prasad", "tandem"])
@pytest.mark.filterwarnings("ignore")
def test_arviz_reads_the_container(name):
    az, data = quiet_arviz(), sb.datasets.load(name)
    post = sb.fit_bayes(data, "weibull")
    assert {"theta", "b", "k"} <= set(az.summary(post.idata).index)
    assert az.loo(post.idata) is not None
    draw = post.idata.posterior.isel(chain=1, draw=5)
    point = sb.from_params("weibull", {key: float(draw[key]) for key in ("theta", "b", "k")}, data)
    assert float(post.idata.log_likelihood["failures"][1, 5].sum()) == pytest.approx(point.log_likelihood)
    np.testing.assert_array_equal(post.idata.observed_data["failures"], data.times if name == "prasad" else data.counts)


def test_one_table_has_both_methods(exact_posterior):
    row = exact_posterior.beside_mle().loc["theta"]
    assert (row.mle, row.posterior_median) == pytest.approx((33.40859, 34.16), rel=0.01)


def test_a_result_that_rests_on_the_prior_says_so(prasad):
    assert "prior" in sb.fit_bayes(sb.datasets.load("hayakawa_telfar"), "GO").warnings[0]
    assert not sb.fit_bayes(sb.datasets.load("medical_records"), "GO").warnings


def test_no_failures_gives_an_upper_limit():
    post = sb.fit_bayes(sb.FailureTimes([], end=10), "constant")
    assert float(post.mean(10).quantile(0.95)) == pytest.approx(stats.gamma(0.5, scale=1 / 1.05).ppf(0.95), rel=0.1)
    assert post.idata.log_likelihood["failures"].shape == (4, 1000, 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"priors": {"thetta": stats.expon()}}, "Did you mean 'theta'"),
        ({"priors": {"b": 0.3}}, "fixed="),
        ({"priors": {"b": stats.uniform(-5, 1)}}, "outside its domain"),
        ({"priors": {"b": stats.expon()}, "fixed": {"b": 1}}, "both"),
        ({"noise": "gaussian"}, "noise"),
        ({"sampler": "gibbs"}, "sampler"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_name_the_cause(prasad, options, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.fit_bayes(prasad, "GO", **options)


def test_same_seed_same_draws_and_global_state_untouched(tandem):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second, other = (sb.fit_bayes(tandem, "weibull", seed=seed).mean(30) for seed in (5, 5, 6))
    assert first.equals(second) and not first.equals(other)
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_many_failures_need_no_draws_by_failures_array():
    quiet_arviz()
    times = np.sort(-np.log1p(-0.9 * np.random.default_rng(1).random(200_000)))
    data = sb.FailureTimes(times)
    tracemalloc.start()
    post = sb.fit_bayes(data, "GO")
    assert post.idata.log_likelihood["failures"].shape[-1] == 500
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6 and "bins" in post.notes[-1] and post.status == "converged"
    b, summed = parameter_draws(post)["b"], times.sum()
    grid = np.linspace(b.min(), b.max(), 2000)
    log_density = data.n * np.log(grid / -np.expm1(-grid * data.end)) - grid * summed
    assert b.mean() == pytest.approx(
        np.average(grid, weights=np.exp(log_density - log_density.max())), abs=0.1 * b.std()
    )
