"""What the reader of a verdict should do next."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from srgm_bayes.analysis.advice import cause_and_remedy
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.moments import moment_in
from srgm_bayes.data.source import END_NOT_GIVEN
from srgm_bayes.decisions.terms import too_many_unfixed
from srgm_bayes.decisions.wording import Decision, weakest_target
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.text import shortened
from srgm_bayes.wording.findings import Finding, say

# Results import this module, so it cannot import their classes.
Analysis: TypeAlias = Any
_OF_RELEASES = re.compile(r"(affect(s|ed) )?(version|release)(/s|s)?", re.IGNORECASE)


def next_step(
    result: Analysis, decision: Decision, leading: Finding | None, found: Sequence[Finding], reports: Interval | None
) -> str:
    """`leading` is the hold that is the verdict's reason, and `reports` are those that users would make."""
    by_code = {item.code: item for item in found}
    if decision == "on_course":
        return say("ask_on_the_day")
    if decision == "go":
        return _after_go(result, by_code, reports)
    return " ".join(filter(None, [_step(result, decision, leading, by_code), _on_reading(result, leading, by_code)]))


def _after_go(result: Analysis, by_code: Mapping[str, Finding], reports: Interval | None) -> str:
    if result.plan.status == "later" and result.plan.cost:
        return say("go_or_save")
    if "assumes_testing" in by_code:
        return say("check_testing", **by_code["assumes_testing"].figures)
    return say("go_ahead", count=reports.upper) if reports and 0 < reports.upper < np.inf else say("go_plainly")


def _step(result: Analysis, decision: Decision, leading: Finding | None, by_code: Mapping[str, Finding]) -> str:
    plan, without_growth = result.plan, "test_on" if result.estimate.history else "test_until_slower"
    if leading:
        return cause_and_remedy(leading)[1] or say("test_on")
    if result.direction == "no_failures" and (plan is None or plan.time is None):
        return say("ask_for_rate")
    if plan is None:
        return say("ask_for_date" if result.foresees_growth else without_growth)
    if "open_stalled" in by_code:
        return say("assign_stalled", **by_code["open_stalled"].figures)
    if plan.cost and plan.time == plan.cost.latest:
        return say("check_life")
    rough = plan.time is not None and plan.time > 2 * result.data.end
    if plan.held_by in ("fixing", "both"):
        step = _on_fixing(plan)
        if step == "keep_few_open" and plan.time_if_fixed is not None:
            return f"{say(step)} {say('sooner_if_fixed', moment=moment_in(result.data, plan.time_if_fixed))}"
        return say(step) + f" {say('date_is_rough')}" * rough
    if plan.time is None:
        steps = {"target_unreachable": "relax_or_add", "cheaper_forever": "check_costs"}
        return say(steps.get(plan.status, without_growth))
    if decision == "off_course":
        return say("move_the_date")
    return f"{say('date_is_rough')} {say('test_on')}" if rough else say("test_and_ask")


def _on_fixing(plan: Any) -> str:
    if too_many_unfixed(plan):
        return "decide_on_unfixed"
    if not plan.backlog.issues.n_open:
        return "fix_as_they_come"
    chances = dict(zip(plan.targets, plan.target_chances, strict=True))
    on_bugs = [target for target in plan.targets if target.kind == "max_open" or target.counts_faults]
    if not plan.cost and all(target.kind == "max_open" and chances[target] == 1 for target in on_bugs):
        return "keep_few_open"
    if plan.time is not None and plan.targets and weakest_target(plan).kind == "max_open":
        return "fix_until_few"
    capacity_helps = plan.backlog.tells_dates and not plan.request.capacity
    return "fix_first" if capacity_helps else "fix_and_ask"


def release_columns(data: FailureData) -> list[str]:
    """The columns of a dated log that seem to name releases, and were not used."""
    return (
        [name for name in data.source.unused if _OF_RELEASES.fullmatch(name)] if data.source and data.calendar else []
    )


def _on_reading(result: Analysis, leading: Finding | None, by_code: Mapping[str, Finding]) -> str:
    """The likeliest way in which the log could be read better."""
    if columns := release_columns(result.data):
        return say("choose_a_release", column=shortened(columns[0], 20))
    if result.plan and not leading and by_code.keys() & END_NOT_GIVEN:
        return say("give_the_end", last=result.data.when(result.data.end))
    return ""
