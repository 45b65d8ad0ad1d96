import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srgm_bayes as sb
from srgm_bayes.data import effort
from srgm_bayes.data.newest import late_spike
from srgm_bayes.data.overdispersion import chance_of_quiet_end, scatter_of


def counts(values, hours=None):
    return sb.FailureCounts(np.arange(1, len(values) + 1), values, None if hours is None else np.cumsum(hours))


def in_bursts(rng, means, dispersion):
    return rng.poisson(rng.gamma(means / dispersion, dispersion) if dispersion else means)


@pytest.mark.parametrize("dispersion", [0, 1, 4, 11])
@pytest.mark.slow
def test_a_steady_rate_in_bursts_seldom_passes_for_growth(dispersion):
    rng = np.random.default_rng(0)
    logs = [counts(in_bursts(rng, np.full(rng.integers(8, 60), rng.uniform(1, 15)), dispersion)) for _ in range(600)]
    assert np.mean([sb.laplace_test(log).growing for log in logs]) <= 0.06


def test_bursts_of_failure_times_seldom_pass_for_growth():
    rng = np.random.default_rng(0)
    logs = [sb.FailureTimes(np.repeat(np.sort(rng.random(25)), rng.logseries(0.85, 25)), 1) for _ in range(400)]
    trends = list(map(sb.laplace_test, logs))
    assert np.mean([t.growing for t in trends]) <= 0.06 and np.mean([t.statistic < -1.96 for t in trends]) > 0.15


def test_growth_in_bursts_is_still_seen():
    rng, means = np.random.default_rng(0), -200 * np.diff(np.exp(-0.15 * np.arange(21)))
    assert np.mean([sb.laplace_test(counts(in_bursts(rng, means, 4))).growing for _ in range(200)]) > 0.9


@pytest.mark.parametrize(("start", "chance"), [([50, 5, 1], 1 / 220), ([50, 5], 1 / 66), ([500], 1 / 12)])
def test_a_steep_fall_is_growth_unless_it_could_be_one_burst(start, chance):
    data = counts(start + [0] * (12 - len(start)))
    trend = sb.laplace_test(data)
    assert chance_of_quiet_end(data) == pytest.approx(chance) and trend.growing == (len(start) > 1)
    assert trend.growing or "that bursts at a constant rate could not explain" in trend.message


@pytest.mark.parametrize("dispersion", [0, 5])
def test_the_scatter_is_that_of_the_noise_and_not_of_the_trend(dispersion):
    rng, means = np.random.default_rng(0), 40 * np.exp(-np.arange(60) / 20)
    ratios = [scatter_of(counts(in_bursts(rng, means, dispersion))).ratio for _ in range(300)]
    assert np.mean(ratios) == pytest.approx(1 + dispersion, rel=0.08)


@pytest.mark.parametrize(
    ("name", "plain", "verdict"),
    [("idle_weeks", -1, "no_evidence"), ("fading_effort", -1, "no_evidence"), ("rising_effort", 1, "growth")],
)
def test_the_verdict_is_per_unit_of_effort_and_the_plain_statistic_is_not(name, plain, verdict, logs):
    data = sb.read(logs / f"{name}.csv")
    trend, bare = sb.laplace_test(data), sb.laplace_test(counts(data.counts))
    assert trend.verdict == verdict and "per unit of effort" in trend.message
    assert trend.statistic == bare.statistic and plain * trend.statistic > 3
    assert sb.laplace_test(data, effort=False).verdict == bare.verdict != verdict
    assert trend.adjusted_running[-1] == trend.adjusted_statistic and len(trend.adjusted_running) == len(trend.times)


@settings(max_examples=200)
@given(st.lists(st.floats(1, 100), min_size=4, max_size=20), st.lists(st.floats(0, 100), max_size=20))
def test_no_further_intervals_lower_the_tested_pace(hours, more):
    before, after = (effort.tested_effort_rate(counts([0] * len(x), x)) for x in (hours, hours + more))
    assert min(hours) * (1 - 1e-9) <= before <= max(hours) * (1 + 1e-9) and after >= before * (1 - 1e-9)


def test_failures_without_effort_are_kept_and_add_no_effort():
    tested, moments = effort.per_effort(counts([2, 9, 0, 4, 3], [0, 10, 0, 20, 0]))
    assert (tested.counts.tolist(), moments.tolist()) == ([2, 9, 4, 3], [1, 2, 4, 5])
    assert tested.ends[[1, 3]] == pytest.approx([10, 30])


@pytest.mark.parametrize("dispersion", [0, 3])
@pytest.mark.slow
def test_ordinary_logs_seldom_end_in_a_spike(dispersion):
    rng = np.random.default_rng(0)
    means = [8 * np.exp(-rng.uniform(0, 4) * np.linspace(0, 1, rng.choice([12, 30, 120]))) for _ in range(1500)]
    assert np.mean([late_spike(counts(in_bursts(rng, mean, dispersion))) is not None for mean in means]) < 0.03


def test_six_failures_on_a_quiet_last_day_are_a_spike_as_counts_and_as_times():
    rng, means = np.random.default_rng(0), 7 * np.exp(-np.arange(120) / 30)
    logs = [np.append(rng.poisson(means[:-1]), 6) for _ in range(60)]
    times = [sb.FailureTimes(np.sort(np.repeat(np.arange(120), x) + rng.random(x.sum())), 120) for x in logs]
    assert np.mean([late_spike(counts(x)) is not None for x in logs]) > 0.9
    assert np.mean([late_spike(x) is not None for x in times]) > 0.9
