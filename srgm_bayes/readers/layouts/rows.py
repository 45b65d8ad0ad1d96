"""Loading a table's rows, and leaving out those that hold no data or that a filter excludes."""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from srgm_bayes.errors import DataError, NoRows
from srgm_bayes.readers import dates, durations, headers
from srgm_bayes.readers.cells import UNCALCULATED, cell_text, is_missing, is_total, is_value
from srgm_bayes.readers.layouts.completeness import drop_repeated, key_columns, states_of
from srgm_bayes.readers.layouts.table import DURATION_ROLES, EMPTY, TRACKER_ROLES, WHOLLY_INSPECTED, Mask, Table
from srgm_bayes.readers.options import each_of

FOOT_ROWS = 50
SERIES_ROLES = (*headers.MEASURES, "period", "length")
REDUNDANT = (("failure_time", "gap"), ("failures", "cumulative_failures"))
_GUIDANCE = re.compile(r"^<\D.*>$|\be\.g\.|\b(dd|mm)[-/.](mmm?|dd)[-/.]yy|\byyyy[-/.]mm", re.IGNORECASE)
_UNIT = re.compile(r"[^\W\d]{1,12}|[-#%]|[(\[]\D*[)\]]")


def load_rows(table: Table, *, tracker: bool, as_text: Sequence[int] = ()) -> None:
    filters = table.filter_positions()
    excluded = {name: table.named(name, "to exclude by") for name in table.options.exclude}
    filtered = [
        *as_text,
        *table.grouping,
        *(i for positions in (*filters.values(), *excluded.values()) for i in positions),
    ]
    needed = {*filtered, *table.severity_columns(), *(i for role in TRACKER_ROLES for i in table.positions(role))}
    needed |= set(identifying := key_columns(table) if tracker else [])
    # The first column is where a totals row or a note has its text.
    table.frame = table.grid.body(table.first, sorted({0, *needed}) if tracker else None, filtered)
    # Another table further down may be wider than this one.
    if beyond := [i for i in table.frame if i >= len(table.roles)]:
        table.frame = table.frame.drop(columns=beyond)
    if not table.frame.empty:
        _drop_other_rows(table, tracker)
    if tracker:
        table.frame = table.frame[sorted(needed)]
        drop_repeated(table, identifying)
        table.rows_exported = len(table)
        # A filter on anything else leaves the question of whether the export has open reports as it was.
        by_outcome = any(table.roles[i] in ("status", "resolution") for i in filtered if i not in table.grouping)
        table.states = None if by_outcome else states_of(table)
    elif not table.frame.empty:
        _drop_units_row(table)
        _ignore_empty_columns(table)
        _convert_durations(table)
    for position in filtered:
        table.refuse_errors(position)
    for name, positions in filters.items():
        _filter(table, name, positions, wanted=True)
    for name, positions in excluded.items():
        _filter(table, name, positions, wanted=False)
    if not table.counted().any():
        raise NoRows("There are no rows of data" + (" left after the filters." if filters or excluded else "."))


def _drop_other_rows(table: Table, tracker: bool) -> None:
    """Empty rows; and totals, notes and repeated headers, which a long table can have only near its foot."""
    keys = [i for i in table.frame if table.roles[i] in (("created",) if tracker else SERIES_ROLES)]
    keys = keys or [i for i in table.frame if not table.blank(i).all()]
    empty = np.ones(len(table), bool)
    # Columns of text are the slowest to test, and seldom have to be.
    for position in sorted(table.frame, key=lambda i: table.frame[i].dtype != "category"):
        empty = empty & table.blank(position) if empty.any() else empty
    table.drop(empty, EMPTY)
    foot = table.frame if len(table.frame) <= WHOLLY_INSPECTED else table.frame.iloc[-FOOT_ROWS:]
    found: dict[str, Mask] = {}
    at_foot = True
    for back, row in enumerate(foot.to_numpy(object)[::-1], 1):
        cells = dict(zip(foot.columns, map(cell_text, row), strict=True))
        reason = _why_no_data(table, cells, keys, tracker, at_foot)
        at_foot &= bool(reason)
        if reason:
            found.setdefault(reason, np.zeros(len(table.frame), bool))[-back] = True
    kept = np.ones(len(table.frame), bool)
    for reason, rows in found.items():
        table.drop(rows[kept], reason)
        kept &= ~rows


def _why_no_data(table: Table, cells: dict[int, str], keys: list[int], tracker: bool, at_foot: bool) -> str | None:
    filled = [text for text in cells.values() if text]
    if not filled:
        return EMPTY
    if all(cells[i] and cells[i] == table.headers[i] for i in keys):
        return "a repeated header"
    if tracker and any(dates.has_date_shape(cells[i]) for i in keys):
        return None
    if all(_GUIDANCE.search(cells[i]) for i in keys):
        return "a template's guidance"
    wrapped = tracker and len(filled) == 1 and filled[0].count(table.grid.separator or "\0") > 1
    if wrapped and re.search(r"\d{4}-\d\d|\d/\w+/\d", filled[0]) and (not at_foot or len(table) == 1):
        raise DataError(
            "Whole rows of this file are wrapped in quotes, as happens when a spreadsheet opens a CSV file with "
            "another separator and saves it. Use the file as the tracker exported it."
        )
    labels = [filled[0], *(cells[i] for i in keys)]
    if any(is_total(label) and (at_foot or len(label.split()) < 3) for label in labels):
        return "a total"
    # In a lone column a word or two may be a mistyped value, which must be refused and not skipped.
    least_words = 2 if len(keys) > 1 or tracker else 3
    wordy = len(filled) == 1 and len(re.findall(r"[^\W\d]{2,}", filled[0])) >= least_words
    stray = len(keys) > 1 and any(table.roles) and not any(cells[i] for i in cells if table.roles[i])
    comment = re.match(r"#(\s|[a-z]|$)|```", filled[0]) and (len(filled) == 1 or not tracker)
    return "a note" if comment or stray or (at_foot and wordy) else None


def _drop_units_row(table: Table) -> None:
    cells = [text for text in map(cell_text, table.frame.iloc[0]) if text]
    if len(table.frame) < 2 or not table.first or not cells or not all(map(_UNIT.fullmatch, cells)):
        return
    if all(map(is_missing, cells)):
        return
    if len(cells) > 1 or cells[0][0] in "([" or headers.unit_of(cells[0]):
        table.drop(np.arange(len(table.frame)) == 0, "units")


def _ignore_empty_columns(table: Table) -> None:
    """A template's unused column is ignored, unless nothing else says when failures happened."""
    nothing = ("", UNCALCULATED)
    for position in [i for i in table.frame if table.roles[i] and cell_text(table.frame[i].iloc[0]) in nothing]:
        role = table.roles[position]
        partners = next((pair for pair in REDUNDANT if role in pair), ())
        spare = role not in SERIES_ROLES or sum(other in partners for other in table.roles) > 1
        if spare and table.matching(position, lambda text: text in nothing, missing=True).all():
            table.reassign(position, None)
            table.report("empty_column", column=table.name_of(position))


def _convert_durations(table: Table) -> None:
    """Into the unit that the header or the user names, or else hours."""
    converted: dict[int, pd.Series] = {}
    dated = functools.cache(lambda: {i for i in table.frame if dates.looks_like_dates(table.frame[i])})
    for position in [i for i in table.frame if table.roles[i] in (*DURATION_ROLES, None)]:
        if table.grid.separator and not any(":" in cell for cell in table.first_cells(position)[:20]):
            continue
        column, role = table.frame[position], table.roles[position]
        named = headers.unit_of(table.headers[position]) or (
            None if "effort" in (role or "") else headers.unit_of(table.options.unit or "")
        )
        if (seconds := durations.in_seconds(column, named)) is None:
            continue
        within_a_day = role in ("failure_time", "period") and not (seconds >= durations.SECONDS["days"]).any()
        if within_a_day and dated() - {position}:
            # Beside a date, this is the time of day.
            table.reassign(position, None if role == "failure_time" else role)
            continue
        if role and (bare := np.isnan(seconds) & table.matching(position, is_value)).any():
            raise DataError(
                f"Column '{table.name_of(position)}' holds durations, but row {column.index[bare.argmax()]} has "
                f"{cell_text(column.iloc[bare.argmax()])[:40]!r}. Write it like the others, as in 1:30:00."
            )
        unit = table.durations[position] = named if named and named in durations.SECONDS else "hours"
        converted[position] = column.astype(object).where(np.isnan(seconds), seconds / durations.SECONDS[unit])
    # All at once, since replacing one column takes a time in proportion to their number.
    if converted:
        table.frame = pd.DataFrame(dict(table.frame.items()) | converted, copy=False)


def _filter(table: Table, name: str, positions: list[int], *, wanted: bool) -> None:
    given = (table.options.filters if wanted else table.options.exclude)[name]
    values = {cell_text(value).casefold() for value in each_of(given)}
    either = " or ".join(sorted(value or "empty" for value in values))

    whole = table.repeats_header(positions)

    def parts_of(text: str) -> set[str]:
        pieces = [] if whole else [*re.split("[,;]", text), *re.split("[,;](?! )", text)]
        return {part.strip().casefold() for part in [text, *pieces] if part}

    def is_given(text: str) -> bool:
        return bool(parts_of(text) & values)

    matched = np.logical_or.reduce([table.matching(position, is_given) for position in positions])
    if "" in values:
        matched |= np.logical_and.reduce([table.blank(position) for position in positions])
    if not matched.any():
        seen = table.examples(positions[0]) or "nothing"
        if wanted:
            raise DataError(f"No row has {name} = {either}. Its values include {seen}.")
        table.report("nothing_excluded", column=str(name), value=either, seen=seen)
    elif wanted and len(values) > 1:
        present = {part for position in positions for text in table.coded(position)[1] for part in parts_of(text)}
        for value in sorted(values - present - {""}):
            table.report("filter_unmatched", column=str(name), value=value, seen=table.examples(positions[0]))
    unwanted = ~matched if wanted else matched
    if unwanted.any():
        shown = [cell_text(value) or "empty" for value in each_of(given)]
        table.report("rows_kept" if wanted else "rows_excluded", column=str(name), values=shown)
    leave_out = table.mute if _share_a_clock(table, positions, unwanted) else table.drop
    leave_out(unwanted, f"{name} is {'not ' * wanted}{either}")


def _share_a_clock(table: Table, positions: list[int], unwanted: Mask) -> bool:
    """Whether the rows to leave out hold time that passed for the others too. One release's block of rows does not."""
    if table.has("failure_time", "created") or not table.has("gap", "length"):
        return False
    interleaved = np.count_nonzero(np.diff(unwanted, prepend=True, append=True)) > 2
    numbered_anew = any(
        table.frame[i].duplicated().any() for i in table.positions("number") + table.positions("period")
    )
    return (interleaved and not numbered_anew) or table.roles[positions[0]] == "severity"
