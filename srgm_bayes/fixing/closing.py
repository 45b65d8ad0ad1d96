"""The posterior of how reports will be closed from now on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.arrays import Floats
from srgm_bayes.data.issues import Issues
from srgm_bayes.fixing.hazard import HazardPrior, sample_ahead
from srgm_bayes.fixing.lexis import WINDOWS_AHEAD, lexis_of
from srgm_bayes.fixing.severities import age_scores, class_effects

DRAWS = 2000
# The ends of the periods ahead, in windows.
PERIODS_AHEAD = np.geomspace(1 / 128, WINDOWS_AHEAD, 11)
# The prior on bulk closing weighs as much as this many windows of data, and as this many days of it.
BULK_WINDOWS, BULK_DAYS = 2.0, 4
BULK_SPREAD = 0.9
USUAL_PRIOR = HazardPrior()


@dataclass(frozen=True, eq=False)
class Closing:
    """Draws of the hazard of closing. Time counts from the end of the data.

    Attributes:
        ages, knots: The lower edges of the age bands, and the ends of the periods. The last of each goes on for ever.
        log_rates: The log hazard, as (draw, period, band).
        classes, effects, scores: Each group's class. A class adds its level, and its slope times the band's score.
        bulk_rates, bulk_hazard, bulk_age: How often bulk closing comes, its median hazard, and the age that it needs.
        bulk_times, bulk_counts: The days of it that were seen.
    """

    ages: Floats
    knots: Floats
    log_rates: NDArray[np.float32]
    classes: NDArray[np.intp]
    effects: NDArray[np.float32]
    scores: Floats
    bulk_rates: Floats
    bulk_hazard: float
    bulk_age: float
    bulk_times: Floats
    bulk_counts: Floats
    settled: bool

    @property
    def size(self) -> int:
        return len(self.log_rates)

    def first(self, draws: int) -> "Closing":
        each = {name: getattr(self, name)[:draws] for name in ("log_rates", "effects", "bulk_rates")}
        return replace(self, **each)

    def rates(self, edges: Floats, of_class: int) -> NDArray[np.float32]:
        """The hazard in the steps between `edges`, as (step, draw, band)."""
        level, slope = self.effects[:, of_class].T[..., None]
        by_period = np.exp(self.log_rates.transpose(1, 0, 2) + level + slope * self.scores.astype(np.float32))
        periods = np.searchsorted(self.knots[:-1], (edges[1:] + edges[:-1]) / 2)
        return np.asarray(by_period[periods])

    def bulk(self, edges: Floats, rng: np.random.Generator) -> Floats:
        """The hazard that bulk closing adds in each step, as (step, draw)."""
        days = rng.poisson(np.diff(edges)[:, None] * self.bulk_rates)
        return days * self.bulk_hazard * np.exp(BULK_SPREAD * rng.standard_normal(days.shape))


def fit_closing(issues: Issues, rng: np.random.Generator, prior: HazardPrior = USUAL_PRIOR) -> Closing:
    lexis, knots = lexis_of(issues), issues.end * PERIODS_AHEAD
    effects, bulk = class_effects(lexis, DRAWS, rng), lexis.bulk
    exposure = np.einsum("cpa,ca->pa", lexis.exposure, np.exp(effects.usual))
    pooled = lexis._replace(exposure=exposure[None], closed=lexis.closed.sum(axis=0, keepdims=True))
    sampled = sample_ahead(pooled, issues.end + knots, prior, DRAWS, rng)
    days = rng.gamma(sampled.bulk_days * BULK_WINDOWS + len(bulk.times)) * (not issues.from_counts)
    return Closing(
        ages=lexis.ages,
        knots=knots,
        log_rates=sampled.log_rates.astype(np.float32),
        classes=lexis.classes,
        effects=effects.draws.astype(np.float32),
        scores=age_scores(lexis),
        bulk_rates=days / (issues.end * (1 + BULK_WINDOWS)),
        bulk_hazard=float(np.exp(np.log(np.append(bulk.hazards, [prior.bulk_hazard] * BULK_DAYS)).mean())),
        bulk_age=bulk.age,
        bulk_times=bulk.times,
        bulk_counts=bulk.counts,
        settled=sampled.settled,
    )
