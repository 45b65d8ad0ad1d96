"""The data as the default model sees them: a few dozen steps of the latent intensity, each with its counts."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.batches import at_own_resolution
from srgm_bayes.data.exposure import by_week
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.models.clocks import Clock, ScheduleClock
from srgm_bayes.multilevel.hierarchy import HEAD_START

MOST_STEPS = 26
MOST_PER_STEP = 2000
SLOPED_FROM = 100
# The logarithm of a step's negative binomial size, which is its mean over the dispersion.
LOG_SIZES = np.linspace(-25, 25, 501)
LOG_DISPERSIONS = np.linspace(-5, 30, 701)


def last_cells(ends: Floats) -> np.ndarray:
    """Where each step ends. Steps are short at the start, where curves bend, and at the end, which matters most.

    The longest stretch is halved again and again, counting cells from the start. So one more cell moves hardly any
    step, where even spacing would regroup the whole log and could change the answer for no reason.
    """
    if len(ends) <= MOST_STEPS:
        return np.arange(len(ends))
    x = np.append(0.0, ends / ends[-1])
    spaced = 2 * x + 0.6 * np.log(x + 0.02) - 0.35 * np.log(1.02 - x)
    cuts = np.arange(1, len(ends))
    half = cuts & -cuts
    spans = (spaced[np.minimum(cuts + half, len(ends))] - spaced[cuts - half]).round(9)
    return np.append(np.sort(np.argsort(-spans, kind="stable")[: MOST_STEPS - 1]), len(ends) - 1)


@dataclass(frozen=True, eq=False)
class Step:
    """`count` stands for the share `kept` of the step's failures. `table` has `log_ways` and its derivatives."""

    count: float
    kept: float
    table: Floats

    def log_ways(self, log_size: Floats, *, whole: bool) -> tuple[Floats | float, Floats, Floats, Floats | float]:
        """The sum over cells of ln binomial(y + size - 1, y), with its first three derivatives in the log size.

        Newton's step needs only the middle two, so unless `whole`, the others are left at zero.
        """
        tenths = np.rint(log_size * 10)
        node = (tenths + 250).astype(np.intp)
        first, second = (row.take(node, mode="clip") for row in self.table[1:3])
        if not whole:
            return 0.0, first + (log_size - tenths / 10) * second, second, 0.0
        apart = log_size - tenths.clip(-250, 250) / 10
        slope, (value, third) = first + apart * second, (row.take(node, mode="clip") for row in self.table[::3])
        return value + apart * (first + slope) / 2, slope, second, third


class Steps:
    """`ends` and `middles` are in units of the window. `portions` splits each step's mean among its cells.

    An earlier release is given the window of the present one as `beside`, so that all share one measure of age.
    """

    def __init__(self, data: FailureData, beside: float | None = None) -> None:
        self.head_start = HEAD_START * ((beside or data.end) / data.end)
        self.cells, self.n, self.window = at_own_resolution(data), data.n, data.end
        last = last_cells(self.cells.ends)
        steps = self.cells.merged(last)
        self.ends, self.middles = _rounded(np.array([steps.ends, steps.ends - steps.widths / 2]) / data.end)
        self.gaps = np.diff(self.age(self.middles), prepend=self.age(self.middles[:1]))
        self.owner = np.searchsorted(last, np.arange(len(self.cells.ends)))
        self.portions = self._portions(steps)
        # Thinning is exact for negative binomial counts, and bounds the work. It has a stream of its own.
        rng = np.random.default_rng(0)
        parts = (np.split(values, last[:-1] + 1) for values in (self.cells.counts, self.portions))
        self.items: list[Step] = []
        # Thinning hides slight overdispersion, so what the full counts say about the dispersion is kept beside the
        # steps.
        self.unthinned = np.zeros(len(LOG_DISPERSIONS))
        for counts, portions in zip(*parts, strict=True):
            total = int(counts.sum())
            kept = rng.binomial(counts, MOST_PER_STEP / total) if total > MOST_PER_STEP else counts
            self.items.append(_step(kept, portions, total))
            if total > MOST_PER_STEP:
                sizes = total * np.exp(-LOG_DISPERSIONS)
                self.unthinned += _log_split(counts, portions, sizes) - _log_split(kept, portions, sizes)

    def age(self, t: Floats) -> Floats:
        """The time in which the latent intensity forgets: logarithmic, so that its memory lengthens as a release grows
        old.
        """
        return np.log(t + self.head_start)

    def _portions(self, steps: FailureCounts) -> Floats:
        """By width; and in a busy step by the slope of the rate too, which would otherwise pass for overdispersion."""
        log_rates, middles = np.log((steps.counts + 0.5) / steps.widths), steps.ends - steps.widths / 2
        slopes = np.gradient(log_rates, self.middles) * (steps.counts >= SLOPED_FROM) if len(middles) > 1 else [0.0]
        offsets = (self.cells.ends - self.cells.widths / 2 - middles[self.owner]) / self.window
        sizes = self.cells.widths * np.exp(np.clip(np.take(slopes, self.owner) * offsets, -3, 3))
        return sizes / np.bincount(self.owner, sizes)[self.owner]


def as_counted(data: FailureData, clock: Clock | None) -> FailureData:
    """In weeks where it can be, as the prior was learned, so that the answer does not depend on the user's bins."""
    return by_week(data) if clock is None or isinstance(clock, ScheduleClock) else data


def steps_of(data: FailureData, clock: Clock | None) -> Steps:
    counted = as_counted(data, clock)
    return Steps(clock.convert(counted) if clock else counted)


def _rounded(values: Floats) -> Floats:
    """To 32 bits, so that a change of time unit leaves no rounding error for the sampler to amplify."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.round(mantissas * 2**32), exponents - 32)


def _log_split(counts: np.ndarray, portions: Floats, sizes: Floats) -> Floats:
    """The log probability that a step's failures fall into its cells as they did, for each negative binomial size."""
    y, total = counts[counts > 0, None].astype(float), float(counts.sum())
    ways = -special.betaln(y, portions[counts > 0, None] * sizes + 1e-300) - np.log(y)
    return ways.sum(axis=0) + special.betaln(total, sizes) + np.log(total)


def _step(counts: np.ndarray, portions: Floats, total: int) -> Step:
    pairs = Counter(zip(counts[counts > 0].tolist(), (portions[counts > 0].round(9) + 1e-12).tolist(), strict=True))
    y, portion = np.reshape([*pairs], (-1, 2)).T[:, :, None]
    ways = np.array([*pairs.values()]) @ (-special.betaln(y, portion * np.exp(LOG_SIZES)) - np.log(y))
    table = [ways]
    for _ in range(3):
        table.append(np.gradient(table[-1], 0.1))
    return Step(float(counts.sum()), counts.sum() / total if total else 1.0, np.array(table, dtype=np.float32))
