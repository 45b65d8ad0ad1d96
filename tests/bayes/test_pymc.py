import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb

pytestmark = pytest.mark.filterwarnings("ignore")
QUICK = "FAST_COMPILE"


@pytest.fixture
def pm():
    import pymc

    return pymc


@pytest.mark.parametrize("name", ["prasad", "tandem"])
def test_graph_has_the_likelihood_and_predicts(pm, name):
    data = sb.datasets.load(name)
    post = sb.fit_bayes(data, "weibull", draws=100)
    with sb.pymc_model(data, "weibull") as graph:
        assert [variable.name for variable in graph.observed_RVs] == ["failures"] and not graph.potentials
        prior = pm.sample_prior_predictive(50, random_seed=1, compile_kwargs={"mode": QUICK})
        predicted = pm.sample_posterior_predictive(
            post.idata, random_seed=1, progressbar=False, compile_kwargs={"mode": QUICK}
        )
        pointwise = pm.compute_log_likelihood(
            post.idata, extend_inferencedata=False, progressbar=False, compile_kwargs={"mode": QUICK}
        )
    assert {"theta", "b", "k"} <= set(prior.prior.data_vars)
    np.testing.assert_allclose(pointwise["failures"], post.idata.log_likelihood["failures"], rtol=1e-7)
    observed = post.idata.observed_data["failures"]
    assert float(predicted.posterior_predictive["failures"].mean()) == pytest.approx(float(observed.mean()), rel=0.15)


@pytest.mark.parametrize("name", ["prasad", "tandem"])
def test_likelihood_inside_a_model_of_ones_own(pm, name):
    data = sb.datasets.load(name)
    with pm.Model() as graph:
        sb.pymc_likelihood(data, "GO", {"theta": pm.Flat("theta"), "b": 2 / data.end})
    expected = sb.from_params("GO", {"theta": 70, "b": 2 / data.end}, data).log_likelihood
    assert graph.compile_logp(mode=QUICK)({"theta": 70.0}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "prior",
    [
        stats.gamma(2, 1, 3),
        stats.norm(1, 2),
        stats.lognorm(0.5, scale=3),
        stats.uniform(1, 4),
        stats.beta(2, 3, 1, 5),
        stats.expon(scale=3),
        stats.halfnorm(scale=2),
        stats.invgamma(4, scale=9),
        stats.weibull_min(2, scale=3),
        stats.loguniform(1, 9),
        stats.triang(0.3, 1, 5),
        stats.truncnorm(-1, 2, 4, 2),
        stats.t(5, 30, 1),
    ],
    ids=lambda prior: prior.dist.name,
)
def test_scipy_priors_mean_the_same_in_pymc(pm, prasad, prior):
    graph = sb.pymc_model(prasad, "constant", {"rate": prior})
    draws = pm.draw(graph["rate"], 400, random_seed=1, mode=QUICK)
    assert stats.kstest(draws, lambda x: (prior.cdf(x) - prior.cdf(0)) / prior.sf(0)).pvalue > 0.001


def test_joint_effort_graph_has_the_importance_samplers_density(tandem):
    from srgm_bayes.bayes.problem import Problem
    from srgm_bayes.bayes.target import Target

    target = Target(Problem(tandem, "GO", effort="logistic"))
    point = target.centre + 0.1
    names = {name: f"{name}_log__" if axis.low == 0 else name for name, axis in target.axes.items()}
    logp = sb.pymc_model(tandem, "GO", effort="logistic").compile_logp(mode=QUICK)
    assert logp(dict(zip(names.values(), point, strict=True))) == pytest.approx(
        target.log_density(point[None])[0], rel=1e-6
    )
