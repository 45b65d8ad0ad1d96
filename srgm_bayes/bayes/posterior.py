"""The result of a Bayesian fit."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import Bayesian, Drawn, in_chains
from srgm_bayes.bayes.priors import AnyPrior, density_of
from srgm_bayes.bayes.problem import Defaults, Problem
from srgm_bayes.classical.effort import fit_effort
from srgm_bayes.classical.fits import Fit, fit_mle
from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError, whole
from srgm_bayes.estimates.estimate import data_of, generator
from srgm_bayes.estimates.point import ModelEstimate, process_of
from srgm_bayes.limits import MOST_DRAWS
from srgm_bayes.models.correction.family import Fixes, WithFixes, pointwise, predicted
from srgm_bayes.models.curves import Curves, parametric
from srgm_bayes.models.effort import EffortCurve
from srgm_bayes.models.registry import with_effort
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.text import number

SAMPLER_NAMES = {"importance": "importance sampling", "nuts": "NUTS", "own": "your own sampler"}
DIAGNOSTIC_NAMES = {"r_hat": "R-hat", "ess": "effective size", "divergences": "divergences", "pareto_k": "Pareto k"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior(ModelEstimate, Bayesian):
    """Posterior draws of one model, from `fit_bayes` or `from_idata`.

    Attributes
    ----------
    model : Model
        The model that was fitted.
    sampler : {"importance", "nuts", "own"}
        The sampler that ran. "own" stands for a trace of yours.
    diagnostics : dict of float
        "ess" with either "pareto_k", or "r_hat" and "divergences", which is a share of the draws.
    sample_stats : dict of ndarray
        The statistics of NUTS, with a value for each draw.
    log_marginal_likelihood : float or None
        The estimate from importance sampling. It is None after any other sampler.
    noise : {"poisson", "negative_binomial"}
        The noise of the counts.
    fixed : dict of float
        The parameters that you held at given values.
    bins : int or None
        The number of intervals into which the data were grouped.
    joint_effort : str or None
        The effort curve that was estimated with the failures.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sorted(post.diagnostics), list(post.params)
    (['ess', 'pareto_k'], ['theta', 'b'])
    """

    noise: str
    sampler: str
    seed: int | None
    diagnostics: Mapping[str, float]
    log_marginal_likelihood: float | None
    given_priors: Mapping[str, AnyPrior]
    defaults: Defaults
    bins: int | None
    joint_effort: str | None
    variables: Mapping[str, Floats]
    sample_stats: Mapping[str, Floats]

    @cached_property
    def _problem(self) -> Problem:
        given = (self.given_priors, self.fixed, self.noise, self.bins, self.joint_effort)
        return Problem(process_of(self), *given, self.defaults)

    @property
    def priors(self) -> dict[str, str]:
        """Each prior in words."""
        return self._problem.described_priors()

    @cached_property
    def mle(self) -> Fit:
        """The maximum likelihood fit of the same model to the same data."""
        data = data_of(self, "a fit")
        model = with_effort(self.model, fit_effort(data, self.joint_effort)) if self.joint_effort else self.model
        return fit_mle(data, model, self.fixed)

    def beside_mle(self, level: float = 0.9) -> pd.DataFrame:
        """Set the maximum likelihood estimate and its profile interval beside the posterior median and its interval.

        Parameters
        ----------
        level : float, default 0.9
            The probability inside each interval, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each parameter, and one for the faults not yet found.

        Raises
        ------
        DataError
            If `level` is not between 0 and 1, or the maximum likelihood fit has failed.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.beside_mle().columns.tolist()
        ['mle', 'mle_lower', 'mle_upper', 'posterior_median', 'posterior_lower', 'posterior_upper', 'mle_status']
        """
        classical = self.mle.intervals(level, remaining=True).add_prefix("mle_").astype("Float64")
        posterior = self.summary(level).rename(columns={"lower": "posterior_lower", "upper": "posterior_upper"})
        table = classical.reindex(posterior.index).join(posterior[["median", "posterior_lower", "posterior_upper"]])
        table["mle_status"] = self.mle.status
        table.attrs["warnings"] = [*self.mle.warnings, *self.warnings]
        return table.rename(columns={"mle_estimate": "mle", "median": "posterior_median"})

    def prior_draws(self, draws: int = 4000, seed: int | None = 1) -> dict[str, Floats]:
        """Draw the parameters from their prior.

        Parameters
        ----------
        draws : int, default 4000
            The number of draws.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        dict of ndarray
            The draws by parameter, in the data's units.

        Raises
        ------
        DataError
            If a prior is improper, or is known to PyMC alone.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.prior_draws(100)["theta"].shape
        (100,)
        """
        if (drawn := self._drawn_from_prior(whole("draws", draws, 1, MOST_DRAWS), generator(seed))) is None:
            raise DataError("A prior is improper, or known to PyMC alone, so it gives no draws here.")
        return parametric(drawn.curves).user_values()

    def _drawn_from_prior(self, draws: int, rng: np.random.Generator) -> Drawn | None:
        if (values := self._problem.from_prior(draws, rng)) is None:
            return None
        curves = self._problem.curves(values)
        return Drawn(self._sampled(curves, values), curves)

    @np.errstate(all="ignore")
    def _log_priors(self) -> dict[str, Floats] | None:
        found, shared = {}, self.defaults.shared
        for name, prior in self._problem.variables.items():
            if (density := density_of(prior)) is None:
                return None
            if not (shared and name in shared.names):
                found[name] = density.log_density(self.variables[name])
        return found | ({"history": shared.normals.log_density(shared.points(self.variables))} if shared else {})

    def _parameter_draws(self) -> dict[str, Floats]:
        return super()._parameter_draws() | self._beside_the_model(self.curves, self.variables)

    def _beside_the_model(self, curves: Curves, variables: Mapping[str, Floats]) -> dict[str, Floats]:
        clock = curves.effort_clock
        effort = clock.params if self.joint_effort and isinstance(clock, EffortCurve) else {}
        draws = {f"effort_{name}": np.ravel(value) for name, value in effort.items() if np.ndim(value)}
        return draws | {name: variables[name] for name in ("dispersion", "effort_noise") if name in variables}

    def _sampled(self, curves: Curves, variables: Mapping[str, Floats]) -> dict[str, Floats]:
        with np.errstate(all="ignore"):
            draws = {**parametric(curves).user_values(), **self._beside_the_model(curves, variables), **variables}
        return {name: value for name, value in draws.items() if name not in {*self.fixed, *self._problem.space.held}}

    def at_end(self, curves: Curves) -> dict[str, Floats]:
        return {}

    def _arviz_groups(self) -> dict[str, xr.Dataset]:
        posterior = self._dataset(self._sampled(self.curves, self.variables))
        posterior.attrs.update(sampler=self.sampler, seed=str(self.seed), priors=json.dumps(self.priors))
        groups = {"posterior": posterior, **self.likelihood_groups()}
        return groups | ({"sample_stats": self._statistics()} if self.sample_stats else {})

    def _statistics(self) -> xr.Dataset:
        """Chains that moved as one have a single energy series, which ArviZ must not take for four."""
        found = self._dataset(self.sample_stats)
        if self.chains > 1 and "energy" in found and (found["energy"] == found["energy"][0]).all():
            return found.drop_vars("energy").assign(joint_energy=found["energy"].isel(chain=0, drop=True))
        return found

    @cached_property
    def _fixes(self) -> Fixes | None:
        return None if self.model.observes == "failures" else cast(WithFixes, self._problem.observed).fixes

    def _per_period(self, values: Floats, chains: int) -> xr.DataArray:
        return in_chains({"fixes": values}, chains, period=np.array(self._problem.data.cumulative()[0]))["fixes"]

    def likelihood_groups(self) -> dict[str, xr.Dataset]:
        groups = super().likelihood_groups()
        if fixes := self._fixes:
            terms = groups["log_likelihood"]["fixes"] = self._per_period(
                pointwise(fixes, parametric(self.curves)), self.chains
            )
            groups["observed_data"]["fixes"] = xr.DataArray(fixes.fixed.astype(int), {"period": terms["period"]})
        return groups

    def _predicted(self, curves: Curves, chains: int, rng: np.random.Generator) -> xr.Dataset:
        found = super()._predicted(curves, chains, rng)
        if fixes := self._fixes:
            found["fixes"] = self._per_period(predicted(fixes, parametric(curves), rng), chains)
        return found

    def _stretches_of(self, data: FailureData) -> Stretches:
        return process_of(self).stretches(data, 1 if self.noise == "poisson" else self.bins or 1)

    def _heading(self) -> tuple[str, list[str]]:
        checks = ", ".join(
            f"{DIAGNOSTIC_NAMES[key]} {number(value, 4 if key == 'r_hat' else 2)}"
            for key, value in self.diagnostics.items()
        )
        title = f"{self.name} posterior, {self.noise.replace('_', ' ')} noise: {self.status}"
        sampler = SAMPLER_NAMES[self.sampler]
        priors = [f"Prior for {name}: {text}." for name, text in self.priors.items()]
        return title, [f"{self.curves.size:,} draws by {sampler}; {checks}.", *priors]


def problem_of(posterior: Posterior) -> Problem:
    return posterior._problem
