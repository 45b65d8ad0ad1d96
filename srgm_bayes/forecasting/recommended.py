"""The estimate that an analysis recommends from, and that a backtest therefore tests."""

from collections.abc import Sequence
from dataclasses import replace

from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.data.failures import FailureData
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.forecasting.ensemble import DRIFT, Models, fit_ensemble, resolve_members
from srgm_bayes.models.clocks import Clock, observed_effort
from srgm_bayes.models.registry import with_effort
from srgm_bayes.wording.findings import Finding, finding

EffortPlan = float | Sequence[tuple[float, float]] | None


def recommended(
    data: FailureData,
    *,
    models: Models = None,
    noise: str | None = None,
    seed: int | None = 1,
    effort: bool = True,
    effort_plan: EffortPlan = None,
) -> Estimate:
    """The ensemble; or, where one growth model is named, its textbook Poisson posterior."""
    chosen = resolve_members(models)
    own_clock = any(model and model.clock for model in chosen)
    clock, notes = _clock(data, effort_plan) if effort and not own_clock else (None, [])
    estimate: Estimate
    if len(chosen) == 1 and chosen[0]:
        model = with_effort(chosen[0], clock) if clock else chosen[0]
        estimate = posterior(data, Problem(data, model, noise=noise or "poisson"), "auto", seed, 4000)
    else:
        estimate = fit_ensemble(data, models, seed, noise=noise, clock=clock)
    recipe = {"models": None if models is None else [m or DRIFT for m in chosen], "noise": noise, "effort": effort}
    return replace(estimate, findings=(*notes, *estimate.findings), recipe=recipe)


def _clock(data: FailureData, plan: EffortPlan) -> tuple[Clock | None, list[Finding]]:
    if plan is not None:
        return observed_effort(data, plan), [finding("effort_as_planned")]
    if data.effort is None or data.effort[-1] == 0:
        return None, [] if data.effort is None else [finding("effort_all_zero")]
    clock = observed_effort(data)
    if (time := clock.unexplained(data)) is not None:
        return None, [finding("failures_without_effort", time=time)]
    if clock.final_rate == 0:
        return None, [finding("no_recent_effort")]
    return clock, [finding("effort_at_recent_pace", pace=clock.final_rate, unit=data.unit)]
