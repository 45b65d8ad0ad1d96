"""The estimate that an analysis recommends from, and that a backtest therefore tests."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.history import History, checked
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.data.failures import FailureData
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.forecasting.change import with_change
from srgm_bayes.forecasting.default import fit_ensemble
from srgm_bayes.forecasting.named import DRIFT, Models, named_ensemble, resolve_members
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
    history: History = None,
    learned: bool = True,
) -> Estimate:
    """The ensemble; or, where one growth model is named, its textbook Poisson posterior.

    An analysis that was saved with four named members as its default replays them, with `learned` false.
    """
    chosen, history = resolve_members(models), checked(history)
    own_clock = any(model and model.clock for model in chosen)
    clock, notes = _clock(data, effort_plan) if effort and not own_clock else (None, [])
    estimate: Estimate
    if len(chosen) == 1 and chosen[0]:
        model = with_effort(chosen[0], clock) if clock else chosen[0]
        fit = partial(posterior, data, Problem(data, model, noise=noise or "poisson"), "auto", seed, 4000)
        estimate = with_change(fit(history), fit()) if history else fit()
    elif learned:
        estimate = fit_ensemble(data, models, seed, noise=noise, clock=clock, history=history)
    else:
        estimate = named_ensemble(data, models, seed, noise=noise, clock=clock)
    recipe = {"models": None if models is None else [m or DRIFT for m in chosen], "noise": noise, "effort": effort}
    return replace(estimate, findings=(*notes, *estimate.findings), recipe=recipe | {"learned": learned})


def _clock(data: FailureData, plan: EffortPlan) -> tuple[Clock | None, list[Finding]]:
    if plan is not None:
        return observed_effort(data, plan), [finding("effort_as_planned")]
    if data.effort is None or data.effort[-1] == 0:
        return None, [] if data.effort is None else [finding("effort_all_zero")]
    clock = observed_effort(data)
    if (time := clock.unexplained(data)) is not None:
        return None, [finding("failures_without_effort", time=time)]
    if clock.final_rate == 0:
        # Dropping the effort here would pass the idle time off as clean testing.
        busy = data.until(clock.stop)
        clock = observed_effort(data, observed_effort(busy).final_rate)
        return clock, [finding("effort_resumes", pace=clock.final_rate, unit=data.unit)]
    return clock, [finding("effort_at_recent_pace", pace=clock.final_rate, unit=data.unit)]
