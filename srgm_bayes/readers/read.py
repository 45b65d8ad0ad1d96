"""Reading failure data from a file, a stream or a data frame."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from srgm_bayes.arguments import among
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.issues import Issues, changed
from srgm_bayes.data.schedule import Idle, WorkingDays
from srgm_bayes.data.times import When
from srgm_bayes.errors import DataError
from srgm_bayes.readers.containers import casre
from srgm_bayes.readers.files import Readable, grids_of
from srgm_bayes.readers.layouts.choose import interpret
from srgm_bayes.readers.layouts.groups import choose_groups, divide
from srgm_bayes.readers.layouts.releases import read_releases
from srgm_bayes.readers.layouts.table import Table
from srgm_bayes.readers.layouts.tracker import count_reports
from srgm_bayes.readers.options import DateOrder, Kind, Moment, Names, Options
from srgm_bayes.readers.pages import distinct, joined
from srgm_bayes.readers.ship_dates import ShipDates, name_of, read_ship_dates, with_own_ship_date, with_ship_dates
from srgm_bayes.readers.sideways import upright
from srgm_bayes.readers.tables import choose_table
from srgm_bayes.wording.findings import say

Pages: TypeAlias = Readable | list[Any] | tuple[Readable, ...]


def read(
    path: Pages,
    sheet: str | int | None = None,
    end: Moment = None,
    *,
    start: Moment = None,
    kind: Kind | None = None,
    columns: Mapping[str, Names] | None = None,
    date_order: DateOrder | None = None,
    bin: str | None = None,
    filters: Mapping[str, str | Sequence[str]] | None = None,
    keep_all: bool = False,
    unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    table: int | None = None,
    language: str | None = None,
    working_days: WorkingDays = None,
    holidays: str | None = None,
    idle: Idle = None,
    keep_imports: bool = False,
    closed: str | Sequence[str] | None = None,
    shipped: When | None = None,
) -> FailureData:
    """Failure data from CSV, text, Excel or JSON; `path` may also be "-" for standard input, a stream or a DataFrame.

    A list of them is joined, as the files or pages of one export.

    `data.source` records how the file was understood. Anything ambiguous raises a `DataError` that names the option
    that settles it.

    Args:
        sheet: A workbook's sheet, by name or by position from zero.
        table: Which table to read, counted from one, where a file or sheet holds several.
        start, end: The window of observation, as numbers or dates. A start date gives dates to numbered data.
        kind: "times", "gaps", "counts", "cumulative" or "tracker", where the headers do not say.
        columns: Columns by role, each by its header or its position from one: {"failures": "Bugs", "period": 1}.
        date_order: "dmy", "mdy" or "ymd".
        language: The code of the language of month names, such as "cs", where they could be of several.
        bin: How dated reports are counted: per "day", "working_day", "week" or "month".
        filters: Keep only rows with these values, such as {"Component": ["UI", "API"]}.
        exclude: Leave out rows with these values, such as {"Resolution": "Won't Do"}.
        keep_all: Count every report, even those that are not bugs or were closed as duplicate or invalid.
        unit: The name of the time unit. For dated reports, a unit of the calendar sets `bin`.
        working_days, holidays, idle: When testing runs, as for `Schedule`: "Mon-Fri", "US", ["2026-04-13..2026-04-26"].
        keep_imports: Take a day with a large share of all reports for a day of testing, and not for an import.
        closed: Your tracker's own statuses that mean closed, such as "Shipped".
        shipped: The date or time at which the release reached users, or is planned to.
    """
    return with_own_ship_date(read_log(path, among(Options, locals())), shipped)


def read_with_history(
    path: Pages,
    column: str,
    release: str,
    *,
    sheet: str | int | None = None,
    end: Moment = None,
    start: Moment = None,
    kind: Kind | None = None,
    columns: Mapping[str, Names] | None = None,
    date_order: DateOrder | None = None,
    bin: str | None = None,
    filters: Mapping[str, str | Sequence[str]] | None = None,
    keep_all: bool = False,
    unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    table: int | None = None,
    language: str | None = None,
    working_days: WorkingDays = None,
    holidays: str | None = None,
    idle: Idle = None,
    keep_imports: bool = False,
    closed: str | Sequence[str] | None = None,
    shipped: ShipDates | None = None,
) -> tuple[FailureData, list[FailureData]]:
    """One release from a tracker export that holds many, and the earlier ones, oldest first.

    `column` names the release that each report affects, and "3.4" takes in 3.4.0 and 3.4.1. A report counts once, for
    the earliest release that it names. The options are those of `read`; `start` is that of this release alone.

    `shipped` gives releases their ship dates: a dict such as {"3.3": "2025-06-30"}, or a table of releases and dates.
    Jira's JSON carries its own, which these override.
    """
    data, history = read_release(path, among(Options, locals()), column, release)
    if shipped is None:
        return data, history
    stated, listed = (shipped, None) if isinstance(shipped, Mapping) else ({}, read_ship_dates(shipped, date_order))
    *history, data = with_ship_dates([*history, data], [*map(name_of, history), release], stated, listed)
    return data, history


def read_groups(
    path: Pages,
    by: str | int | None = None,
    *,
    sheet: str | int | None = None,
    end: Moment = None,
    start: Moment = None,
    kind: Kind | None = None,
    columns: Mapping[str, Names] | None = None,
    date_order: DateOrder | None = None,
    bin: str | None = None,
    filters: Mapping[str, str | Sequence[str]] | None = None,
    keep_all: bool = False,
    unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    table: int | None = None,
    language: str | None = None,
    working_days: WorkingDays = None,
    holidays: str | None = None,
    idle: Idle = None,
    keep_imports: bool = False,
    closed: str | Sequence[str] | None = None,
    shipped: When | None = None,
) -> dict[str, FailureData]:
    """The data of each component, severity or other group, on one clock. The largest comes first.

    `by` is the column that names each row's group. A row that names several counts once, for the first, and one that
    names none goes to "(none)". Without `by`, each column of counts is a group. The options are those of `read`.
    """
    return with_own_ship_date(read_divided(path, among(Options, locals()), by), shipped)


def read_issues(
    path: Pages,
    sheet: str | int | None = None,
    end: Moment = None,
    *,
    start: Moment = None,
    kind: Kind | None = None,
    columns: Mapping[str, Names] | None = None,
    date_order: DateOrder | None = None,
    bin: str | None = None,
    filters: Mapping[str, str | Sequence[str]] | None = None,
    keep_all: bool = False,
    unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    table: int | None = None,
    language: str | None = None,
    working_days: WorkingDays = None,
    holidays: str | None = None,
    idle: Idle = None,
    keep_imports: bool = False,
    closed: str | Sequence[str] | None = None,
) -> Issues:
    """Bug reports with their outcomes, from a tracker export or a table of faults found and fixed per period.

    Parameters
    ----------
    path, sheet, end, start, kind, columns, date_order, bin, filters, keep_all, unit, encoding, separator, decimal
        As for `read`. A report that was closed after `end` is open.
    exclude, table, language, working_days, holidays, idle, keep_imports, closed
        As for `read`.

    Returns
    -------
    Issues
        Reports that were closed as no fault are kept, with that outcome.

    Raises
    ------
    DataError
        If the file cannot be read, or does not say which reports are open.
    """
    data = read_log(path, among(Options, locals()))
    if data.issues is None:
        causes = [item.text for item in (data.source.findings if data.source else ()) if item.code == "fixes_unread"]
        raise DataError(causes[0] if causes else say("no_issues"))
    issues: Issues = changed(data.issues, ends=data.cumulative()[0], source=data.source, schedule=data.schedule)
    return issues


def read_log(path: Pages, options: Options) -> FailureData:
    return _interpreted(table_of(path, options))


def read_release(path: Pages, options: Options, column: str, release: str) -> tuple[FailureData, list[FailureData]]:
    data, history = read_releases(table_of(path, options), column, _as_text(release), count_reports)
    return data, [*history]


def read_divided(path: Pages, options: Options, by: str | int | None) -> dict[str, FailureData]:
    choose_groups(table := table_of(path, options), by)
    return divide(table, _interpreted(table))


def read_divided_release(
    path: Pages, options: Options, by: str | int, column: str, release: str
) -> tuple[dict[str, FailureData], list[dict[str, FailureData]]]:
    choose_groups(table := table_of(path, options), by)
    return read_releases(table, column, _as_text(release), lambda rows: divide(rows, count_reports(rows)))


def _as_text(release: str) -> str:
    if not isinstance(release, str):
        raise DataError(f"release must be text, since 2.10 is not 2.1. Give {str(release)!r}.")
    return release


def _interpreted(table: Table) -> FailureData:
    try:
        return interpret(table)
    except DataError as error:
        if table.grid.turned:
            raise DataError(f"{error} {say('sideways')}") from None
        raise


def table_of(path: Pages, options: Options) -> Table:
    tables = [_one_table(page, options) for page in (distinct(path) if isinstance(path, list | tuple) else [path])]
    return tables[0] if len(tables) == 1 else joined(tables, options)


def _one_table(path: Readable, options: Options) -> Table:
    name, grids = grids_of(path, options)
    if not any(map(any, grids[0].head)):
        raise DataError(f"{name} is empty: it has no rows of data.")
    grids = [casre.as_casre(grid) or grid for grid in grids]
    return Table(upright(choose_table(grids, options), options), name, options)
