"""The hierarchy over releases, for any model of the catalogue: it shares the variables that have default priors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes import importance
from srgm_bayes.bayes.hierarchy import UNRELATED, Hierarchy
from srgm_bayes.bayes.history import History, aligned
from srgm_bayes.bayes.normals import Normals
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.bayes.problem import BINS_FOR_TIMES, Problem
from srgm_bayes.bayes.shared import SharedPrior, as_normals, normal_of, value_at
from srgm_bayes.data.batches import at_own_resolution
from srgm_bayes.data.failures import FailureData
from srgm_bayes.default.prior import shipped
from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.clocks import observed_effort
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.wording.findings import Finding

# As multiples of a default prior's deviation. It is placed by this release's window, which may be a short one.
BETWEEN_PROJECTS, SHAPE_WITHIN = 1.5, 0.3
SIZE_DEVIATION = 2.5
DRAWS = 1000


class ReleaseHierarchy:
    """A release and its earlier ones. `plain` is this release's problem with no priors of the user's, on its clock."""

    def __init__(self, data: FailureData, problem: Problem, history: History) -> None:
        if not (problem.model.takes_clock and problem.process.smooth):
            raise DataError(f"{problem.model.name} is tied to one release's own log, so it cannot use a history.")
        clock = observed_effort(data) if problem.effort else problem.model.clock
        self.releases, self.notes = aligned(data, history, clock)
        model = problem.model.copy(clock=None)
        self.size_prior = Prior("lognorm", (SIZE_DEVIATION,), scale=data.n + 1.0)
        own = clock.convert(data) if clock else data
        self.plain = Problem(own, model, None, problem.fixed, problem.noise).with_defaults(m_end=self.size_prior)
        self.names = tuple(self.plain.variables)
        first = self._hierarchy()
        self.summaries = first.summaries([partial(self.posterior, release) for release in self.releases])
        self.hierarchy = self._sharing_totals(first)

    def _hierarchy(self) -> Hierarchy:
        usual, space = shipped().variation, self.plain.space
        rows = {
            "m_end": (usual.size, "size"),
            "dispersion": (usual.dispersion, "burstiness"),
        }
        for item, spread in zip(space.free, space.spread, strict=True):
            paced = item.time_power or item.power_of
            rows[f"{item.name}_z"] = (
                (min(usual.detection_time / spread, 0.7), "pace") if paced else (SHAPE_WITHIN, "shape")
            )
        within, aspects = zip(*(rows[name] for name in self.names), strict=True)
        centre, between = np.array([normal_of(prior) for prior in self.plain.defaults.priors.values()]).T
        between = between * np.where([name.endswith("_z") for name in self.names], BETWEEN_PROJECTS, 1.0)
        return Hierarchy(centre, between, np.diag(np.square(within)), usual.wander, aspects)

    def _sharing_totals(self, hierarchy: Hierarchy) -> Hierarchy:
        """Releases agree on their size when old. At this one's age, m_end also varies with the shape and the pace."""
        if "m_end" not in self.names:
            return hierarchy
        size, step = self.names.index("m_end"), 0.1
        centre, links = hierarchy.predicted(self.summaries).moments()[0], np.eye(len(self.names))
        points = centre + step * np.vstack([links, -links])
        values = {name: value_at(name, column) for name, column in zip(self.names, points.T, strict=True)}
        oldest = max(self.plain.data.end, *(release.end for release in self.releases))
        totals = NUMPY.safe_log(self.plain.curves(values).mean(np.array([[oldest]]))).reshape(2, -1)
        links[size] = 2 * links[size] - np.clip(np.nan_to_num(totals[0] - totals[1]) / (2 * step), -5, 5)
        return replace(hierarchy, within=links @ hierarchy.within @ links.T)

    def observations(self, release: FailureData) -> Observations:
        if self.plain.noise != "poisson":
            release = release.binned(BINS_FOR_TIMES) if release.kind == "times" else at_own_resolution(release)
        return Observations.of(release, self.plain.model, self.plain.observed.unit)

    def posterior(self, release: FailureData, prior: Normals) -> tuple[Floats, Floats]:
        shared = SharedPrior(self.names, prior, 0)
        earlier = self.plain.with_defaults(shared)
        earlier.observed = self.observations(release)
        # A stream of its own, so that what the history says does not depend on the seed.
        values = importance.sample(earlier, DRAWS, np.random.default_rng(0)).values
        return shared.points(values), np.full(DRAWS, 1 / DRAWS)

    def shared_with(self, problem: Problem) -> Sequence[str]:
        names = [name for name in self.names if name in problem.variables and name not in problem.given]
        if not names:
            raise DataError("Every parameter is fixed or has a prior of yours, so the history has nothing to inform.")
        return names


def with_history(data: FailureData, problem: Problem, history: History) -> tuple[Problem, list[Finding]]:
    """The problem with the prior that the earlier releases give. A prior of the user's stands as it is."""
    project = ReleaseHierarchy(data, problem, history)
    names, predicted = project.shared_with(problem), project.hierarchy.predicted(project.summaries)
    unrelated = as_normals(project.plain.defaults.priors.values())
    normals = predicted.mixed_with(unrelated, UNRELATED).marginal([project.names.index(name) for name in names])
    shared = SharedPrior(tuple(names), normals, len(project.releases))
    return problem.with_defaults(shared, m_end=project.size_prior), project.notes
