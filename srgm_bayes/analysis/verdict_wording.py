"""From an analysis to its verdict."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from srgm_bayes.analysis.advice import Stakes, cause_and_remedy, could_change_decision
from srgm_bayes.analysis.earlier import same_age_line
from srgm_bayes.analysis.next_step import next_step
from srgm_bayes.analysis.verdict import Fact, Verdict
from srgm_bayes.analysis.wording import judged_availability, judged_rate, judged_reliability
from srgm_bayes.data.imports import imported_in
from srgm_bayes.data.moments import moment_in
from srgm_bayes.data.times import field_span
from srgm_bayes.decisions import ship_wording
from srgm_bayes.decisions import wording as plan_wording
from srgm_bayes.decisions.gate import FEWEST_REPORTS
from srgm_bayes.decisions.request import default_horizon
from srgm_bayes.decisions.ship import escapes
from srgm_bayes.decisions.wording import decision_of
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.systems.system import System
from srgm_bayes.text import counted, listed, nines, number, per_unit, percent_beside, shortened, uptime
from srgm_bayes.wording.findings import Finding, is_sentence, say

# Results import this module, so it cannot import their classes.
Analysis: TypeAlias = Any
ON_FUTURE_TESTING = {
    "effort_at_recent_pace", "effort_resumes", "effort_as_planned", "covariates_planned", "other_testers",
}  # fmt: skip
MOST_SEVERITIES, MOST_TARGETS = 5, 2


def verdict_of(result: Analysis) -> Verdict:
    plan, decision, on_date = result.plan, decision_of(result.plan), _is_about_ship_date(result)
    if on_date and result.ship.is_forecast and result.ship.met is not None:
        decision = "on_course" if result.ship.met else "off_course"
    leading = _leading(result)
    reason, found = _reason(result, leading, on_date), _findings(result)
    stakes = Stakes(result.request, decision in ("go", "on_course"))
    parts = [cause_and_remedy(item) for item in found if could_change_decision(item, stakes)]
    shown = [reason]
    for cause, remedy in parts:
        shown += [] if any(cause in said for said in shown) else [f"{cause} {remedy}".strip()]
    if stakes.is_go and result.data.n < FEWEST_REPORTS:
        shown.append(say("few_failures" if result.data.n else "no_failure_seen", count=result.data.n))
    dated = plan and plan.time is not None and not (plan.cost and plan.time == plan.cost.latest)
    reports = _escapes(result, None)
    return Verdict(
        decision=decision,
        headline=result.ship.statement if on_date else result.statement,
        reason=reason,
        time=plan.time if dated else None,
        date=plan.date if dated else None,
        open=result.backlog.issues.n_open if result.backlog else None,
        undiscovered=result.figures["remaining"] if result.tells_remaining else None,
        escapes=reports,
        facts=tuple(_facts(result, reports, on_date, leading)),
        assumes=_assumes(result, found, reports),
        warnings=tuple(shown[1:]),
        next_step=next_step(result, decision, leading, found, reports),
        ranges_key=say(_ranges_key(result)),
    )


def _is_about_ship_date(result: Analysis) -> bool:
    """A date can lead only where it has a verdict of its own, or nothing else has."""
    risk = result.ship
    if not (result.leads_with_ship and risk):
        return False
    return result.plan is None or (risk.is_forecast and risk.met is not None)


def _ranges_key(result: Analysis) -> str:
    holds = result.plan.holds if result.plan else ()
    if any(hold.code in (*plan_wording.UNTRUSTED, "sudden_quiet") for hold in holds):
        return "ranges_in_doubt"
    return "ranges_before_spike" if result.direction == "spike" else "ranges_key"


def _leading(result: Analysis) -> Finding | None:
    """The hold that is the reason; or with no plan, what would be one."""
    return next(iter(result.plan.holds if result.plan else result.setbacks), None)


def _findings(result: Analysis) -> list[Finding]:
    """Holds come first, since they repeat a reader's warning with more to say."""
    holds = result.plan.holds if result.plan else ()
    return [*holds, *result.findings, *(result.ship.findings if result.ship else ())]


def _reason(result: Analysis, leading: Finding | None, on_date: bool) -> str:
    plan = result.plan
    if plan is None and not leading:
        coming = result.figures["forecast"].of("failure")
        return say("expect_next", count=coming, span=result.data.span(result.horizon))
    whole = leading.text if leading and not plan else ship_wording.reason(result.ship) if on_date else plan.reason
    return whole.replace(leading.text, cause_and_remedy(leading)[0]) if leading else whole


def _horizon(result: Analysis) -> float:
    return result.request.horizon or default_horizon(result.data, result.request)


def _escapes(result: Analysis, ship: float | None) -> Interval | None:
    """None beyond what the estimate can forecast."""
    with suppress(DataError):
        found = interval(escapes(result.estimate, result.request, _horizon(result), ship, 1))
        return found if np.isfinite(found.median) else None
    return None


def _facts(result: Analysis, reports: Interval | None, on_date: bool, leading: Finding | None) -> Iterator[Fact]:
    data, risk, ahead = result.data, result.ship, bool(result.ship and result.ship.is_forecast)
    then = ahead and on_date
    # The headline or the reason has the trend already.
    told = not on_date and (not result.plan or (result.plan.status == "no_growth" and not result.plan.holds))
    if not (told or (leading and leading.code in ("late_spike", "rate_rising"))):
        yield Fact("trend", "Trend", say(f"direction_{result.direction}"))
    if others := _other_targets(result, on_date):
        yield Fact("other_targets", "Other targets", others)
    # The fit has not followed a spike, so its rate would read against it.
    if result.direction != "spike":
        yield from _rates(result)
    later = f"; {_count(risk.open)} on the date" if then and risk.open else ""
    yield Fact("open", "Open bugs", _open(result) + later)
    undiscovered = _count(result.figures["remaining"] if result.tells_remaining else None)
    later = f"; {_count(risk.undiscovered)} on the date" if then and risk.undiscovered else ""
    yield Fact("undiscovered", "Faults not yet found", undiscovered + later)
    yield from _reports(result, reports, then)
    if ahead and not on_date:
        yield Fact("ship", f"If you ship {ship_wording.moment(risk)}", _ship_in_short(risk))
    if cost := _cost(result, on_date):
        yield Fact("cost", "Expected cost", cost)
    if isinstance(result.estimate, Pooled) and (expected := result.estimate.table["next_expected"]).max() > 0:
        share = f"{expected.max() / expected.sum():.0%}"
        yield Fact("riskiest", "Most at risk", f"'{shortened(expected.idxmax(), 24)}', with {share} of coming failures")
    if isinstance(result.estimate, System):
        name, share = next(result.estimate.table["share_of_failures"].items())
        yield Fact("riskiest", "Most at risk", f"'{shortened(name, 24)}', with {share:.0%} of the system's failures")
    if line := same_age_line(result.estimate):
        yield Fact("same_age", "Found by this age", line)
    if scope := _scope(result):
        yield Fact("scope", "Counts", scope)
    until = f", to {data.when(data.end)}" if data.calendar else ""
    chosen = [item.figures["release"] for item in result.findings if item.code == "release_chosen"]
    label = f"Release {shortened(chosen[0], 12)}" if chosen else "The log"
    yield Fact("source", label, f"{counted(data.n + imported_in(data), 'failure')} in {data.span(data.end)}{until}")


def _scope(result: Analysis) -> str:
    """A verdict on a part must not pass for one on the whole."""
    words = {"rows_kept": "only", "rows_excluded": "not"}
    parts = [
        f"{words[item.code]} {item.figures['column']} {listed(item.figures['values'], 'or')}"
        for item in result.findings
        if item.code in words
    ]
    return shortened("; ".join(parts), 100)


def _other_targets(result: Analysis, on_date: bool) -> str:
    """Those beside the weakest, which is the reason. A hold overrules their chances."""
    if (plan := result.plan) is None or plan.holds:
        return ""
    chances = result.ship.target_chances if on_date else plan.target_chances
    ranked = sorted(zip(chances, plan.targets, strict=True), key=lambda pair: pair[0])[1:]
    states = [f"{t.describe(result.data)}: {'not ' * (chance < plan.confidence)}met" for chance, t in ranked]
    if len(states) > MOST_TARGETS:
        return f"{sum(chance >= plan.confidence for chance, _ in ranked)} of {len(ranked)} met"
    return "; ".join(states)


def _rates(result: Analysis) -> Iterator[Fact]:
    data, (rate, pace) = result.data, judged_rate(result)
    at = f", at an effort of {number(pace)}" if pace else ""
    yield Fact("rate", "Failures now", f"{rate} {per_unit(data.unit)}{at}")
    if result.request.min_mtbf:
        between = Interval(*(1 / each if each else np.inf for each in reversed(rate)))
        yield Fact("mtbf", "Between failures", f"{between} {data.unit or 'time units'}")
    if shares := judged_availability(result):
        yield Fact("availability", "Availability now", "{1} ({0} to {2})".format(*map(uptime, shares)))
    if chances := judged_reliability(result):
        low, middle, high = map(nines, chances)
        yield Fact("reliability", "Reliability now", f"{middle} ({low} to {high}) over {data.span(result.mission)}")


def _count(found: Interval | None) -> str:
    if found is None:
        return "these data cannot tell"
    return number(found.median) if found.lower == found.upper else str(found)


def _open(result: Analysis) -> str:
    if result.backlog is None:
        return "these data do not say"
    issues = result.backlog.issues
    waiting = np.bincount(issues.group_codes[issues.is_open], minlength=len(issues.group_names))
    order = sorted(range(len(issues.group_names)), key=waiting.__getitem__) if len(waiting) > 1 else []
    parts = [f"{waiting[i]:,} {shortened(issues.group_names[i], 14)}" for i in order if waiting[i]]
    among = f" ({', '.join(parts)})" if 0 < len(parts) <= MOST_SEVERITIES else ""
    left_in = f", and {issues.n_wont_fix:,} closed without a fix" if issues.n_wont_fix else ""
    return f"{issues.n_open:,}{among}{left_in}"


def _reports(result: Analysis, reports: Interval | None, on_date: bool) -> Iterator[Fact]:
    data, plan, risk = result.data, result.plan, result.ship
    span = field_span(_horizon(result), data, round_the_clock=result.request.states_use)
    label, shipped = "Users' reports", data.shipped is not None and data.shipped < data.end
    if risk and (on_date or risk.has_passed):
        yield Fact("escapes", label, f"{_count(risk.escapes)} in the first {span} after shipping")
        if on_date:
            last = ship_wording.dates_of(risk)[-1]
            wait = field_span(last.time - risk.time, data)
            yield Fact("waiting", f"{wait} later", f"{_count(last.escapes)} reports" + _odds(risk, last.chances))
        return
    yield Fact("escapes", label, _count(reports) + f" in the first {span}, if you ship now" * bool(reports))
    waits = plan and plan.time is not None and plan.time > data.end and not (plan.holds or shipped)
    if waits and result.foresees_growth and (later := _escapes(result, plan.time)):
        yield Fact("waiting", "", f"{_count(later)} if you wait until {moment_in(data, plan.time)}")


def _odds(risk: Any, chances: tuple[float, ...]) -> str:
    held = risk.decided and risk.decided.holds and risk.decided.safe_from is None
    if held or not chances or risk.estimate.curves.size == 1:
        return ""
    return f", and the target is {percent_beside(min(chances), risk.request.confidence)} likely"


def _ship_in_short(risk: Any) -> str:
    passes = {True: "; the forecast passes", False: "; the forecast does not pass", None: ""}[risk.met]
    return f"{risk.escapes.of('report')}{passes}"


def _cost(result: Analysis, on_date: bool) -> str:
    plan, risk = result.plan, result.ship
    if not plan or plan.expected_cost is None or plan.holds:
        return ""
    if risk and risk.is_forecast and risk.expected_cost is not None:
        own = f"{number(risk.expected_cost, 4)} on the ship date"
        return f"{own}, against {number(plan.expected_cost, 4)} at the best time"
    if plan.time <= result.data.end or not plan.can_recompute:
        return number(plan.expected_cost, 4)
    now = float(plan.cost_curve([result.data.end])["expected"].iloc[0])
    return f"{number(plan.expected_cost, 4)}, against {number(now, 4)} if you ship now"


def _assumes(result: Analysis, found: list[Finding], reports: Interval | None) -> str:
    """First about the testing, then about the fixing, and last about the users."""
    codes, source = {item.code for item in found}, result.shipping.ahead().source
    clauses = [] if codes & ON_FUTURE_TESTING else [say("clause_testing_goes_on")]
    for item in sorted(found, key=lambda item: item.code not in ON_FUTURE_TESTING):
        # A finding from an old file may lack a figure.
        with suppress(KeyError):
            clauses += [say(f"clause_{item.code}", **item.figures)] if is_sentence(f"clause_{item.code}") else []
    clauses += [] if result.backlog else [say("clause_assumes_fixed")]
    # Their units are the log's, which is easy to overlook.
    prices = result.request.cost.coefficients if result.request.cost else {}
    clauses += (
        [say("clause_testing_costs", cost=prices["testing"], unit=result.data.unit)] if "testing" in prices else []
    )
    if "period" in prices:
        span = field_span(prices["period"], result.data, round_the_clock=result.request.states_use)
        clauses.append(say("clause_support_lasts", span=span))
    said = say("assuming", clauses=list(dict.fromkeys([*clauses, say(f"clause_users_{source}")])))
    more = reports and result.tells_remaining and reports.median > result.figures["remaining"].median
    return f"{said} {say('more_than_testing')}" if more and source in ("history", "learned") else said
