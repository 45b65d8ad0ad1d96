"""Whether a tracker's export has each report, and has it once."""

import contextlib
import datetime as dt

import numpy as np
import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, vocabulary
from srgm_bayes.readers.cells import is_missing
from srgm_bayes.readers.headers import is_key, squeezed
from srgm_bayes.readers.layouts.table import Table

GH_DEFAULT_LIMIT = 30
# Jira and a GitHub search; Bugzilla; Azure DevOps.
USUAL_CAPS = (1000, 10_000, 20_000)
MANY_REPORTS = 20
BY_CHANCE = 0.001


def key_columns(table: Table) -> list[int]:
    return [i for i, header in enumerate(table.headers) if is_key(header)][:2]


def drop_repeated(table: Table, keys: list[int]) -> None:
    """The last row of a report is the newest. Projects may share a key, so the creation date must agree too."""
    if not keys or table.frame.empty or any(table.frame[i].is_unique for i in keys):
        return
    same = [*keys, *table.positions("created")[:1]]
    named = np.logical_and.reduce([~table.blank(i) for i in keys])
    repeated = table.frame[same].astype(str).duplicated(keep="last").to_numpy() & named
    if repeated.any():
        table.report("repeated_keys", count=int(repeated.sum()), column=table.name_of(keys[0]))
        table.drop(repeated, "a repeated key")


def states_of(table: Table) -> str | None:
    """Whether the reports are all "open", all "closed" or "mixed"; None where the export does not say."""
    if not len(table):
        return None
    for position in table.positions("status")[:1]:
        if (still_open := table.matching(position, lambda text: vocabulary.means(text, "open"))).any():
            return "open" if still_open.all() else "mixed"
    for position in table.positions("resolved")[:1]:
        undated = table.blank(position)
        return "mixed" if undated.any() or is_missing(str(table.frame[position].iloc[0])) else "closed"
    return None


def suspect_truncation(table: Table) -> None:
    grid, rows = table.grid, table.rows_exported or len(table)
    from_github = table.header("created") in ("createdAt", "created_at")
    bugzilla = not {"bugid", "opendate", "changeddate"}.isdisjoint(map(squeezed, table.headers))
    caps = (*USUAL_CAPS, 100 if from_github else 500 if bugzilla else None)
    exported = rows + len(table.left_out.get("a repeated key", ())) * (not grid.page_sizes)
    told = grid.total is not None or grid.goes_on is not None
    table.states = table.states or states_of(table)
    if grid.total is not None and grid.total > rows:
        table.suspect("export_is_whole", "export_short", rows=rows, total=grid.total)
    elif grid.goes_on:
        table.suspect("export_is_whole", "export_goes_on", rows=rows)
    elif not told and all(size in caps for size in grid.page_sizes or [exported]):
        table.suspect("export_is_whole", "export_limit", rows=sum(grid.page_sizes) or exported)
    elif from_github and not told and (rows == GH_DEFAULT_LIMIT or table.states == "open"):
        table.suspect("export_is_whole", "github_limit")
    elif table.states == "open" and rows >= MANY_REPORTS:
        table.suspect("export_is_whole", "only_open", rows=rows)


def suspect_only_closed(table: Table, created: dates.Days, last: dt.date) -> None:
    """An export of closed reports lacks the newest, and those that it has were closed oddly quickly.

    The older half gives the usual time to close. By that, is it credible that all the others are closed already, and
    that the recent rate of reports has left none open?
    """
    if table.states != "closed" or len(created) < MANY_REPORTS:
        return
    position = table.positions("resolved")[0]
    # A closing date that cannot be read is no reason to refuse the file.
    with contextlib.suppress(DataError):
        closed = _closing_dates(table, position, created)
        delays, older = (closed - created).astype(int), created <= np.sort(created)[len(created) // 2]
        ages, usual = (max(closed.max(), np.datetime64(last)) - created).astype(int), np.sort(delays[older])
        chances = (np.searchsorted(usual, ages[~older], side="right") + 1) / (len(usual) + 1)
        if min(np.log(chances).sum(), -_expected_open(ages, usual)) < np.log(BY_CHANCE):
            table.suspect("export_is_whole", "only_closed", rows=len(created), days=float(np.median(usual)))
        else:
            table.report("all_closed", rows=len(created))


def _expected_open(ages: np.ndarray, delays: np.ndarray) -> float:
    """Little's law, with the rate of the recent reports raised by the share that would be missing."""
    recent = np.arange(min(2 * max(int(np.quantile(delays, 0.9)), 1), max(ages.max(), 1)))
    shown = np.searchsorted(delays, recent, side="right") / len(delays)
    return float((ages < len(recent)).sum() / max(shown.sum(), 1.0) * (1 - shown).sum())


def _closing_dates(table: Table, position: int, created: dates.Days) -> dates.Days:
    """Beside the creation dates, which may settle the order of day and month."""
    both = pd.concat([table.frame[position].astype(object), table.column("created").astype(object)])
    return dates.parse_dates(both, "", table.options.date_order, table.options.language)[: len(created)]
