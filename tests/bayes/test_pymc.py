import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.default.detection import DetectionTimes
from srgm_bayes.models.process import bind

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


def test_joint_effort_graph_has_the_importance_samplers_density(tandem):
    from srgm_bayes.bayes.problem import Problem
    from srgm_bayes.bayes.target import Target

    target = Target(Problem(bind(sb.models.get("GO"), tandem), effort="logistic"))
    point = target.centre + 0.1
    names = {name: f"{name}_log__" if axis.low == 0 else name for name, axis in target.axes.items()}
    logp = sb.pymc_model(tandem, "GO", effort="logistic").compile_logp(mode=QUICK)
    assert logp(dict(zip(names.values(), point, strict=True))) == pytest.approx(
        target.log_density(point[None])[0], rel=1e-6
    )


def test_the_learned_hierarchy_has_the_likelihood_of_its_parts():
    history = [sb.FailureCounts([1, 2, 4, 6], [7, 4, 2, 0]), sb.FailureCounts([2, 3], [6, 1])]
    graph = sb.pymc_model(sb.FailureCounts([1, 2, 3], [5, 6, 2]), "learned", history=history)
    rng = np.random.default_rng(0)
    at = {name: value + 0.3 * rng.standard_normal(np.shape(value)) for name, value in graph.initial_point().items()}
    wanted = [graph["points"], graph.logp(graph["earlier_failures"])]
    points, found = graph.compile_fn(
        graph.replace_rvs_by_values(wanted), inputs=graph.value_vars, on_unused_input="ignore", mode=QUICK
    )(at)
    expected, noise = 0.0, iter(at["earlier_swings"])
    for release, point in zip(history, points, strict=False):
        swing, length, dispersion, size = np.exp(point[5:])
        memories = np.append(0, np.exp(-np.diff(np.log(release.ends - release.widths / 2 + 0.9)) / length))
        shares, level = np.diff(DetectionTimes(point[:5]).share(release.ends / 3), prepend=0), 0.0
        for memory, share, count in zip(memories, shares, release.counts, strict=True):
            level = memory * level + swing * np.sqrt(1 - memory**2) * next(noise)
            expected += stats.nbinom.logpmf(count, size * share * np.exp(level) / dispersion, 1 / (1 + dispersion))
    assert found == pytest.approx(expected)
    alone = sb.pymc_model(history[0], "learned")
    assert np.isfinite(alone.compile_logp(mode=QUICK)(alone.initial_point()))


def test_nuts_and_the_pymc_model_take_a_history(tandem):
    data, history = tandem.until(6), [tandem, tandem.until(15)]
    quick, nuts = (sb.fit_bayes(data, "GO", sampler=name, history=history) for name in ("importance", "nuts"))
    assert nuts.params == pytest.approx(quick.params, rel=0.05)
    graph = sb.pymc_model(data, "GO", history=history)
    assert [v.name for v in graph.observed_RVs] == ["earlier_failures_0", "earlier_failures_1", "failures"]
    assert {"theta", "b", "points"} <= set(graph.named_vars)
