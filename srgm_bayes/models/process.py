"""A model bound to one log, which gives its likelihood, its curves and its search."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.data.covariates import CovariatePlan
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, require_data
from srgm_bayes.errors import DataError
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import Curves, ParametricCurves, interval_means, on_clock
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.search import Likelihood, Solved, Squares, search, solved
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.wording.findings import Finding

Limits = dict[str, tuple[float | None, float | None]]
# The least negative log likelihood with some parameters fixed.
ProfileLoss = Callable[[Mapping[str, float]], float]


class Process:
    """A non-homogeneous Poisson process. Each further family overrides what differs.

    Attributes:
        model: The formulas, with whatever they need of the log.
        choices: Notes on what the data chose, such as the number of phases.
        smooth: Whether the intensity has no jumps.
        jumps_in: A parameter in which the likelihood jumps or bends at each observation.
        compiles: Whether its graph is all PyTensor, so that NUTS on it is quick.
        without_limits: Parameters that have no profile limits.
    """

    curves_type: type[ParametricCurves] = ParametricCurves
    choices: tuple[Finding, ...] = ()
    smooth = True
    jumps_in: str | None = None
    compiles = True
    without_limits: tuple[str, ...] = ()

    def __init__(self, model: Model, data: FailureData | None) -> None:
        self.model, self._data = model, data

    @property
    def data(self) -> FailureData:
        return require_data(self._data)

    def observations(self, bins: int | None = None, unit: float | None = None) -> Observations:
        return Observations.of(self.binned(bins), self.model, unit, self.smooth)

    def binned(self, bins: int | None) -> FailureData:
        return self.data if bins is None else self.data.binned(bins)

    def curves(
        self,
        values: Mapping[str, ArrayLike],
        unit: float,
        dispersion: ArrayLike = 0.0,
        *,
        clock: Clock | None = None,
        unlimited: ArrayLike = False,
    ) -> Curves:
        """From a number or an array of draws for each parameter, on the model's clock if it has one."""
        names = self.model.parameter_names
        given = (dispersion, unlimited, *(values[name] for name in names))
        if all(isinstance(value, float | bool) for value in given):
            noise, endless, *columns = np.array(given, dtype=float)[:, None, None]
        else:
            noise, endless, *columns = np.broadcast_arrays(*(np.asarray(v, dtype=float).reshape(-1, 1) for v in given))
        curves = self.curves_type(self.model, dict(zip(names, columns, strict=True)), unit, noise, endless > 0)
        return on_clock(curves, clock or self.model.clock)

    def findings(self, curves: ParametricCurves) -> tuple[Finding, ...]:
        """What to know of these draws, whatever the plan for the future."""
        return ()

    def expected_fixes(self, curves: ParametricCurves, t: Floats) -> Floats:
        raise DataError(f"{self.model.name} takes a fault to be fixed when found. Fit a model from models.with_lag.")

    def plan_findings(self) -> tuple[Finding, ...]:
        """What forecasts assume of the covariates."""
        return ()

    def with_plan(self, plan: CovariatePlan) -> "Process":
        raise DataError(f"{self.model.name} has no covariates to plan. Fit a model from models.with_covariates.")

    def maximum(self, fixed: Mapping[str, float], near: Floats | None = None, *, diagnose: bool = True) -> Solved:
        if found := self.special_maximum(fixed):
            return found
        objective = Likelihood(self.observations(), self.model, fixed)
        # A family's own search has other coordinates.
        near = near if near is None or len(near) == len(objective.space.free) else None
        return solved(objective, search(objective, near=near, diagnose=diagnose))

    def special_maximum(self, fixed: Mapping[str, float]) -> Solved | None:
        """A family's own search. None leaves the case to the general one."""
        return None

    def least_squares(self, fixed: Mapping[str, float], near: Floats | None = None) -> Solved:
        data, clock = self.data, self.model.clock
        times, seen = (data if data.n else data.binned(1)).cumulative()
        times, end = (clock.elapsed(times), float(clock.elapsed(data.end))) if clock else (times, data.end)
        objective = Squares(times, seen, end, self.model, fixed)
        return solved(objective, search(objective, near=near))

    def profile(self, fixed: Mapping[str, float], level: float) -> tuple[Limits, ProfileLoss]:
        """The limits that need no profile, and the loss from which the rest follow."""
        known: Limits = dict.fromkeys(self.without_limits, (None, None))
        return known, lambda held: self.maximum(held, diagnose=False).optimum.loss

    def stretches(self, data: FailureData, cells: int) -> Stretches:
        """The observations for ArviZ. `data` is the log, or a coarser form of it."""
        return Stretches(data, cells, 1e-12 if self.model.regular_at_zero else 0.5)

    def replicate(self, curve: Curves, rng: np.random.Generator) -> FailureData:
        """New data of the same kind and over the same window, from a single curve."""
        return self.simulate(curve, self.data, rng)

    def simulate(self, curve: Curves, like: FailureData, rng: np.random.Generator) -> FailureData:
        """As `simulated_log`, with whatever else the family models."""
        return simulated_log(curve, like, rng)

    def across_releases(self) -> tuple[Model, str | None]:
        """The model that releases have in common, and its total of faults if they must share that parameter itself."""
        return self.model.family, None

    def on_release(self, release: FailureData) -> "Process":
        """The same model on an earlier release."""
        return bind(self.model, release, truncated=True)

    def require_room(self, draws: int) -> None:
        """Refuse, before they are made, more draws than the curves could hold."""


def simulated_log(curve: Curves, like: FailureData, rng: np.random.Generator) -> FailureData:
    """New failures from a single curve, observed as those of `like` were."""
    if not isinstance(like, FailureCounts):
        return FailureTimes(curve.sample_times(like.end, rng), like.end)
    if curve.independent_increments:
        counts = curve.sample_counts(interval_means(curve, like.ends), rng)[0]
    else:
        counts = np.diff(np.searchsorted(curve.sample_times(like.end, rng), like.ends, side="right"), prepend=0)
    return FailureCounts(like.ends, counts, like.effort, covariates=like.covariate_columns)


class Family(Model):
    """A model that needs more than the general process. It holds no data: `bind` gives it a log."""

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        raise NotImplementedError

    def select(self, data: FailureData, fixed: Mapping[str, float] | None, truncated: bool) -> Process:
        """The same, once the data have settled any choice that the family leaves open."""
        return self.bind(data, truncated)


class Conditioned(Family):
    """The formulas of a family that depend on the log, as they are for one log."""

    def __init__(self, family: Family, data: FailureData | None, process_type: type[Process]) -> None:
        self._family, self.data, self._process_type = family, data, process_type

    @property
    def family(self) -> Family:
        return self._family

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        return self._process_type(self, data) if data is self.data else self.family.bind(data, truncated)


def bind(model: Model, data: FailureData | None, *, truncated: bool = False) -> Process:
    """`truncated` says that the log is an earlier part of the one for which the model was set up."""
    return model.bind(data, truncated) if isinstance(model, Family) else Process(model, data)


def select(model: Model, data: FailureData, fixed: Mapping[str, float] | None, *, truncated: bool = False) -> Process:
    """The process to fit."""
    data = require_data(data)
    return model.select(data, fixed, truncated) if isinstance(model, Family) else Process(model, data)
