"""The column of faults fixed, in a table of counts per period."""

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.issues import Issues, changed, from_counts, rows_of
from srgm_bayes.errors import DataError
from srgm_bayes.readers import headers
from srgm_bayes.readers.cells import is_value
from srgm_bayes.readers.layouts.table import Table


def fixes_of(table: Table, found: Floats) -> Floats | None:
    """Their running total. `found` is that of the failures."""
    named = [i for role in headers.FIXES for i in table.positions(role)]
    spare = [i for i in table.frame if table.roles[i] in (None, "resolved") and headers.counts_fixes(table.headers[i])]
    columns = named or [i for i in spare if any(map(is_value, table.first_cells(i)[:5]))]
    if not columns or table.grouping or table.muted:
        return None
    position = next((i for i in columns if headers.says_so_far(table.headers[i])), columns[0])
    try:
        values = table.numbers_at(position, "failures")
    except DataError as error:
        if named:
            raise
        table.report("fixes_unread", column=table.name_of(position), cause=str(error))
        return None
    if named:
        cumulative = table.roles[position] == "cumulative_fixed"
    else:
        # Under a bare header, fixes are counted as the failures are, unless the numbers rule that out.
        rising, could_add_up = (np.diff(values) >= 0).all(), (np.cumsum(values) <= found).all()
        alike = not table.has("failures") or not could_add_up
        cumulative = headers.says_so_far(table.headers[position]) or bool(rising and alike)
    table.used["cumulative_fixed" if cumulative else "fixed"] = table.name_of(position)
    return values if cumulative else np.cumsum(values)


def issues_from(table: Table, ends: Floats, found: Floats, fixed: Floats, start: float, end: float) -> Issues | None:
    """On the clock that begins at `start`, and as of `end` on it."""
    try:
        whole = from_counts(ends, found, fixed)
    except DataError as error:
        column = table.used.pop("fixed", None) or table.used.pop("cumulative_fixed")
        table.report("fixes_unread", column=column, cause=str(error))
        return None
    # A partial last period keeps all its events, so they are drawn into the part that has passed.
    last = ends[min(int(np.searchsorted(ends, (end + start) * (1 - 1e-12))), len(ends) - 1)]
    before = float(ends[ends < last].max(initial=0.0))
    knots = ([0.0, before, last], np.array([0.0, before, min(last, end + start)]) - start)
    known = whole.until(last)
    created, resolved = (np.interp(times, *knots) for times in (known.created, known.resolved))
    issues: Issues = rows_of(changed(known, created=created, resolved=resolved, end=end, ends=None), ~(resolved <= 0))
    if issues.n_open:
        table.report("open_reports", count=issues.n_open, keys="")
    return issues
