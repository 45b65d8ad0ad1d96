"""An ensemble: draws of several models, mixed in proportion to how well each has forecast these data."""

from dataclasses import dataclass

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import Bayesian, Drawn
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.classical.fits import Fit
from srgm_bayes.data.failures import FailureData
from srgm_bayes.default.components import Component
from srgm_bayes.display import Card
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.forecasting.drift import Drift
from srgm_bayes.models.curves import Curves, MixedCurves
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.text import percent
from srgm_bayes.wording.findings import texts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Bayesian):
    """Each draw comes from one member. A member with no limit on faults gives infinite `remaining` in its draws, so
    quantiles stay finite only up to 1 - `chance_unlimited`.
    """

    members: dict[str, Posterior | Drift | Component]
    weights: dict[str, float]
    weighting: str
    seed: int | None
    # The default alone has this: a textbook posterior to set beside it.
    textbook_curve: Posterior | None = None
    # The weights before the data; None where they are equal.
    prior_weights: dict[str, float] | None = None

    def stretches_of(self, data: FailureData) -> Stretches:
        return max((member.stretches_of(data) for member in self.members.values()), key=lambda found: found.cells)

    def at_end(self, curves: Curves) -> dict[str, Floats]:
        """The members have different parameters, so the trace holds what they share."""
        ahead = curves.increment(np.array([[self.now]]), np.array([[2 * self.now]]))
        return super().at_end(curves) | {"m_next_window": ahead}

    def drawn_from_prior(self, draws: int, rng: np.random.Generator) -> Drawn | None:
        shares = np.array([self.prior_weights[name] if self.prior_weights else 1.0 for name in self.members])
        counts = zip(self.members.values(), rng.multinomial(draws, shares / shares.sum()), strict=True)
        drawn = [member.drawn_from_prior(count, rng) for member, count in counts if count]
        if len(parts := tuple(part.curves for part in drawn if part)) < len(drawn):
            return None
        owner = np.repeat(np.arange(len(parts)), [part.size for part in parts])
        return Drawn({}, MixedCurves(parts, rng.permutation(owner)))

    @property
    def growth_foreseen(self) -> bool | None:
        return self.evidence.growth_foreseen

    def share_allowing_bursts(self) -> float:
        return sum(self.weights[name] * member.share_allowing_bursts() for name, member in self.members.items())

    @property
    def chance_unlimited(self) -> float:
        """The probability that failures never run out."""
        return float(np.isinf(self.remaining()).mean())

    @property
    def leading_curve(self) -> Posterior | None:
        """The growth model with the most weight; for the learned members, a textbook curve that suits the data."""
        curves = [(self.weights[name], m) for name, m in self.members.items() if isinstance(m, Posterior)]
        return max(curves, key=lambda pair: pair[0])[1] if curves else self.textbook_curve

    def complexity(self) -> tuple[int, float | None, int]:
        return max(member.complexity()[0] for member in self.members.values()), None, 0

    def cards(self) -> list[Card]:
        rows = [
            [name, percent(self.weights[name]), str(interval(m.remaining())), m.status]
            for name, m in self.members.items()
        ]
        whole = ["all together", "", str(interval(self.remaining())), self.status]
        header = ["member", "weight", "expected faults remaining (90%)", "status"]
        title = f"Ensemble weighted by {self.weighting.replace('_', ' ')}"
        return [Card(title, self.notes, [header, *rows, whole], texts(self.findings_until(np.inf)))]


def weights_of(estimate: Estimate) -> dict[str, float]:
    """Any other estimate counts as an ensemble of one."""
    return estimate.weights if isinstance(estimate, Ensemble) else {estimate.name: 1.0}


def leading_posterior(estimate: Estimate) -> Posterior | None:
    """The posterior itself, or an ensemble's leading growth model."""
    if isinstance(estimate, Ensemble):
        return estimate.leading_curve
    return estimate if isinstance(estimate, Posterior) else None


def leading_mle(estimate: Estimate) -> Fit | None:
    """The maximum likelihood fit to set beside an estimate, unless there is none or it failed."""
    leading = leading_posterior(estimate)
    return leading.mle if leading and leading.mle.status != "failed" else None
