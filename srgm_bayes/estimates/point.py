"""Estimates of a single model, and the simplest of them: one given set of parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.data.covariates import CovariatePlan
from srgm_bayes.data.effort import has_effort, tested_effort_rate
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.data.times import Whens
from srgm_bayes.display import Card
from srgm_bayes.estimates.clocked import OneModel
from srgm_bayes.estimates.estimate import Estimate, data_of, findings_until
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model, as_values
from srgm_bayes.models.clocks import Clock, ScheduleClock
from srgm_bayes.models.curves import Curves, parametric
from srgm_bayes.models.process import Process, bind
from srgm_bayes.text import number
from srgm_bayes.wording.findings import Finding, texts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelEstimate(Estimate):
    """Draws of one model. `fixed` holds the parameters that the user set."""

    model: Model
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def params(self) -> dict[str, float]:
        """The parameters in the user's units; medians where there are draws."""
        return {name: float(np.median(self._parameter_draws()[name])) for name in self.model.parameter_names}

    def fixes(self, t: Whens) -> xr.DataArray:
        """The expected number of faults that are fixed by the time t, for a model from `models.with_lag`.

        Parameters
        ----------
        t : float, date, duration or list of them
            The times since the start of the test, in the data's unit.

        Returns
        -------
        DataArray
            Values with the dimensions `chain` and `draw` where there are draws, and `time` for a list.

        Raises
        ------
        DataError
            If the model has no lag.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> round(float(sb.fit_mle(sb.datasets.load("musa_t1"), "GO+exponential_lag").fixes(300)), -1)
        130.0
        """
        return self._answer("fixes", partial(process_of(self).expected_fixes, parametric(self.curves)), t)

    def with_plan(self, plan: CovariatePlan) -> Self:
        """Give the same fit other future values of its covariates.

        Parameters
        ----------
        plan : dict
            The values by covariate: a number, or one for each interval ahead. The last one holds from then on.

        Returns
        -------
        Estimate
            An estimate of the same kind, with the same draws.

        Raises
        ------
        DataError
            If the model has no covariates, or a name is unknown.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> data = sb.FailureCounts(range(1, 7), [14, 30, 9, 17, 4, 9], covariates={"tests": [2, 6, 2, 6, 1, 5]})
        >>> fit = sb.fit_mle(data, "logit(tests)")
        >>> bool(fit.with_plan({"tests": 8}).mean(9) > fit.with_plan({"tests": 1}).mean(9))
        True
        """
        process = process_of(self).with_plan(plan)
        return replace(
            self,
            model=process.model,
            forecaster=self.forecaster.with_model(process.model),
            curves=replace(parametric(self.curves), model=process.model),
            evidence=replace(self.evidence, assumptions=process.plan_findings(), prior_effect=None),
            findings=(),
            without_priors=alone.with_plan(plan) if isinstance(alone := self.without_priors, ModelEstimate) else None,
        )

    def _parameter_draws(self) -> dict[str, Floats]:
        fixed = {name: np.full(self.curves.size, value) for name, value in self.fixed.items()}
        return parametric(self.curves).user_values() | fixed

    def _not_estimated(self) -> list[str]:
        draws = self._parameter_draws()
        return [*{*self.fixed, *(name for name in self.model.redundant if self.chains and not np.ptp(draws[name]))}]

    def _complexity(self) -> tuple[int, float | None, int]:
        return len(self.model.parameters) - len(self.fixed), None, 0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PointEstimate(ModelEstimate):
    """One set of parameters. `n_parameters` counts those estimated, which is what AIC and BIC charge for."""

    n_parameters: int

    @cached_property
    def log_likelihood(self) -> float:
        curves = parametric(self.curves)
        observed = bind(self.model, data_of(self, "a log likelihood")).observations(unit=curves.unit)
        with np.errstate(all="ignore"):
            value = float(observed.log_likelihood(self.model, curves.values)[0])
        return -np.inf if np.isnan(value) else value

    def _complexity(self) -> tuple[int, float | None, int]:
        return super()._complexity()[0], self.log_likelihood, self.n_parameters

    def _heading(self) -> tuple[str, list[str]]:
        return f"{self.name} at given parameters", []

    def shown_params(self) -> dict[str, float | None]:
        return dict(self.params)

    def shown_remaining(self) -> float | None:
        """None for a count at a boundary fit, which depends on where the search happened to stop."""
        remaining = float(self.remaining())
        return remaining if self.status == "converged" or remaining == np.inf else None

    def _cards(self) -> list[Card]:
        title, lines = self._heading()
        values = {**self.shown_params(), "remaining": self.shown_remaining()}
        if self.data:
            values["log likelihood"] = self.log_likelihood
        rows = [[name, "no estimate" if value is None else number(value, 6)] for name, value in values.items()]
        return [Card(title, [*lines, *self.notes], [["quantity", "value"], *rows], texts(findings_until(self, np.inf)))]


@dataclass(frozen=True, eq=False, repr=False)
class Given(OneModel[PointEstimate]):
    """The forecaster of `from_params`, which estimates nothing."""

    params: Mapping[str, float] = field(kw_only=True)

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> PointEstimate:
        process = self._process(fitting, clock)
        params, fixed = (self._present(given, process) for given in (self.params, self.fixed))
        return from_params(process.model, params, fitting.data, fixed=fixed)


def process_of(estimate: ModelEstimate) -> Process:
    return bind(estimate.model, estimate.data)


def fitted_data(estimate: Estimate) -> FailureData | None:
    """None for given parameters, which are taken at their word."""
    return None if type(estimate) is PointEstimate else estimate.data


def usual_effort_rate(estimate: Estimate) -> float | None:
    """The effort per unit of time at which the test ran. None where the fit uses no effort."""
    clock, data = estimate.curves.effort_clock, estimate.data
    if clock is None or isinstance(clock, ScheduleClock):
        return None
    if data and has_effort(data):
        return tested_effort_rate(data)
    return float(np.median(clock.elapsed(estimate.now)) / estimate.now) if estimate.now else 1.0


def model_evidence(
    process: Process,
    curves: Curves,
    diagnostics: Sequence[Finding] = (),
    remarks: Sequence[Finding] = (),
    *,
    growth_assumed: bool = True,
) -> Evidence:
    """What there is to say of any draws of one model."""
    return Evidence(
        growth_assumed=growth_assumed,
        diagnostics=tuple(diagnostics),
        assumptions=process.plan_findings(),
        remarks=(*process.findings(parametric(curves)), *remarks, *process.choices),
    )


def from_params(
    model: str | Model,
    params: Mapping[str, float],
    data: FailureData | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
) -> PointEstimate:
    """Make an estimate from given parameters, such as a paper's.

    Parameters
    ----------
    model : str or Model
        A model, or its name from `models.names`.
    params : dict of float
        The model's parameters, in the data's units.
    data : FailureTimes or FailureCounts, optional
        A log, for the criteria of fit and for the time that counts as now.
    fixed : dict of float, optional
        Further parameters, which the criteria do not count as estimated.

    Returns
    -------
    Estimate
        One curve, with `params` and, given data, a `log_likelihood`.

    Raises
    ------
    DataError
        If a parameter is missing, unknown or outside its domain.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(float(sb.from_params("goel_okumoto", {"theta": 33.4, "b": 0.31}).mean(10)), 2)
    31.9
    """
    process = bind(registry.get(model), data := None if data is None else require_data(data))
    model = process.model
    held = model.checked(fixed)
    values = model.checked(model.checked(params) | held, complete=True)
    curves = process.curves(values, 1.0)
    return PointEstimate(
        name=model.name,
        data=data,
        evidence=model_evidence(process, curves, growth_assumed=False),
        status="converged",
        model=model,
        fixed=held,
        forecaster=Given(model, params=as_values(params), fixed=fixed),
        n_parameters=len(values) - len(held),
        curves=curves,
    )
