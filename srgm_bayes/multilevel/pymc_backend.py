"""The hierarchies over releases and over groups, as PyMC graphs."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from srgm_bayes.bayes.pymc_backend.libraries import pm, pt
from srgm_bayes.models.arrays import Array
from srgm_bayes.multilevel.groups import sizes, timing
from srgm_bayes.multilevel.groups.metrics import Metrics, design
from srgm_bayes.multilevel.groups.tally import Tally
from srgm_bayes.multilevel.hierarchy import SPREAD_CHANCES, SPREADS, Hierarchy


def divide(tallied: Tally, names: list[str], metrics: Metrics, dispersion: Array) -> None:
    pm.modelcontext(None).add_coords(
        {"group": names, "step": tallied.middles * tallied.window, "part_aspect": ["trend", "swing"]}
    )
    totals, rates = tallied.counts.sum(axis=0), _rates(tallied)
    rates = rates - pt.logsumexp(rates + np.log(totals / totals.sum()), axis=1, keepdims=True)
    log_shares = _log_sizes(tallied, names, metrics, dispersion)[:, None] + rates
    shares = pm.Deterministic("step_share", pt.special.softmax(log_shares, axis=0).T, dims=("step", "group"))
    pm.Deterministic("group_share", totals @ shares / totals.sum(), dims="group")
    # Negative binomial counts with one dispersion, given their sum.
    weights = pt.maximum(shares * totals[:, None] / dispersion, 1e-12)
    observed = tallied.counts.T.astype(int)
    pm.DirichletMultinomial("group_failures", totals.astype(int), weights, observed=observed, dims=("step", "group"))


def _rates(tallied: Tally) -> Array:
    """For NUTS, the four spreads become a lognormal with the same log moments, and being unlike a matter of degree."""
    logs = np.log(timing.SPREADS)
    mean = timing.SPREAD_CHANCES @ logs
    spread = pm.LogNormal("part_spread", mean, np.sqrt(timing.SPREAD_CHANCES @ (logs - mean) ** 2), dims="part_aspect")
    # A smooth step, which is near one for the share of parts that are unlike.
    unlike = pt.sigmoid(6 * (pm.Normal("unlikeness", dims="group") - special.ndtri(timing.UNLIKE_CHANCES[0])))
    sds = pt.sqrt((spread * timing.USUAL) ** 2 + (unlike[:, None] * timing.UNLIKE) ** 2)
    trends = pm.Normal("part_trend", dims="group")[:, None] * timing.trend_at(tallied.middles)
    latent = (
        pm.Normal("part_swings", dims=("group", "step"))
        @ np.linalg.cholesky(timing.latent_correlation(tallied.middles)).T
    )
    return sds[:, :1] * trends + sds[:, 1:] * latent


def _log_sizes(tallied: Tally, names: list[str], metrics: Metrics, dispersion: Array) -> Array:
    counts = tallied.counts.sum(axis=1)
    means, sds = sizes.prior_of(counts, len(metrics))
    likeness, levels = pm.LogNormal("likeness", means[0], sds[0]), pm.Normal("level", means[1], sds[1])
    if metrics:
        pm.modelcontext(None).add_coords({"metric": list(metrics)})
        levels = levels + design(metrics, names) @ pm.Normal("slope", means[2:], sds[2:], dims="metric")
    own = pm.Gamma("group_size", likeness, likeness * pt.exp(-levels), initval=counts + 0.5, dims="group")
    # Shares fix only the sizes' ratios. The count gives their scale, and so the chance of staying empty.
    scale = counts.sum() / (1 + dispersion) * pt.log(own.sum() / counts.sum()) - (own.sum() - counts.sum()) / (
        1 + dispersion
    )
    empty = -likeness * pt.softplus(levels - pt.log(likeness * (1 + dispersion))) * np.ones(len(names))
    pm.Potential("listed", scale - (pt.log1mexp(empty).sum() if counts.all() else 0.0))
    return pt.log(own)


def release_points(hierarchy: Hierarchy, names: Sequence[str], releases: int) -> Array:
    """A row per release, oldest first. For NUTS, the three spreads become a lognormal with the same log moments."""
    aspects = sorted(set(hierarchy.aspects))
    pm.modelcontext(None).add_coords({"release": range(releases), "quantity": names, "aspect": aspects})
    mean = SPREAD_CHANCES @ np.log(SPREADS)
    spread = pm.LogNormal("spread", mean, np.sqrt(SPREAD_CHANCES @ (np.log(SPREADS) - mean) ** 2), dims="aspect")
    centre = pm.Normal("centre", hierarchy.centre, hierarchy.between, dims="quantity")
    offsets = pm.Normal("offsets", dims=("release", "quantity"))
    if releases > 1:
        pm.modelcontext(None).add_coords({"move": range(1, releases)})
        moves = np.sqrt(hierarchy.wander) * pm.Normal("wander", dims=("move", "quantity"))
        offsets = offsets + pt.dot(np.tri(releases, releases - 1, -1), moves)
    scales = spread[[aspects.index(aspect) for aspect in hierarchy.aspects]]
    points = centre + pt.dot(offsets * scales, np.linalg.cholesky(hierarchy.within).T)
    return pm.Deterministic("points", points, dims=("release", "quantity"))
