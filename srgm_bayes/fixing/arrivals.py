"""New reports, from the forecast of failures."""

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.exposure import after_testing
from srgm_bayes.data.imports import imported_in
from srgm_bayes.data.issues import Issues
from srgm_bayes.estimates.estimate import Estimate, data_of, foresees_growth, predictive_curves
from srgm_bayes.estimates.scenario import Scenario
from srgm_bayes.multilevel.groups.estimate import Pooled

# With no growth in the data, a fall in the rate is believed for this share of a window, and no further.
BELIEVED = 0.25
# The default forecaster is made for one release. A stream with no growth, as from many, varies by this much more.
FURTHER_SD = 0.25
# A report's weight in the shares falls by e to this power over the window, and a share wanders by this much.
RECENCY, WANDER = 5, 0.35
# The shares over the whole window count as this many recent reports.
LONG_RUN = 3
MOST_PER_STEP = 1e9


def recent_shares(issues: Issues, draws: int, rng: np.random.Generator) -> Floats:
    """Each group's share of new reports, as (draw, group). Recent reports count for more."""
    weights = np.exp(RECENCY * (issues.created / issues.end - 1))
    recent, ever = (np.bincount(issues.group_codes, w, max(len(issues.group_names), 1)) for w in (weights, None))
    seen = recent + LONG_RUN * (ever + 0.5) / (ever + 0.5).sum()
    shares = (rng.gamma(seen, size=(draws, len(seen))) + 1e-12) * rng.lognormal(0, WANDER, (draws, len(seen)))
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def arrivals(
    estimate: Estimate,
    issues: Issues,
    edges: Floats,
    group: int | None,
    shares: Floats,
    rng: np.random.Generator,
    draws: int | None,
    scenario: Scenario,
) -> tuple[Floats, Floats]:
    """The expected and the simulated reports between `edges`, as (draw, step)."""
    data, curves = data_of(estimate, "a backlog"), scenario.applied(predictive_curves(estimate), estimate)
    # Reports that turn out to be no fault join the queue too.
    factor = np.array(max(((issues.created >= 0).sum() + 1) / (data.n + imported_in(data) + 1), 1.0))
    if group is not None and isinstance(estimate, Pooled):
        curves, group = curves.part(issues.group_names[group]), None
    if draws:
        curves = curves.take(np.linspace(0, curves.size - 1, draws).astype(int))
    if group is not None:
        factor = factor * shares[np.arange(curves.size) % len(shares), group, None]
    means = np.diff(curves.mean(edges[None]), axis=1).clip(0)
    if not foresees_growth(estimate):
        doubted = float(after_testing(data, data.end, BELIEVED * data.end))
        beyond = np.diff(np.maximum(edges, doubted))
        means = np.maximum(means, curves.intensity(np.array([[doubted]])) * scenario.testers * beyond)
    if estimate.evidence.growth_foreseen is False:
        factor = factor * rng.lognormal(0, FURTHER_SD, (curves.size, 1))
    means = np.fmin(means * factor, MOST_PER_STEP)
    return means, curves.sample_counts(means, rng)
