"""What is known of the parts beside their failures: size metrics, and their failures in earlier releases."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import NO_GROUP, Groups, checked_groups, with_no_failures
from srgm_bayes.errors import DataError, finite
from srgm_bayes.text import listed

# Each metric's value by group.
Metrics = dict[str, dict[str, float]]
# As users give them: a row for each group, with a number or with numbers by metric.
MetricTable: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, float] | Mapping[str, Mapping[str, float]] | None
EARLIER = "failures in earlier releases"
RELEASES_RECALLED = 3
WIDE_RANGE = 5.0


def with_metrics(groups: Groups, metrics: MetricTable) -> tuple[dict[str, FailureData], Metrics]:
    """The groups, with any that only the metrics name; and the metrics."""
    known, like = checked_metrics(metrics, list(groups)), next(iter(groups.values()))
    unseen = {name: with_no_failures(like) for name in next(iter(known.values()), ()) if name not in groups}
    return checked_groups({**groups, **unseen}), known


def metric_rows(given: MetricTable) -> dict[str, dict[str, float]]:
    if given is None:
        return {}
    if isinstance(given, pd.Series | pd.DataFrame):
        if given.index.has_duplicates:
            raise DataError(f"metrics has two rows for {given.index[given.index.duplicated()][0]!r}. Keep one.")
        given = given.to_dict("index") if isinstance(given, pd.DataFrame) else given.to_dict()
    if not isinstance(given, Mapping) or not given:
        raise DataError("metrics must be a table with a row per group, or a dict such as {'core': {'LOC': 12000}}.")
    return {str(name): dict(row) if isinstance(row, Mapping) else {"size": row} for name, row in given.items()}


def checked_metrics(given: MetricTable, names: Sequence[str]) -> Metrics:
    if not (rows := metric_rows(given)):
        return {}
    if missing := [repr(name) for name in names if name not in rows and name != NO_GROUP]:
        more = f" and {len(missing) - 10} more" * (len(missing) > 10)
        raise DataError(f"metrics has no row for {listed(missing[:10])}{more}. Its index must name every group.")
    metrics = {
        str(key): {name: finite(f"{key} of {name!r} in metrics", row.get(key)) for name, row in rows.items()}
        for key in dict.fromkeys(key for row in rows.values() for key in row)
    }
    if constant := [key for key, values in metrics.items() if len(set(values.values())) == 1]:
        raise DataError(f"The metric {constant[0]!r} is the same for every group, so it says nothing. Leave it out.")
    if len(metrics) >= len(rows):
        raise DataError(f"{len(metrics)} metrics are too many for {len(rows)} groups. Keep fewer metrics than groups.")
    return metrics


def from_history(history: Sequence[Groups], names: Sequence[str]) -> Metrics:
    seen: Counter[str] = Counter()
    for name, data in (item for old in history[-RELEASES_RECALLED:] for item in old.items()):
        seen[name.casefold()] += data.n
    counts = {name: float(np.log(0.5 + seen[name.casefold()])) for name in names}
    return {EARLIER: counts} if len(names) > 2 and len(set(counts.values())) > 1 else {}


def enters_as_log(name: str, values: Mapping[str, float]) -> bool:
    """Sizes that span a wide range act by their ratios."""
    return name != EARLIER and min(values.values()) > 0 and max(values.values()) >= WIDE_RANGE * min(values.values())


def design(metrics: Metrics, names: Sequence[str]) -> Floats:
    """A standardised column per metric. Reports with no group have no metrics, and stand at the average."""
    columns = np.zeros((len(names), len(metrics)))
    for column, (metric, values) in zip(columns.T, metrics.items(), strict=True):
        known = np.array([name in values for name in names])
        scores = np.array([values[name] for name in names if name in values])
        if len(set(scores)) < 2:
            continue
        scores = np.log(scores) if enters_as_log(metric, values) else scores / np.abs(scores).max()
        column[known] = (scores - scores.mean()) / scores.std()
    return columns
