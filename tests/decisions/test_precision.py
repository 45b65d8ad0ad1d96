import numpy as np
import pytest

import srgm_bayes as sb


def best_on_a_grid(fit, testing):
    times = np.geomspace(20, 200, 24)
    for _ in range(2):
        rest = 30 * fit.mean(times + 26).values - 29 * fit.mean(times).values
        best = times[(testing * times + rest.mean(axis=(0, 1))).argmin()]
        times = best * np.linspace(0.9, 1.1, 61)
    return best


def test_a_flat_cost_takes_its_date_from_more_draws_and_a_steep_one_from_its_own(tandem):
    few, many = (sb.fit_ensemble(tandem, draws=draws) for draws in (1000, 32_000))
    flat, steep = (sb.release(few, sb.costs.Warranty(0, testing, 1, 30, 26)) for testing in (0.6, 20))
    assert flat.time == pytest.approx(best_on_a_grid(many, 0.6), rel=0.01) != best_on_a_grid(few, 0.6)
    assert steep.time == pytest.approx(best_on_a_grid(few, 20), rel=0.01)
    assert flat.estimate is few and flat.expected_cost == pytest.approx(flat.cost_curve(flat.time)["expected"].item())


def test_a_flat_cost_may_price_a_group_apart(tandem):
    some = np.asarray(tandem.counts) // 3
    groups = {name: sb.FailureCounts(tandem.ends, n) for name, n in (("a", some), ("b", tandem.counts - some))}
    pooled = sb.forecasters.Grouped(sb.forecasters.Default(draws=1000)).fit(groups)
    assert sb.release(pooled, sb.costs.Warranty(0, 0.6, 1, 30, 26), groups={"a": {"field_fix": 31}}).time > 40
