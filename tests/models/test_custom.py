import math

import numpy as np
import pytest

import srgm_bayes as sb


def own_weibull(t, n, r, k, xp):
    return n * (1 - xp.exp(-r * t**k))


@pytest.mark.parametrize("factor", [1, 1e6])
def test_own_model_gives_the_built_in_answers(prasad, factor):
    model, data = sb.models.custom(own_weibull, dict.fromkeys("nrk", "positive")), prasad.rescaled(factor)
    own, built_in = sb.fit_mle(data, model), sb.fit_mle(data, "weibull")
    assert own.log_likelihood == pytest.approx(built_in.log_likelihood, abs=1e-5)
    assert float(own.remaining()) == pytest.approx(float(built_in.remaining()), rel=1e-3)
    medians = [float(sb.fit_bayes(data, m).mean(2 * data.end).median()) for m in (model, "weibull")]
    assert medians[0] == pytest.approx(medians[1], rel=0.03)


def test_own_model_works_everywhere(tanh_model, tandem, warranty):
    result = sb.analyze(tandem, warranty, models=[tanh_model, "GO"])
    assert "tanh@observed" in result.weights and result.plan.time > tandem.end
    assert sb.fit_lsq(tandem, tanh_model).status == "converged"
    graph = sb.pymc_model(tandem, tanh_model)
    assert np.isfinite(graph.compile_logp(mode="FAST_COMPILE")(graph.initial_point()))


def test_own_unlimited_model_has_unlimited_faults(prasad):
    model = sb.models.custom(lambda t, a, b: a * np.log1p(b * t), {"a": "positive", "b": (0, None)})
    assert np.isinf(sb.fit_mle(prasad, model).remaining())


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda t, a: a * t * np.exp(-t), "falls"),
        (lambda t, a: a * t - 1, "negative"),
        (lambda t, a: math.exp(a * t), "arrays"),
    ],
)
def test_invalid_curves_are_refused(function, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.models.custom(function, {"a": "positive"})
