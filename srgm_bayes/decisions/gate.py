"""The gate: small rules, each of which may hold a release whatever the fit says."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srgm_bayes.data import effort
from srgm_bayes.data.batches import NEWEST_SHARE
from srgm_bayes.data.exposure import after_testing, exposed
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.newest import late_spike, still_high
from srgm_bayes.data.trend import CRITICAL, CRITICAL_LATE
from srgm_bayes.decisions.assessment import DWINDLED, Assessment, effort_clock_of
from srgm_bayes.decisions.margins import margin_lacking
from srgm_bayes.decisions.quiet import unexplained_quiet
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.estimate import Estimate, data_of, foresees_growth, group_estimate
from srgm_bayes.estimates.point import fitted_data
from srgm_bayes.systems.system import System
from srgm_bayes.wording.findings import Finding, finding, in_component
from srgm_bayes.wording.statements import STATEMENTS, Statement

# These concern a system's target, and not a component's part in it.
OF_THE_WHOLE = ("only_just_met", "target_will_lapse")
FEWEST_REPORTS, FEWEST_WEEKS = 10, 4
SUSPECTED = {
    "export_is_whole": "export_incomplete",
    "dates_are_right": "dates_in_doubt",
    "testing_went_on": "testing_in_doubt",
    "reading_is_right": "reading_in_doubt",
}


class Hold(NamedTuple):
    """No release before `until`, which is infinite where the data give no time at which the hold will lift.

    A hold that `only_waits` casts no doubt on the fit, so a forecast for a later date may pass.
    """

    finding: Finding
    until: float
    lifted_by: Statement | None = None
    only_waits: bool = False


def suspect_data(assessed: Assessment) -> Iterator[Hold]:
    return doubts_about(assessed.data)


def doubts_about(data: FailureData | None) -> Iterator[Hold]:
    """What the reader found doubtful about the file."""
    source = data.source if data else None
    for cause, statement, _ in source.suspicions if source else ():
        words = {"cause": cause.text, "statement": STATEMENTS[statement], "confirm": statement}
        yield Hold(finding(SUSPECTED[statement], **words), np.inf, statement)


def total_below_found(assessed: Assessment) -> Iterator[Hold]:
    if (total := assessed.estimate.evidence.total) and total.is_below_found:
        yield Hold(total.below_found(), np.inf)


def quiet_end(assessed: Assessment) -> Iterator[Hold]:
    """A log cannot tell a sudden recovery from a holiday, until the quiet has outlasted any ordinary break."""
    if (drop := unexplained_quiet(assessed)) and drop.sure:
        yield Hold(drop.finding("sudden_quiet"), drop.lifts, "testing_went_on")


def too_little_testing(assessed: Assessment) -> Iterator[Hold]:
    """No fit can show a rate in less testing than a demonstration with no failure would take."""
    estimate, data, confidence = assessed.estimate, assessed.data, assessed.request.confidence
    if not (data and (assessed.met_now or not data.n)) or (not estimate.chains and foresees_growth(estimate)):
        return
    rates = [rate for rate in assessed.rate_limits if rate]
    tested = exposed(data, estimate.heeds_effort).data.end
    if estimate.trend.per_effort:
        tested /= assessed.rates.judged or effort.tested_effort_rate(data)
    if rates and tested < (needed := -np.log1p(-confidence) / min(rates)):
        words = {"tested": data.span(tested), "needed": data.span(needed), "confidence": confidence}
        until = float(after_testing(data, data.end, needed - tested))
        yield Hold(finding("too_little_testing", **words), until, "enough_testing", only_waits=True)


def too_few_reports(assessed: Assessment) -> Iterator[Hold]:
    """The model of users' reports was checked only on logs with more behind them."""
    data, shipping = assessed.data, assessed.shipping.ahead()
    if data and shipping.reports and any(target.is_after_release for target in assessed.request.targets):
        until = FEWEST_WEEKS * shipping.week
        if data.n < FEWEST_REPORTS or data.end < until:
            cause = finding("too_few_reports", count=data.n, span=data.span(data.end))
            yield Hold(cause, max(until, data.end + shipping.week), "enough_testing")


def no_testing(estimate: Estimate, data: FailureData) -> Hold | None:
    untested = data.effort is not None and estimate.heeds_effort and not effort.has_effort(data)
    return Hold(finding("no_testing"), np.inf) if untested else None


def effort_dwindled(estimate: Estimate, data: FailureData) -> Hold | None:
    """A fit on calendar time takes the quiet of less testing for growth."""
    if not (estimate.heeds_effort and effort.has_effort(data)) or effort_clock_of(estimate):
        return None
    return Hold(found, np.inf) if (found := dwindled_effort(data, "effort_dwindled")) else None


def recent_spike(estimate: Estimate, data: FailureData) -> Hold | None:
    tested = exposed(data, estimate.heeds_effort)
    if (spike := late_spike(tested.data)) is None:
        return None
    start, rate = tested.time_of(spike.start), 1.0
    if estimate.trend.per_effort:
        rate = effort.effort_rate_before(data, effort.last_effort(data))
    until = float(after_testing(data, data.end, (spike.forgotten - tested.data.end) / rate))
    paused = data.end - (last := float(after_testing(data, data.end, 0.0))) > 1e-6 * data.end
    span = data.span(last - start if paused else data.end - start).removeprefix("1 ") + " of testing" * paused
    return Hold(finding("late_spike", count=spike.failures, span=span, expected=spike.expected, start=start), until)


def rate_rising(estimate: Estimate, data: FailureData) -> Hold | None:
    """A rise that has not yet turned. Earlier releases may say when it will, so then it rules out only today."""
    tested = exposed(data, estimate.heeds_effort).data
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
    for name in dict.fromkeys(t.group for t in request.targets if t.group is not None and t.kind != "max_open"):
        group = group_estimate(estimate, name)
        for rule in () if isinstance(estimate, System) else GROUP_RULES:
            if hold := rule(group, data_of(group, "a target")):
                yield Hold(finding("group_hold", group=name, cause=hold.finding.text), hold.until)
        chance = min(c for c, target in zip(assessed.chances_now, request.targets, strict=True) if target.group == name)
        alone_in_it = foresees_growth(estimate) and not foresees_growth(group)
        if request.require_growth and alone_in_it and chance < request.confidence:
            yield Hold(finding("group_no_growth", group=name), np.inf)


def held_components(assessed: Assessment, whole: System) -> Iterator[Hold]:
    """Each component answers for its own log, against the failure rate that the others leave to it."""
    request, now = assessed.request, np.array([[whole.now]])
    if not (request.targets or request.require_growth):
        return
    limit = min(filter(None, assessed.rate_limits), default=None)
    rates = {name: float(np.median(whole.curves.part(name).intensity(now))) for name in whole.components}
    shared = Request(
        confidence=request.confidence, confirm=request.confirm, undiscovered_only=True, after_release="testing"
    )
    for name, own in whole.components.items():
        # A target that any log meets stands for one on faults, under which no quiet is harmless.
        asked = [replace(shared, max_remaining=1e300)] * bool(request.cost or not all(assessed.rate_limits))
        if limit and (use := whole.curves.components[name].use):
            left = max(limit - sum(rates.values()) + rates[name], limit / len(rates))
            asked.append(replace(shared, max_intensity=left / use))
        holds = [hold for each in asked if fitted_data(own) for hold in holds_on(Assessment(own, each))]
        if (total := own.evidence.total) and total.sole_grounds:
            holds += filter(None, [ready_by_prior_alone(own, None, ready=False)])
        for hold in {h.finding.code: h for h in holds if h.finding.code not in OF_THE_WHOLE}.values():
            yield hold._replace(finding=in_component(name, hold.finding), until=whole.time_of(name, hold.until))


def only_just_met(assessed: Assessment) -> Iterator[Hold]:
    """A gate that is asked after every interval opens on the first lucky one, so the targets must have held a while."""
    if assessed.met_now and not assessed.lapses and (until := margin_lacking(assessed)):
        yield Hold(finding("only_just_met"), until, only_waits=True)


def nothing_tested(assessed: Assessment) -> Iterator[Hold]:
    """Beliefs alone cannot open the gate. A rate would still take a demonstration."""
    if assessed.estimate.before_data and assessed.met_now and not assessed.lapses:
        slowest = min(filter(None, assessed.rate_limits), default=np.inf)
        until = -np.log1p(-assessed.request.confidence) / slowest
        yield Hold(finding("nothing_tested"), until, "belief_is_sound", only_waits=True)


def target_will_lapse(assessed: Assessment) -> Iterator[Hold]:
    """It sets no time, since the search finds that from which the targets hold for good."""
    if assessed.lapses:
        yield Hold(finding("target_will_lapse"), 0.0, only_waits=True)


INPUT_RULES = (suspect_data, total_below_found)
LOG_RULES = (no_testing, effort_dwindled, recent_spike, rate_rising, perfect_at_edge)
GROUP_RULES = (recent_spike, rate_rising)
EXPOSURE_RULES = (quiet_end, too_little_testing, too_few_reports)
TARGET_RULES = (held_groups, only_just_met, nothing_tested, target_will_lapse)


def holds_on(assessed: Assessment, further: Sequence[Hold] = ()) -> list[Hold]:
    """Every hold that the user has not lifted, with first the one that is given as the reason."""
    data, request, found = assessed.data, assessed.request, list[Hold]()
    if isinstance(assessed.estimate, System):
        found += [*held_components(assessed, assessed.estimate), *further, *too_few_reports(assessed)]
    elif request.targets or request.require_growth:
        found += [hold for rule in INPUT_RULES for hold in rule(assessed)]
        rules = [rule for rule in LOG_RULES if not (rule is rate_rising and assessed.asks_only_of_reports)]
        found += [hold for rule in rules if data and (hold := rule(assessed.estimate, data))]
        found += [*further, *(hold for rule in EXPOSURE_RULES for hold in rule(assessed))]
    found += [hold for rule in TARGET_RULES for hold in rule(assessed)]
    return [hold for hold in found if hold.lifted_by not in request.confirm]


def ready_by_prior_alone(estimate: Estimate, time_alone: float | None, ready: bool) -> Hold | None:
    """For a log that would not release now without the user's prior, but at `time_alone`. With it, it may be `ready`.

    It compares two finished searches, so `decide` applies it after the other rules.
    """
    soon = estimate.now * (1 + NEWEST_SHARE)
    if estimate.evidence.conflicts:
        return Hold(finding("ready_by_prior_alone", why="contradicted"), np.inf if time_alone is None else time_alone)
    if estimate.evidence.rests_on_total:
        return Hold(finding("ready_by_prior_alone", why="unconfirmed"), soon, "belief_is_sound")
    if ready:
        return Hold(finding("ready_by_prior_alone", why="belief_alone"), time_alone or soon, "belief_is_sound")
    return None


def dwindled_effort(data: FailureData, code: str) -> Finding | None:
    lately = min(effort.effort_rate_before(data, data.end, share) for share in (effort.RECENT_SHARE, NEWEST_SHARE))
    usual = effort.tested_effort_rate(data)
    return finding(code, lately=lately, usual=usual, unit=data.unit) if lately < DWINDLED * usual else None
