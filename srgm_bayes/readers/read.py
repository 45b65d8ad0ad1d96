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
    """Read failure data from a CSV, text, Excel or JSON file.

    The result's `source` records how the file was understood.

    Parameters
    ----------
    path : str, path, stream, DataFrame or list of them
        The file, or "-" for standard input. A list is joined, as the pages of one export.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from zero.
    end : float or date, optional
        The end of observation, in the data's unit. Give it where testing went on after the last failure.
    start : float or date, optional
        The start of observation. A date gives dates to numbered days or weeks.
    kind : {"times", "gaps", "counts", "cumulative", "tracker"}, optional
        What the rows are, where the headers do not say.
    columns : dict, optional
        The column for each role, by its header or by its position from one, such as ``{"failures": "Bugs", "period":
        1}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates do not settle it.
    bin : {"day", "working_day", "week", "month"}, optional
        The interval in which dated reports are counted. The default is a day.
    filters : dict, optional
        Values that a row must have to be kept, by column, such as ``{"Component": ["UI", "API"]}``.
    keep_all : bool, default False
        Whether to count every report, even one that is no bug or was closed as a duplicate.
    unit : str, optional
        The name of the unit of time. For dated reports, a unit of the calendar sets `bin`.
    encoding : str, optional
        The text's encoding, where it is detected wrongly.
    separator : str, optional
        The character between columns, where it is detected wrongly.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as 1,250 is ambiguous.
    exclude : dict, optional
        Values that leave a row out, by column, such as ``{"Resolution": "Won't Do"}``.
    table : int, optional
        Which table to read, counted from one, where a file or a sheet has several.
    language : str, optional
        The code of the language of month names, such as "cs", where they could be of several.
    working_days : str or list of str, optional
        The days on which the team tests, such as "Mon-Fri". By default they are recognised from the reports.
    holidays : str, optional
        The country or region on whose public holidays nobody tests, such as "US" or "DE-BY".
    idle : str or list of str, optional
        Ranges of days with no testing, past or planned, such as "2026-04-13..2026-04-26".
    keep_imports : bool, default False
        Whether to take a day with very many reports for a day of testing, and not for a bulk import.
    closed : str or list of str, optional
        Your tracker's own statuses that mean closed, such as "Shipped".
    shipped : float or date, optional
        When the release reached users, or is planned to, in the data's unit.

    Returns
    -------
    FailureTimes or FailureCounts
        A tracker export gives counts, with its reports in `issues`.

    Raises
    ------
    DataError
        If the file cannot be read or is ambiguous. The message names the option that settles it.

    See Also
    --------
    read_groups, read_with_history, read_issues

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> data = sb.read(sb.datasets.path("tandem"))
    >>> data.kind, data.n, data.unit
    ('counts', 100, 'weeks')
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
    """Read one release from a tracker export that holds many, and the releases before it.

    Parameters
    ----------
    path : str, path, stream, DataFrame or list of them
        The file, or "-" for standard input. A list is joined, as the pages of one export.
    column : str
        The column that names the release which each report affects. A report counts once, for the earliest release that
        it names.
    release : str
        The release to analyse. "3.4" takes in 3.4.0 and 3.4.1.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from zero.
    end : float or date, optional
        The end of observation, in the data's unit. Give it where testing went on after the last failure.
    start : float or date, optional
        The start of observation of this release alone.
    kind : {"times", "gaps", "counts", "cumulative", "tracker"}, optional
        What the rows are, where the headers do not say.
    columns : dict, optional
        The column for each role, by its header or by its position from one, such as ``{"failures": "Bugs", "period":
        1}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates do not settle it.
    bin : {"day", "working_day", "week", "month"}, optional
        The interval in which dated reports are counted. The default is a day.
    filters : dict, optional
        Values that a row must have to be kept, by column, such as ``{"Component": ["UI", "API"]}``.
    keep_all : bool, default False
        Whether to count every report, even one that is no bug or was closed as a duplicate.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    encoding : str, optional
        The text's encoding, where it is detected wrongly.
    separator : str, optional
        The character between columns, where it is detected wrongly.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as 1,250 is ambiguous.
    exclude : dict, optional
        Values that leave a row out, by column, such as ``{"Resolution": "Won't Do"}``.
    table : int, optional
        Which table to read, counted from one, where a file or a sheet has several.
    language : str, optional
        The code of the language of month names, such as "cs", where they could be of several.
    working_days : str or list of str, optional
        The days on which the team tests, such as "Mon-Fri". By default they are recognised from the reports.
    holidays : str, optional
        The country or region on whose public holidays nobody tests, such as "US" or "DE-BY".
    idle : str or list of str, optional
        Ranges of days with no testing, past or planned, such as "2026-04-13..2026-04-26".
    keep_imports : bool, default False
        Whether to take a day with very many reports for a day of testing, and not for a bulk import.
    closed : str or list of str, optional
        Your tracker's own statuses that mean closed, such as "Shipped".
    shipped : dict, path or DataFrame, optional
        Ship dates by release, such as ``{"3.3": "2025-06-30"}``. They override those in Jira's JSON.

    Returns
    -------
    data : FailureData
        The release that was asked for.
    history : list of FailureData
        The earlier releases, oldest first.

    Raises
    ------
    DataError
        If the file cannot be read, or has no such column or release.

    Examples
    --------
    >>> import pandas as pd
    >>> import srgm_bayes as sb
    >>> export = pd.DataFrame({"Created": pd.date_range("2026-01-05", periods=9), "Version": ["1.0"] * 5 + ["2.0"] * 4})
    >>> data, history = sb.read_with_history(export, "Version", "2.0")
    >>> data.n, [release.n for release in history]
    (4, [5])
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
    """Read the failures of each component, severity or other group, on one clock.

    Parameters
    ----------
    path : str, path, stream, DataFrame or list of them
        The file, or "-" for standard input. A list is joined, as the pages of one export.
    by : str or int, optional
        The column that names each row's group. A row that names several counts for the first, and one that names none
        goes to "(none)". Without `by`, each column of counts is a group.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from zero.
    end : float or date, optional
        The end of observation, in the data's unit. Give it where testing went on after the last failure.
    start : float or date, optional
        The start of observation. A date gives dates to numbered days or weeks.
    kind : {"times", "gaps", "counts", "cumulative", "tracker"}, optional
        What the rows are, where the headers do not say.
    columns : dict, optional
        The column for each role, by its header or by its position from one, such as ``{"failures": "Bugs", "period":
        1}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates do not settle it.
    bin : {"day", "working_day", "week", "month"}, optional
        The interval in which dated reports are counted. The default is a day.
    filters : dict, optional
        Values that a row must have to be kept, by column, such as ``{"Component": ["UI", "API"]}``.
    keep_all : bool, default False
        Whether to count every report, even one that is no bug or was closed as a duplicate.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    encoding : str, optional
        The text's encoding, where it is detected wrongly.
    separator : str, optional
        The character between columns, where it is detected wrongly.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as 1,250 is ambiguous.
    exclude : dict, optional
        Values that leave a row out, by column, such as ``{"Resolution": "Won't Do"}``.
    table : int, optional
        Which table to read, counted from one, where a file or a sheet has several.
    language : str, optional
        The code of the language of month names, such as "cs", where they could be of several.
    working_days : str or list of str, optional
        The days on which the team tests, such as "Mon-Fri". By default they are recognised from the reports.
    holidays : str, optional
        The country or region on whose public holidays nobody tests, such as "US" or "DE-BY".
    idle : str or list of str, optional
        Ranges of days with no testing, past or planned, such as "2026-04-13..2026-04-26".
    keep_imports : bool, default False
        Whether to take a day with very many reports for a day of testing, and not for a bulk import.
    closed : str or list of str, optional
        Your tracker's own statuses that mean closed, such as "Shipped".
    shipped : float or date, optional
        When the release reached users, or is planned to, in the data's unit.

    Returns
    -------
    dict of FailureData
        The data by group, with the largest first.

    Raises
    ------
    DataError
        If the file cannot be read, or has no such column.

    Examples
    --------
    >>> import pandas as pd
    >>> import srgm_bayes as sb
    >>> list(sb.read_groups(pd.DataFrame({"week": [1, 2, 3], "UI": [2, 1, 0], "API": [7, 4, 2]})))
    ['API', 'UI']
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
    path : str, path, stream, DataFrame or list of them
        The file, or "-" for standard input. A list is joined, as the pages of one export.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from zero.
    end : float or date, optional
        The moment as of which the reports are taken. A report that was closed later is open.
    start : float or date, optional
        The start of observation. A date gives dates to numbered days or weeks.
    kind : {"times", "gaps", "counts", "cumulative", "tracker"}, optional
        What the rows are, where the headers do not say.
    columns : dict, optional
        The column for each role, by its header or by its position from one, such as ``{"failures": "Bugs", "period":
        1}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates do not settle it.
    bin : {"day", "working_day", "week", "month"}, optional
        The interval in which dated reports are counted. The default is a day.
    filters : dict, optional
        Values that a row must have to be kept, by column, such as ``{"Component": ["UI", "API"]}``.
    keep_all : bool, default False
        Whether to count every report, even one that is no bug or was closed as a duplicate.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    encoding : str, optional
        The text's encoding, where it is detected wrongly.
    separator : str, optional
        The character between columns, where it is detected wrongly.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as 1,250 is ambiguous.
    exclude : dict, optional
        Values that leave a row out, by column, such as ``{"Resolution": "Won't Do"}``.
    table : int, optional
        Which table to read, counted from one, where a file or a sheet has several.
    language : str, optional
        The code of the language of month names, such as "cs", where they could be of several.
    working_days : str or list of str, optional
        The days on which the team tests, such as "Mon-Fri". By default they are recognised from the reports.
    holidays : str, optional
        The country or region on whose public holidays nobody tests, such as "US" or "DE-BY".
    idle : str or list of str, optional
        Ranges of days with no testing, past or planned, such as "2026-04-13..2026-04-26".
    keep_imports : bool, default False
        Whether to take a day with very many reports for a day of testing, and not for a bulk import.
    closed : str or list of str, optional
        Your tracker's own statuses that mean closed, such as "Shipped".

    Returns
    -------
    Issues
        Reports that were closed as no fault are kept, with that outcome.

    Raises
    ------
    DataError
        If the file cannot be read, or does not say which reports are open.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.read_issues(sb.datasets.path("tandem").with_name("made_up_tracker.csv")).n_open
    7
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
