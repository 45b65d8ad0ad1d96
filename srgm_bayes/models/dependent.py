"""Models in which one failure leads to others. Both start with failures already found at time zero."""

from srgm_bayes.models import blocks
from srgm_bayes.models.arrays import Array, Namespace
from srgm_bayes.models.base import LifetimeModel
from srgm_bayes.models.parameters import FAULTS, RATE, Parameter, Params

HEAD_START = FAULTS.named("h", typical=(0.01, 1.5))


class _DependentFailures(LifetimeModel):
    """The log odds that a fault has been found start at ln(h / theta) and rise along a ramp."""

    scale = None
    mass_at_zero = True

    def _ramp(self, p: Params) -> tuple[Array, Array]:
        """The ramp's multiplier and its inflection constant."""
        raise NotImplementedError

    def _log_odds(self, t: Array, p: Params, xp: Namespace) -> Array:
        power, inflection = self._ramp(p)
        return power * blocks.ramp(p["b"] * t, inflection, xp) + xp.log(p["h"] / p["theta"])

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -xp.softplus(self._log_odds(t, p, xp))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        (power, inflection), odds = self._ramp(p), self._log_odds(t, p, xp)
        slope = xp.log(power * p["b"]) + blocks.log_ramp_slope(p["b"] * t, inflection, xp)
        return slope - xp.softplus(odds) - xp.softplus(-odds)


class LeeDependent(_DependentFailures):
    """m(t) = theta / (1 + (theta / h) ((b + c) / (c + b exp(b t)))^(theta / b))

    h sets the failures at time zero, and b and c how detection speeds up. The curve depends on the time unit.
    """

    name = "lee_dependent"
    aliases = ("DPF",)
    parameters = (FAULTS, RATE.named("b", typical=(0.05, 10.0)), Parameter("c", (0.5, 500.0)), HEAD_START)
    unit_free = False

    def _ramp(self, p: Params) -> tuple[Array, Array]:
        return p["theta"] / p["b"], p["c"] / p["b"]


class KimDependent(_DependentFailures):
    """m(t) = theta / (1 + (theta / h) ((1 + c) / (c + exp(b t)))^theta)

    h sets the failures at time zero, and b and c how detection speeds up.
    """

    name = "kim_dependent"
    parameters = (FAULTS, RATE.named("b", typical=(0.05, 10.0)), Parameter("c", (0.5, 500.0), closed=True), HEAD_START)

    def _ramp(self, p: Params) -> tuple[Array, Array]:
        return p["theta"], p["c"]
