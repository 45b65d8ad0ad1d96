"""From data to a recommendation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from srgm_bayes.analysis.change import Since, change_since
from srgm_bayes.analysis.result import Analysis, misfit_findings
from srgm_bayes.arguments import among
from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.priors import Distribution
from srgm_bayes.bayes.problem import Noise, Problem
from srgm_bayes.classical.fits import Fit
from srgm_bayes.data.batches import batches_of
from srgm_bayes.data.failures import FailureCounts, FailureData, require_data
from srgm_bayes.data.groups import Groups
from srgm_bayes.data.issues import Issues
from srgm_bayes.data.times import When
from srgm_bayes.decisions.assessment import shipping_for
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.plan import decide
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.clocked import EffortPlan
from srgm_bayes.estimates.estimate import Estimate, Forecaster, data_of
from srgm_bayes.estimates.fitting import Fitting, GroupHistory
from srgm_bayes.estimates.point import ModelEstimate, process_of
from srgm_bayes.evaluation.checks import Check, predictive_checks
from srgm_bayes.evaluation.compare import Comparison, compare
from srgm_bayes.fixing.backlog import backlog_of
from srgm_bayes.forecasters.informed import Total
from srgm_bayes.forecasters.options import FitOptions, Models
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.registry import with_effort
from srgm_bayes.parallel import Progress
from srgm_bayes.shipping.sources import AfterRelease
from srgm_bayes.shipping.use import Uncertain
from srgm_bayes.systems.system import System
from srgm_bayes.wording.statements import Confirm

COMPARED = ("goel_okumoto", "delayed_s", "log_logistic", "weibull", "inflection_s", "musa_okumoto", "constant")


def analyze(
    data: FailureData | Issues | Groups | Estimate,
    cost: AnyCost | None = None,
    seed: int | None = 1,
    *,
    models: Models = None,
    noise: Noise | None = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    confidence: float = 0.9,
    earliest: When | None = None,
    effort: bool = True,
    effort_plan: EffortPlan = None,
    progress: Progress = None,
    history: GroupHistory = None,
    pace: float | None = None,
    total: Total = None,
    priors: Mapping[str, Distribution] | None = None,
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
    require_growth: bool = True,
    forecaster: Forecaster[Estimate] | None = None,
    since: Since = None,
) -> Analysis:
    """Fit a log and, given a cost or a target, decide when to release.

    The analysis tests the trend, fits the default forecaster and ranks the classical fits beside it. A time or a length
    of time is a number in the data's unit, a date, or a duration such as "2 weeks".

    Parameters
    ----------
    data : FailureData, Issues, dict of FailureData, or Estimate
        The log, whole or as a dict of groups. An estimate is used as it was fitted.
    cost : Warranty, Risk, LifeCycle or callable, optional
        The cost of releasing at each time. Your own is a function of the time and a `costs.Curve`.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    models : str, Model or list of them, optional
        Models to use in place of the default forecaster. One model gives its textbook posterior, and several are mixed.
    noise : {"poisson", "negative_binomial"}, optional
        The noise of counts under named models. The negative binomial suits failures that come in bursts.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which reliability is stated and judged, in the data's unit. The default is one interval
        of the data.
    max_intensity : float, optional
        A target: the most failures per unit of time.
    max_remaining : float, optional
        A target: the most faults that are expected to remain, including open bugs.
    confidence : float, default 0.9
        The probability with which each target must hold.
    earliest : float, date or duration, optional
        The first release time allowed, in the data's unit. The default is the end of the data, and 0 gives the answers
        of the papers.
    effort : bool, default True
        Whether to count failures against the effort that the data record, if they record any.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    progress : callable, optional
        A function that is called with a few words as the work goes on. `print` will do.
    history : list of FailureData, optional
        Earlier releases, oldest first, each counted from its own start. They may be unfinished.
    pace : float, optional
        The effort per unit of time at which targets are judged. The default is the rate at which testing ran.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    priors : dict, optional
        Priors for the parameters of one named model, as for `fit_bayes`.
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
    require_growth : bool, default True
        Whether to refuse a date that rests on growth which the data do not show, or that lies too far ahead.
    forecaster : Forecaster, optional
        One of `sb.forecasters`. It says how to fit, in place of the other arguments that do.
    since : float, date, duration or Analysis, optional
        What the result's `change` compares with: an earlier time, a duration that counts back from the end, or an
        earlier result.

    Returns
    -------
    Analysis
        Its `verdict` is the answer for a meeting, and its `estimate` answers further questions.

    Raises
    ------
    DataError
        If the data cannot be used, or the arguments contradict each other.

    See Also
    --------
    release

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> result = sb.analyze(sb.datasets.load("tandem"), max_intensity=5)
    >>> result.verdict.headline
    'Release now.'
    """
    request, options = among(Request, locals()), among(FitOptions, locals())
    if isinstance(data, Estimate):
        options.refuse_for("An estimate", history)
        return compared(analysis(data, request, progress, seed), since, progress)
    data = require_data(data) if isinstance(data, Issues) else data
    spec, fitting = options.specified(data), Fitting.of(data, history, seed)
    # A slip in a date is refused before the fit, and not after it.
    request = request.on(fitting.data)
    if progress:
        progress("Fitting the posterior")
    return compared(analysis(spec.run(fitting), request, progress, seed), since, progress)


def analysis(estimate: Estimate, request: Request, progress: Progress, seed: int | None) -> Analysis:
    say, data = progress or (lambda _: None), data_of(estimate, "an analysis")
    say("Comparing models")
    comparison = cast(Comparison[Fit], compare(data, _ranked_models(estimate)))
    say("Checking the fit")
    # Logs that start at different times add up to no one curve, so a system's components are checked apart.
    checks = {} if isinstance(estimate, System) else _poisson_checks(data, comparison, seed)
    if request.wants_decision:
        say("Finding the release time")
    undecided = Analysis(
        data=data,
        trend=estimate.trend,
        comparison=comparison,
        estimate=estimate,
        checks=checks,
        plan=None,
        mission=_default_mission(data),
        seed=seed,
    )
    return decided(undecided, request)


def decided(result: Analysis, request: Request) -> Analysis:
    """The same analysis under other costs and targets. Nothing is fitted again."""
    request = request.on(result.data)
    misfit = misfit_findings(result.checks, result.estimate)
    plan = decide(result.estimate, request, misfit) if request.wants_decision else None
    mission = request.mission_length or _default_mission(result.data)
    backlog = plan.backlog if plan else backlog_of(result.estimate, request.capacity or 1.0, request.scenario)
    shipping = plan.shipping if plan else shipping_for(result.estimate, request)
    remarks = () if plan else request.unused()
    result = replace(result, plan=plan, request=request, change=None)
    return replace(result, mission=mission, remarks=remarks, backlog=backlog, shipping=shipping)


def compared(result: Analysis, since: Since, progress: Progress = None) -> Analysis:
    if since is None:
        return result
    if progress:
        progress("Looking back")
    return replace(result, change=change_since(since, result.estimate, result.plan, result.seed))


def _ranked_models(estimate: Estimate) -> list[Model]:
    """The models to rank, on the estimate's clock, always with the no-growth yardstick."""
    named = [estimate.model] if isinstance(estimate, ModelEstimate) else estimate.forecaster.named_models()
    chosen = list(map(registry.get, COMPARED)) if named is None else named
    chosen = list({model.of_failures.name: model.of_failures for model in chosen}.values())
    clock = estimate.model.clock if isinstance(estimate, ModelEstimate) else estimate.curves.effort_clock
    clocked = [with_effort(m, clock) if clock and not m.clock else m for m in (*chosen, registry.get("constant"))]
    # The yardstick may be one of the named models already.
    return clocked[:-1] if clocked[-1].name in {model.name for model in clocked[:-1]} else clocked


def _poisson_checks(data: FailureData, comparison: Comparison[Fit], seed: int | None) -> dict[str, Check]:
    """Whether even the best Poisson growth curve leaves too much scatter, or too long runs."""
    if not all(fit.curves.independent_increments for fit in comparison.fits.values()):
        comparison = cast(Comparison[Fit], compare(data, COMPARED))
    # A boundary fit counts here: it may follow the data closely, and its posterior exists all the same.
    fits = [fit for fit in comparison.fits.values() if fit.status != "failed"]
    if not fits or data.n == 0:
        return {}
    closest = min(fits, key=lambda fit: fit.criteria()["aic"] or 0.0)
    problem = Problem(process_of(closest), bins=None if data.kind == "counts" else 200)
    return predictive_checks(posterior(problem, "importance", seed, 2000), seed)


def _default_mission(data: FailureData) -> float:
    """The last interval or batch; for failure times, the mean time between failures to one significant digit."""
    if isinstance(data, FailureCounts):
        return batches.length(data) if (batches := batches_of(data)) else float(data.widths[-1])
    return float(f"{data.end / max(data.n, 10):.1g}")
