"""Fault lifetime models: m(t) = theta F(t), where theta is the expected number of faults in all."""

import math

from srgm_bayes.models import blocks
from srgm_bayes.models.arrays import LARGEST_EXPONENT, Array, Namespace
from srgm_bayes.models.base import LifetimeModel
from srgm_bayes.models.parameters import FAULTS, RATE, SHAPE, Parameter, Params

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
INFLECTION = Parameter("beta", (0.05, 100.0), closed=True, reach=(-22.0, 200.0))
LOCATION = Parameter("mu", (-1.5, 2.0), lower=-math.inf, time_power=1, reach=(-13.0, 13.0))
SPREAD = Parameter("sigma", (0.08, 2.5), time_power=1, reach=(-12.0, 7.0))
FAR_RATE = RATE.named("b", reach=(-500.0, 22.0))


class GoelOkumoto(LifetimeModel):
    """m(t) = theta (1 - exp(-b t))

    Each fault is found at the constant rate b.
    """

    name = "goel_okumoto"
    aliases = ("GO", "exponential")
    parameters = (FAULTS, RATE)
    log_linear = True

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p["b"] * t

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["b"]) - p["b"] * t


class DelayedS(LifetimeModel):
    """m(t) = theta (1 - (1 + b t) exp(-b t))

    A fault is first noticed and then isolated, each at rate b.
    """

    name = "delayed_s"
    aliases = ("DS", "erlang")
    parameters = (FAULTS, RATE.named("b", typical=(0.4, 30.0)))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log1p_minus(p["b"] * t)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return 2 * xp.log(p["b"]) + xp.log(t) - p["b"] * t


class Gamma(LifetimeModel):
    """m(t) = theta P(k, b t), with P the regularised incomplete gamma function

    A fault passes k stages, each at rate b.
    """

    name = "gamma"
    parameters = (FAULTS, RATE.named("b", typical=(0.15, 30.0)), SHAPE.named("k", typical=(0.35, 5.0)))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log_gamma_tail(p["k"], p["b"] * t)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        b, k = p["b"], p["k"]
        return k * xp.log(b) - xp.gammaln(k) + (k - 1) * xp.log(t) - b * t


class InflectionS(LifetimeModel):
    """m(t) = theta (1 - exp(-b t)) / (1 + beta exp(-b t))

    The detection rate climbs to b; a larger beta means a slower start.
    """

    name = "inflection_s"
    aliases = ("IS", "truncated_logistic")
    parameters = (FAULTS, RATE.named("b", typical=(0.4, 25.0)), INFLECTION)

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -blocks.ramp(p["b"] * t, p["beta"], xp)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        return xp.log(p["b"]) + xp.log1p(p["beta"]) - x + 2 * blocks.log_ramp_slope(x, p["beta"], xp)


class Rayleigh(LifetimeModel):
    """m(t) = theta (1 - exp(-b t^2))

    The detection rate, 2 b t, rises in proportion to time.
    """

    name = "rayleigh"
    parameters = (FAULTS, RATE.named("b", time_power=-2))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p["b"] * t * t

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(2 * p["b"]) + xp.log(t) - p["b"] * t * t


class Weibull(LifetimeModel):
    """m(t) = theta (1 - exp(-b t^k))

    The detection rate rises with time for k > 1 and falls for k < 1.
    """

    name = "weibull"
    parameters = (FAULTS, RATE.named("b", power_of="k", reach=(-22.0, 200.0)), SHAPE)

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -xp.capped_exp(xp.log(p["b"]) + p["k"] * xp.log(t))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["b"] * p["k"]) + (p["k"] - 1) * xp.log(t) + self.log_survival(t, p, xp)


class LogLogistic(LifetimeModel):
    """m(t) = theta (b t)^k / (1 + (b t)^k)

    Half of the faults are found by 1 / b; k sets how steeply.
    """

    name = "log_logistic"
    parameters = (FAULTS, FAR_RATE, SHAPE.named("k", typical=(0.45, 4.5)))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -xp.softplus(p["k"] * (xp.log(p["b"]) + xp.log(t)))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        z = p["k"] * (xp.log(p["b"]) + xp.log(t))
        return xp.log(p["k"]) - xp.log(t) + z - 2 * xp.softplus(z)


class InverseWeibull(LifetimeModel):
    """m(t) = theta exp(-(b t)^-k)

    A quiet start, then a long tail; 37% of the faults are found by 1 / b.
    """

    name = "inverse_weibull"
    parameters: tuple[Parameter, ...] = (
        FAULTS,
        FAR_RATE.named("b", typical=(0.1, 40.0)),
        SHAPE.named("k", typical=(0.25, 3.0)),
    )

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log_gumbel_tail(-p.get("k", 1.0) * (xp.log(p["b"]) + xp.log(t)))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        z = -p.get("k", 1.0) * (xp.log(p["b"]) + xp.log(t))
        return xp.log(p.get("k", 1.0)) - xp.log(t) + z - xp.capped_exp(z)


class InverseExponential(InverseWeibull):
    """m(t) = theta exp(-1 / (b t))

    The inverse Weibull model with k = 1.
    """

    name = "inverse_exponential"
    parameters = (FAULTS, RATE.named("b", typical=(0.4, 40.0)))


class ExponentialPower(LifetimeModel):
    """m(t) = theta (1 - exp(1 - exp(b t^k)))

    The detection rate ends up rising faster than any power of time, so the curve levels off abruptly.
    """

    name = "exponential_power"
    parameters = (FAULTS, RATE.named("b", typical=(0.1, 4.0), power_of="k"), SHAPE)

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -xp.expm1(self._exponent(t, p, xp))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        y = self._exponent(t, p, xp)
        return xp.log(p["b"] * p["k"]) + (p["k"] - 1) * xp.log(t) + y - xp.expm1(y)

    def _exponent(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.minimum(p["b"] * xp.capped_exp(p["k"] * xp.log(t)), LARGEST_EXPONENT)


class DetectionIsolation(LifetimeModel):
    """m(t) = theta (1 - (r1 exp(-r2 t) - r2 exp(-r1 t)) / (r1 - r2))

    Detection and isolation have their own rates. The curve is the same with the two swapped.
    """

    name = "detection_isolation"
    parameters = (
        FAULTS,
        RATE.named("r1", typical=(0.2, 20.0)),
        RATE.named("r2", typical=(1.0, 300.0), prior_above="r1"),
    )

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return blocks.two_stage_log_survival(t, p["r1"], p["r2"], xp)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return blocks.two_stage_log_density(t, p["r1"], p["r2"], xp)


class Lomax(LifetimeModel):
    """m(t) = theta (1 - (1 + b t)^-k)

    Faults differ in how easily they are found: their rates are gamma distributed with shape k and scale b.
    """

    name = "lomax"
    aliases = ("pareto2",)
    parameters = (FAULTS, RATE.named("b", typical=(0.05, 30.0)), Parameter("k", (0.15, 15.0)))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p["k"] * xp.log1p(p["b"] * t)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["b"] * p["k"]) - (p["k"] + 1) * xp.log1p(p["b"] * t)


class Lognormal(LifetimeModel):
    """m(t) = theta Phi((ln t - mu) / sigma)

    Half of the faults are found by exp(mu); sigma is the spread of the log times.
    """

    name = "lognormal"
    parameters = (
        FAULTS,
        LOCATION.named("mu", typical=(-2.5, 2.0), acts_as="log"),
        SPREAD.named("sigma", typical=(0.35, 3.5), time_power=0),
    )

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log_ndtr((p["mu"] - xp.log(t)) / p["sigma"])

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        z = (xp.log(t) - p["mu"]) / p["sigma"]
        return -z * z / 2 - xp.log(t) - (xp.log(p["sigma"]) + LOG_ROOT_TWO_PI)


class TruncatedNormal(LifetimeModel):
    """m(t) = theta (G(t) - G(0)) / (1 - G(0)), with G(t) = Phi((t - mu) / sigma)

    The intensity is a bell curve that peaks at mu.
    """

    name = "truncated_normal"
    parameters = (FAULTS, LOCATION, SPREAD)

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log_ndtr((p["mu"] - t) / p["sigma"]) - xp.log_ndtr(p["mu"] / p["sigma"])

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        z = (t - p["mu"]) / p["sigma"]
        return -z * z / 2 - (xp.log(p["sigma"]) + LOG_ROOT_TWO_PI + xp.log_ndtr(p["mu"] / p["sigma"]))


class TruncatedGumbelMax(LifetimeModel):
    """m(t) = theta (G(t) - G(0)) / (1 - G(0)), with G(t) = exp(-exp(-(t - mu) / sigma))

    The intensity peaks at mu, rising quickly and falling slowly.
    """

    name = "truncated_gumbel_max"
    parameters = (FAULTS, LOCATION, SPREAD)

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log_gumbel_tail((p["mu"] - t) / p["sigma"]) - xp.log_gumbel_tail(p["mu"] / p["sigma"])

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        z = (p["mu"] - t) / p["sigma"]
        return z - xp.capped_exp(z) - (xp.log(p["sigma"]) + xp.log_gumbel_tail(p["mu"] / p["sigma"]))


class TruncatedGumbelMin(LifetimeModel):
    """m(t) = theta (G(t) - G(0)) / (1 - G(0)), with G(t) = 1 - exp(-exp((t - mu) / sigma))

    The intensity peaks at mu, rising slowly and falling quickly.
    """

    name = "truncated_gumbel_min"
    parameters = (FAULTS, LOCATION, SPREAD.named("sigma", typical=(0.15, 4.0), reach=(-12.0, 10.0)))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -xp.capped_exp(xp.log_expm1(t / p["sigma"]) - p["mu"] / p["sigma"])

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return (t - p["mu"]) / p["sigma"] - xp.log(p["sigma"]) + self.log_survival(t, p, xp)
