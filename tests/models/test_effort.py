import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb

KAPPA = ("a", "h", "k", "alpha", "xi")
KEYS = {"kappa": KAPPA, "logistic": ("a", "c", "b"), "rayleigh": ("a", "b")}
# Data, curve, its parameters, bias and variation; then theta, b and SSE of goel_okumoto and of delayed_s.
TABLE = [
    (
        "ohba_pl1",
        "kappa",
        (65, 0.65, 0.6214, 14.98, 5.85),
        (-0.00564, 0.9223),
        (492.786, 0.0253171, 1844.10),
        (342.645, 0.0998452, 6026.95),
    ),
    (
        "ohba_pl1",
        "logistic",
        (54.84, 13.03, 0.2263),
        (-0.0985, 1.3067),
        (395.577, 0.0416391, 2166.93),
        (319.852, 0.132937, 10943.21),
    ),
    (
        "ohba_pl1",
        "rayleigh",
        (49.32, 0.00684),
        (0.8305, 2.1692),
        (459.070, 0.0273388, 5099.98),
        (333.181, 0.100421, 15171.51),
    ),
    (
        "tandem",
        "kappa",
        (12250, -0.584, -0.3194, 5.583, 9.664),
        (0.578, 98.11),
        (123.315, 0.0001806, 387.99),
        (100.584, 0.0005561, 1318.52),
    ),
    (
        "tandem",
        "logistic",
        (9974, 13.22, 0.2881),
        (-20.06, 198.37),
        (112.253, 0.0002399, 433.09),
        (96.886, 0.0006852, 1576.94),
    ),
    (
        "tandem",
        "rayleigh",
        (9669, 0.009472),
        (121.44, 322.15),
        (120.927, 0.0001791, 792.54),
        (99.395, 0.0005434, 1929.62),
    ),
]


def curve_of(name, values, data=None):
    return sb.effort_curve(name, dict(zip(KEYS[name], values, strict=True)), data)


@pytest.mark.parametrize(("dataset", "name", "values", "errors", "go", "ds"), TABLE)
def test_published_effort_table(dataset, name, values, errors, go, ds):
    data = sb.datasets.load(dataset)
    curve = curve_of(name, values, data)
    assert (curve.criteria()["bias"], curve.criteria()["prv"]) == pytest.approx(errors, rel=2e-3)
    for model, expected in (("GO", go), ("DS", ds)):
        fit = sb.fit_lsq(data, sb.models.with_effort(model, curve))
        assert (*fit.params.values(), fit.criteria()["sse"]) == pytest.approx(expected, rel=3e-4)


def test_classical_limits():
    data = sb.datasets.load("ohba_pl1")
    limits = sb.fit_lsq(data, sb.models.with_effort("GO", curve_of(*TABLE[0][1:3]))).intervals(0.95)
    np.testing.assert_allclose(limits[["lower", "upper"]], [[419.14, 566.43], [0.019453, 0.031182]], rtol=5e-5)


@pytest.mark.parametrize(("dataset", "best"), [("ohba_pl1", 15.0893), ("tandem", 182892.2)])
def test_refitting_kappa(dataset, best):
    assert sb.fit_effort(sb.datasets.load(dataset), "kappa").criteria()["sse"] <= best * (1 + 5e-6)


@pytest.mark.parametrize("h", [-1, -0.4, 0, 0.6, 1, 1.5])
@pytest.mark.parametrize("k", [-0.5, 0, 0.4, 1])
def test_kappa_matches_scipy(h, k):
    curve, oracle, t = curve_of("kappa", (7, h, k, 3, 9)), stats.kappa4(h, k, 9, 3), np.linspace(0.0007, 40, 20001)
    np.testing.assert_allclose(curve(t), 7 * oracle.cdf(t), atol=1e-9)
    np.testing.assert_allclose(curve.rate(t), 7 * oracle.pdf(t), atol=1e-9)
    if (h, k) not in ((1, 1), (1.5, 1)):
        assert curve.peak == pytest.approx(t[oracle.pdf(t).argmax()], abs=0.005)


def test_named_case(tandem):
    curve = sb.fit_effort(tandem, "gumbel")
    p = curve.params
    np.testing.assert_allclose(curve(tandem.ends), p["a"] * stats.gumbel_r(p["xi"], p["alpha"]).cdf(tandem.ends))


def test_observed_effort_with_a_plan(tandem):
    clock = sb.models.observed_effort(tandem, [(24, 11000)])
    fit = sb.fit_mle(tandem, sb.models.with_effort("GO", clock))
    assert fit.log_likelihood == pytest.approx(
        sb.fit_mle(sb.FailureCounts(tandem.effort, tandem.counts), "GO").log_likelihood
    )
    assert float(fit.remaining()) == pytest.approx(float(fit.mean(24) - fit.mean(20)))
    assert "testing has stopped" in fit.mean(30).attrs["warnings"][0]
    assert not fit.mean(21).attrs["warnings"]


def test_failure_times_on_a_clock_have_its_jacobian(prasad):
    curve = sb.effort_curve("weibull", {"a": 5, "b": 0.1, "k": 1.5})
    estimate = sb.from_params(sb.models.with_effort("GO", curve), {"theta": 40, "b": 0.4}, prasad)
    direct = np.log(estimate.intensity(prasad.times)).sum() - estimate.mean(prasad.end)
    assert estimate.log_likelihood == pytest.approx(float(direct))


def test_joint_fit_carries_doubt_about_effort(tandem):
    joint = sb.fit_bayes(tandem, "GO", effort="logistic", sampler="importance")
    held = sb.fit_bayes(tandem, sb.models.with_effort("GO", sb.fit_effort(tandem, "logistic")))
    spread = [float(np.log(post.remaining()).std()) for post in (joint, held)]
    assert joint.status == "converged" and spread[0] > 1.3 * spread[1]
    assert "effort_a" in joint.idata.posterior
