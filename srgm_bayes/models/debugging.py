"""Finite-fault models of imperfect debugging, testing effort and uncertain operating environments."""

import math

from srgm_bayes.models import blocks
from srgm_bayes.models.arrays import Array, Namespace
from srgm_bayes.models.base import LifetimeModel
from srgm_bayes.models.lifetimes import INFLECTION
from srgm_bayes.models.parameters import FAULTS, RATE, SHAPE, Parameter, Params

LEARNING_RATE = RATE.named("b", typical=(0.5, 40.0))
ENVIRONMENT = Parameter("alpha", (0.2, 10.0))


class HossainDahiya(LifetimeModel):
    """m(t) = ln((exp(theta) - c) / (exp(theta exp(-b t)) - c))

    goel_okumoto with a correction c that matters only once few faults remain.
    """

    name = "hossain_dahiya"
    aliases = ("HDGO",)
    parameters = (FAULTS, RATE, Parameter("c", (-2.0, 0.9), lower=-math.inf, upper=1.0))
    scale = None

    def total(self, p: Params, xp: Namespace) -> Array:
        return xp.softplus(xp.log_expm1(p["theta"]) - xp.log1p(-p["c"]))

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        theta, c, x = p["theta"], p["c"], p["b"] * t
        left = theta * xp.exp(-x)
        found = -theta * xp.expm1(-x)
        found += xp.log1p(-c * xp.exp(-left) * xp.expm1(-found) / self._damping(left, c, xp))
        z = xp.log(theta) - x + left + xp.log(xp.exprel(-left)) - xp.log1p(-c)
        log_left = xp.where(z < -35, z, xp.log(xp.softplus(xp.maximum(z, -36.0))))
        return xp.log_survival(found / self.total(p, xp), log_left - xp.log(self.total(p, xp)))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        damping = self._damping(p["theta"] * xp.exp(-x), p["c"], xp)
        return xp.log(p["theta"] * p["b"] / self.total(p, xp)) - x - xp.log(damping)

    def _damping(self, left: Array, c: Array, xp: Namespace) -> Array:
        return (1 - c) * xp.exp(-left) - xp.expm1(-left)


class ZhangTengPham(LifetimeModel):
    """m(t) = theta / (p - beta) (1 - ((1 + alpha) E / (1 + alpha E))^(c (p - beta) / b)), with E = exp(-b t)

    A fix succeeds with efficiency p and adds beta faults. The detection rate climbs to c, as set by b and alpha.
    """

    name = "zhang_teng_pham"
    aliases = ("ZFR",)
    parameters = (
        FAULTS,
        LEARNING_RATE,
        INFLECTION.named("alpha"),
        Parameter("beta", (0.01, 1.0), closed=True, below="p"),
        RATE.named("c", typical=(0.3, 40.0), reach=(-22.0, 40.0)),
        Parameter("p", above="beta"),
    )
    redundant = {"beta": (0.0, ("p",)), "p": (1.0, ("theta", "c", "beta"))}

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["theta"] / (p["p"] - p["beta"])

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p["c"] * (p["p"] - p["beta"]) / p["b"] * blocks.ramp(p["b"] * t, p["alpha"], xp)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        hazard = xp.log(p["c"] * (p["p"] - p["beta"])) + blocks.log_ramp_slope(p["b"] * t, p["alpha"], xp)
        return hazard + self.log_survival(t, p, xp)


class YamadaExponential(LifetimeModel):
    """m(t) = theta (1 - exp(-gamma alpha (1 - exp(-beta t))))

    A total effort alpha is spent at rate beta, and finds faults at gamma per unit. Some faults are never found.
    """

    name = "yamada_exponential"
    aliases = ("YE",)
    parameters = (FAULTS, Parameter("alpha", (0.2, 15.0)), RATE.named("beta", typical=(0.05, 10.0)), Parameter("gamma"))
    redundant = {"gamma": (1.0, ("alpha",))}

    def _spending(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        """The exponent of the effort curve, and the logarithm of its slope."""
        return p["beta"] * t, xp.log(p["beta"])

    def total(self, p: Params, xp: Namespace) -> Array:
        return -p["theta"] * xp.expm1(-p["gamma"] * p["alpha"])

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        x, reach = self._spending(t, p, xp)[0], p["gamma"] * p["alpha"]
        missed = reach * xp.expm1(-x)
        tail = missed - x + xp.log(xp.exprel(-reach * xp.exp(-x)) / xp.exprel(-reach))
        return xp.log_survival(xp.expm1(missed) / xp.expm1(-reach), tail)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        (x, log_slope), reach = self._spending(t, p, xp), p["gamma"] * p["alpha"]
        return log_slope - x + reach * xp.expm1(-x) - xp.log(xp.exprel(-reach))


class YamadaRayleigh(YamadaExponential):
    """m(t) = theta (1 - exp(-gamma alpha (1 - exp(-beta t^2 / 2))))

    yamada_exponential with effort that builds up and then tails off.
    """

    name = "yamada_rayleigh"
    aliases = ("YR",)
    parameters = (FAULTS, Parameter("alpha", (0.2, 15.0)), RATE.named("beta", time_power=-2), Parameter("gamma"))

    def _spending(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        return p["beta"] * t * t / 2, xp.log(p["beta"]) + xp.log(t)


class _TwoPools(LifetimeModel):
    """Some faults are there from the start; the rest appear at a second rate. Both kinds are found at rate b."""

    def _pools(self, p: Params) -> tuple[Array, Array, Array]:
        """The share present at the start, the share that appears later, and the rate at which it does."""
        raise NotImplementedError

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        first, later, rate = self._pools(p)
        x, delayed = p["b"] * t, blocks.two_stage_log_survival(t, p["b"], rate, xp)
        tail = xp.log_add(xp.safe_log(first) - x, xp.log(later) + delayed)
        return xp.log_survival(-first * xp.expm1(-x) - later * xp.expm1(delayed), tail)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        first, later, rate = self._pools(p)
        delayed = xp.log(later) + blocks.two_stage_log_density(t, p["b"], rate, xp)
        return xp.log_add(xp.safe_log(first * p["b"]) - p["b"] * t, delayed)


class PhamZhang(_TwoPools):
    """m(t) = ((c + theta) (1 - E) - theta b / (b - alpha) (exp(-alpha t) - E)) / (1 + beta E), with E = exp(-b t)

    There are c faults at the start and theta more appear at rate alpha; b and beta are as in inflection_s.
    """

    name = "pham_zhang"
    aliases = ("PZ",)
    parameters = (
        FAULTS,
        RATE.named("b", typical=(0.5, 60.0)),
        RATE.named("alpha"),
        INFLECTION.named("beta", typical=(0.05, 30.0)),
        FAULTS.named("c", typical=(0.1, 15.0), closed=True),
    )

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["theta"] + p["c"]

    def _pools(self, p: Params) -> tuple[Array, Array, Array]:
        return p["c"] / (p["theta"] + p["c"]), p["theta"] / (p["theta"] + p["c"]), p["alpha"]

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        x, plain = p["b"] * t, super().log_survival(t, p, xp)
        slope = blocks.log_ramp_slope(x, p["beta"], xp)
        return xp.log_survival(-xp.expm1(plain) * xp.exp(slope), xp.log_add(plain, xp.safe_log(p["beta"]) - x) + slope)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        x, found = p["b"] * t, -xp.expm1(super().log_survival(t, p, xp))
        slope = blocks.log_ramp_slope(x, p["beta"], xp)
        return xp.log_add(super().log_density(t, p, xp), xp.safe_log(found * p["beta"] * p["b"]) - x + slope) + slope


class RoyMahapatraDey(_TwoPools):
    """m(t) = theta alpha (1 - exp(-b t)) - theta b / (b - beta) (exp(-beta t) - exp(-b t))

    The fault content rises to theta alpha at rate beta, and faults are found at rate b.
    """

    name = "roy_mahapatra_dey"
    aliases = ("RMD",)
    parameters = (
        FAULTS,
        RATE.named("b", typical=(0.5, 60.0)),
        Parameter("alpha", (1.05, 15.0), lower=1.0, closed=True),
        RATE.named("beta"),
    )

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["theta"] * p["alpha"]

    def _pools(self, p: Params) -> tuple[Array, Array, Array]:
        return (p["alpha"] - 1) / p["alpha"], 1 / p["alpha"], p["beta"]


class _RandomEnvironment(LifetimeModel):
    """The cumulative hazard H(t) is multiplied by a gamma variable, which gives 1 - F = (1 + H)^-alpha."""

    def _log_hazard(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        """ln H(t) and ln H'(t)."""
        raise NotImplementedError

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p.get("alpha", 1.0) * xp.softplus(self._log_hazard(t, p, xp)[0])

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        level, slope = self._log_hazard(t, p, xp)
        return xp.log(p.get("alpha", 1.0)) + slope - (p.get("alpha", 1.0) + 1) * xp.softplus(level)


def _scaled_ramp(t: Array, factor: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
    x = p["b"] * t
    return xp.safe_log(factor * blocks.ramp(x, p["c"], xp)), xp.log(factor * p["b"]) + blocks.log_ramp_slope(
        x, p["c"], xp
    )


class TengPham(_RandomEnvironment):
    """m(t) = theta / (p - q) (1 - (beta / (beta + (p - q) ln((c + exp(b t)) / (c + 1))))^alpha)

    A fix succeeds with efficiency p and adds q faults, in an environment that is gamma(alpha, beta) distributed.
    """

    name = "teng_pham"
    aliases = ("TP",)
    parameters = (
        FAULTS,
        LEARNING_RATE,
        ENVIRONMENT,
        Parameter("beta", (0.2, 20.0), reach=(-200.0, 22.0)),
        INFLECTION.named("c"),
        Parameter("p", above="q"),
        Parameter("q", (0.01, 1.0), closed=True, below="p"),
    )
    redundant = {"q": (0.0, ("p",)), "p": (1.0, ("theta", "beta", "q"))}
    # With alpha and beta near zero the curve jumps at once, and later rises a second time.
    starts = tuple({"b": b, "alpha": 0.03, "beta": 1e-7 / c, "c": c} for b in (10.0, 50.0) for c in (10.0, 1e6))

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["theta"] / (p["p"] - p["q"])

    def _log_hazard(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        return _scaled_ramp(t, (p["p"] - p["q"]) / p["beta"], p, xp)


class ThreeParameter(_RandomEnvironment):
    """m(t) = theta (1 - beta / (beta - (a / b) ln((1 + c) E / (1 + c E)))), with E = exp(-b t)

    The detection rate climbs to a, as set by b and c, in an environment that is exponential with rate beta.
    """

    name = "three_parameter"
    aliases = ("3P",)
    parameters = (
        RATE.named("a", typical=(0.3, 60.0), reach=(-22.0, 40.0)),
        LEARNING_RATE,
        Parameter("beta"),
        FAULTS,
        INFLECTION.named("c"),
    )
    redundant = {"beta": (1.0, ("a",))}

    def _log_hazard(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        return _scaled_ramp(t, p["a"] / (p["b"] * p["beta"]), p, xp)


class Vtub(_RandomEnvironment):
    """m(t) = theta (1 - (beta / (beta + a^(t^b) - 1))^alpha)

    The detection rate, set by a and b, can fall and then rise, in a gamma(alpha, beta) environment.
    """

    name = "vtub"
    parameters = (
        Parameter("a", (1.2, 200.0), lower=1.0, time_power=-1, power_of="b", acts_as="base", reach=(-12.0, 600.0)),
        SHAPE.named("b"),
        ENVIRONMENT,
        Parameter("beta", (0.2, 50.0), reach=(-200.0, 100.0)),
        FAULTS,
    )
    # With alpha and beta near zero the curve jumps at once and then follows a Weibull shape.
    starts = tuple({"a": math.exp(y), "b": b, "alpha": 2 / y, "beta": 1e-7} for y in (20, 200) for b in (1.0, 3.0))

    def _log_hazard(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        log_y = xp.log(xp.log(p["a"])) + p["b"] * xp.log(t)
        y = xp.exp(xp.minimum(log_y, 25.0))
        level = log_y + y - xp.log(p["beta"])
        return level + xp.log(xp.exprel(-y)), level + xp.log(p["b"]) - xp.log(t)


class TestingCoverage(_RandomEnvironment):
    """m(t) = theta (1 - (beta / (beta + (a t)^b))^alpha)

    Coverage follows a Weibull curve with rate a and shape b, in a gamma(alpha, beta) environment.
    """

    name = "testing_coverage"
    aliases = ("TC",)
    parameters = (RATE.named("a", reach=(-100.0, 22.0)), SHAPE.named("b"), ENVIRONMENT, Parameter("beta"), FAULTS)
    redundant = {"beta": (1.0, ("a",))}

    def _log_hazard(self, t: Array, p: Params, xp: Namespace) -> tuple[Array, Array]:
        level = p["b"] * (xp.log(p["a"]) + xp.log(t)) - xp.log(p["beta"])
        return level, level + xp.log(p["b"]) - xp.log(t)


class KapurImperfect(LifetimeModel):
    """m(t) = theta / (1 - alpha) (1 - ((1 + b t + b^2 t^2 / 2) exp(-b t))^(p (1 - alpha)))

    Removal takes three stages at rate b. A fix succeeds with efficiency p and adds alpha faults.
    """

    name = "kapur_imperfect"
    aliases = ("KSRGM",)
    parameters = (
        FAULTS,
        RATE.named("b", typical=(1.0, 500.0)),
        Parameter("alpha", (-1.0, 0.9), lower=-math.inf, upper=1.0),
        Parameter("p", (0.005, 5.0)),
    )
    redundant = {"alpha": (0.0, ("theta", "p"))}

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["theta"] / (1 - p["alpha"])

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        y = xp.minimum(x, 1e-2)
        series = y**3 * (-1 / 6 + y * (1 / 8 + y * (-1 / 20 + y * y / 56)))
        return p["p"] * (1 - p["alpha"]) * xp.where(x < 1e-2, series, xp.log1p(x + x * x / 2) - x)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        x = p["b"] * t
        hazard = xp.log(p["p"] * (1 - p["alpha"]) * p["b"] / 2) + 2 * xp.log(x) - xp.log1p(x + x * x / 2)
        return hazard + self.log_survival(t, p, xp)
