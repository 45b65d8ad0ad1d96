"""The posterior of one model."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self, get_args

import numpy as np
import xarray as xr

from srgm_bayes.bayes.fit import SamplerName, posterior
from srgm_bayes.bayes.posterior import Posterior, problem_of
from srgm_bayes.bayes.priors import Distribution, as_priors
from srgm_bayes.bayes.problem import NOISES, Noise, Problem
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.history import History
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.default.prior import PRIOR_OF_NAMED_MODELS, shipped
from srgm_bayes.errors import DataError, FitWarning, one_of, whole
from srgm_bayes.estimates.clocked import OneModel
from srgm_bayes.estimates.estimate import AnyEstimate, Estimate, with_evidence
from srgm_bayes.estimates.evidence import HistoryUse
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.forecasters.informed import Informed, leaning_on_history
from srgm_bayes.limits import MOST_DRAWS
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.multilevel.releases import ReleaseHierarchy, hierarchy_draws, informed_by
from srgm_bayes.wording.findings import texts

MOST_OVERSAMPLING = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bayes(OneModel[Posterior], Informed[Posterior]):
    """The posterior of one model, as `fit_bayes`.

    Parameters
    ----------
    model : str or Model
        A model, or its name from `models.names`.
    effort : bool, Clock or str, optional
        True uses the recorded effort as the clock, and the name of an effort curve estimates that curve with the
        failures. By default the fit is on calendar time.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    draws : int, default 4000
        The number of draws.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.
    priors : dict, optional
        Priors by parameter, as for `fit_bayes`.
    noise : {"poisson", "negative_binomial"}, default "poisson"
        The noise of the counts.
    sampler : {"auto", "importance", "nuts"}, default "auto"
        "auto" tries importance sampling, and falls back to NUTS.
    bins : int, optional
        The number of intervals into which the data are grouped first.
    oversampling : int, default 1
        A factor on the points of importance sampling, which steadies quantiles.
    assume_growth : bool, default True
        Whether a date may rest on this model's growth where overdispersion at a constant rate could explain the data.
    learned_prior : str, default "2026.12"
        The name of the learned prior that says how far the releases of a history usually differ.

    Raises
    ------
    DataError
        If the model is unknown, or an argument is outside its range.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> spec = sb.forecasters.Bayes("weibull", noise="negative_binomial")
    >>> spec.fit(sb.datasets.load("ocs1")).forecaster == spec
    True
    """

    priors: Mapping[str, Distribution] | None = None
    noise: Noise = "poisson"
    sampler: SamplerName = "auto"
    bins: int | None = None
    oversampling: int = 1
    assume_growth: bool = True
    learned_prior: str = PRIOR_OF_NAMED_MODELS
    _estimates_effort: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._set("priors", as_priors(self.priors) or None)
        one_of("noise", self.noise, NOISES)
        one_of("sampler", self.sampler, get_args(SamplerName))
        whole("draws", self.draws, 100, MOST_DRAWS)
        whole("oversampling", self.oversampling, 1, MOST_OVERSAMPLING)
        super().__post_init__()

    def without_priors(self) -> Self:
        return replace(self, priors=None, total=None) if self.priors or self.total else self

    def _as_reference(self) -> Self:
        return replace(self, sampler="importance", draws=Informed.draws)

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> Posterior:
        process = self._process(fitting, clock)
        priors, fixed = self._present(self.priors, process), self._present(self.fixed, process)
        if self._total_density(0):
            if (name := process.model.total_parameter()) is None:
                raise DataError(
                    f"No parameter of {process.model.name} is its total of faults. Give priors for its own parameters."
                )
            if name in priors:
                raise DataError(
                    f"total is {name} in {process.model.name}, which has a prior already. Give one of the two."
                )
            priors[name] = self.total
        problem = Problem(
            process, priors, fixed, self.noise, self.bins, self.effort if isinstance(self.effort, str) else None
        )
        project = self._project(problem, fitting.history)
        problem = informed_by(project) if project else problem
        fit = posterior(problem, self.sampler, fitting.seed, self.draws, self.oversampling)
        evidence = replace(fit.evidence, growth_assumed=self.assume_growth)
        if not (project and (shared := problem.defaults.shared)):
            return with_evidence(fit, evidence)
        use = HistoryUse(shared.releases, shared.chance_unrelated(fit.variables), tuple(project.notes))
        fit = replace(fit, history=fitting.history, evidence=replace(evidence, history=use))
        return leaning_on_history(fit, laplace_test(fitting.data).growing)

    def _project(self, problem: Problem, history: Sequence[FailureData]) -> ReleaseHierarchy | None:
        return ReleaseHierarchy(problem, history, shipped(self.learned_prior).variation) if history else None

    def latent_variables(self, estimate: Estimate, rng: np.random.Generator) -> xr.Dataset:
        assert isinstance(estimate, Posterior)
        if not (
            (shared := estimate.defaults.shared) and (project := self._project(problem_of(estimate), estimate.history))
        ):
            return xr.Dataset()
        known = [project.names.index(name) for name in shared.names]
        return hierarchy_draws(project, known, shared.points(estimate.variables), estimate.chains, rng)


def fit_bayes(
    data: FailureData,
    model: str | Model,
    priors: Mapping[str, Distribution] | None = None,
    fixed: Mapping[str, float] | None = None,
    noise: Noise = "poisson",
    sampler: SamplerName = "auto",
    seed: int | None = 1,
    *,
    draws: int = 4000,
    bins: int | None = None,
    effort: str | None = None,
    history: History = None,
) -> Posterior:
    """Sample the posterior of one model.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    model : str or Model
        A model, or its name from `models.names`.
    priors : dict, optional
        Priors by parameter, in the data's units. Each is a frozen `scipy.stats` distribution, an unnamed PyMC
        distribution, or a range that you are 90% sure of. "m_end", the failures expected by the end of the data, and
        "dispersion" are names too.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.
    noise : {"poisson", "negative_binomial"}, default "poisson"
        The noise of the counts. The negative binomial suits failures that come in bursts.
    sampler : {"auto", "importance", "nuts"}, default "auto"
        "auto" tries importance sampling, and falls back to NUTS.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    draws : int, default 4000
        The number of draws, over four chains.
    bins : int, optional
        The number of intervals into which the data are grouped first. Negative binomial noise on failure times uses 20.
    effort : str, optional
        The name of an effort curve to estimate together with the failures, as their clock.
    history : list of FailureData, optional
        Earlier releases, oldest first. They inform every parameter that has no prior of yours.

    Returns
    -------
    Posterior
        Its `status` is "converged" or "weak".

    Raises
    ------
    DataError
        If the model or a parameter is unknown, or the priors cannot produce the data.

    Warns
    -----
    FitWarning
        If the diagnostics are weak, or the data contradict a prior.

    See Also
    --------
    fit_mle, pymc_model

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> post.sampler, post.remaining().dims
    ('importance', ('chain', 'draw'))
    """
    spec = Bayes(
        model, priors=priors, fixed=fixed, noise=noise, sampler=sampler, draws=draws, bins=bins, effort=effort or None
    )
    return announced(spec.run(replace(Fitting.of(data, history, seed), beside_no_history=False)))


def announced(result: AnyEstimate) -> AnyEstimate:
    """Raises a `FitWarning` at the user's call if the draws are weak, or the data contradict a prior."""
    if result.status != "converged" or result.evidence.conflicts:
        weak = texts(result.evidence.diagnostics)
        warnings.warn(f"{result.name}: {(weak or result.warnings)[0]}", FitWarning, stacklevel=3)
    return result
