"""Failure times and failure counts."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.covariates import Columns, as_columns
from srgm_bayes.data.covariation import Covariation
from srgm_bayes.data.issues import NO_FAULT, Issues, changed
from srgm_bayes.data.schedule import Schedule, require_schedule
from srgm_bayes.data.source import Source
from srgm_bayes.data.times import When, as_given, in_units, is_date, natural_span, time_of
from srgm_bayes.display import Card, Displayed, frame_rows
from srgm_bayes.errors import DataError, nonnegative, positive, whole
from srgm_bayes.limits import MOST_BINS
from srgm_bayes.text import counted, number

COLUMNS_PREVIEWED = 8
MOST_FAILURES = 1e12
TIME_RANGE = (1e-100, 1e100)
# Reports are counted per unit of time if they cover this many units, and otherwise in this many bins.
UNITS_AS_BINS, OTHER_BINS = (12, 2000), 64


def _vector(name: str, values: ArrayLike) -> Floats:
    try:
        raw = np.asarray(values)
        if raw.dtype.kind in "mMc":
            raise TypeError
        array = np.array(raw, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{name} must be numbers. To read dates or text, use srgm_bayes.read.") from None
    if array.ndim != 1:
        raise DataError(f"{name} must be a flat list of numbers, but it has {array.ndim} dimensions.")
    if np.ma.is_masked(values):
        array[np.ma.getmaskarray(np.asanyarray(values))] = np.nan
    if not (array.min(initial=0) >= 0 and array.max(initial=0) < np.inf):
        at = int((~np.isfinite(array) | (array < 0)).argmax())
        fault = "a missing" if np.isnan(array[at]) else "a negative" if array[at] < 0 else "an infinite"
        raise DataError(f"{name} has {fault} value at position {at + 1}. Correct or remove it.")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FailureData(Displayed):
    """What `FailureTimes` and `FailureCounts` have in common. Data never change once they are made.

    Attributes
    ----------
    kind : {"times", "counts"}
        Which of the two it is.
    n : int
        The number of failures from time 0 to `end`.
    end : float
        The end of observation, in the data's unit.
    unit : str or None
        The name of the unit of time.
    effort : ndarray or None
        The cumulative effort at the end of each interval.
    calendar : Calendar or None
        The dates behind the times, where the file had dates.
    source : Source or None
        How the file was understood: its `name`, `layout` and `columns`, the rows `left_out`, and its `warnings`.
    schedule : Schedule or None
        When the team tests.
    issues : Issues or None
        The reports behind the failures, where it is known which are open.
    shipped : float or None
        The time at which the release reached users, or is planned to.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> isinstance(sb.datasets.load("tandem"), sb.FailureData)
    True
    """

    kind: ClassVar[str]
    n: int
    end: float
    unit: str | None
    calendar: Calendar | None
    source: Source | None
    schedule: Schedule | None
    effort: Floats | None
    issues: Issues | None
    shipped: float | None

    def _store(self, end: float, unit: str | None, calendar: Calendar | None, **fields: object) -> None:
        if not TIME_RANGE[0] < end < TIME_RANGE[1]:
            raise DataError(f"The end of observation, {end:g}, is too extreme to compute with. Use another time unit.")
        self.__dict__.update(fields, end=end, unit=unit or (calendar.unit if calendar else None), calendar=calendar)
        if not isinstance(self.issues, Issues | None):
            raise DataError(f"issues must be srgm_bayes.Issues, not {type(self.issues).__name__}.", "issues")
        if self.issues and self.issues.end < end * (1 - 1e-9):
            raise DataError(f"The issues end at {self.issues.end:g}, before the failures do ({end:g}).", "issues")
        if self.issues and (self.issues.unit, self.issues.calendar) != (self.unit, calendar):
            self.__dict__["issues"] = changed(self.issues, unit=self.unit, calendar=calendar)
        if self.schedule is not None:
            require_schedule(self.schedule, calendar)
        self.__dict__["shipped"] = _ship_time(self.shipped, self)

    def _labels(self, end: float = np.inf) -> dict[str, Any]:
        issues = self.issues.until(end) if self.issues and 0 < end < self.end else self.issues
        return labels_of(self, None) | {"issues": issues}

    def with_schedule(self, schedule: Schedule | None) -> Self:
        """Record when testing ran and will run.

        Parameters
        ----------
        schedule : Schedule or None
            The team's working days and breaks. None takes a schedule away.

        Returns
        -------
        FailureData
            The same failures with that schedule.

        Raises
        ------
        DataError
            If the schedule has dates and the data have none.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.datasets.load("tandem").with_schedule(sb.Schedule(idle="21..22")).n
        100
        """
        return relabelled(self, schedule=schedule and require_schedule(schedule, self.calendar))

    def with_ship_date(self, shipped: When | None) -> Self:
        """Record when the release reached users, or is planned to.

        Parameters
        ----------
        shipped : float, date or None
            The time in the data's unit, or 0 if it shipped before its first report.

        Returns
        -------
        FailureData
            The same failures with that ship date.

        Raises
        ------
        DataError
            If it is a date and the data have none.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.datasets.load("tandem").with_ship_date(22).shipped
        22.0
        """
        return relabelled(self, shipped=_ship_time(shipped, self))

    def cumulative(self) -> tuple[Floats, Floats]:
        """The observed points of the cumulative count.

        Returns
        -------
        times : ndarray
            Each failure time, or each interval's end, in the data's unit.
        failures : ndarray
            The failures up to each of those times.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.FailureCounts([1, 2], [7, 3]).cumulative()
        (array([1., 2.]), array([ 7., 10.]))
        """
        raise NotImplementedError

    def until(self, time: When) -> FailureData:
        """Cut the log back to what was known at an earlier time.

        Parameters
        ----------
        time : float, date or duration
            The new end, in the data's unit. Counts keep their whole intervals only.

        Returns
        -------
        FailureData
            Data of the same kind.

        Raises
        ------
        DataError
            If nothing had been observed by then.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.datasets.load("tandem").until(10).n
        75
        """
        raise NotImplementedError

    def binned(self, bins: int) -> FailureCounts:
        """Count the failures in intervals of about equal length.

        Parameters
        ----------
        bins : int
            The most intervals. Counts are only ever joined, and never split.

        Returns
        -------
        FailureCounts
            The same failures.

        Raises
        ------
        DataError
            If `bins` is not a positive whole number.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.datasets.load("tandem").binned(4).counts.tolist()
        [41, 34, 21, 4]
        """
        raise NotImplementedError

    def rescaled(self, factor: float) -> FailureData:
        """Express the same failures in another unit of time.

        Parameters
        ----------
        factor : float
            The number by which every time is multiplied.

        Returns
        -------
        FailureData
            Data of the same kind.

        Raises
        ------
        DataError
            If the factor is not positive.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.FailureTimes([3, 9], end=20).rescaled(60).end
        1200.0
        """
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The failures as a table that `read` understands.

        Returns
        -------
        DataFrame
            A row for each failure or interval. For failure times it does not hold `end`.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.FailureCounts([1, 2], [7, 3]).to_frame().columns.tolist()
        ['end', 'failures']
        """
        raise NotImplementedError

    def preview(self) -> Card:
        frame = self.to_frame().iloc[:, :COLUMNS_PREVIEWED]
        rows = frame_rows(
            frame.iloc[np.unique(np.clip([0, 1, 2, len(frame) - 2, len(frame) - 1], 0, None))[: len(frame)]], 6
        )
        header, *body = (row[1:] for row in rows)
        gap = [["..."] * len(header)] if len(frame) > len(body) else []
        return Card("As read", [], [header, *body[:3], *gap, *body[3:]])

    def span(self, length: float) -> str:
        """Put a length of time into words, in a smaller unit where that reads better.

        Parameters
        ----------
        length : float
            A length in the data's unit.

        Returns
        -------
        str
            The number with its unit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.datasets.load("tandem").span(3)
        '3 weeks'
        """
        return natural_span(length, self.unit)

    def when(self, time: float) -> str:
        """Put a moment into words.

        Parameters
        ----------
        time : float
            A time in the data's unit.

        Returns
        -------
        str
            Its date where the data have dates, or else the number with its unit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.read(sb.datasets.path("tandem"), start="2026-01-05").when(2)
        '2026-01-18'
        """
        date = self.calendar.date(time) if self.calendar else None
        if not date and self.source and self.source.numbered_from:
            return f"{(self.unit or 'period').removesuffix('s')} {number(time + self.source.numbered_from, 4)}"
        return date.isoformat() if date else in_units(time, self.unit)

    def _cards(self) -> list[Card]:
        dates = f" ({self.when(0)} to {self.when(self.end)})" if self.calendar else ""
        form = (
            "failure times" if self.kind == "times" else f"counts in {counted(len(self.cumulative()[0]), 'interval')}"
        )
        effort = "" if self.effort is None else ", with effort"
        imported = f", and {self.source.imported:,} imported," if self.source and self.source.imported else ""
        title = f"{counted(self.n, 'failure')}{imported} in {self.span(self.end)}{dates}: {form}{effort}"
        lines = [*(self.source.lines() if self.source else ())]
        lines += [] if self.shipped is None else [f"Its ship date is {ship_date_of(self)}."]
        return [Card(title, lines, warnings=self.source.warnings if self.source else ())]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FailureTimes(FailureData):
    """The times of failures since the start of the test.

    Parameters
    ----------
    times : array of float
        The times in rising order, in the data's unit. Ties are allowed.
    end : float, optional
        The end of observation. The default is the last failure, so give it where testing went on: quiet time is
        evidence of reliability.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    calendar : Calendar, optional
        The dates behind the times. `read` sets it.
    source : Source, optional
        How the file was understood. `read` sets it.
    schedule : Schedule, optional
        When the team tests.
    issues : Issues, optional
        The reports behind the failures, where it is known which are open.
    shipped : float or date, optional
        When the release reached users, or is planned to, in the data's unit.

    Raises
    ------
    DataError
        If the times are not sorted, are negative or are not numbers, or if `end` comes before the last one.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.FailureTimes([3.5, 9, 9, 20], end=30).n
    4
    """

    kind: ClassVar[str] = "times"
    times: Floats

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        unit: str | None = None,
        calendar: Calendar | None = None,
        source: Source | None = None,
        schedule: Schedule | None = None,
        issues: Issues | None = None,
        shipped: When | None = None,
    ) -> None:
        values = _vector("times", times)
        if (falls := values[1:] < values[:-1]).any():
            at = int(falls.argmax())
            raise DataError(
                f"The failure times are not sorted: {values[at + 1]:g} follows {values[at]:g} at position {at + 2}. "
                "Sort them, or, if they are the gaps between failures, pass their cumulative sum."
            )
        last = float(values[-1]) if len(values) else 0.0
        if end is None and last == 0:
            raise DataError("There are no failures after time zero, so the length of the test is unknown. Give end.")
        end = last if end is None else positive("end", end)
        if end < last:
            raise DataError(f"end ({end:g}) is before the last failure ({last:g}). Give an end at or after it.")
        labels = {"source": source, "schedule": schedule, "issues": issues, "shipped": shipped}
        self._store(end, unit, calendar, times=values, n=len(values), effort=None, **labels)

    def cumulative(self) -> tuple[Floats, Floats]:
        return self.times, np.arange(1.0, self.n + 1)

    def until(self, time: When) -> FailureTimes:
        time = _cut_at(time, self)
        return FailureTimes(self.times[self.times <= time], min(time, self.end), **self._labels(time))

    def binned(self, bins: int) -> FailureCounts:
        ends = np.linspace(0, self.end, whole("bins", bins, 1, MOST_BINS) + 1)[1:]
        # The margin keeps a failure on an edge in the same bin whatever the time unit.
        seen = np.searchsorted(self.times, ends * (1 + 1e-12), side="right")
        return FailureCounts(ends, np.diff(seen, prepend=0), **self._labels())

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"failure_time": self.times})

    def rescaled(self, factor: float) -> FailureTimes:
        times = self.times * positive("factor", factor)
        return FailureTimes(times, self.end * factor, **_rescaled_labels(self, factor))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FailureCounts(FailureData):
    """Failures counted in consecutive intervals, the first of which starts at zero.

    Parameters
    ----------
    ends : array of float
        The end of each interval, in the data's unit.
    counts : array of int
        The failures in each interval.
    effort : array of float, optional
        The cumulative testing effort at each end, in any unit such as hours.
    covariates : DataFrame or dict, optional
        Further columns, such as the tests run, with a row for each interval.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    calendar : Calendar, optional
        The dates behind the times. `read` sets it.
    source : Source, optional
        How the file was understood. `read` sets it.
    schedule : Schedule, optional
        When the team tests.
    issues : Issues, optional
        The reports behind the failures, where it is known which are open.
    shipped : float or date, optional
        When the release reached users, or is planned to, in the data's unit.

    Attributes
    ----------
    widths : ndarray
        The length of each interval.

    Raises
    ------
    DataError
        If the arrays differ in length, the ends do not rise, or a count is not a whole number.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.FailureCounts([1, 2, 4], [7, 3, 1]).end
    4.0
    """

    kind: ClassVar[str] = "counts"
    ends: Floats
    counts: NDArray[np.int64]
    covariate_columns: Columns

    def __init__(
        self,
        ends: ArrayLike,
        counts: ArrayLike,
        effort: ArrayLike | None = None,
        *,
        covariates: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
        unit: str | None = None,
        calendar: Calendar | None = None,
        source: Source | None = None,
        schedule: Schedule | None = None,
        issues: Issues | None = None,
        shipped: When | None = None,
    ) -> None:
        edges, found = _vector("ends", ends), _vector("counts", counts)
        spent = None if effort is None else _vector("effort", effort)
        if len(edges) == 0:
            raise DataError("There are no intervals. Give at least one interval end and its count.")
        for name, values in (("counts", found), ("effort", spent)):
            if values is not None and len(values) != len(edges):
                raise DataError(
                    f"ends has {len(edges)} values but {name} has {len(values)}. They must match in length."
                )
        if (stalls := np.diff(edges, prepend=0) <= 0).any():
            at = int(stalls.argmax())
            raise DataError(f"Interval ends must rise from zero, but position {at + 1} is {edges[at]:g}.")
        if (split := found != np.round(found)).any():
            at = int(split.argmax())
            raise DataError(f"counts must be whole numbers, but position {at + 1} is {found[at]:g}.")
        if found.max() > MOST_FAILURES or found.sum() > MOST_FAILURES:
            raise DataError(f"counts add up to more than the limit of {MOST_FAILURES:g} failures.")
        if spent is not None and (falls := np.diff(spent) < 0).any():
            raise DataError(
                f"effort is cumulative, but it falls at position {falls.argmax() + 2}. Pass a running total."
            )
        exact = found.astype(np.int64)
        exact.flags.writeable = False
        self.__dict__["covariate_columns"] = (
            {} if covariates is None else as_columns(covariates, "covariates", len(edges))
        )
        self._store(
            float(edges[-1]),
            unit,
            calendar,
            ends=edges,
            counts=exact,
            effort=spent,
            n=int(exact.sum()),
            source=source,
            schedule=schedule,
            issues=issues,
            shipped=shipped,
        )

    @property
    def covariates(self) -> pd.DataFrame | None:
        return pd.DataFrame(self.covariate_columns, copy=True) if self.covariate_columns else None

    @cached_property
    def covariation(self) -> Covariation:
        """The covariates, and beside them any effort, as "effort" for each interval."""
        effort = {} if self.effort is None else {"effort": np.diff(self.effort, prepend=0.0)}
        return Covariation(effort | self.covariate_columns)

    @property
    def widths(self) -> Floats:
        return np.diff(self.ends, prepend=0.0)

    def cumulative(self) -> tuple[Floats, Floats]:
        return self.ends, np.cumsum(self.counts, dtype=float)

    def until(self, time: When) -> FailureCounts:
        time = _cut_at(time, self)
        return self.merged(np.flatnonzero(self.ends <= time * (1 + 1e-12)))

    def binned(self, bins: int) -> FailureCounts:
        if len(self.ends) <= whole("bins", bins):
            return self
        wanted = np.linspace(0, self.end, bins + 1)[1:] * (1 - 1e-9)
        return self.merged(np.unique(np.searchsorted((self.ends[:-1] + self.ends[1:]) / 2, wanted)))

    def merged(self, keep: NDArray[np.intp]) -> FailureCounts:
        """The data with only the interval ends at the positions `keep`. Covariates are lost where intervals join."""
        unjoined = len(keep) and keep[-1] == len(keep) - 1
        kept = {name: values[keep] for name, values in self.covariate_columns.items() if unjoined}
        effort = None if self.effort is None else self.effort[keep]
        ends, counts = self.ends[keep], np.diff(np.cumsum(self.counts)[keep], prepend=0)
        return FailureCounts(ends, counts, effort, covariates=kept, **self._labels(ends.max(initial=0)))

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame({"end": self.ends, "failures": self.counts})
        frame = frame if self.effort is None else frame.assign(cumulative_effort=self.effort)
        frame = frame.assign(last_day=[self.when(end) for end in self.ends]) if self.calendar else frame
        further = {name: values for name, values in self.covariate_columns.items() if name not in frame}
        return frame.join(pd.DataFrame(further)) if further else frame

    def rescaled(self, factor: float) -> FailureCounts:
        ends, labels = self.ends * positive("factor", factor), _rescaled_labels(self, factor)
        return FailureCounts(ends, self.counts, self.effort, covariates=self.covariate_columns, **labels)


def _cut_at(time: When, data: FailureData) -> float:
    return time if isinstance(time, float) else time_of("time", time, data)


def _ship_time(shipped: When | None, data: FailureData) -> float | None:
    if shipped is None:
        return None
    given = as_given("shipped", shipped)
    before_log = is_date(given) and data.calendar and str(given) < data.calendar.origin
    return 0.0 if before_log else nonnegative("shipped", time_of("shipped", given, data))


def _rescaled_labels(data: FailureData, factor: float) -> dict[str, Any]:
    return {"issues": _rescaled(data.issues, factor), "shipped": data.shipped and data.shipped * factor}


def _rescaled(issues: Issues | None, factor: float) -> Issues | None:
    times = ("created", "resolved", "end", "ends")
    scaled = {name: value * factor for name in times if (value := getattr(issues, name, None)) is not None}
    return issues and changed(issues, **scaled, unit=None, calendar=None, source=None, schedule=None)


def failures_among(issues: Issues) -> FailureCounts:
    """The reports that were not closed as no fault, counted per period."""
    ends = issues.ends
    if ends is None:
        by_unit = issues.calendar or UNITS_AS_BINS[0] <= issues.end <= UNITS_AS_BINS[1]
        ends = np.arange(1.0, issues.end + 1 - 1e-9) if by_unit else np.linspace(0, issues.end, OTHER_BINS + 1)[1:]
        ends = np.minimum(ends, issues.end)
    times = issues.created[(issues.outcome_codes != NO_FAULT) & (issues.created >= 0)]
    counts = np.bincount(np.searchsorted(ends, times).clip(max=len(ends) - 1), minlength=len(ends))
    labels = {name: getattr(issues, name) for name in ("unit", "calendar", "source", "schedule")}
    return FailureCounts(ends, counts, issues=changed(issues, source=None), **labels)


AnyData = TypeVar("AnyData", bound=FailureData)


def ship_date_of(data: FailureData) -> str:
    return "not known" if data.shipped is None else data.when(data.shipped) if data.shipped else "before its log"


def span_of(length: float, data: FailureData | None) -> str:
    return data.span(length) if data else f"{number(length)} time units"


def labels_of(data: FailureData, source: Source | None) -> dict[str, Any]:
    """The arguments that other failures on the same clock share with these."""
    return {name: getattr(data, name) for name in ("unit", "calendar", "schedule", "shipped")} | {"source": source}


def relabelled(data: AnyData, **labels: Source | Schedule | Issues | Calendar | str | float | None) -> AnyData:
    changed = copy.copy(data)
    vars(changed).update(labels)
    return changed


def require_data(data: object) -> FailureData:
    if isinstance(data, Issues):
        return failures_among(data)
    if not isinstance(data, FailureData):
        raise DataError(
            f"Expected FailureTimes or FailureCounts, not {type(data).__name__}. "
            + ("Pass its data." if hasattr(data, "findings") else "Wrap the numbers in one, or use srgm_bayes.read.")
        )
    return data
