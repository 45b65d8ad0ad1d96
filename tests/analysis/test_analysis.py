import re

import pytest

import srgm_bayes as sb
from srgm_bayes.decisions.costs import Warranty


def test_no_growth_is_said_and_no_figure_is_invented(warranty):
    result = sb.analyze(sb.datasets.load("hayakawa_telfar"), warranty)
    assert "not slowing down" in result.statement and "these data cannot tell" in repr(result)
    assert result.plan.time is None and result.comparison.fits["goel_okumoto"].status == "boundary"
    assert any("optimistic" in warning for warning in result.warnings)


def test_data_that_only_a_boundary_fit_follows_are_not_called_overdispersed():
    result = sb.analyze(sb.FailureCounts(range(1, 30), [500] + [0] * 28))
    assert result.comparison.best.name == "constant" and not result.overdispersed


def test_without_costs_there_is_no_plan(prasad):
    result = sb.analyze(prasad)
    assert result.plan is None and not any("optimistic" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["prasad", "tandem"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_time_units_change_no_conclusion(name, factor):
    data = sb.datasets.load(name)
    base, scaled = (
        sb.analyze(data.rescaled(f), Warranty(0, 100 / (f * data.end), 1, 30, f * data.end)) for f in (1, factor)
    )
    assert scaled.weights == pytest.approx(base.weights, abs=0.02)
    assert scaled.plan.time / factor == pytest.approx(base.plan.time, rel=0.03)
    assert list(scaled.comparison.fits)[:3] == list(base.comparison.fits)[:3]


def test_effort_is_used_unless_declined(tandem, analysis):
    assert "effort" in analysis.estimate.notes[0] and not sb.analyze(tandem, effort=False).estimate.notes
    doubled = sb.analyze(tandem, effort_plan=2 * 359)
    assert doubled.forecast(4).mean() > 1.5 * analysis.forecast(4).mean()
    idle = sb.FailureCounts([1, 2, 3, 4], [9, 5, 2, 1], [3, 3, 6, 9])
    assert "5 failures came while no effort" in sb.analyze(idle).estimate.notes[1]


def test_bursts_and_disagreement_are_said():
    result = sb.analyze(sb.datasets.load("medical_records"))
    assert result.overdispersed and any("disagree" in warning for warning in result.warnings)
    textbook = sb.analyze(result.data, models="GO")
    assert textbook.estimate.noise == "poisson" and any("too narrow" in warning for warning in textbook.warnings)


@pytest.mark.parametrize(
    "data",
    [
        sb.FailureTimes([], end=5),
        sb.FailureTimes([2]),
        sb.FailureTimes([0, 0, 0], end=1e4),
        sb.FailureTimes([5] * 40),
        sb.FailureCounts([1], [4]),
        sb.FailureCounts(range(1, 30), [0] * 29),
        sb.FailureCounts([1, 2, 3], [10**9, 10**7, 10**8]),
        sb.FailureCounts(range(1, 13), [500] + [0] * 11),
        sb.FailureCounts(range(1, 13), [0] * 11 + [500]),
    ],
    ids=lambda data: f"{data.kind}-{data.n}",
)
def test_awkward_data_get_a_sound_answer(data, warranty):
    result = sb.analyze(data, warranty, min_reliability=0.9, mission=1)
    assert not re.search(r"\b(nan|inf)\b", repr(result) + result._repr_html_(), re.IGNORECASE)
    assert result.forecast(1).min() >= 0
    assert result.trend.statistic < -1.96 or result.plan.time is None
