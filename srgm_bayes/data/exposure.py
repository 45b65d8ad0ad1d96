"""Exposure: how much testing each stretch of a log had. Time without it is no evidence.

It comes from an effort column, or else from the user's schedule, or else from the weekly pattern of the failures. A
schedule's exposure is in the data's own unit of time, and a usual week has as much of it as it has time.
"""

import datetime as dt
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.data.batches import CELLS_FOR_TIMES, batches_of
from srgm_bayes.data.calendar import DAYS_PER_STEP, days_per_unit
from srgm_bayes.data.effort import has_effort, per_effort, shared_effort
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, labels_of
from srgm_bayes.data.schedule import WEEKDAYS, Schedule
from srgm_bayes.data.weekly import FEWEST_DAYS, MOST_ON_DAYS_OFF, weekly_pattern
from srgm_bayes.errors import DataError
from srgm_bayes.wording.findings import Finding, finding

# Further ahead, every week is a usual one.
DAYS_AHEAD = 1100
MOST_DAYS = 60_000
FEWEST_WEEKS = 8
# Rayleigh's statistic beyond which failures plainly keep to some hours of the day.
OFFICE_HOURS = 9.0


class Scheduled(NamedTuple):
    """`cells` has the failures, with their exposure as its effort. `times` and `exposure` go on into the future."""

    cells: FailureCounts
    times: Floats
    exposure: Floats
    weekly: tuple[float, ...] | None
    findings: tuple[Finding, ...]


class Exposed(NamedTuple):
    """The failures with exposure in place of time; and the `times` at which each of its `amounts` was reached."""

    data: FailureData
    amounts: Floats
    times: Floats

    def time_of(self, amount: float) -> float:
        """Where testing paused at that amount, the moment at which it went on again."""
        return float(np.interp(amount * (1 + 1e-12), self.amounts, self.times))


def exposed(data: FailureData, effort: bool = True) -> Exposed:
    """With `effort` false, an effort column is ignored."""
    cells = shared_effort(data) if effort and has_effort(data) else found.cells if (found := scheduled(data)) else None
    if cells is None or cells.effort is None:
        return Exposed(data, np.array([0.0, data.end]), np.array([0.0, data.end]))
    return Exposed(per_effort(cells)[0], np.append(0.0, cells.effort), np.append(0.0, cells.ends))


@lru_cache(maxsize=16)
def scheduled(data: FailureData) -> Scheduled | None:
    """None where all time is alike."""
    schedule = data.schedule or Schedule()
    edges, dates = _days(data)
    past = np.append(edges[edges < data.end * (1 - 1e-12)], data.end)
    by_day = _counted(data, past) if isinstance(data, FailureTimes) and len(edges) else None
    weekly = _weekly(data, schedule, by_day, dates)
    if not (weekly or schedule.holidays or schedule.idle or (by_day and _keeps_office_hours(data, edges[0]))):
        return None
    times, rates = _rates(data, schedule, edges, dates, weekly)
    exposure = np.cumsum(rates * np.diff(times, prepend=0.0))
    cells = data if isinstance(data, FailureCounts) else _counted(data, _cell_ends(data, times, len(edges) > 0))
    spent = np.interp(cells.ends, np.append(0.0, times), np.append(0.0, exposure))
    if spent[-1] <= 0:
        raise DataError("By this schedule nobody tested at any time in the log. Check the idle ranges and the days.")
    findings = _described(data, schedule, weekly, int(cells.counts[np.diff(spent, prepend=0.0) <= 0].sum()))
    cells = shared_effort(FailureCounts(cells.ends, cells.counts, spent))
    # Only the moments at which the rate changes need be kept.
    ahead = (times > data.end * (1 + 1e-12)) & np.append(rates[1:] != rates[:-1], True)
    assert cells.effort is not None
    amounts = np.concatenate([[0.0], cells.effort, np.maximum(exposure[ahead] - spent[-1], 0.0) + cells.effort[-1]])
    return Scheduled(cells, np.concatenate([[0.0], cells.ends, times[ahead]]), amounts, weekly, tuple(findings))


def by_week(data: FailureData) -> FailureData:
    """Counts per week, where the log is known to run in days and has weeks enough.

    Otherwise the data stay as they are, except that failure times on a schedule are counted in its cells.
    """
    found, days = scheduled(data), _days(data)[0]
    week = 5 if data.calendar and data.calendar.step == "working_day" else 7
    weeks = days[week - 1 :: week]
    in_days = data.calendar or days_per_unit(data.unit) or (found and found.weekly)
    weekly = in_days and (weeks <= data.end * (1 + 1e-9)).sum() >= FEWEST_WEEKS and not batches_of(data)
    if not (weekly or found):
        return data
    if isinstance(cells := data, FailureTimes):
        ends = found.cells.ends if found else _cell_ends(data, days, by_day=True)
        cells = FailureCounts(ends, _counted(data, ends).counts, **labels_of(data, None))
    if not (weekly and isinstance(cells, FailureCounts)):
        return cells
    last = np.searchsorted(cells.ends, np.append(weeks, data.end) * (1 + 1e-9)) - 1
    return cells.merged(np.unique(last[last >= 0]))


def _days(data: FailureData) -> tuple[Floats, np.ndarray | None]:
    """The time at which each day ends, and its date if there is one. Empty where time has no days."""
    calendar = data.calendar
    if calendar:
        days = DAYS_PER_STEP[calendar.step]
    else:
        steps = {"": 1.0, "day": 1.0} | ({"hour": 1 / 24, "week": 7.0} if isinstance(data, FailureTimes) else {})
        days = steps.get((data.unit or "").casefold().removesuffix("s"), 0.0)
    if not 0 < data.end * days < MOST_DAYS or (calendar and calendar.date(data.end + 2 * DAYS_AHEAD / days) is None):
        return np.zeros(0), None
    count = math.ceil(data.end * days) + DAYS_AHEAD
    if calendar is None:
        return np.arange(1, count + 1) / days, None
    dates = np.datetime64(calendar.origin) + np.arange(count)
    edges = calendar.times(dates)
    # Time in working days has no weekends.
    lasting = np.diff(edges, prepend=0.0) > 0
    return edges[lasting], dates[lasting]


def _counted(data: FailureData, ends: Floats) -> FailureCounts:
    seen = np.searchsorted(data.cumulative()[0], ends * (1 + 1e-12), side="right")
    return FailureCounts(ends, np.diff(seen, prepend=0))


def _cell_ends(data: FailureData, knots: Floats, by_day: bool) -> Floats:
    long = by_day and len(knots) > FEWEST_DAYS and data.end > knots[FEWEST_DAYS]
    even = np.zeros(0) if long else np.linspace(0, data.end, CELLS_FOR_TIMES)[1:-1]
    return np.append(np.unique([*even, *knots[knots < data.end * (1 - 1e-12)]]), data.end)


def _weekly(
    data: FailureData, schedule: Schedule, by_day: FailureCounts | None, dates: np.ndarray | None
) -> tuple[float, ...] | None:
    if schedule.working_days:
        return (
            None if len(schedule.working_days) == 7 else tuple(float(day in schedule.working_days) for day in WEEKDAYS)
        )
    if schedule.weekly or (data.calendar and data.calendar.step == "working_day"):
        return schedule.weekly
    if isinstance(data, FailureCounts):
        daily = (days_per_unit(data.unit) or (0 if data.unit else 1)) == 1 and data.end < MOST_DAYS
        # Days that a table leaves out had no failure.
        if not (daily and np.median(data.widths) == 1 and (data.ends % 1 == 0).all()) or batches_of(data):
            return None
        by_day = FailureCounts(np.arange(1, data.end + 1), np.bincount(data.ends.astype(int) - 1, data.counts))
    first = None if dates is None else dates[0].item().weekday()
    return weekly_pattern(by_day.counts.astype(float), first) if by_day else None


def _keeps_office_hours(data: FailureData, day: float) -> bool:
    """Within a day the rate then says when people work, so whole days are the finest cells that mean anything."""
    phases = data.cumulative()[0] / day % 1
    if data.end < FEWEST_DAYS * day or not (data.calendar or data.unit) or len(np.unique(phases.round(6))) < 3:
        return False
    return bool(np.abs(np.exp(2j * np.pi * phases).sum()) ** 2 > OFFICE_HOURS * data.n)


def _rates(
    data: FailureData, schedule: Schedule, edges: Floats, dates: np.ndarray | None, weekly: tuple[float, ...] | None
) -> tuple[Floats, Floats]:
    """Times, and the exposure per unit of time in the stretch up to each."""
    rates = np.ones(len(edges))
    if weekly and len(edges):
        weekdays = np.arange(len(edges)) % 7 if dates is None else (dates.astype(int) + 3) % 7
        rates = np.take(weekly, weekdays) / (np.take(weekly, np.unique(weekdays)).mean() or 1.0)
    if dates is not None:
        rates[schedule.days_off(dates)] = 0.0
    # A numbered period is named by its end.
    before = float(isinstance(data, FailureCounts) and np.median(data.widths) == 1)
    idle = [(max(float(a) - before, 0.0), float(b)) for a, b in schedule.idle if not isinstance(a, str)]
    times = np.unique([data.end, *edges, *np.ravel(idle)])
    times = times[times > 0]
    rates = np.append(rates, 1.0)[np.searchsorted(edges, times * (1 - 1e-12))]
    for start, stop in idle:
        rates[(start < times) & (times <= stop)] = 0.0
    return times, rates


def _described(
    data: FailureData, schedule: Schedule, weekly: tuple[float, ...] | None, unexposed: int
) -> list[Finding]:
    found = []
    off = [i for i, amount in enumerate(weekly or ()) if amount < max(weekly or ())]
    if weekly and not schedule.working_days:
        days = [WEEKDAYS[i] + "s" if data.calendar else f"day {i + 1}" for i in off]
        code = "weekly_pattern" if data.calendar else "weekly_pattern_undated"
        found += [finding(code, days=days, share=min(weekly) / max(weekly))] if off else []
    stated = [WEEKDAYS[i] + "s" for i in off if schedule.working_days]
    stated += [f"the public holidays of {schedule.holidays}"] if schedule.holidays else []
    start = data.source.numbered_from if data.source else 0.0
    for first, last in schedule.idle:
        ends = [end if isinstance(end, str) else f"{end + start:g}" for end in dict.fromkeys((first, last))]
        stated.append(" to ".join(ends))
    found += [finding("schedule_stated", off=stated)] if stated else []
    return found + ([finding("failures_while_idle", count=unexposed)] if unexposed else [])


def next_working_time(data: FailureData, time: float) -> float:
    """`time`; or, if nobody tests on its date, the start of the next day on which someone does."""
    if not (data.calendar and (found := scheduled(data)) and data.end < time < found.times[-1]):
        return time
    rates = np.diff(found.exposure) / np.diff(found.times)
    # On days off a few reports may still come in.
    usual = rates[found.times[1:] > data.end].max()
    working = np.flatnonzero((rates > MOST_ON_DAYS_OFF * usual) & (found.times[1:] >= time))
    return max(time, float(found.times[working[0]]) + 1e-6) if len(working) else time


def time_of_working_day(data: FailureData, date: dt.date) -> float:
    """The end of that date, or of the next working day if it is none."""
    assert data.calendar is not None
    if data.calendar.step == "working_day":
        date = dt.date.fromisoformat(str(np.busday_offset(date, 0, roll="forward")))
    time = data.calendar.time(date)
    moved = next_working_time(data, time)
    return time if moved == time else data.calendar.time(data.calendar.date(moved) or date)


def after_testing(data: FailureData, time: float, length: ArrayLike) -> Floats:
    """When the schedule has given that `length` of testing since `time`. A negative length goes back."""
    if (found := scheduled(data)) is None or has_effort(data) or time >= found.times[-1]:
        return np.add(time, length)
    wanted = np.interp(time, found.times, found.exposure) + np.asarray(length)
    beyond = np.maximum(wanted - found.exposure[-1], 0.0)
    return np.interp(wanted * (1 - 1e-12), found.exposure, found.times) + beyond
