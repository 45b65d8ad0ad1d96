"""The result of a Bayesian fit."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from srgm_bayes.bayes import compat
from srgm_bayes.bayes.priors import Prior, PymcPrior, density_of
from srgm_bayes.bayes.problem import Defaults, Problem
from srgm_bayes.classical.effort import fit_effort
from srgm_bayes.classical.fits import Fit, fit_mle
from srgm_bayes.data.failures import FailureCounts, FailureData, Floats
from srgm_bayes.errors import DataError, whole
from srgm_bayes.estimates.curves import parametric
from srgm_bayes.estimates.estimate import generator
from srgm_bayes.estimates.point import ModelEstimate
from srgm_bayes.limits import MOST_DRAWS
from srgm_bayes.models.effort import EffortCurve
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.registry import with_effort
from srgm_bayes.text import number

MOST_POINTWISE_CELLS = 10_000_000
POINTWISE_BINS = 500
DIAGNOSTIC_NAMES = {"r_hat": "R-hat", "ess": "effective size", "divergences": "divergences", "pareto_k": "Pareto k"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior(ModelEstimate):
    """Posterior draws of one model.

    Attributes:
        sampler: The sampler that ran, "importance" or "nuts".
        diagnostics: "ess" with either "pareto_k", or "r_hat" and "divergences" (a share of the draws).
        log_marginal_likelihood: From importance sampling; None after NUTS.
    """

    noise: str
    sampler: str
    seed: int | None
    diagnostics: Mapping[str, float]
    log_marginal_likelihood: float | None
    given_priors: Mapping[str, Prior | PymcPrior]
    defaults: Defaults
    bins: int | None
    joint_effort: str | None
    variables: Mapping[str, Floats]
    sample_stats: Mapping[str, Floats]

    @cached_property
    def _problem(self) -> Problem:
        data = self.observed("a posterior")
        return Problem(
            data, self.model, self.given_priors, self.fixed, self.noise, self.bins, self.joint_effort, self.defaults
        )

    @property
    def priors(self) -> dict[str, str]:
        """Each prior in words."""
        return self._problem.described_priors()

    @cached_property
    def idata(self) -> Any:
        """ArviZ's container, with parameters in the user's units, the observed data and pointwise log likelihood.

        Where draws times observations would pass ten million, the last two are for 500 bins of the data.
        """
        return compat.container(self.arviz_groups())

    @cached_property
    def mle(self) -> Fit:
        """The maximum likelihood fit of the same model to the same data."""
        data = self.observed("a fit")
        model = with_effort(self.model, fit_effort(data, self.joint_effort)) if self.joint_effort else self.model
        return fit_mle(data, model, self.fixed)

    def beside_mle(self, level: float = 0.9) -> pd.DataFrame:
        """One table: the maximum likelihood estimate and profile interval beside the posterior median and interval."""
        classical = self.mle.intervals(level).set_axis(["mle", "mle_lower", "mle_upper"], axis=1).astype("Float64")
        posterior = self.summary(level).rename(columns={"lower": "posterior_lower", "upper": "posterior_upper"})
        table = classical.reindex(posterior.index).join(posterior[["median", "posterior_lower", "posterior_upper"]])
        table.loc["remaining", "mle"] = self.mle.shown_remaining()
        table["mle_status"] = self.mle.status
        table.attrs["warnings"] = [*self.mle.warnings, *self.warnings]
        return table.rename(columns={"median": "posterior_median"})

    def prior_draws(self, draws: int = 4000, seed: int | None = 1) -> dict[str, Floats]:
        """Draws of the parameters from their prior, in the user's units."""
        rng, values, draws = generator(seed), {}, whole("draws", draws, 1, MOST_DRAWS)
        for name, prior in self._problem.variables.items():
            if (density := density_of(prior)) is None:
                raise DataError(f"The prior for {name} is improper, or known to PyMC alone, so it gives no draws here.")
            values[name] = density.quantile(rng.uniform(1e-12, 1 - 1e-12, draws))
        values |= self.defaults.shared.sample(draws, rng) if self.defaults.shared else {}
        return parametric(self._problem.curves(values)).user_values()

    def parameter_draws(self) -> dict[str, Floats]:
        draws, clock = super().parameter_draws(), self.curves.effort_clock
        if self.joint_effort and isinstance(clock, EffortCurve):
            draws |= {f"effort_{name}": np.ravel(value) for name, value in clock.params.items() if np.ndim(value)}
        return draws | {name: self.variables[name] for name in ("dispersion", "effort_noise") if name in self.variables}

    def arviz_groups(self) -> dict[str, xr.Dataset]:
        constant = {*self.fixed, *self._problem.space.held}
        posterior = self._dataset(
            {k: v for k, v in {**self.parameter_draws(), **self.variables}.items() if k not in constant}
        )
        posterior.attrs.update(sampler=self.sampler, seed=str(self.seed), priors=json.dumps(self.priors))
        data, attrs = self._problem.data, {}
        if len(data.cumulative()[0]) * self.curves.size > MOST_POINTWISE_CELLS:
            data, attrs = data.binned(POINTWISE_BINS), {"note": f"The data are grouped into {POINTWISE_BINS} bins."}
        data = data if data.n else data.binned(len(data.cumulative()[0]) or 1)
        pointwise = self._pointwise(data)
        index = {"observation": np.arange(pointwise.shape[-1])}
        seen = data.counts if isinstance(data, FailureCounts) else data.cumulative()[0]
        groups = {
            "posterior": posterior,
            "observed_data": xr.Dataset({"failures": ("observation", np.array(seen))}, index, attrs),
            "log_likelihood": self._dataset({})
            .assign(failures=(("chain", "draw", "observation"), pointwise.reshape(self.chains, -1, len(seen))))
            .assign_coords(index)
            .assign_attrs(attrs),
        }
        return groups | ({"sample_stats": self._dataset(self.sample_stats)} if self.sample_stats else {})

    @np.errstate(all="ignore")
    def _pointwise(self, data: FailureData) -> Floats:
        curves, clock = parametric(self.curves), self.curves.effort_clock
        observed = Observations.of(data, self.model, curves.unit)
        if clock and isinstance(data, FailureCounts):
            ends = np.maximum(clock.elapsed(data.ends) / curves.unit, 1e-100)
            observed = replace(observed, x=ends, weights=data.counts.astype(float))
        return observed.pointwise(self.model, curves.values, None if self.noise == "poisson" else curves.dispersion)

    def heading(self) -> tuple[str, list[str]]:
        checks = ", ".join(
            f"{DIAGNOSTIC_NAMES[key]} {number(value, 4 if key == 'r_hat' else 2)}"
            for key, value in self.diagnostics.items()
        )
        title = f"{self.name} posterior, {self.noise.replace('_', ' ')} noise: {self.status}"
        sampler = "NUTS" if self.sampler == "nuts" else "importance sampling"
        priors = [f"Prior for {name}: {text}." for name, text in self.priors.items()]
        return title, [f"{self.curves.size:,} draws by {sampler}; {checks}.", *priors]
