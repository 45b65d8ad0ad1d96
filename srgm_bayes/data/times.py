"""Times and lengths of time as users give them: numbers, dates, or durations such as "2 weeks"."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import DAYS_PER_STEP, Calendar
from srgm_bayes.errors import DataError, finite
from srgm_bayes.text import counted, number

# A number in the data's own unit, a date, a duration, or any of them as text.
When: TypeAlias = float | str | dt.date | dt.timedelta | np.datetime64 | np.timedelta64
Whens: TypeAlias = ArrayLike | When | Sequence[When]

_ON_THE_CALENDAR = {name.replace("_", " "): days for name, days in DAYS_PER_STEP.items() if name != "hour"}
_ON_THE_CALENDAR |= {"quarter": 365.25 / 4, "year": 365.25}
_OF_RUNNING = {"hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400}
_DAYS = _ON_THE_CALENDAR | _OF_RUNNING
_SHORT = {"h": "hour", "d": "day", "w": "week", "wk": "week", "y": "year", "min": "minute", "sec": "second"}
FEW_UNITS = 10
_DURATION = re.compile(r"(?P<ahead>in )?(?P<count>\d*\.?\d+(?:e[+-]\d+)?|an? |one ) ?(?P<unit>[^\W\d][\w -]{0,30})")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[t ][\d:.+z-]*)?")


class Timed(Protocol):
    """Failure data, or issues."""

    @property
    def end(self) -> float: ...
    @property
    def unit(self) -> str | None: ...
    @property
    def calendar(self) -> Calendar | None: ...


def as_given(name: str, value: object) -> float | str:
    """A number; or, as text, a date or a duration, which only data can turn into one."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype("datetime64[D]" if isinstance(value, np.datetime64) else "timedelta64[us]").item()
    if isinstance(value, dt.timedelta):
        value = f"{value / dt.timedelta(days=1)!r} days"
    if not isinstance(value, str | dt.date):
        return finite(name, value)
    text = " ".join(str(value).casefold().split())
    try:
        if date := _DATE.fullmatch(text):
            return dt.date.fromisoformat(date[1]).isoformat()
        return finite(name, float(text))
    except ValueError:
        if _DURATION.fullmatch(text):
            return text
    raise DataError(
        f"{name} must be a number, a date such as 2026-03-31 or a duration such as '2 weeks', not {value!r}.", name
    )


def checked_or_text(check: Callable[[str, object], float], name: str, value: object) -> float | str:
    """As `as_given`, with a check for what is a number already."""
    return given if isinstance(given := as_given(name, value), str) else check(name, given)


def is_date(given: object) -> bool:
    """For what `as_given` returns."""
    return isinstance(given, str) and bool(_DATE.fullmatch(given))


def time_of(name: str, value: object, data: Timed | None, *, ahead: bool = False) -> float:
    """A time on the data's clock. A date stands for its end.

    A duration counts from the start of the test; or from the end of the data, if it begins with "in" or lies `ahead`.
    """
    if not isinstance(given := as_given(name, value), str):
        return given
    if duration := _DURATION.fullmatch(given):
        return _length(name, duration, data) + (data.end if data and (ahead or duration["ahead"]) else 0.0)
    if data is None or data.calendar is None:
        raise DataError(
            f"These data have no dates, so {name} must be a number or a duration. To date them, read them with a date "
            "as start (--start).",
            name,
        )
    if (time := data.calendar.time(dt.date.fromisoformat(given))) < 0:
        raise DataError(f"{name} ({given}) is before the log begins, on {data.calendar.origin}.", name)
    return time


def length_of(
    name: str, value: object, data: Timed | None, since: float | None = None, *, round_the_clock: bool = False
) -> float:
    """A length of time in the data's unit. A date ends a stretch that starts at `since`, or else where the data end.

    Hours of testing are no part of the calendar. Hours of use can be, which `round_the_clock` says.
    """
    if not isinstance(given := as_given(name, value), str):
        return given
    if duration := _DURATION.fullmatch(given):
        return _length(name, duration, data, round_the_clock)
    time = time_of(name, given, data)
    assert data and data.calendar
    if time < (start := data.end if since is None else since) * (1 - 1e-12):
        raise DataError(f"{name} ({given}) is before {data.calendar.date(start)}, from which it counts.", name)
    return max(time - start, 0.0)


def days_in_unit(data: Timed | None, *, round_the_clock: bool = False) -> float | None:
    """None where the data's time is not that of the calendar."""
    own = _singular(data.unit or "") if data else ""
    if data and data.calendar:
        return DAYS_PER_STEP[data.calendar.step]
    return (_DAYS if round_the_clock else _ON_THE_CALENDAR).get(own)


def unit_in(given: float | str) -> str | None:
    """The unit of a duration, for what `as_given` returns."""
    duration = isinstance(given, str) and _DURATION.fullmatch(given)
    return _singular(duration["unit"]) + "s" if duration else None


def units_in(data: Timed, unit: str) -> float | None:
    """The length of one `unit` on the data's clock. None where it is unknown, as for an hour of testing in weeks."""
    own, other = _singular(data.unit or ""), _singular(unit)
    if not own or own == other:
        return 1.0
    tables = (table for table in (_ON_THE_CALENDAR, _OF_RUNNING) if own in table and other in table)
    return next((table[other] / table[own] for table in tables), None)


def testing_length_of(name: str, value: object, data: Timed | None) -> float:
    """As `length_of`. But hours of testing do not become days or weeks, since few teams test round the clock."""
    unit = unit_in(as_given(name, value))
    if data and unit and _singular(unit) in _OF_RUNNING and _singular(data.unit or "") in _ON_THE_CALENDAR:
        raise DataError(
            f"{name} is {value!r}, but these data count {data.unit}, and do not say how many {unit} of testing those "
            f"have. Give it in {data.unit}: at 40 hours a week, 50 hours are 1.25 weeks.",
            name,
        )
    return length_of(name, value, data)


def field_span(length: float, data: Timed | None, *, round_the_clock: bool = False) -> str:
    """A length in words: in whole months or weeks where it is that, and otherwise in the data's unit."""
    days = length * (days_in_unit(data, round_the_clock=round_the_clock) or math.nan)
    for unit in ("month", "week"):
        if (count := days / _DAYS[unit]) > 0.5 and math.isclose(count, round(count), rel_tol=1e-6):
            return counted(round(count), unit)
    return natural_span(length, data.unit if data else None)


def in_units(length: float, unit: str | None, digits: int = 3) -> str:
    count, unit = number(length, digits), unit or "time units"
    return f"{count} {unit.removesuffix('s') if count == '1' and len(unit) > 3 else unit}"


def natural_span(length: float, unit: str | None) -> str:
    """In the data's unit; but a part of a week or a month is in days, and a part of a day in hours."""
    own = _singular(unit or "")
    if own not in ("day", "week", "month") or not 0 < length < FEW_UNITS or _is_whole(length):
        return in_units(length, unit)
    days = length * _DAYS[own]
    if days < 1 and not _is_whole(days):
        smaller = next((name for name, size in _OF_RUNNING.items() if days >= size), "second")
        return in_units(days / _DAYS[smaller], f"{smaller}s", 2)
    return in_units(days, "days", 2) if length < 1 or _is_whole(days) else in_units(length, unit)


def _is_whole(count: float) -> bool:
    return math.isclose(count, round(count), rel_tol=2e-3)


def days_in_words(days: int) -> str:
    """A wait on the calendar, in the unit that one would say it in."""
    unit = "day" if days < 21 else "week" if days < 180 else "month" if days < 730 else "year"
    count = round(days / _DAYS[unit])
    return counted(count, unit)


def _singular(word: str) -> str:
    word = re.sub("[_-]", " ", word.casefold()).removesuffix("s")
    return _SHORT.get(word, word)


def _length(name: str, duration: re.Match[str], data: Timed | None, round_the_clock: bool = False) -> float:
    count = 1.0 if duration["count"].strip().isalpha() else finite(name, float(duration["count"]))
    word, own = _singular(duration["unit"]), _singular((data and data.unit) or "")
    if word == own:
        return count
    if word not in _DAYS:
        raise DataError(f"{name} has the unknown unit {duration['unit']!r}. Use hours, days, weeks or months.", name)
    if days := days_in_unit(data, round_the_clock=round_the_clock or word in _OF_RUNNING):
        return count * _DAYS[word] / days
    if data and data.unit:
        raise DataError(
            f"{name} is {duration[0]!r}, but these data count {data.unit}, and do not say how many of those that is. "
            f"Give it in {data.unit}.",
            name,
        )
    raise DataError(
        f"{name} is {duration[0]!r}, but these data name no unit of time. Give a number, or name their unit (--unit).",
        name,
    )


def each_of(convert: Callable[[object], float], given: Whens) -> Floats:
    """One value or a list, converted where it is not numbers already."""
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.array(given, dtype=object)
    if values.dtype.kind in "iufb":
        return values.astype(float)
    return np.array([convert(str(v) if isinstance(v, str) else v) for v in values.ravel()]).reshape(values.shape)
