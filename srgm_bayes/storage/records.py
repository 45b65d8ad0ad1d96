"""Results as trees of records, and back. Only the records listed here can be built, and only from plain data."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from srgm_bayes.analysis.change import Change, Standing
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.bayes.ensemble import Ensemble, Member
from srgm_bayes.bayes.joint_prior import Normals, SharedPrior
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior, PymcPrior
from srgm_bayes.bayes.problem import Defaults
from srgm_bayes.bayes.tabulated import Tabulated
from srgm_bayes.classical.bootstrap import Bootstrap, BootstrapEstimate
from srgm_bayes.classical.fits import MLE, Fit, LeastSquares
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.failures import FailureCounts, FailureTimes
from srgm_bayes.data.issues import Issues, issues_of
from srgm_bayes.data.not_started import NotStarted
from srgm_bayes.data.schedule import Schedule
from srgm_bayes.data.source import BulkImport, Source, Suspicion
from srgm_bayes.data.trend import Trend
from srgm_bayes.decisions.allocation import Allocation
from srgm_bayes.decisions.costs import LifeCycle, OwnCost, Risk, Warranty
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.decisions.request import Request
from srgm_bayes.default.components import Component
from srgm_bayes.default.curves import DefaultCurves
from srgm_bayes.default.wave import SecondWave
from srgm_bayes.deferred import Deferred
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import External
from srgm_bayes.estimates.evidence import Conflict, Effect, EffortUse, Evidence, HistoryUse, TotalUse
from srgm_bayes.estimates.point import Given, PointEstimate
from srgm_bayes.estimates.scenario import Scenario
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.evaluation.checks import Check
from srgm_bayes.evaluation.compare import Comparison
from srgm_bayes.fixing.backlog import Backlog
from srgm_bayes.fixing.closing import Closing
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.drift import Drift, DriftEstimate
from srgm_bayes.forecasters.grouped import Grouped
from srgm_bayes.forecasters.mixture import Mixture
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import ObservedEffort, ScheduleClock
from srgm_bayes.models.covariates.curves import CovariateCurves
from srgm_bayes.models.curves import (
    ClockedCurves,
    DependentMixture,
    MixedCurves,
    ParametricCurves,
    PathCurves,
    ScheduledCurves,
)
from srgm_bayes.models.effort import EffortCurve
from srgm_bayes.models.interfailure.curves import DepletingCurves, InterFailureCurves
from srgm_bayes.models.process import Conditioned
from srgm_bayes.models.registry import definition
from srgm_bayes.multilevel.groups.curves import GroupCurves, SplitCurves, SummedCurves
from srgm_bayes.multilevel.groups.estimate import Group, GroupEstimate, Pooled
from srgm_bayes.planning.prior import PriorEstimate
from srgm_bayes.shipping.sources import Shipping
from srgm_bayes.shipping.use import FieldUse
from srgm_bayes.storage.models import model_from
from srgm_bayes.storage.tree import KIND, once_each
from srgm_bayes.storage.validation import check_record
from srgm_bayes.systems.curves import InSeries, SeriesCurves
from srgm_bayes.systems.system import Series, System
from srgm_bayes.wording.findings import Finding

_ESTIMATE = "name data status evidence findings curves chains forecaster history without_priors"
_OF_MODEL = f"{_ESTIMATE} model fixed"
_ENSEMBLE = f"{_ESTIMATE} members weights weighting seed textbook_curve=textbook prior_weights log_prior"
_INFORMED, _ONE_MODEL = "effort effort_plan total draws", "effort effort_plan model fixed"
_MODEL_CURVES = "model parameters=values time_unit=unit dispersion unlimited"
_SAMPLED = "seed diagnostics log_evidence=log_marginal_likelihood variables"
# The kinds and keys are the format, as docs/format.md has it. After a key, "=" names the attribute that holds it.
RECORDS: dict[str, tuple[type, str]] = {
    "failure_times": (FailureTimes, "times end unit calendar source schedule issues shipped"),
    "failure_counts": (FailureCounts, "ends counts effort covariates unit calendar source schedule issues shipped"),
    "finding": (Finding, "code level figures text"),
    "not_started": (NotStarted, "unit calendar"),
    "calendar": (Calendar, "origin step"),
    "source": (Source, "name layout columns left_out findings unused suspicions imports imported numbered_from"),
    "suspicion": (Suspicion, "finding statement since"),
    "bulk_import": (BulkImport, "time share"),
    "schedule": (Schedule, "working_days holidays idle weekly"),
    "issues": (
        Issues,
        "created resolved end outcome_codes group_codes group_names grouped_by ends from_counts unit calendar source "
        "schedule",
    ),
    "closing": (
        Closing,
        "ages knots log_rates classes effects scores bulk_rates bulk_hazard bulk_age bulk_times bulk_counts settled",
    ),
    "backlog": (Backlog, "estimate closing capacity seed scenario"),
    "scenario": (Scenario, "testers new_faults"),
    "field_use": (FieldUse, "usage installations compression ramp"),
    "shipping": (Shipping, "source findings shipped use reports week slope"),
    "schedule_clock": (ScheduleClock, "times exposure=effort final_rate"),
    "scheduled_curves": (ScheduledCurves, "per_exposure=inner clock"),
    "effort_curve": (EffortCurve, "name parameters=values time_unit=unit status findings criteria=scores"),
    "recorded_effort": (ObservedEffort, "times effort final_rate"),
    "model_curves": (ParametricCurves, _MODEL_CURVES),
    "gap_curves": (InterFailureCurves, _MODEL_CURVES),
    "depleting_curves": (DepletingCurves, _MODEL_CURVES),
    "covariate_curves": (CovariateCurves, _MODEL_CURVES),
    "step_curves": (PathCurves, "knots rates decay dispersion"),
    "life_curves": (DefaultCurves, "shape scale time_unit=unit knots swings=latent dispersion wave"),
    "second_wave": (SecondWave, "chance length length_sd rate_sd"),
    "effort_curves": (ClockedCurves, "per_effort=inner clock"),
    "mixed_curves": (MixedCurves, "parts owner"),
    "dependent_mixture": (DependentMixture, "parts owner"),
    "split_curves": (SplitCurves, "whole names knots shares rows"),
    "summed_curves": (SummedCurves, "together apart dispersion"),
    "series_curves": (SeriesCurves, "components now"),
    "in_series": (InSeries, "curves share end factor pace grows"),
    "part_curves": (GroupCurves, "split index"),
    "prior": (Prior, "family shapes loc scale lower upper"),
    "pymc_prior": (PymcPrior, "description table"),
    "density_table": (Tabulated, "lower upper positions log_densities"),
    "default_priors": (Defaults, "priors ranges shared"),
    "shared_prior": (SharedPrior, "names normals releases"),
    "normals": (Normals, "shares means covariances"),
    "default_forecaster": (Default, f"{_INFORMED} learned_prior"),
    "bayes_forecaster": (
        Bayes,
        f"{_INFORMED} model fixed priors noise sampler bins oversampling assume_growth learned_prior",
    ),
    "mixture_forecaster": (Mixture, f"{_INFORMED} components weighting noise"),
    "drift_forecaster": (Drift, "effort effort_plan draws bins"),
    "mle_forecaster": (MLE, _ONE_MODEL),
    "least_squares_forecaster": (LeastSquares, _ONE_MODEL),
    "given_forecaster": (Given, f"{_ONE_MODEL} params"),
    "bootstrap_forecaster": (Bootstrap, "forecaster draws"),
    "grouped_forecaster": (Grouped, "forecaster metrics"),
    "member_forecaster": (Member, "forecaster name"),
    "group_forecaster": (Group, "forecaster name"),
    "series_forecaster": (Series, "forecasters shares"),
    "external_forecaster": (External, ""),
    "interval": (Interval, "lower median upper"),
    "effect": (Effect, "span before after"),
    "conflict": (Conflict, "name low high alone"),
    "effort_use": (EffortUse, "use rate unit failures_without schedule"),
    "history_use": (HistoryUse, "releases chance_unrelated adjustments sole_grounds effect"),
    "total_use": (TotalUse, "low high before after sole_grounds found"),
    "evidence": (
        Evidence,
        "growth_foreseen growth_assumed effort history total conflicts prior_effect unlearned limit_from_prior lagging "
        "diagnostics assumptions remarks",
    ),
    "given_parameters": (PointEstimate, f"{_OF_MODEL} estimated=n_parameters"),
    "fit": (Fit, f"{_OF_MODEL} estimated=n_parameters method undetermined search_point"),
    "bootstrap": (BootstrapEstimate, f"{_OF_MODEL} method seed statuses"),
    "posterior": (
        Posterior,
        f"{_OF_MODEL} {_SAMPLED} noise sampler given_priors default_priors=defaults bins joint_effort sample_stats",
    ),
    "prior_estimate": (PriorEstimate, f"{_ESTIMATE} before_data model variables seed"),
    "system": (System, f"{_ESTIMATE} before_data components seed"),
    "drift": (DriftEstimate, f"{_ESTIMATE} {_SAMPLED}"),
    "ensemble": (Ensemble, _ENSEMBLE),
    "pooled": (Pooled, f"{_ENSEMBLE} total groups metrics earlier_groups variables slopes apart"),
    "part": (GroupEstimate, f"{_ESTIMATE} pooled"),
    "learned_member": (
        Component,
        f"{_ESTIMATE} diagnostics log_evidence=log_marginal_likelihood variables prior total wave log_prior",
    ),
    "warranty_cost": (Warranty, "setup testing fix field_fix period"),
    "risk_cost": (Risk, "setup testing fix penalty mission"),
    "life_cycle_cost": (LifeCycle, "fix field_fix effort life"),
    "own_cost": (OwnCost, "name"),
    "request": (
        Request,
        "cost min_reliability mission max_intensity max_remaining confidence earliest require_growth pace "
        "max_faults groups confirm max_open undiscovered_only capacity ship horizon max_escapes after_release testers "
        "new_faults min_mtbf min_availability restore_time",
    ),
    "plan": (
        Plan,
        "estimate request status time chances_now=target_chances expected_cost terms "
        "window value_of_information best_times final_chances cost_error holds cautions pace field_pace reach rival "
        "without_priors backlog held_by time_if_fixed shipping safe_from",
    ),
    "allocation": (
        Allocation,
        "estimate costs budget find confidence efforts spent expected found without_effort chance "
        "chances_best findings",
    ),
    "trend": (
        Trend,
        "statistic times running late_statistic testable adjusted_statistic adjusted_late_statistic "
        "adjusted_running per_effort",
    ),
    "check": (Check, "name statistic p_value findings"),
    "comparison": (Comparison, "fits errors method criterion=by"),
    "analysis": (
        Analysis,
        "data estimate trend comparison checks plan mission seed remarks backlog request shipping change",
    ),
    "change": (Change, "data then now found expected findings"),
    "standing": (Standing, "cut found open undiscovered decision time chance"),
}
# For a class whose constructor takes what a user has, and not what it keeps.
_BUILDERS: dict[str, Callable[..., Any]] = {"issues": issues_of}
_KINDS = {cls: kind for kind, (cls, _) in RECORDS.items()}


def keys_of(kind: str) -> dict[str, str]:
    """The attribute behind each key."""
    return {entry.split("=")[0]: entry.split("=")[-1] for entry in RECORDS[kind][1].split()}


def encode(result: Any) -> dict[str, Any]:
    def convert(value: Any, inner: Callable[[Any], Any]) -> Any:
        if kind := _KINDS.get(type(value)):
            return {KIND: kind} | {key: inner(getattr(value, name)) for key, name in keys_of(kind).items()}
        if isinstance(value, Deferred):
            return inner(value.value)
        if isinstance(value, Model):
            entries = definition(value) | ({"data": value.data} if isinstance(value, Conditioned) else {})
            return {KIND: "model"} | {key: inner(item) for key, item in entries.items()}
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
        attributes = {keys_of(kind)[key]: item for key, item in entries.items()}
        check_record(built := _BUILDERS.get(kind, RECORDS[kind][0])(**attributes), [*attributes])
        return built

    return once_each(convert, tree)
