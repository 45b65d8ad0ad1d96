"""An ensemble: draws of several models, mixed in proportion to their weights."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import Bayesian, Drawn, drawn_from_prior, stretches_under
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.classical.fits import Fit
from srgm_bayes.data.failures import FailureData
from srgm_bayes.deferred import Deferred, resolved
from srgm_bayes.display import Card
from srgm_bayes.errors import unknown
from srgm_bayes.estimates.estimate import Estimate, Forecaster, complexity, findings_until
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.curves import Curves, mixed
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.text import percent
from srgm_bayes.wording.findings import texts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Bayesian):
    """Draws of several models, mixed in proportion to their weights.

    The default forecaster and `fit_ensemble` give one. A member with no limit on its faults makes `remaining` infinite
    in its draws, so quantiles are finite only up to 1 - `chance_unlimited`.

    Attributes
    ----------
    members : dict of Estimate
        The members by name.
    weights : dict of float
        The weight of each member. They add up to one.
    weighting : str
        How the weights were found.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> "textbook" in sb.fit_ensemble(sb.datasets.load("ocs1")).members
    True
    """

    members: dict[str, Estimate]
    weights: dict[str, float]
    weighting: str
    seed: int | None
    # The default alone has this: a textbook posterior to set beside it.
    textbook: Posterior | Deferred[Posterior] | None = None
    # The weights before the data; None where they are equal.
    prior_weights: dict[str, float] | None = None
    # Each draw's log prior, less the mean of its member's.
    log_prior: Floats | None = None

    def _log_priors(self) -> dict[str, Floats] | None:
        return None if self.log_prior is None else {"members": self.log_prior}

    def _stretches_of(self, data: FailureData) -> Stretches:
        each = [stretches_under(member, data) for member in self.members.values() if isinstance(member, Bayesian)]
        # Only a family's own stretches can take the draws of all.
        return max(each, key=lambda found: (type(found) is not Stretches, found.cells), default=Stretches(data))

    def at_end(self, curves: Curves) -> dict[str, Floats]:
        """The members have different parameters, so the trace holds what they share."""
        ahead = curves.increment(np.array([[self.now]]), np.array([[2 * self.now]]))
        return super().at_end(curves) | {"m_next_window": ahead}

    def _drawn_from_prior(self, draws: int, rng: np.random.Generator) -> Drawn | None:
        shares = np.array([self.prior_weights[name] if self.prior_weights else 1.0 for name in self.members])
        counts = zip(self.members.values(), rng.multinomial(draws, shares / shares.sum()), strict=True)
        drawn = [drawn_from_prior(m, n, rng) if isinstance(m, Bayesian) else None for m, n in counts if n]
        if len(parts := tuple(part.curves for part in drawn if part)) < len(drawn):
            return None
        return Drawn({}, mixed(parts, rng))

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
    def textbook_curve(self) -> Posterior | None:
        return resolved(self.textbook) if self.textbook else None

    @property
    def leading_curve(self) -> Posterior | None:
        """The growth model with the most weight; for the learned members, a textbook curve that suits the data."""
        curves = [(self.weights[name], m) for name, m in self.members.items() if isinstance(m, Posterior)]
        return max(curves, key=lambda pair: pair[0])[1] if curves else self.textbook_curve

    def _complexity(self) -> tuple[int, float | None, int]:
        return max(complexity(member)[0] for member in self.members.values()), None, 0

    def _cards(self) -> list[Card]:
        rows = [
            [name, percent(self.weights[name]), str(interval(m.remaining())), m.status]
            for name, m in self.members.items()
        ]
        whole = ["all together", "", str(interval(self.remaining())), self.status]
        header = ["member", "weight", "expected faults remaining (90%)", "status"]
        title = f"Ensemble weighted by {self.weighting.replace('_', ' ')}"
        return [Card(title, self.notes, [header, *rows, whole], texts(findings_until(self, np.inf)))]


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


def shares_of_draws(weights: Iterable[float], draws: int, multiple: int = 1) -> list[int]:
    """How many of the draws each component gives."""
    edges = np.round(np.cumsum([*weights]) * draws / multiple).astype(int) * multiple
    return [int(count) for count in np.diff(edges, prepend=0)]


@dataclass(frozen=True, eq=False, repr=False)
class Member(Forecaster[Estimate]):
    """The forecaster of one component of another's mixture."""

    forecaster: Forecaster[Ensemble]
    name: str

    def run(self, fitting: Fitting) -> Estimate:
        if self.name not in (members := self.forecaster.run(fitting).members):
            raise unknown("member", self.name, members)
        return members[self.name]
