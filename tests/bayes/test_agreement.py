"""`pymc_model` is the model that our own samplers fit."""

import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.target import Target
from srgm_bayes.models.process import bind

pytestmark = pytest.mark.filterwarnings("ignore")
# Each family that PyMC has, shifted or cut where SciPy allows it, and two that PyMC lacks.
PRIORS = [
    stats.norm(100, 80), stats.truncnorm(-1, 2, 150, 60), stats.uniform(60, 300), stats.triang(0.3, 50, 400),
    stats.t(5, 150, 40), stats.cauchy(150, 40), stats.laplace(150, 40), stats.logistic(150, 40),
    stats.gamma(2, 60, 50), stats.gamma(4, scale=40), stats.erlang(2, 60, 50), stats.chi2(4, 50, 20),
    stats.expon(70, 100), stats.lognorm(0.5, 40, 100), stats.halfnorm(70, 120), stats.halfcauchy(70, 80),
    stats.invgamma(4, 30, 400), stats.weibull_min(2, 50, 130), stats.pareto(2, 10, 80), stats.beta(2, 3, 50, 400),
    stats.loguniform(50, 5000), stats.gumbel_r(100, 80), stats.fisk(3, 20, 120),
]  # fmt: skip
each_prior = pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: prior.dist.name)


def interpreted():
    from srgm_bayes.bayes.pymc_backend.densities import INTERPRETED

    return INTERPRETED


@each_prior
def test_a_scipy_prior_means_the_same_in_pymc(prasad, prior):
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    graph = sb.pymc_model(prasad, "constant", {"rate": prior})
    assert [variable.name for variable in graph.free_RVs] == ["rate"]
    draws = pm.draw(graph["rate"], 400, random_seed=1, mode=interpreted())
    assert stats.kstest(draws, lambda x: (prior.cdf(x) - prior.cdf(0)) / prior.sf(0)).pvalue > 0.001
    x = pt.dscalar()
    logp = pm.logp(graph["rate"], x)
    value, slope = pytensor.function([x], [logp, pt.grad(logp, x)], mode=interpreted())(123.0)
    assert value == pytest.approx(prior.logpdf(123) - prior.logsf(0), abs=1e-6)
    assert slope == pytest.approx((prior.logpdf(123.001) - prior.logpdf(122.999)) / 0.002, abs=1e-6)


# The samplers share their priors, so NUTS takes one of each kind of support: cut, shifted and bounded.
WITH_NUTS = [("nuts", prior) for prior in PRIORS if prior.dist.name in ("norm", "lognorm", "beta")]


@pytest.mark.parametrize(
    ("sampler", "prior"),
    [*(("importance", prior) for prior in PRIORS), *WITH_NUTS],
    ids=lambda item: item if isinstance(item, str) else item.dist.name,
)
def test_pymc_predicts_as_we_do(prior, sampler):
    import pymc as pm

    data, priors = sb.datasets.load("ocs1"), {"theta": prior}
    post = sb.fit_bayes(data, "GO", priors, sampler=sampler, draws=400)
    with sb.pymc_model(data, "GO", priors):
        predicted = pm.sample_posterior_predictive(
            post.idata, random_seed=1, progressbar=False, compile_kwargs={"mode": interpreted()}
        )
    totals, means = predicted.posterior_predictive["failures"].values.sum(axis=-1), post.mean(data.end).values
    # Draw by draw, PyMC's total is a Poisson count around our own mean.
    residuals = (totals - means) / np.sqrt(means)
    assert abs(residuals.mean()) < 4 / 20 and residuals.std() == pytest.approx(1, abs=4 / 28)


@pytest.mark.parametrize("name", sb.models.names())
def test_the_graph_has_the_importance_samplers_density(name, prasad, tandem):
    rng = np.random.default_rng(0)
    for data, noise in ((prasad, "poisson"), (tandem, "negative_binomial")):
        target = Target(Problem(bind(sb.models.get(name), data), noise=noise), integrate=False)
        points = target.centre + target.width * rng.uniform(-1, 1, (5, len(target.axes)))
        graph = sb.pymc_model(data, name, noise=noise)
        logp, keys = graph.compile_logp(mode=interpreted()), [graph.rvs_to_values[graph[v]].name for v in target.axes]
        found = [logp(dict(zip(keys, point, strict=True))) for point in points]
        np.testing.assert_allclose(found, target.log_density(points), rtol=1e-6)
