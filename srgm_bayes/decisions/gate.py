"""The gate: small rules, each of which may hold a release whatever the fit says."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from srgm_bayes.data import effort
from srgm_bayes.data.batches import at_own_resolution
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.newest import NEWEST_SHARE, late_spike, still_high
from srgm_bayes.data.trend import CRITICAL, CRITICAL_LATE
from srgm_bayes.decisions.assessment import DWINDLED, Assessment
from srgm_bayes.estimates.estimate import Estimate, data_of, foresees_growth, group_estimate
from srgm_bayes.wording.findings import Finding, finding

LEAST_MARGIN = 0.04


class Hold(NamedTuple):
    """No release before `until`, which is infinite where the data give no time at which the hold will lift."""

    finding: Finding
    until: float


def no_testing(estimate: Estimate, data: FailureData) -> Hold | None:
    untested = data.effort is not None and estimate.heeds_effort and not effort.has_effort(data)
    return Hold(finding("no_testing"), np.inf) if untested else None


def effort_dwindled(estimate: Estimate, data: FailureData) -> Hold | None:
    """A fit on calendar time takes the quiet of less testing for growth."""
    if not (estimate.heeds_effort and effort.has_effort(data)) or estimate.curves.effort_clock:
        return None
    return Hold(found, np.inf) if (found := dwindled_effort(data, "effort_dwindled")) else None


def recent_spike(estimate: Estimate, data: FailureData) -> Hold | None:
    tested, moments = effort.per_effort(data) if estimate.trend.per_effort else (data, None)
    if (spike := late_spike(tested)) is None:
        return None
    start, until = spike.start, spike.forgotten
    if moments is not None:
        start = float(np.interp(start, tested.cumulative()[0], moments))
        until = data.end + (until - tested.end) / effort.effort_rate_before(data, effort.last_effort(data))
    span = data.span(data.end - start).removeprefix("1 ")
    return Hold(finding("late_spike", count=spike.failures, span=span, expected=spike.expected, start=start), until)


def rate_rising(estimate: Estimate, data: FailureData) -> Hold | None:
    """A rise that has not yet turned. Earlier releases may say when it will, so then it rules out only today."""
    tested = effort.per_effort(data)[0] if estimate.trend.per_effort else data
    for statistic, critical, share in zip(estimate.trend.judged, (CRITICAL, CRITICAL_LATE), (1, 0.5), strict=True):
        if statistic > critical and still_high(tested, share):
            over = "whole_log" if share == 1 else "later_half"
            until = data.end * (1 + NEWEST_SHARE) if estimate.history_bounds_total() else np.inf
            return Hold(finding("rate_rising", over=over, statistic=statistic), until)
    return None


def perfect_at_edge(estimate: Estimate, data: FailureData) -> Hold | None:
    """No finite test shows a failure rate of zero. A fit claims one only by running into the edge of its domain."""
    claimed = estimate.status == "boundary" and data.n and not estimate.curves.remaining(np.array([[data.end]])).any()
    return Hold(finding("perfect_at_edge"), np.inf) if claimed else None


def held_groups(assessed: Assessment) -> Iterator[Hold]:
    """A group with a target answers for its own log, however quiet the whole has been."""
    estimate, request = assessed.estimate, assessed.request
    for name in dict.fromkeys(target.group for target in request.targets if target.group is not None):
        group = group_estimate(estimate, name)
        for rule in GROUP_RULES:
            if hold := rule(group, data_of(group, "a target")):
                yield Hold(finding("group_hold", group=name, cause=hold.finding.text), hold.until)
        chance = min(c for c, target in zip(assessed.chances_now, request.targets, strict=True) if target.group == name)
        alone_in_it = foresees_growth(estimate) and not foresees_growth(group)
        if request.require_growth and alone_in_it and chance < request.confidence:
            yield Hold(finding("group_no_growth", group=name), np.inf)


def only_just_met(assessed: Assessment) -> Iterator[Hold]:
    """A gate that is asked after every interval opens on the first lucky one, so the targets must have held a while."""
    if not (assessed.met_now and not assessed.lapses and (margin := margin_of(assessed))):
        return
    waits = np.linspace(0, margin.length, 21)
    times = (margin.until - margin.length + waits)[None]
    chances = np.min([assessed.met(target, times).mean(axis=0) for target in assessed.request.targets], axis=0)
    if len(short := np.flatnonzero(chances < assessed.request.confidence)):
        yield Hold(finding("only_just_met"), assessed.estimate.now + float(waits[short[-1]] + waits[1]))


def target_will_lapse(assessed: Assessment) -> Iterator[Hold]:
    """It sets no time, since the search finds that from which the targets hold for good."""
    if assessed.lapses:
        yield Hold(finding("target_will_lapse"), 0.0)


LOG_RULES = (no_testing, effort_dwindled, recent_spike, rate_rising, perfect_at_edge)
GROUP_RULES = (recent_spike, rate_rising)
TARGET_RULES = (held_groups, only_just_met, target_will_lapse)


def holds_on(assessed: Assessment, further: Sequence[Hold] = ()) -> list[Hold]:
    """Every hold, with first the one that is given as the reason."""
    data, request, found = assessed.data, assessed.request, list[Hold]()
    if request.targets or request.require_growth:
        found += [hold for rule in LOG_RULES if data and (hold := rule(assessed.estimate, data))]
        found += further
    return found + [hold for rule in TARGET_RULES for hold in rule(assessed)]


def ready_by_prior_alone(estimate: Estimate, time_alone: float | None) -> Hold | None:
    """For a log that would not release now without the user's prior, but at `time_alone`.

    It compares two finished searches, so `decide` applies it after the other rules.
    """
    if estimate.evidence.conflicts:
        return Hold(finding("ready_by_prior_alone", why="contradicted"), np.inf if time_alone is None else time_alone)
    if estimate.evidence.rests_on_total:
        return Hold(finding("ready_by_prior_alone", why="unconfirmed"), estimate.now * (1 + NEWEST_SHARE))
    return None


class Margin(NamedTuple):
    """The targets must have held for this `length` of time, `until` testing last ran."""

    length: float
    until: float


def margin_of(assessed: Assessment) -> Margin | None:
    """Only the default model needs one, since its latent intensity follows a lucky stretch closely."""
    estimate, data, request = assessed.estimate, assessed.data, assessed.request
    if not (request.targets and request.require_growth and data) or estimate.evidence.growth_foreseen is None:
        return None
    tested = effort.last_effort(data) if effort.has_effort(data) and estimate.curves.effort_clock else data.end
    width = float(np.median(at_own_resolution(data.until(tested)).widths))
    return Margin(float(np.clip(width, LEAST_MARGIN * tested, NEWEST_SHARE * tested)), tested)


def dwindled_effort(data: FailureData, code: str) -> Finding | None:
    lately = min(effort.effort_rate_before(data, data.end, share) for share in (effort.RECENT_SHARE, NEWEST_SHARE))
    usual = effort.tested_effort_rate(data)
    return finding(code, lately=lately, usual=usual, unit=data.unit) if lately < DWINDLED * usual else None
