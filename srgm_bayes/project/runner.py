"""From a project to its analysis. The page keeps each stage until its inputs change, and `run` does them in turn."""

import math
from dataclasses import replace
from pathlib import Path
from typing import cast

from srgm_bayes.analysis.change import Since
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.analysis.workflow import analysis, compared, decided
from srgm_bayes.bayes.priors import Prior, as_priors, prior_between
from srgm_bayes.bayes.problem import Noise
from srgm_bayes.decisions.costs import OwnCost
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, Forecaster, require_estimate
from srgm_bayes.estimates.point import ModelEstimate
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.grouped import Grouped
from srgm_bayes.forecasters.informed import Informed
from srgm_bayes.forecasters.options import FitOptions
from srgm_bayes.parallel import Progress
from srgm_bayes.project.models import models_of
from srgm_bayes.project.request import asked_in, moment_of, request_of
from srgm_bayes.project.schema import Settings
from srgm_bayes.project.source import Opened, open_log
from srgm_bayes.readers.metrics import read_metrics
from srgm_bayes.storage.netcdf import load
from srgm_bayes.wording.findings import finding


def run(settings: Settings, progress: Progress = None) -> Analysis:
    if progress:
        progress("Reading the data")
    return analysed(settings, open_log(settings), progress)


def analysed(settings: Settings, opened: Opened, progress: Progress, *, decide_again: bool = False) -> Analysis:
    # A slip in the costs is refused before the fit, and not after it.
    request, since = request_for(settings, opened), since_of(settings, opened)
    fit = fitted(settings, opened, progress)
    if progress and request.wants_decision:
        progress("Finding the release time")
    return compared(answered(settings, opened, fit, decide_again=decide_again), since, progress)


def since_of(settings: Settings, opened: Opened) -> Since:
    if file := settings.report.saved_result:
        return load(file)
    given = settings.report.since
    return None if given is None else cast(Since, moment_of("since", given, opened.data))


def forecaster_of(settings: Settings) -> Forecaster[Estimate]:
    own, ranges = settings.forecaster, settings.priors.given()
    whole = FitOptions(
        models=models_of(own),
        noise=cast(Noise | None, own.noise and own.noise.replace("-", "_")),
        effort=own.effort,
        effort_plan=own.effort_plan,
        total=ranges.pop("total", None),
        priors={name: prior_between(*ends) for name, ends in ranges.items()},
    ).specified()
    if settings.data.by is None:
        return whole
    return Grouped(whole, metrics=read_metrics(Path(settings.data.metrics)) if settings.data.metrics else None)


def estimate_of(settings: Settings, opened: Opened, progress: Progress) -> Estimate:
    """A new fit; or a saved one, which takes another plan for its covariates without being fitted again."""
    if opened.saved is None:
        forecaster = forecaster_of(settings)
        if progress:
            progress(f"Fitting {len(opened.groups)} groups" if opened.groups else "Fitting the posterior")
        return forecaster.fit(opened.failures, opened.earlier, settings.forecaster.seed)
    _require_same_fit(settings, estimate := require_estimate(opened.saved))
    if not settings.forecaster.plan:
        return estimate
    if not isinstance(estimate, ModelEstimate):
        raise DataError("plan (--plan) gives the future of covariates, and the saved result has none.")
    return estimate.with_plan(settings.forecaster.plan)


def _require_same_fit(settings: Settings, estimate: Estimate) -> None:
    """Settings that describe the saved fit are welcome, so that one file serves both a log and its result."""
    spec = estimate.forecaster.forecaster if isinstance(estimate.forecaster, Grouped) else estimate.forecaster
    used = {**(spec.priors or {})} if isinstance(spec, Bayes) else {}
    used |= {"total": spec.total} if isinstance(spec, Informed) and spec.total else {}
    uncut = {name: replace(p, lower=-math.inf, upper=math.inf) for name, p in used.items() if isinstance(p, Prior)}
    ranges = settings.priors.given()
    if ranges and uncut != as_priors({name: prior_between(*ends) for name, ends in ranges.items()}):
        raise DataError("A saved result is used as it was fitted, and it has other priors. Start from the data file.")
    describes = set(settings.forecaster.given()) - {"seed", "plan"}
    if settings.data.history or (describes and forecaster_of(settings).without_priors() != spec.without_priors()):
        raise DataError(
            "A saved result is used as it was fitted, so options for fitting do not apply. Start from the data file."
        )


def _saved_plan(opened: Opened) -> Plan | None:
    return (
        opened.saved.plan
        if isinstance(opened.saved, Analysis)
        else opened.saved
        if isinstance(opened.saved, Plan)
        else None
    )


def request_for(settings: Settings, opened: Opened) -> Request:
    saved = (_saved_plan(opened) or opened.saved) if opened.keeps_request else None
    return request_of(settings, opened.data, saved.request if isinstance(saved, Plan | Analysis) else None)


def fitted(settings: Settings, opened: Opened, progress: Progress) -> Analysis:
    """The analysis before any new cost or target."""
    estimate, saved = estimate_of(settings, opened, progress), opened.saved
    if isinstance(saved, Analysis) and estimate is saved.estimate and "seed" not in settings.forecaster.given():
        return saved
    return analysis(estimate, Request(), progress, settings.forecaster.seed)


def answered(settings: Settings, opened: Opened, fit: Analysis, *, decide_again: bool = False) -> Analysis:
    """With nothing asked, a saved analysis stands as it is. A gate must `decide_again`, by today's rules."""
    if fit is opened.saved and not (asked_in(settings) or decide_again):
        return fit
    result = decided(replace(fit, trend=fit.estimate.trend), request_for(settings, opened))
    if (saved := _saved_plan(opened)) and isinstance(saved.cost, OwnCost) and result.plan and not result.plan.cost:
        cautions = (finding("own_cost_dropped", name=saved.cost.name), *result.plan.cautions)
        return replace(result, plan=replace(result.plan, cautions=cautions))
    return result
