"""Tables of failure times, gaps or counts, in plain, SFRAT and pysrat layouts."""

import datetime as dt

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.covariates import Columns
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.errors import DataError
from srgm_bayes.readers import headers
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.layouts import parts
from srgm_bayes.readers.layouts.covariates import covariates_of
from srgm_bayes.readers.layouts.fixes import fixes_of, issues_from
from srgm_bayes.readers.layouts.periods import read_periods, suspect_skipped
from srgm_bayes.readers.layouts.stray import latest_today, suspect_future, today
from srgm_bayes.readers.layouts.table import EMPTY, Table
from srgm_bayes.readers.layouts.window import schedule_of, window_of
from srgm_bayes.readers.numbers import resolution
from srgm_bayes.readers.options import option

SUSPICIOUS_RUN = 6


def read_times(table: Table) -> FailureData:
    if table.has("number") and table.has("gap") and not table.has("failure_time"):
        _sort_by_number(table)
    if table.frame.shape[1] == 1 and any(row < table.frame.index[-1] for row in table.left_out.get(EMPTY, ())):
        table.report("empty_rows")
    gaps = table.numbers("gap") if table.has("gap") else None
    parts.note_severities(table, table.counted())
    if not table.has("failure_time"):
        assert gaps is not None
        times = _running_total(gaps)
        table.place(times, table.counted())
        until = float(times[-1]) if table.muted else None
        times = times[table.counted()] if table.muted else times
        return _times(table, times, table.unit("gap"), "times between failures", until)
    times = table.numbers("failure_time")
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable") if (np.diff(times) > 0).any() else np.arange(len(times))[::-1]
        times, gaps = times[order], None if gaps is None else gaps[order]
        table.frame = table.frame.iloc[order]
        table.report("times_sorted")
    if gaps is not None:
        _check_agreement(table, "failure_time", times, "gap", gaps, any_unit=True)
    table.place(times, table.counted())
    return _times(table, times, table.unit("failure_time"), "failure times")


def _sort_by_number(table: Table) -> None:
    try:
        order = np.argsort(table.numbers("number"), kind="stable")
    except DataError:
        return
    finally:
        table.used.pop("number", None)
    table.frame = table.frame.iloc[order]


def _running_total(steps: Floats) -> Floats:
    """Rounded as the steps are, so that gaps give exactly the times that they stand for."""
    with np.errstate(over="ignore", invalid="ignore"):
        totals = np.cumsum(steps)
    short_decimals = np.array_equal(steps[:1000].clip(max=1e6), steps[:1000].clip(max=1e6).round(9))
    return totals.round(9) if short_decimals and totals[-1] < 1e6 and steps[steps > 0].min(initial=1) > 1e-7 else totals


@np.errstate(all="ignore")
def _check_agreement(
    table: Table, total_role: str, totals: Floats, step_role: str, steps: Floats, *, any_unit: bool
) -> None:
    """Redundant columns may differ by rounding or, for times, by a constant factor."""
    implied, factor = np.diff(totals, prepend=0.0), 1.0
    if any_unit and steps.sum() > 0 and not 0.7 < totals[-1] / steps.sum() < 1.4:
        factor = totals[-1] / steps.sum()
    slack = resolution(totals) + factor * resolution(steps) / 2 + 1e-9 * totals[-1]
    gaps = np.abs(implied - steps) if factor == 1 else np.abs(implied - factor * steps) - 0.01 * implied
    wrong = gaps > (0 if step_role == "failures" else slack)
    if wrong.any():
        at = int(wrong.argmax())
        raise DataError(
            f"Columns '{table.header(total_role)}' and '{table.header(step_role)}' disagree in row "
            f"{table.frame.index[at]}: one rises by {implied[at]:g} and the other says {steps[at]:g}. "
            f"Correct the row, or choose one with {table.naming(total_role)}."
        )


def read_counts(table: Table) -> FailureData:
    values = {"failures": _without_unlabelled_total(table, table.numbers("failures"))} if table.has("failures") else {}
    roles = ("cumulative_failures", "effort", "cumulative_effort")
    values |= {role: table.numbers(role) for role in roles if table.has(role)}
    first = values.get("failures", values.get("cumulative_failures", np.zeros(1)))
    ends, unit, calendar = read_periods(table, counts_at_zero=bool(first[0]))
    by_severity = "failures" in values and parts.has_row_per_severity(table, ends)
    if by_severity:
        parts.note_severities(table, values["failures"])
    if table.grouping and "failures" not in values:
        values["failures"] = parts.rises_within_groups(table, ends, values["cumulative_failures"])
    if joined := bool(table.grouping or (by_severity and len(np.unique(ends)) < len(ends))):
        table.place(ends, values["failures"])
        ends, values = _one_row_per_period(table, ends, values)
    if (ends[1:] < ends[:-1]).any():
        order, steps = np.argsort(ends, kind="stable"), np.diff(ends)
        wraps = len(steps) > 1 and (steps == 1).sum() == len(steps) - 1 and steps.min() in (-11, -51, -52)
        if wraps and calendar is None:
            raise DataError(
                f"'{table.header('period')}' starts again from 1, as if at a new year. Number the periods on, or use "
                "dates."
            )
        table.report("periods_sorted")
        ends, table.frame = ends[order], table.frame.iloc[order]
        values = {role: column[order] for role, column in values.items()}

    def place(at: int) -> str:
        row = f"row {table.frame.index[at]}"
        if not table.has("period"):
            return row
        label = cell_text(table.column("period").iloc[at])
        return f"{table.header('period').strip().casefold()} {label} ({row})"

    if (repeats := ends[1:] == ends[:-1]).any():
        raise DataError(
            f"The period repeats at {place(int(repeats.argmax()) + 1)}. Give each period one row; or, if these are the "
            f"lengths of the intervals, say {table.naming('length')}."
        )
    totals = {}
    for step_role, name in (("failures", "count"), ("effort", "effort")):
        total_role = f"cumulative_{step_role}"
        if total_role in values:
            totals[name] = values[total_role]
            if (falls := np.diff(totals[name]) < 0).any():
                raise DataError(
                    f"The cumulative {name} falls in {place(int(falls.argmax()) + 1)}. Correct it; or, if the column "
                    f"holds a value for each period, say {table.naming(step_role)}."
                )
            if step_role in values:
                _check_agreement(table, total_role, totals[name], step_role, values[step_role], any_unit=False)
        elif step_role in values:
            totals[name] = _running_total(values[step_role])
            _warn_if_rising(table, step_role, values[step_role], total_role)
    if not table.grouping:
        table.place(ends, totals["count"])
    layout = "counts per period" if "failures" in values else "cumulative counts"
    return _counts(
        table,
        ends,
        totals["count"],
        totals.get("effort"),
        unit,
        calendar,
        layout,
        {} if joined else covariates_of(table),
        None if joined else fixes_of(table, totals["count"]),
    )


def _one_row_per_period(table: Table, ends: Floats, values: dict[str, Floats]) -> tuple[Floats, dict[str, Floats]]:
    """Counts add up over a period's severities or groups. Effort that each of its rows repeats counts once."""
    distinct, first, period = np.unique(ends, return_index=True, return_inverse=True)
    merged: dict[str, Floats] = {"failures": np.bincount(period, values["failures"]).astype(float)}
    for role in {"effort", "cumulative_effort"} & set(values):
        repeated = np.array_equal(values[role], values[role][first][period])
        merged[role] = values[role][first] if repeated else np.bincount(period, values[role]).astype(float)
    table.frame = table.frame.iloc[first]
    return distinct, merged


def _without_unlabelled_total(table: Table, counts: Floats) -> Floats:
    if len(counts) >= 3 and 0 < counts[-1] == counts[:-1].sum():
        if not table.has("period"):
            table.report("maybe_total_row")
        elif not cell_text(table.frame[table.positions("period")[0]].iloc[-1]):
            table.drop(np.arange(len(counts)) == len(counts) - 1, "a total")
    return counts[: len(table.frame)]


def _warn_if_rising(table: Table, role: str, values: Floats, instead: str) -> None:
    """Counts that never fall are refused where the header could as well mean a running total."""
    if not table.has(role):
        return
    steps, header = np.diff(values[:1000]), table.header(role)
    settled = role in table.options.columns or (role == "failures" and (table.options.kind or table.has(instead)))
    if settled or (steps < 0).any() or (table.grid.roles and role == "length"):
        return
    vague = role == "failures" and not table.has("length") and not headers.says_per_period(header)
    if len(values) >= SUSPICIOUS_RUN and ((steps > 0).mean() > 0.5 or ((steps > 0).sum() > 2 and values[-1] >= 10)):
        third = len(steps) // 3
        levels_off = steps[-third:].sum() < steps[:third].sum()
        # Our own name for counts is trusted, unless the numbers have the very shape of a total.
        if vague and not table.grid.roles and (levels_off or header != "failures"):
            raise DataError(
                f"'{header}' never falls, so it could be a count per period or a running total. Give "
                f"{option('kind', 'cumulative')} for a running total, or {option('kind', 'counts')}."
            )
    elif not (vague and len(values) > 3 and (steps > 0).all()):
        return
    table.report("maybe_cumulative", column=header, remedy=table.naming(instead))


def read_lengths(table: Table) -> FailureData:
    """Rows that give an interval's length, the failures inside it, and whether one ends it."""
    lengths, unit = table.numbers("length"), table.unit("length")
    inside, at_end = (
        table.numbers(role) if table.has(role) else np.zeros(len(lengths)) for role in ("failures", "indicator")
    )
    if table.has("failures"):
        _warn_if_rising(table, "failures", inside, "cumulative_failures")
    elif table.has("cumulative_failures"):
        inside = np.diff(table.numbers("cumulative_failures"), prepend=0.0)
    inside, at_end = inside * table.counted(), at_end * table.counted()
    parts.note_severities(table, inside + at_end)
    if (at_end > 1).any():
        raise DataError(
            f"Column '{table.header('indicator')}' must be 0 or 1, but row {table.frame.index[(at_end > 1).argmax()]} "
            "is not."
        )
    _warn_if_rising(table, "length", lengths, "period")
    ends = _running_total(lengths)
    table.place(ends, inside + at_end)
    if at_end.any() and not inside.any():
        return _times(table, ends[at_end == 1], unit, "interval lengths, each ending in a failure", float(ends[-1]))
    distinct = np.append(np.diff(ends) > 0, True)
    effort = table.numbers("cumulative_effort") if table.has("cumulative_effort") else None
    effort = _running_total(table.numbers("effort")) if table.has("effort") else effort
    totals, effort = np.cumsum(inside + at_end)[distinct], None if effort is None else effort[distinct]
    covariates = covariates_of(table) if distinct.all() else {}
    fixed = fixes_of(table, totals) if distinct.all() else None
    return _counts(table, ends[distinct], totals, effort, unit, None, "interval lengths and counts", covariates, fixed)


def _times(
    table: Table, times: Floats, unit: str | None, layout: str, observed_until: float | None = None
) -> FailureTimes:
    start, end, calendar = window_of(table, unit, None)
    if early := int(np.searchsorted(times, start)):
        table.report("failures_before_start", count=early)
    end = observed_until - start if end is None and observed_until else end
    times = times[early:] - start if start else times
    suspect_future(table, calendar, end or float(times.max(initial=0.0)))
    unit, schedule = table.options.unit or unit, schedule_of(table)
    return FailureTimes(times, end, unit=unit, calendar=calendar, source=table.source(layout), schedule=schedule)


def _counts(
    table: Table,
    ends: Floats,
    totals: Floats,
    effort: Floats | None,
    unit: str | None,
    calendar: Calendar | None,
    layout: str,
    covariates: Columns,
    fixed: Floats | None = None,
) -> FailureCounts:
    start, end, calendar = window_of(table, unit, calendar)
    whole = (ends, totals)
    early = int(np.searchsorted(ends, start + 1e-9 * start, side="right"))
    if early and start == 0 and totals[0]:
        raise DataError("The first interval has failures but no length. Give it a length, or add them to the next.")
    if early == len(ends):
        raise DataError("No interval ends after the start.")
    if early:
        table.report("rows_before_start", count=early)
        totals, effort = totals - totals[early - 1], None if effort is None else (effort - effort[early - 1])[early:]
    ends, counts = ends[early:] - start, np.diff(totals[early:], prepend=0.0)
    covariates = {name: values[early:] for name, values in covariates.items()}
    if end is None and calendar and (calendar.date(ends[-1]) or dt.date.max) > latest_today():
        # The last period is still running.
        end = now if np.append(0.0, ends)[-2] < (now := calendar.time(today())) else None
    if end is not None and end < ends[-1] * (1 - 1e-12):
        kept = int(np.searchsorted(ends, end * (1 - 1e-12))) + 1
        if counts[kept:].any():
            first = table.numbered_from
            raise DataError(
                f"end ({end + first:g}) is before the end of the last interval ({ends[-1] + first:g}), and failures "
                "come after it. Give a later end."
            )
        if kept < len(ends):
            table.report("rows_after_end", count=len(ends) - kept)
        if (missing := (ends[kept - 1] - end) / np.diff(ends, prepend=0.0)[kept - 1]) > 1e-9:
            table.report("partial_period", share=float(1 - missing))
        ends, counts, effort = (
            np.append(ends[: kept - 1], end),
            counts[:kept],
            None if effort is None else effort[:kept],
        )
        covariates = {name: values[:kept] for name, values in covariates.items()}
    schedule = schedule_of(table)
    suspect_skipped(table, FailureCounts(ends, counts, effort, unit=unit, calendar=calendar, schedule=schedule))
    suspect_future(table, calendar, end or float(ends[-1]))
    if end is not None and end > ends[-1] * (1 + 1e-12):
        ends, counts = np.append(ends, end), np.append(counts, 0)
        if covariates:
            covariates = {}
            table.report("covariates_end_early")
        if effort is not None:
            effort = np.append(effort, effort[-1])
            table.report("no_effort_until_end")
    issues = None if fixed is None else issues_from(table, *whole, fixed, start, float(ends[-1]))
    return FailureCounts(
        ends,
        counts,
        effort,
        issues=issues,
        covariates=covariates,
        unit=table.options.unit or unit,
        calendar=calendar,
        source=table.source(layout),
        schedule=schedule,
    )
