"""Which warnings could change a decision, and what the reader should do about each."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from srgm_bayes.decisions.request import Request
from srgm_bayes.wording.findings import Finding, is_sentence, say

NOTICEABLE_COST_ERROR, RECENT_RELEASES = 0.1, 3


class Stakes(NamedTuple):
    request: Request
    is_go: bool


def _on_faults(_: Finding, stakes: Stakes) -> bool:
    return any(target.counts_faults for target in stakes.request.targets)


def _if_go(_: Finding, stakes: Stakes) -> bool:
    return stakes.is_go


def _if_not_allowed_for(item: Finding, _: Stakes) -> bool:
    return item.figures.get("effect") != "allowed_for"


# The intervals allow for these, or the verdict says them in another place. They stay in the details.
STATISTICS = {
    "models_disagree", "draws_miss_target", "draws_ever_cheaper", "never_fixed", "never_pays", "far_ahead",
    "gain_not_shown", "rests_on_history", "rests_on_total", "phases_on_edge", "no_best_model", "compared_in_sample",
    "boundary_ranked_lower", "grid_alone", "units_differ",
    # These belong to results that have no verdict.
    "weak_ranked_lower", "worse_after_passing", "bursts_in_demonstration", "runs_stopped", "loo_is_rough",
    "cluster_lost",
}  # fmt: skip
MATTERS_IF: dict[str, Callable[[Finding, Stakes], bool]] = {
    "limit_rests_on_prior": _on_faults,
    "rests_on_prior": _on_faults,
    "groups_lag": _on_faults,
    "overdispersed": _if_not_allowed_for,
    "long_runs": _if_not_allowed_for,
    "expects_growth": lambda _, stakes: stakes.is_go and stakes.request.looks_past_release,
    "open_not_counted": _if_go,
    "earlier_open": _if_go,
    "history_older_than_export": lambda item, _: item.figures["releases_back"] <= RECENT_RELEASES,
    "cost_unsteady": lambda item, _: item.figures.get("error", 1.0) > NOTICEABLE_COST_ERROR,
    "mission_within_batch": lambda _, stakes: stakes.request.mission_length is not None,
    "few_closed": lambda _, stakes: stakes.request.depends_on_fixing,
    "weak_closing": lambda _, stakes: stakes.request.depends_on_fixing,
    "week_assumed": lambda _, stakes: stakes.request.looks_past_release,
}
# For a statistician's sentence, a manager's.
PLAINER = {
    "limit_rests_on_prior": "rests_on_assumptions",
    "rests_on_prior": "rests_on_assumptions",
    "overdispersed": "too_narrow_for_bursts",
    "long_runs": "too_narrow_for_bursts",
    "weak_draws": "computation_is_weak",
    "weak_member": "computation_is_weak",
}
# The warnings whose own words do not say what to do, by the sentence that does.
_NEEDING = {
    "find_the_cause": "late_spike rate_rising group_hold gaps_shrink",
    "test_on": "only_just_met target_will_lapse group_no_growth",
    "check_the_file": "stray_date export_limit numbers_skip outcome_error recent_bulk joined_without_keys fixes_unread "
    "closing_dates_unread filter_unmatched",
    "check_the_option": "option_unused schedule_unused own_cost_dropped confidence_too_fine low_confidence "
    "effort_declined effort_ends beyond_observed mission_within_batch week_assumed",
    "check_your_total": "ready_by_prior_alone",
    "check_the_history": "unlike_history",
    "firm_up": "limit_rests_on_prior rests_on_prior",
    "use_the_default": "overdispersed long_runs point_estimate point_components points_in_system growth_may_be_bursts "
    "too_few_points fit_not_unique fit_on_edge fit_not_finite fit_without_total refits_boundary refits_failed",
    "try_another_seed": "weak_draws weak_member",
    "leave_a_margin": "expects_growth target_may_lapse weak_closing cost_unsteady",
    "fix_and_ask": "few_closed earlier_open",
    "give_group_target": "groups_lag",
}
REMEDIES = {code: remedy for remedy, codes in _NEEDING.items() for code in codes.split()}


def could_change_decision(item: Finding, stakes: Stakes) -> bool:
    """A warning that no table here names is taken to matter."""
    if item.level != "warning" or item.code in STATISTICS:
        return False
    return item.code not in MATTERS_IF or MATTERS_IF[item.code](item, stakes)


def cause_and_remedy(item: Finding) -> tuple[str, str]:
    """The remedy is empty where the cause names it already."""
    if name := item.figures.get("component"):
        own = {key: value for key, value in item.figures.items() if key != "component"}
        text = item.text.removeprefix(say("group_hold", group=name, cause=""))
        cause, remedy = cause_and_remedy(item._replace(figures=own, text=text))
        return say("group_hold", group=name, cause=cause), remedy
    # A finding from an old file may lack a figure.
    with suppress(KeyError):
        if is_sentence(f"why_{item.code}"):
            return say(f"why_{item.code}", **item.figures), say(f"do_{item.code}", **item.figures)
    cause = say(PLAINER[item.code]) if item.code in PLAINER else item.text
    return cause, say(REMEDIES[item.code]) if item.code in REMEDIES else ""
