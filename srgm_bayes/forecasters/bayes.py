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
    priors, fixed, noise, sampler, draws, bins
        As for `fit_bayes`.
    total, effort_plan, learned_prior
        As for `Default`. The learned prior says only how far the releases of a history usually differ.
    effort : bool, Clock or str, optional
        As for `Default`, or the name of an effort curve to estimate with the failures. Unless it is given, the fit is
        on calendar time.
    oversampling : int
        A factor on the points of importance sampling, which steadies quantiles.
    assume_growth : bool
        Whether a date may rest on this model's growth where overdispersion at a constant rate could explain the data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> spec = Bayes("weibull", noise="negative_binomial")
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
    """The posterior of one model. Weak diagnostics, or a prior that the data contradict, raise a `FitWarning`.

    Args:
        priors: Frozen `scipy.stats` distributions, unnamed PyMC ones or 90% ranges, by name and in the user's units.
            "m_end" (the failures expected by the end of observation) and "dispersion" are names too.
        noise: "poisson", or "negative_binomial" for failures that come in bursts.
        sampler: "importance", "nuts", or "auto", which tries the first and falls back to the second.
        draws: The draws to return, over four chains.
        bins: Group the data into this many intervals first. Negative binomial noise on failure times uses 20.
        effort: The name of an effort curve to estimate jointly with the failures, as their clock.
        history: Earlier releases, oldest first. They inform every parameter that has no prior of yours.

    >>> import srgm_bayes as sb
    >>> post = fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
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
