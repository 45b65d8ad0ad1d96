"""Models in which faults need not run out."""

import math
from collections.abc import Mapping

import numpy as np

from srgm_bayes.models import blocks
from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.lifetimes import INFLECTION
from srgm_bayes.models.parameters import FAULTS, RATE, SHAPE, Parameter, Params

FAILURE_RATE = FAULTS.named("rate", time_power=-1)
NEW_FAULTS = Parameter("alpha", (0.005, 2.0), time_power=-1, closed=True)


class Constant(Model):
    """m(t) = rate t

    No growth: the yardstick for every other model.
    """

    name = "constant"
    parameters = (FAILURE_RATE,)
    scale = "rate"

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return p["rate"] * t

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["rate"]) + xp.zeros_like(t)


class MusaOkumoto(Model):
    """m(t) = theta ln(1 + b t)

    The intensity starts at theta b and falls by a factor e for every theta failures.
    """

    name = "musa_okumoto"
    parameters = (FAULTS, RATE.named("b", typical=(0.15, 200.0)))

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return p["theta"] * xp.log1p(p["b"] * t)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["theta"] * p["b"]) - xp.log1p(p["b"] * t)


class PowerLaw(Model):
    """m(t) = theta t^k

    Reliability grows for k < 1.
    """

    name = "power_law"
    aliases = ("crow_amsaa", "duane")
    parameters = (FAULTS.named("theta", time_power=-1, power_of="k"), SHAPE.named("k", typical=(0.2, 2.5)))

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return p["theta"] * xp.capped_exp(p["k"] * xp.log(t))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["theta"] * p["k"]) + (p["k"] - 1) * xp.log(t)


class LogLinear(Model):
    """m(t) = rate (exp(b t) - 1) / b

    The intensity starts at rate and changes exponentially. Faults are finite only for b < 0.
    """

    name = "log_linear"
    aliases = ("cox_lewis",)
    parameters = (FAILURE_RATE, Parameter("b", (-15.0, 4.0), lower=-math.inf, time_power=-1, reach=(-22.0, 6.3)))
    scale = "rate"
    bounded = None

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return p["rate"] * t * xp.exprel(p["b"] * t)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["rate"]) + xp.within_cap(p["b"] * t)

    def log_increment(self, start: Array, stop: Array, p: Params, xp: Namespace) -> Array:
        return self.log_intensity(start, p, xp) + xp.safe_log((stop - start) * xp.exprel(p["b"] * (stop - start)))

    def log_interval_means(self, ends: Array, p: Params, xp: Namespace) -> Array:
        return self.log_increment(xp.previous(ends), ends, p, xp)

    def remaining(self, t: Array, p: Params) -> Array:
        return np.where(p["b"] < 0, p["rate"] * np.exp(p["b"] * t) / np.abs(p["b"]), np.inf)


class _FaultsIntroduced(Model):
    """Fixes bring in new faults at a rate set by alpha, so faults are finite only at alpha = 0."""

    def remaining(self, t: Array, p: Params) -> Array:
        tail = np.exp(-blocks.ramp(p["b"] * t, p.get("beta", 0.0), NUMPY))
        return np.where(p["alpha"] > 0, np.inf, p["theta"] * tail)


class YamadaImperfect1(_FaultsIntroduced):
    """m(t) = theta b / (alpha + b) (exp(alpha t) - exp(-b t))

    Faults are found at rate b while their number grows exponentially at rate alpha.
    """

    name = "yamada_imperfect_1"
    aliases = ("YID1",)
    parameters = (FAULTS, RATE, NEW_FAULTS)

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        both = p["alpha"] + p["b"]
        return -p["theta"] * p["b"] / both * xp.capped_exp(p["alpha"] * t) * xp.expm1(-both * t)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        b, alpha = p["b"], p["alpha"]
        introduced = xp.safe_log(alpha) + xp.within_cap(alpha * t)
        return xp.log(p["theta"] * b / (alpha + b)) + xp.log_add(introduced, xp.log(b) - b * t)


class YamadaImperfect2(_FaultsIntroduced):
    """m(t) = theta (1 - exp(-b t)) (1 - alpha / b) + alpha theta t

    Faults are found at rate b while their number grows linearly at rate alpha.
    """

    name = "yamada_imperfect_2"
    aliases = ("YID2",)
    parameters: tuple[Parameter, ...] = (FAULTS, RATE, NEW_FAULTS)

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        return -p["theta"] * (xp.expm1(-x) + p["alpha"] * t * xp.exprel_minus_one(-x))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        return xp.log(p["theta"]) + xp.log_add(xp.log(p["b"]) - x, xp.safe_log(-p["alpha"] * xp.expm1(-x)))


class PhamNordmannZhang(YamadaImperfect2):
    """m(t) = (theta (1 - exp(-b t)) (1 - alpha / b) + alpha theta t) / (1 + beta exp(-b t))

    Linear growth of the faults at rate alpha, with the slow start of inflection_s.
    """

    name = "pham_nordmann_zhang"
    aliases = ("PNZ",)
    parameters = (FAULTS, RATE.named("b", typical=(0.4, 25.0)), NEW_FAULTS, INFLECTION)

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return super().mean(t, p, xp) / (1 + p["beta"] * xp.exp(-p["b"] * t))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        learning = xp.safe_log(self.mean(t, p, xp) * p["beta"] * p["b"]) - x
        return xp.log_add(super().log_intensity(t, p, xp), learning) + blocks.log_ramp_slope(x, p["beta"], xp)


class PhamIfd(Model):
    """m(t) = theta (1 - exp(-b t)) (1 + (b + d) t + b d t^2)

    Imperfect fault detection, with detection rate b and a second rate d.
    """

    name = "pham_ifd"
    aliases = ("IFD",)
    parameters = (FAULTS, RATE.named("b", typical=(0.05, 50.0)), NEW_FAULTS.named("d"))

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p["theta"] * xp.expm1(-p["b"] * t) * (1 + p["b"] * t) * (1 + p["d"] * t)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        b, d, x = p["b"], p["d"], p["b"] * t
        return xp.log(p["theta"] * (b * xp.exp(-x) * (1 + x) * (1 + d * t) - xp.expm1(-x) * (b + d + 2 * d * x)))


class PhamDependent1(Model):
    """m(t) = alpha (1 + beta t) (beta t + exp(-beta t) - 1)

    The fault content and the detection rate both rise with beta t, so the intensity never falls.
    """

    name = "pham_dependent_1"
    aliases = ("DP1",)
    # The curve is a parabola for both tiny and huge beta. A prior that spans both would give two modes.
    parameters = (FAULTS.named("alpha"), RATE.named("beta", typical=(2.0, 200.0)))
    starts = ({"beta": 0.3},)
    scale = "alpha"

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["beta"] * t
        return -p["alpha"] * (1 + x) * x * xp.exprel_minus_one(-x)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["alpha"] * p["beta"] ** 2) + xp.log(t * (2 - xp.exp(-p["beta"] * t)))


class PhamDependent2(Model):
    """m(t) = (gamma t + 1) (m0 D / (gamma t0 + 1) + alpha (gamma t - 1 + (1 - gamma t0) D)),
    with D = exp(-gamma (t - t0))

    pham_dependent_1 made to pass through m0 at time t0. It is valid where 0 <= m(0) <= alpha.
    """

    name = "pham_dependent_2"
    aliases = ("DP2",)
    parameters = (
        FAULTS.named("alpha"),
        RATE.named("gamma"),
        Parameter("t0", (0.001, 0.01), time_power=1, closed=True),
        FAULTS.named("m0", typical=(0.02, 20.0), below="alpha", closed=True),
    )
    scale = "alpha"
    redundant = {"t0": (0.0, ("m0",))}
    mass_at_zero = True

    def _start(self, p: Params, xp: Namespace) -> Array:
        s = p["gamma"] * p["t0"]
        return xp.capped_exp(s) * (p["m0"] / (1 + s) + p["alpha"] * s * xp.exprel_minus_one(-s))

    def _valid_start(self, p: Params, xp: Namespace) -> Array:
        # Fits hold t0 at zero. The general form would send PyTensor's simplifier into an endless loop there.
        at_zero = isinstance(p["t0"], float) and p["t0"] == 0
        return xp.clip(p["m0"] if at_zero else self._start(p, xp), 0.0, p["alpha"])

    def objection(self, p: Mapping[str, float]) -> str | None:
        start = float(self._start(p, NUMPY))
        return None if 0 <= start <= p["alpha"] * (1 + 1e-9) else f"m(0) is {start:g}, but it must lie in [0, alpha]"

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["gamma"] * t
        return (1 + x) * (self._valid_start(p, xp) * xp.exp(-x) - p["alpha"] * x * xp.exprel_minus_one(-x))

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        x, start = p["gamma"] * t, self._valid_start(p, xp)
        return xp.log(p["gamma"] * x) + xp.safe_log(p["alpha"] - start - (p["alpha"] + start) * xp.expm1(-x))
