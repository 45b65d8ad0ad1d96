"""Results as trees of records, and back. Only the records listed here can be built, and only from plain data."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.bayes import normals, posterior, priors, problem, shared, tabulated
from srgm_bayes.classical import bootstrap, fits
from srgm_bayes.data import calendar, failures, trend
from srgm_bayes.decisions import costs, plan, request
from srgm_bayes.default.components import Component
from srgm_bayes.default.curves import DefaultCurves
from srgm_bayes.errors import DataError
from srgm_bayes.estimates import point, split_curves
from srgm_bayes.estimates.evidence import Conflict, Effect, EffortUse, Evidence, HistoryUse, TotalUse
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.evaluation import checks, compare
from srgm_bayes.forecasting import drift, ensemble, pooled
from srgm_bayes.models import clocks, curves, effort
from srgm_bayes.models.base import Model
from srgm_bayes.models.covariates.curves import CovariateCurves
from srgm_bayes.models.interfailure.curves import DepletingCurves, InterFailureCurves
from srgm_bayes.storage.models import model_entries, model_from
from srgm_bayes.storage.tree import KIND, once_each
from srgm_bayes.wording.findings import Finding

_ESTIMATE = "name data status evidence findings curves chains recipe history without_priors"
_OF_MODEL = f"{_ESTIMATE} model fixed"
_ENSEMBLE = f"{_ESTIMATE} members weights weighting seed textbook_curve prior_weights"
_MODEL_CURVES = "model parameters=values time_unit=unit dispersion unlimited"
_SAMPLED = "seed diagnostics log_evidence=log_marginal_likelihood variables"
# The kinds and keys are the format, as docs/format.md has it. After a key, "=" names the attribute that holds it.
RECORDS: dict[str, tuple[type, str]] = {
    "failure_times": (failures.FailureTimes, "times end unit calendar source"),
    "failure_counts": (failures.FailureCounts, "ends counts effort covariates unit calendar source"),
    "finding": (Finding, "code level figures text"),
    "calendar": (calendar.Calendar, "origin step"),
    "source": (failures.Source, "name layout columns left_out findings unused"),
    "effort_curve": (effort.EffortCurve, "name parameters=values time_unit=unit status findings criteria=scores"),
    "recorded_effort": (clocks.ObservedEffort, "times effort final_rate"),
    "model_curves": (curves.ParametricCurves, _MODEL_CURVES),
    "gap_curves": (InterFailureCurves, _MODEL_CURVES),
    "depleting_curves": (DepletingCurves, _MODEL_CURVES),
    "covariate_curves": (CovariateCurves, _MODEL_CURVES),
    "step_curves": (curves.PathCurves, "knots rates decay dispersion"),
    "life_curves": (DefaultCurves, "shape scale time_unit=unit knots swings=latent dispersion"),
    "effort_curves": (curves.ClockedCurves, "per_effort=inner clock"),
    "mixed_curves": (curves.MixedCurves, "parts owner"),
    "split_curves": (split_curves.SplitCurves, "whole names knots shares rows"),
    "summed_curves": (split_curves.SummedCurves, "together apart dispersion"),
    "part_curves": (split_curves.PartCurves, "split index"),
    "prior": (priors.Prior, "family shapes loc scale lower upper"),
    "pymc_prior": (priors.PymcPrior, "description table"),
    "density_table": (tabulated.Tabulated, "lower upper positions log_densities"),
    "default_priors": (problem.Defaults, "priors ranges shared"),
    "shared_prior": (shared.SharedPrior, "names normals releases"),
    "normals": (normals.Normals, "shares means covariances"),
    "interval": (Interval, "lower median upper"),
    "effect": (Effect, "span before after"),
    "conflict": (Conflict, "name low high alone"),
    "effort_use": (EffortUse, "use rate unit failures_without"),
    "history_use": (HistoryUse, "releases chance_unrelated adjustments sole_grounds effect"),
    "total_use": (TotalUse, "low high before after sole_grounds"),
    "evidence": (
        Evidence,
        "growth_foreseen growth_assumed effort history total conflicts prior_effect unlearned limit_from_prior lagging "
        "diagnostics assumptions remarks",
    ),
    "given_parameters": (point.PointEstimate, f"{_OF_MODEL} estimated=n_parameters"),
    "fit": (fits.Fit, f"{_OF_MODEL} estimated=n_parameters method undetermined search_point"),
    "bootstrap": (bootstrap.Bootstrap, f"{_OF_MODEL} method seed statuses"),
    "posterior": (
        posterior.Posterior,
        f"{_OF_MODEL} {_SAMPLED} noise sampler given_priors default_priors=defaults bins joint_effort sample_stats",
    ),
    "drift": (drift.Drift, f"{_ESTIMATE} {_SAMPLED}"),
    "ensemble": (ensemble.Ensemble, _ENSEMBLE),
    "pooled": (pooled.Pooled, f"{_ENSEMBLE} total groups metrics earlier_groups variables slopes apart"),
    "part": (pooled.Part, f"{_ESTIMATE} pooled"),
    "learned_member": (
        Component,
        f"{_ESTIMATE} diagnostics log_evidence=log_marginal_likelihood variables prior total",
    ),
    "warranty_cost": (costs.Warranty, "setup testing fix field_fix period"),
    "risk_cost": (costs.Risk, "setup testing fix penalty mission"),
    "life_cycle_cost": (costs.LifeCycle, "fix field_fix effort life"),
    "own_cost": (costs.OwnCost, "name"),
    "request": (
        request.Request,
        "cost min_reliability mission max_intensity max_remaining confidence earliest require_growth pace "
        "max_faults groups",
    ),
    "plan": (
        plan.Plan,
        "estimate request status time chances_now=target_chances expected_cost terms "
        "window value_of_information best_times final_chances cost_error holds cautions pace field_pace reach rival "
        "without_priors",
    ),
    "trend": (
        trend.Trend,
        "statistic times running late_statistic testable adjusted_statistic adjusted_late_statistic "
        "adjusted_running per_effort",
    ),
    "check": (checks.Check, "name statistic p_value findings"),
    "comparison": (compare.Comparison, "fits errors method criterion=by"),
    "analysis": (Analysis, "data estimate trend comparison checks plan mission seed remarks"),
}
_KINDS = {cls: kind for kind, (cls, _) in RECORDS.items()}


def keys_of(kind: str) -> dict[str, str]:
    """The attribute behind each key."""
    return {entry.split("=")[0]: entry.split("=")[-1] for entry in RECORDS[kind][1].split()}


def encode(result: Any) -> dict[str, Any]:
    def convert(value: Any, inner: Callable[[Any], Any]) -> Any:
        if kind := _KINDS.get(type(value)):
            return {KIND: kind} | {key: inner(getattr(value, name)) for key, name in keys_of(kind).items()}
        if isinstance(value, Model):
            return {KIND: "model"} | {key: inner(item) for key, item in model_entries(value).items()}
        if isinstance(value, pd.DataFrame):
            return inner({name: column.to_numpy() for name, column in value.items()})
        if isinstance(value, Mapping):
            if KIND in value:
                raise DataError(f"The file format keeps the name {KIND!r} for itself. Use another name.")
            return {key: inner(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return list(map(inner, value))
        if value is None or isinstance(value, str | int | float | np.ndarray | np.generic):
            return value.item() if isinstance(value, np.generic) else value
        raise DataError(f"A {type(value).__name__} cannot be saved.")

    return once_each(convert, result)


def decode(tree: dict[str, Any], own: Sequence[Model]) -> Any:
    def convert(value: Any, inner: Callable[[Any], Any]) -> Any:
        if not isinstance(value, dict):
            return tuple(map(inner, value)) if isinstance(value, list) else value
        entries = {key: inner(item) for key, item in value.items()}
        if (kind := entries.pop(KIND, None)) in (None, "model"):
            return model_from(own, **entries) if kind else entries
        return RECORDS[kind][0](**{keys_of(kind)[key]: item for key, item in entries.items()})

    return once_each(convert, tree)
