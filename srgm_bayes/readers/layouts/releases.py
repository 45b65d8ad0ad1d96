"""One tracker export that holds several releases."""

import copy
import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from srgm_bayes.data.groups import AnyLog, shipped_at
from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text, is_missing
from srgm_bayes.readers.dates import reading
from srgm_bayes.readers.layouts.choose import is_tracker
from srgm_bayes.readers.layouts.outcomes import open_among
from srgm_bayes.readers.layouts.rows import load_rows
from srgm_bayes.readers.layouts.table import Table
from srgm_bayes.readers.layouts.tracker import count_reports, keep_reports
from srgm_bayes.text import some_names

_VERSION = re.compile(
    r"(\D*?)v?(\d{1,9}(?:[._-]\d{1,9})*)(?:\.x|[ ._-]?(?:rc|alpha|beta|m|snapshot|final|ga|incubating)[ ._-]?\d*)?"
)
# A name, and its numbers if it is a version.
Key = tuple[str, tuple[int, ...]]
_GENERIC_NAMES = ("release", "rel", "version", "ver")
# The first days of an export, as a number and as a share of its length.
OPENING_DAYS, OPENING_SHARE = 7, 0.02
_PREVIEW = re.compile(r"\d[ ._-]?(?:rc|alpha|beta|m|snapshot)[ ._-]?\d*$")


def _key(text: str, depth: int | None = None) -> Key:
    """With a depth of two, 3.4.1 and v3.4-rc1 are both 3.4."""
    if not (found := _VERSION.fullmatch(name := text.strip().casefold())):
        return name, ()
    numbers = tuple(map(int, re.split("[._-]", found[2])))
    return found[1].strip(" _-"), (numbers + (0,) * depth)[:depth] if depth else numbers


def _label(key: Key) -> str:
    return f"{key[0]} {'.'.join(map(str, key[1]))}".strip()


def _same_line(key: Key, wanted: Key) -> bool:
    """Whether it can be an earlier or a later release of the same product. Names without numbers may all be."""
    product, own = ("" if name in _GENERIC_NAMES else name for name in (key[0], wanted[0]))
    return not wanted[1] or (bool(key[1]) and product == own)


def names_release(version: str, release: str) -> bool:
    """Whether shipping that version is shipping the release: 3.4.0 is 3.4, but 3.4.1 and 3.4-rc1 are not."""
    depth = max(len(_key(text)[1]) for text in (version, release))
    return _key(version, depth) == _key(release, depth) and not _PREVIEW.search(version.strip().casefold())


def _dated(log: AnyLog, release: str, table: Table, last: str) -> AnyLog:
    """With the tracker's own date. One that has passed with no release says nothing."""
    for version, (text, released) in table.grid.release_dates.items():
        if names_release(version, release) and (date := reading(text, "ymd")) and (released or str(date) > last):
            return shipped_at(log, date)
    return log


def releases_among(texts: Iterable[str]) -> list[str]:
    """The releases that these names offer, in order. 3.4.1 offers 3.4 too, which takes it in."""
    keys = {_key(text) for text in texts}
    keys |= {(name, numbers[:2]) for name, numbers in keys}
    return [_label(key) for key in sorted(keys)]


def read_releases(
    table: Table, column: str, release: str, count: Callable[[Table], AnyLog]
) -> tuple[AnyLog, list[AnyLog]]:
    """A report counts once, for the earliest release that it names. All are observed until the export ends."""
    if not is_tracker(table):
        raise DataError(
            "A release column needs a tracker export, with a creation date for each report. For tables of counts, give "
            "each earlier release as history (--history FILE)."
        )
    positions, wanted = table.named(column, "to take releases from"), _key(release)
    load_rows(table, tracker=True, as_text=positions)
    keep_reports(table)
    days, table.used["release"] = table.dates("created"), table.name_of(positions[0])
    named = [_keys(row, len(wanted[1])) for row in table.frame[positions].to_numpy(object)]
    order = _in_order(named, days)
    if wanted not in order:
        known = ", ".join(map(_label, order[-15:])) or "none"
        raise DataError(f"No failure has {column} = {release}. The latest releases there are: {known}.")
    line, others = ([key for key in order if _same_line(key, wanted) is same] for same in (True, False))
    order = [*line, *others]
    ranks = {key: rank for rank, key in enumerate(order)}
    owners, own = np.array([min(map(ranks.__getitem__, keys), default=-1) for keys in named]), ranks[wanted]
    if not (owners == own).any():
        raise DataError(f"Every report of {release} names an earlier release too, and so counts for that one.")
    table.drop(owners < 0, f"no {table.used['release']}")
    last, cut_off = str(days.max()), _cut_off(days, np.where(owners < len(line), owners, -1))
    first, days, owners = str(days.min()), days[owners >= 0], owners[owners >= 0]
    this = _part(table, table.name, start=table.options.start, end=table.options.end or last)
    this.drop(owners < own, "of an earlier release")
    this.drop(owners[owners >= own] >= len(line), "of a release that is named otherwise")
    this.drop(owners[(owners >= own) & (owners < len(line))] > own, "of a later release")
    this.end_is_given = table.options.end is not None
    this.report("release_chosen", release=_label(wanted))
    if others:
        this.report("other_lines", release=_label(wanted), names=some_names(list(map(_label, others)), 4))
    if own in cut_off and table.options.start is None:
        this.report(cut_off[own], release=_label(wanted), first=first)
    if (rest := this.no_faults) is not None:
        firsts = [
            min(_keys(row, len(wanted[1])), key=lambda k: ranks.get(k, len(ranks)), default=None)
            for row in rest[positions].to_numpy(object)
        ]
        this.no_faults = rest[np.array([key == wanted for key in firsts], bool)]
    if earlier_open := open_among(table, owners < own):
        this.report("earlier_open", count=earlier_open)
    if table.options.end is None:
        this.report("ends_with_export")
    trial = _part(this, this.name, start=this.options.start, end=this.options.end)
    trial.follows_fixing = False
    data, history = count_reports(trial), []
    for rank in np.unique(owners[(owners < own) & (days <= np.datetime64(data.when(data.end)))]):
        earlier = _part(table, _label(order[rank]), start=None, end=data.when(data.end))
        earlier.frame, earlier.left_out, earlier.findings = earlier.frame[owners == rank], {}, []
        earlier.suspicions, earlier.follows_fixing = [], False
        if rank in cut_off:
            earlier.report(cut_off[rank], release=earlier.name, first=first)
        history.append(_dated(count(earlier), earlier.name, table, last))
    return _dated(count(this), release, table, last), history


def _cut_off(days: np.ndarray, owners: np.ndarray) -> dict[int, str]:
    """The code of a finding for each release whose start the export may lack, by its rank.

    The oldest release may begin just where the export does. If a later one is under way by then, the export was cut.
    """
    opening = max(OPENING_DAYS, OPENING_SHARE * int(np.ptp(days.astype(int))))
    early = owners[(days - days.min()).astype(int) <= opening]
    ranks, counts = np.unique(early[early >= 0], return_counts=True)
    if not len(ranks):
        return {}
    # A stray report that was later moved to a future release says nothing.
    current = int(ranks[counts >= max(0.2 * counts.max(), 2)].max(initial=ranks[0]))
    older = dict.fromkeys(map(int, np.unique(owners[(owners >= 0) & (owners < current)])), "older_than_export")
    return older | {current: "older_than_export"} if older and counts.sum() > 1 else {current: "begins_with_export"}


def _keys(cells: np.ndarray, depth: int) -> set[Key]:
    texts = (part for cell in cells for part in re.split("[,;]", cell_text(cell)))
    return {_key(text, depth) for text in texts if text.strip() and not is_missing(text.strip())}


def _in_order(named: list[set[Key]], days: np.ndarray) -> list[Key]:
    """By the median date of their reports; but versions of one name keep the order of their numbers."""
    dates: dict[Key, list[int]] = {}
    for keys, day in zip(named, days.astype(int), strict=True):
        for key in keys:
            dates.setdefault(key, []).append(day)
    by_date = sorted(dates, key=lambda key: (np.median(dates[key]), key))
    by_number = {name: iter(sorted(key for key in dates if key[0] == name)) for name in {key[0] for key in dates}}
    return [next(by_number[name]) for name, _ in by_date]


def _part(table: Table, name: str, *, start: float | str | dt.date | None, end: float | str | dt.date | None) -> Table:
    part = copy.copy(table)
    part.name, part.options = name, replace(table.options, start=start, end=end)
    part.left_out, part.findings, part.suspicions = dict(table.left_out), list(table.findings), list(table.suspicions)
    return part
