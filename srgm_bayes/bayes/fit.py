"""The Bayesian fit: choosing a sampler, and saying how far its result can be trusted."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from srgm_bayes.bayes import importance
from srgm_bayes.bayes.conflict import parameter_conflict
from srgm_bayes.bayes.history import History, checked, leaning_on_history
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior, density_of
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.sampled import CHAINS, Sampled, failing, in_whole_chains
from srgm_bayes.bayes.sharing import with_history
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.errors import DataError, FitWarning, unknown
from srgm_bayes.estimates.estimate import AnyEstimate, effect_of, generator, with_evidence
from srgm_bayes.estimates.evidence import HistoryUse
from srgm_bayes.estimates.point import model_evidence
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import Curves, parametric
from srgm_bayes.wording.findings import Finding, finding, texts

SAMPLERS = ("auto", "importance", "nuts")
TOLERATED_BINNING_ERROR = 0.01
PRIOR_WIDENING = 1.5
REFERENCE_DRAWS, REFERENCE_BINS = 4000, 100


def fit_bayes(
    data: FailureData,
    model: str | Model,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    noise: str = "poisson",
    sampler: str = "auto",
    seed: int | None = 1,
    *,
    draws: int = 4000,
    bins: int | None = None,
    effort: str | None = None,
    history: History = None,
) -> Posterior:
    """The posterior of one model. Weak diagnostics, or a prior that the data contradict, raise a `FitWarning`.

    Args:
        priors: Frozen `scipy.stats` distributions, or unnamed PyMC ones, by parameter name and in the user's units.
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
    result = posterior(data, Problem(data, model, priors, fixed, noise, bins, effort), sampler, seed, draws, history)
    return announced(result)


def announced(result: AnyEstimate) -> AnyEstimate:
    """Raises a `FitWarning` at the user's call if the draws are weak, or the data contradict a prior."""
    if result.status != "converged" or result.evidence.conflicts:
        weak = texts(result.evidence.diagnostics)
        warnings.warn(f"{result.name}: {(weak or result.warnings)[0]}", FitWarning, stacklevel=3)
    return result


def posterior(
    data: FailureData,
    problem: Problem,
    sampler: str,
    seed: int | None,
    draws: int,
    history: History = None,
    oversampling: int = 1,
) -> Posterior:
    if sampler not in SAMPLERS:
        raise unknown("sampler", sampler, SAMPLERS)
    if not problem.variables:
        raise DataError("Every parameter is fixed, so there is nothing to estimate. Use from_params.")
    draws = in_whole_chains(draws)
    problem.process.require_room(draws)
    stated = problem
    notes = [*problem.space.findings(), *problem.observed.findings]
    if earlier := checked(history):
        problem, adjustments = with_history(data, problem, earlier)
    if problem.data is not data:
        notes.append(finding("counts_binned", intervals=len(problem.data.cumulative()[0])))
    used, sampled = _sample(problem, sampler, draws, generator(seed), notes, oversampling)
    curves = problem.curves(sampled.values)
    shared = problem.defaults.shared
    use = HistoryUse(shared.releases, shared.chance_unrelated(sampled.values), tuple(adjustments)) if shared else None
    weaknesses = list(sampled.weaknesses)
    if (error := _binning_error(problem, curves)) is not None:
        notes.append(finding("times_summarised", error=error))
        weaknesses += failing(binning=(error, TOLERATED_BINNING_ERROR))
    doubts = [finding("weak_posterior", weaknesses=weaknesses)] if weaknesses else []
    result = Posterior(
        name=problem.model.name + (f"@{problem.effort}" if problem.effort else ""),
        data=data,
        status="weak" if weaknesses else "converged",
        evidence=replace(
            model_evidence(problem.process, curves, doubts, notes),
            history=use,
            unlearned=_unlearned(problem, sampled),
            limit_from_prior=_remaining_follows_prior(problem, sampled, curves),
        ),
        model=problem.model,
        fixed=problem.fixed,
        noise=problem.noise,
        sampler=used,
        seed=seed,
        diagnostics=sampled.diagnostics,
        log_marginal_likelihood=sampled.log_marginal_likelihood,
        curves=curves,
        chains=CHAINS,
        history=earlier,
        given_priors=problem.given,
        defaults=problem.defaults,
        bins=problem.bins,
        joint_effort=problem.effort,
        variables=sampled.values,
        sample_stats=sampled.statistics,
    )
    result = leaning_on_history(result, laplace_test(data).growing) if earlier else result
    return beside_default_priors(result, stated, oversampling) if stated.given else result


def beside_default_priors(fitted: Posterior, problem: Problem, oversampling: int = 1) -> Posterior:
    """The posterior with the fit that default priors give, what its own changed, and whether the data allow them."""
    data = fitted.observed("a prior")
    try:
        plain = problem.without_given(data)
        alone = posterior(data, plain, "importance", fitted.seed, REFERENCE_DRAWS, fitted.history, oversampling)
    except DataError:  # A model of the user's may need its priors to produce the data at all.
        return fitted
    coarse = (
        problem.data if 0 < len(problem.data.cumulative()[0]) <= REFERENCE_BINS else problem.data.binned(REFERENCE_BINS)
    )
    with_priors, without = ((fit.curves, {**fit.parameter_draws(), **fit.variables}) for fit in (fitted, alone))
    densities = {name: density_of(prior) for name, prior in problem.given.items()}
    clash = parameter_conflict(fitted.stretches_of(coarse), with_priors, without, densities)
    evidence = replace(fitted.evidence, conflicts=clash, prior_effect=effect_of(fitted, alone))
    return with_evidence(replace(fitted, without_priors=alone), evidence)


def _sample(
    problem: Problem, sampler: str, draws: int, rng: np.random.Generator, notes: list[Finding], oversampling: int
) -> tuple[str, Sampled]:
    all_scipy = all(isinstance(prior, Prior) for prior in problem.variables.values())
    if sampler == "importance" or (sampler == "auto" and all_scipy):
        sampled = importance.sample(problem, draws, rng, oversampling)
        if sampler == "importance" or not sampled.weaknesses or not problem.process.compiles:
            return "importance", sampled
        notes.append(finding("nuts_fallback", weaknesses=sampled.weaknesses))
    from srgm_bayes.bayes.pymc_backend import nuts

    return "nuts", nuts.sample(problem, draws, rng)


@np.errstate(all="ignore")
def _binning_error(problem: Problem, curves: Curves) -> float | None:
    """The largest gap between the exact and the binned log likelihood, at the extreme draws of each parameter."""
    if problem.observed.is_counts or not (binned := problem.observed.condensed()).summarised:
        return None
    values = parametric(curves).values
    rows = {int(pick(value)) for value in values.values() for pick in (np.argmin, np.argmax)}
    points = [{name: value[row] for name, value in values.items()} for row in rows]
    return max(
        abs(float(problem.observed.log_likelihood(problem.model, p) - binned.log_likelihood(problem.model, p)))
        for p in points
    )


def _unlearned(problem: Problem, sampled: Sampled) -> tuple[str, ...]:
    """What the data have left much as the prior had it."""
    unlearned = []
    for name, prior in problem.variables.items():
        if (density := density_of(prior)) and name in (*problem.given, *(f"{i.name}_z" for i in problem.space.free)):
            low, high = density.quantile([0.25, 0.75])
            ordered = np.sort(sampled.values[name])
            spread = ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4]
            if spread > 0.75 * (high - low) and low < ordered[len(ordered) // 2] < high:
                unlearned.append(name if name in problem.given else name.removesuffix("_z"))
    return tuple(unlearned)


def _remaining_follows_prior(problem: Problem, sampled: Sampled, curves: Curves) -> bool:
    """Whether widening the default priors by half would raise the 95% point of the remaining faults by a quarter."""
    remaining = curves.remaining(np.array([[problem.data.end]]))[:, 0]
    if not problem.space.free or not np.isfinite(remaining).all():
        return False
    squares = sum(sampled.values[f"{item.name}_z"] ** 2 for item in problem.space.free)
    order = np.argsort(remaining)
    mass = np.cumsum(np.exp((squares - np.max(squares)) / 2 * (1 - PRIOR_WIDENING**-2))[order])
    widened = remaining[order[np.searchsorted(mass, 0.95 * mass[-1])]]
    return bool(widened > 1.25 * remaining[order[int(0.95 * len(order))]] + 1)
