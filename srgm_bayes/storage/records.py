"""Results as trees of records, and back. Only the records listed here can be built, and only from plain data."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.bayes import normals, posterior, priors, problem, shared, tabulated
from srgm_bayes.classical import bootstrap, fits
from srgm_bayes.data import calendar, failures, trend
from srgm_bayes.decisions import costs, plan, request
from srgm_bayes.errors import DataError
from srgm_bayes.estimates import curves, life_curves, point, split_curves
from srgm_bayes.evaluation import checks, compare
from srgm_bayes.forecasting import drift, ensemble, learned, pooled
from srgm_bayes.models import Model, clocks, effort, registry
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.storage.groups import KIND
from srgm_bayes.wording.findings import Finding

_ESTIMATE = "name data status findings curves chains recipe history without_priors"
_OF_MODEL = f"{_ESTIMATE} model fixed"
_ENSEMBLE = f"{_ESTIMATE} members weights weighting seed textbook_curve growth_foreseen prior_weights"
_SAMPLED = "seed diagnostics log_evidence=log_marginal_likelihood variables"
# The kinds and keys are the format, as docs/format.md has it. After a key, "=" names the attribute that holds it.
RECORDS: dict[str, tuple[type, str]] = {
    "failure_times": (failures.FailureTimes, "times end unit calendar source"),
    "failure_counts": (failures.FailureCounts, "ends counts effort unit calendar source"),
    "finding": (Finding, "code level figures text"),
    "calendar": (calendar.Calendar, "origin step"),
    "source": (failures.Source, "name layout columns left_out findings unused"),
    "effort_curve": (effort.EffortCurve, "name parameters=values time_unit=unit status findings criteria=scores"),
    "recorded_effort": (clocks.ObservedEffort, "times effort final_rate"),
    "model_curves": (curves.ParametricCurves, "model parameters=values time_unit=unit dispersion unlimited"),
    "step_curves": (curves.PathCurves, "knots rates decay dispersion"),
    "life_curves": (life_curves.LifeCurves, "shape scale time_unit=unit knots swings dispersion"),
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
        learned.Learned,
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
    "analysis": (Analysis, "data estimate trend comparison checks plan mission seed"),
}
_KINDS = {cls: kind for kind, (cls, _) in RECORDS.items()}


class OwnModelError(DataError):
    """The file is sound, but needs a model that only the user has."""


def keys_of(kind: str) -> dict[str, str]:
    """The attribute behind each key."""
    return {entry.split("=")[0]: entry.split("=")[-1] for entry in RECORDS[kind][1].split()}


def _once_each(convert: Callable[[Any, Callable[[Any], Any]], Any], root: Any) -> Any:
    """`convert` over a whole tree, so that what was shared stays shared."""
    done: dict[int, tuple[Any, Any]] = {}

    def inner(value: Any) -> Any:
        if id(value) not in done:
            done[id(value)] = (value, convert(value, inner))
        return done[id(value)][1]

    return inner(root)


def encode(result: Any) -> dict[str, Any]:
    def convert(value: Any, inner: Callable[[Any], Any]) -> Any:
        if kind := _KINDS.get(type(value)):
            return {KIND: kind} | {key: inner(getattr(value, name)) for key, name in keys_of(kind).items()}
        if isinstance(value, Model):
            base = value.name.rsplit("@", 1)[0] if value.clock else value.name
            built_in = base in registry.names() and type(value) is type(registry.get(base))
            fingerprint = None if built_in else _fingerprint(value)
            return {KIND: "model", "name": base, "clock": inner(value.clock), "fingerprint": fingerprint}
        if isinstance(value, Mapping):
            if KIND in value:
                raise DataError(f"The file format keeps the name {KIND!r} for itself. Use another name.")
            return {key: inner(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return list(map(inner, value))
        if value is None or isinstance(value, str | int | float | np.ndarray | np.generic):
            return value.item() if isinstance(value, np.generic) else value
        raise DataError(f"A {type(value).__name__} cannot be saved.")

    return _once_each(convert, result)


def decode(tree: dict[str, Any], own: Sequence[Model]) -> Any:
    def convert(value: Any, inner: Callable[[Any], Any]) -> Any:
        if not isinstance(value, dict):
            return tuple(map(inner, value)) if isinstance(value, list) else value
        entries = {key: inner(item) for key, item in value.items()}
        if (kind := entries.pop(KIND, None)) in (None, "model"):
            return _model(own, **entries) if kind else entries
        return RECORDS[kind][0](**{keys_of(kind)[key]: item for key, item in entries.items()})

    return _once_each(convert, tree)


def _fingerprint(model: Model) -> list[float]:
    """A few values of the curve and its time dimensions, by which a user's model is known again."""
    p = {
        item.name: item.typical[0] + (item.typical[1] - item.typical[0]) / (i + 3)
        for i, item in enumerate(model.parameters)
    }
    with np.errstate(all="ignore"):
        curve = np.nan_to_num(model.mean(np.array([0.03, 0.3, 1.0, 3.0]), p, NUMPY))
    return [*map(float, curve), *(float(item.time_power) for item in model.parameters)]


def _model(own: Sequence[Model], name: str, clock: Any, fingerprint: Sequence[float] | None) -> Model:
    model = registry.get(name) if fingerprint is None else next((item for item in own if item.name == name), None)
    if model is None:
        raise OwnModelError(
            f"The file uses your own model {name!r}, and holds no code. Supply it: load(path, models=[model])."
        )
    if fingerprint is not None:
        found = _fingerprint(model)
        if len(found) != len(fingerprint) or not np.allclose(found, fingerprint, rtol=1e-7):
            raise OwnModelError(
                f"The model {name!r} that you supplied is not the curve that was saved. Supply the original."
            )
    return registry.with_effort(model, clock) if clock else model
