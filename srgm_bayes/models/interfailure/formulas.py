"""Models of inter-failure times. They are not Poisson processes, since each fix changes the rate that follows."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureTimes
from srgm_bayes.models.arrays import NUMPY, TINY, Array, Namespace, looked_up
from srgm_bayes.models.parameters import FAULTS, Parameter, Params
from srgm_bayes.models.process import Conditioned, Family, Process
from srgm_bayes.wording.findings import Phrase

EXPOSED = "exposure at each failure"


class InterFailureModel(Conditioned):
    """Gap i ends at failure i. Unless a model says otherwise it is exponential, and only `log_hazard` is required.

    Here m(t) is the hazard added up along the observed log, so the likelihood has the form of any other model's.
    The formulas know nothing of failures still to come: `curves.py` averages over those.
    """

    takes_clock = unit_free = False
    regular_at_zero = True

    def __init__(self, family: Family, data: FailureTimes | None, process_type: type[Process]) -> None:
        super().__init__(family, data, process_type)
        self.times, self.n, self.end = (data.times, data.n, data.end) if data else (np.zeros(0), 0, 0.0)

    def log_hazard(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        """ln of the failure rate once inter-failure time i has lasted for `age`."""
        raise NotImplementedError

    def exposure(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        """Minus ln of the chance that inter-failure time i lasts longer than `age`."""
        return xp.exp(self.log_hazard(i, age, p, xp)) * age

    def age_at(self, i: Array, exposure: Array, p: Params) -> Array:
        """The inverse of `exposure`."""
        return exposure * np.exp(-self.log_hazard(i, 0.0, p, NUMPY))

    def rate_variance(self, p: Params) -> Array:
        """The variance of one inter-failure time's own rate over its squared mean, where that rate is itself random."""
        return 0.0

    @cached_property
    def openings(self) -> Floats:
        return np.append(0.0, self.times)

    @cached_property
    def inter_failure_times(self) -> Floats:
        return np.diff(self.openings)

    def state_at(self, t: Array) -> tuple[Array, Array]:
        """The number of the inter-failure time that is running at t, and its age."""
        seen = np.searchsorted(self.times, t, side="right")
        return seen + 1, t - self.openings[seen]

    def _each_exposure(self, p: Params) -> Floats:
        return self.exposure(np.arange(1, self.n + 1), self.inter_failure_times, p, NUMPY)

    def tabulated(self, p: Params) -> Params:
        each = self._each_exposure(p)
        totals = np.zeros((*each.shape[:-1], self.n + 1))
        np.cumsum(each, axis=-1, out=totals[..., 1:])
        return {**p, EXPOSED: totals}

    def mean_at_end(self, end: Array, p: Params, xp: Namespace) -> Array:
        each = self.exposure(
            np.arange(1, self.n + 2), np.append(self.inter_failure_times, self.end - self.openings[-1]), p, xp
        )
        return each.sum(axis=-1, keepdims=xp is NUMPY)

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        i, age = self.state_at(t)
        if EXPOSED not in p and (i > self.n).all():
            return self._each_exposure(p).sum(axis=-1, keepdims=True) + self.exposure(i, age, p, xp)
        return looked_up((p if EXPOSED in p else self.tabulated(p))[EXPOSED], i - 1) + self.exposure(i, age, p, xp)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return self.log_hazard(*self.state_at(t), p, xp)

    def log_failure_rates(self, times: Array, p: Params, xp: Namespace) -> Array:
        return self.log_hazard(np.arange(1, self.n + 1), self.inter_failure_times, p, xp)

    def total_parameter(self) -> str | None:
        return None


class JelinskiMoranda(InterFailureModel):
    """Gap i is exponential with rate phi (N - i + 1)

    There are N faults, each found at the rate phi and then removed. N is real, and at least the n failures seen.
    """

    name = "jelinski_moranda"
    aliases = ("JM",)
    scale = "phi"
    bounded = True
    _RATE = FAULTS.named("phi", time_power=-1)

    def __init__(self, family: Family, data: FailureTimes | None, process_type: type[Process]) -> None:
        super().__init__(family, data, process_type)
        self.parameters = (Parameter("N", (self.n + 1, self.n + 2), lower=self.n, closed=True), self._RATE)
        # The faults that remain.
        self.working = (Parameter("N", (0.25, 10.0 * (self.n + 1)), reach=(-22.0, 32.0)),)

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        return p | {"N": self.n + p["N"]} if "N" in free else p

    def log_hazard(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        return xp.log(p["phi"]) + xp.safe_log(p["N"] - (i - 1))

    def exposure(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        return p["phi"] * xp.maximum(p["N"] - (i - 1), 0.0) * age

    def age_at(self, i: Array, exposure: Array, p: Params) -> Array:
        return np.where(p["N"] > i - 1, exposure / (p["phi"] * (p["N"] - (i - 1))), np.inf)

    def remaining(self, t: Array, p: Params) -> Array:
        return np.maximum(p["N"] - (self.state_at(t)[0] - 1), 0.0)

    def moves(self, runaways: Mapping[str, int]) -> dict[str, Phrase]:
        return {"N": {"code": "none_left", "end": self.n}} if runaways.get("N") == -1 else super().moves(runaways)

    def total_parameter(self) -> str:
        return "N"


class Geometric(InterFailureModel):
    """Gap i is exponential with rate D k^(i-1)

    Each fix multiplies the rate by k, so early faults matter most and the faults never run out.
    """

    name = "geometric"
    aliases = ("moranda_geometric",)
    parameters = (FAULTS.named("D", time_power=-1), Parameter("k", (0.8, 0.99), upper=1.0))
    scale = "D"
    # The share of the failures seen that it takes for the rate to fall by a factor e.
    working = (Parameter("k", (0.15, 8.0), reach=(-6.0, 18.0)),)

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        return p | {"k": xp.exp(-1 / (p["k"] * (self.n + 1)))} if "k" in free else p

    def log_hazard(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        return xp.maximum(xp.log(p["D"]) + (i - 1) * xp.safe_log(p["k"]), -650.0)


class LittlewoodVerrall(InterFailureModel):
    """Gap i outlasts x with chance (1 + x / psi)^-alpha, where psi = b0 + b1 i

    A fix may help or harm, so each is followed by a random rate. Reliability grows for b1 > 0. Where b1 < 0,
    forecasts hold psi at its present value, since it would reach zero.
    """

    name = "littlewood_verrall"
    aliases: tuple[str, ...] = ("LV",)
    parameters = (
        FAULTS.named("alpha"),
        Parameter("b0", lower=-math.inf, time_power=1),
        Parameter("b1", lower=-math.inf, time_power=1),
    )
    scale = "alpha"
    # The average psi in mean inter-failure times, which is near alpha; and the next psi over the first.
    working = (Parameter("b0", (0.5, 30.0), reach=(-7.0, 18.0)), Parameter("b1", (0.3, 100.0), reach=(-16.0, 18.0)))
    power = 1

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        last, gap = float(max(self.n + 1, 2) ** self.power), window / (self.n + 1)
        b0, b1 = p["b0"], p["b1"]
        if "b0" in free and "b1" in free:
            first = b0 * gap * (self.power + 1) / (self.power + b1)
            slope = first * (b1 - 1) / (last - 1)
            return p | {"b0": first - slope, "b1": slope}
        if "b0" in free:
            return p | {"b0": b0 * gap - xp.minimum(b1, b1 * last)}
        return p | {"b1": b1 * gap / last - xp.minimum(b0, b0 / last)} if "b1" in free else p

    def psi(self, i: Array, p: Params, xp: Namespace) -> Array:
        seen = np.minimum(i, self.n + 1.0) ** self.power
        psi = p["b0"] + p["b1"] * seen
        if np.max(i, initial=0) > self.n + 1:
            psi = psi + xp.maximum(p["b1"], 0.0) * (np.asarray(i, dtype=float) ** self.power - seen)
        # A prior may allow a psi that is not positive. So small a one makes the data all but impossible.
        return xp.maximum(psi, 1e-150)

    def log_hazard(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        psi = self.psi(i, p, xp)
        return xp.log(p["alpha"]) - xp.log(psi + age) - 1e6 * (psi <= 1e-150)

    def exposure(self, i: Array, age: Array, p: Params, xp: Namespace) -> Array:
        psi = self.psi(i, p, xp)
        return p["alpha"] * xp.log1p(age / psi) + 1e6 * (psi <= 1e-150)

    def age_at(self, i: Array, exposure: Array, p: Params) -> Array:
        return self.psi(i, p, NUMPY) * np.expm1(np.minimum(exposure / np.maximum(p["alpha"], TINY), 300))

    def rate_variance(self, p: Params) -> Array:
        return 1 / p["alpha"]

    def objection(self, p: Mapping[str, float]) -> str | None:
        lowest = p["b0"] + min(p["b1"], p["b1"] * (self.n + 1) ** self.power)
        return None if lowest > 0 else f"psi must be positive for gaps 1 to {self.n + 1}"

    def moves(self, runaways: Mapping[str, int]) -> dict[str, Phrase]:
        moves: dict[str, Phrase] = {}
        if way := runaways.get("b1"):
            moves["b1"] = {"code": "goes_to", "name": f"psi of the {'first' if way > 0 else 'next'} gap", "end": "0"}
        if way := runaways.get("b0"):
            moves["alpha"] = {"code": "gaps_exponential" if way > 0 else "gaps_wild"}
            moves |= {name: {} for name in ("b0", "b1") if name not in moves}
        return moves


class LittlewoodVerrallQuadratic(LittlewoodVerrall):
    """Gap i outlasts x with chance (1 + x / psi)^-alpha, where psi = b0 + b1 i^2

    As `littlewood_verrall`, with growth that gathers pace.
    """

    name = "littlewood_verrall_quadratic"
    aliases = ("LVQ",)
    power = 2
