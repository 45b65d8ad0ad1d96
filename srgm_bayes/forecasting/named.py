"""An ensemble of the models that the user names, and the ways to weigh them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.history import History, checked, known_at
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.sampled import CHAINS
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, generator, spawn_seeds
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.estimates.scores import log_score
from srgm_bayes.forecasting.drift import BINS, Drift, fit_drift
from srgm_bayes.forecasting.ensemble import Ensemble
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import MixedCurves
from srgm_bayes.models.registry import with_effort
from srgm_bayes.wording.findings import finding

Models = Sequence[str | Model] | str | Model | None
DRIFT = "drift"
# The two rigid curves keep Poisson noise, so they earn weight only where they fit as they stand. Given extra noise,
# their misfit would pass for bursts.
NAMED_MEMBERS = {
    "goel_okumoto": "poisson",
    "delayed_s": "poisson",
    "log_logistic": "negative_binomial",
    DRIFT: "poisson",
}
WEIGHTINGS = ("marginal_likelihood", "forward", "stacking", "equal")
FORWARD_ORIGINS = np.linspace(1 / 3, 1, 5)


def named_ensemble(
    data: FailureData,
    models: Models,
    seed: int | None,
    weighting: str = "marginal_likelihood",
    noise: str | None = None,
    clock: Clock | None = None,
    draws: int = 4000,
    history: History = None,
) -> Ensemble:
    chosen, history = resolve_members(models), checked(history)
    if history and not any(chosen):
        raise DataError("The drifting rate cannot use a history. Name a growth model too, or leave the models unnamed.")
    noises = (
        list(NAMED_MEMBERS.values())
        if models is None and noise is None
        else [noise or "negative_binomial"] * len(chosen)
    )
    *seeds, mixing_seed = spawn_seeds(seed, len(chosen) + 1)
    recipes = [(model, kind, clock, history, own) for model, kind, own in zip(chosen, noises, seeds, strict=True)]
    fits = [fit_member(require_data(data), *recipe, draws) for recipe in recipes]
    if weighting in ("forward", "stacking"):
        scores = np.array([_forward_scores(data, *recipe) for recipe in recipes])
        shares = special.softmax(scores.sum(axis=1)) if weighting == "forward" else _stacked(scores)
    else:
        shares = special.softmax([0.0 if weighting == "equal" else fit.log_marginal_likelihood for fit in fits])
    members = {fit.name: fit for fit in fits}
    weights = dict(zip(members, map(float, shares), strict=True))
    weak = [
        finding("weak_member", member=name, weight=weights[name], reason=fit.warnings[0])
        for name, fit in members.items()
        if fit.status != "converged" and weights[name] * draws >= 1
    ]
    leading = max(members.values(), key=lambda fit: (isinstance(fit, Posterior), weights[fit.name]))
    evidence = Evidence(
        history=leading.evidence.history,
        # A tenth of the draws is enough to set the 95% point.
        limit_from_prior=sum(weights[name] for name, fit in members.items() if fit.evidence.limit_from_prior) > 0.1,
        diagnostics=tuple(weak),
        assumptions=tuple({item.text: item for fit in fits for item in fit.evidence.assumptions}.values()),
    )
    return Ensemble(
        name="ensemble",
        data=data,
        history=history,
        status="weak" if weak else "converged",
        evidence=evidence,
        members={**members},
        weights=weights,
        weighting=weighting,
        seed=seed,
        curves=_mixed(fits, shares, generator(mixing_seed)),
        chains=CHAINS,
    )


def resolve_members(models: Models) -> list[Model | None]:
    """The models, each once, with None for the drifting rate."""
    given = [models] if isinstance(models, str | Model) else list(NAMED_MEMBERS if models is None else models)
    resolved = [None if isinstance(model, str) and model.lower() == DRIFT else registry.get(model) for model in given]
    if not resolved:
        raise DataError("Name at least one model.")
    distinct = list(dict.fromkeys(resolved))
    if len({model.name if model else DRIFT for model in distinct}) < len(distinct):
        raise DataError("Two different models have the same name. Give each its own.")
    return distinct


def fit_member(
    data: FailureData, model: Model | None, noise: str, clock: Clock | None, history: History, seed: int, draws: int
) -> Posterior | Drift:
    if model is None:
        drift = fit_drift(data, seed, draws=draws, clock=clock)
        return replace(drift, name=f"{DRIFT}@{clock.name}") if clock else drift
    clocked = with_effort(model, clock) if clock else model
    # NUTS would give no marginal likelihood to weigh by, so a weak member is kept and flagged.
    return posterior(data, Problem(data, clocked, noise=noise, bins=BINS), "importance", seed, draws, history)


def _forward_scores(
    data: FailureData, model: Model | None, noise: str, clock: Clock | None, history: History, seed: int
) -> Floats:
    counts = data.binned(BINS)
    cuts = np.unique(np.maximum(np.round(FORWARD_ORIGINS * len(counts.ends)).astype(int), 1))
    ends, seen = (values[cuts - 1] for values in counts.cumulative())
    fits = [
        fit_member(prefix, model, noise, clock, known_at(prefix, history), seed, 1000)
        for prefix in map(counts.until, ends[:-1])
    ]
    return np.array(list(map(log_score, fits, np.diff(ends), np.diff(seen))))


def _stacked(scores: Floats) -> Floats:
    """The mixture with the best total log score, with one imagined equal-shares forecast so that no weight is zero."""
    shares, densities = np.full(len(scores), 1 / len(scores)), special.softmax(scores, axis=0)
    for _ in range(300):
        owned = shares[:, None] * densities
        shares = ((owned / owned.sum(axis=0)).sum(axis=1) + 1 / len(scores)) / (scores.shape[1] + 1)
    return shares


def _mixed(fits: Sequence[Estimate], shares: Floats, rng: np.random.Generator) -> MixedCurves:
    size = fits[0].curves.size
    sizes = np.diff(np.round(np.cumsum(shares) * size), prepend=0).astype(int)
    parts = tuple(fit.curves.take(np.arange(count)) for fit, count in zip(fits, sizes, strict=True) if count)
    return MixedCurves(parts, rng.permutation(np.repeat(np.arange(len(parts)), sizes[sizes > 0])))
