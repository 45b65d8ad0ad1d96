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
    """Test the trend, compare models, fit the ensemble and, given a cost or a target, decide when to release.

    Args:
        data: The failures, whole or as a dict of groups; or an estimate fitted earlier, which is then used as it is.
        forecaster: One of `sb.forecasters`, in place of `models`, `noise`, `effort`, `effort_plan`, `total` and
            `priors`.
        models: Models to mix in place of the default. One name gives that model's textbook Poisson posterior.
        mission: The length of time over which reliability is stated. By default it is one interval of the data.
        effort: Whether to model failures against the effort that the data record, if they do.
        effort_plan: Future effort, as for `models.observed_effort`.
        progress: Called with a few words before each stage.
        history: Earlier releases, oldest first, each counted from its own start. They may be unfinished.
        total: A prior for the total of faults, those found included: a distribution, or the two ends of a range that
            holds 90%.
        priors: Where one model is named, priors for its parameters, as for `fit_bayes`.
        since: What to compare with, for the result's `change`: an earlier date or time, a duration that counts back
            from the end, such as "1 week", or an earlier result.

    The other arguments are those of `release`.

    >>> import srgm_bayes as sb
    >>> analyze(sb.datasets.load("hayakawa_telfar")).trend.verdict
    'no_evidence'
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
