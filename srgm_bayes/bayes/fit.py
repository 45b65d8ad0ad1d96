"""The Bayesian fit: choosing a sampler, and saying how far its result can be trusted."""

from dataclasses import replace
from typing import Literal

import numpy as np

from srgm_bayes.bayes import importance
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior, density_of
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.sampled import CHAINS, Sampled, failing, in_whole_chains
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import generator
from srgm_bayes.estimates.point import model_evidence
from srgm_bayes.models.curves import Curves, parametric
from srgm_bayes.wording.findings import Finding, finding

SamplerName = Literal["auto", "importance", "nuts"]
TOLERATED_BINNING_ERROR = 0.01
PRIOR_WIDENING = 1.5


def posterior(problem: Problem, sampler: str, seed: int | None, draws: int, oversampling: int = 1) -> Posterior:
    data = problem.process.data
    if not problem.variables:
        raise DataError("Every parameter is fixed, so there is nothing to estimate. Use from_params.")
    draws = in_whole_chains(draws)
    problem.process.require_room(draws)
    notes = [*problem.space.findings(), *problem.observed.findings]
    if problem.data is not data:
        notes.append(finding("counts_binned", intervals=len(problem.data.cumulative()[0])))
    used, sampled = _sample(problem, sampler, draws, generator(seed), notes, oversampling)
    curves = problem.curves(sampled.values)
    weaknesses = list(sampled.weaknesses)
    if (error := _binning_error(problem, curves)) is not None:
        notes.append(finding("times_summarised", error=error))
        weaknesses += failing(binning=(error, TOLERATED_BINNING_ERROR))
    cautions = [finding("weak_posterior", weaknesses=weaknesses)] if weaknesses else []
    return Posterior(
        name=problem.model.name + (f"@{problem.effort}" if problem.effort else ""),
        data=data,
        status="weak" if weaknesses else "converged",
        evidence=replace(
            model_evidence(problem.process, curves, cautions, notes),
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
        given_priors=problem.given,
        defaults=problem.defaults,
        bins=problem.bins,
        joint_effort=problem.effort,
        variables=sampled.values,
        sample_stats=sampled.statistics,
    )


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
