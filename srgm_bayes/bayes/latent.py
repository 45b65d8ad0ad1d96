"""The hierarchy's own variables, drawn given a release's posterior, so that its trace suits `pymc_model`."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import linalg, special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import in_chains
from srgm_bayes.bayes.hierarchy import SPREAD_CHANCES, SPREADS, Hierarchy, Summary
from srgm_bayes.bayes.sharing import ReleaseHierarchy


def hierarchy_draws(
    project: ReleaseHierarchy, known: Sequence[int], newest: Floats, chains: int, rng: np.random.Generator
) -> xr.Dataset:
    """One draw for each row of `newest`, which has the coordinates `known` of the last release.

    Given the spreads, every point is linear in standard normal noise, and the earlier releases' summaries are normal.
    """
    hierarchy, summaries, names = project.hierarchy, project.summaries, project.names
    d, releases, aspects = len(names), len(summaries) + 1, sorted(set(hierarchy.aspects))
    picks = np.indices((len(SPREADS),) * len(aspects)).reshape(len(aspects), -1).T
    options = [_Given(hierarchy, summaries, SPREADS[pick][[*map(aspects.index, hierarchy.aspects)]]) for pick in picks]
    log_odds = [option.log_density(known, newest) for option in options] + np.log(SPREAD_CHANCES[picks]).sum(1)[:, None]
    chosen = (np.cumsum(special.softmax(log_odds, axis=0), axis=0)[:-1] < rng.random(len(newest))).sum(axis=0)
    noise, points = np.empty((len(newest), 2 * releases * d)), np.empty((len(newest), releases * d))
    for index in np.unique(chosen):
        rows = chosen == index
        noise[rows] = options[index].noise(known, newest[rows], rng)
        points[rows] = options[index].centre + noise[rows] @ options[index].links.T
    rowed, release, quantity = noise.reshape(len(newest), -1, d), np.arange(releases), list(names)
    parts = [
        in_chains({"spread": SPREADS[picks[chosen]]}, chains, aspect=aspects),
        in_chains({"centre": hierarchy.centre + hierarchy.between * rowed[:, 0]}, chains, quantity=quantity),
        in_chains({"offsets": rowed[:, 1 : releases + 1]}, chains, release=release, quantity=quantity),
        in_chains({"points": points}, chains, release=release, quantity=quantity),
        in_chains({"wander": rowed[:, releases + 1 :]}, chains, move=release[1:], quantity=quantity),
    ]
    return xr.Dataset({name: values for part in parts for name, values in part.items()})


class _Given:
    """The noise behind the centre, the offsets and the moves, given one set of spreads and the earlier releases."""

    def __init__(self, hierarchy: Hierarchy, summaries: Sequence[Summary], scales: Floats) -> None:
        self.d, releases = len(scales), len(summaries) + 1
        steps = np.hstack([np.eye(releases), np.sqrt(hierarchy.wander) * np.tri(releases, releases - 1, -1)])
        factor = np.linalg.cholesky(hierarchy.within) * scales
        self.links = np.hstack([np.tile(np.diag(hierarchy.between), (releases, 1)), np.kron(steps, factor)])
        self.centre, earlier = np.tile(hierarchy.centre, releases), self.links[: -self.d]
        precision = linalg.block_diag(*(summary.precision for summary in summaries))
        pull = earlier.T @ (np.concatenate([s.pull for s in summaries]) - precision @ self.centre[: -self.d])
        self.covariance = np.linalg.inv(np.eye(len(pull)) + earlier.T @ precision @ earlier)
        self.mean = self.covariance @ pull
        self.log_evidence = (pull @ self.mean + np.linalg.slogdet(self.covariance)[1]) / 2

    def _newest(self, known: Sequence[int]) -> tuple[Floats, Floats, Floats]:
        links = self.links[-self.d :][list(known)]
        return self.centre[list(known)], links, links @ self.covariance @ links.T

    def log_density(self, known: Sequence[int], newest: Floats) -> Floats:
        centre, links, covariance = self._newest(known)
        apart = newest - centre - links @ self.mean
        distances = (apart @ np.linalg.inv(covariance) * apart).sum(axis=1)
        return self.log_evidence - (distances + np.linalg.slogdet(covariance)[1]) / 2

    def noise(self, known: Sequence[int], newest: Floats, rng: np.random.Generator) -> Floats:
        centre, links, covariance = self._newest(known)
        free = self.mean + rng.standard_normal((len(newest), len(self.mean))) @ np.linalg.cholesky(self.covariance).T
        return free + (newest - centre - free @ links.T) @ np.linalg.solve(covariance, links @ self.covariance)
