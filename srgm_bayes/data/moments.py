"""A moment ahead and the wait for it, in words that agree with each other."""

import math

from srgm_bayes.data.calendar import days_per_unit
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import days_in_words, in_units
from srgm_bayes.text import number


def moment_in(data: FailureData, time: float) -> str:
    """A date, or the like of "week 27.3". Up to the end of the data, it is exact enough to find the row."""
    if data.calendar and (date := data.calendar.date(time)):
        return date.isoformat()
    first = data.source.numbered_from if data.source else 0.0
    wait = _rounded_wait(data, time) if time > data.end else 0.0
    shown = first + (data.end + wait if wait else time)
    digits = max(math.floor(math.log10(shown)) - math.floor(math.log10(wait)) + 2, 3) if wait else 4
    return f"{(data.unit or 'time').removesuffix('s')} {number(shown, min(digits, 12))}"


def wait_for(data: FailureData, time: float) -> str:
    """How long it is from the end of the data until `moment_in` that time."""
    return length_in_words(data, data.end, time)


def length_in_words(data: FailureData, first: float, last: float) -> str:
    calendar = data.calendar
    if calendar and calendar.step != "hour" and (start := calendar.date(first)) and (stop := calendar.date(last)):
        return days_in_words(max((stop - start).days, 1))
    shown = [data.end + _rounded_wait(data, time) if time > data.end else time for time in (first, last)]
    length = shown[1] - shown[0]
    if length < 1 and (days := days_per_unit(data.unit)) and days >= 7:
        return days_in_words(max(round(length * days), 1))
    return in_units(length, data.unit)


def _rounded_wait(data: FailureData, time: float) -> float:
    wait, days = time - data.end, days_per_unit(data.unit)
    if days and days < 7:
        return max(math.ceil(wait - 1e-6), 1)
    if wait >= 10:
        return round(wait)
    return max(round(wait, 1), 0.1) if days else float(f"{wait:.2g}")
