"""Musa's two models in his own parameters. The catalogue has their curves already, so it does not list them again."""

from srgm_bayes.models.arrays import Array, Namespace
from srgm_bayes.models.base import LifetimeModel, Model
from srgm_bayes.models.parameters import FAULTS, RATE, Parameter, Params


class MusaBasic(LifetimeModel):
    """m(t) = nu0 (1 - exp(-lambda0 t / nu0))

    The intensity starts at lambda0, and nu0 failures come in all. It is goel_okumoto with b = lambda0 / nu0.
    """

    name = "musa_basic"
    parameters = (RATE.named("lambda0", counts_faults=True), FAULTS.named("nu0"))
    scale = "nu0"

    def total(self, p: Params, xp: Namespace) -> Array:
        return p["nu0"]

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return -p["lambda0"] / p["nu0"] * t

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["lambda0"] / p["nu0"]) + self.log_survival(t, p, xp)


class MusaLogarithmic(Model):
    """m(t) = ln(1 + lambda0 theta t) / theta

    The intensity starts at lambda0, and each failure multiplies it by exp(-theta). It is musa_okumoto, whose own theta
    is the reciprocal of this one.
    """

    name = "musa_logarithmic"
    parameters = (
        FAULTS.named("lambda0", typical=(0.5, 100.0), time_power=-1),
        Parameter("theta", (0.15, 200.0), per_fault=True),
    )
    scale = "lambda0"

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log1p(p["lambda0"] * p["theta"] * t) / p["theta"]

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["lambda0"]) - xp.log1p(p["lambda0"] * p["theta"] * t)


MUSA_MODELS = (MusaBasic(), MusaLogarithmic())
