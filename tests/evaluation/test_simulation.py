import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb

GO, WEEKS = {"theta": 100, "b": 0.1}, np.arange(1.0, 21)
MEANS = 100 * np.diff(-np.exp(-0.1 * np.arange(21)))


def counts_of(logs):
    return np.array([(log if log.kind == "counts" else log.binned(20)).counts for log in logs])


@pytest.mark.parametrize("design", [{"ends": WEEKS}, {"end": 20}], ids=["counts", "times"])
@pytest.mark.parametrize("dispersion", [0, 2])
def test_counts_have_their_distribution_whether_counted_or_timed(design, dispersion):
    counts = counts_of(sb.simulate("GO", GO | {"dispersion": dispersion}, **design, size=1500))
    exact = stats.nbinom(MEANS / dispersion, 1 / (1 + dispersion)) if dispersion else stats.poisson(MEANS)
    uniform = exact.cdf(counts) - np.random.default_rng(0).random(counts.shape) * exact.pmf(counts)
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 0.001
    assert counts.sum(axis=1).var() == pytest.approx(MEANS.sum() * (1 + dispersion), rel=0.12)


@pytest.mark.parametrize("model", [*sb.models.names(gaps=True), "musa_basic", "phase_type_2", "GO+change=300"])
def test_every_family_gives_the_failures_that_it_expects(model):
    fit = sb.fit_bayes(sb.datasets.load("prasad"), model, draws=100, sampler="importance")
    params = {name: draws[0] for name, draws in fit._parameter_draws().items() if name in fit.model.parameter_names}
    expected = float(sb.from_params(model, params).mean(500))
    for design in ({"ends": [100, 500]}, {"end": 500}):
        found = np.array([log.n for log in sb.simulate(model, params, **design, size=100)])
        assert abs(found.mean() - expected) < 4 * found.std() / 10


def test_jelinski_moranda_is_binomial():
    found = [log.n for log in sb.simulate("JM", {"N": 10, "phi": 0.1}, ends=[5, 10], size=2000)]
    exact = stats.binom(10, 1 - np.exp(-1))
    assert max(found) == 10 and (np.mean(found), np.var(found)) == pytest.approx(exact.stats(), rel=0.1)


def test_effort_covariates_and_fixes_are_simulated_and_recovered(activities):
    effort = np.cumsum(np.tile([1.0, 0, 3, 2], 5))
    log = sb.simulate("GO", {"theta": 1e5, "b": 0.05}, ends=WEEKS, effort=effort)
    assert not log.counts[1::4].any()
    assert sb.forecasters.MLE("GO", effort=True).fit(log).params["b"] == pytest.approx(0.05, rel=0.05)
    truth = {"theta": 1e5, "c": -3.0, "beta_tests": 0.2}
    log = sb.simulate("logit(tests)", truth, ends=WEEKS, covariates=activities.covariates)
    assert (fit := sb.fit_mle(log, "logit(tests)")).params == pytest.approx(truth, rel=0.05)
    longer = sb.simulate(fit, ends=range(1, 41), covariates={"tests": np.tile([0, 8], 20)})
    assert sb.fit_mle(longer, "logit(tests)").params == pytest.approx(truth, rel=0.05)
    truth = {"theta": 3000, "b": 0.1, "fix_rate": 0.4}
    for design in ({"ends": WEEKS}, {"end": 20}):
        log = sb.simulate("GO+exponential_lag", truth, **design)
        assert sb.fit_mle(log, "GO+exponential_lag").params == pytest.approx(truth, rel=0.12)


def test_a_prior_gives_each_log_its_own_parameters():
    found = [log.n for log in sb.simulate("GO", {"theta": stats.gamma(4, scale=25), "b": 9}, ends=[9], size=3000)]
    assert (np.mean(found), np.var(found)) == pytest.approx((100, 100 + 2500), rel=0.1)


def test_an_estimate_is_replicated_as_its_data_were_observed(analysis, tandem, prasad):
    logs = sb.simulate(analysis, size=500)
    assert (logs[0].unit, list(logs[0].ends), list(logs[0].effort)) == ("weeks", list(WEEKS), list(tandem.effort))
    assert np.mean([log.n for log in logs]) == pytest.approx(float(analysis.estimate.mean(20).mean()), rel=0.03)
    assert (np.diff(sb.simulate(analysis, ends=range(1, 31)).effort) > 0).all()
    mixed = sb.fit_ensemble(prasad, ["JM", "GO"], draws=100)
    assert {(log.kind, log.end) for log in sb.simulate(mixed, size=20)} == {("times", prasad.end)}


def test_a_seed_settles_the_log():
    first, again, other = (sb.simulate("GO", GO, end=20, seed=seed).times for seed in (1, 1, 2))
    assert list(first) == list(again) != list(other)


@pytest.mark.parametrize(
    ("model", "params", "design", "message"),
    [
        ("GO", {"theta": 100}, {"end": 5}, "for b"),
        ("GO", GO | {"k": 1}, {"end": 5}, "Unknown parameter"),
        ("GO", GO | {"b": -1}, {"end": 5}, "b > 0"),
        ("GO", GO | {"dispersion": -1}, {"end": 5}, "negative"),
        ("GO", GO, {}, "either ends"),
        ("GO", GO, {"end": 5, "ends": [5]}, "either ends"),
        ("GO", GO, {"ends": 5}, "flat list"),
        ("GO", GO | {"theta": 1e12}, {"end": 5}, "Simulate counts"),
        ("JM", {"N": 9, "phi": 1, "dispersion": 1}, {"end": 5}, "no dispersion"),
        ("logit(x)", {}, {"ends": [1, 2]}, "covariate"),
    ],
)
def test_bad_requests_name_their_cause(model, params, design, message):
    with pytest.raises(sb.DataError, match=message):
        sb.simulate(model, params, **design)
