from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import srgm_bayes as sb
from srgm_bayes.fixing.closing import Closing, HazardPrior, fit_closing
from srgm_bayes.fixing.hazard import LogHazard, kinds_of_team, sample_ahead
from srgm_bayes.fixing.lexis import lexis_of, time_at_risk

QUICK = sb.forecasters.Default(draws=1000)
AGES, RATES = np.array([0.0, 2, 10]), np.array([0.3, 0.05, 0.01])


def team(seed, size=600, scale=6.0):
    rng = np.random.default_rng(seed)
    created = rng.uniform(0, 130, size)
    return created, created + scale * rng.weibull(0.6, size)


def survival(age):
    return np.exp(-RATES @ np.diff(np.minimum(np.append(AGES, np.inf), age)))


@pytest.fixture(scope="module")
def known():
    """A backlog whose hazard is RATES, with 2 new reports per unit of time."""
    issues = sb.Issues([10.0] * 30 + [99.0] * 20 + [50] * 5, [np.nan] * 50 + [51] * 5, 100)
    estimate = sb.from_params("constant", {sb.models.get("constant").parameter_names[0]: 2}, sb.analyze(issues).data)
    none, each = np.zeros(0), np.ones((2000, 1, 1), np.float32)
    closing = Closing(
        AGES, np.ones(1), each * np.log(RATES, dtype="f4"), np.zeros(1, int), each * np.zeros(2, "f4"), 0 * AGES,
        np.zeros(2000), 0.1, 5.0, none, none, True,
    )  # fmt: skip
    return sb.Backlog(estimate=estimate, closing=closing)


@pytest.fixture(scope="module")
def backlog():
    return sb.fit_backlog(sb.Issues(*team(0), 100), forecaster=QUICK)


def test_time_at_risk_is_that_of_each_report_in_turn():
    rng, times, ages = np.random.default_rng(0), np.array([0, 3, 4.5, 10]), np.array([0, 0.5, 2, 6])
    created = rng.uniform(-3, 10, 40)
    stop, moments = np.minimum(created + rng.exponential(4, 40), 10), (np.arange(20_000) + 0.5) / 2000
    reports, steps = np.nonzero((created[:, None] < moments) & (moments < stop[:, None]))
    counted = np.histogram2d(moments[steps], moments[steps] - created[reports], [times, [*ages, 99]])[0] / 2000
    assert time_at_risk(created, stop, times, ages) == pytest.approx(counted, abs=0.01)


@pytest.mark.parametrize("horizon", [0.7, 12, 300])
def test_a_known_hazard_gives_the_queue_of_the_textbook(known, horizon):
    """Today's reports are binomial, and the new ones Poisson, as in the M/G/infinity queue."""
    stay = np.array([survival(age + horizon) / survival(age) for age in (90, 1)])
    old, old_variance = [30, 20] @ stay, [30, 20] @ (stay * (1 - stay))
    new = 2 * integrate.quad(survival, 0, horizon, points=AGES[horizon > AGES])[0]
    closed, still_open = known.closed(horizon), known.open(horizon)
    assert float(closed.mean()) == pytest.approx(50 - old, abs=4 * (old_variance / 2000) ** 0.5)
    assert float(still_open.mean()) == pytest.approx(old + new, rel=0.02)
    assert float(still_open.var()) == pytest.approx(old_variance + new, rel=0.12)


def test_the_wait_to_clear_is_the_longest_time_to_close(known):
    data = known.estimate.data
    quiet = replace(known, estimate=sb.from_params("GO", {"theta": 55, "b": 5}, data))
    waits, times = quiet.time_to(0).values.ravel(), np.array([300, 420, 600])
    exact = [np.prod([(1 - survival(a + t) / survival(a)) ** n for a, n in ((90, 30), (1, 20))]) for t in times]
    assert (waits[:, None] <= times).mean(axis=0) == pytest.approx(exact, abs=0.04)
    assert float(quiet.with_capacity(2).time_to(0).median()) == pytest.approx(np.median(waits) / 2, rel=0.1)
    assert quiet.chance_never() < 0.01 and known.chance_never() == 1 and not quiet.time_to(50).any()


@pytest.mark.slow
def test_simulation_based_calibration():
    rng, ranks = np.random.default_rng(0), []
    lexis = lexis_of(sb.Issues(*team(0, 60), 100))
    ahead, (chances, kinds) = np.array([110.0]), zip(*kinds_of_team(HazardPrior()), strict=True)
    for kind in rng.choice(len(kinds), 150, p=chances):
        model = LogHazard(lexis, ahead, kinds[kind])
        truth = rng.multivariate_normal(*model.at(np.arange(model.future[-1] + 1)), method="cholesky")
        truth = truth.reshape(-1, model.bands)
        simulated = lexis._replace(closed=rng.poisson(lexis.exposure * np.exp(truth[:-1])))
        draws = sample_ahead(simulated, ahead, HazardPrior(), 200, rng).log_rates
        ranks.append(np.mean(draws[:, 0, 6] < truth[-1, 6]))
    assert stats.kstest(ranks, "uniform").pvalue > 0.01


def test_forecasts_follow_a_team_that_the_model_does_not_describe():
    errors, inside = [], []
    for seed in range(8):
        created, resolved = team(seed)
        fitted = sb.fit_backlog(sb.Issues(created, resolved, 100), forecaster=QUICK)
        truths = ((created <= 120) & (resolved > 120)).sum(), ((created <= 100) & (abs(resolved - 110) < 10)).sum()
        for draws, truth in zip((fitted.open(20), fitted.closed(20)), truths, strict=True):
            errors.append(np.log(float(draws.median()) / truth))
            inside.append(draws.quantile(0.05) <= truth <= draws.quantile(0.95))
    assert abs(np.mean(errors)) < 0.1 and np.mean(inside) >= 0.75


def test_the_unit_of_time_does_not_matter():
    created, resolved = team(1)
    one, other = (fit_closing(sb.Issues(k * created, k * resolved, k * 100), np.random.default_rng(1)) for k in (1, 24))
    assert other.log_rates + np.log(24) == pytest.approx(one.log_rates, abs=1e-3)


def test_a_day_of_bulk_closing_is_not_the_teams_pace():
    created, resolved = team(2, 1500, 40.0)
    swept = np.where((created < 60) & (resolved > 98) & (np.arange(1500) % 2 == 0), 98, resolved)
    plain, after = (sb.fit_backlog(sb.Issues(created, times, 100), forecaster=QUICK) for times in (resolved, swept))
    assert [item.code for item in after.findings][:1] == ["bulk_closing"] and "bulk" not in " ".join(plain.notes)
    shares = [float(item.closed(10).median()) / item.issues.n_open for item in (plain, after)]
    assert shares[1] == pytest.approx(shares[0], rel=0.25)


def test_a_change_of_pace_is_followed():
    created, resolved = team(3, 1500, 20.0)
    stalled = np.where(resolved > 80, 80 + 5 * (resolved - 80), resolved)
    fitted = sb.fit_backlog(sb.Issues(created, np.maximum(stalled, created), 100), forecaster=QUICK)
    usual = sb.fit_backlog(sb.Issues(created, resolved, 100), forecaster=QUICK)
    assert fitted.closed(5).median() / fitted.issues.n_open < 0.5 * usual.closed(5).median() / usual.issues.n_open


def test_severities_differ_and_a_small_one_borrows():
    rng = np.random.default_rng(4)
    group = np.repeat(["fast", "slow", "rare"], [500, 500, 2])
    created = np.append(rng.uniform(0, 100, 1000), [99, 99])
    resolved = created + rng.exponential(np.repeat([5, 40, 1e9], [500, 500, 2]))
    fitted = sb.fit_backlog(issues := sb.Issues(created, resolved, 100, group=group), forecaster=QUICK)
    waiting = issues.to_frame().query("outcome == 'open'")["group"].value_counts()
    fast, slow, rare = (float(fitted.closed(5, group=name).mean()) / waiting[name] for name in ("fast", "slow", "rare"))
    assert (fast, slow) == pytest.approx(-np.expm1([-1, -1 / 8]), rel=0.3) and slow < rare < fast
    parts = sum(float(fitted.open(20, group=name).mean()) for name in waiting.index)
    assert parts == pytest.approx(float(fitted.open(20).mean()), rel=0.05)


def test_paths_are_consistent_and_repeatable(backlog):
    closed = backlog.closed([0, 5, 30, 500])
    assert (closed.diff("horizon") >= 0).all() and closed.max() <= backlog.issues.n_open and not closed[..., 0].any()
    assert (backlog.open(0) == backlog.issues.n_open).all()
    assert backlog.open(9).identical(backlog.open(9)) and not backlog.open(9).equals(backlog.open(9, seed=2))


def test_dated_reports_take_a_date(logs):
    fitted = sb.fit_backlog(sb.read_issues(logs / "open_blockers.csv", end="2026-06-03"), forecaster=QUICK)
    assert fitted.open("2026-06-13").equals(fitted.open(10))
    for horizon, cause in (("2026-01-01", "before the log begins"), ("soon", "a date such as"), (-1, "between")):
        with pytest.raises(sb.DataError, match=cause):
            fitted.open(horizon)
    with pytest.raises(sb.DataError, match="Choose from: Major"):
        fitted.open(5, group="Urgent")


@pytest.mark.parametrize(
    ("created", "resolved", "end"),
    [([1.0], [np.nan], 1), ([0, 0, 0], [0, 0, 0], 5), ([1, 2, 3], [np.nan] * 3, 400), ([5] * 40, [5.5] * 40, 1e6)],
)
def test_awkward_reports_give_finite_draws_and_name_their_doubt(created, resolved, end):
    fitted = sb.fit_backlog(sb.Issues(created, resolved, end), forecaster=QUICK)
    assert np.isfinite(fitted.open(end)).all() and "nan" not in repr(fitted) and fitted.closing.settled
    assert ("Too few reports" in repr(fitted)) == (fitted.issues.n_dated < 5)


def test_counts_alone_forecast_as_their_fix_rate_does(logs):
    fitted = sb.fit_backlog(sb.read(logs / "fixing" / "openproj.csv"), forecaster=QUICK)
    assert float(fitted.closed(10).median()) == pytest.approx(29 * -np.expm1(-10 * 0.0457742), rel=0.35)
    assert "Counts do not say how old" in " ".join(fitted.notes)


def test_a_saved_backlog_gives_the_same_answers(backlog, tmp_path):
    sb.save(faster := backlog.with_capacity(1.5), path := tmp_path / "backlog.nc")
    assert (loaded := sb.load(path)).open([3, 40]).identical(faster.open([3, 40])) and repr(loaded) == repr(faster)


def test_a_team_that_stopped_closing_is_fitted_to_the_end(logs):
    assert sb.fit_backlog(sb.read(logs / "open_blockers.csv"), forecaster=QUICK).status == "converged"
