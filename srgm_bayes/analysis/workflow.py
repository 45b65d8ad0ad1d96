"""From data to a recommendation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from srgm_bayes.analysis.result import Analysis, burst_findings
from srgm_bayes.arguments import among
from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.history import History, checked
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.data.batches import batches_of
from srgm_bayes.data.failures import FailureCounts, FailureData, require_data
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.plan import decide
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.point import ModelEstimate
from srgm_bayes.evaluation.checks import Check, predictive_checks
from srgm_bayes.evaluation.compare import Comparison, compare
from srgm_bayes.evaluation.parallel import Progress
from srgm_bayes.forecasting.named import Models, resolve_members
from srgm_bayes.forecasting.recommended import EffortPlan, recommended
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.registry import with_effort

COMPARED = ("goel_okumoto", "delayed_s", "log_logistic", "weibull", "inflection_s", "musa_okumoto", "constant")


def analyze(
    data: FailureData | Estimate,
    cost: AnyCost | None = None,
    seed: int | None = 1,
    *,
    models: Models = None,
    noise: str | None = None,
    min_reliability: float | None = None,
    mission: float | None = None,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    confidence: float = 0.9,
    earliest: float | None = None,
    effort: bool = True,
    effort_plan: EffortPlan = None,
    progress: Progress = None,
    history: History = None,
    pace: float | None = None,
    total: Any = None,
    priors: Mapping[str, Any] | None = None,
    max_faults: int | None = None,
    groups: Mapping[str, Mapping[str, float]] | None = None,
    require_growth: bool = True,
) -> Analysis:
    """Test the trend, compare models, fit the ensemble and, given a cost or a target, decide when to release.

    Args:
        data: The failures; or an estimate fitted earlier, such as `fit_pooled` gives, which is then used as it is.
        models: Components in place of the learned ones. One name gives that model's textbook Poisson posterior.
        mission: The length of time over which reliability is stated. By default it is one interval of the data.
        effort: Whether to model failures against the effort that the data record, if they do.
        effort_plan: Future effort, as for `models.observed_effort`.
        progress: Called with a few words before each stage.
        history: Earlier releases, oldest first, each counted from its own start. They may be unfinished.
        total: A prior for the total of faults, those found included: a distribution, or the two ends of a range that
            holds 90%.
        priors: Where one model is named, priors for its parameters, as for `fit_bayes`.

    The other arguments are those of `release`.

    >>> import srgm_bayes as sb
    >>> analyze(sb.datasets.load("hayakawa_telfar")).trend.verdict
    'no_evidence'
    """
    request = among(Request, locals())
    fitting = {
        "models": models,
        "noise": noise,
        "effort": effort,
        "effort_plan": effort_plan,
        "history": checked(history),
        "total": total,
        "priors": priors,
    }
    if isinstance(data, Estimate) and (fitting["history"] or priors or total is not None):
        raise DataError("An estimate is used as it was fitted, so history and priors do not apply. Pass its data.")
    return analysis(data, request, progress, seed, **fitting)


def analysis(
    given: FailureData | Estimate, request: Request, progress: Progress, seed: int | None, **fitting: Any
) -> Analysis:
    say = progress or (lambda _: None)
    if not isinstance(given, Estimate):
        say("Fitting the posterior")
        given = recommended(require_data(given), seed=seed, **fitting)
    estimate, data = given, given.observed("an analysis")
    say("Comparing models")
    comparison = compare(data, _compared(estimate))
    say("Checking the fit")
    checks = _poisson_checks(data, comparison, seed)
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
    misfit = burst_findings(result.checks, result.estimate)
    plan = decide(result.estimate, request, misfit) if request.wants_decision else None
    mission = request.mission_length or _default_mission(result.data)
    return replace(result, plan=plan, mission=mission, remarks=() if plan else request.unused())


def _compared(estimate: Estimate) -> list[Model]:
    """The models to rank, on the estimate's clock, always with the no-growth yardstick."""
    named = [estimate.model] if isinstance(estimate, ModelEstimate) else (estimate.recipe or {}).get("models")
    chosen = [model for model in resolve_members(named or COMPARED) if model]
    clock = estimate.model.clock if isinstance(estimate, ModelEstimate) else estimate.curves.effort_clock
    clocked = [with_effort(m, clock) if clock and not m.clock else m for m in (*chosen, registry.get("constant"))]
    # The yardstick may be one of the named models already.
    return clocked[:-1] if clocked[-1].name in {model.name for model in clocked[:-1]} else clocked


def _poisson_checks(data: FailureData, comparison: Comparison, seed: int | None) -> dict[str, Check]:
    """Whether even the best Poisson growth curve leaves too much scatter, or too long runs."""
    if not all(fit.curves.independent_increments for fit in comparison.fits.values()):
        comparison = compare(data, COMPARED)
    # A boundary fit counts here: it may follow the data closely, and its posterior exists all the same.
    fits = [fit for fit in comparison.fits.values() if fit.status != "failed"]
    if not fits or data.n == 0:
        return {}
    closest = min(fits, key=lambda fit: fit.criteria()["aic"] or 0.0)
    problem = Problem(data, closest.model, bins=None if data.kind == "counts" else 200)
    return predictive_checks(posterior(data, problem, "importance", seed, 2000), seed)


def _default_mission(data: FailureData) -> float:
    """The last interval or batch; for failure times, the mean gap between failures to one significant digit."""
    if isinstance(data, FailureCounts):
        return batches.length(data) if (batches := batches_of(data)) else float(data.widths[-1])
    return float(f"{data.end / max(data.n, 10):.1g}")
