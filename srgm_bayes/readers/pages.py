"""Several files of one export, as one table."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers.grid import from_frame
from srgm_bayes.readers.headers import MEASURES, is_key, squeezed
from srgm_bayes.readers.layouts.table import Table
from srgm_bayes.readers.options import Options
from srgm_bayes.text import listed
from srgm_bayes.wording.findings import finding

Page = TypeVar("Page")


def distinct(pages: Sequence[Page]) -> list[Page]:
    """Each file once, however its path is spelled."""
    if not pages:
        raise DataError("The list of files is empty.")
    return list({os.path.realpath(str(p)) if isinstance(p, str | os.PathLike) else id(p): p for p in pages}.values())


def joined(tables: Sequence[Table], options: Options) -> Table:
    """Columns are matched by their headers, since Jira's differ in number from page to page."""
    first, frames, headers = tables[0], [], dict[tuple[str, int], str]()
    for table in tables:
        if _kind(table) != _kind(first) or table.grid.roles or table.grid.turned:
            raise DataError(
                f"{first.name} and {table.name} cannot be joined as parts of one export, since their columns differ or "
                "each is a whole table. Give an earlier release as history (--history), and separate products to "
                "portfolio."
            )
        keys = list(map(squeezed, table.headers))
        labels = [(key, keys[:i].count(key)) for i, key in enumerate(keys)]
        headers |= {label: header for label, header in zip(labels, table.headers, strict=True) if label not in headers}
        width = range(len(labels))
        frame = table.grid.body(table.first, None, width).reindex(columns=width).astype(object)
        frames.append(frame.set_axis([list(headers).index(label) for label in labels], axis=1))
    grids, names = [table.grid for table in tables], [table.name for table in tables]
    whole = pd.concat(frames).reindex(columns=range(len(headers)))
    keyed = any(map(is_key, headers.values())) or not first.has("created")
    notes = [finding("joined", files=len(tables)), *([] if keyed else [finding("joined_without_keys")])]
    grid = replace(
        from_frame(whole, list(headers.values()) if any(headers.values()) else None),
        findings=[*(item for grid in grids for item in grid.findings), *notes],
        total=max((grid.total for grid in grids if grid.total is not None), default=None),
        goes_on=all(grid.goes_on for grid in grids) if any(grid.goes_on is not None for grid in grids) else None,
        page_sizes=tuple(len(frame.dropna(how="all")) for frame in frames),
        release_dates={name: date for grid in grids for name, date in grid.release_dates.items()},
        cell=None,
    )
    return Table(grid, listed(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more files", options)


def _kind(table: Table) -> set[str | None]:
    return {*table.roles} & {*MEASURES, "created", "period", "type", "resolution"}
