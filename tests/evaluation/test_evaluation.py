import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import srgm_bayes as sb
from srgm_bayes.estimates.scores import crps, log_score
from srgm_bayes.forecasters import drift


def simulated(seed, dispersion=0.0):
    rng, t = np.random.default_rng(seed), np.arange(21.0)
    means = np.diff(200 * (1 - np.exp(-0.1 * t)))
    return sb.FailureCounts(t[1:], rng.poisson(rng.gamma(means / dispersion, dispersion) if dispersion else means))


def test_a_boundary_fit_never_wins_unnoticed():
    result = sb.compare(sb.datasets.load("hayakawa_telfar"), ["GO", "rayleigh", "DS"])
    assert list(result.table.index) == ["delayed_s", "rayleigh", "goel_okumoto"]
    assert result.table.status.iloc[-1] == "boundary" and "goel_okumoto" in result.warnings[0]


def test_one_failing_model_does_not_stop_the_rest(tandem):
    broken = sb.models.custom(lambda t, a: a * t, {"a": "positive"}, "broken")
    broken.function = lambda t, a: 1 / 0
    result = sb.compare(tandem, [broken, "GO"], "lsq")
    assert result.best.name == "goel_okumoto" and "division by zero" in result.table.note["broken"]
    assert "broken" in repr(result)


@pytest.mark.slow
def test_goodness_of_fit_has_uniform_p_values_and_power():
    p_values = [sb.goodness_of_fit(sb.fit_mle(simulated(seed), "GO"), 39, seed).p_value for seed in range(40)]
    assert np.mean(p_values) == pytest.approx(0.51, abs=0.14)
    assert sb.goodness_of_fit(sb.fit_mle(simulated(0), "constant"), 99).p_value == 0.01


def test_relative_error_curve(tandem):
    curve = sb.relative_error(tandem, "GO")
    assert curve.relative_error[12] == pytest.approx(float(sb.fit_mle(tandem.until(12), "GO").mean(20)) / 100 - 1)
    assert curve.relative_error[20] == pytest.approx(0, abs=1e-9)


def test_predictive_checks_find_bursts_and_runs():
    def surprising(data, model="GO", **options):
        return {
            name
            for name, check in sb.predictive_checks(sb.fit_bayes(data, model, **options)).items()
            if check.surprising
        }

    assert sum(bool(surprising(simulated(seed))) for seed in range(20)) <= 3
    assert "dispersion" in surprising(simulated(0, 5))
    assert "dispersion" not in surprising(simulated(0, 5), noise="negative_binomial")
    assert "runs" in surprising(sb.FailureCounts(range(1, 21), [12] * 10 + [8] * 10), "constant")


def test_scores_match_their_definitions():
    x = np.log1p(draws := np.array([0, 2, 3, 9, 9]))
    assert crps(draws, 4) == pytest.approx(np.abs(x - np.log(5)).mean() - np.abs(x[:, None] - x).mean() / 2)
    assert log_score(sb.from_params("constant", {"rate": 2}), 3, 4) == pytest.approx(stats.poisson.logpmf(4, 6))


def test_drift_matches_plain_monte_carlo():
    data, rng = sb.FailureCounts([1, 2, 3], [6, 1, 3]), np.random.default_rng(0)
    size, t = 1_500_000, np.array([1, 3, 5]) / 6 - 0.5
    length, swing, burst = drift.SETTINGS[rng.integers(len(drift.SETTINGS), size=size)].T
    memory, wander = np.exp(-1 / 3 / length), [rng.normal(0, swing)]
    for _ in range(2):
        wander.append(memory * wander[-1] + rng.normal(0, swing * np.sqrt(1 - memory**2)))
    log_rates = (
        rng.normal(np.log(11), 2, size)
        + rng.normal(-0.5, 0.5, size) * t[:, None]
        + wander
        + rng.normal(0, burst, (3, size))
    )
    log_weights = stats.poisson.logpmf(data.counts[:, None], np.exp(log_rates) / 3).sum(axis=0)
    fit = sb.fit_drift(data)
    assert fit.log_marginal_likelihood == pytest.approx(special.logsumexp(log_weights) - np.log(size), abs=0.04)
    assert float(fit.intensity(2.5).mean()) == pytest.approx(
        special.softmax(log_weights) @ np.exp(log_rates[2]) / 3, rel=0.04
    )


def test_drift_follows_the_recent_rate():
    quiet, busy = [4] * 6, [40] * 6
    medians = [
        float(sb.fit_drift(sb.FailureCounts(range(1, 13), counts)).forecast(1).median())
        for counts in (quiet + busy, busy + quiet)
    ]
    assert medians[0] > 22 > 8 > medians[1]


def test_drift_curves_are_consistent(tandem):
    fit = sb.fit_drift(tandem, draws=200)
    t = np.array([3.3, 21.1, 70.0])
    np.testing.assert_allclose((fit.mean(t + 1e-6).values - fit.mean(t).values) / 1e-6, fit.intensity(t), rtol=1e-3)
    finite = np.isfinite(fit.remaining().values)
    np.testing.assert_allclose((fit.mean(1e9).values - fit.mean(20).values)[finite], fit.remaining().values[finite])


@pytest.mark.parametrize("weighting", ["marginal_likelihood", "forward", "stacking"])
def test_ensemble_prefers_the_model_that_forecasts(weighting):
    ensemble = sb.fit_ensemble(simulated(3), ["GO", "constant"], weighting=weighting, noise="poisson", draws=1000)
    assert ensemble.weights["goel_okumoto"] > 0.8 and sum(ensemble.weights.values()) == pytest.approx(1)


def test_ensemble_mixes_its_members_and_their_limits(tandem):
    ensemble = sb.fit_ensemble(tandem, ["GO", "musa_okumoto"])
    assert 0.05 < ensemble.chance_unlimited == pytest.approx(ensemble.weights["musa_okumoto"], abs=1e-3)
    mixed = sum(ensemble.weights[name] * float(member.mean(40).mean()) for name, member in ensemble.members.items())
    assert float(ensemble.mean(40).mean()) == pytest.approx(mixed, rel=0.01)
    assert np.isinf(ensemble.summary().loc["remaining", "upper"])


@pytest.mark.slow
def test_ensemble_is_nearly_as_sharp_as_the_true_model():
    scores = []
    for data in map(simulated, range(25)):
        prefix = data.until(13)
        fits = (sb.fit_ensemble(prefix, draws=1000), sb.fit_bayes(prefix, "GO", draws=1000))
        scores.append([crps(fit.forecast(4), data.until(17).n - prefix.n) for fit in fits])
    assert np.divide(*np.mean(scores, axis=0)) < 1.2


@pytest.mark.parametrize("name", ["tandem", "prasad"])
def test_nothing_after_the_cut_reaches_a_forecast(name):
    data = sb.datasets.load(name)
    if name == "tandem":
        late = data.ends > 12
        changed = sb.FailureCounts(data.ends, data.counts + 50 * late, data.effort + 9000 * late)
    else:
        changed = sb.FailureTimes(np.sort([*data.times, *np.linspace(0.61, 0.99, 80) * data.end]))
    first, second = (sb.backtest(item, cuts=3).table for item in (data, changed))
    forecasts = ["lower", "median", "upper"]
    pd.testing.assert_frame_equal(first[forecasts].iloc[:2], second[forecasts].iloc[:2])
    assert first.outcome.iloc[1] < second.outcome.iloc[1] and first.upper.iloc[2] < second.upper.iloc[2]


def test_backtest_scores_a_known_forecaster():
    data = sb.FailureCounts(range(1, 11), [3, 1, 2, 2, 0, 4, 2, 30, 1, 2])
    result = sb.backtest(
        data, forecaster=lambda prefix, seed: sb.from_params("constant", {"rate": 2}, prefix), cuts=6, horizon=1
    )
    assert result.prequential_log_likelihood == pytest.approx(stats.poisson.logpmf(data.counts[4:], 2).sum())
    assert result.coverage == pytest.approx(5 / 6) and result.u_values[-1] == 1
    assert result.u_distance == pytest.approx(stats.kstest(result.u_values, "uniform").statistic)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(tandem, tanh_model):
    import joblib
    from dask.distributed import Client, LocalCluster

    def run(**options):
        return sb.backtest(tandem, cuts=3, **options).table, sb.compare(
            tandem, ["GO", "weibull", tanh_model], **options
        ).table

    steps = []
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        remote = run(n_jobs=2, progress=steps.append)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 2
    for theirs, ours in zip(remote, run(), strict=True):
        pd.testing.assert_frame_equal(theirs, ours)
    assert steps


def test_a_ranking_says_where_status_overrides_the_criterion():
    ranking = sb.compare(sb.datasets.load("ocs1"), ["kim_dependent", "delayed_s", "pham_zhang"], "lsq")
    assert ranking.table["rank"].to_dict() == {"kim_dependent": 1, "delayed_s": 3, "pham_zhang": 2}
    assert "with the converged fits first" in str(ranking) and "Ranked below delayed_s" in ranking.warnings[0]


def test_a_backtest_of_several_models_names_and_scores_each():
    data, specs = sb.datasets.load("ocs1"), [sb.forecasters.MLE(name) for name in ("GO", "constant")]
    both = sb.backtest(data, specs, cuts=3)
    assert (
        both.scores.index.tolist() == ["mixture", "goel_okumoto", "constant"]
        and both.scores["crps"].iloc[0] == both.crps
    )
    for spec in specs:
        alone = sb.backtest(data, forecaster=spec, cuts=3)
        assert both.members[alone.name].table.equals(alone.table) and not alone.members
    assert str(sb.backtest(data, ["GO", "DS"], cuts=2)).startswith(
        "Backtest of the mixture of goel_okumoto and delayed_s"
    )
