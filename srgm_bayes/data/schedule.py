"""When testing runs: working days, public holidays and idle ranges."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from srgm_bayes.data.calendar import Calendar
from srgm_bayes.errors import DataError

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
Point: TypeAlias = str | float | dt.date
# "FIRST..LAST", a pair, or one day or period.
Idle: TypeAlias = Point | Sequence[Point | Sequence[Point]] | None
WorkingDays: TypeAlias = str | Sequence[str] | None


@dataclass(frozen=True, init=False)
class Schedule:
    """When a team tests, in the past and from now on. Time in which nobody tests is no evidence.

    Parameters
    ----------
    working_days : str or list of str, optional
        Such as "Mon-Fri", "Sun-Thu" or ["Mon", "Wed"]. By default they are recognised from the failures. "Mon-Sun" says
        that every day is alike.
    holidays : str, optional
        A country's ISO code, or that of a region, such as "US" or "DE-BY". Nobody tests on its public holidays.
    idle : list, optional
        Ranges in which nobody tests, each as "FIRST..LAST" or a pair, with both ends included. They are dates, or
        numbers of periods. For failure times, numbers are times.
    weekly : list of 7 float, optional
        The relative amount of testing on each day from Monday on. `read` sets this to what dated reports show.

    Raises
    ------
    DataError
        For a day, a country or a range that cannot be understood.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.Schedule("Sun-Tue", idle="2026-04-13..2026-04-26").working_days
    ('Monday', 'Tuesday', 'Sunday')
    """

    working_days: tuple[str, ...] | None
    holidays: str | None
    idle: tuple[tuple[str, str] | tuple[float, float], ...]
    weekly: tuple[float, ...] | None

    def __init__(
        self,
        working_days: WorkingDays = None,
        holidays: str | None = None,
        idle: Idle = None,
        weekly: Sequence[float] | None = None,
    ) -> None:
        if weekly is not None and not (len(weekly) == 7 and min(weekly) >= 0 and 0 < sum(weekly) < math.inf):
            raise DataError("weekly takes seven amounts, from Monday on, none of them negative.", "weekly")
        self.__dict__.update(
            working_days=None if working_days is None else _days_named(working_days),
            holidays=None if holidays is None else str(holidays).strip().upper(),
            idle=tuple(map(_range, _ranges(idle))),
            weekly=None if weekly is None else tuple(map(float, weekly)),
        )
        self.public_holidays(())

    @property
    def is_stated(self) -> bool:
        """Whether the user said any of it."""
        return bool(self.working_days or self.holidays or self.idle)

    def public_holidays(self, years: Iterable[int]) -> list[dt.date]:
        """Those that fall in these years."""
        if self.holidays is None:
            return []
        import holidays

        (country, _, region), known = self.holidays.partition("-"), holidays.list_supported_countries()
        regions = {name.upper(): name for name in known.get(country, ())}
        if country not in known or (region and region not in regions):
            hint = f"The regions of {country} are {', '.join(regions) or 'none'}." if country in known else ""
            wanted = "a country's code such as US, or a region's such as DE-BY"
            raise DataError(f"holidays takes {wanted}, not {self.holidays!r}. {hint}".strip(), "holidays")
        return sorted(holidays.country_holidays(country, subdiv=regions.get(region), years=list(years)))

    def days_off(self, days: np.ndarray) -> np.ndarray:
        """Which of these consecutive dates are holidays or idle."""
        off = np.isin(
            days, np.array(self.public_holidays(range(days[0].item().year, days[-1].item().year + 1)), "M8[D]")
        )
        for first, last in self.idle:
            if isinstance(first, str) and isinstance(last, str):
                off |= (np.datetime64(first) <= days) & (days <= np.datetime64(last))
        return off


def require_schedule(schedule: object, calendar: Calendar | None) -> Schedule:
    if not isinstance(schedule, Schedule):
        raise DataError(f"schedule must be a srgm_bayes.Schedule, not {type(schedule).__name__}.", "schedule")
    dated = any(isinstance(first, str) for first, _ in schedule.idle)
    if calendar is None and (schedule.holidays or dated or 0 < len(schedule.working_days or ()) < 7):
        raise DataError(
            "Working days, holidays and idle dates need data with dates. Give the first day of testing as start "
            "(--start), or give idle ranges as numbers."
        )
    return schedule


def _days_named(given: str | Sequence[str]) -> tuple[str, ...]:
    def number(word: str) -> int:
        found = [i for i, name in enumerate(WEEKDAYS) if len(word) > 1 and name.casefold().startswith(word)]
        if not found:
            raise DataError(f"working_days takes days such as Mon-Fri or Mon,Wed,Sat, not {given!r}.", "working_days")
        return found[0]

    text = given if isinstance(given, str) or not isinstance(given, Iterable) else ",".join(map(str, given))
    chosen: set[int] = set()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*(-|–|\.\.|\bto\b)\s*", "-", str(text).strip().casefold())):
        first, last = (number(word) for word in (part.partition("-")[0], part.rpartition("-")[2]))
        chosen.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return tuple(WEEKDAYS[i] for i in sorted(chosen))


def _ranges(idle: Idle) -> list[object]:
    if isinstance(idle, tuple) and len(idle) == 2 and all(_is_point(item) for item in idle):
        return [idle]
    given = [] if idle is None else list(idle) if isinstance(idle, list | tuple) else [idle]
    return [part for item in given for part in (item.split(",") if isinstance(item, str) else [item])]


def _is_point(item: object) -> bool:
    return not isinstance(item, list | tuple) and ".." not in str(item)


def _range(given: object) -> tuple[str, str] | tuple[float, float]:
    ends = list(given) if isinstance(given, list | tuple) else str(given).split("..")
    try:
        first, last = ends * 2 if len(ends) == 1 else ends
        if isinstance(first, Real) or re.fullmatch(r"\s*[\d.]+\s*", str(first)):
            if 0 <= float(first) <= float(last) < math.inf:
                return float(first), float(last)
        elif (start := _day(first)) <= (stop := _day(last)):
            return start, stop
    except (TypeError, ValueError):
        pass
    raise DataError(
        f"idle takes ranges such as 2026-04-13..2026-04-26 or 9..19, the earlier end first, not {given!r}.", "idle"
    )


def _day(given: object) -> str:
    return dt.datetime.fromisoformat(str(given).strip()).date().isoformat()
