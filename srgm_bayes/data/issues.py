"""Reports with the times at which they were opened and closed."""

from __future__ import annotations

import copy
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from srgm_bayes.arrays import GOLDEN, Booleans, Floats
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.schedule import Schedule
from srgm_bayes.data.source import Source
from srgm_bayes.data.times import When, time_of
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, positive, unknown
from srgm_bayes.text import counted, number

OUTCOMES = ("open", "fixed", "no_fault", "wont_fix")
OPEN, FIXED, NO_FAULT, WONT_FIX = range(4)
# A date has no hour, so a report is opened and closed at these shares of its days.
OPENED_AT, CLOSED_AT = 0.25, 0.75
MOST_REPORTS = 5_000_000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Issues(Displayed):
    """Bug reports, each open or closed.

    Parameters
    ----------
    created : array of numbers or dates
        When each report was made. Numbers count from the start of testing. Dates are counted in days from the first.
    resolved : array of numbers or dates
        When it was closed; NaN, NaT or None where it is open.
    end : number or date, optional
        The moment as of which the reports are taken; by default the latest in the data. Later reports are left out, and
        those closed later are open.
    outcome : array of str, optional
        "open", "fixed", "no_fault" (such as a duplicate) or "wont_fix". It decides whether a report is open. A closed
        one with no `resolved` was closed at an unknown time.
    group : array of str, optional
        The severity, or another group, of each report.
    unit : str, optional
        The name of the time unit, for numbers.

    Attributes
    ----------
    n, n_open, n_wont_fix : int
        All reports; those open at the end; those closed with their fault left in.
    is_open : ndarray of bool
        Which reports are open at the end.
    group_names : tuple of str
        The names of the groups.
    grouped_by : str or None
        The column from which the groups came.
    calendar : Calendar
        The dates behind the times. `read` sets it.
    source : Source
        How the file was understood. `read` sets it.
    schedule : Schedule
        When the team tests.

    Raises
    ------
    DataError
        For arrays that differ in length, a missing creation time, or a number that is closed before it is created.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.Issues([1, 2, 4], [3, float("nan"), 9], end=6).n_open
    2
    """

    created: Floats
    resolved: Floats
    end: float
    outcome_codes: NDArray[np.int8]
    group_codes: NDArray[np.int32]
    group_names: tuple[str, ...]
    grouped_by: str | None
    # The ends of the periods in which the failures were counted, and whether those counts are all that is known.
    ends: Floats | None
    from_counts: bool
    unit: str | None
    calendar: Calendar | None
    source: Source | None
    schedule: Schedule | None

    def __init__(
        self,
        created: ArrayLike,
        resolved: ArrayLike,
        end: float | str | dt.date | None = None,
        *,
        outcome: ArrayLike | None = None,
        group: ArrayLike | None = None,
        unit: str | None = None,
    ) -> None:
        opened, closed, last, calendar = _on_one_clock(created, resolved, end)
        if outcome is None:
            codes = np.where(np.isnan(closed), OPEN, FIXED)
        else:
            codes, names = _coded("outcome", outcome, len(opened))
            for name in set(names) - set(OUTCOMES):
                raise unknown("outcome", name, OUTCOMES)
            codes = np.array([OUTCOMES.index(name) for name in names])[codes]
        if (early := (closed < opened) & (codes != OPEN)).any() and calendar is None:
            at = int(early.argmax())
            raise DataError(f"Report {at + 1} is resolved at {closed[at]:g}, before it is created at {opened[at]:g}.")
        groups = ((), ()) if group is None else _coded("group", group, len(opened))
        labels: dict[str, Any] = {"unit": calendar.unit if calendar else unit, "calendar": calendar}
        latest = max(float(np.nanmax([opened, closed])), last)
        whole = issues_of(opened, np.where(early, np.nan, closed), latest, codes, *groups, **labels)
        if not (kept := whole.until(last)).n:
            raise DataError("Every report was made after the end. Give a later end.")
        self.__dict__.update(vars(kept))

    @property
    def n(self) -> int:
        return len(self.created)

    @property
    def is_open(self) -> Booleans:
        return np.asarray(self.outcome_codes == OPEN)

    @property
    def n_open(self) -> int:
        return int(self.is_open.sum())

    @property
    def n_wont_fix(self) -> int:
        return int((self.outcome_codes == WONT_FIX).sum())

    @property
    def n_dated(self) -> int:
        """The closed reports whose time of closing is known."""
        return int(np.isfinite(self.resolved).sum())

    @property
    def lacks_dates(self) -> bool:
        """Whether reports were closed, and none says when."""
        return not self.n_dated and self.n_open < self.n

    @cached_property
    def closing_times(self) -> Floats:
        """`resolved`, but infinite where open. An unknown time is imputed from the known delays that fit its age."""
        times = np.where(self.is_open, np.inf, self.resolved)
        delays = np.sort(np.append(0.0, (self.resolved - self.created)[np.isfinite(self.resolved)]))
        born = self.created[undated := np.isnan(times)]
        possible = np.searchsorted(delays, self.end - born, side="right")
        times[undated] = born + delays[((0.5 + GOLDEN * np.arange(len(born))) % 1 * possible).astype(int)]
        return np.asarray(times)

    def until(self, time: When) -> Self:
        """Cut the reports back to what was known at an earlier time.

        Parameters
        ----------
        time : float, date or duration
            The new end, in the data's unit. A report that was closed later is open.

        Returns
        -------
        Issues
            The reports that had been made by then.

        Raises
        ------
        DataError
            If the time is not positive.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.Issues([1, 2, 4], [3, 5, 6]).until(3.5).n_open
        1
        """
        if (time := positive("time", time_of("time", time, self))) >= self.end:
            return self
        known, later = self.created <= time, self.closing_times > time
        reopened = changed(
            self,
            resolved=np.where(later, np.nan, self.resolved),
            outcome_codes=np.where(later, OPEN, self.outcome_codes).astype(np.int8),
            end=float(time),
            ends=None if self.ends is None else np.append(self.ends[self.ends < time * (1 - 1e-12)], time),
        )
        return rows_of(reopened, known)

    def to_frame(self) -> pd.DataFrame:
        """The reports as a table.

        Returns
        -------
        DataFrame
            A row for each report: `created` and `resolved` in the data's unit, `outcome`, and any `group`.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.Issues([1, 2], [3, None], end=6).to_frame()["outcome"].tolist()
        ['fixed', 'open']
        """
        outcome = pd.Categorical.from_codes(self.outcome_codes, pd.Index(OUTCOMES))
        frame = pd.DataFrame({"created": self.created, "resolved": self.resolved, "outcome": outcome})
        if self.group_names:
            frame["group"] = pd.Categorical.from_codes(self.group_codes, pd.Index(self.group_names))
        return frame

    def _cards(self) -> list[Card]:
        end = self.calendar.date(self.end) if self.calendar else f"time {number(self.end, 4)}"
        title = f"{counted(self.n, 'report')} by {end}, of which {self.n_open:,} open"
        return [Card(title, self.source.lines(), warnings=self.source.warnings) if self.source else Card(title)]


def issues_of(
    created: Floats,
    resolved: Floats,
    end: float,
    outcome_codes: ArrayLike,
    group_codes: ArrayLike = (),
    group_names: Sequence[str] = (),
    **labels: Any,
) -> Issues:
    """From arrays that are known to be sound. A report may be older than time zero."""
    issues, outcomes = object.__new__(Issues), np.asarray(outcome_codes, np.int8)
    vars(issues).update(
        dict.fromkeys(("grouped_by", "ends", "unit", "calendar", "source", "schedule")) | {"from_counts": False},
        created=created,
        resolved=np.where(outcomes == OPEN, np.nan, resolved),
        end=float(end),
        outcome_codes=outcomes,
        group_codes=np.asarray(group_codes, np.int32) if group_names else np.zeros(len(created), np.int32),
        group_names=tuple(group_names),
        **labels,
    )
    return issues


def changed(issues: Any, **fields: object) -> Any:
    other = copy.copy(issues)
    vars(other).pop("closing_times", None)
    vars(other).update(fields)
    return other


def rows_of(issues: Any, rows: Booleans) -> Any:
    columns = ("created", "resolved", "outcome_codes", "group_codes")
    return changed(issues, **{name: getattr(issues, name)[rows] for name in columns})


def group_number(issues: Issues, name: str) -> int:
    names = [known.casefold() for known in issues.group_names]
    if name in issues.group_names or str(name).casefold() in names:
        return issues.group_names.index(name) if name in issues.group_names else names.index(str(name).casefold())
    if not names:
        ways = "Name a column of groups with by (--by), or keep the reports with one label with filters (--filter)."
        raise DataError(f"There is no group {name!r}: these reports have no severity. {ways}")
    raise unknown("group", name, issues.group_names)


def joined(parts: Mapping[str, Issues]) -> Issues:
    """The reports of several groups on one clock, labelled by those groups."""
    each = list(parts.values())
    columns = {
        name: np.concatenate([getattr(part, name) for part in each])
        for name in ("created", "resolved", "outcome_codes")
    }
    codes = np.repeat(np.arange(len(each), dtype=np.int32), [part.n for part in each])
    whole: Issues = changed(each[0], **columns, group_codes=codes, group_names=tuple(parts))
    return whole


def from_counts(ends: Floats, found: Floats, fixed: Floats) -> Issues:
    """From cumulative counts. Events are spread evenly over their periods, and the oldest report is closed first."""
    if (ahead := fixed > found).any():
        raise DataError(
            f"More faults are fixed than found by {ends[ahead.argmax()]:g}. Count those that were open at the start "
            "among the first period's."
        )
    if (np.diff(fixed, prepend=0) < 0).any():
        raise DataError("The running total of fixes falls. Count a reopened fault as found again.")
    if found[-1] > MOST_REPORTS:
        raise DataError(f"There are more faults than the limit of {MOST_REPORTS:,} for following their fixing.")

    def spread(totals: Floats) -> Floats:
        period = np.searchsorted(totals, middles := np.arange(totals[-1]) + 0.5)
        share = (totals[period] - middles) / np.diff(totals, prepend=0)[period]
        return np.asarray(ends[period] - share * np.diff(ends, prepend=0.0)[period])

    created, closed = spread(found), spread(fixed)
    resolved = np.append(np.maximum(closed, created[: len(closed)]), np.full(len(created) - len(closed), np.nan))
    return issues_of(created, resolved, ends[-1], np.isfinite(resolved), ends=ends, from_counts=True)


def on_calendar(days: np.ndarray, calendar: Calendar, share: float) -> Floats:
    """The time at that share of each day; NaN for NaT. In working days, a weekend counts as the Monday."""
    codes, distinct = pd.factorize(days)
    distinct = np.asarray(distinct).astype("datetime64[D]")
    before = calendar.times(distinct - np.timedelta64(1, "D"))
    lengths = 1.0 if calendar.step == "working_day" else calendar.times(distinct) - before
    return np.append(before + share * lengths, np.nan)[codes]


def _coded(name: str, values: ArrayLike, length: int) -> tuple[NDArray[np.intp], tuple[str, ...]]:
    if np.shape(values) != (length,):
        raise DataError(f"{name} must have one value for each of the {length:,} reports.", name)
    codes, names = pd.factorize(pd.Series(np.asarray(values, dtype=object)).fillna("(none)").astype(str))
    return codes, tuple(names)


def _on_one_clock(created: Any, resolved: Any, end: Any) -> tuple[Floats, Floats, float, Calendar | None]:
    if np.ndim(created) != 1 or np.shape(created) != np.shape(resolved) or not len(created):
        raise DataError("created and resolved must be flat lists of the same length, with at least one report.")
    opened, closed, calendar = pd.Series(created), pd.Series(resolved), None
    if opened.isna().any():
        raise DataError(f"created has a missing value at position {opened.isna().argmax() + 1}. Correct or remove it.")
    try:
        if pd.api.types.infer_dtype(opened) in ("floating", "integer", "mixed-integer-float"):
            if closed.dtype.kind == "M" and closed.notna().any():
                raise TypeError
            times = [column.astype(object).where(column.notna(), np.nan).to_numpy(float) for column in (opened, closed)]
            last = float(np.nanmax(np.where(np.isinf(times), np.nan, times))) if end is None else end
        else:
            days = [_days(column) for column in (opened, closed)]
            calendar = Calendar(str(days[0].min()))
            times = [on_calendar(days[0], calendar, OPENED_AT), on_calendar(days[1], calendar, CLOSED_AT)]
            last = np.ceil(np.nanmax(times)) if end is None else calendar.times(_days(pd.Series([end])))[0]
    except (TypeError, ValueError):
        raise DataError(
            "created, resolved and end must be all numbers, or all dates such as 2026-03-31. To read other "
            "spellings, use srgm_bayes.read_issues."
        ) from None
    if not np.isfinite(times[0]).all() or times[0].min() < 0:
        raise DataError("created has a negative or infinite time. Times count from the start of testing.")
    return times[0], np.where(times[1] == np.inf, np.nan, times[1]), positive("end", last), calendar


def _days(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "iuf" and column.notna().any():
        raise TypeError
    if column.dtype.kind != "M":
        # The date counts as written, whatever its time zone.
        column = pd.to_datetime(column.astype("string").str.slice(0, 10), format="%Y-%m-%d")
    return np.asarray(column.dt.tz_localize(None).to_numpy().astype("datetime64[D]"))
