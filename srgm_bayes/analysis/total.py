"""The total of a portfolio. Its logs are independent, so their draws are paired at random and added."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.arrays import Floats
from srgm_bayes.data.not_started import NotStarted
from srgm_bayes.data.times import units_in
from srgm_bayes.estimates.estimate import generator
from srgm_bayes.estimates.point import usual_effort_rate
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.wording.findings import say

# A worker sends this many quantiles of each quantity, and the total has a multiple of them as draws.
QUANTILES, REPEATS = 400, 10


class Outlook(NamedTuple):
    """What one log adds. `remaining` is None where it cannot tell."""

    found: int
    unit: str | None
    remaining: Floats | None
    intensity: Floats


class Total(NamedTuple):
    """Medians and 90% intervals for all the `logs` together.

    `remaining` covers the number of logs that have `told` their undiscovered faults, and is None if none has.
    `intensity` is per `unit`, at each log's usual effort, and is None where the units cannot be converted.
    """

    logs: int
    found: int
    told: int
    remaining: Interval | None
    intensity: Interval | None
    unit: str | None

    @property
    def statement(self) -> str:
        codes = ["total_found", *["total_remaining" + "_in_some" * (self.told < self.logs)] * bool(self.told)]
        return " ".join(say(code, **self._asdict()) for code in codes + ["total_rate"] * bool(self.intensity))


def _quantiles(draws: ArrayLike) -> Floats:
    ordered = np.sort(np.ravel(draws))
    return np.asarray(ordered[((np.arange(QUANTILES) + 0.5) * len(ordered) / QUANTILES).astype(int)])


def outlook_of(result: Analysis) -> Outlook:
    estimate = result.estimate
    rates = estimate.curves.as_judged(usual_effort_rate(estimate)).intensity(np.array([[estimate.now]]))
    remaining = _quantiles(estimate.remaining_count(result.seed)) if result.tells_remaining else None
    return Outlook(result.data.n, result.data.unit, remaining, _quantiles(rates))


def total_of(outlooks: Sequence[Outlook], seed: int | None) -> Total | None:
    if not outlooks:
        return None
    rng, unit = generator(seed), outlooks[0].unit

    def summed(parts: Sequence[Floats]) -> Interval:
        return interval(sum(rng.permutation(np.tile(part, REPEATS)) for part in parts))

    told = [item.remaining for item in outlooks if item.remaining is not None]
    # A log that names no unit might be in any.
    factors = [
        1.0 if item.unit == unit else item.unit and unit and units_in(NotStarted(item.unit), unit) for item in outlooks
    ]
    rates = [
        item.intensity * factor for item, factor in zip(outlooks, factors, strict=True) if isinstance(factor, float)
    ]
    remaining, intensity = summed(told) if told else None, summed(rates) if len(rates) == len(outlooks) else None
    return Total(len(outlooks), sum(item.found for item in outlooks), len(told), remaining, intensity, unit)
