"""What a model is: a mean value function m(t) and the declaration of its parameters."""

import copy
import inspect
import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Self

import numpy as np

from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, finite, unknown
from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.parameters import Parameter, Params
from srgm_bayes.wording.findings import Phrase


def as_values(values: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(values, Mapping | None):
        raise DataError(f"Parameter values must be a dict of names and numbers, not {values!r}.")
    return {name: finite(name, value) for name, value in (values or {}).items()}


class Model(Displayed):
    """A mean value function and its parameters, from `models.get` or `models.custom`.

    Any subclass must write only `mean`.

    Attributes
    ----------
    name : str
        Its name in the catalogue.
    aliases : tuple of str
        Its other names.
    formula : str
        Its m(t), as text.
    parameters : tuple of Parameter
        Each parameter with its domain.
    parameter_names : tuple of str
        Their names, in order.
    scale : str or None
        The parameter to which m(t) is proportional, together with any others that count faults.
    bounded : bool or None
        Whether the number of faults is finite. It is None where that depends on the parameters.
    unit_free : bool
        Whether the declared dimensions make the curve independent of the unit of time.
    clock : Clock or None
        The effort clock on which it runs.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.get("weibull").parameter_names
    ('theta', 'b', 'k')
    """

    name: str
    aliases: tuple[str, ...] = ()
    parameters: tuple[Parameter, ...]
    scale: str | None = "theta"
    # Parameters that the data cannot identify. Each maps to the value at which fits hold it and to the parameters that
    # absorb its effect; fixing one of those sets it free.
    redundant: Mapping[str, tuple[float, tuple[str, ...]]] = {}
    # Extra starting points, in window units, for optima that lie far from the typical ranges.
    starts: tuple[Mapping[str, float], ...] = ()
    unit_free = True
    mass_at_zero = False
    bounded: bool | None = False
    clock: Clock | None = None
    takes_clock = True
    # Whether the log intensity is linear in time, so that failure times count only by their mean.
    log_linear = False
    # For a model that also fits the fixes, it is the name of their likelihood.
    observes = "failures"
    # Stand-ins that are searched and given default priors in place of their namesakes. `resolved` turns them back.
    working: tuple[Parameter, ...] = ()

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        """The formula of m(t), which is all that a subclass must write.

        Parameters
        ----------
        t : array
            Positive times.
        p : dict of array
            The parameters by name. They broadcast against the times.
        xp : namespace
            The array functions, such as ``xp.exp``, of NumPy or of PyTensor.

        Returns
        -------
        array
            The expected failures by each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.models.get("GO").formula
        'm(t) = theta (1 - exp(-b t))'
        """
        raise NotImplementedError

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        """ln m'(t)."""
        step = 1e-5
        return xp.safe_log((self.mean(t * (1 + step), p, xp) - self.mean(t * (1 - step), p, xp)) / (2 * step * t))

    def mean_at_end(self, end: Array, p: Params, xp: Namespace) -> Array:
        """m(t) at the end of observation, shaped like a parameter."""
        return self.mean(end, p, xp)

    def log_failure_rates(self, times: Array, p: Params, xp: Namespace) -> Array:
        """ln of the intensity just before each observed failure."""
        return self.log_intensity(times, p, xp)

    def log_increment(self, start: Array, stop: Array, p: Params, xp: Namespace) -> Array:
        """ln(m(stop) - m(start))."""
        return self._log_difference(start, stop, self.mean(start, p, xp), self.mean(stop, p, xp), p, xp)

    def log_interval_means(self, ends: Array, p: Params, xp: Namespace) -> Array:
        """ln of the expected count in consecutive intervals. The first includes any mass at time zero."""
        mean = self.mean(ends, p, xp)
        return self._log_difference(xp.previous(ends), ends, xp.previous(mean), mean, p, xp)

    def _log_difference(self, start: Array, stop: Array, low: Array, high: Array, p: Params, xp: Namespace) -> Array:
        resolved = high - low > 1e-9 * high
        if xp is NUMPY and resolved.all():
            return np.log(high - low)
        # Where the difference is lost to rounding, the midpoint rule still has the intensity to go on.
        midpoint = xp.safe_log(stop - start) + self.log_intensity((start + stop) / 2, p, xp)
        return xp.where(resolved, xp.safe_log(high - low), midpoint)

    def remaining(self, t: Array, p: Params) -> Array:
        """m(infinity) - m(t), on NumPy arrays."""
        return np.full_like(self.mean(t, p, NUMPY), np.inf)

    def objection(self, p: Mapping[str, float]) -> str | None:
        """Why parameters that are each in their domain do not give a valid curve together, if so."""
        return None

    def copy(self, **changes: object) -> Self:
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

    @property
    def family(self) -> "Model":
        """The model as it was before it met any data."""
        return self

    @property
    def of_failures(self) -> "Model":
        """The part of it that fits the failures alone."""
        return self

    @property
    def recipe(self) -> dict[str, object] | None:
        """For a model that a function made, its "family" and that function's arguments."""
        return None

    def on_clock(self, clock: Clock) -> Self:
        if not self.takes_clock:
            raise DataError(f"{self.name} cannot run on an effort clock. Fit it on calendar time.")
        if self.clock is not None:
            raise DataError(f"{self.name} already runs on an effort clock.")
        return self.copy(name=self.name + clock.suffix, aliases=(), clock=clock)

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        """`p`, in which the `free` names hold working values, as parameters."""
        return p

    def tabulated(self, p: Params) -> Params:
        """`p` with any tables that spare the formulas work when they are called again and again."""
        return p

    def moves(self, runaways: Mapping[str, int]) -> dict[str, Phrase]:
        """Where each parameter is heading, given the directions in which a search ran away.

        An empty part marks one that has no estimate, and needs no words of its own.
        """
        moves = {}
        for item in self.parameters:
            if way := runaways.get(item.name):
                end, other, code = (item.upper, item.below, "grows") if way > 0 else (item.lower, item.above, "falls")
                bound = other or (f"{end:g}" if math.isfinite(end) else None)
                moves[item.name] = {"code": "goes_to" if bound else code, "name": item.name, "end": bound}
        return moves

    def total_parameter(self) -> str | None:
        """The parameter that is the total of faults, if one is."""
        p = {item.name: np.array([[math.fsum(item.typical) / 2]]) for item in self.parameters}
        with np.errstate(all="ignore"):
            from_start = self.remaining(np.array([[1e-200]]), p)
        return self.scale if self.scale and np.allclose(from_start, p[self.scale]) else None

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def formula(self) -> str:
        return (inspect.getdoc(self) or "").split("\n\n")[0].replace("\n", " ")

    @cached_property
    def regular_at_zero(self) -> bool:
        """Whether the intensity at time zero is positive and finite, so that a failure there has a likelihood."""
        p = {item.name: item.typical[0] + 0.37 * (item.typical[1] - item.typical[0]) for item in self.parameters}
        p |= {name: value for name, (value, _) in self.redundant.items()}
        with np.errstate(all="ignore"):
            near, nearer = self.log_intensity(np.array([1e-6, 1e-8]), p, NUMPY)
        return bool(abs(near - nearer) < 1e-2 and near > -100)

    def checked(self, values: Mapping[str, float] | None, *, complete: bool = False) -> dict[str, float]:
        """`values` as floats, once each is known to be a parameter of this model and inside its domain."""
        values = as_values(values)
        for name in values:
            if name not in self.parameter_names:
                raise unknown(f"parameter of {self.name}", name, self.parameter_names)
        numbers = {name: values[name] for name in self.parameter_names if name in values}
        if complete and (missing := [name for name in self.parameter_names if name not in numbers]):
            raise DataError(f"{self.name} also needs a value for: {', '.join(missing)}.")
        for parameter in self.parameters:
            value = numbers.get(parameter.name)
            # A bound between two fault counts only describes the search; `objection` has the exact condition.
            if value is not None and not parameter.admits(value, {} if parameter.counts_faults else numbers):
                raise DataError(f"{self.name} needs {parameter.domain}, but {parameter.name} is {value:g}.")
        if len(numbers) == len(self.parameters) and (objection := self.objection(numbers)):
            raise DataError(f"These parameters do not give a valid {self.name} curve: {objection}.")
        return numbers

    def stretched(self, p: Params, factor: float, xp: Namespace = NUMPY) -> dict[str, Array]:
        """The parameters that give the same curve once all times are multiplied by `factor`."""
        if factor == 1:
            return dict(p)
        with np.errstate(all="ignore"):
            return {item.name: item.stretched(p[item.name], p, math.log(factor), xp) for item in self.parameters}

    def _cards(self) -> list[Card]:
        return [Card(f"Model {self.name}", [self.formula, ", ".join(item.domain for item in self.parameters)])]


class LifetimeModel(Model):
    """m(t) = total * F(t). Working from ln(1 - F) keeps differences exact on the plateau."""

    bounded = True

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["theta"]

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        raise NotImplementedError

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        raise NotImplementedError

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -self.total(p, xp) * xp.expm1(self.log_survival(t, p, xp))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(self.total(p, xp)) + self.log_density(t, p, xp)

    def log_increment(self, start: Array, stop: Array, p: Params, xp: Namespace) -> Array:
        return self._log_share(self.log_survival(start, p, xp), self.log_survival(stop, p, xp), p, xp)

    def log_interval_means(self, ends: Array, p: Params, xp: Namespace) -> Array:
        survival = self.log_survival(ends, p, xp)
        return self._log_share(xp.previous(survival), survival, p, xp)

    def _log_share(self, before: Array, after: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(self.total(p, xp)) + before + xp.safe_log(-xp.expm1(xp.minimum(after - before, 0.0)))

    def remaining(self, t: Array, p: Params) -> Array:
        return self.total(p, NUMPY) * np.exp(self.log_survival(t, p, NUMPY))
