"""The release decision."""

from collections.abc import Mapping
from dataclasses import replace

from srgm_bayes.arguments import among
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.plan import Plan, decide
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.estimate import Estimate, require_estimate
from srgm_bayes.shipping.sources import AfterRelease
from srgm_bayes.shipping.use import Uncertain
from srgm_bayes.wording.findings import finding
from srgm_bayes.wording.statements import Confirm


def release(
    estimate: Estimate,
    cost: AnyCost | None = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    confidence: float = 0.9,
    earliest: When | None = None,
    *,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    require_growth: bool = True,
    pace: float | None = None,
    max_faults: int | None = None,
    groups: Mapping[str, Mapping[str, float]] | None = None,
    confirm: Confirm = None,
    max_open: int | None = None,
    undiscovered_only: bool = False,
    capacity: float | None = None,
    horizon: When | None = None,
    max_escapes: int | None = None,
    after_release: AfterRelease = None,
    min_mtbf: When | None = None,
    min_availability: float | None = None,
    restore_time: When | None = None,
    ship: When | None = None,
    testers: float | None = None,
    new_faults: Uncertain | None = None,
) -> Plan:
    """The time with the lowest expected cost, among those from which every target holds with `confidence`.

    With targets alone, it is the first such time. `plan.time` is None where no date can be given, and
    `plan.reason` says why. A spike in the newest data, or a rising rate, stops a release whatever the fit says.
    A time or a length of time is a number in the data's unit, a date, or a duration such as "2 weeks".

    Args:
        min_reliability: The least acceptable chance of no failure over `mission` (by default that of a Risk cost).
        max_intensity: The most failures per unit of time.
        min_mtbf: The same as the least mean time between failures.
        min_availability: The least share of the time in service, 1 / (1 + intensity * `restore_time`), where
            `restore_time` is the mean time to restore service after a failure.
        max_remaining: The most faults expected to remain.
        max_faults: The most faults that really remain. This is the stricter, since it allows for their chance too.
        max_open: The most bugs that may be open. In `groups` it also takes a severity of an undivided export.
        undiscovered_only: Where the data say which bugs are open, costs and targets on faults count those, and those
            closed without a fix. This leaves them out.
        capacity: The pace of fixing from now on, as a multiple of the team's own.
        ship: The planned ship date, whose risk `plan.ship` gives. A duration counts from the end of the data.
        horizon: The time after shipping in which users' reports count; 13 weeks by default.
        max_escapes: The most reports that users may make in that time.
        after_release: Where the failure rate after release comes from, for escapes, costs and `min_reliability`: a
            `FieldUse`, "history", "learned" or "testing". By default it is the first of those that the data allow.
        testers: The number of testers from now on, as a multiple of the team so far.
        new_faults: The faults that a coming merge will bring: a number, or a range that you are 90% sure of.
        groups: For a pooled fit, the targets and the costs (fix, field_fix, penalty) of some groups, such as
            {"Critical": {"max_faults": 1, "field_fix": 500}}.
        earliest: The first time allowed. It defaults to the end of observation; 0 gives the papers' answers.
        require_growth: Refuse a date where the estimate was fitted to data that show no growth, or where
            the date is too far ahead for the data to support.
        confirm: What you know and the log cannot show, such as "testing_went_on" or "export_is_whole". Each statement
            lifts the hold that names it, and the plan records it.
        pace: The effort per unit of time at which targets are judged. It defaults to the pace at which testing ran.

    >>> import srgm_bayes as sb
    >>> estimate = sb.from_params("goel_okumoto", {"theta": 33.4092, "b": 0.309})
    >>> round(release(estimate, sb.costs.Warranty(40, 5, 1.5, 10, 40)).time, 2)
    9.27
    """
    request = among(Request, locals())
    plan, earlier = decide(require_estimate(estimate), request), getattr(estimate, "plan", estimate)
    asked = {(target.kind, target.group) for target in request.targets}
    lost = [t for t in earlier.targets if (t.kind, t.group) not in asked] if isinstance(earlier, Plan) else []
    if not lost:
        return plan
    caution = finding("targets_not_kept", targets=[target.describe(plan.estimate.data) for target in lost])
    return replace(plan, cautions=(caution, *plan.cautions))
