"""The posterior density on unconstrained coordinates, with the scale integrated out where its prior is conjugate."""

import copy
import math
from dataclasses import replace

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.priors import Density, density_of
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.newton import in_batches
from srgm_bayes.models.search import SMALLEST_TOTAL
from srgm_bayes.models.space import Space

ONE_SIGMA = (0.158655, 0.5, 0.841345)


class Axis:
    """Maps the real line onto a prior's support. `centre` and `width` locate the prior on that line."""

    def __init__(self, prior: Density) -> None:
        self.prior = prior
        self.low, self.high = prior.support
        below, self.centre, above = self.position(prior.quantile(ONE_SIGMA))
        self.width = (above - below) / 2

    @np.errstate(divide="ignore")
    def position(self, x: Floats) -> Floats:
        if math.isinf(self.low) and math.isinf(self.high):
            return (x - self.prior.loc) / self.prior.scale
        from_low = np.log(x - self.low) if math.isfinite(self.low) else 0.0
        return np.clip(from_low - (np.log(self.high - x) if math.isfinite(self.high) else 0.0), -300, 300)

    def value(self, u: Floats) -> tuple[Floats, Floats]:
        """The value at `u`, and the log prior density of `u`."""
        if math.isfinite(self.high - self.low):
            x = self.low + (self.high - self.low) / (1 + np.exp(-u))
            log_slope = math.log(self.high - self.low) - NUMPY.softplus(u) - NUMPY.softplus(-u)
        elif math.isfinite(self.low):
            x, log_slope = self.low + np.exp(u), u
        elif math.isfinite(self.high):
            x, log_slope = self.high - np.exp(-u), -u
        else:
            x, log_slope = self.prior.loc + self.prior.scale * u, math.log(self.prior.scale)
        return x, self.prior.log_density(x) + log_slope


class Target:
    def __init__(self, problem: Problem, integrate: bool = True) -> None:
        priors = {name: density for name, prior in problem.variables.items() if (density := density_of(prior))}
        if len(priors) < len(problem.variables):
            raise DataError('Importance sampling needs proper priors with a plain density. Use sampler="nuts".')
        self.problem = problem
        self.observed = problem.observed if problem.effort else problem.observed.condensed()
        if problem.model.log_linear and not self.observed.is_counts:
            mean = np.average(problem.observed.x, keepdims=True)
            self.observed = replace(self.observed, x=mean, weights=np.array([float(self.observed.n)]))
        self.conjugate = self._conjugate_variable(priors) if integrate else None
        self.gamma = priors.pop(self.conjugate).gamma if self.conjugate else None
        self.axes = {name: Axis(prior) for name, prior in priors.items()}
        self.centre = np.array([axis.centre for axis in self.axes.values()])
        self.width = np.array([axis.width for axis in self.axes.values()])
        self.loss = in_batches(lambda points: -self.log_density(points), len(self.observed.x))

    def _conjugate_variable(self, priors: dict[str, Density]) -> str | None:
        problem, scale = self.problem, self.problem.model.scale
        if problem.noise != "poisson" or problem.effort or not problem.observed.counts_failures_alone:
            return None
        if problem.space.scale:
            return "m_end" if priors["m_end"].gamma else None
        if scale not in priors or not priors[scale].gamma:
            return None
        others = [name for name in problem.space.supplied if name != scale]
        space = Space(problem.model, problem.window, problem.data.n + 1, problem.fixed, others, for_priors=True)
        if not space.scale:
            return None
        self.problem = copy.copy(problem)
        self.problem.space = space
        return scale

    def values(self, points: Floats) -> tuple[dict[str, Floats], Floats]:
        """The variables at each point, as columns, and the log prior density."""
        pairs = {name: axis.value(points[:, i : i + 1]) for i, (name, axis) in enumerate(self.axes.items())}
        log_prior = sum((density[:, 0] for _, density in pairs.values()), np.zeros(len(points)))
        values, defaults = {name: value for name, (value, _) in pairs.items()}, self.problem.defaults
        return values, log_prior + (defaults.shared.log_ratio(values, defaults.priors) if defaults.shared else 0.0)

    def log_density(self, points: Floats) -> Floats:
        """The log of prior times likelihood."""
        problem, model = self.problem, self.problem.model
        values, log_prior = self.values(points)
        if self.gamma is None:
            return log_prior + self._log_likelihood(values)
        p = problem.shape(values)
        partial, total = self.observed.sufficient(model, p)
        (shape, rate), n = self.gamma, self.observed.n
        exposure = self.exposure(p, total)
        constant = shape * math.log(rate) - math.lgamma(shape) + math.lgamma(shape + n)
        marginal = partial + n * np.log(exposure / total) - (shape + n) * np.log(rate + exposure) + constant
        return np.where(total > SMALLEST_TOTAL, log_prior + marginal, -np.inf)

    def exposure(self, p: dict[str, Floats], total: Floats) -> Floats:
        """The failures expected per unit of the integrated variable."""
        if self.conjugate == "m_end":
            return np.ones_like(total)
        scale = next(item for item in self.problem.model.parameters if item.name == self.conjugate)
        return total * np.ravel(scale.stretched(1.0, p, -self.problem.constants["log_unit"], NUMPY))

    def _log_likelihood(self, values: dict[str, Floats]) -> Floats:
        problem, state = self.problem, self.problem.state(values)
        if state.effort is None:
            return self.observed.log_likelihood(problem.process.model, state.params, state.dispersion)
        ends = problem.effort_ends(state.effort, NUMPY)
        spent, mean, sd = problem.effort_terms(ends, values["effort_noise"], NUMPY)
        effort = -(((spent - mean) / sd) ** 2 + math.log(2 * math.pi)) / 2 - np.log(sd)
        return effort.sum(axis=1) + replace(self.observed, x=ends).log_likelihood(
            problem.model, state.params, state.dispersion
        )

    @np.errstate(all="ignore")
    def complete(self, points: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        """Draws of every variable, with the integrated one drawn from its exact conditional."""
        values = self.values(points)[0]
        if self.gamma and self.conjugate:
            p = self.problem.shape(values)
            total = np.ravel(self.problem.model.mean(np.array([self.observed.end]), p, NUMPY))
            rate = self.gamma[1] + self.exposure(p, total)
            values[self.conjugate] = rng.gamma(self.gamma[0] + self.observed.n, 1 / rate, len(points))
        return {name: np.ravel(value) for name, value in values.items()}
