"""The hierarchy over releases, for any model of the catalogue: it shares the variables that have default priors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from scipy import linalg, special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes import importance
from srgm_bayes.bayes.bayesian import in_chains
from srgm_bayes.bayes.joint_prior import Normals, SharedPrior, as_normals, normal_of, value_at
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.bayes.problem import BINS_FOR_TIMES, Defaults, Problem
from srgm_bayes.data.batches import at_own_resolution
from srgm_bayes.data.effort import has_effort, per_effort
from srgm_bayes.data.exposure import exposed, scheduled
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.history import History, checked_history, in_unit_of
from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock, ScheduleClock, observed_effort
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.process import Process, bind
from srgm_bayes.multilevel.hierarchy import SPREAD_CHANCES, SPREADS, UNRELATED, Hierarchy, Summary, Variation
from srgm_bayes.wording.findings import Finding, finding

# As multiples of a default prior's standard deviation. It is placed by this release's window, which may be a short one.
BETWEEN_PROJECTS, SHAPE_WITHIN = 1.5, 0.3
SIZE_SD = 2.5
DRAWS = 1000
MOST_RELEASES = 30


def aligned(data: FailureData, history: History, clock: Clock | None) -> tuple[list[FailureData], list[Finding]]:
    """The releases with this one's unit of time or, given its `clock`, with effort in place of time."""
    releases = checked_history(history)
    notes = [finding("history_shortened", used=MOST_RELEASES, given=len(releases))] * (len(releases) > MOST_RELEASES)
    releases = releases[-MOST_RELEASES:]
    if clock is None or isinstance(clock, ScheduleClock):
        return [_on_own_schedule(release, in_unit_of(data, release)) for release in releases], notes
    pace, converted = (
        float(clock.elapsed(data.end)) / data.end,
        [per_effort(r)[0] if has_effort(r) else None for r in releases],
    )
    if missing := sum(release is None for release in converted):
        notes.append(finding("history_without_effort", count=missing, pace=pace, unit=data.unit))
    pairs = zip(converted, releases, strict=True)
    return [own or in_unit_of(data, release).rescaled(pace) for own, release in pairs], notes


def _on_own_schedule(release: FailureData, rescaled: FailureData) -> FailureData:
    return exposed(release, effort=False).data.rescaled(rescaled.end / release.end) if scheduled(release) else rescaled


class ReleaseHierarchy:
    """A release and its earlier ones.

    Attributes:
        problem: This release's, in the variables that releases can share.
        plain: The same for the model that they have in common, with no priors of the user's, and on its clock.
    """

    def __init__(self, problem: Problem, history: History, usual: Variation) -> None:
        data, (common, total) = problem.process.data, problem.process.across_releases()
        clock = observed_effort(data) if problem.effort else problem.model.clock
        self.releases, self.notes = aligned(data, history, clock)
        self.size_prior = Prior("lognorm", (SIZE_SD,), scale=data.n + 1.0)
        # A prior on m_end settles the scale, which is then no variable.
        self.total = None if total in problem.fixed or (total == common.scale and "m_end" in problem.given) else total
        self.problem = problem
        if self.total:
            options = (problem.given, problem.fixed, problem.noise, problem.bins, problem.effort)
            self.problem = Problem(problem.process, *options, Defaults(self._total_prior(problem.model), {}))
        process = bind(common.copy(clock=None), clock.convert(data) if clock else data, truncated=True)
        fixed = {name: value for name, value in problem.fixed.items() if name in common.parameter_names}
        kept = Defaults(dict.fromkeys([self.total] if self.total else [], self.size_prior), {})
        self.plain = Problem(process, None, fixed, problem.noise, kept=kept).with_defaults(m_end=self.size_prior)
        self.names = tuple(self.plain.variables)
        first = self._hierarchy(usual)
        self.summaries = first.summaries([partial(self.posterior, release) for release in self.releases])
        self.hierarchy = self._sharing_totals(first)

    def _total_prior(self, model: Model) -> dict[str, Prior]:
        own = (item for item in model.parameters if item.name == self.total)
        return {item.name: replace(self.size_prior, lower=item.lower or -math.inf) for item in own}

    def _hierarchy(self, usual: Variation) -> Hierarchy:
        space = self.plain.space
        rows = {
            # Given the total, the count so far tells how quickly faults are found.
            "m_end": (usual.detection_time, "pace") if self.total else (usual.size, "size"),
            self.total: (usual.size, "size"),
            "dispersion": (usual.dispersion, "burstiness"),
        }
        for item, spread in zip(space.free, space.spread, strict=True):
            of_time = item.time_power or item.power_of
            rows[f"{item.name}_z"] = (
                (min(usual.detection_time / spread, 0.7), "pace") if of_time else (SHAPE_WITHIN, "shape")
            )
        within, aspects = zip(*(rows[name] for name in self.names), strict=True)
        centre, between = np.array([normal_of(prior) for prior in self.plain.defaults.priors.values()]).T
        between = between * np.where([name.endswith("_z") for name in self.names], BETWEEN_PROJECTS, 1.0)
        return Hierarchy(centre, between, np.diag(np.square(within)), usual.wander, aspects)

    def _sharing_totals(self, hierarchy: Hierarchy) -> Hierarchy:
        """Releases agree on their size when old. At this one's age, m_end also varies with the detection times."""
        if self.total or "m_end" not in self.names:
            return hierarchy
        size, step = self.names.index("m_end"), 0.1
        centre, links = hierarchy.predicted(self.summaries).moments()[0], np.eye(len(self.names))
        points = centre + step * np.vstack([links, -links])
        values = {name: value_at(name, column) for name, column in zip(self.names, points.T, strict=True)}
        oldest = max(self.plain.data.end, *(release.end for release in self.releases))
        totals = NUMPY.safe_log(self.plain.curves(values).mean(np.array([[oldest]]))).reshape(2, -1)
        links[size] = 2 * links[size] - np.clip(np.nan_to_num(totals[0] - totals[1]) / (2 * step), -5, 5)
        return replace(hierarchy, within=links @ hierarchy.within @ links.T)

    def observed(self, release: FailureData) -> tuple[Process, Observations]:
        try:
            process = self.plain.process.on_release(release)
        except DataError as error:
            raise DataError(f"An earlier release does not suit {self.plain.model.name}. {error}") from None
        if self.plain.noise != "poisson":
            release = release.binned(BINS_FOR_TIMES) if release.kind == "times" else at_own_resolution(release)
        return process, Observations.of(release, process.model, self.plain.observed.unit, process.smooth)

    def posterior(self, release: FailureData, prior: Normals) -> tuple[Floats, Floats]:
        shared = SharedPrior(self.names, prior, 0)
        process, observed = self.observed(release)
        # The coordinates stay this release's, and only the likelihood is the earlier one's.
        earlier = self.plain.with_defaults(shared, **self._total_prior(process.model))
        earlier.process, earlier.observed = process, observed
        # A stream of its own, so that what the history says does not depend on the seed.
        values = importance.sample(earlier, DRAWS, np.random.default_rng(0)).values
        return shared.points(values), np.full(DRAWS, 1 / DRAWS)

    def shared_names(self) -> Sequence[str]:
        problem = self.problem
        names = [name for name in self.names if name in problem.variables and name not in problem.given]
        if not names:
            raise DataError("Every parameter is fixed or has a prior of yours, so the history has nothing to inform.")
        return names


def informed_by(project: ReleaseHierarchy) -> Problem:
    """The problem with the prior that the earlier releases give. A prior of the user's stands as it is."""
    names, predicted = project.shared_names(), project.hierarchy.predicted(project.summaries)
    unrelated = as_normals(project.plain.defaults.priors.values())
    normals = predicted.mixed_with(unrelated, UNRELATED).marginal([project.names.index(name) for name in names])
    shared = SharedPrior(tuple(names), normals, len(project.releases))
    return project.problem.with_defaults(shared, m_end=project.size_prior)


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
        information = earlier.T @ (
            np.concatenate([s.information for s in summaries]) - precision @ self.centre[: -self.d]
        )
        self.covariance = np.linalg.inv(np.eye(len(information)) + earlier.T @ precision @ earlier)
        self.mean = self.covariance @ information
        self.log_evidence = (information @ self.mean + np.linalg.slogdet(self.covariance)[1]) / 2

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
