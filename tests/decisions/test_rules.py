"""Each of the gate's rules on constructed curves, so that no sampler stands between a rule and its answer."""

import numpy as np
import pytest

import srgm_bayes as sb
from srgm_bayes.decisions import gate
from srgm_bayes.decisions.assessment import Assessment
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.evidence import Conflict, Evidence, TotalUse
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.models.curves import ParametricCurves
from tests.decisions.test_gate import FALLING, STEADY, weekly

DRAWS = 100
# From 30 failures a week to 1.5 after 12 weeks, as FALLING does.
FADING = {"theta": 120, "b": 0.25}


def constructed(data, model="goel_okumoto", params=FADING, status="converged", **evidence):
    """A parameter is a number, or a value for each draw."""
    values = {name: np.broadcast_to(np.reshape(value, (-1, 1)), (DRAWS, 1)) * 1.0 for name, value in params.items()}
    curves = ParametricCurves(sb.models.get(model), values, 1.0, np.zeros((DRAWS, 1)), np.zeros((DRAWS, 1), bool))
    return sb.Estimate(name=model, data=data, status=status, curves=curves, chains=4, evidence=Evidence(**evidence))


def holds(estimate, **asked):
    return {hold.finding.code: hold for hold in gate.holds_on(Assessment(estimate, Request(**asked)))}


def total(low, high, found, sole_grounds=False):
    return TotalUse(low, high, None, Interval(1, 2, 3), sole_grounds, found)


def test_a_fading_log_within_its_target_is_not_held():
    assert holds(constructed(weekly(FALLING)), max_intensity=6) == {}


@pytest.mark.parametrize(("good", "met"), [(89, False), (90, True)])
def test_the_gate_opens_at_exactly_the_confidence_asked(good, met):
    estimate = constructed(weekly(STEADY), "constant", {"rate": np.where(np.arange(DRAWS) < good, 9, 13)})
    plan = sb.release(estimate, max_intensity=12, confidence=0.9)
    assert (plan.target_chances, plan.met_now) == ((good / DRAWS,), met)


@pytest.mark.parametrize(("limit", "confidence"), [(0.1, 0.9), (0.2, 0.99)])
def test_no_curve_passes_in_less_time_than_a_demonstration_takes(limit, confidence):
    estimate, asked = constructed(weekly([1, 0, 0, 0]), "constant", {"rate": 1e-3}), {"max_intensity": limit}
    (hold,) = holds(estimate, **asked, confidence=confidence).values()
    assert hold.finding.code == "too_little_testing" and hold.until == pytest.approx(-np.log(1 - confidence) / limit)
    assert holds(estimate, **asked, confidence=confidence, confirm=("enough_testing",)) == {}


@pytest.mark.parametrize(
    ("counts", "hours", "code", "lifts"),
    [
        ([*FALLING, 1, 0, 1, 0, 14], None, "late_spike", True),
        ([1, 2, 2, 4, 5, 7, 8, 10, 13, 15, 18, 22], None, "rate_rising", False),
        ([0] * 12, [0] * 12, "no_testing", False),
        ([*STEADY, 1, 0, 0, 1, 0, 0], [40] * 16 + [2] * 6, "effort_dwindled", False),
        ([*STEADY, 0, 0], None, "sudden_quiet", True),
    ],
)
def test_the_log_holds_the_gate_however_hopeful_the_curve(counts, hours, code, lifts):
    estimate = constructed(data := weekly(counts, hours), "constant", {"rate": 0.01})
    until = holds(estimate, max_intensity=2)[code].until
    assert until > data.end and np.isfinite(until) == lifts
    assert sb.release(estimate, max_intensity=2).met_now is False


@pytest.mark.parametrize(("status", "held"), [("boundary", True), ("converged", False)])
def test_no_faults_left_is_believed_only_of_a_proper_fit(status, held):
    estimate = constructed(weekly(FALLING), params={"theta": 120, "b": 1e3}, status=status)
    assert ("perfect_at_edge" in holds(estimate, max_intensity=6)) == held


@pytest.mark.parametrize(("limit", "held"), [(3, True), (4, False)])
def test_a_target_met_before_a_peak_that_exceeds_it_is_held(limit, held):
    # The rate is 2.6 now, and peaks at theta b / e = 3.7.
    estimate = constructed(weekly(FALLING), "delayed_s", {"theta": 320, "b": 1 / 32})
    assert ("target_will_lapse" in holds(estimate, max_intensity=limit)) == held


def test_the_defaults_curves_must_have_met_the_target_for_one_interval():
    estimate, crossed = constructed(weekly(FALLING), growth_foreseen=True), 11.6
    limit = 30 * np.exp(-0.25 * crossed)
    hold = holds(estimate, max_intensity=limit)["only_just_met"]
    assert hold.only_waits and hold.until >= crossed + 1 - 0.05
    assert holds(estimate, max_intensity=6) == holds(constructed(weekly(FALLING)), max_intensity=limit) == {}


@pytest.mark.parametrize(("high", "held"), [(119, True), (121, False)])
def test_a_total_below_the_faults_found_holds_for_good(high, held):
    found = holds(constructed(weekly(FALLING), total=total(50, high, 120)), max_intensity=6)
    assert [hold.until for hold in found.values()] == [np.inf] * held


@pytest.mark.parametrize(
    ("evidence", "ready", "until", "lifted_by"),
    [
        ({"conflicts": (Conflict("theta", 1, 2, Interval(3, 4, 5)),)}, False, 20, None),
        ({}, True, 20, "belief_is_sound"),
    ],
)
def test_a_prior_waits_for_the_date_that_the_log_alone_gives(evidence, ready, until, lifted_by):
    hold = gate.ready_by_prior_alone(constructed(weekly(FALLING), **evidence), 20, ready)
    assert (hold.until, hold.lifted_by) == (until, lifted_by)
    assert gate.ready_by_prior_alone(constructed(weekly(FALLING)), 20, ready=False) is None
