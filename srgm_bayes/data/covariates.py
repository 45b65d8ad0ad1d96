"""Numbers recorded for each interval beside its failures, and plans of their future values."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from srgm_bayes.errors import DataError

Columns = dict[str, NDArray[np.float64]]
# Values by covariate: a data frame, or a dict of a number or a list for each.
CovariatePlan: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]
LARGEST = 1e100


def as_columns(given: Any, what: str, length: int | None = None) -> Columns:
    """A data frame or a dict as named columns. Without `length` they may differ in it, and a number is one value."""
    if not isinstance(given, pd.DataFrame | Mapping):
        raise DataError(f"{what} must be a DataFrame, or a dict of names and values, not {type(given).__name__}.")
    columns: Columns = {}
    for label, values in given.items():
        if (name := str(label)) in columns or not name:
            raise DataError(f"Each column of {what} needs a name of its own, and {name!r} is not one.")
        try:
            if np.asarray(values).dtype.kind in "mMcUS":
                raise TypeError
            column = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise DataError(f"{name!r} in {what} must be numbers, with none missing.") from None
        if column.ndim > 1 or not column.size or len(column) != (length or len(column)):
            wanted = "a number, or a list of them" if length is None else f"a value for each of the {length} intervals"
            raise DataError(f"{name!r} in {what} needs {wanted}, but has {column.size}.")
        if not (sound := np.abs(column) < LARGEST).all():
            raise DataError(f"{name!r} in {what} has a missing or endless value at position {sound.argmin() + 1}.")
        column.flags.writeable = False
        columns[name] = column
    return columns


def running_totals(columns: Columns) -> dict[str, str]:
    """For each column that adds up another, to within rounding, the name of that other."""
    names, table = list(columns), np.array(list(columns.values()))
    if len(names) < 2 or table.shape[1] < 2:
        return {}
    steps = table.copy()
    steps[:, 1:] -= table[:, :-1]
    # The first intervals rule out nearly every pair, so that many columns stay quick.
    slack = 0.02 * np.abs(steps).sum(axis=1) / table.shape[1]
    likely = np.abs(steps[:, None, :8] - table[:, :8]).max(axis=2) < slack[:, None]
    pairs = zip(*np.nonzero(likely), strict=True)
    return {names[i]: names[j] for i, j in pairs if i != j and np.abs(steps[i] - table[j]).max() < slack[i]}


def keeps_rising(values: NDArray[np.float64]) -> bool:
    """Whether a column looks like a running total or a count of days."""
    steps = values[1:] - values[:-1]
    return len(steps) > 1 and bool(steps.min() >= 0) and 2 * int(np.count_nonzero(steps)) > len(steps)
