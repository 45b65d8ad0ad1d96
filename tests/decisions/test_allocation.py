"""Allocation, against closed forms and against a search over a grid."""

import numpy as np
import pytest
from scipy import special, stats

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import parameter_draws

PARAMS = {"theta": 220, "b": 0.02, "beta_tests": 0.3, "beta_reviews": 0.2, "beta_noise": -0.1}
COSTS = {"tests": 3.0, "reviews": 1.0, "noise": 1.0}


@pytest.fixture(scope="module")
def given(activities):
    return sb.from_params("GM(tests+reviews+noise)", PARAMS, activities)


def found(estimate, total):
    return float(estimate.remaining()) * (1 - 0.98 ** np.exp(total))


def test_a_point_estimate_fills_the_best_activity_to_its_cap_and_then_the_next(given):
    corner = sb.allocate(given, COSTS, 10)
    assert corner.efforts == {"tests": 0, "reviews": 10, "noise": 0} and "All goes to one" in corner.notes[0]
    assert (corner.expected, corner.without_effort) == pytest.approx((found(given, 2), found(given, 0)))
    assert corner.found == tuple(stats.poisson(corner.expected).ppf([0.05, 0.5, 0.95]))
    assert "'reviews' would go outside" in corner.warnings[0]
    capped = sb.allocate(given, COSTS, 100, caps={"reviews": 4, "tests": 5})
    assert capped.efforts == pytest.approx({"tests": 5, "reviews": 4, "noise": 0}) and capped.spent == pytest.approx(19)
    assert sb.allocate(given, {"noise": 1}, 5).statement.startswith("Spend nothing")


def test_the_least_budget_has_its_closed_form_or_is_out_of_reach(given):
    left = float(given.remaining())
    needed = np.log(np.log(1 - 3 / left) / np.log(0.98)) / 0.2
    assert sb.allocate(given, COSTS, find=3).spent == pytest.approx(needed)
    assert sb.allocate(given, COSTS, find=0.01).spent == 0
    for beyond in (
        sb.allocate(given, COSTS, find=left + 1),
        sb.allocate(given, {"tests": 1}, find=3, caps={"tests": 2}),
    ):
        assert beyond.efforts is beyond.spent is None and "No budget finds" in repr(beyond)
        assert beyond.table["effort"].isna().all()


def test_over_the_posterior_no_division_finds_more(activities):
    post = sb.fit_bayes(activities, "logit(tests+reviews)", draws=1000)
    p, left = parameter_draws(post), post.remaining().values.ravel()

    def means(tests, reviews):
        return left * special.expit(p["c"] + p["beta_tests"] * tests + p["beta_reviews"] * reviews)

    # Priced at their worth, neither is better on average, and doubt favours a mix.
    costs = {name: p[f"beta_{name}"].mean() for name in ("tests", "reviews")}

    def divided(budget, count):
        return [means(x / costs["tests"], (budget - x) / costs["reviews"]) for x in np.linspace(0, budget, count)]

    result = sb.allocate(post, costs, 6)
    assert result.expected == pytest.approx(np.mean(divided(6, 601), axis=1).max(), rel=1e-5)
    assert min(result.efforts.values()) > 0
    sure = sb.allocate(post, costs, find=4, confidence=0.8)
    assert stats.poisson(means(*sure.efforts.values())).sf(3).mean() == pytest.approx(0.8)
    assert stats.poisson(divided(0.99 * sure.spent, 60)).sf(3).mean(axis=1).max() < 0.8


def test_a_running_total_follows_its_activity(activities):
    fit = sb.fit_mle(activities, "logit(tests+all_tests+reviews)")
    result = sb.allocate(fit, {"tests": 1}, 6)
    assert result.expected == pytest.approx(float(fit.with_plan({"tests": 6}).intensity(20)))
    with pytest.raises(sb.DataError, match="running total"):
        sb.allocate(fit, {"all_tests": 1}, 6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"costs": COSTS}, "Give a budget"),
        ({"costs": COSTS, "budget": 1, "find": 1}, "Give a budget"),
        ({"costs": 10, "budget": 1}, "must name each activity"),
        ({"costs": {"test": 1}, "budget": 1}, "Did you mean 'tests'"),
        ({"costs": {"tests": 0}, "budget": 1}, "positive"),
        ({"costs": COSTS, "budget": -1}, "negative"),
        ({"costs": {"tests": 1}, "budget": 1, "caps": {"reviews": 1}}, "activity to cap"),
    ],
)
def test_bad_requests_are_refused(given, arguments, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.allocate(given, **arguments)


def test_an_allocation_is_saved_whole(activities, tmp_path):
    result = sb.allocate(sb.fit_bayes(activities, "logit(tests+reviews)", draws=200), {"tests": 2, "reviews": 1}, 9)
    sb.save(result, tmp_path / "allocation.nc")
    loaded = sb.load(tmp_path / "allocation.nc")
    assert isinstance(loaded, sb.Allocation) and repr(loaded) == repr(result) and loaded.table.equals(result.table)
