import numpy as np
import pytest
from scipy import optimize, stats

import srgm_bayes as sb
from tests.multilevel.test_pooled import STEADY, fading, weekly


@pytest.fixture(scope="module")
def pooled():
    return sb.fit_pooled(fading([120, 40, 10]))


@pytest.mark.parametrize("most", [0, 1, 4])
def test_max_faults_has_the_poisson_closed_form(most):
    mean = optimize.brentq(lambda m: stats.poisson.cdf(most, m) - 0.9, 0.01, 10)
    plan = sb.release(sb.from_params("goel_okumoto", {"theta": 50, "b": 0.2}), max_faults=most)
    assert plan.time == pytest.approx(np.log(50 / mean) / 0.2, rel=1e-3)


def test_a_target_for_one_beside_a_target_for_all(pooled):
    asked = {"groups": {"g2": {"max_faults": 0}}}
    both, one, every = (sb.release(pooled, **o) for o in (asked | {"max_remaining": 25}, asked, {"max_remaining": 25}))
    assert both.time == max(one.time, every.time) and one.time > every.time
    assert one.target_chances[0] == pytest.approx(float(pooled["g2"].none_remain().mean()), abs=0.015)
    assert "no fault left in 'g2'" in both.reason and both.mle_plan is None
    assert sb.replay(sb.analyze(pooled, **asked), cuts=2).table["chance"].iloc[-1] == one.target_chances[0]


def test_costs_by_group_are_the_sum_of_their_parts(pooled):
    cost = sb.costs.Warranty(3, 5, 1, 10, 40)
    plan = sb.release(pooled, cost, groups={"g2": {"fix": 4, "field_fix": 900}})
    expected = 3 + 5 * plan.time
    for name, (fix, field_fix) in {"g0": (1, 10), "g1": (1, 10), "g2": (4, 900)}.items():
        found, later = pooled[name].mean([plan.time, plan.time + 40]).mean(("chain", "draw")).values
        expected += fix * found + field_fix * (later - found)
    assert plan.expected_cost == pytest.approx(expected) == plan.cost_curve([plan.time])["expected"].iloc[0]
    assert plan.time > sb.release(pooled, cost).time


def test_a_failed_mission_costs_its_dearest_penalty(pooled):
    penalties = {"g0": 100, "g1": 20, "g2": 3000}
    own = {name: {"penalty": penalties[name]} for name in ("g1", "g2")}
    plan = sb.release(pooled, sb.costs.Risk(0, 0.01, 0, 100, 6), groups=own)
    paid = [
        np.max([p * (pooled[name].forecast(6, seed) > 0) for name, p in penalties.items()], 0) for seed in range(20)
    ]
    assert plan.cost_curve([26])["expected"].iloc[0] - 0.26 == pytest.approx(np.mean(paid), rel=0.02)


def test_a_group_answers_for_its_own_log():
    spike = weekly([1, 1, *[0] * 23, 5])
    groups = fading([3000, 1500]) | {"critical": spike}
    plan = sb.release(sb.fit_pooled(groups), groups={"critical": {"max_intensity": 50}})
    assert plan.target_chances[0] > 0.9 and plan.met_now is False and plan.reason.startswith("In 'critical'")
    plan = sb.release(sb.fit_pooled(fading([90, 60]) | {"s": STEADY}), groups={"s": {"max_faults": 1}})
    assert (plan.time, plan.met_now, plan.holds[0].code) == (None, False, "group_no_growth")


def test_where_testing_would_find_most(pooled):
    table = pooled.ranking(horizon=3)
    rates = np.array([pooled[name].mean([26, 29]).diff("time").values.ravel() for name in table.index])
    np.testing.assert_allclose(table["next_expected"], rates.mean(axis=1))
    np.testing.assert_allclose(table["chance_most"], np.bincount(rates.argmax(axis=0), minlength=3) / 4000)


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({"g9": {"max_faults": 1}}, "Unknown group 'g9'"),
        ({"g1": {"max_fault": 1}}, "Did you mean 'max_faults'"),
        ({"g1": {"max_faults": 0.5}}, "whole number"),
        ({"g1": {"field_fix": 9}}, "cost that was not given"),
        ({"g1": {"min_reliability": 0.9}}, "needs mission"),
        ({"g1": 1}, "dict of dicts"),
    ],
)
def test_refusals(pooled, groups, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.release(pooled, max_remaining=5, groups=groups)


def test_groups_need_a_pooled_fit(tandem):
    with pytest.raises(sb.DataError, match="not divided"):
        sb.release(sb.fit_mle(tandem, "GO"), groups={"a": {"max_faults": 1}})
