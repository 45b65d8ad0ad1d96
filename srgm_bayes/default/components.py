"""The components of the default mixture: the courses that real releases have taken, and this project's own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import Bayesian, Drawn
from srgm_bayes.bayes.ensemble import shares_of_draws
from srgm_bayes.bayes.importance import Weighed, weak_draws
from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.bayes.priors import Density
from srgm_bayes.bayes.proposal import NEGLIGIBLE
from srgm_bayes.bayes.sampled import CHAINS
from srgm_bayes.data.batches import CELLS_FOR_TIMES
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.default.curves import DefaultCurves
from srgm_bayes.default.latent import FUTURE_KNOTS, log_mean_ahead
from srgm_bayes.default.parameters import NAMES, Parameters, indicator, within_limits
from srgm_bayes.default.prior import FEWEST_LEARNED_ON, LearnedPrior
from srgm_bayes.default.sampler import (
    HOPELESS,
    Particles,
    Sampler,
    adapt_together,
    drawn,
    in_total,
    in_window,
    log_total,
    prior_curves,
    sample_together,
)
from srgm_bayes.default.steps import Steps, steps_of
from srgm_bayes.default.wave import SecondWave
from srgm_bayes.estimates.estimate import Estimate, data_of
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import ClockedCurves, Curves, MixedCurves, mixed, on_clock
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.multilevel.hierarchy import HEAD_START, UNRELATED, Hierarchy, Summary
from srgm_bayes.wording.findings import Phrase, say

LIKE_HISTORY = "like_history"
LEAST_DRAWS, LEAST_POINTS, POINTS_PER_DRAW = 400, 768, 5
POINTS_PER_RELEASE = 2048
ATTEMPTS = 3
PAST_PEAK, LIKELY_GROWTH, SURE_OF_GROWTH = 0.9, 0.85, 0.99


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Component(Bayesian):
    """One component of the default mixture. It has the draws that it gives to the mixture, and at least 400."""

    diagnostics: dict[str, float]
    log_marginal_likelihood: float | None
    variables: dict[str, Floats]
    prior: Normals | None = None
    total: Density | None = None
    wave: SecondWave | None = None
    log_prior: Floats | None = None

    def _log_priors(self) -> dict[str, Floats] | None:
        return None if self.log_prior is None else {"parameters": self.log_prior}

    def _stretches_of(self, data: FailureData) -> Stretches:
        return Stretches(data, CELLS_FOR_TIMES)

    def _drawn_from_prior(self, draws: int, rng: np.random.Generator) -> Drawn | None:
        if self.prior is None:
            return None
        data, clock = data_of(self, "a prior"), self.curves.effort_clock
        steps = steps_of(data, clock)
        p = Parameters.of(within_limits(self.prior.sample(draws, rng)))
        if self.name != LIKE_HISTORY:
            p = replace(p, log_size=p.log_size + (math.log(steps.n + 1) - NUMPY.safe_log(p.detection.share(1.0))))
        curves = prior_curves(steps, p, self.wave, rng)
        if self.total:
            totals = self.total.quantile(rng.uniform(1e-12, 1 - 1e-12, draws))
            shift = np.log(totals) - NUMPY.safe_log(curves.remaining(np.zeros((1, 1)))[:, 0])
            p = replace(p, log_size=p.log_size + shift)
            curves = curves.scaled(np.exp(shift)[:, None], 1.0)
        return Drawn(p.in_user_units(steps.window), on_clock(curves, clock))

    def _parameter_draws(self) -> dict[str, Floats]:
        return self.variables

    def _heading(self) -> tuple[str, list[str]]:
        return f"{self.name}: {self.status}", [f"{self.curves.size:,} draws. It stands for {say(self.name)}."]


def with_mean_future(component: Component) -> Curves:
    """Its draws, each with the mean of its future latent factor in place of one random path."""
    clock = component.curves.effort_clock
    own = cast(DefaultCurves, cast(ClockedCurves, component.curves).inner if clock else component.curves)
    log_sd, log_length = (np.log(component.variables[name]) for name in ("swing", "swing_length"))
    p, past = Parameters(own.shape, log_sd, log_length, None, None), len(own.knots) - len(FUTURE_KNOTS)
    ahead = log_mean_ahead(np.log(own.knots[past - 1 :] + HEAD_START), p, own.latent[:, past - 1])
    return on_clock(replace(own, latent=np.hstack([own.latent[:, :past], ahead.T], dtype=np.float32)), clock)


class Components:
    """Weighted points for each component. `alone` has the weights that they would have without the history."""

    def __init__(
        self,
        data: FailureData,
        clock: Clock | None,
        history: Sequence[FailureData],
        learned: LearnedPrior,
        draws: int,
        total: Density | None = None,
    ) -> None:
        self.data, self.clock, self.draws, self.total = data, clock, draws, total
        self.steps = steps = steps_of(data, clock)
        self.chances = learned.weights(data.n)
        if total:
            limited = {n: c for n, c in self.chances.items() if learned.prior(n, data.n).means.shape[1] == len(NAMES)}
            self.chances = {name: chance / sum(limited.values()) for name, chance in limited.items()}
        self.priors = priors = {name: learned.prior(name, data.n) for name in self.chances}
        self.samplers = {
            name: Sampler(steps, prior, in_window(prior, steps), total, learned.wave(name))
            for name, prior in priors.items()
        }
        adapt_together([*self.samplers.values()])
        best = max(sampler.log_evidence for sampler in self.samplers.values())
        if history:
            hierarchy = learned.hierarchy(data.n)
            priors[LIKE_HISTORY] = prior = hierarchy.predicted(release_summaries(hierarchy, history, steps.window))
            self.samplers[LIKE_HISTORY] = Sampler(steps, prior, in_total(prior), total).adapt(best - HOPELESS)
            self.chances = {LIKE_HISTORY: 1 - UNRELATED} | {n: UNRELATED * c for n, c in self.chances.items()}
        self._sample()

    def _weigh(self, evidence: Mapping[str, Sampler | Particles]) -> None:
        def among(names: list[str]) -> dict[str, float]:
            shares = special.softmax([math.log(self.chances[name]) + evidence[name].log_evidence for name in names])
            return dict(zip(names, map(float, shares), strict=True))

        self.weights, self.alone = among([*self.chances]), among([n for n in self.chances if n != LIKE_HISTORY])

    def _sample(self) -> None:
        """Each component gets points by its weight; and more, after adapting again, if too few of them count."""
        self._weigh(self.samplers)
        self.particles: dict[str, Particles] = {}
        for attempt in range(ATTEMPTS):
            counts = {}
            for name, sampler in self.samplers.items():
                share = max(self.weights[name], self.alone.get(name, 0.0) / 3)
                if attempt and (share < 0.01 or self._sound(name)):
                    continue
                count = (LEAST_POINTS + int(POINTS_PER_DRAW * self.draws * share)) * (1 + attempt)
                # A narrow total keeps few of the points, whatever the proposal.
                counts[name] = count * (1 + attempt * bool(self.total))
                if attempt:
                    sampler.adapt(thorough=True)
            if not counts:
                break
            sampled = sample_together({self.samplers[name]: count for name, count in counts.items()})
            self.particles |= dict(zip(counts, sampled, strict=True))
            self._weigh(self.particles)
            pooled = [p.log_weights + math.log(self.chances[n] / len(p.points)) for n, p in self.particles.items()]
            self.weighed = Weighed.of(np.concatenate(pooled), self.draws)
            if not self.weighed.weaknesses:
                break

    def _sound(self, name: str) -> bool:
        return not Weighed.of(self.particles[name].log_weights, 2 * self._counts(self.weights)[name]).weaknesses

    @property
    def weaknesses(self) -> list[Phrase]:
        return self.weighed.weaknesses

    def _counts(self, weights: Mapping[str, float], draws: int | None = None) -> dict[str, int]:
        return dict(zip(weights, shares_of_draws(weights.values(), draws or self.draws, CHAINS), strict=True))

    def estimates(self, rng: np.random.Generator) -> tuple[dict[str, Component], MixedCurves, Floats]:
        """The components, their draws mixed, and each draw's log prior less its component's mean. The random numbers
        only shuffle the draws.
        """
        counts = self._counts(self.weights)
        components = {name: self._component(name, max(count, LEAST_DRAWS), rng) for name, count in counts.items()}
        pieces = [
            (components[name].curves, cast(Floats, components[name].log_prior))
            if n >= LEAST_DRAWS
            else self._drawn(name, n)[1:]
            for name, n in counts.items()
            if n
        ]
        curves = mixed([own for own, _ in pieces], rng)
        return components, curves, curves.in_order([densities - densities.mean() for _, densities in pieces])

    def shows_growth(self, weights: Mapping[str, float]) -> bool:
        """Whether the curve has very likely passed its peak.

        The priors expect growth, so overdispersion at a steady rate often makes it likely. Short of certainty, the
        trend test or a history must therefore agree.
        """
        chance = sum(
            share * _chance_past_peak(self.particles[name]) for name, share in weights.items() if share > NEGLIGIBLE
        )
        unaided = chance >= SURE_OF_GROWTH or weights.get(LIKE_HISTORY, 0.0) > 0.5
        supported = (unaided and self.steps.n >= FEWEST_LEARNED_ON) or laplace_test(self.steps.cells).growing
        return chance >= LIKELY_GROWTH and supported

    def without_history(self, draws: int = 2000) -> Estimate:
        pieces = [self._drawn(name, count)[1] for name, count in self._counts(self.alone, draws).items() if count]
        return Estimate(name="ensemble", data=self.data, status="converged", curves=mixed(pieces), chains=CHAINS)

    @np.errstate(all="ignore")
    def _drawn(
        self, name: str, count: int, rng: np.random.Generator | None = None
    ) -> tuple[Parameters, Curves, Floats]:
        """Parameters, their curves and their log prior."""
        p, curves, densities = drawn(self.steps, self.particles[name], count, rng or np.random.default_rng(0))
        if self.total:
            totals = self.steps.n + curves.remaining(np.array([[self.steps.window]]))[:, 0]
            densities = densities + log_total(self.total, totals)
        return p, on_clock(curves, self.clock), densities

    def _component(self, name: str, count: int, rng: np.random.Generator) -> Component:
        p, curves, densities = self._drawn(name, count, rng)
        weighed = Weighed.of(self.particles[name].log_weights, count)
        return Component(
            name=name,
            data=self.data,
            status="weak" if weighed.weaknesses else "converged",
            evidence=Evidence(diagnostics=weak_draws(weighed.weaknesses)),
            diagnostics=weighed.diagnostics,
            log_marginal_likelihood=weighed.log_mean,
            variables=p.in_user_units(self.steps.window),
            prior=self.priors[name],
            total=self.total,
            wave=self.particles[name].wave,
            log_prior=densities,
            curves=curves,
            chains=CHAINS,
        )


def _chance_past_peak(particles: Particles) -> float:
    """The chance that the curve now runs a tenth below its highest point after the opening stretch."""
    rows, chance = np.flatnonzero(particles.weights > NEGLIGIBLE / len(particles.weights)), 0.0
    # Most curves show it at a glance, and only the rest are looked at closely.
    for times in (np.linspace(0.15, 1, 8)[[2, -1]], np.linspace(0.15, 1, 8)):
        rates = Parameters.of(particles.points.T.take(rows, axis=1).T).detection.density(times[:, None])
        past = np.broadcast_to(rates[-1] < PAST_PEAK * rates.max(axis=0), rows.shape)
        rows, chance = rows[~past], chance + particles.weights[rows[past]].sum()
    return float(chance)


def release_summaries(hierarchy: Hierarchy, history: Sequence[FailureData], window: float) -> list[Summary]:
    """The earlier releases' likelihoods, with time in units of `window`."""
    return hierarchy.summaries([partial(_posterior, release, window) for release in history])


def _posterior(release: FailureData, window: float, prior: Normals) -> tuple[Floats, Floats]:
    shift = math.log(release.end / window) * indicator("pace")
    own = replace(prior, means=prior.means - shift)
    particles = Sampler(Steps(release, window), own, in_total(own)).adapt().sample(POINTS_PER_RELEASE)
    return particles.points + shift, particles.weights
