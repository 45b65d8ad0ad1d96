"""Families of curves for cumulative testing effort W(t). They are declared, and fitted, like models."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.display import Card
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.models.arrays import NUMPY, TINY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.lifetimes import Rayleigh, Weibull
from srgm_bayes.models.parameters import FAULTS, RATE, Parameter, Params
from srgm_bayes.text import number
from srgm_bayes.wording.findings import Finding, Qualified

BUDGET = FAULTS.named("a", typical=(0.7, 4.0))


class EffortFamily(Model):
    """A curve that rises to the total effort `a`."""

    scale = "a"
    bounded = True

    def peak(self, p: Mapping[str, float]) -> float:
        """The time, from zero on, at which effort is spent fastest."""
        raise NotImplementedError

    def stop(self, p: Params) -> Array:
        """The time at which effort ends."""
        return np.full(np.shape(p["a"]), np.inf)


def _log1p_ratio(x: Array, xp: Namespace) -> Array:
    """ln(1 + x) / x, which is 1 at zero."""
    small = xp.abs(x) < 1e-5
    far = xp.where(small, 1.0, x)
    return xp.where(small, 1 - x / 2, xp.log1p(xp.maximum(far, -1 + 1e-16)) / far)


class Kappa(EffortFamily):
    """W(t) = a (1 - h (1 - k (t - xi) / alpha)^(1/k))^(1/h)

    The four-parameter kappa distribution, flat at 0 or a outside its support.
    """

    name = "kappa"
    mass_at_zero = True
    parameters = (
        BUDGET,
        Parameter("h", (-1.2, 1.2), lower=-math.inf, reach=(-4.0, 4.0)),
        Parameter("k", (-0.7, 0.9), lower=-math.inf, reach=(-4.0, 4.0)),
        Parameter("alpha", (0.1, 2.0), time_power=1),
        Parameter("xi", (-0.3, 1.1), lower=-math.inf, time_power=1, reach=(-9.0, 9.0)),
    )

    def _pieces(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array, Array, Array]:
        h, k, z = p["h"], p["k"], (t - p["xi"]) / p["alpha"]
        log_y = xp.minimum(-z * _log1p_ratio(-k * z, xp), 200.0)
        y, outside = xp.exp(log_y), k * z >= 1
        after = outside & (z > 0)
        before = (outside & (z < 0)) | ((h * y >= 1) & ~after)
        return log_y, -y * _log1p_ratio(-h * y, xp), before, after

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        _, log_share, before, after = self._pieces(t, p, xp)
        return p["a"] * xp.where(before, 0.0, xp.where(after, 1.0, xp.exp(log_share)))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        log_y, log_share, before, after = self._pieces(t, p, xp)
        inside = xp.log(p["a"] / p["alpha"]) + (1 - p["k"]) * log_y + (1 - p["h"]) * log_share
        return xp.where(before | after, -math.inf, inside)

    def stop(self, p: Params) -> Array:
        return np.where(np.asarray(p["k"]) > 0, p["xi"] + p["alpha"] / np.maximum(p["k"], 1e-300), np.inf)

    def peak(self, p: Mapping[str, float]) -> float:
        h, k = p["h"], p["k"]
        if k >= 1:
            return 0.0 if h >= 1 else max(float(self.stop(p)), 0.0)
        if h < 1 and h * k >= 1:
            return max(p["xi"] + p["alpha"] / k, 0.0)
        log_y = -math.log(h) if h >= 1 else math.log((1 - k) / (1 - h * k))
        return max(p["xi"] - p["alpha"] * log_y * float(NUMPY.exprel(k * log_y)), 0.0)


class Logistic(EffortFamily):
    """W(t) = a / (1 + c exp(-b t))"""

    name = "logistic"
    mass_at_zero = True
    parameters = (BUDGET, Parameter("c", (0.5, 100.0)), RATE.named("b", typical=(1.0, 15.0)))

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return p["a"] / (1 + p["c"] * xp.exp(-p["b"] * t))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["a"] * p["b"] * p["c"]) - p["b"] * t - 2 * xp.log1p(p["c"] * xp.exp(-p["b"] * t))

    def peak(self, p: Mapping[str, float]) -> float:
        return max(math.log(p["c"]) / p["b"], 0.0)


class WeibullEffort(EffortFamily, Weibull):
    """W(t) = a (1 - exp(-b t^k))"""

    name = "weibull"
    parameters = (BUDGET, *Weibull.parameters[1:])

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["a"]

    def peak(self, p: Mapping[str, float]) -> float:
        return (max(p["k"] - 1, 0.0) / (p["b"] * p["k"])) ** (1 / p["k"])


class RayleighEffort(EffortFamily, Rayleigh):
    """W(t) = a (1 - exp(-b t^2))"""

    name = "rayleigh"
    parameters = (BUDGET, Rayleigh.parameters[1])

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["a"]

    def peak(self, p: Mapping[str, float]) -> float:
        return (2 * p["b"]) ** -0.5


_KAPPA = Kappa()
FAMILIES: dict[str, tuple[EffortFamily, dict[str, float]]] = {
    "kappa": (_KAPPA, {}),
    "logistic": (Logistic(), {}),
    "rayleigh": (RayleighEffort(), {}),
    "weibull": (WeibullEffort(), {}),
    "generalised_pareto": (_KAPPA, {"h": 1.0}),
    "generalised_extreme_value": (_KAPPA, {"h": 0.0}),
    "generalised_logistic": (_KAPPA, {"h": -1.0}),
    "gumbel": (_KAPPA, {"h": 0.0, "k": 0.0}),
    "exponential": (_KAPPA, {"h": 1.0, "k": 0.0}),
    "uniform": (_KAPPA, {"h": 1.0, "k": 1.0}),
}


def family(name: str) -> tuple[EffortFamily, dict[str, float]]:
    """The family of a named effort curve, and the parameters that the name fixes."""
    key = str(name).strip().lower().replace("-", "_").replace(" ", "_").replace("generalized", "generalised")
    if key not in FAMILIES:
        raise unknown("effort curve", name, FAMILIES)
    return FAMILIES[key]


@dataclass(frozen=True, eq=False, repr=False)
class EffortCurve(Clock, Qualified):
    """A parametric effort curve, from `fit_effort` or `effort_curve`.

    Call it with times for the cumulative effort W(t).

    Attributes
    ----------
    name : str
        The name of the curve.
    params : dict of float
        Its parameters, in the units of the data's time and effort.
    status : str
        "converged", "boundary" or "failed" for a fit, and otherwise "given".
    stop : float
        The time at which effort ends, which is infinite for most curves.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(float(sb.fit_effort(sb.datasets.load("ohba_pl1"), "logistic")(19)))
    47
    """

    name: str
    values: Mapping[str, Array]
    unit: float = 1.0
    status: str = "given"
    findings: tuple[Finding, ...] = ()
    scores: Mapping[str, float | None] = field(default_factory=dict)

    @property
    def _family(self) -> EffortFamily:
        return family(self.name)[0]

    @property
    def params(self) -> dict[str, Any]:
        values = self._family.stretched(self.values, self.unit)
        return {name: value if np.ndim(value) else float(value) for name, value in values.items()}

    def criteria(self) -> dict[str, float | None]:
        """How well the curve follows the recorded effort.

        Returns
        -------
        dict
            The criteria by key, such as "mse".

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> "mse" in sb.fit_effort(sb.datasets.load("ohba_pl1"), "logistic").criteria()
        True
        """
        if not self.scores:
            raise DataError("This curve has no data to be judged on. Pass data= to effort_curve.")
        return dict(self.scores)

    @property
    def peak(self) -> float:
        """The time at which effort is spent fastest."""
        return self._family.peak(self.values) * self.unit

    def __call__(self, t: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self._family.mean(np.maximum(np.divide(t, self.unit), TINY), self.values, NUMPY)

    def rate(self, t: ArrayLike) -> Floats:
        """The effort per unit of time, which is the slope of W(t).

        Parameters
        ----------
        t : float or array of float
            The times, in the data's unit.

        Returns
        -------
        ndarray
            A rate for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> round(float(sb.effort_curve("rayleigh", {"a": 50, "b": 0.01}).rate(10)), 2)
        3.68
        """
        with np.errstate(all="ignore"):
            x = np.maximum(np.divide(t, self.unit), TINY)
            return np.exp(self._family.log_intensity(x, self.values, NUMPY)) / self.unit

    @property
    def budget(self) -> Array:
        return self.values["a"] - self(0.0)

    @property
    def stop(self) -> Array:
        return self._family.stop(self.values) * self.unit

    def take(self, rows: Array) -> Self:
        return replace(self, values={name: v[rows] if np.ndim(v) else v for name, v in self.values.items()})

    def _cards(self) -> list[Card]:
        values = ", ".join(f"{name} = {number(float(np.median(v)), 5)}" for name, v in self.params.items())
        return [Card(f"Effort curve {self.name} ({self.status})", [self._family.formula, values], [], self.warnings)]


def curve_elapsed(family: Model, t: Array, p: Mapping[str, Array], xp: Namespace) -> Array:
    """W(t) - W(0) on any array namespace."""
    return family.mean(t, p, xp) - family.mean(xp.zeros_like(t[..., :1]) + TINY, p, xp)
