"""For how long the targets must have held, so that one lucky stretch cannot open the gate."""

from typing import NamedTuple

import numpy as np

from srgm_bayes.data import effort
from srgm_bayes.data.batches import NEWEST_SHARE, at_own_resolution
from srgm_bayes.data.exposure import after_testing, exposed
from srgm_bayes.data.newest import smooth_trend
from srgm_bayes.decisions.assessment import Assessment, effort_clock_of
from srgm_bayes.decisions.quiet import unexplained_quiet
from srgm_bayes.estimates.estimate import data_of

LEAST_MARGIN = 0.04
# A drop that may be luck, from a rate of over STEEP times the limit, must last this many margins.
STEEP, MARGINS_AFTER_DROP = 1.5, 3
# Where a smooth trend ends above the first share of the limit, a pass needs this many. Below the second it needs none.
NEAR_LIMIT, MARGINS_NEAR_LIMIT, FAR_BELOW_LIMIT = 2 / 3, 4, 0.4


class Margin(NamedTuple):
    """The targets must have held for this `length` of time, `until` testing last ran."""

    length: float
    until: float


def margin_of(assessed: Assessment) -> Margin | None:
    """Only the default model needs one, since its latent intensity follows a lucky stretch closely."""
    estimate, data, request = assessed.estimate, assessed.data, assessed.request
    if not (request.targets and request.require_growth and data) or estimate.evidence.growth_foreseen is None:
        return None
    tested = effort.last_effort(data) if effort.has_effort(data) and effort_clock_of(estimate) else data.end
    width = float(np.median(at_own_resolution(data.until(tested)).widths))
    return Margin(float(np.clip(width, LEAST_MARGIN * tested, NEWEST_SHARE * tested)), tested)


def margin_lacking(assessed: Assessment) -> float | None:
    """For targets that are met now: the time until which they must go on holding, unless they have for long enough."""
    if (margin := margin_of(assessed)) is None:
        return None
    data, request, trend = data_of(assessed.estimate, "a margin"), assessed.request, _trend(assessed)

    def until(margins: int) -> float:
        waits = np.linspace(0, margins * margin.length, 21)
        times = after_testing(data, margin.until, waits - waits[-1])[None]
        chances = np.min([assessed.met(target, times).mean(axis=0) for target in request.targets], axis=0)
        short = np.flatnonzero(chances < request.confidence)
        return float(after_testing(data, data.end, waits[short[-1]] + waits[1])) if len(short) else 0.0

    usual = until(MARGINS_AFTER_DROP) if _rests_on_possible_drop(assessed) else 0.0 if trend.far_below else until(1)
    return max(usual, min(until(MARGINS_NEAR_LIMIT), trend.clears) if trend.clears else 0.0) or None


def with_margin(assessed: Assessment, met_from: float) -> float:
    """When the gate would open on targets that are first met at a time ahead."""
    if (margin := margin_of(assessed)) is None:
        return met_from
    lengths = margin.length * np.array([1, MARGINS_NEAR_LIMIT])
    return float(
        np.clip(_trend(assessed).clears, *after_testing(data_of(assessed.estimate, "a margin"), met_from, lengths))
    )


class _Trend(NamedTuple):
    """A smooth trend is near the limit until it `clears`, which is zero if it has. It may be `far_below` already."""

    clears: float
    far_below: bool


def _trend(assessed: Assessment) -> _Trend:
    estimate, targets, data = assessed.estimate, assessed.request.targets, data_of(assessed.estimate, "a margin")
    limits = [rate for rate, target in zip(assessed.rate_limits, targets, strict=True) if rate and not target.group]
    if not limits:
        return _Trend(0.0, False)
    rate, fall = smooth_trend(exposed(data, estimate.heeds_effort).data)
    pace = (assessed.rates.judged or effort.tested_effort_rate(data)) if estimate.trend.per_effort else 1.0
    if (share := rate * pace / min(limits)) <= NEAR_LIMIT:
        return _Trend(0.0, share < FAR_BELOW_LIMIT and len(limits) == len(targets))
    wait = np.log(share / NEAR_LIMIT) / (fall * pace) if fall > 0 else np.inf
    return _Trend(float(after_testing(data, data.end, wait)), False)


def _rests_on_possible_drop(assessed: Assessment) -> bool:
    limits = [rate for rate in assessed.rate_limits if rate]
    drop = unexplained_quiet(assessed)
    return bool(limits and drop and not drop.sure and drop.quiet.rate >= STEEP * min(limits))
