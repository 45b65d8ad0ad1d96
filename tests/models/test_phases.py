"""Phase-type models, against SciPy's matrix exponential and a general optimiser."""

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

import srgm_bayes as sb
from srgm_bayes.models import phase_type
from srgm_bayes.models.arrays import NUMPY

TIMES = np.geomspace(1e-3, 30, 25)


def by_expm(shares, rates, times):
    """The survival and the density."""
    generator = np.diag(-np.array(rates)) + np.diag(rates[:-1], 1)
    states = np.array([shares @ linalg.expm(generator * t) for t in times])
    return states.sum(axis=1), states[:, -1] * rates[-1]


def at(shares, rates, data=None):
    model = phase_type(len(rates))
    return sb.from_params(model, dict(zip(model.parameter_names, [7.0, *shares[:-1], *rates], strict=True)), data)


@pytest.mark.parametrize("times", [TIMES, np.arange(1.0, 40)])
@pytest.mark.parametrize(
    ("shares", "rates"),
    [([1.0], [2.0]), ([0.2, 0, 0.8], [0.5, 0.5, 0.5]), ([0, 0.5, 0.1, 0.4], [0.1, 1, 1 + 1e-9, 3e4])],
)
def test_curves_match_the_matrix_exponential(shares, rates, times):
    survival, density = by_expm(np.array(shares), np.round(rates, 6), times)  # SciPy loses digits at a near tie.
    np.testing.assert_allclose(at(shares, rates).mean(times), 7 * (1 - survival), rtol=1e-7)
    np.testing.assert_allclose(at(shares, rates).intensity(times), 7 * density, rtol=1e-6)


def test_both_tails_keep_their_digits():
    erlang, exact = at([1.0, 0, 0, 0], [2.0] * 4), stats.gamma(4, scale=0.5)
    assert float(erlang.mean(1e-6)) == pytest.approx(7 * exact.cdf(1e-6), rel=1e-9, abs=0)
    assert float(erlang.remaining(200)) == pytest.approx(7 * exact.sf(200), rel=1e-9, abs=0)
    assert (float(erlang.mean(1e20)), float(erlang.reliability(1, 1e20))) == (7, 1)


@pytest.mark.parametrize("name", ["tandem", "prasad"])
def test_the_maximum_is_no_lower_than_a_general_optimisers(name):
    data, rng = sb.datasets.load(name), np.random.default_rng(0)
    times = data.cumulative()[0] / data.end

    def loss(x):
        survival, density = by_expm(special.softmax([0, x[0]]), np.exp(np.clip(x[1:], -9, 9)), times)
        if data.kind == "times":
            return data.n - np.log(data.n * density / (1 - survival[-1]) / data.end + 1e-99).sum()
        return -stats.poisson.logpmf(data.counts, data.n * -np.diff([1, *survival]) / (1 - survival[-1]) + 1e-99).sum()

    best = min(optimize.minimize(loss, rng.normal(1, 1, 3)).fun for _ in range(3))
    fits = [sb.fit_mle(data, phase_type(k)) for k in (1, 2, 3, 4)]
    assert fits[0].log_likelihood == pytest.approx(sb.fit_mle(data, "GO").log_likelihood)
    assert fits[1].log_likelihood > -best - 1e-5 and (np.diff([fit.log_likelihood for fit in fits]) > -1e-6).all()
    assert [fit.n_parameters for fit in fits] == [2, 4, 6, 8]
    assert sb.from_params(phase_type(4), fits[3].params, data).log_likelihood == pytest.approx(fits[3].log_likelihood)
    assert sb.fit_mle(data.rescaled(1e5), "phase_type_3").mean(2e5 * data.end) == pytest.approx(
        float(fits[2].mean(2 * data.end)), rel=1e-4
    )


def test_the_number_of_phases_is_chosen_by_aic():
    ends = np.arange(1.0, 11)
    data = sb.FailureCounts(ends, np.round(900 * np.diff(stats.gamma(3).cdf([0, *ends]))))
    fit = sb.fit_mle(data, phase_type())
    assert fit.name == sb.compare(data, [phase_type(k) for k in (1, 2, 3, 4)]).best.name == "phase_type_3"
    assert "lowest AIC" in fit.notes[0] and "tied rates" in fit.reason
    assert sb.fit_bayes(data, "phase_type", draws=400).name == "phase_type_3"


def test_only_the_total_has_limits_and_it_may_have_no_end(tandem):
    fit = sb.fit_mle(tandem, phase_type(2))
    table = fit.intervals()
    assert table["lower"].isna().tolist() == [False, True, True, True]
    held = sb.fit_mle(tandem, phase_type(2), {"theta": table["lower"]["theta"]})
    assert 2 * (fit.log_likelihood - held.log_likelihood) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.02)
    steady = sb.fit_mle(sb.FailureCounts(range(1, 13), [30, 12, 6, *[4] * 9]), phase_type(2))
    assert (steady.status, steady.shown_remaining(), steady.shown_params()["theta"]) == ("boundary", np.inf, None)


def test_a_quick_phase_keeps_its_share_beside_endless_slow_ones():
    weeks = np.arange(1, 31)
    data = sb.FailureCounts(weeks, np.round(300 * 0.4**weeks + 0.05 * weeks**2))
    fits = [sb.fit_mle(data, phase_type(k)) for k in (3, 4, 5)]
    assert fits[1].status == "boundary" and (np.diff([fit.log_likelihood for fit in fits]) > -0.01).all()


@pytest.mark.parametrize(
    "data",
    [
        sb.FailureCounts([1], [0]),
        sb.FailureCounts([1], [4]),
        sb.FailureCounts([1, 2, 3], [0, 0, 9]),
        sb.FailureTimes([0, 0], 5),
        sb.FailureTimes([5]),
    ],
)
def test_next_to_no_data_gives_a_sound_answer(data):
    fit = sb.fit_mle(data, phase_type(3))
    assert fit.warnings and "nan" not in repr(fit).split() and np.isfinite(fit.mean(2 * data.end))


@pytest.mark.parametrize("k", [0, 2.5, 21, "3"])
def test_a_bad_number_of_phases_is_refused(k):
    with pytest.raises(sb.DataError, match="number of phases"):
        phase_type(k)


def test_many_rows_at_once_agree_with_scipy_also_where_rates_nearly_tie():
    rng, model = np.random.default_rng(0), sb.models.phase_type(6)
    rates, shares = np.exp(rng.normal(0, 3, (80, 6)) - [0, 0, 4, 0, 4, 0]).cumsum(axis=1), rng.dirichlet([1] * 6, 80)
    p = dict(zip(model.parameter_names[1:], np.hstack([shares[:, :-1], rates]).T[:, :, None], strict=True))
    for t in (np.geomspace(1e-3, 2, 20), np.delete(np.arange(1, 25) / 24, [3, 4, 10, 17])):
        chains = [np.diag(-r) + np.diag(r[:-1], 1) for r in rates]
        states = np.array([a @ linalg.expm(q * t[:, None, None]) for a, q in zip(shares, chains, strict=True)])
        found = np.exp([model.log_survival(t, p, NUMPY), model.log_density(t, p, NUMPY)])
        np.testing.assert_allclose(found, [states.sum(axis=2), states[:, :, -1] * rates[:, -1:]], 1e-6, 1e-12)


def test_a_phase_of_no_length_changes_nothing():
    t, p = np.array([0.01, 0.3, 1.0]), {"a1": 0.4, "a2": 0.6, "r1": 0.5, "r2": 40.0}
    three, two = sb.models.phase_type(3), sb.models.phase_type(2)
    assert three.log_survival(t, p | {"r3": 1e25}, NUMPY) == pytest.approx(two.log_survival(t, p, NUMPY))
