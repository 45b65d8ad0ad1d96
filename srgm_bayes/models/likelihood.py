"""The likelihood of failure data under a model, on any array namespace."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.models.arrays import LOG_TINY, NUMPY, TINY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.parameters import Params
from srgm_bayes.wording.findings import Finding, finding

MOST_EXACT_TIMES = 2000
BINS_PER_SCALE = 128


@dataclass(frozen=True, eq=False)
class Observations:
    """Data as the likelihood sees them: on the model's clock, and in units of the window where the model allows.

    `x` holds failure times or interval ends, and `weights` the failures that each stands for.
    """

    x: Floats
    weights: Floats
    is_counts: bool
    n: int
    end: float
    unit: float
    constant: float
    summarised: bool = False
    findings: tuple[Finding, ...] = ()
    smooth: bool = True

    @classmethod
    def of(cls, data: FailureData, model: Model, unit: float | None = None, smooth: bool = True) -> Observations:
        """Many failure times can be summarised only if the intensity is `smooth`, with no jumps."""
        if data.n == 0 and isinstance(data, FailureTimes):
            data = data.binned(1)
        clocked = model.clock.convert(data) if model.clock else data
        unit = unit or (clocked.end if model.unit_free else 1.0)
        x, end = clocked.cumulative()[0] / unit, clocked.end / unit
        if isinstance(clocked, FailureCounts):
            counts = clocked.counts.astype(float)
            return cls(x, counts, True, data.n, end, unit, -float(gammaln(counts + 1).sum()))
        constant, notes = -data.n * math.log(unit), []
        if model.clock:
            constant += float(NUMPY.safe_log(model.clock.rate(data.cumulative()[0])).sum())
        if x[0] == 0:
            first = float(x[x > 0].min(initial=end))
            x = np.maximum(x, first * (1e-12 if model.regular_at_zero else 0.5))
            if not model.regular_at_zero:
                notes.append(finding("failure_at_zero", model=model.name, time=x[0] * unit))
        return cls(x, np.ones(data.n), False, data.n, end, unit, constant, findings=tuple(notes), smooth=smooth)

    @property
    def counts_failures_alone(self) -> bool:
        """Whether the total of `sufficient` is m(end)."""
        return True

    def condensed(self) -> Observations:
        """Fewer points for the same likelihood: exactly so for counts, and very nearly for many failure times."""
        if self.is_counts:
            keep = (self.weights > 0) | np.append(self.weights[1:] > 0, True)
            return replace(self, x=self.x[keep], weights=self.weights[keep])
        if self.n <= MOST_EXACT_TIMES or not self.smooth:
            return self
        nodes, weights = _gauss_nodes(self.x)
        return replace(self, x=nodes, weights=weights, summarised=True)

    def log_rates(self, model: Model, p: Params, xp: Namespace = NUMPY) -> Array:
        """ln of the intensity at each failure, or of the expected count in each interval."""
        return (model.log_interval_means if self.is_counts else model.log_failure_rates)(self.x, p, xp)

    def sufficient(self, model: Model, p: Params) -> tuple[Floats, Floats]:
        """The Poisson log likelihood before m(end) is subtracted, and m(end)."""
        log_rates = self.log_rates(model, p)
        if self.is_counts:
            total = np.exp(log_rates).sum(axis=-1)
            return np.maximum(log_rates, -1e290) @ self.weights + self.constant, total
        return log_rates @ self.weights + self.constant, model.mean(np.array([self.end]), p, NUMPY)[..., 0]

    def log_likelihood(self, model: Model, p: Params, dispersion: Array = None) -> Floats:
        if dispersion is not None:
            means = np.exp(np.maximum(self.log_rates(model, p), LOG_TINY))
            return negative_binomial_log_pmf(self.weights, means, dispersion).sum(axis=-1)
        partial, total = self.sufficient(model, p)
        return partial - total


def negative_binomial_log_pmf(count: Array, mean: Array, dispersion: Array) -> Floats:
    """Variance mean * (1 + dispersion). Sums of such counts keep that form, so it does not depend on the bins."""
    size = np.maximum(mean / dispersion, TINY)
    ways = gammaln(count + size) - gammaln(size)
    if (huge := size > 1e7 * (count + 1)).any():
        ways = np.where(huge, count * np.log(size) + count * (count - 1) / (2 * size), ways)
    return ways - gammaln(count + 1) - size * np.log1p(dispersion) - count * np.log1p(1 / dispersion)


def _gauss_nodes(x: Floats) -> tuple[Floats, Floats]:
    """Two weighted points per bin that share its first three moments, so any cubic sums exactly."""
    by_count = np.linspace(0, len(x), BINS_PER_SCALE, endpoint=False).astype(int)
    by_ratio = np.searchsorted(x, np.geomspace(x[0], x[-1], BINS_PER_SCALE, endpoint=False))
    starts = np.unique(np.concatenate([by_count, by_ratio[by_ratio < len(x)]]))
    sizes = np.diff(starts, append=len(x))
    mean = np.add.reduceat(x, starts) / sizes
    offset = x / np.repeat(mean, sizes) - 1
    spread = np.sqrt(np.add.reduceat(offset**2, starts) / sizes)
    half_skew = (
        np.where(spread > 1e-9, np.add.reduceat(offset**3, starts) / sizes / np.maximum(spread, 1e-9) ** 3, 0) / 2
    )
    root = np.hypot(1, half_skew)
    nodes = np.concatenate([mean * (1 + spread * (half_skew - root)), mean * (1 + spread * (half_skew + root))])
    weights = np.concatenate([sizes * (root + half_skew), sizes * (root - half_skew)]) / np.tile(2 * root, 2)
    return np.maximum(nodes, x[0]), weights
