"""The components' logs as one, with their ends laid together."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.data.issues import changed, joined

BINS_FOR_TIMES = 64


def joined_logs(logs: Mapping[str, FailureData], factors: Mapping[str, float], unit: str | None) -> FailureData:
    """It is as long as the longest. `factors` are each log's units of time in one `unit`."""
    longest = max(logs, key=lambda name: logs[name].end / factors[name])
    end = logs[longest].end / factors[longest]

    def placed(name: str, times: Floats) -> Floats:
        return end - (logs[name].end - times) / factors[name]

    tracked = {
        name: changed(
            own := log.issues.until(log.end), created=placed(name, own.created), resolved=placed(name, own.resolved)
        )
        for name, log in logs.items()
        if log.issues
    }
    absent = dict.fromkeys(("ends", "source", "schedule")) | {"grouped_by": "component", "end": end}
    issues = (
        changed(joined(tracked), **absent, from_counts=any(each.from_counts for each in tracked.values()))
        if tracked
        else None
    )
    if issues:
        issues = changed(issues, group_names=(*tracked, *(name for name in factors if name not in tracked)))
    calendar = _calendar(logs, longest) if factors[longest] == 1 else None
    if all(isinstance(log, FailureTimes) for log in logs.values()):
        times = np.concatenate([placed(name, log.cumulative()[0]) for name, log in logs.items()])
        return FailureTimes(np.sort(times).clip(0, end), end, unit=unit, calendar=calendar, issues=issues)
    grid = logs[longest] if isinstance(logs[longest], FailureCounts) else logs[longest].binned(BINS_FOR_TIMES)
    seen = np.zeros_like(ends := grid.cumulative()[0] / factors[longest])
    for name, log in logs.items():
        times, found = log.cumulative()
        if isinstance(log, FailureCounts):
            seen += np.interp(ends, placed(name, np.append(0.0, times)), np.append(0.0, found)).round()
        else:
            seen += np.searchsorted(placed(name, times), ends * (1 + 1e-12), side="right")
    return FailureCounts(ends, np.diff(seen, prepend=0), unit=unit, calendar=calendar, issues=issues)


def last_days(logs: Mapping[str, FailureData]) -> dict[str, dt.date]:
    return {name: day for name, log in logs.items() if log.calendar and (day := log.calendar.date(log.end))}


def _calendar(logs: Mapping[str, FailureData], longest: str) -> Calendar | None:
    """Today is the last day of the log that ends latest. Months and working days cannot be shifted to it."""
    days, own = last_days(logs), logs[longest].calendar
    if own is None or longest not in days:
        return None
    if not (later := max(days.values()) - days[longest]):
        return own
    shifted = replace(own, origin=str(dt.date.fromisoformat(own.origin) + later))
    return shifted if own.step in ("hour", "day", "week") else None
