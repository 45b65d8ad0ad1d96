import numpy as np
import pytest
from scipy import special, stats

import srgm_bayes as sb
from srgm_bayes.shipping import hierarchy
from srgm_bayes.shipping.counts import around
from srgm_bayes.shipping.escapes import counts_at

QUICK = sb.forecasters.Default(draws=1000)
TESTED = [9, 12, 10, 11, 9, 10, 8, 9, 7, 8, 7, 6]


def weekly(counts, **labels):
    return sb.FailureCounts(np.arange(1, len(counts) + 1), counts, unit="weeks", **labels)


def analysed(data, history=None, **asked):
    """With a point fit, since the source does not depend on the forecaster."""
    return sb.analyze(QUICK.fit(data, history) if history else sb.fit_mle(data, "GO"), **asked)


def earlier(after, releases):
    return [weekly([*TESTED, *[after] * 13, *[after // 3] * 13], shipped=12)] * releases


def given(data=None):
    return sb.from_params("GO", {"theta": 200, "b": 0.05}, data or weekly(TESTED))


def left(t):
    return 200 * np.exp(-0.05 * t)


def test_each_source_is_taken_where_no_better_one_is_known(logs):
    tracker, use = sb.read(logs / "weekdays_only.csv"), sb.FieldUse(2)
    dated = analysed(weekly(TESTED), earlier(20, 1))
    found = [
        dated.escapes(13, after_release=use),
        dated.escapes(13),
        analysed(tracker).escapes(91),
        analysed(weekly(TESTED)).escapes(13),
    ]
    assert [draws.source for draws in found] == ["stated", "history", "learned", "testing"]
    assert "as if the test went on" in found[-1].notes[0]
    assert [dated.escapes(13, after_release=name).source for name in ("learned", "testing")] == ["learned", "testing"]
    with pytest.raises(sb.DataError, match="needs an earlier release with a ship date"):
        analysed(tracker).escapes(91, after_release="history")


def test_if_the_test_goes_on_escapes_are_poisson_around_the_curve():
    draws = sb.analyze(given()).escapes([4, 13], ship=16).values.reshape(-1, 2)
    for column, mean in zip(draws.T, left(16) - left(np.array([20, 29])), strict=True):
        assert [column.mean(), column.var()] == pytest.approx([mean, mean], rel=0.06)
    assert (draws[:, 0] <= draws[:, 1]).all()


@pytest.mark.parametrize(
    ("use", "exposure"),
    [
        (sb.FieldUse(usage=0.5, installations=8, compression=2), 20),
        (sb.FieldUse(installations=2, ramp="4 weeks"), 16),
        (sb.FieldUse(installations=2, ramp=20), 5),
    ],
)
def test_stated_use_runs_the_curve_on(use, exposure):
    result = sb.analyze(given(), sb.costs.Warranty(0, 0, 0, 1, 10), after_release=use)
    expected = left(12) - left(12 + exposure)
    assert result.plan.cost_curve(12)["expected"].item() == pytest.approx(expected)
    assert float(result.escapes(10).mean()) == pytest.approx(expected, rel=0.01)


def test_a_range_of_use_holds_ninety_percent():
    big = sb.from_params("constant", sb.fit_mle(weekly([10**5] * 4), "constant").params, weekly([10**5] * 4))
    draws = sb.analyze(big).escapes(1, after_release=sb.FieldUse(installations=(2, 8)))
    assert np.quantile(draws, [0.05, 0.5, 0.95]) == pytest.approx([2e5, 4e5, 8e5], rel=0.01)


def test_usage_is_in_effort_where_the_fit_uses_it():
    data = sb.FailureCounts(range(1, 13), TESTED, 40.0 * np.arange(1, 13), unit="weeks")
    result = sb.analyze(sb.forecasters.MLE("GO", effort=True).fit(data))
    as_test, in_hours = (result.escapes(5, after_release=sb.FieldUse(usage, 3)) for usage in (None, 40))
    assert as_test.equals(in_hours) and float(as_test.mean()) == pytest.approx(float(result.forecast(15).mean()), 0.02)


def test_a_target_in_field_terms():
    use = sb.FieldUse(installations=3)
    reliable = sb.release(given(), min_reliability=0.5, mission=1, after_release=use)
    assert left(reliable.time) - left(reliable.time + 3) == pytest.approx(np.log(2), rel=1e-4)
    few = sb.release(given(), max_escapes=10, horizon="2 weeks", after_release=use)
    assert stats.poisson.cdf(10, left(few.time) - left(few.time + 6)) == pytest.approx(0.9, abs=1e-3)


def test_hours_of_test_give_months_of_use():
    data = sb.FailureTimes(np.arange(1, 30) ** 1.5, 200, unit="hours")
    estimate = sb.from_params("GO", {"theta": 60, "b": 0.004}, data)
    table = sb.analyze(estimate, after_release=sb.FieldUse(0.1), horizon="2 months").ship.by_month
    remaining = 60 * np.exp(-0.004 * (200 + 73.05 * np.arange(3)))
    assert table["escapes_median"].tolist() == pytest.approx(stats.poisson.median(-np.diff(remaining)), abs=1)
    assert table["unpatched_median"].tolist() == pytest.approx([0.004 * remaining[0] * 73.05] * 2, abs=1)


def test_the_summary_is_near_the_exact_posterior():
    """Of the same likelihood as a negative binomial, under the learned prior."""
    release, prior = around(weekly([*TESTED, *[30] * 4, *[22] * 9], shipped=12), 12, 1), hierarchy.learned_prior()
    points = prior.hierarchy().predicted([]).sample(400_000, np.random.default_rng(0)) @ prior.to_rates.T
    shares = np.diff(hierarchy.faded(release.edges, points[:, 2:]))
    means = np.column_stack([release.weeks * np.exp(points[:, 0]), np.exp(points[:, 1:2]) * shares])
    scatter = 1 + hierarchy.DISPERSION + hierarchy.WINDOW_SD**2 * means
    fit = stats.nbinom.logpmf(np.round([release.before, *release.later]), means / (scatter - 1), 1 / scatter).sum(
        axis=1
    )
    weights, (mean, covariance) = special.softmax(fit), prior.posterior(release, []).moments()
    exact = weights @ points[:, 1:]
    sd = np.sqrt(weights @ (points[:, 1:] - exact) ** 2)
    # The limit that the manual states for the approximation.
    assert (abs(mean - exact) < sd / 4).all() and np.sqrt(np.diag(covariance)) == pytest.approx(sd, rel=0.15)


@pytest.mark.parametrize("after", [2, 60])
def test_a_projects_own_releases_soon_outweigh_the_learned_prior(after):
    result = analysed(weekly(TESTED), earlier(after, 4))
    own, others = (np.log(float(result.escapes(13, after_release=s).median()) / 13) for s in ("history", "learned"))
    assert abs(own - np.log(after)) < abs(others - np.log(after)) / 2


def test_the_unit_of_time_does_not_matter():
    daily = sb.FailureCounts(7 * np.arange(1, 13), TESTED, unit="days")
    in_days, in_weeks = (analysed(data, earlier(20, 2)).escapes("13 weeks") for data in (daily, weekly(TESTED)))
    assert np.quantile(in_days, [0.05, 0.5, 0.95]) == pytest.approx(np.quantile(in_weeks, [0.05, 0.5, 0.95]), rel=0.1)


def test_idle_weeks_before_shipping_are_no_low_rate():
    paused = weekly([*TESTED, 0, 0, 0]).with_schedule(sb.Schedule(idle=["13..15"]))
    assert around(paused, 15, 1)[:2] == pytest.approx(around(weekly(TESTED), 12, 1)[:2], abs=1e-6)
    assert "assumes_testing" in [f.code for f in analysed(weekly([*TESTED, 0, 0, 0]), horizon=13).ship.findings]


@pytest.mark.parametrize("source", ["learned", "testing"])
def test_after_a_ship_date_the_reports_seen_count(source):
    result = analysed(weekly([*TESTED, 40, 45, 38], shipped=12))
    draws = result.escapes([2, 3, 13], after_release=source).values.reshape(-1, 3)
    assert (draws[:, :2] == [85, 123]).all() and (draws[:, 2] > 123).all()
    assert result.escapes(2, ship=13).max() == 83 and "shipped at week 12" in result.ship.statement


def test_a_jump_since_shipping_raises_the_rest():
    quiet, busy = (analysed(weekly([*TESTED, n, n, n], shipped=12), after_release="learned") for n in (3, 40))
    assert float(busy.escapes(13).median()) - 120 > 3 * (float(quiet.escapes(13).median()) - 9)


def test_costs_reliability_and_groups_use_the_same_source(logs):
    pooled = sb.fit_pooled(sb.read_groups(logs / "open_blockers.csv", "Priority"), forecaster=QUICK)
    result = sb.analyze(pooled, sb.costs.Warranty(0, 1, 0, 1, "13 weeks"), undiscovered_only=True)
    mean = float(result.escapes(91, ship=result.plan.time).mean())
    assert result.plan.terms["field_fix"] == pytest.approx(mean, rel=0.12)
    seen = []
    sb.release(pooled, lambda t, curve: seen.append(curve) or t)
    parts = [seen[0].group(name).after_release(140, 200) for name in pooled]
    np.testing.assert_allclose(sum(parts), seen[0].after_release(140, 200), rtol=1e-5)
    asked = {"min_reliability": 0.7, "mission": 1}
    learned, tested = (sb.release(pooled, **asked, after_release=s).target_chances[0] for s in (None, "testing"))
    assert learned < tested


@pytest.mark.parametrize("model", ["JM", "geometric", "musa_okumoto", "GO+change"])
@pytest.mark.parametrize("source", [None, "learned", sb.FieldUse((1, 3), ramp=2)], ids=str)
def test_every_family_has_a_ship_date(model, source, prasad):
    asked = {"ship": 1.2 * prasad.end, "after_release": source, "new_faults": 2, "max_escapes": 9}
    risk = sb.release(sb.fit_bayes(prasad, model, draws=100), min_reliability=0.3, mission=0.1, **asked).ship
    assert np.isfinite(risk.table[["escapes_lower", "escapes_upper", "chance"]].to_numpy(float)).all()


@pytest.mark.parametrize(
    "slip", [{"usage": 0}, {"installations": (9, 2)}, {"compression": (1, 2, 3)}, {"ramp": "soon"}, {"usage": "lots"}]
)
def test_slips_in_the_use_are_refused(slip):
    with pytest.raises(sb.DataError, match=next(iter(slip))):
        sb.FieldUse(**slip)


@pytest.mark.parametrize("dispersion", [0.0, 1e-3, 0.3, 40.0])
def test_counts_are_the_negative_binomials_quantiles(dispersion):
    rng = np.random.default_rng(1)
    uniform, means = rng.uniform(1e-9, 1 - 1e-9, (3000, 2)), 10 ** rng.uniform(-13, 6, (3000, 2))
    uniform[:40] = [1e-9, 1 - 1e-9]
    noise = max(dispersion, 1e-6)
    expected = stats.nbinom.ppf(uniform, np.maximum(means, 1e-12) / noise, 1 / (1 + noise))
    assert (counts_at(uniform, means, np.full((3000, 1), dispersion)) == expected).all()
