"""The dates on which releases shipped, by name: from a dict, or from a table with a row for each."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import AnyLog, Groups, shipped_at, whole_of
from srgm_bayes.data.times import When, as_given
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.readers.cells import cell_text, is_value
from srgm_bayes.readers.dates import has_date_shape, parse_dates
from srgm_bayes.readers.files import Readable, grids_of
from srgm_bayes.readers.grid import Grid
from srgm_bayes.readers.headers import squeezed
from srgm_bayes.readers.layouts.releases import names_release
from srgm_bayes.readers.options import Options

ShipDates: TypeAlias = Mapping[str, When] | Readable
# By the order in which they are preferred.
NAME_WORDS, DATE_WORDS = ("release", "version", "name", "file"), ("ship", "released", "releasedate", "date")


def read_ship_dates(path: Readable, date_order: str | None = None) -> dict[str, When]:
    """A row with no date is a release that has none yet."""
    name, (grid, *_) = grids_of(path, Options())
    if max(map(len, grid.head), default=0) == 1 and not isinstance(path, pd.DataFrame | pd.Series):
        # A row such as 1.0,9 passes for one number.
        name, (grid, *_) = grids_of(path, Options(separator=","))
    try:
        return _by_name(grid, date_order)
    except DataError as error:
        raise DataError(f"In the ship dates, {name}: {error}") from None


def _by_name(grid: Grid, order: str | None) -> dict[str, When]:
    first = next((i for i, row in enumerate(grid.head) if sum(map(bool, row)) > 1), None)
    if first is None:
        raise DataError("It needs a column of releases and a column of dates.")
    header = grid.head[first] if not any(is_value(c) or has_date_shape(c) for c in grid.head[first]) else []
    words = list(map(squeezed, header))
    dates = next((i for word in DATE_WORDS for i, text in enumerate(words) if word in text), 1)
    names = next((i for word in NAME_WORDS for i, text in enumerate(words) if word in text and i != dates), dates == 0)
    frame = grid.body(first + bool(header), None, [int(names)]).reindex(columns=[int(names), dates])
    frame = frame[[bool(cell_text(name) and cell_text(date)) for name, date in frame.to_numpy(object)]].dropna()
    if frame.empty:
        raise DataError("No row has both a release and a date.")
    values = pd.to_numeric(frame[dates].map(cell_text), errors="coerce")
    # Small numbers are times on each release's own clock, and large ones a spreadsheet's dates.
    if not (values < 2e4).all():
        values = pd.Series(parse_dates(frame[dates], header[dates] if header else "2", order).tolist())
    found: dict[str, When] = {}
    for name, value in zip(frame[int(names)].map(cell_text), values.tolist(), strict=True):
        if found.setdefault(name, value) != value:
            raise DataError(f"{name!r} has two dates. Keep the rows of one project only.")
    return found


def with_ship_dates(
    logs: list[AnyLog], names: list[str], stated: Mapping[str, When], listed: Mapping[str, When] | None = None
) -> list[AnyLog]:
    """Each log with the date for its name, which is a release or a file.

    Every name that the user `stated` must be among them. A table may have `listed` other releases too.
    """
    for given in stated:
        if not any(_means(str(given), name) for name in names):
            raise unknown("release with a ship date,", given, names)
    if listed and not any(_means(given, name) for given in listed for name in names):
        raise DataError(f"The table of ship dates names none of these releases: {', '.join(names[-15:])}.")
    dates = [*stated.items(), *(listed or {}).items()]
    found = [next((date for given, date in dates if _means(str(given), name)), None) for name in names]
    return [log if date is None else shipped_at(log, _own(log, date)) for log, date in zip(logs, found, strict=True)]


def name_of(log: FailureData | Groups) -> str:
    """Its file, or its release in an export."""
    return source.name if (source := whole_of(log).source) else ""


def _means(given: str, name: str) -> bool:
    """A file goes by its name, with or without its folder and its extension."""
    stem = Path(name).stem if Path(name).suffix[1:].isalpha() else name
    return Path(given).name == name or names_release(given, name) or names_release(given, stem)


def _own(log: AnyLog, date: When) -> When:
    """A number is in the file's own numbering."""
    source, given = whole_of(log).source, as_given("shipped", date)
    first = source.numbered_from if source else 0.0
    return max(given - first, 0.0) if isinstance(given, float) else given


def with_own_ship_date(log: AnyLog, date: When | None) -> AnyLog:
    return log if date is None else shipped_at(log, _own(log, date))
