"""A plan in words, for the terminal, the notebook, the report and the JSON alike."""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from srgm_bayes.data.moments import moment_in, wait_for
from srgm_bayes.decisions.targets import Target
from srgm_bayes.decisions.terms import FaultTerms, fault_terms, too_many_unfixed
from srgm_bayes.display import Card
from srgm_bayes.estimates.estimate import foresees_growth
from srgm_bayes.estimates.point import fitted_data
from srgm_bayes.text import counted, exact_percent, listed, number, per_unit, percent, percent_beside, shortened
from srgm_bayes.wording.findings import Finding, finding, say, texts

# Results import this module, so it cannot import their classes.
Plan: TypeAlias = Any
Decision = Literal["go", "not_yet", "cannot_tell", "not_asked", "on_course", "off_course"]
UNTRUSTED = {"export_incomplete", "dates_in_doubt", "testing_in_doubt", "reading_in_doubt"}
# A target that is this likely now, and yet this share of the log away, needs explaining.
LIKELY, LONG_WAIT = 0.5, 0.25


def decision_of(plan: Plan | None) -> Decision:
    if plan is None:
        return "not_asked"
    if plan.met_now is not None:
        return "go" if plan.met_now else "not_yet"
    if plan.holds or plan.status == "cheaper_forever":
        return "not_yet"
    if plan.time is None or (plan.cost and plan.cost.latest <= plan.estimate.now):
        return "cannot_tell"
    return "go" if plan.time <= plan.estimate.now else "not_yet"


def statement(plan: Plan) -> str:
    """It opens with the gate wherever the rest could be read the other way."""
    data, dated = plan.estimate.data, plan.time is not None and not (plan.cost and plan.time == plan.cost.latest)
    waits = data is not None and decision_of(plan) == "not_yet" or (plan.met_now is False and not dated)
    gate = [say("do_not_release")] if waits else [say("target_met")] if plan.met_now and not dated else []
    return " ".join([*gate, _on_the_date(plan)])


def _on_the_date(plan: Plan) -> str:
    if plan.time is None:
        return say(_why_no_date(plan))
    data = plan.estimate.timescale
    if data and plan.estimate.before_data:
        until = f", until {plan.date}" if plan.date else ""
        # Rounded up, so that the target holds by the time named.
        span = wait_for(data, math.ceil(plan.time) if plan.time >= 10 and not plan.date else plan.time)
        return say("plan_for", span=span, until=until) if plan.time else say("plan_for_nothing")
    if data is None or plan.time < data.end:
        return say("best_time", tense="was" if data else "is", when=plan.when(plan.time))
    if plan.cost and plan.time == plan.cost.latest:
        return say("life_is_over" if plan.time == data.end else "no_release_pays")
    if plan.time == data.end:
        return say("release_now")
    code = "fix_until" if plan.held_by == "fixing" else "test_until"
    code = "quiet_until" if plan.holds and plan.holds[0].code == "sudden_quiet" else code
    if plan.met_now:
        code = "met_before_earliest" if plan.status == "now" else "met_but_cheaper_later"
    return say(code, when=moment_in(data, plan.time), span=wait_for(data, plan.time))


def _why_no_date(plan: Plan) -> str:
    if not plan.holds and too_many_unfixed(plan):
        return "no_date_wont_fix"
    if plan.status == "target_unreachable" and plan.held_by in ("fixing", "both"):
        return "no_date_for_fixing" if plan.backlog.tells_dates else "no_date_fixing_unknown"
    if plan.status != "no_growth":
        return "cheaper_within_reach" if plan.status == "cheaper_forever" and plan.reach else str(plan.status)
    codes = {hold.code for hold in plan.holds}
    if codes & UNTRUSTED:
        return "no_date_untrusted"
    if "total_below_found" in codes:
        return "no_date_contradicted"
    if codes & {"no_testing", "effort_dwindled"}:
        return "no_date_untested"
    if "perfect_at_edge" in codes:
        return "no_date_by_edge"
    if "rate_rising" in codes:
        return "no_date_worsening"
    if codes & {"group_hold", "group_no_growth"} and foresees_growth(plan.estimate):
        return "no_date_for_group"
    if "ready_by_prior_alone" in codes and plan.estimate.evidence.conflicts:
        return "no_date_contradicted"
    if plan.met_now:
        return "no_cheapest_date"
    if not plan.estimate.data.n:
        return "no_date_no_failures"
    return "no_date_yet" if plan.growth_unsettled else "no_growth"


def reason(plan: Plan) -> str:
    """Where open bugs count, it goes on to say how many there are, and what holds the release up."""
    terms = fault_terms(plan)
    chances = dict(zip(plan.targets, plan.target_chances, strict=True))
    weakest = min(terms, key=lambda item: chances[item.target], default=None)
    binds = weakest and chances[weakest.target] <= min(chances.values()) and not (plan.holds and not weakest.counted)
    counts = [say("today_there_are", terms=_in_words(weakest))] if weakest and binds else []
    cause = "reopen_or_accept" if too_many_unfixed(plan) else plan.held_by and f"held_by_{plan.held_by}"
    return " ".join([_reason(plan), *counts, *([say(cause)] if cause else []), *remarks_on(plan)])


def remarks_on(plan: Plan) -> list[str]:
    """What would otherwise look at odds with the answer."""
    data, now, found = fitted_data(plan.estimate), plan.estimate.now, []
    if cheaper := plan.overridden:
        found.append(say("hold_overrides", moment=_at(plan, cheaper.time), saving=plan.expected_cost - cheaper.cost))
    if data and plan.targets and not plan.holds and not foresees_growth(plan.estimate):
        if weakest_target(plan).counts_faults:
            found.append(say("chance_is_assumed"))
        found += [say("met_without_growth")] * bool(plan.met_now and data.n and plan.time is not None and not found)
    if data and plan.targets and not plan.holds and plan.held_by in (None, "finding") and plan.best_times.size > 1:
        met_from = np.inf if plan.status == "target_unreachable" else plan.safe_from or now
        if LIKELY <= min(plan.target_chances) < plan.confidence and met_from - now > LONG_WAIT * now:
            found.append(say("doubt_fades_slowly"))
    return found


def weakest_target(plan: Plan) -> Target:
    return cast(Target, plan.targets[int(np.argmin(plan.target_chances))])


def _at(plan: Plan, time: float) -> str:
    data = plan.estimate.timescale
    return "now" if time == plan.estimate.now else f"{'on' if data.calendar else 'at'} {moment_in(data, time)}"


def _in_words(terms: FaultTerms) -> str:
    where = "" if terms.target.group is None else f" in '{shortened(terms.target.group)}'"
    waiting, left_in = (
        counted(terms.open, "open bug"),
        [f"{terms.wont_fix:,} closed without a fix"] * bool(terms.wont_fix),
    )
    if not terms.target.counts_faults:
        return ", not counting ".join([waiting + where, *left_in])
    return listed([waiting, *left_in, f"{terms.undiscovered or 'an unknown number of'} faults not yet found"]) + where


def _fixing_gives_no_date(plan: Plan) -> bool:
    """Whether the chance far ahead would say nothing."""
    return too_many_unfixed(plan) or (plan.held_by in ("fixing", "both") and not plan.backlog.tells_dates)


def _reason(plan: Plan) -> str:
    if plan.estimate.before_data and plan.time and all(hold.code == "target_will_lapse" for hold in plan.holds):
        targets = [target.describe(plan.estimate.timescale) for target in plan.targets]
        met = say("planned_odds", targets=targets, needed=exact_percent(plan.confidence)) if targets else ""
        return " ".join(filter(None, [say("planned_cost") * bool(plan.cost), met, say("only_a_plan")]))
    if plan.holds and plan.holds[0].code == "only_just_met":
        return f"{_verdict(plan, plan.target_chances, 'Today')} {plan.holds[0].text}"
    if plan.holds:
        return str(plan.holds[0].text)
    if plan.status == "target_unreachable" and not _fixing_gives_no_date(plan):
        return _unreachable(plan)
    if plan.targets and not (plan.met_now and plan.cost and plan.status != "now"):
        return _verdict(plan, plan.target_chances, "Today")
    if plan.status == "no_growth" and not plan.estimate.data.n:
        return say("because_no_failures")
    if plan.status == "no_growth":
        return say("because_lull" if plan.growth_unsettled else "because_no_growth")
    if plan.cost and plan.time == plan.cost.latest:
        return say("because_life_ends", when=plan.when(plan.time))
    if plan.status == "now" and plan.time > plan.estimate.now:
        return say("because_earliest")
    return say(
        {"now": "because_testing_costs", "later": "because_testing_pays"}.get(plan.status, "because_ever_cheaper")
    )


def _verdict(plan: Plan, chances: Sequence[float], moment: str) -> str:
    chance, target = min(zip(chances, plan.targets, strict=True), key=lambda pair: pair[0])
    asked = {"moment": moment, "target": target.describe(plan.estimate.timescale) + _at_effort(plan, target)}
    if target.kind == "max_open" and moment == "Today":
        return say("open_met" if chance else "open_not_met", **asked)
    if plan.best_times.size == 1:
        return say("reached" if chance else "not_reached", **asked)
    return say("odds", chance=percent_beside(chance, plan.confidence), needed=exact_percent(plan.confidence), **asked)


def _at_effort(plan: Plan, target: Target) -> str:
    """Testing that has slowed shows fewer failures than a target is judged by."""
    in_test = target.limits_intensity or plan.shipping.ahead().source == "testing"
    if not (plan.pace and in_test and (target.limits_intensity or target.kind == "min_reliability")):
        return ""
    code = "at_effort" if plan.request.pace else "at_usual_effort"
    return say(code, pace=plan.pace, unit=plan.estimate.timescale and plan.estimate.timescale.unit)


def _unreachable(plan: Plan) -> str:
    latest, data = plan.cost.latest if plan.cost else np.inf, plan.estimate.timescale
    limit = say("however_long" if np.isinf(latest) else "at_end_of_life")
    if plan.reach is not None and plan.reach < latest:
        limit = say("after_another", span=wait_for(data, plan.reach))
    return _verdict(plan, plan.final_chances, limit)


def near_tie(plan: Plan) -> Finding:
    time, cost = plan.rival
    when = "now" if time == plan.estimate.now else f"at {plan.when(time)}"
    code = "near_tie" if cost >= plan.expected_cost else "tie_broken"
    return finding(code, when=when, time=time, expected_cost=cost)


def sureness(plan: Plan) -> str:
    if plan.targets:
        waits = plan.time != plan.estimate.now and not plan.holds and not plan.met_now
        return say("sure_of_target", confidence=exact_percent(plan.confidence)) if waits else ""
    if plan.holds:
        return say("sure_of_held_cost", window=stretch(plan, *plan.window))
    return say("sure_of_cost", window=stretch(plan, *plan.window), chance=plan.chance_now)


def stretch(plan: Plan, low: float, high: float) -> str:
    data, high = plan.estimate.timescale, high if plan.within_reach(high) else np.inf
    if plan.when(low) == plan.when(high):
        return plan.when(low)
    plain = data and not data.calendar and not (data.source and data.source.numbered_from)
    first = number(low) if plain and np.isfinite(high) else plan.when(low)
    return f"{first} to {plan.when(high)}"


def rows(plan: Plan) -> list[list[str]]:
    data, found = plan.estimate.timescale, []
    terms = {item.target: item for item in fault_terms(plan)}
    for target, chance in zip(plan.targets, plan.target_chances, strict=True):
        outcome = "met now" if chance else "not met now"
        if plan.holds and (chance >= plan.confidence or any(hold.code in UNTRUSTED for hold in plan.holds)):
            outcome = say("not_confirmed")
        elif plan.best_times.size > 1:
            outcome = f"{percent_beside(chance, plan.confidence)} likely now ({exact_percent(plan.confidence)} needed)"
        if target.kind == "max_open" and not (plan.holds and chance):
            outcome = "met now" if chance else "not met now"
        found.append(
            [
                f"Target: {target.describe(data)}",
                outcome + (f", with {_in_words(terms[target])}" if target in terms else ""),
            ]
        )
    if plan.held_by == "both" and plan.time_if_fixed is not None:
        found.append(["If open and new bugs were fixed at once", plan.when(plan.time_if_fixed)])
    if plan.pace and any(target.most_intensity and target.kind != "max_escapes" for target in plan.targets):
        found.append(["Judged at", f"an effort of {number(plan.pace)} {per_unit(data and data.unit)}"])
    for group, changed in plan.request.group_costs.items():
        prices = listed(f"{name.replace('_', ' ')} {number(value)}" for name, value in changed.items())
        found.append([f"Costs in '{shortened(group)}'", prices])
    if plan.field_pace and plan.shipping.ahead().source == "testing":
        found.append(
            ["Use after release", f"as hard as an effort of {number(plan.field_pace)} {per_unit(data and data.unit)}"]
        )
    if plan.expected_cost is not None and plan.window:
        parts = listed(f"{name.replace('_', ' ')} {number(value)}" for name, value in plan.terms.items())
        found.append(["Expected cost", f"{number(plan.expected_cost, 4)}: {parts}"])
        found.append(["Within 1% of that cost", stretch(plan, *plan.window)])
    if other := plan.without_priors:
        status = "" if other.estimate.status == "converged" else f" ({other.estimate.status} fit)"
        found.append([f"Without your prior{status}", other.statement])
    # Under a hold the draws say "now" for reasons that the log has overruled.
    return found if plan.best_times.size == 1 or plan.time is None or plan.holds else [*found, *_doubt_rows(plan)]


def _doubt_rows(plan: Plan) -> list[list[str]]:
    low, middle, high = plan.spread
    on_open = not plan.cost and all(target.kind == "max_open" for target in plan.targets)
    label = "The target will first be met" if on_open else "Best time if the truth were known"
    # Beside "Release now", a range of later dates would read as other advice.
    found = [[label, f"{plan.when(middle)} (90%: {stretch(plan, low, high)})"]] * (plan.time > plan.estimate.now)
    if plan.value_of_information is not None:
        moment = "now" if plan.earliest == plan.estimate.now else f"at {plan.when(plan.earliest)}"
        found.append([f"Chance that releasing {moment} is best", percent(plan.chance_now)])
        found.append(["Value of perfect information", number(plan.value_of_information)])
    beside = not on_open and plan.held_by != "fixing" and (plan.cost or not plan.met_now)
    if beside and plan.mle_plan and plan.mle_plan.time is not None:
        extra = "" if plan.mle_extra_cost is None else f", expected extra cost {number(plan.mle_extra_cost)}"
        if plan.targets and plan.mle_plan.time < plan.time:
            extra = ", too early to be sure of the target"
        found.append(["Maximum likelihood plan", f"{plan.when(plan.mle_plan.time)}{extra}"])
    return found


def other_warnings(plan: Plan, findings: Sequence[Finding]) -> list[str]:
    """The warnings, but for those that the reason has said."""
    said = plan.reason
    return [text for text in dict.fromkeys(texts(findings)) if text not in said]


def own_notes(plan: Plan) -> list[str]:
    """What the decision assumes, beyond what its estimate does."""
    return [text for text in texts(plan.findings, "note") if text not in plan.estimate.notes]


def card(plan: Plan, findings: Sequence[Finding]) -> Card:
    if plan.estimate.before_data:
        lines = [plan.reason, *own_notes(plan), *(": ".join(row) for row in rows(plan)[len(plan.targets) :])]
        return Card(
            plan.statement, lines, [], other_warnings(plan, [f for f in findings if f.code != "target_will_lapse"])
        )
    gate = [] if plan.met_now is None else [say("target_met" if plan.met_now else "target_not_met")]
    lead = " ".join([plan.reason, *(text for text in gate if text not in plan.statement)])
    # One target's row would only repeat the reason.
    repeated = len(plan.targets) == 1 and plan.reason.startswith(_verdict(plan, plan.target_chances, "Today"))
    lines = [lead, *own_notes(plan), *(f"{label}: {value}" for label, value in rows(plan)[repeated:])]
    return Card(plan.statement, lines, [], other_warnings(plan, findings))
