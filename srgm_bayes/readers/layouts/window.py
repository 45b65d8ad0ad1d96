"""What the options say of a table's time: its unit, its window and its schedule."""

import datetime as dt

from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.schedule import Schedule
from srgm_bayes.errors import DataError, nonnegative, positive
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.layouts.periods import as_date
from srgm_bayes.readers.layouts.table import Table
from srgm_bayes.readers.options import BINS, Options, option

CALENDAR_STEPS = {"hours": "hour", "days": "day", "weeks": "week", "months": "month", "working days": "working_day"}


def step_named(unit: str | None) -> str | None:
    """The step of a calendar, or another unit of time, that the word names."""
    name = (unit or "").strip().casefold().replace("_", " ").replace("-", " ")
    known = headers.unit_named(name) or f"{name.removesuffix('s')}s"
    return CALENDAR_STEPS.get(known) or headers.unit_named(name)


def bin_of(options: Options) -> str:
    """For dated reports. Days are never relabelled as weeks."""
    named = step_named(options.unit)
    if named and (named not in BINS or options.bin not in (None, named)):
        raise DataError(
            f"These reports have dates, so they cannot be relabelled as {options.unit}. Leave out {option('unit')}, "
            f"and choose day, working_day, week or month with {option('bin')}."
        )
    return options.bin or named or "day"


def schedule_of(table: Table, weekly: tuple[float, ...] | None = None) -> Schedule | None:
    """Numbered idle ranges are given in the file's numbering."""
    options = table.options
    given = Schedule(options.working_days, options.holidays, options.idle)
    idle = [
        ends if isinstance(ends[0], str) else [max(float(end) - table.numbered_from, 0.0) for end in ends]
        for ends in given.idle
    ]
    found = Schedule(given.working_days, given.holidays, idle, None if given.working_days else weekly)
    return found if found.is_stated or found.weekly else None


def window_of(table: Table, unit: str | None, calendar: Calendar | None) -> tuple[float, float | None, Calendar | None]:
    """The start and end in the table's own time, and the calendar that a start date gives to numbered data."""
    options = table.options
    start = as_date(dates.moment("start", options.start, options.date_order), calendar, 0)
    end = as_date(
        dates.moment("end", table.grid.end if options.end is None else options.end, options.date_order), calendar, 6
    )
    if calendar and step_named(options.unit) not in (None, calendar.step):
        raise DataError(
            f"The dates make these periods {calendar.unit}, so they cannot be relabelled as {options.unit}. Leave out "
            f"{option('unit')}. Only a list of dated reports can be counted anew, with {option('bin')}."
        )
    if first := table.numbered_from:
        # An end before the first period can only be a length.
        start, end = (x - first if isinstance(x, float) and x > first else x for x in (start, end))
        start = start - 1 if isinstance(start, float) else start
    if isinstance(start, dt.date) and calendar is None:
        if (step := options.bin or step_named(options.unit or unit)) not in CALENDAR_STEPS.values():
            raise DataError(
                f"To date these data, say what one unit of time is, with {option('unit', 'days')} or weeks or hours."
            )
        calendar, start = Calendar(str(start), str(step)), 0.0
    elif options.bin:
        raise DataError(f"{option('bin')} groups dated reports, and this table is not a list of those.")
    if isinstance(end, dt.date) and calendar is None:
        raise DataError(f"These data have no dates, so end must be a number, unless {option('start')} is a date.")
    if isinstance(start, dt.date) and calendar:
        start = max(calendar.time(start - dt.timedelta(days=start > dt.date.min)), 0.0)
    end = calendar.time(end) if isinstance(end, dt.date) and calendar else end
    table.shift(offset := nonnegative("start", start or 0.0))
    table.numbered_from += offset if table.numbered_from else 0.0
    if calendar and offset:
        calendar = Calendar(str(calendar.date(offset + 1e-6) or dt.date.max), calendar.step)
    end = None if end is None else positive("end, counted from the start,", positive("end", end) - offset)
    return offset, end, calendar
