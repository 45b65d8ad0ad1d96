import numpy as np
import pytest

import srgm_bayes as sb

TWINS = {
    "musa_basic": ("goel_okumoto", lambda p: {"lambda0": p["theta"] * p["b"], "nu0": p["theta"]}),
    "musa_logarithmic": ("musa_okumoto", lambda p: {"lambda0": p["theta"] * p["b"], "theta": 1 / p["theta"]}),
}


def test_the_curves_are_musas():
    basic = sb.from_params("musa_basic", {"lambda0": 10, "nu0": 100})
    logarithmic = sb.from_params("musa_logarithmic", {"lambda0": 10, "theta": 0.02})
    assert (basic.mean(10), basic.intensity(10)) == pytest.approx((100 * (1 - np.exp(-1)), 10 * np.exp(-1)))
    assert (logarithmic.mean(10), logarithmic.intensity(10)) == pytest.approx((50 * np.log(3), 10 / 3))
    # His further time to reach an intensity objective.
    assert sb.release(basic, max_intensity=0.5).time == pytest.approx(100 / 10 * np.log(10 / 0.5))
    assert sb.release(logarithmic, max_intensity=0.5).time == pytest.approx((1 / 0.5 - 1 / 10) / 0.02)


@pytest.mark.parametrize("model", TWINS)
@pytest.mark.parametrize("name", ["tandem", "prasad"])
def test_fits_agree_with_the_same_curve_in_other_parameters(model, name):
    data, (twin, converted) = sb.datasets.load(name), TWINS[model]
    for fit in (sb.fit_mle, sb.fit_lsq):
        assert fit(data, model).params == pytest.approx(converted(fit(data, twin).params), rel=1e-4)
    own, other = (sb.fit_bayes(data, each).band(2 * data.end).to_numpy() for each in (model, twin))
    assert own == pytest.approx(other, rel=0.02)


@pytest.mark.parametrize("model", TWINS)
def test_each_parameter_can_be_held_or_given_a_prior(model, tandem):
    best = sb.fit_mle(tandem, model)
    for name, value in best.params.items():
        assert sb.fit_mle(tandem, model, {name: value}).params == pytest.approx(best.params, rel=1e-4)
        post = sb.fit_bayes(tandem, model, {name: sb.prior_between(0.99 * value, 1.01 * value)})
        assert post.status == "converged" and post.params == pytest.approx(best.params, rel=0.05)
    assert (best.intervals().eval("lower < estimate < upper")).all()
