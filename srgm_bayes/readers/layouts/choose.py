"""Deciding what kind of table this is."""

import re

import numpy as np

from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import cell_text, is_value
from srgm_bayes.readers.header_row import is_word
from srgm_bayes.readers.headers import LATER_DATES, MEASURES, squeezed
from srgm_bayes.readers.layouts import parts, series
from srgm_bayes.readers.layouts.reports import likely_type, type_advice
from srgm_bayes.readers.layouts.rows import load_rows
from srgm_bayes.readers.layouts.table import COUNTS, Table
from srgm_bayes.readers.layouts.tracker import read_tracker
from srgm_bayes.readers.options import KINDS, option
from srgm_bayes.text import listed
from srgm_bayes.wording.findings import say


def interpret(table: Table) -> FailureData:
    _recognise_found_per_period(table)
    if is_tracker(table):
        load_rows(table, tracker=True)
        return read_tracker(table)
    load_rows(table, tracker=False)
    _recognise_pysrat(table)
    parts.add_up_severities(table)
    parts.keep_one_unit(table)
    _apply_kind(table)
    if not table.has(*MEASURES, "created"):
        _identify_lone_column(table)
    _recognise_numbered_failures(table)
    _separate_times_from_counts(table)
    if table.has("length", "indicator"):
        if not table.has("length"):
            raise DataError(
                f"An indicator column needs the interval lengths too. Name them with {table.naming('length')}."
            )
        return series.read_lengths(table)
    if table.has(*COUNTS):
        return series.read_counts(table)
    return series.read_times(table) if table.has("failure_time", "gap") else read_tracker(table)


def is_tracker(table: Table) -> bool:
    if table.options.kind not in (None, "tracker") or set(table.options.columns) & set(MEASURES):
        return False
    signs = sum(table.has(role) for role in ("type", "resolution", "status", "labels")) + table.has(*LATER_DATES)
    if table.has("created"):
        return bool(signs or table.options.kind or "created" in table.options.columns or not table.has(*MEASURES))
    later = [i for i, role in enumerate(table.roles) if role in LATER_DATES]
    changed = [i for i in later if _holds_dates(table, i) or not table.first_cells(i)]
    counts = any(_holds_numbers(table, i) for role in MEASURES for i in table.positions(role))
    dated = any(_holds_dates(table, i) for role in ("period", "failure_time") for i in table.positions(role))
    # Beside a status or a type, a number under "Bug" is a report's number.
    if changed and not dated and not (counts and (signs == 1 or table.has("period", "failure_time", "gap"))):
        raise DataError(
            f"The export has no creation date: '{table.name_of(changed[0])}' says when a report was last touched, "
            "which is no failure time. Export the Opened or Created column too, or name it with "
            f"{table.naming('created')}."
        )
    return False


def _holds_dates(table: Table, position: int) -> bool:
    cells = table.first_cells(position)[:5]
    return 2 * sum(map(dates.has_date_shape, cells)) > len(cells)


def _holds_numbers(table: Table, position: int) -> bool:
    return any(map(is_value, table.first_cells(position)[:5])) and not _holds_dates(table, position)


def _refuse_unknown_export(table: Table, columns: list[int]) -> None:
    """Dates beside words are a list of reports, whose headers are missing or in a language that we lack."""
    dated = [i for i in columns if table.roles[i] not in LATER_DATES and _holds_dates(table, i)]
    if not dated or not any(map(is_word, (cell for i in columns for cell in table.first_cells(i)[:5]))):
        return
    dated.sort(key=lambda i: -_rows_first_in(table, i, dated))
    advice = ""
    if not table.has("type"):
        likely = likely_type(table)
        advice = " " + (say("type_unknown", **type_advice(table, *likely[:2])) if likely else say("no_type_column"))
    raise DataError(
        f"Which column is the creation date? None is recognised. {table.listing()} Dates are in "
        f"{listed(repr(table.name_of(i)) for i in dated[:5])}. Name the one that says when each report was made, as in "
        f"{table.naming('created', table.handle(dated[0]))}.{advice} If the rows hold counts instead, give "
        f"{table.naming('failures')}."
    )


def _rows_first_in(table: Table, position: int, dated: list[int]) -> int:
    """A report is made before anything else happens to it, so the creation date is the earliest in its row."""
    rows = [row for row in table.grid.head[table.first :] if len(row) > position]
    return sum(
        all(own <= (dates.reading(row[i], order) or own) for i in dated if i < len(row))
        for row in rows
        for order in ("dmy", "mdy")
        if (own := dates.reading(row[position], order))
    )


def _recognise_found_per_period(table: Table) -> None:
    """Beside a period, small numbers under "New" or "Created" count the reports."""
    if table.has(*MEASURES) or not table.has("period") or table.options.kind or "created" in table.options.columns:
        return
    found = [i for i, header in enumerate(table.headers) if headers.says_found(header) and table.first_cells(i)]
    counts = [i for i in found if _mostly_small_numbers(table.first_cells(i)[:5])]
    if len(counts) == 1:
        table.reassign(counts[0], "failures")


def _mostly_small_numbers(cells: list[str]) -> bool:
    """A bad cell among them is then refused by its row."""
    return 2 * sum(bool(re.fullmatch(r"\d{1,4}([.,]\d+)?([eE]\+?0?[0-3])?", cell)) for cell in cells) > len(cells)


def _recognise_pysrat(table: Table) -> None:
    """There, `time` is the length of an interval. Elsewhere it is the end."""
    names = [squeezed(header.split("(")[0].split("[")[0]) for header in table.headers]
    if "time" in names and table.roles[names.index("time")] == "period" and "period" not in table.options.columns:
        if "fault" in names and "type" in names and not table.has("indicator"):
            table.reassign(names.index("type"), "indicator")
        if ("fault" in names and table.has("failures")) or table.has("indicator"):
            table.reassign(names.index("time"), "length")


def _numbers_the_rows(table: Table, position: int) -> bool:
    rows = [cell_text(value) for value in table.frame[position].iloc[:200]]
    return rows in ([str(i + first) for i in range(len(rows))] for first in (0, 1))


def _value_columns(table: Table) -> list[int]:
    """The columns that are neither empty nor a row index."""
    filled = [i for i in table.frame if any(map(cell_text, table.frame[i].iloc[:200]))]
    if len(filled) < 2 or not _numbers_the_rows(table, filled[0]) or not any(table.headers):
        return filled
    return (
        filled[1:] if table.headers[filled[0]] in ("", "Unnamed: 0") or table.roles[filled[0]] == "number" else filled
    )


def _apply_kind(table: Table) -> None:
    if table.options.kind is None:
        return
    role, columns = KINDS[table.options.kind], _value_columns(table)
    measures = [i for i in columns if table.roles[i] in MEASURES]
    if table.grid.roles and measures and (role in COUNTS) != (table.roles[measures[0]] in COUNTS):
        raise DataError(
            f"The file's format says that '{table.name_of(measures[0])}' holds no {table.options.kind}. Leave out "
            f"{option('kind')}."
        )
    if table.has(role):
        for position in measures:
            if table.roles[position] not in (role, "indicator") and not (
                role in COUNTS and table.roles[position] == "failure_time"
            ):
                table.reassign(position, None)
    elif len(measures) == 1 or len(columns) == 1:
        table.reassign((measures or columns)[0], role)
    elif not measures and any(table.headers) and len(free := [i for i in columns if not table.roles[i]]) == 1:
        table.reassign(free[0], role)
    elif len(columns) == 2 and not measures:
        table.reassign(columns[0], "period" if role in COUNTS else "number")
        table.reassign(columns[1], role)
    else:
        raise DataError(
            f"Which column holds the {table.options.kind}? {table.listing()} Name it with {table.naming(role)}."
        )


def _identify_lone_column(table: Table) -> None:
    columns = _value_columns(table)
    timed = [i for i in columns if table.roles[i] == "period"]
    dated = [i for i in timed or columns if dates.looks_like_dates(table.frame[i])]
    # Beside other numbers, a period column may belong to counts whose header is unknown.
    others = [i for i in columns if i not in timed and table.roles[i] != "number"]
    numeric = any(re.match(r"\d(?!\d?:\d\d)", cell_text(table.frame[i].iloc[0])) for i in others)
    if len(dated) == 1 and (
        len(columns) == 1 or (timed and (not numeric or table.has("type", "status", "resolution")))
    ):
        table.reassign(dated[0], "created")
        return
    _refuse_missing_counts(table, columns, timed)
    if len(columns) != 1 and (len(timed) != 1 or numeric):
        _refuse_unknown_export(table, columns)
        if len(columns) == 2 and not any(table.headers) and _numbers_the_rows(table, columns[0]):
            raise DataError(
                "The first column numbers the rows. Does the second hold gaps or counts? "
                f"Give {option('kind', 'gaps')} for times between failures, {option('kind', 'counts')} for counts per "
                f"period, or else {option('kind')} as times or cumulative."
            )
        bare = table.grid.separator == "," and not any(table.headers)
        raise DataError(
            f"No column is recognised as failure times, gaps, counts or creation dates. {table.listing()} Name one, "
            f"as in {table.naming('failures')}, or give {option('kind')} as times, gaps, counts or cumulative."
            + (f" If the commas are decimal marks, give {option('decimal', ',')}." if bare else "")
        )
    position = (timed or columns)[0]
    if table.roles[position] not in (None, "period"):
        raise DataError(
            f"'{table.headers[position]}' alone does not say when failures happened. Add their times or counts."
        )
    table.reassign(position, "failure_time")
    if (np.diff(table.numbers("failure_time")) < 0).any():
        raise DataError(
            "The numbers do not rise, so they are not failure times. Are they gaps or counts? "
            f"Give {option('kind', 'gaps')} for times between failures, or {option('kind', 'counts')} for counts per "
            "period."
        )
    table.report("taken_as_times")


def _refuse_missing_counts(table: Table, columns: list[int], timed: list[int]) -> None:
    if shares := [i for i in columns if headers.is_share(table.headers[i]) and _holds_numbers(table, i)]:
        raise DataError(
            f"'{table.name_of(shares[0])}' holds percentages or rates. The models need numbers of failures, since how "
            "many there were says how sure anyone can be. Give the counts or the failure times."
        )
    if len(timed) != 1 or not _holds_numbers(table, timed[0]):
        return
    try:
        steps = np.diff(table.numbers_at(timed[0], "period"))
    except DataError:
        return
    even = len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0], atol=0)
    is_sfrat = table.headers[timed[0]] == "T" and (steps > 0).all()
    if is_sfrat or (even and len(columns) == 1):
        raise DataError(
            f"'{table.name_of(timed[0])}' gives the ends of intervals, but the count column (failures, FC or CFC) is "
            f"missing. {table.listing()} Add it, or name it with {table.naming('failures')}. If these are failure "
            f"times, give {table.naming('failure_time', table.handle(timed[0]))}."
        )


def _recognise_numbered_failures(table: Table) -> None:
    """A count that runs 1, 2, 3 beside uneven times numbers the failures, so each time is a failure's."""
    counts = [i for i in table.frame if table.roles[i] in COUNTS]
    if len(counts) != 1 or len(table.positions("period")) != 1 or len(table.frame) < series.SUSPICIOUS_RUN:
        return
    if table.options.kind or table.options.columns or table.has("effort", "cumulative_effort", "length", "gap"):
        return
    if [cell_text(cell) for cell in table.frame[counts[0]].iloc[:3]] != ["1", "2", "3"]:
        return
    try:
        numbers, times = (
            table.numbers_at(counts[0], "failures"),
            table.numbers_at(table.positions("period")[0], "period"),
        )
    except DataError:
        return
    steps = np.diff(times)
    # A running total over distinct periods is a sound table of counts as it stands.
    as_counts = table.roles[counts[0]] == "cumulative_failures" and (steps > 0).all() and not table.grid.roles
    if (np.diff(numbers) == 1).all() and (steps >= 0).all() and len(set(steps)) > 2 and not as_counts:
        table.report("numbered_failures", column=table.name_of(counts[0]))
        table.reassign(table.positions("period")[0], "failure_time")
        table.reassign(counts[0], "number")


def _separate_times_from_counts(table: Table) -> None:
    """Beside failure times, a count column that only numbers the failures says nothing more."""
    for position in table.positions("failure_time"):
        if dates.looks_like_dates(table.frame[position]):
            table.reassign(position, "created" if not table.has("gap") else None)
    if table.has("failure_time", "gap"):
        for role, position in [(name, i) for name in COUNTS for i in table.positions(name)]:
            cells = [cell_text(value) for value in table.frame[position].iloc[:2000]]
            numbered = cells == [str(i + 1) for i in range(len(cells))] or (role == "failures" and set(cells) == {"1"})
            if numbered or not cells[0][:1].isdigit():
                table.reassign(position, None)
    if table.has(*COUNTS) and not table.has("period", "length"):
        for role, instead in (("failure_time", "period"), ("created", "period"), ("gap", "length")):
            if table.has(role):
                table.reassign(table.positions(role)[0], instead)
                break
