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
    """Find the time with the lowest expected cost, among those from which every target holds.

    With targets alone, the answer is the first such time. A hold, such as a spike in the newest data, stops a release
    whatever the fit says. A time or a length of time is a number in the data's unit, a date, or a duration such as "2
    weeks".

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    cost : Warranty, Risk, LifeCycle or callable, optional
        The cost of releasing at each time. Your own is a function of the time and a `costs.Curve`.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which `min_reliability` is judged, in the data's unit. The default is that of a
        `costs.Risk`.
    confidence : float, default 0.9
        The probability with which each target must hold.
    earliest : float, date or duration, optional
        The first release time allowed, in the data's unit. The default is the end of the data, and 0 gives the answers
        of the papers.
    max_intensity : float, optional
        A target: the most failures per unit of time.
    max_remaining : float, optional
        A target: the most faults that are expected to remain, including open bugs.
    require_growth : bool, default True
        Whether to refuse a date that rests on growth which the data do not show, or that lies too far ahead.
    pace : float, optional
        The effort per unit of time at which targets are judged. The default is the rate at which testing ran.
    max_faults : int, optional
        A target: the most faults that really remain, including open bugs. It is stricter than `max_remaining`, since it
        allows for chance in the count.
    groups : dict of dict, optional
        Targets and costs for single groups, such as ``{"Critical": {"max_faults": 1, "field_fix": 500}}``.
    confirm : str or list of str, optional
        What you know and the log cannot show, such as "testing_went_on". Each statement lifts the holds that name it.
    max_open : int, optional
        A target: the most bugs that are open on the day of release.
    undiscovered_only : bool, default False
        Whether to leave known bugs out of the costs and out of the targets on faults.
    capacity : float, optional
        The rate at which bugs are closed from now on, as a multiple of the team's rate so far.
    horizon : float, date or duration, optional
        The time after shipping in which users' reports count, in the data's unit. The default is 13 weeks.
    max_escapes : int, optional
        A target: the most reports that users make within `horizon` of shipping.
    after_release : FieldUse or {"history", "learned", "testing"}, optional
        Where the failure rate after release comes from. The default is the first of these that the data allow.
    min_mtbf : float or duration, optional
        A target: the least mean time between failures, in the data's unit.
    min_availability : float, optional
        A target: the least share of the time in service. It needs `restore_time`.
    restore_time : float or duration, optional
        The mean time to restore service after a failure, in the data's unit.
    ship : float, date or duration, optional
        The planned ship date, whose risk the result's `ship` gives. A duration counts from the end of the data.
    testers : float, optional
        The number of testers from now on, as a multiple of the team so far.
    new_faults : float or (float, float), optional
        The number of faults that a coming merge will bring, or a range that you are 90% sure of.

    Returns
    -------
    Plan
        Its `time` is None where no date can be given, and its `reason` says why.

    Raises
    ------
    DataError
        If there is neither a cost nor a target, the fit has failed, or a target does not suit the data.

    See Also
    --------
    analyze, replay, sensitivity

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> estimate = sb.from_params("goel_okumoto", {"theta": 33.4092, "b": 0.309})
    >>> round(sb.release(estimate, sb.costs.Warranty(40, 5, 1.5, 10, 40)).time, 2)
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
