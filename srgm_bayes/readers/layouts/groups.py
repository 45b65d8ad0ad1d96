"""One table, divided into groups on one clock."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, labels_of, relabelled
from srgm_bayes.data.groups import NO_GROUP, refuse_too_many
from srgm_bayes.data.issues import Issues, changed, rows_of
from srgm_bayes.errors import DataError
from srgm_bayes.readers import headers, vocabulary
from srgm_bayes.readers.cells import is_missing, is_total, is_value
from srgm_bayes.readers.header_row import columns_meant
from srgm_bayes.readers.layouts.table import COUNTS, Table
from srgm_bayes.wording.findings import Finding, finding

# The value of `by` that asks for a group per column.
COLUMNS = "columns"
_LISTS = re.compile(r"components?|labels?|tags?|.*versions?|modules|teams|areas")


def choose_groups(table: Table, by: str | int | None) -> None:
    """Mark the columns that name each row's group; or else those that each hold a group's counts."""
    unnamed = by is not None and not columns_meant(table.headers, by)
    grades = [i for i, header in enumerate(table.headers) if headers.is_grade(header) and table.roles[i] is None]
    by_grade = unnamed and len(grades) > 1 and headers.squeezed(str(by)) in ("severity", "priority")
    if by is not None and not by_grade and not (unnamed and by == COLUMNS):
        table.grouping = table.named(str(by), "to group by")
        # In an export, a sprint or a build is no more than a label.
        taken = (*headers.MEASURES, "created", *(() if table.has("created") else ("period",)))
        if table.roles[first := table.grouping[0]] in taken:
            raise DataError(f"'{table.name_of(first)}' holds the failures or their times, so it cannot group them.")
    elif not table.summed:
        _take_count_columns(table, grades)


def _take_count_columns(table: Table, grades: list[int]) -> None:
    numeric = [i for i in range(len(table.roles)) if any(map(is_value, table.first_cells(i)[:5]))]
    counted = [i for i in numeric if table.roles[i] in COUNTS and not is_total(table.headers[i])]
    unknown = [i for i in numeric if table.roles[i] is None and not is_total(table.headers[i]) and table.headers[i]]
    columns = (
        grades
        if len(grades) > 1
        else sorted(i for i in unknown + counted * (len(counted) > 1) if not headers.is_share(table.headers[i]))
    )
    if len(columns) < 2 or not table.has("period", "length"):
        raise DataError(
            "To have a group per column, the table needs a period column and two or more columns of counts. "
            f"{table.listing()} Name the column that holds each row's group with by (--by)."
        )
    table.totals = [i for i in numeric if i not in columns and (table.roles[i] in COUNTS or is_total(table.headers[i]))]
    for position in table.totals:
        table.reassign(position, None)
    for position in columns:
        table.reassign(position, "cumulative_failures" if table.options.kind == "cumulative" else "failures")
    table.summed.update(columns)


def divide(table: Table, data: FailureData) -> dict[str, FailureData]:
    """`data` is the whole table as it was read. The largest group comes first."""
    rows, times, failures = table.placed
    table.frame, inside = rows, times >= 0 if data.kind == "times" else times > 1e-9 * data.end
    if table.grouping:
        owners, names, note = _owners(table, failures * inside)
        amounts, places, owners = failures[inside], times[inside], owners[inside]
    else:
        each, names, note = _by_column(table)
        amounts, places = each[:, inside].ravel(), np.tile(times[inside], len(names))
        owners = np.repeat(np.arange(len(names)), inside.sum())
    if data.issues and data.issues.n_open and table.queue and table.grouping:
        codes, queued, _ = _owners(table.queue, np.zeros(data.issues.n))
        known = {name.casefold() for name in names}
        names += [queued[i] for i in np.unique(codes[data.issues.is_open]) if queued[i].casefold() not in known]
    refuse_too_many(len(names), len(data.ends) if isinstance(data, FailureCounts) else 1)
    assert data.source is not None
    source = replace(data.source, findings=(*data.source.findings, *note))
    labels = labels_of(data, source)
    parts: list[FailureData]
    if isinstance(data, FailureCounts):
        bins = np.searchsorted(data.ends, places * (1 - 1e-12)).clip(max=len(data.ends) - 1)
        counts = np.bincount(owners * len(data.ends) + bins, amounts, len(names) * len(data.ends))
        parts = [FailureCounts(data.ends, row, data.effort, **labels) for row in counts.reshape(len(names), -1)]
    else:
        parts = [
            FailureTimes(np.sort(places[(owners == i) & (amounts > 0)]), data.end, **labels) for i in range(len(names))
        ]
    if (total := sum(part.n for part in parts)) != data.n:
        raise DataError(
            f"The groups add up to {total:,} failures, but the table has {data.n:,}. Keep one count column."
        )
    if data.issues and table.queue and table.grouping:
        parts = [
            relabelled(part, issues=own)
            for part, own in zip(parts, _issues_by_group(table, data.issues, names), strict=True)
        ]
    return dict(sorted(zip(names, parts, strict=True), key=lambda pair: -pair[1].n))


def _issues_by_group(table: Table, issues: Issues, names: list[str]) -> list[Issues]:
    """A closed report of a group that has no failure goes to the largest."""
    assert table.queue is not None
    owners, own_names, _ = _owners(table.queue, np.zeros(issues.n)) if issues.n else (np.zeros(0, int), [], [])
    places = {name.casefold(): i for i, name in enumerate(names)}
    owners = np.array([*(places.get(name.casefold(), -1) for name in own_names), -1])[owners]
    owners[owners < 0] = np.bincount(owners + 1, minlength=len(names) + 1)[1:].argmax()
    plain = changed(
        issues, group_codes=0 * issues.group_codes, group_names=(), grouped_by=table.name_of(table.grouping[0])
    )
    return [rows_of(plain, owners == i) for i in range(len(names))]


def _by_column(table: Table) -> tuple[Floats, list[str], list[Finding]]:
    positions = sorted(table.summed)
    names, each = [table.name_of(i) for i in positions], np.array([table.counts_at(i) for i in positions])
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(f"Two columns are named {repeated[0]!r}. Give each group a name of its own.")
    summed = each.sum(axis=0)
    for position in table.totals:
        stated = table.numbers_at(position, "failures")
        if not np.array_equal(stated, summed) and not np.array_equal(stated, np.cumsum(summed)):
            raise DataError(
                f"'{table.name_of(position)}' is not the sum of {' + '.join(names)} in row "
                f"{table.frame.index[(stated != summed).argmax()]}. Correct it, or name the groups' columns with "
                f"{table.naming('failures', 'A+B')}."
            )
    if table.roles[positions[0]] == "cumulative_failures":
        each = np.diff(each, prepend=0.0)
        if (each < 0).any():
            column, row = np.argwhere(each < 0)[0]
            raise DataError(
                f"The cumulative count '{names[column]}' falls in row {table.frame.index[row]}. Correct it."
            )
    return each, names, [finding("grouped_by_columns", count=len(names))]


def _owners(table: Table, failures: Floats) -> tuple[np.ndarray, list[str], list[Finding]]:
    """Each row counts once: for the first value that it names, or else as having none."""
    header, spellings = table.name_of(table.grouping[0]), {NO_GROUP: NO_GROUP}
    for position in table.grouping:
        table.refuse_errors(position)
    coded = [table.coded(position) for position in table.grouping]
    combinations, rows = _distinct_rows([codes for codes, _ in coded])
    alone = {text.casefold() for _, texts in coded for text in texts}
    is_labels = table.roles[table.grouping[0]] == "labels"
    is_list = is_labels or bool(_LISTS.fullmatch(headers.squeezed(header)))
    is_list &= not table.repeats_header(table.grouping)
    chosen, several = [], []
    for combination in combinations:
        cells = [texts[code] for code, (_, texts) in zip(combination, coded, strict=True) if code >= 0]
        values = {value.casefold(): value for cell in cells for value in _values(cell, is_list, alone)}
        # Among labels, "bug" says what a report is and not where it belongs.
        named = [value for value in values.values() if not (is_labels and vocabulary.is_bug_label(value))] or [NO_GROUP]
        chosen.append(spellings.setdefault(named[0].casefold(), named[0]))
        several.append(len(named) > 1)
    owners, names = pd.factorize(np.array(chosen, dtype=object))
    notes = [finding("grouped", column=header, count=len(names))]
    if count := int(failures[np.array(several)[rows]].sum()):
        notes.append(finding("several_groups", count=count, column=header))
    if count := int(failures[np.array(chosen, dtype=object)[rows] == NO_GROUP].sum()):
        notes.append(finding("no_group", count=count, column=header, group=NO_GROUP))
    return owners[rows], names.tolist(), notes


def _distinct_rows(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct combinations of codes in the order of their first rows, and each row's place among them."""
    places = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        places = pd.factorize(places * (int(codes.max(initial=0)) + 2) + codes + 1)[0]
    firsts = np.unique(places, return_index=True)[1]
    return np.column_stack([codes[firsts] for codes in columns]), places


def _values(cell: str, is_list: bool, alone: set[str]) -> list[str]:
    """A comma parts values in a column of lists, or where one of them also stands alone. Else it is part of a name."""
    pieces = [piece.strip() for piece in re.split("[,;]", cell)]
    if not is_list and alone.isdisjoint(piece.casefold() for piece in pieces if piece):
        pieces = [cell]
    return [piece for piece in pieces if piece and not is_missing(piece)]
