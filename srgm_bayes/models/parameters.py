"""What a model declares about each parameter: its domain, its typical range and how it depends on the time unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import Array, Namespace

Params: TypeAlias = Mapping[str, Array]
NORMAL_95 = 1.959964


@dataclass(frozen=True)
class Parameter:
    """One parameter of a model, for `models.custom`.

    Parameters
    ----------
    name : str
        Its name in `params`, `fixed` and `priors`.
    typical : (float, float), optional
        The range that holds 95% of its default prior, with time in units of the log's length. For a parameter that
        counts faults, it is a multiple of the failures seen.
    lower : float, default 0.0
        The lower end of its domain.
    upper : float, default inf
        The upper end of its domain.
    time_power : float, default 0.0
        Its dimension: -1 for a rate, 1 for a time and 0 for a pure number.
    counts_faults : bool, default False
        Whether it grows in proportion to the number of faults.
    closed : bool, default False
        Whether the finite ends belong to the domain.
    above : str, optional
        Another parameter that bounds it from below.
    below : str, optional
        Another parameter that bounds it from above.
    prior_above : str, optional
        Another parameter with which it can be swapped. The default prior keeps this one the larger.
    power_of : str, optional
        A parameter that multiplies `time_power`, as k does for b in b t^k.
    acts_as : {"value", "log", "base"}, default "value"
        "log" if it is the logarithm of a quantity with that dimension, and "base" if its own logarithm has the
        dimension.
    reach : (float, float), optional
        How far the search may go on the unconstrained scale, downwards and upwards.
    per_fault : bool, default False
        Whether it falls in proportion to the number of faults.

    Attributes
    ----------
    domain : str
        Its domain as an inequality.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.Parameter("b", typical=(0.3, 8), time_power=-1).domain
    'b > 0'
    """

    name: str
    typical: tuple[float, float] = (0.1, 10.0)
    lower: float = 0.0
    upper: float = math.inf
    time_power: float = 0.0
    counts_faults: bool = False
    closed: bool = False
    above: str | None = None
    below: str | None = None
    prior_above: str | None = None
    power_of: str | None = None
    acts_as: str = "value"
    reach: tuple[float, float] = (-22.0, 22.0)
    per_fault: bool = False

    def __post_init__(self) -> None:
        if not self.lower < self.typical[0] < self.typical[1] < self.upper:
            raise DataError(f"The typical range of {self.name}, {self.typical}, must lie inside its domain.")

    def named(self, name: str, **changes: Any) -> "Parameter":
        return replace(self, name=name, **changes)

    @property
    def domain(self) -> str:
        more, less = (">=", "<=") if self.closed else (">", "<")
        low = self.above or (f"{self.lower:g}" if math.isfinite(self.lower) else "")
        high = self.below or (f"{self.upper:g}" if math.isfinite(self.upper) else "")
        if low and high:
            return f"{low} {less} {self.name} {less} {high}"
        return f"{self.name} {more} {low}" if low else f"{self.name} {less} {high}" if high else f"{self.name} real"

    def admits(self, value: float, others: Mapping[str, float]) -> bool:
        low, high = others.get(self.above or "", self.lower), others.get(self.below or "", self.upper)
        return low <= value <= high if self.closed else low < value < high

    def constrain(self, u: Array, others: Params, xp: Namespace) -> Array:
        """The value at the unconstrained coordinate `u`, within the bounds set by any of `others`."""
        has_low = self.above in others or math.isfinite(self.lower)
        has_high = self.below in others or math.isfinite(self.upper)
        low, high = others.get(self.above or "", self.lower), others.get(self.below or "", self.upper)
        if has_low and has_high:
            return low + (high - low) / (1 + xp.exp(-u))
        return low + xp.exp(u) if has_low else high - xp.exp(-u) if has_high else xp.sinh(u)

    def unconstrain(self, value: float) -> float:
        """The inverse of `constrain` where no other parameter sets a bound."""
        low = math.log(max(value - self.lower, 1e-300)) if math.isfinite(self.lower) else None
        high = math.log(max(self.upper - value, 1e-300)) if math.isfinite(self.upper) else None
        return math.asinh(value) if low is None and high is None else (low or 0.0) - (high or 0.0)

    def stretched(self, value: Array, others: Params, log_factor: Array, xp: Namespace) -> Array:
        """The value that gives the same curve once all times are multiplied by exp(log_factor)."""
        if not self.time_power:
            return value
        shift = self.time_power * log_factor * (others[self.power_of] if self.power_of else 1.0)
        if self.acts_as == "log":
            return value + shift
        factor = xp.exp(xp.clip(shift, -700.0, 700.0))
        return xp.exp(xp.minimum(xp.log(value) * factor, 700.0)) if self.acts_as == "base" else value * factor


FAULTS = Parameter("theta", (0.5, 6.0), counts_faults=True)
RATE = Parameter("b", (0.15, 20.0), time_power=-1)
SHAPE = Parameter("k", (0.35, 3.5), reach=(-9.0, 7.0))
# A working parameter whose logarithm is standard normal under the default prior.
STANDARD = Parameter("z", (math.exp(-NORMAL_95), math.exp(NORMAL_95)), reach=(-7.0, 7.0))
