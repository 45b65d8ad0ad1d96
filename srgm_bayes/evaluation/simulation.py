"""Simulated logs, from parameters, a prior or a posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, relabelled
from srgm_bayes.data.issues import changed
from srgm_bayes.errors import DataError, whole
from srgm_bayes.estimates.estimate import Estimate, generator, require_estimate
from srgm_bayes.limits import MOST_REFITS
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import ScheduleClock, observed_effort
from srgm_bayes.models.covariates.formulas import CovariateForm
from srgm_bayes.models.curves import Curves, parametric
from srgm_bayes.models.process import bind, simulated_log
from srgm_bayes.planning.draws import Belief, Beliefs, checked_beliefs, from_beliefs, require_complete

Covariates: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | None


class Simulated(NamedTuple):
    """One log, with the curve that made it and that curve's parameters."""

    data: FailureData
    curve: Curves
    params: dict[str, float]


@dataclass(frozen=True, eq=False)
class Simulator:
    """`source` is an estimate, or beliefs about the parameters of `model`. Logs are observed as `like` was."""

    source: Estimate | Beliefs
    model: Model | None
    like: FailureData

    def draw(self, rng: np.random.Generator) -> Simulated:
        process = self.model and bind(self.model, self.like if _has_covariates(self.model) else None)
        if not isinstance(self.source, Estimate):
            assert process
            curve = from_beliefs(process, self.source, 1, rng)
        else:
            curve = self.source.curves.take(rng.integers(self.source.curves.size, size=1))
            if process and _has_covariates(process.model):
                curve = process.curves(parametric(curve).values, parametric(curve).unit, curve.dispersion)
        log = process.simulate(curve, self.like, rng) if process else simulated_log(curve, self.like, rng)
        labels = {name: getattr(self.like, name) for name in ("unit", "calendar", "schedule")}
        params = {name: float(x[0]) for name, x in parametric(curve).user_values().items()} if process else {}
        params |= {"dispersion": float(curve.dispersion[0, 0])} if process and curve.dispersion.any() else {}
        log = relabelled(log, **labels, issues=log.issues and changed(log.issues, **labels))
        return Simulated(log, curve, params)


def _has_covariates(model: Model) -> bool:
    return isinstance(model.family, CovariateForm)


def simulator(
    source: str | Model | Estimate,
    params: Mapping[str, Belief] | None = None,
    ends: ArrayLike | None = None,
    end: float | None = None,
    effort: ArrayLike | None = None,
    covariates: Covariates = None,
    unit: str | None = None,
) -> Simulator:
    if isinstance(source, FunctionType):
        raise DataError("To simulate from a function of your own, first make a model of it with models.custom.")
    estimate = None if isinstance(source, str | Model) else require_estimate(source)
    if estimate and (params or effort is not None):
        raise DataError("An estimate has its own parameters and its own clock, so it takes neither params nor effort.")
    if estimate and estimate.status == "failed":
        raise DataError(f"A failed fit cannot be simulated from. {' '.join(estimate.warnings)}")
    like = _design(estimate, ends, end, effort, covariates, unit)
    if estimate:
        return Simulator(estimate, getattr(estimate, "model", None), like)
    model = registry.get(cast(str | Model, source))
    if effort is not None and model.takes_clock and not model.clock:
        model = model.on_clock(observed_effort(like))
    process = bind(model, like if _has_covariates(model) else None)
    beliefs = checked_beliefs(process, params)
    require_complete(process.model, beliefs)
    return Simulator(beliefs, model, like)


def _design(
    estimate: Estimate | None,
    ends: ArrayLike | None,
    end: float | None,
    effort: ArrayLike | None,
    covariates: Covariates,
    unit: str | None,
) -> FailureData:
    """A log with no failure, which says how the simulated ones are observed."""
    own, scale = estimate and estimate.data, estimate and estimate.timescale
    if ends is not None and end is not None or (ends is None and end is None and not own):
        raise DataError("Give either ends, for counts in those intervals, or end, for failure times.", "ends", "end")
    if ends is None and end is None:
        assert own
        ends, end = (own.ends, None) if isinstance(own, FailureCounts) else (None, own.end)
        effort, covariates = own.effort, getattr(own, "covariates", None) if covariates is None else covariates
    labels = {name: getattr(scale, name, None) for name in ("calendar", "schedule")}
    labels["unit"] = unit or (scale.unit if scale else None)
    if ends is None:
        if effort is not None or covariates is not None:
            raise DataError("effort and covariates belong to intervals, so give ends in place of end.", "ends", "end")
        return FailureTimes([], end, **labels)
    like = FailureCounts(ends, np.zeros(np.shape(ends)), effort, covariates=covariates, **labels)
    clock = estimate and estimate.curves.effort_clock
    if clock and effort is None and not isinstance(clock, ScheduleClock):
        spent = np.median(np.atleast_2d(clock.elapsed(like.ends[None])), axis=0)
        return FailureCounts(like.ends, like.counts, spent, covariates=covariates, **labels)
    return like


def simulate(
    source: str | Model | Estimate,
    params: Mapping[str, Belief] | None = None,
    *,
    ends: ArrayLike | None = None,
    end: float | None = None,
    effort: ArrayLike | None = None,
    covariates: Covariates = None,
    unit: str | None = None,
    size: int | None = None,
    seed: int | np.random.Generator | None = 1,
) -> FailureData | list[FailureData]:
    """Simulate a test from its start.

    Parameters
    ----------
    source : str, Model or Estimate
        A model of any family; or an estimate, such as a posterior or a result of `from_prior`. Each log then comes from
        one of its draws, taken at random.
    params : dict, optional
        The model's parameters. Each is a number; or a distribution, or a range that holds 90%, from which every log
        takes a value of its own. "dispersion" makes the noise negative binomial, with a variance of 1 + dispersion
        times the mean. Failure times then come in tied bursts.
    ends : array of numbers, optional
        The ends of the intervals, for counts.
    end : float, optional
        The end of observation, for failure times. With neither, logs are observed as an estimate's own data were.
    effort : array of numbers, optional
        The cumulative effort at each of `ends`, which becomes the model's clock.
    covariates : DataFrame or dict, optional
        A row for each of `ends`, for a model from `models.with_covariates`.
    unit : str, optional
        The name of the unit of time.
    size : int, optional
        The number of logs, for a list of them.
    seed : int, Generator or None, default 1
        The default gives the same log at every call. For many logs, give `size`, or pass one Generator.

    Returns
    -------
    FailureCounts or FailureTimes, or a list of them
        From a model with a lag, they also have the fixes, as `issues`.

    Raises
    ------
    DataError
        If a parameter is missing or outside its domain, or the curve gives too many failures.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.simulate("goel_okumoto", {"theta": 100, "b": 0.1}, ends=range(1, 21), seed=1).kind
    'counts'
    >>> len(sb.simulate("weibull", {"theta": (50, 150), "b": 0.1, "k": 1.2}, end=20, size=3))
    3
    """
    made = simulator(source, params, ends, end, effort, covariates, unit)
    rng = seed if isinstance(seed, np.random.Generator) else generator(seed)
    if size is None:
        return made.draw(rng).data
    return [made.draw(rng).data for _ in range(whole("size", size, 1, MOST_REFITS))]
