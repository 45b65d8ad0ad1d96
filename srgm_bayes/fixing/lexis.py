"""Reports as survival data: the time at risk and the closings, by calendar time and by age (a Lexis diagram)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.arrays import Booleans, Floats
from srgm_bayes.data.issues import Issues

PERIODS, NEWEST_FINER = 20, 3.5
YOUNGEST_SHARE, WINDOWS_AHEAD = 1 / 1024, 10
MOST_CLASSES = 12
# A day of bulk closing takes this many old reports, this share of them, and this multiple of a busy day's.
FEWEST_IN_BULK, LEAST_SHARE, TIMES_A_BUSY_DAY = 8, 0.03, 3
DAYS_IN_WINDOW = 4000


class Bulk(NamedTuple):
    """The `times` of bulk closing, and the cumulative hazard of each. They concern reports older than `age`."""

    times: Floats
    counts: Floats
    hazards: Floats
    age: float


class Lexis(NamedTuple):
    """`exposure` and `closed` are (class, period, age band). `ages` are the bands' lower edges.

    `classes` gives each group of reports its class. `typical` is the median time to close.
    """

    times: Floats
    ages: Floats
    exposure: Floats
    closed: Floats
    typical: float
    bulk: Bulk
    classes: NDArray[np.intp]

    @property
    def octaves(self) -> Floats:
        """The base-two logarithm of each band's middle age, over the typical one."""
        if len(self.ages) == 1:
            return np.zeros(1)
        return np.log2(np.append(self.ages[1] / 2, self.ages[1:] * 2**0.5) / self.typical)


def lexis_of(issues: Issues) -> Lexis:
    end, created, step = issues.end, issues.created, _resolution(issues)
    youngest = step * 2 ** max(np.ceil(np.log2(YOUNGEST_SHARE * end / step)), 0) if step else YOUNGEST_SHARE * end
    bands = 0 if issues.from_counts else int(np.log2(((1 + WINDOWS_AHEAD) * end - created.min(initial=0)) / youngest))
    ages = np.append(0.0, youngest * 2.0 ** np.arange(bands))
    # A report that is closed at once was still at risk for a moment.
    stop = np.minimum(np.maximum(issues.closing_times, created + youngest / 4 * (bands > 0)), end)
    ended = ~issues.is_open & (stop > 0)
    delays = stop - created
    typical = max(float(np.median(delays[ended])) if ended.any() else end, youngest)
    bulk, in_bulk = _bulk(issues, stop, ended & np.isfinite(issues.resolved) & (bands > 0), max(typical, end / 100))
    sizes = np.bincount(issues.group_codes, minlength=max(len(issues.group_names), 1))
    classes = np.minimum(np.argsort(np.argsort(-sizes, kind="stable")), MOST_CLASSES - 1)
    times, own = _periods(issues, step), classes[issues.group_codes]
    shape = (classes.max() + 1, len(times) - 1, len(ages))
    cells = (own, np.searchsorted(times, stop).clip(1) - 1, np.searchsorted(ages, delays, side="right") - 1)
    closed = np.bincount(np.ravel_multi_index(cells, shape)[ended & ~in_bulk], minlength=np.prod(shape)).reshape(shape)
    exposure = np.stack([time_at_risk(created[own == i], stop[own == i], times, ages) for i in range(shape[0])])
    return Lexis(times, ages, np.maximum(exposure, closed * youngest / 8), closed.astype(float), typical, bulk, classes)


def time_at_risk(created: Floats, stop: Floats, times: Floats, ages: Floats) -> Floats:
    """In each period and age band."""

    def ramp(starts: Floats) -> Floats:
        """The sum over `starts` of the time since each, at each of the `times`."""
        places = np.searchsorted(times, starts)
        count, total = (np.bincount(places, weights, len(times) + 1)[:-1].cumsum() for weights in (None, starts))
        return np.asarray(count * times - total)

    older = np.zeros((len(times), len(ages) + 1))
    for band, age in enumerate(ages):
        created, stop = created[reached := stop - created > age], stop[reached]
        older[:, band] = ramp(created + age) - ramp(stop)
    at_risk = -np.diff(np.diff(older, axis=0), axis=1)
    return np.where(at_risk > 1e-9 * times[-1], at_risk, 0.0)


def _resolution(issues: Issues) -> float:
    """The step of times that are rounded, as to the day; otherwise zero."""
    distinct = np.unique(issues.created)
    step = float(np.diff(distinct).min(initial=issues.end))
    if issues.calendar:
        step = min(step, float(np.diff(issues.calendar.times(np.datetime64("2026-01-06") + np.arange(2)))[0]))
    rounded = issues.calendar or len(distinct) < issues.n
    return step if rounded and 1e-6 * issues.end < step <= issues.end / (1 if issues.calendar else 8) else 0.0


def _periods(issues: Issues, step: float) -> Floats:
    """They shorten towards the end, but not below what the data resolve."""
    back = issues.end * np.expm1(np.linspace(0, NEWEST_FINER, PERIODS + 1)[:-1]) / np.expm1(NEWEST_FINER)
    times = issues.end - (np.round(back / step) * step if step else back)
    if issues.from_counts and issues.ends is not None:
        times = np.append(issues.ends[np.searchsorted(issues.ends, times).clip(max=len(issues.ends) - 1)], issues.end)
    return np.unique(np.append(0.0, times[times > 1e-9 * issues.end]))


def _bulk(issues: Issues, stop: Floats, dated: Booleans, age: float) -> tuple[Bulk, Booleans]:
    old, days = dated & (stop - issues.created > age), (stop.clip(0) / issues.end * DAYS_IN_WINDOW).astype(int)
    counts = np.bincount(days[old], minlength=DAYS_IN_WINDOW + 1)
    busy = np.sort(counts[counts > 0])
    # The busiest day is the one in question, so it cannot be the yardstick.
    usual = np.quantile(busy[:-1], 0.9) if len(busy) > 1 else 1.0
    found = np.flatnonzero(counts >= max(FEWEST_IN_BULK, TIMES_A_BUSY_DAY * usual))
    times = np.array([stop[old & (days == day)].min() for day in found])
    at_risk = np.array([((issues.created < time - age) & (stop >= time)).sum() for time in times])
    shares = counts[found] / (at_risk + 1)
    large = shares >= LEAST_SHARE
    bulk = Bulk(times[large], counts[found][large].astype(float), -np.log1p(-shares[large].clip(max=0.95)), age)
    return bulk, old & np.isin(days, found[large])
