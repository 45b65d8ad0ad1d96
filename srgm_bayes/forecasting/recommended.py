"""The estimate that an analysis recommends from, and that a backtest therefore tests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.history import History, beside_no_history, checked
from srgm_bayes.bayes.priors import Prior, PymcPrior
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.data.effort import failures_without_effort, has_effort, last_effort, pace_before, shared_effort
from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, with_evidence
from srgm_bayes.estimates.evidence import EffortUse
from srgm_bayes.forecasting.default import fit_ensemble
from srgm_bayes.forecasting.named import DRIFT, Models, named_ensemble, resolve_members
from srgm_bayes.forecasting.total import as_total, informed_by_total, total_density, total_parameter
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock, observed_effort, require_effort
from srgm_bayes.models.process import bind, select
from srgm_bayes.models.registry import with_effort
from srgm_bayes.wording.findings import Finding

EffortPlan = float | Sequence[tuple[float, float]] | None
# So that a date from one model hardly moves with the seed.
OVERSAMPLING = 6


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
    total: Any = None,
    priors: Mapping[str, Any] | None = None,
    in_hindsight: bool = False,
) -> Estimate:
    """The ensemble; or, where one growth model is named, its textbook Poisson posterior.

    An analysis that was saved in format version 1 is replayed as it was made, with `learned` false.
    `in_hindsight` says that the data are an earlier part of the log for which the models were set up.
    """
    chosen, history = resolve_members(models), checked(history)
    own_clock = any(model and (model.clock or not model.takes_clock) for model in chosen)
    clock, use = (
        _clock(data, effort_plan) if effort and not own_clock else (None, EffortUse("none" if effort else "ignored"))
    )
    choices: tuple[Finding, ...] = ()
    total = as_total(total)
    estimate: Estimate
    if len(chosen) == 1 and chosen[0]:
        model = with_effort(chosen[0], clock) if clock else chosen[0]
        process = select(model, data, None, truncated=in_hindsight)
        model, choices = process.model, process.choices
        if in_hindsight and priors:  # A known change may still lie ahead, and its parameters with it.
            absent = set(chosen[0].parameter_names) - set(model.parameter_names)
            priors = {name: prior for name, prior in priors.items() if name not in absent}
        problem = partial(Problem, data, model, noise=noise or "poisson")
        priors = problem(priors).given
        fit = partial(
            posterior,
            data,
            problem(_with_total(model, priors, total)),
            "auto",
            seed,
            4000,
            oversampling=OVERSAMPLING if learned else 1,
        )
        estimate = beside_no_history(fit(history), fit()) if history else fit()
        estimate = informed_by_total(estimate, total_density(total, 0), check=False) if total else estimate
    elif priors:
        raise DataError("priors are for the parameters of one model, so name one. The default forecaster takes total.")
    elif learned:
        if in_hindsight and models is not None:
            models = [bind(m, data, truncated=True).model if m and m.parameters else m or DRIFT for m in chosen]
        estimate = fit_ensemble(data, models, seed, noise=noise, clock=clock, history=history, total=total)
    else:
        estimate = named_ensemble(data, models, seed, noise=noise, clock=clock)
    named = None if models is None else [m or DRIFT for m in chosen]
    recipe: dict[str, Any] = {"models": named, "noise": noise, "effort": effort, "learned": learned}

    def noted(fit: Estimate) -> Estimate:
        evidence = replace(fit.evidence, effort=use, growth_assumed=False, remarks=(*choices, *fit.evidence.remarks))
        return replace(with_evidence(fit, evidence), recipe=recipe)

    alone = estimate.without_priors and noted(estimate.without_priors)
    recipe = recipe | {name: given for name, given in (("total", total), ("priors", priors)) if given}
    return replace(noted(estimate), without_priors=alone)


def _with_total(model: Model, priors: Mapping[str, Any], total: Prior | PymcPrior | None) -> Mapping[str, Any]:
    if total is None:
        return priors
    if (name := total_parameter(model)) in priors:
        raise DataError(f"total is {name} in {model.name}, which has a prior already. Give one of the two.")
    return {**priors, name: total}


def _clock(data: FailureData, plan: EffortPlan) -> tuple[Clock | None, EffortUse]:
    if not has_effort(data) and plan is None:
        return None, EffortUse("none" if data.effort is None else "all_zero")
    require_effort(data)
    shared, without = shared_effort(data), failures_without_effort(data)
    if plan is not None:
        return observed_effort(shared, plan), EffortUse("as_planned", failures_without=without)
    # Idle time at the end says nothing about the rate at which testing will resume.
    rate, idle = pace_before(data, last_effort(data)), last_effort(data) < data.end
    return observed_effort(shared, rate), EffortUse("resumes" if idle else "at_recent_pace", rate, data.unit, without)
