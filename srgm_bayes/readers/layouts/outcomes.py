"""Which of a tracker's reports are still open, and when the others were closed."""

import contextlib
import copy
import datetime as dt
import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.groups import NO_GROUP
from srgm_bayes.data.issues import CLOSED_AT, FIXED, NO_FAULT, OPEN, OPENED_AT, WONT_FIX, Issues, issues_of, on_calendar
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, vocabulary
from srgm_bayes.readers.cells import cell_text, is_missing
from srgm_bayes.readers.headers import squeezed
from srgm_bayes.readers.layouts.completeness import key_columns
from srgm_bayes.readers.layouts.reports import names_any
from srgm_bayes.readers.layouts.stray import latest_today
from srgm_bayes.readers.layouts.table import Mask, Table
from srgm_bayes.readers.options import each_of, option

NAT = np.datetime64("NaT", "D")
CLOSED_WORDS = ("closed", "no_failure", "as_designed", "not_planned", "cancelled", "unfixed")
MOST_KEYS, MOST_SEVERITIES = 8, 50


class Reports(NamedTuple):
    """The failures and, after them, the reports that were closed as no fault."""

    rows: Table
    created: dates.Days
    resolved: dates.Days
    outcomes: np.ndarray


def reports_of(table: Table, created: dates.Days) -> Reports | None:
    """None where the export does not say what is open."""
    rows, failures = copy.copy(table), len(created)
    if table.no_faults is not None and len(table.no_faults):
        # A report that counts as no failure is no reason to refuse the file.
        with contextlib.suppress(DataError):
            created = np.append(created, _parsed(table, table.no_faults[table.positions("created")[0]]))
            rows.frame = pd.concat([table.frame, table.no_faults])
    if (is_open := _open_rows(rows)) is None:
        return None
    unfixed = functools.partial(names_any, ("not_planned", "cancelled", "unfixed"))
    left_in = [rows.matching(i, unfixed) for role in ("resolution", "status", "labels") for i in rows.positions(role)]
    outcomes = np.where(np.logical_or.reduce([np.zeros(len(rows), bool), *left_in]), WONT_FIX, FIXED)
    outcomes[is_open], outcomes[failures:] = OPEN, NO_FAULT
    resolved = _closing_dates(rows, outcomes != OPEN)
    early, late = resolved < created, resolved > np.datetime64(latest_today())
    if undated := int((np.isnat(resolved) & (outcomes != OPEN)).sum()):
        table.report("closed_undated" if undated < (outcomes != OPEN).sum() else "no_closing_dates", count=undated)
    for code, wrong in (("closed_before_created", early), ("closed_in_future", late)):
        if wrong.any():
            table.report(code, count=int(wrong.sum()))
    return Reports(rows, created, np.where(early | late, NAT, resolved), outcomes)


def issues_in(table: Table, reports: Reports, calendar: Calendar, end: float, last: dt.date | None) -> Issues:
    """As of `last`, if the user gave that. Otherwise closings after the last report count, and move the end."""
    rows, created, resolved, outcomes = reports
    before_start = resolved < np.datetime64(calendar.origin)
    before_start |= np.isnat(resolved) & (outcomes != OPEN) & (created < np.datetime64(calendar.origin))
    kept = ~before_start | (outcomes == WONT_FIX)
    if last:
        kept &= created <= np.datetime64(last)
        outcomes = np.where(resolved > np.datetime64(last), OPEN, outcomes)
    else:
        weekend = np.timedelta64(2 * (calendar.step == "working_day"), "D")
        kept &= created <= np.datetime64(calendar.date(end) or dt.date.max) + weekend
        end = max(end, float(calendar.times(resolved[kept & ~np.isnat(resolved)]).max(initial=0)))
    opened = np.minimum(on_calendar(created[kept], calendar, OPENED_AT), end)
    closed = np.minimum(on_calendar(resolved[kept], calendar, CLOSED_AT), end)
    table.queue = copy.copy(rows)
    table.queue.frame = rows.frame[kept]
    header, codes, names = _severities(table.queue)
    issues = issues_of(opened, closed, end, outcomes[kept], codes, names, grouped_by=header)
    used = [table.header(role) for role in ("status", "resolution", "resolved") if table.has(role)]
    table.report("outcomes_from", columns=[*used, header] if header else used)
    if issues.n_open:
        keys = [table.queue.frame[i][issues.is_open] for i in key_columns(table)[:1] if i in rows.frame]
        shown = [cell_text(key)[:40] for column in keys for key in column] if issues.n_open <= MOST_KEYS else []
        table.report("open_reports", count=issues.n_open, keys=f" ({', '.join(shown)})" if shown else "")
    return issues


def open_among(table: Table, rows: Mask) -> int:
    quiet = copy.copy(table)
    quiet.findings = []
    return 0 if (is_open := _open_rows(quiet)) is None else int((is_open & rows).sum())


def _open_rows(rows: Table) -> Mask | None:
    """The status decides. Under one that is unknown, or with none, a resolution or else a date means closed."""
    resolutions = [i for i in rows.positions("resolution") if squeezed(rows.headers[i]) != "reason"]
    columns = resolutions[:1] + rows.positions("resolved")[:1]
    if not rows.has("status"):
        return ~np.logical_or.reduce([_filled(rows, i) for i in columns]) if columns else None
    evidence = [_filled(rows, i) for i in columns[:1]]
    status, stated = (
        rows.positions("status")[0],
        {vocabulary.folded(str(name)) for name in each_of(rows.options.closed)},
    )
    closed = rows.matching(status, lambda text: vocabulary.folded(text) in stated)
    is_open = ~closed & rows.matching(status, lambda text: vocabulary.means(text, "open"))
    closed |= ~is_open & rows.matching(status, _is_closed)
    unknown = ~(closed | is_open)
    if unknown.all() and not evidence:
        return None
    blank = rows.blank(status)
    if evidence:
        closed |= (unknown & blank if stated else unknown) & evidence[0]
    own = unknown & ~blank
    for code, named in (
        ("status_closed", own & closed),
        ("status_open" if stated or evidence else "status_unknown", own & ~closed),
    ):
        if named.any():
            seen = dict.fromkeys(cell_text(cell)[:30] for cell in rows.frame[status][named].iloc[:2000])
            rows.report(code, names=list(seen)[:MOST_KEYS], count=int(named.sum()), remedy=option("closed"))
    return ~closed


def _is_closed(text: str) -> bool:
    """Such as "Done" or "Closed - fixed", but not "Resolved - awaiting QA"."""
    first, *rest = vocabulary.words_in(text[:200]) or [""]
    in_two_parts = vocabulary.means(first, "closed") and vocabulary.means(" ".join(rest), *CLOSED_WORDS)
    return in_two_parts or vocabulary.means(text, *CLOSED_WORDS)


def _filled(rows: Table, position: int) -> Mask:
    def says_nothing(text: str) -> bool:
        return not vocabulary.folded(text) or is_missing(text) or vocabulary.means(text, "unresolved")

    if rows.roles[position] == "resolved" and len(rows) > 2000:
        return ~rows.blank(position) & rows.frame[position].astype(str).str.contains(r"\d").to_numpy(bool)
    return ~rows.matching(position, says_nothing, missing=True)


def _closing_dates(rows: Table, closed: Mask) -> dates.Days:
    """Of several columns, such as Resolved and Closed, the earliest date counts."""
    found = np.full(len(rows), NAT)
    for position in rows.positions("resolved"):
        if (filled := closed & _filled(rows, position)).any():
            try:
                found[filled] = np.fmin(found[filled], _parsed(rows, rows.frame[position][filled]))
            except DataError:
                rows.report("closing_dates_unread", column=rows.name_of(position))
            else:
                rows.consulted.add(position)
    return found


def _parsed(table: Table, column: pd.Series) -> dates.Days:
    """On its own, or else beside the creation dates, which may settle the order of day and month."""
    options = table.options
    try:
        return dates.parse_dates(column, "", options.date_order, options.language)
    except DataError:
        both = pd.concat([column.astype(object), table.frame[table.positions("created")[0]].astype(object)])
        return dates.parse_dates(both, "", options.date_order, options.language)[: len(column)]


def _severities(rows: Table) -> tuple[str | None, np.ndarray, list[str]]:
    """The largest comes first."""
    for position in rows.severity_columns()[:1]:
        rows.consulted.add(position)
        codes, texts = rows.coded(position)
        merged, names = pd.factorize(np.array([*(NO_GROUP if is_missing(t) or not t else t for t in texts), NO_GROUP]))
        sizes = np.bincount(codes := merged[codes], minlength=len(names))
        order = np.argsort(-sizes, kind="stable")
        if 0 < (count := np.count_nonzero(sizes)) <= MOST_SEVERITIES and list(names[order[:count]]) != [NO_GROUP]:
            return rows.name_of(position), np.argsort(order)[codes], list(map(str, names[order[:count]]))
    return None, np.zeros(0), []
