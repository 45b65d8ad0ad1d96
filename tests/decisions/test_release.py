import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srgm_bayes as sb
from srgm_bayes.decisions.costs import LifeCycle, Risk, Warranty

BAE = {
    "goel_okumoto": ({"theta": 33.4092, "b": 0.309}, [9.272, 152.655, 7.029, 192.764, 8.644, 199.627, 11.789, 165.239]),
    "delayed_s": ({"theta": 30.5978, "b": 0.7922}, [6.824, 127.497, 5.728, 158.584, 6.522, 171.936, 8.008, 133.242]),
    "log_logistic": (
        {"theta": 32.2412, "b": 0.4953, "k": 2},
        [7.263, 143.747, 5.586, 175.255, 6.757, 188.407, 9.598, 160.559],
    ),
    "rayleigh": ({"theta": 30.0145, "b": 0.3707}, [3.646, 105.099, 3.345, 122.503, 3.565, 149.758, 3.950, 106.480]),
}
KIM = sb.from_params("kim_dependent", {"theta": 80.0907, "b": 0.07231, "c": 15.9288, "h": 9.8182})
RISK = Risk(500, 20, 50, 5000, 6)


def outcomes(table):
    return table[["time", "expected_cost"]].to_numpy(float).ravel()


@pytest.mark.parametrize("name", BAE)
def test_baes_four_scenarios(name, warranty):
    table = sb.sensitivity(
        sb.from_params(name, BAE[name][0]), warranty, ["testing", "fix", "field_fix"], [2], earliest=0
    )
    np.testing.assert_allclose(outcomes(table), BAE[name][1], atol=1e-3)


@pytest.mark.parametrize(
    ("field_fix", "period", "expected"),
    [(0.9, 3.5, (0.939, 40.797)), (1, 3.5, (1.583, 41.863)), (0.9, 4, (1.046, 41.229))],
)
def test_kim_2017(field_fix, period, expected):
    cost = Warranty(10, 0.5, 0.8, field_fix, period)
    plans = [
        sb.release(sb.from_params("inverse_exponential", {"theta": 41.2881, "b": b}), cost, earliest=0)
        for b in (1.6922, 0.16922)
    ]
    assert (plans[0].time, plans[0].expected_cost) == pytest.approx(expected, abs=1e-3)
    assert plans[1].time == 0


def test_kim_2022_tables():
    expected = [18.310, 4888.855, 20.296, 4129.761, 16.763, 5657.242, 22.614, 4979.800, 15.403, 4827.546]
    expected += [16.308, 4847.715, 20.055, 4924.617, 18.522, 4892.868, 18.134, 4885.540]
    np.testing.assert_allclose(outcomes(sb.sensitivity(KIM, RISK, "parameters", [0.8, 1.2])), expected, atol=1e-3)
    table = sb.sensitivity(KIM, RISK, grid={"testing": [10, 20, 30], "mission": [2, 6]}).set_index(
        ["testing", "mission"]
    )
    # The paper searches in steps of 0.1.
    np.testing.assert_allclose(
        outcomes(table.loc[[(10, 6), (20, 2), (30, 6)]]), [19.0, 4702.864, 18.2, 4886.985, 17.9, 5069.861], atol=0.05
    )


@pytest.mark.parametrize(
    ("params", "kappa", "cost", "expected"),
    [
        (
            (492.8, 0.02532),
            (65, 0.65, 0.6214, 14.98, 5.85),
            LifeCycle(1, 50, 100, 100),
            (29.957, 6766.40, 28.843, 29.957),
        ),
        (
            (123.3, 0.0001806),
            (12250, -0.584, -0.3194, 5.583, 9.664),
            LifeCycle(1, 150, 1, 100),
            (12.071, 10136.96, 16.369, 16.369),
        ),
    ],
)
def test_effort_clocks(params, kappa, cost, expected):
    curve = sb.effort_curve("kappa", dict(zip(("a", "h", "k", "alpha", "xi"), kappa, strict=True)))
    estimate = sb.from_params(sb.models.with_effort("GO", curve), dict(zip(("theta", "b"), params, strict=True)))
    cheapest, reliable, both = (sb.release(estimate, *a) for a in ((cost,), (None, 0.85, 0.1), (cost, 0.85, 0.1)))
    assert (cheapest.time, reliable.time, both.time) == pytest.approx((expected[0], *expected[2:]), abs=1e-3)
    assert cheapest.expected_cost == pytest.approx(expected[1], abs=0.005)
    assert any("testing has stopped" in warning for warning in cheapest.warnings) == (kappa[2] > 0)


def test_decision_on_the_exact_posterior(exact_posterior, warranty):
    plan = sb.release(exact_posterior, warranty)
    assert (plan.time, plan.expected_cost, plan.value_of_information) == pytest.approx(
        (9.901, 164.054, 4.289), rel=0.015
    )
    assert plan.chance_now == pytest.approx(0.129, abs=0.01)
    np.testing.assert_allclose(plan.times.quantile([0.05, 0.5, 0.95]), [7.387, 9.296, 14.947], rtol=0.015)
    assert sum(plan.terms.values()) == pytest.approx(plan.expected_cost)
    np.testing.assert_allclose(plan.cost_curve(plan.window)["expected"], 1.01 * plan.expected_cost, rtol=1e-5)
    assert plan.mle_plan.time == pytest.approx(9.272, abs=0.002) and 0 < plan.mle_extra_cost < 1
    theta, b = (exact_posterior.idata.posterior[name].values for name in ("theta", "b"))
    closed_form = np.maximum(np.log(theta * b * (10 * (1 - np.exp(-40 * b)) - 1.5) / 5) / b, plan.earliest)
    np.testing.assert_allclose(plan.times, closed_form, atol=2e-3)


@settings(max_examples=80)
@given(
    name=st.sampled_from(["weibull", "log_logistic", "gamma"]),
    b=st.floats(0.02, 2),
    k=st.floats(0.5, 6),
    testing=st.floats(0.05, 30),
    field=st.floats(0, 40),
    length=st.floats(0.2, 60),
    kind=st.sampled_from(["warranty", "risk", "life"]),
)
def test_the_optimum_is_global(name, b, k, testing, field, length, kind):
    estimate = sb.from_params(name, {"theta": 40, "b": b, "k": k})
    cost = {
        "warranty": Warranty(5, testing, 2, field, length),
        "risk": Risk(5, testing, 2, 30 * field, length),
        "life": LifeCycle(2, field, testing, length),
    }[kind]
    plan = sb.release(estimate, cost)
    dense = np.union1d(np.linspace(0, min(cost.latest, 400), 20_001), np.geomspace(1e-6, min(cost.latest, 1e5), 5000))
    assert plan.expected_cost <= plan.cost_curve(dense)["expected"].min() + 1e-7
    assert plan.cost_curve(plan.time)["expected"].iloc[0] == pytest.approx(plan.expected_cost)


@pytest.mark.parametrize("model", ["inflection_s", "log_logistic"])
@pytest.mark.parametrize("cost", [Warranty(0, 12, 1, 4, 6), Risk(0, 3, 0.5, 260, 0.5), LifeCycle(1, 3, 13, 30)])
def test_each_draws_optimum_is_global(model, cost):
    post = sb.fit_bayes(sb.datasets.load("ocs2"), model, draws=400)
    plan, curve = sb.release(post, cost, earliest=0), sb.costs.Curve(post.curves)
    dense = sum(cost.terms(np.linspace(0, min(cost.latest, 150), 6000)[None], curve).values())
    found = sum(cost.terms(plan.times.values.reshape(-1, 1), curve).values())[:, 0]
    assert (found <= dense.min(axis=1) * (1 + 1e-6) + 1e-9).all()
    assert plan.expected_cost <= dense.mean(axis=0).min() + 1e-6


def test_targets_hold_with_the_stated_probability(exact_posterior, warranty):
    post = exact_posterior
    for options, met in (
        ({"min_reliability": 0.9, "mission": 1}, lambda t: post.reliability(1, t) >= 0.9),
        ({"max_intensity": 0.2}, lambda t: post.intensity(t) <= 0.2),
        ({"max_remaining": 1}, lambda t: post.remaining(t) <= 1),
    ):
        plan = sb.release(post, confidence=0.8, **options)
        assert float(met(plan.time).mean()) == pytest.approx(0.8, abs=2e-4) and plan.met_now is False
        assert sb.release(post, warranty, confidence=0.8, **options).time == pytest.approx(plan.time)


def test_an_s_shaped_model_is_not_reliable_before_testing_starts():
    estimate = sb.from_params("weibull", {"theta": 50, "b": 1e-4, "k": 4})
    plan = sb.release(estimate, min_reliability=0.9, mission=0.5, earliest=0)
    assert float(estimate.reliability(0.5, 0)) > 0.9 and plan.time > 10
    assert float(estimate.reliability(0.5, plan.time)) == pytest.approx(0.9)


def test_no_date_where_none_is_true(prasad, warranty):
    flat = sb.release(sb.fit_bayes(sb.datasets.load("hayakawa_telfar"), "GO"), warranty)
    assert (flat.status, flat.time) == ("no_growth", None) and "cannot support" in flat.statement
    free = sb.release(sb.fit_bayes(prasad, "GO"), Warranty(0, 0, 1, 10, 40))
    assert (free.status, free.time, free.chance_never) == ("cheaper_forever", None, 1)
    endless = sb.release(sb.fit_bayes(prasad, "musa_okumoto"), max_remaining=5)
    assert (endless.status, endless.time) == ("target_unreachable", None) and "out of reach" in repr(endless)


def test_draws_that_never_reach_the_target_are_counted(tandem):
    ensemble = sb.fit_ensemble(tandem, ["GO", "musa_okumoto"], effort=False)
    plan = sb.release(ensemble, max_remaining=2, confidence=0.5)
    assert plan.chance_never == ensemble.chance_unlimited > 0 and plan.time > 20


def test_a_cost_that_rests_on_few_draws_says_so(exact_posterior, warranty):
    overdispersed = sb.datasets.load("medical_records")
    plans = [
        sb.release(sb.fit_drift(overdispersed, seed, draws=1000), Warranty(0, 20, 1, 30, 26)) for seed in range(20)
    ]
    claimed = np.sqrt(np.mean([plan.cost_error**2 for plan in plans]))
    assert 0.5 < claimed / np.std([plan.expected_cost for plan in plans]) < 2
    assert all("bad outcomes sway" in " ".join(plan.warnings) for plan in plans)
    assert "sway" not in " ".join(sb.release(exact_posterior, warranty).warnings)


def test_own_cost_function(exact_posterior, warranty):
    def own(t, curve):
        return 40 + 5 * t + 1.5 * curve.mean(t) + 10 * (curve.mean(t + 40) - curve.mean(t))

    assert sb.release(exact_posterior, own).time == pytest.approx(sb.release(exact_posterior, warranty).time, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Warranty(1, -5, 1, 1, 1), "testing cannot be negative"),
        (lambda: sb.release(KIM, min_reliability=1, mission=1), "min_reliability"),
        (lambda: sb.release(KIM, RISK, confidence=90), "confidence"),
        (lambda: sb.release(KIM, min_reliability=0.9), "mission"),
        (lambda: sb.release(KIM), "needs a cost"),
        (lambda: sb.release(KIM, LifeCycle(1, 1, 1, 5), earliest=6), "life"),
        (lambda: sb.sensitivity(KIM, RISK, ["penalti"]), "penalty"),
    ],
)
def test_bad_decisions_name_the_cause(call, cause):
    with pytest.raises(sb.DataError, match=cause):
        call()
