"""A change point: from one moment on, testing finds faults faster or slower."""

import math
from collections.abc import Collection, Mapping

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import When, checked_or_text, time_of
from srgm_bayes.errors import DataError, positive
from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.base import Model, as_values
from srgm_bayes.models.change.search import ChangeProfile, best_change
from srgm_bayes.models.curves import ParametricCurves
from srgm_bayes.models.parameters import STANDARD, Parameter, Params
from srgm_bayes.models.process import Family, Limits, Process, ProfileLoss, bind
from srgm_bayes.models.search import Solved
from srgm_bayes.wording.findings import Finding, Phrase, finding

RATIO = Parameter("ratio", (0.125, 8.0), reach=(-16.0, 16.0))
# A failure at tau comes before the change, whatever rounding a change of unit has brought.
JUST_AFTER = 1 + 1e-12
MOMENTS_PROFILED = 24


class ChangePoint(Family):
    """m(t) = m0(min(t, tau) + ratio max(t - tau, 0))

    Just after tau the intensity jumps by the factor ratio. The total of faults is that of m0.
    """

    def __init__(self, base: Model, at: When | None = None) -> None:
        if not base.takes_clock or not base.parameters:
            raise DataError(
                f"A change point needs a Poisson curve in continuous time, which {base.name} is not. Give phase_type "
                "its number of phases; with covariates, add a column that turns from 0 to 1."
            )
        if {"tau", "ratio"} & set(base.parameter_names):
            raise DataError(f"{base.name} has a parameter tau or ratio already, so it cannot take a change point.")
        self.base, self.at, self.clock = base, None if at is None else checked_or_text(positive, "at", at), base.clock
        plain, mark, clock = base.name.rpartition("@") if base.clock and base.clock.suffix else (base.name, "", "")
        known = "" if self.at is None else f"={self.at}" if isinstance(self.at, str) else f"={self.at:.12g}"
        self.name = f"{plain}+change{known}{mark}{clock}"
        for shared in ("scale", "redundant", "starts", "unit_free", "mass_at_zero", "bounded"):
            setattr(self, shared, getattr(base, shared))
        self.regular_at_zero = base.regular_at_zero
        self.working = (*base.working, STANDARD.named("tau"))
        self.parameters = self._parameters(math.inf)

    @property
    def recipe(self) -> dict[str, object]:
        return {"family": "change_point", "base": self.base, "at": self.at}

    def _parameters(self, end: float) -> tuple[Parameter, ...]:
        tau = Parameter("tau", (0.1, 0.9) if math.isinf(end) else (0.1 * end, 0.9 * end), upper=end, time_power=1)
        return (*self.base.parameters, tau, RATIO)

    def _on_clock(self, time: float) -> float:
        return float(self.clock.elapsed(time)) if self.clock else time

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        if isinstance(self.at, str):
            return self.copy(at=time_of("The change", self.at, data)).bind(data, truncated)
        if data is not None and self.at is not None and not 0 < self._on_clock(self.at) < self._on_clock(data.end):
            if truncated:
                return bind(self.base.copy(clock=self.clock), data)
            raise DataError(
                f"The change at {self.at:g} needs testing on both sides of it, and the data run from 0 to {data.end:g}."
            )
        end = math.inf if data is None else self._on_clock(data.end) or math.inf
        return ChangeProcess(self.copy(parameters=self._parameters(end)), data)

    def checked(self, values: Mapping[str, float] | None, *, complete: bool = False) -> dict[str, float]:
        if isinstance(self.at, float):
            values = {"tau": (tau := self._on_clock(self.at)), **as_values(values)}
            if not math.isclose(values["tau"], tau):
                raise DataError(f"{self.name} holds tau at {tau:g}. Leave it out.")
        return super().checked(values, complete=complete)

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        p = self.base.resolved(p, free, window, xp)
        # By default every moment is equally likely.
        return p | {"tau": window * xp.exp(xp.log_ndtr(xp.log(p["tau"])))} if "tau" in free else p

    def _warped(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.minimum(t, p["tau"]) + p["ratio"] * xp.maximum(t - p["tau"], 0.0)

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return self.base.mean(self._warped(t, p, xp), p, xp)

    def log_intensity(self, t: Array, p: Params, xp: Namespace) -> Array:
        return self.base.log_intensity(self._warped(t, p, xp), p, xp) + (t > p["tau"] * JUST_AFTER) * xp.log(p["ratio"])

    def log_increment(self, start: Array, stop: Array, p: Params, xp: Namespace) -> Array:
        return self.base.log_increment(self._warped(start, p, xp), self._warped(stop, p, xp), p, xp)

    def log_interval_means(self, ends: Array, p: Params, xp: Namespace) -> Array:
        return self.base.log_interval_means(self._warped(ends, p, xp), p, xp)

    def remaining(self, t: Array, p: Params) -> Array:
        return self.base.remaining(self._warped(t, p, NUMPY), p)

    def objection(self, p: Mapping[str, float]) -> str | None:
        return self.base.objection(p)

    def total_parameter(self) -> str | None:
        return self.base.total_parameter()

    def moves(self, runaways: Mapping[str, int]) -> dict[str, Phrase]:
        edge: dict[str, Phrase] = {"tau": {"code": "change_at_edge"}} if runaways.get("tau") else {}
        return super().moves(runaways) | edge


class ChangeProcess(Process):
    smooth = False
    jumps_in = "tau"

    def __init__(self, model: ChangePoint, data: FailureData | None) -> None:
        super().__init__(model, data)
        self.base, base = model.base, bind(model.base, data)
        self.compiles, self.without_limits = base.compiles, base.without_limits

    def special_maximum(self, fixed: Mapping[str, float]) -> Solved | None:
        return None if "tau" in fixed else best_change(self.model, self.observations(), fixed)

    def profile(self, fixed: Mapping[str, float], level: float) -> tuple[Limits, ProfileLoss]:
        """An unknown change has limits of its own, and a quicker loss that tries only the moments that come close."""
        known, loss = super().profile(fixed, level)
        if "tau" in fixed:
            return known, loss
        model, observed = self.model, self.observations()
        profile = ChangeProfile(model, observed, fixed)
        close = profile.moments[profile.losses < profile.losses.min() + special.chdtri(1, 1 - level) / 2 + 0.1]
        moments = np.union1d(close[:: len(close) // MOMENTS_PROFILED + 1], profile.moments[profile.leaders(1)])
        known["tau"] = profile.limits(level)
        return known, lambda held: float(ChangeProfile(model, observed, held, moments).losses.min())

    def findings(self, curves: ParametricCurves) -> tuple[Finding, ...]:
        if curves.size == 1:
            return ()
        tau, ratio = curves.values["tau"], curves.values["ratio"]
        moments = np.quantile(self.in_calendar_time(tau * curves.unit), [0.05, 0.5, 0.95]).tolist()
        low, middle, high = np.quantile(ratio, [0.05, 0.5, 0.95]).tolist()
        first, when, last = map(self.data.when, moments)
        moment = {"code": "within" if np.ptp(tau) else "exactly", "when": when, "first": first, "last": last}
        factor = {"code": "interval", "lower": low, "median": middle, "upper": high}
        return (finding("change_found", moment=moment, times=moments, factor=factor),)

    def across_releases(self) -> tuple[Model, str | None]:
        """A change belongs to one release. It moves the count so far, but not the total."""
        return self.base, self.base.total_parameter()

    def in_calendar_time(self, tau: Floats) -> Floats:
        """On an effort clock, tau is the effort spent by the change."""
        if self.model.clock is None:
            return tau
        times = np.linspace(0, self.data.end, 4001)
        return np.interp(tau, self.model.clock.elapsed(times), times)
