"""Columns of numbers in any usual spelling."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.options import option

_SPELLINGS = {
    mark: re.compile(rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?", re.ASCII)
    for mark, group in (".,", ",.")
}
# Sums of larger ones would overflow.
LARGEST = 1e200
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(\D|$))")


def _tidy(text: str) -> str:
    return _GROUP_SPACE.sub("", text).lstrip("'")


def _is_number(cell: object) -> bool:
    """Whether a workbook or a data frame already holds the cell as a number."""
    if isinstance(cell, bool) or not isinstance(cell, int | float | np.integer | np.floating):
        return False
    return bool(-1e300 < cell < 1e300)


def _under(mark: str, cells: list[str]) -> Floats:
    """The values with `mark` as the decimal mark; NaN where a cell is not a number spelled that way."""
    group, matches = "," if mark == "." else ".", _SPELLINGS[mark].fullmatch
    return np.array([float(cell.replace(group, "").replace(mark, ".")) if matches(cell) else np.nan for cell in cells])


def evident_mark(rows: list[list[str]]) -> str | None:
    """The decimal mark, if some cell can be read only with it and none only with the other."""
    cells = [_tidy(cell) for row in rows for cell in row if len(cell) < 40]
    dot, comma = (~np.isnan(_under(mark, cells)) for mark in ".,")
    marks = [mark for mark, only in ((".", dot & ~comma), (",", comma & ~dot)) if only.any()]
    return marks[0] if len(marks) == 1 else None


def parse_numbers(
    column: pd.Series,
    header: str,
    *,
    whole: bool,
    rising: bool,
    forced: str | None,
    hint: Callable[[], str | None],
    separator: str | None,
    signed: bool = False,
) -> Floats:
    """The column as finite numbers, negative only if `signed`. `whole` and `rising` help to settle "1,250"."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
    else:
        raw = column.to_numpy(object)
        typed = np.fromiter(map(_is_number, raw), np.bool_, len(raw))
        values = np.empty(len(raw))
        values[typed] = raw[typed]
        cells = [_tidy(cell_text(value)) for value in raw[~typed]]
        values[~typed] = _under(forced, cells) if forced else _settled(cells, header, whole, rising, hint, separator)
    least = -LARGEST if signed else 0
    if not (values.min() >= least and values.max() < LARGEST):
        at = int((~((values >= least) & (values < LARGEST))).argmax())
        text = cell_text(column.iloc[at])[:40]
        wrong = f"a negative value, {text}," if values[at] < 0 else f"{text!r}, which is missing or not a number,"
        wrong = f"a value too large to be real, {text}," if values[at] >= LARGEST else wrong
        fault = wrong if text else "a missing value"
        raise DataError(f"Column '{header}' has {fault} in row {column.index[at]}. Correct the cell or remove the row.")
    if whole and column.dtype.kind not in "iu" and (split := values != np.round(values)).any():
        raise DataError(
            f"Column '{header}' must hold whole numbers, but row {column.index[split.argmax()]} has "
            f"{values[split][0]:g}."
        )
    return values


def _settled(
    cells: list[str], header: str, whole: bool, rising: bool, hint: Callable[[], str | None], separator: str | None
) -> Floats:
    dot = _under(".", cells)
    if not any("," in cell or "." in cell for cell in cells):
        return dot
    readings = {".": dot, ",": _under(",", cells)}
    if any(np.isnan(values).any() for values in readings.values()):
        return min(readings.values(), key=lambda values: np.isnan(values).sum())
    # Every separator here has three digits after it, so it could mark decimals or thousands.
    used = "," if any("," in cell for cell in cells) else "."
    other, everywhere = "." if used == "," else ",", all(used in cell for cell in cells)
    if evident := hint():
        return readings[evident]
    if used == "." and (separator != ";" or everywhere) and not whole:
        return dot
    if whole and everywhere and (readings[used] % 1 == 0).all():
        return readings[used]
    if whole and (used == "," or separator == ";"):
        return readings[other]
    if whole:
        return dot
    ordered = [mark for mark, values in readings.items() if (np.diff(values) >= 0).all()]
    if rising and len(ordered) == 1:
        return readings[ordered[0]]
    if used == "," and separator == ";":
        return readings[","]
    example = next(cell for cell in cells if used in cell)
    raise DataError(
        f"In column '{header}', {example!r} could have a decimal mark or a thousands mark. Give {option('decimal')} "
        "as '.' or ','."
    )


def resolution(values: Floats) -> float:
    """The last decimal place that the values use."""
    sample = values[:: max(len(values) // 2000, 1)]
    return next((10.0**-places for places in range(10) if np.allclose(sample, sample.round(places), 1e-13, 0)), 0.0)
