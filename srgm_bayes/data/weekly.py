"""Recognising the days of the week on which a team hardly tests."""

import numpy as np

from srgm_bayes.arrays import Floats

FEWEST_DAYS = 14
# Days off see at most this share of a working day's reports.
MOST_ON_DAYS_OFF = 0.6
LEAST_LOG_ODDS = 3.0
WEEKEND = (5, 6)


def weekly_pattern(counts: Floats, first_weekday: int | None) -> tuple[float, ...] | None:
    """The relative amount of testing from Monday on, or from the first day where its weekday is unknown.

    Days are working days or days off. Each day is compared with the week around it, so a trend adds nothing, and the
    evidence is scaled down by the overdispersion that the pattern leaves.
    """
    if len(counts) < FEWEST_DAYS or not counts.any():
        return None
    weekday = (np.arange(len(counts)) + (first_weekday or 0)) % 7
    level = np.pad(np.convolve(counts, np.ones(7) / 7, "valid"), 3, "edge")
    seen, expected = (np.bincount(weekday, values, 7) for values in (counts, level))
    order, best, found = np.argsort(seen / (expected + 1e-9), kind="stable"), LEAST_LOG_ODDS, None
    for off in (np.isin(np.arange(7), order[:size]) for size in range(1, 7)):
        low, high = (seen[days].sum() / (expected[days].sum() + 1e-9) for days in (off, ~off))
        rates = np.where(off, low, high)
        fitted = level * rates[weekday]
        busy = fitted > 0
        scatter = ((counts - fitted)[busy] ** 2).sum() / fitted.sum() / (1 - 1 / max((~off).sum(), 2))
        evidence = seen[seen > 0] @ np.log(rates[seen > 0] * expected.sum() / seen.sum()) / max(scatter, 1.0)
        odds = evidence + np.log(_prior(np.flatnonzero(off), first_weekday is not None))
        if low < MOST_ON_DAYS_OFF * high and odds > best:
            best, found = odds, tuple(map(float, rates / high))
    return found


def _prior(off: np.ndarray, dated: bool) -> float:
    """The odds of these days off, against none."""
    if dated and tuple(off) == WEEKEND:
        return 1.0
    in_a_row = np.isin((off + 1) % 7, off).sum() == len(off) - 1
    return 0.1 if in_a_row and len(off) == 2 else 0.03 if in_a_row and len(off) < 4 else 0.003
