"""The parts of one release: failure data by name, on one clock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, labels_of, relabelled, require_data
from srgm_bayes.data.issues import joined, rows_of
from srgm_bayes.data.times import When
from srgm_bayes.errors import DataError

Groups = Mapping[str, FailureData]
AnyLog = TypeVar("AnyLog", bound=FailureData | Groups)
NO_GROUP = "(none)"
MOST_GROUPS = 1000
MOST_GROUP_CELLS = 20_000_000


def checked_groups(groups: object) -> dict[str, FailureData]:
    if not isinstance(groups, Mapping) or not groups:
        raise DataError("groups must be a dict of FailureTimes or FailureCounts by name, as read_groups gives.")
    named = {str(name): require_data(data) for name, data in groups.items()}
    if len(named) < len(groups) or "" in named:
        raise DataError("Two groups have the same name, or one has none. Give each its own.")
    (first_name, first), *others = named.items()
    refuse_too_many(len(named), len(first.cumulative()[0]) if first.kind == "counts" else 1)
    for name, data in others:
        if difference := _difference(first, data):
            raise DataError(
                f"The groups are not on one clock: {first_name!r} and {name!r} differ in {difference}. Give them the "
                "same intervals or end, as read_groups does. For separate products, use portfolio."
            )
    return named


def refuse_too_many(groups: int, intervals: int) -> None:
    if groups > MOST_GROUPS or groups * intervals > MOST_GROUP_CELLS:
        raise DataError(
            f"There are {groups:,} groups, beyond the limit of {min(MOST_GROUPS, MOST_GROUP_CELLS // intervals):,}. "
            "Choose a column with fewer values."
        )


def _same(one: ArrayLike | None, other: ArrayLike | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=1e-9, atol=0)


def _difference(one: FailureData, other: FailureData) -> str | None:
    alike = {
        "kind, times or counts": one.kind == other.kind,
        "their end": _same(one.end, other.end),
        "their intervals": _same(getattr(one, "ends", None), getattr(other, "ends", None)),
        "their dates or unit": (one.calendar, one.unit) == (other.calendar, other.unit),
        "their schedule": one.schedule == other.schedule,
        "their ship date": one.shipped == other.shipped,
        "their effort": _same(one.effort, other.effort),
    }
    return next((what for what, same in alike.items() if not same), None)


def undivided(groups: Groups) -> FailureData:
    """The whole log. It keeps the record of reading that the groups share."""
    first = next(iter(groups.values()))
    source = first.source if all(data.source is first.source for data in groups.values()) else None
    issues = {name: data.issues for name, data in groups.items() if data.issues}
    labels = labels_of(first, source)
    labels["issues"] = joined(issues) if len(issues) == len(groups) else None
    if isinstance(first, FailureCounts):
        counts = sum(cast(FailureCounts, data).counts for data in groups.values())
        return FailureCounts(first.ends, counts, first.effort, covariates=first.covariate_columns, **labels)
    times = np.sort(np.concatenate([data.cumulative()[0] for data in groups.values()]))
    return FailureTimes(times, max(data.end for data in groups.values()), **labels)


def whole_of(log: FailureData | Groups) -> FailureData:
    return undivided(log) if isinstance(log, Mapping) else log


def shipped_at(log: AnyLog, when: When) -> AnyLog:
    if isinstance(log, FailureData):
        return cast(AnyLog, log.with_ship_date(when))
    return cast(AnyLog, {name: data.with_ship_date(when) for name, data in cast(Groups, log).items()})


def with_no_failures(like: FailureData) -> FailureData:
    labels = labels_of(like, like.source)
    labels["issues"] = like.issues and rows_of(like.issues, np.zeros(like.issues.n, bool))
    if isinstance(like, FailureCounts):
        return FailureCounts(like.ends, 0 * like.counts, like.effort, **labels)
    return FailureTimes([], like.end, **labels)


def briefly_sourced(groups: Groups) -> dict[str, FailureData]:
    """The groups without the list of rows left out, which may be long and which the whole keeps."""
    return {name: relabelled(d, source=d.source and replace(d.source, left_out={})) for name, d in groups.items()}
