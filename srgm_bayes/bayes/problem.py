"""A Bayesian fit before any sampler sees it: its random variables, their priors, and the curve they give."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from srgm_bayes.bayes.joint_prior import SharedPrior
from srgm_bayes.bayes.priors import (
    AnyPrior,
    Distribution,
    Prior,
    as_priors,
    density_of,
    within_domain,
)
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.models import effort as effort_curves
from srgm_bayes.models.arrays import NUMPY, TINY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import require_effort
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.effort import EffortCurve, curve_elapsed
from srgm_bayes.models.parameters import Parameter, Params
from srgm_bayes.models.process import Process
from srgm_bayes.models.space import Space
from srgm_bayes.text import counted, number

Noise = Literal["poisson", "negative_binomial"]
NOISES = get_args(Noise)
BINS_FOR_TIMES = 20
STANDARD_NORMAL = Prior("norm")
DISPERSION_PRIOR = Prior("lognorm", (2.0,), scale=1.0)
EFFORT_NOISE_PRIOR = Prior("lognorm", (1.0,), scale=0.25)


class State(NamedTuple):
    """One value of everything unknown: parameters in window units, and the effort curve's if it is estimated.

    The curve of `params` is `factor` times that of `shape`.
    """

    params: dict[str, Array]
    shape: dict[str, Array]
    factor: Array
    dispersion: Array
    effort: dict[str, Array] | None


class Defaults(NamedTuple):
    """The default priors of one fit: distributions by variable, and the typical range of each parameter.

    `shared` is what earlier releases put in the place of some of them.
    """

    priors: Mapping[str, Prior]
    ranges: Mapping[str, tuple[float, float]]
    shared: SharedPrior | None = None


class Problem:
    """`variables` maps each random variable to its prior.

    A parameter with a default prior is the standard normal variable `<name>_z`. The scale is replaced by `m_end`,
    the count expected in the observed window, which removes the ridge between it and the rates. `kept` holds the
    defaults of an earlier fit, which then stand in for today's. A parameter that has one there is a variable itself.
    """

    def __init__(
        self,
        process: Process,
        priors: Mapping[str, Distribution] | None = None,
        fixed: Mapping[str, float] | None = None,
        noise: str = "poisson",
        bins: int | None = None,
        effort: str | None = None,
        kept: Defaults | None = None,
    ) -> None:
        self.process, data = process, process.data
        self.model, self.noise, self.effort = self.process.model, noise, effort
        self._kept = kept or Defaults({}, {})
        if noise not in NOISES:
            raise unknown("noise", noise, NOISES)
        self.bins = BINS_FOR_TIMES if bins is None and noise != "poisson" and data.kind == "times" else bins
        self.data = self.process.binned(self.bins)
        self.fixed = self.model.checked(fixed)
        self.given = self._checked_priors(as_priors(priors))
        self.observed = self.process.observations(self.bins)
        window = self.observed.end * self.observed.unit
        self.effort_space = self._effort_space(effort) if effort else None
        if self.effort_space:
            window = float(require_effort(data)[-1])
        supplied = [name for name in self.model.parameter_names if name in self.given or name in self._kept.priors]
        self.space = Space(self._as_kept("", self.model), window, data.n + 1, self.fixed, supplied, for_priors=True)
        self.window = window
        if "m_end" in self.given and not self.space.scale:
            raise DataError(f"m_end has no prior of its own here, since the parameters of {self.model.name} settle it.")
        defaults = {**self._default_priors(data.n), **self._kept.priors}
        ranges = {prefix + i.name: i.typical for prefix, space in self._spaces().items() for i in space.free}
        self.defaults, self.variables = Defaults(defaults, ranges, self._kept.shared), defaults | self.given
        self.constants = {"log_unit": math.log(self.space.unit), "end": window / self.space.unit}
        for prefix, space in self._spaces().items():
            self.constants |= {f"{prefix}{i.name}_centre": c for i, c in zip(space.free, space.centre, strict=True)}

    def with_defaults(self, shared: SharedPrior | None = None, **priors: Prior) -> "Problem":
        """A copy with a shared prior, and with other defaults for those of `priors` that it has."""
        changed, defaults = copy.copy(self), {name: priors.get(name, p) for name, p in self.defaults.priors.items()}
        changed.defaults, changed.variables = Defaults(defaults, self.defaults.ranges, shared), defaults | self.given
        return changed

    def _spaces(self) -> dict[str, Space]:
        return {"": self.space} | ({"effort_": self.effort_space} if self.effort_space else {})

    def _as_kept(self, prefix: str, model: Model) -> Model:
        ranges = self._kept.ranges
        stand_ins = {item.name for item in model.working}

        def as_kept(item: Parameter) -> Parameter:
            return replace(item, typical=ranges.get(prefix + item.name, item.typical))

        parameters = tuple(item if item.name in stand_ins else as_kept(item) for item in model.parameters)
        return model.copy(parameters=parameters, working=tuple(map(as_kept, model.working)))

    def _effort_space(self, curve: str) -> Space:
        if self.model.clock:
            raise DataError("effort= estimates the clock itself, so pass the plain model, not one from with_effort.")
        if not (self.model.takes_clock and self.process.smooth):
            raise DataError(
                f"{self.model.name} cannot run on an effort clock that is itself estimated. Leave out effort=."
            )
        family, named = effort_curves.family(curve)
        return Space(
            self._as_kept("effort_", family), self.data.end, require_effort(self.data)[-1], named, profile=False
        )

    def _checked_priors(self, priors: Mapping[str, AnyPrior]) -> dict[str, AnyPrior]:
        domains = {item.name: (item.lower, item.upper) for item in self.model.parameters} | {"m_end": (0.0, math.inf)}
        if self.noise != "poisson":
            domains["dispersion"] = (0.0, math.inf)
        for name in priors:
            if name not in domains:
                raise unknown(f"prior name for {self.model.name}:", name, domains)
            if name in self.fixed:
                raise DataError(f"{name} is both fixed and given a prior. Choose one.")
        return {name: within_domain(name, priors[name], *domains[name]) for name in domains if name in priors}

    def _default_priors(self, failures: int) -> dict[str, Prior]:
        priors = {
            f"{prefix}{item.name}_z": STANDARD_NORMAL for prefix, space in self._spaces().items() for item in space.free
        }
        if self.space.scale:
            # Jeffreys' prior for a Poisson mean, made proper by a tail far beyond the count seen.
            priors["m_end"] = Prior("gamma", (0.5,), scale=20.0 * (failures + 1))
        if self.noise != "poisson":
            priors["dispersion"] = DISPERSION_PRIOR
        if self.effort_space:
            priors["effort_noise"] = EFFORT_NOISE_PRIOR
        return priors

    def _assemble(self, prefix: str, values: Params, xp: Namespace, constants: Params) -> dict[str, Array]:
        space = self._spaces()[prefix]
        unconstrained = {
            item.name: constants[f"{prefix}{item.name}_centre"] + spread * values[f"{prefix}{item.name}_z"]
            for item, spread in zip(space.free, space.spread, strict=True)
        }
        supplied = {name: values[name] for name in space.supplied}
        return space.assemble(unconstrained, supplied, xp, None if prefix else constants["log_unit"])

    def shape(self, values: Params, xp: Namespace = NUMPY, constants: Params | None = None) -> dict[str, Array]:
        """The parameters, with the scale at 1 where `m_end` stands in for it."""
        return self._assemble("", values, xp, constants or self.constants)

    def state(self, values: Params, xp: Namespace = NUMPY, constants: Params | None = None) -> State:
        constants = constants or self.constants
        p, factor = self.shape(values, xp, constants), 1.0
        effort = self._assemble("effort_", values, xp, constants) if self.effort_space else None
        if self.space.scale:
            end = xp.last(self.effort_ends(effort, xp)) if effort else constants["end"]
            factor = values["m_end"] / xp.maximum(self.model.mean_at_end(end, p, xp), TINY)
        return State(
            self.space.scaled(p, factor) if self.space.scale else p, p, factor, values.get("dispersion"), effort
        )

    def effort_ends(self, effort: Params, xp: Namespace) -> Array:
        """The interval ends on the estimated effort clock, in the model's unit."""
        assert self.effort_space
        ends = self.data.cumulative()[0] / self.data.end
        return xp.maximum(curve_elapsed(self.effort_space.model, ends, effort, xp) / self.space.unit, 1e-100)

    def effort_terms(self, ends: Array, noise: Array, xp: Namespace) -> tuple[Array, Array, Array]:
        """The effort spent in each interval, and its normal mean and standard deviation; `noise` is relative to the
        average.
        """
        assert isinstance(self.data, FailureCounts)
        widths = self.data.widths
        sd = noise * self.window / len(widths) * np.sqrt(widths / widths.mean())
        spent = np.diff(require_effort(self.data), prepend=0.0)
        return spent, (ends - xp.previous(ends)) * self.space.unit, sd

    def curves(self, values: Params) -> Curves:
        """The curves of draws of the variables, each a flat array."""
        with np.errstate(all="ignore"):
            state = self.state({name: np.reshape(value, (-1, 1)) for name, value in values.items()})
        noise = 0.0 if state.dispersion is None else state.dispersion
        return self.process.curves(state.params, self.space.unit, noise, clock=self.effort_clock(values))

    @np.errstate(all="ignore")
    def effort_clock(self, values: Params) -> EffortCurve | None:
        """The estimated effort curve of each draw."""
        if self.effort is None:
            return None
        columns = {name: np.reshape(value, (-1, 1)) for name, value in values.items()}
        return EffortCurve(
            self.effort, self._assemble("effort_", columns, NUMPY, self.constants), self.data.end, "sampled"
        )

    def from_prior(self, draws: int, rng: np.random.Generator) -> dict[str, Array] | None:
        """Draws of the variables; None where a prior is improper, or known to PyMC alone."""
        values = {}
        for name, prior in self.variables.items():
            if (density := density_of(prior)) is None:
                return None
            values[name] = density.quantile(rng.uniform(1e-12, 1 - 1e-12, draws))
        return values | (self.defaults.shared.sample(draws, rng) if self.defaults.shared else {})

    def described_priors(self) -> dict[str, str]:
        """Each prior in words. Defaults show the range that holds 90%, in the user's units."""
        described = {
            name: str(prior) for name, prior in self.variables.items() if name in self.given or not name.endswith("_z")
        }
        shared = self.defaults.shared
        origins = dict.fromkeys(shared.names, f"from {counted(shared.releases, 'earlier release')}") if shared else {}
        for name in described.keys() & origins.keys():
            low, high = self._quantiles(name, 0.05, 0.95)
            described[name] = f"{origins[name]}, 90% between {number(low)} and {number(high)}"
        if "m_end" in described:
            described["m_end"] = f"the failures expected by the end of observation: {described['m_end']}"
        for prefix, space in self._spaces().items():
            for item in space.free:
                values = {name: self._quantiles(name, 0.5)[0] for name in self.variables}
                variable = f"{prefix}{item.name}_z"
                values[variable] = self._quantiles(variable, 0.05, 0.95)
                with np.errstate(all="ignore"):
                    p = self._assemble(prefix, values, NUMPY, self.constants)
                low, high = np.sort(np.ravel(space.model.stretched(p, space.unit)[item.name]))
                per = f" times {space.scale}" if space.scale and item.counts_faults else ""
                per = f" over {space.scale}" if space.scale and item.per_fault else per
                given = f" at the median {other}" if (other := item.power_of or item.above) else ""
                span = f"90% between {number(low)} and {number(high)}{per}{given}"
                described[prefix + item.name] = f"{origins.get(variable, 'default')}, {span}"
        return described

    def _quantiles(self, name: str, *levels: float) -> Array:
        prior, shared = self.variables[name], self.defaults.shared
        if shared and name in shared.names:
            return shared.quantiles(name, levels)
        return density.quantile(levels) if (density := density_of(prior)) else np.ones(len(levels))
