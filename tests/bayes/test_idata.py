import numpy as np
import pytest
from scipy import integrate, stats

import srgm_bayes as sb
from srgm_bayes.bayes.compat import quiet_arviz
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.models.process import bind
from srgm_bayes.models.stretches import Stretches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FITS = {
    "poisson": lambda data: sb.fit_bayes(data, "GO", draws=1000),
    "bursts": lambda data: sb.fit_bayes(data, "weibull", noise="negative_binomial", draws=1000),
    "binned": lambda data: sb.fit_bayes(data, "GO", bins=5, draws=1000),
    "history": lambda data: sb.fit_bayes(data, "GO", history=[data.until(0.8 * data.end)], draws=1000),
    "drift": lambda data: sb.fit_drift(data, draws=1000),
    "named": lambda data: sb.fit_ensemble(data, ["GO", "drift"], draws=1000),
    "default": sb.analyze,
    "default with history": lambda data: sb.fit_ensemble(data, history=[data.until(0.8 * data.end)], draws=1000),
}
LOGS = {
    "times": sb.datasets.load("prasad"),
    "ties": sb.FailureTimes([0, 0, 1, 2, 2, 2, 5, 9, 14], 14),
    "dated": sb.FailureCounts(range(1, 9), [9, 7, 8, 4, 3, 3, 0, 1], calendar=Calendar("2024-01-01", "week")),
    "idle": sb.FailureCounts(range(1, 9), [9, 7, 0, 4, 3, 2, 0, 0], [5, 10, 10, 15, 20, 25, 25, 25]),
}


def effective_parameters(idata):
    found = quiet_arviz().loo(idata)
    return float(found.p_loo if hasattr(found, "p_loo") else found.p)


@pytest.mark.parametrize("log", LOGS)
def test_every_estimate_has_the_same_observations_and_suits_arviz(log):
    az, traces = quiet_arviz(), {name: fit(LOGS[log]).idata for name, fit in FITS.items()}
    for idata in traces.values():
        assert idata["observed_data"].equals(traces["poisson"]["observed_data"])
        labels = idata["observed_data"].indexes["observation"]
        assert labels.is_unique and set(idata["prior"].data_vars) <= set(idata["posterior"].data_vars)
        for group in ("log_likelihood", "posterior_predictive", "prior_predictive"):
            assert idata[group].indexes["observation"].equals(labels) and np.isfinite(idata[group]["failures"]).all()
        assert not az.summary(idata).isna().any().any() and 0 < effective_parameters(idata) < 12
    assert len(az.compare(traces)) == len(FITS)


def test_observations_are_labelled_in_the_users_time_or_dates():
    labels = {log: FITS["poisson"](data).idata["observed_data"]["observation"].values for log, data in LOGS.items()}
    np.testing.assert_array_equal(labels["times"], LOGS["times"].times)
    assert str(labels["dated"][0])[:10] == "2024-01-07" and list(labels["idle"]) == [1, 2, 4, 5, 8]


@pytest.mark.parametrize(("model", "parameters"), [("constant", 1), ("GO", 2), ("weibull", 3)])
def test_loo_on_failure_times_counts_the_scale(model, parameters):
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, 3, 600) if model == "constant" else rng.exponential(size=600))
    post = sb.fit_bayes(sb.FailureTimes(times[times < 3], 3), model)
    assert effective_parameters(post.idata) == pytest.approx(parameters, rel=0.25)


def test_a_term_is_the_density_of_its_gap():
    curves = bind(sb.models.get("constant"), None).curves({"rate": 0.7}, 1.0)
    terms = Stretches(sb.FailureTimes([1, 1.5, 4], 6)).log_likelihoods(curves)[0]
    gaps = stats.expon(scale=1 / 0.7)
    np.testing.assert_allclose(terms, gaps.logpdf([1, 0.5, 2.5]) + [0, 0, gaps.logsf(2)])


def test_under_bursts_the_terms_match_quadrature():
    rate, phi, data = 0.7, 2.0, sb.FailureTimes([1, 1.5, 3, 7.5], 12)
    curves = bind(sb.models.get("constant"), None).curves({"rate": rate}, 1.0, phi)
    factor = stats.gamma(3 * rate / phi, scale=phi / (3 * rate))

    def log_chance(failures, length):
        return np.log(
            integrate.quad(lambda g: factor.pdf(g) * (g * rate) ** failures * np.exp(-g * rate * length), 0, 99)[0]
        )

    whole = sum(log_chance(failures, 3) for failures in (3, 0, 1, 0))
    so_far = [log_chance(1, 1), log_chance(2, 1.5), log_chance(3, 3), whole]
    np.testing.assert_allclose(Stretches(data, 4).log_likelihoods(curves)[0].cumsum(), so_far, rtol=1e-6)


def test_predictions_follow_their_draws(prasad, exact_priors):
    idata = sb.fit_bayes(prasad, "GO", exact_priors).idata
    assert stats.kstest(idata["prior"]["b"].values.ravel(), exact_priors["b"].cdf).pvalue > 0.001
    for group in ("prior", "posterior"):
        theta, b = (idata[group][name].values[..., None] for name in ("theta", "b"))
        share, predicted = -np.expm1(-b * prasad.end), idata[f"{group}_predictive"]
        residuals = (predicted["counts"].values.sum(axis=2, keepdims=True) - theta * share) / np.sqrt(theta * share)
        assert (residuals.mean(), residuals.std()) == pytest.approx((0, 1), abs=0.08)
        levels = -np.expm1(-b * predicted["failures"].values) / share
        assert stats.kstest(levels.ravel(), "uniform").statistic < 0.01


def test_a_learned_members_prior_is_the_shipped_one(tandem):
    from srgm_bayes.default.prior import shipped

    member = sb.fit_ensemble(tandem, effort=False).members["textbook"]
    mean, covariance = shipped().prior("textbook", 100).moments()
    paces = np.log(member.idata["prior"]["pace"].values / tandem.end)
    assert (paces.mean(), paces.std()) == pytest.approx((mean[0], covariance[0, 0] ** 0.5), abs=0.1 * paces.std())


@pytest.mark.slow
def test_pymc_predicts_every_release_from_a_fit_with_history(tandem):
    import pymc as pm

    from srgm_bayes.bayes.pymc_backend.densities import INTERPRETED

    data, history = tandem.until(6), [tandem, sb.FailureCounts(tandem.ends, 2 * tandem.counts)]
    post = sb.fit_bayes(data, "GO", history=history, draws=400)
    with sb.pymc_model(data, "GO", history=history) as graph:
        options = {"random_seed": 1, "progressbar": False, "compile_kwargs": {"mode": INTERPRETED}}
        predicted = pm.sample_posterior_predictive(post.idata, **options).posterior_predictive
        terms = pm.compute_log_likelihood(
            post.idata, var_names=["failures"], extend_inferencedata=False, progressbar=False
        )
    assert {variable.name for variable in graph.free_RVs} <= set(post.idata["posterior"].data_vars)
    np.testing.assert_allclose(terms["failures"], post.idata["log_likelihood"]["failures"], rtol=1e-6)
    totals = [predicted[name].values.sum(axis=2).mean() for name in ("earlier_failures_0", "earlier_failures_1")]
    assert totals == pytest.approx([100, 200], rel=0.1)


def test_pymc_can_still_extend_the_container(tandem):
    import pymc as pm

    idata = sb.fit_bayes(tandem, "GO", draws=100).idata
    with sb.pymc_model(tandem, "GO"):
        pm.sample_posterior_predictive(
            idata, extend_inferencedata=True, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    assert idata["posterior_predictive"]["failures"].shape == (4, 25, 20)


def test_the_container_is_made_on_first_use_and_survives_saving(tandem, tmp_path):
    result = sb.analyze(tandem)
    sb.save(result, tmp_path / "result.nc")
    assert "idata" not in vars(result.estimate) and result.idata is result.estimate.idata
    again = sb.load(tmp_path / "result.nc").idata
    assert all(again[group].equals(result.idata[group]) for group in ("log_likelihood", "prior_predictive"))
    with pytest.raises(sb.DataError, match="Bayesian"):
        _ = sb.analyze(sb.fit_mle(tandem, "GO")).idata
