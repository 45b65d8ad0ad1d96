"""The earlier releases as they stood at the age that this one has now."""

from typing import NamedTuple

import numpy as np

from srgm_bayes.data.failures import FailureData, ship_date_of
from srgm_bayes.data.history import in_unit_of
from srgm_bayes.display import Card
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, data_of
from srgm_bayes.text import listed, shortened, some_names
from srgm_bayes.wording.findings import Finding, finding, say

NAMED_IN_VERDICT = 2
REMARKS = {"older_than_export": "began before the export", "begins_with_export": "may have begun before the export"}


class AtSameAge(NamedTuple):
    """`found` is None where that release was not observed for so long. `remark` says why it may be too low."""

    name: str
    found: int | None
    found_in_all: int
    remark: str


def at_same_age(estimate: Estimate) -> tuple[AtSameAge, ...]:
    """Oldest first."""
    data = data_of(estimate, "a comparison")
    return tuple(
        AtSameAge(
            release.source.name if release.source else f"release {place}",
            _found(data, release),
            release.n,
            _remark(release),
        )
        for place, release in enumerate(estimate.history, 1)
    )


def _found(data: FailureData, release: FailureData) -> int | None:
    """Within an interval of counts, its failures are taken to come evenly."""
    try:
        release = in_unit_of(data, release)
    except DataError:  # On an effort clock a history need not share the time unit.
        return None
    if release.end < data.end * (1 - 1e-9):
        return None
    times, seen = release.cumulative()
    if release.kind == "times":
        return int(seen[times <= data.end].max(initial=0))
    return round(float(np.interp(data.end, [0, *times], [0, *seen])))


def _remark(release: FailureData) -> str:
    codes = [item.code for item in release.source.findings] if release.source else []
    return next((words for code, words in REMARKS.items() if code in codes), "")


def cut_off_history(estimate: Estimate) -> list[Finding]:
    """The fit takes a log's start for the release's, so one that lacks its first reports seems to have faded early."""
    cut_off = [
        (back, row.name)
        for back, row in enumerate(at_same_age(estimate)[::-1], 1)
        if row.remark == REMARKS["older_than_export"]
    ]
    names = some_names([name for _, name in cut_off], 3)
    return [finding("history_older_than_export", names=names, releases_back=cut_off[0][0])] if cut_off else []


def same_age_line(estimate: Estimate) -> str:
    """The latest few that can be compared fairly."""
    fair = [
        row for row in at_same_age(estimate) if row.found is not None and row.remark != REMARKS["older_than_export"]
    ]
    latest = [f"{row.found:,} in {shortened(row.name, 16)}" for row in fair[::-1][:NAMED_IN_VERDICT]]
    return f"{data_of(estimate, 'a comparison').n:,}, against {listed(latest)}" if latest else ""


def same_age_cards(estimate: Estimate) -> list[Card]:
    if not estimate.history:
        return []
    data = data_of(estimate, "a comparison")
    rows = [["release", "found by this age", "found in all", "observed for", "shipped", ""]]
    for row, release in zip(at_same_age(estimate), estimate.history, strict=True):
        found = "not that old" if row.found is None else f"{row.found:,}"
        shipped = "" if release.shipped is None else ship_date_of(release)
        rows.append([shortened(row.name), found, f"{release.n:,}", release.span(release.end), shipped, row.remark])
    rows.append(["this one", f"{data.n:,}", "", data.span(data.end), "", ""])
    filled = [column for column in zip(*rows, strict=True) if any(column[1:])]
    lines = [say("same_age_key", age=data.span(data.end))]
    return [Card("Earlier releases at the same age", lines, list(zip(*filled, strict=True)))]
