import numpy as np
import pytest

import srgm_bayes as sb

COST = sb.costs.Warranty(0, 0.3, 1, 30, 26)


def test_on_a_flat_cost_the_date_is_that_of_far_more_draws(tandem):
    few, many = (sb.fit_ensemble(tandem, draws=draws) for draws in (400, 40_000))
    times = np.arange(60.0, 400.0, 4)
    rough, close = (sb.release(fit, COST).cost_curve(times)["expected"].idxmin() for fit in (few, many))
    plan = sb.release(few, COST)
    assert plan.estimate is few and plan.window[0] < plan.time < plan.window[1]
    assert plan.time == pytest.approx(close, rel=0.05) != rough
    assert plan.expected_cost == pytest.approx(plan.cost_curve(plan.time)["expected"].item())
