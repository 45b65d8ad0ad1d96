"""The likelihood region of a fit. The profile interval of any quantity is its range over that region."""

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import probability
from srgm_bayes.estimates.point import PointEstimate, process_of
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.search import Likelihood, search

WALKERS, ROUNDS, HALVINGS = 96, 12, 17
# In unconstrained coordinates, which are mostly logarithms.
SHORTEST, LONGEST = 1e-4, 60.0
# A limit beyond this multiple of the failures seen is only where the search had to stop.
ENDLESS = 1e4


class _Region:
    """A point has the search's coordinates and, where the scale is solved for, the log of its multiple of the best."""

    def __init__(self, fit: PointEstimate) -> None:
        self.process, self.now = process_of(fit), np.array([[fit.now]])
        self.objective = Likelihood(self.process.observations(), self.process.model, fit.fixed)
        self.space = self.objective.space
        self.limits = np.vstack([self.space.limits, *[(-LONGEST, LONGEST)] * bool(self.space.scale)]).T

    def at(self, points: Floats) -> tuple[Floats, dict[str, Array]]:
        """The negative log likelihood and the parameters."""
        p = self.space.at(points[:, : len(self.space.free)])
        loss, best = (np.broadcast_to(each, len(points)) for each in self.objective.evaluate(p))
        if not self.space.scale:
            return loss, p
        excess = self.objective.observed.n * (np.expm1(points[:, -1]) - points[:, -1])
        return loss + excess, self.space.scaled(p, (best * np.exp(points[:, -1]))[:, None])

    def edge(self, starts: Floats, directions: Floats, most: float) -> Floats:
        """Where each ray leaves the region."""
        low, high = np.full((2, len(starts), 1), np.log([[[SHORTEST]], [[LONGEST]]]))
        found = starts
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            tried = np.clip(starts + np.exp(middle) * directions, *self.limits)
            inside = (self.at(tried)[0] <= most)[:, None]
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
            found = np.where(inside, tried, found)
        return found

    def curves(self, points: Floats, unlimited: Array = False) -> Curves:
        return self.process.curves(self.at(points)[1], self.space.unit, np.zeros(len(points)), unlimited=unlimited)

    def remaining(self, points: Floats) -> Floats:
        return self.curves(points).remaining(self.now)[:, 0]


@np.errstate(all="ignore")
def likelihood_region(fit: PointEstimate, start: Floats, level: float) -> Curves | None:
    """Curves on the edge of the region, found by hit-and-run from the optimum `start`.

    None where the likelihood jumps, nothing was estimated, or the general search cannot find the fit's maximum.
    """
    drop, region = special.ndtri((1 + probability("level", level)) / 2) ** 2 / 2, _Region(fit)
    if region.process.jumps_in or not (region.limits.size and region.objective.observed.n):
        return None

    def at_maximum(point: Floats) -> Floats | None:
        whole = np.append(point, [0.0] * bool(region.space.scale))[None]
        fits = len(point) == len(region.space.free) and abs(region.at(whole)[0][0] + fit.log_likelihood) < 0.05
        return whole if fits else None

    # A family's own search has other coordinates.
    if (centre := at_maximum(start)) is None and (centre := at_maximum(search(region.objective).point)) is None:
        return None
    walkers, best = np.tile(centre, (WALKERS, 1)), float(region.at(centre)[0][0])
    # A stream of its own, so that the limits are those of the fit alone.
    rng, edges = np.random.default_rng(0), []
    directions: Floats = rng.standard_normal(walkers.shape)
    for _ in range(ROUNDS):
        directions = directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-12)
        edges.append(region.edge(np.vstack([walkers, walkers]), np.vstack([directions, -directions]), best + drop))
        one, other = np.split(edges[-1], 2)
        # Half of the walkers go on from near the extremes, and the rest keep exploring.
        tried = one + rng.beta(0.3, 0.3, (WALKERS, 1)) * (other - one)
        tried = np.where((region.at(tried)[0] <= best + drop)[:, None], tried, walkers)
        order = np.argsort(region.remaining(tried), kind="stable")
        extremes = np.tile(np.append(order[: WALKERS // 12], order[-WALKERS // 12 :]), 3)
        walkers = tried[np.append(extremes, rng.permutation(WALKERS)[: WALKERS // 2])]
        directions = edges[-1][rng.permutation(2 * WALKERS)[:WALKERS]] - walkers
        directions += 0.05 * np.abs(directions) * rng.standard_normal(walkers.shape)
    points = np.vstack(edges)
    return region.curves(points, region.remaining(points) > ENDLESS * region.objective.observed.n)
