"""`fit_ensemble`, and its default: the members that were learned from real series."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from srgm_bayes.bayes.history import History, aligned, beside_no_history, checked, leaning_on_history
from srgm_bayes.bayes.importance import weak_draws
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Density
from srgm_bayes.bayes.sampled import CHAINS, in_whole_chains
from srgm_bayes.data.batches import batches_of
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.default.components import LIKE_HISTORY, Components
from srgm_bayes.default.prior import LearnedPrior, shipped
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.estimates.estimate import generator
from srgm_bayes.estimates.evidence import Evidence, HistoryUse
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.forecasting.ensemble import Ensemble
from srgm_bayes.forecasting.named import NAMED_MEMBERS, WEIGHTINGS, Models, fit_member, named_ensemble
from srgm_bayes.forecasting.total import as_total, informed_by_total, total_density
from srgm_bayes.limits import MOST_PATH_DRAWS
from srgm_bayes.models import registry
from srgm_bayes.models.clocks import Clock
from srgm_bayes.wording.findings import finding


def fit_ensemble(
    data: FailureData,
    models: Models = None,
    seed: int | None = 1,
    *,
    weighting: str = "marginal_likelihood",
    noise: str | None = None,
    clock: Clock | None = None,
    draws: int = 4000,
    history: History = None,
    total: Any = None,
) -> Ensemble:
    """Fit several models, and mix their draws. By default they are those learned from real releases and test logs.

    Args:
        models: Growth models, and "drift" for the drifting rate, to fit to the data in at most 12 intervals. Given
            only `noise` or another `weighting`, they are goel_okumoto, delayed_s, log_logistic and the drifting rate.
        noise: The noise of every growth model. By default models that you name are negative binomial, and of those
            four only log_logistic is.
        weighting: "marginal_likelihood" scores each interval's forecast from all those before it. "forward" and
            "stacking" refit at four origins and score the forecast of the next sixth of the window; the first
            multiplies those scores, and the second finds the mixture that maximises them.
        clock: An effort clock for every member.
        history: Earlier releases, oldest first. Every member but the drifting rate can use them.
        total: For the learned members, a prior for the total of faults, those found included: a distribution, or the
            two ends of a range that holds 90%.
    """
    in_whole_chains(draws, MOST_PATH_DRAWS)
    if weighting not in WEIGHTINGS:
        raise unknown("weighting", weighting, WEIGHTINGS)
    if models is None and noise is None and weighting == "marginal_likelihood":
        learned = partial(learned_ensemble, require_data(data), seed, clock, draws, checked(history))
        if (prior := as_total(total)) is None:
            return learned()
        density, alone = total_density(prior, data.n), learned()
        informed = replace(learned(total=density), without_priors=alone)
        return informed_by_total(informed, density, check=True)
    if total is not None:
        raise DataError("total needs the default forecaster, or one named model. Name one model, or none.")
    named = partial(named_ensemble, data, models, seed, weighting, noise, clock, draws)
    if not (history := checked(history)):
        return named()
    return beside_no_history(leaning_on_history(named(history), laplace_test(data).growing), named())


def learned_ensemble(
    data: FailureData,
    seed: int | None,
    clock: Clock | None,
    draws: int,
    history: tuple[FailureData, ...],
    figures: LearnedPrior | None = None,
    total: Density | None = None,
) -> Ensemble:
    earlier, notes = aligned(data, history, clock)
    fitted = Components(data, clock, earlier, figures or shipped(), in_whole_chains(draws), total)
    members, curves = fitted.estimates(generator(seed))
    # Without bursts a rigid curve can do; otherwise it takes the flexible one, with its noise.
    suitable = ("goel_okumoto", "delayed_s") if fitted.alone["textbook"] > 0.5 else ("log_logistic",)
    textbook = [fit_member(data, registry.get(n), NAMED_MEMBERS[n], clock, (), 1, draws) for n in suitable]
    foreseen, batches = fitted.shows_growth(fitted.weights), batches_of(data)
    evidence = Evidence(
        growth_foreseen=foreseen,
        history=HistoryUse(len(earlier), 1 - fitted.weights[LIKE_HISTORY], tuple(notes)) if history else None,
        limit_from_prior=foreseen
        and not (history or total)
        and interval(curves.remaining(np.array([[data.end]]))).upper > data.n,
        diagnostics=weak_draws(fitted.weaknesses),
        remarks=(finding("batches", span=data.span(batches.length(data))),) if batches else (),
    )
    ensemble = Ensemble(
        name="ensemble",
        data=data,
        status="weak" if fitted.weaknesses else "converged",
        evidence=evidence,
        members={**members},
        weights=fitted.weights,
        weighting="marginal_likelihood",
        seed=seed,
        curves=curves,
        chains=CHAINS,
        history=history,
        textbook_curve=max(
            (fit for fit in textbook if isinstance(fit, Posterior)), key=lambda fit: fit.log_marginal_likelihood or 0.0
        ),
        prior_weights=fitted.chances,
    )
    if not history:
        return ensemble
    return beside_no_history(leaning_on_history(ensemble, fitted.shows_growth(fitted.alone)), fitted.without_history())
