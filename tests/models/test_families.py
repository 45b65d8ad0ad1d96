"""Each family of models beyond the catalogue, through every method of the package."""

import numpy as np
import pytensor
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import srgm_bayes as sb
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.target import Target
from srgm_bayes.estimates.estimate import parameter_draws
from srgm_bayes.models.process import bind

ON_TIMES = ["JM", "geometric", "LV", "LVQ", "phase_type_3", "DS+change"]
ON_COUNTS = ["phase_type_2", "GO+change", "GO+change=9", "probit(tests+all_tests)", "DW3(tests+reviews)"]
PLAIN = pytensor.compile.Mode("py", None)


@pytest.fixture(
    params=[*(("times", name) for name in ON_TIMES), *(("counts", name) for name in ON_COUNTS)], ids="-".join
)
def case(request, activities, tandem):
    kind, name = request.param
    if kind == "times":
        return sb.FailureTimes(sb.datasets.load("prasad").times, 800), name
    return activities if "(" in name else tandem, name


@pytest.mark.slow
def test_the_graph_has_the_samplers_density_and_its_slope(case):
    import pymc as pm

    target, graph = (
        Target(Problem(bind(sb.models.get(case[1]), case[0]), *case[2:]), integrate=False),
        sb.pymc_model(*case),
    )
    points = target.centre + target.width * np.random.default_rng(0).uniform(-1, 1, (3, len(target.axes)))
    variables = [graph[name] for name in target.axes]
    keys = [graph.rvs_to_values[variable].name for variable in variables]
    logp, slope = graph.compile_logp(mode=PLAIN), graph.compile_dlogp(variables, mode=PLAIN)
    for point in points:
        given, steps = dict(zip(keys, point, strict=True)), 1e-6 * np.eye(len(point))
        assert logp(given) == pytest.approx(target.log_density(point[None])[0], rel=1e-7)
        differences = (target.log_density(point + steps) - target.log_density(point - steps)) / 2e-6
        np.testing.assert_allclose(slope(given), differences, rtol=1e-4, atol=1e-4)
    assert pm.draw(graph["failures"], random_seed=1, mode=PLAIN).shape == case[0].cumulative()[0].shape


@pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")
def test_from_the_fit_to_a_saved_decision(case, tmp_path):
    data, name = case
    cost = sb.costs.Warranty(0, 20 / data.end, 1, 30, data.end)
    post = sb.fit_bayes(data, name, draws=400)
    result = sb.analyze(post, cost, max_intensity=15 / data.end, confidence=0.6)
    assert result.plan.time > data.end and post.mle.name in result.comparison.fits
    sb.save(result, tmp_path / "result.nc")
    loaded = sb.load(tmp_path / "result.nc")
    assert repr(loaded) == repr(result) and loaded.forecast(data.end).equals(result.forecast(data.end))
    assert sb.release(loaded, cost).time == sb.release(post, cost).time

    terms = post.idata.log_likelihood["failures"].values[0, 0]
    first = {key: parameter_draws(post)[key][0] for key in post.model.parameter_names}
    assert terms.sum() == pytest.approx(sb.from_params(name, first, data).log_likelihood)
    again = sb.from_idata(post.idata, data, name)
    np.testing.assert_allclose(again.reliability(data.end / 9), post.reliability(data.end / 9), rtol=1e-6)
    drawings = [sb.plots.mean, sb.plots.intensity, sb.plots.reliability, sb.plots.remaining, sb.plots.residuals]
    for draw in [*drawings, sb.plots.prior_posterior, *[sb.plots.change_point] * name.endswith("change")]:
        assert draw(post, ax=Figure().subplots()).get_xlabel()


@pytest.mark.parametrize(
    "model",
    ["JM", sb.models.with_covariates(["tests", "reviews"], plan={"tests": 0}), "GO+change=15"],
    ids=["gaps", "plan", "change"],
)
def test_earlier_points_are_fitted_with_what_was_known_then(model, activities):
    data = sb.FailureTimes([9, 10, 12, 15, 19, 26, 40], 60) if model == "JM" else activities
    assert len(sb.replay(data, models=model, max_intensity=0.5, cuts=7 if model == "JM" else 3).looks) > 2
    tested = sb.backtest(data, model, cuts=2)
    assert np.isfinite(tested.prequential_log_likelihood)
    if not isinstance(model, str):
        assert tested.table.equals(sb.backtest(data, "logit(tests+reviews)", cuts=2).table)


def gaps(truth, rng):
    times = (rng.exponential(size=400) / (truth["D"] * truth["k"] ** np.arange(400))).cumsum()
    return sb.FailureTimes(times[times < 20], 20)


def phases(truth, rng):
    count = rng.poisson(truth["theta"])
    first = (rng.random(count) < truth["a1"]) * rng.exponential(1 / truth["r1"], count)
    times = np.sort(first + rng.exponential(1 / truth["r2"], count))
    return sb.FailureTimes(times[times < 20], 20).binned(10)


def change(truth, rng):
    warped = np.sort(rng.exponential(1 / truth["b"], rng.poisson(truth["theta"])))
    times = np.minimum(warped, truth["tau"]) + np.maximum(warped - truth["tau"], 0) / truth["ratio"]
    return sb.FailureTimes(times[times < 20], 20)


def covariates(truth, rng):
    z = rng.normal(size=12)
    left = np.cumprod([1, *special.expit(-truth["c"] - truth["beta_z"] * z)])
    return sb.FailureCounts(range(1, 13), rng.poisson(-truth["theta"] * np.diff(left)), covariates={"z": z})


FAULTS, RATE = stats.gamma(6, scale=10), stats.lognorm(0.4, scale=0.07)
CALIBRATED = {
    "geometric": (gaps, {"D": stats.gamma(5), "k": stats.uniform(0.88, 0.1)}),
    "phase_type_2": (phases, {"theta": FAULTS, "a1": stats.beta(2, 2), "r1": RATE, "r2": stats.uniform(0.4, 1)}),
    "GO+change": (change, {"theta": FAULTS, "b": RATE, "tau": stats.uniform(0, 20), "ratio": stats.lognorm(0.8)}),
    "logit(z)": (covariates, {"theta": FAULTS, "c": stats.norm(-2, 0.5), "beta_z": stats.norm(0, 0.5)}),
}


def ranks(name, runs):
    """Where the truth is drawn from the prior, its rank among the draws is uniform."""
    from srgm_bayes.bayes import importance

    (simulate, priors), rng, found = CALIBRATED[name], np.random.default_rng(0), []
    for _ in range(runs):
        truth = {key: prior.rvs(random_state=rng) for key, prior in priors.items()}
        draws = importance.sample(Problem(bind(sb.models.get(name), simulate(truth, rng)), priors), 400, rng).values
        found.append([np.mean(draws[key] < value) for key, value in truth.items()])
    return dict(zip(priors, np.transpose(found), strict=True))


@pytest.mark.parametrize("name", CALIBRATED)
@pytest.mark.slow
def test_simulation_based_calibration(name):
    assert min(stats.kstest(u, "uniform").pvalue for u in ranks(name, 60).values()) > 0.002
