"""What a file holds, for someone who must choose how it is read."""

import contextlib
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from srgm_bayes.arguments import among
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.containers import workbook
from srgm_bayes.readers.headers import MEASURES
from srgm_bayes.readers.layouts.releases import releases_among
from srgm_bayes.readers.layouts.table import Table
from srgm_bayes.readers.options import Options
from srgm_bayes.readers.read import table_of

# The options that decide which cells there are, whatever they are then taken to mean.
LOCATING = ("sheet", "table", "encoding", "separator")
MOST_LISTED, MOST_VALUES, LONGEST_VALUE = 200, 60, 80
FEW_ROWS, MOST_DISTINCT = 10, 5000


@dataclass(frozen=True)
class Column:
    """`handle` names it in an option. `values` are given where they are few, and `releases` where they may be those."""

    handle: str
    label: str
    values: tuple[str, ...] = ()
    releases: tuple[str, ...] = ()


@dataclass
class Contents:
    """As much as can be told: a file that cannot be read may still have sheets or columns."""

    sheets: list[str] = field(default_factory=list)
    tables: int = 1
    columns: list[Column] = field(default_factory=list)


def contents_of(raw: bytes, options: Mapping[str, Any]) -> Contents:
    found, locating = Contents(), {name: options[name] for name in LOCATING if name in options}
    with contextlib.suppress(DataError):
        found.sheets = workbook.sheet_names(raw)
        table = table_of(io.BytesIO(raw), among(Options, locating | {"table": None}))
        found.tables = next((item.figures["count"] for item in table.findings if item.code == "several_tables"), 1)
        table = table_of(io.BytesIO(raw), among(Options, locating)) if "table" in locating else table
        positions = _by_handle(table)
        found.columns = [Column(handle, _label(table, places[0])) for handle, places in positions.items()]
        worded = [i for places in positions.values() for i in places if _may_sort_rows(table, i)]
        frame = table.grid.body(table.first, worded, worded) if worded else pd.DataFrame()
        for place, places in enumerate(positions.values()):
            texts = [frame[i].dropna().astype(str).unique() for i in places if i in worded and i in frame]
            # A column with another value in every row is a key or a title.
            if max(map(len, texts), default=0) < min(max(len(frame), FEW_ROWS), MOST_DISTINCT):
                found.columns[place] = _with_values(
                    found.columns[place], {cell_text(x) for some in texts for x in some}
                )
    return found


def _by_handle(table: Table) -> dict[str, list[int]]:
    """Jira repeats a header for a field with several values."""
    positions: dict[str, list[int]] = {}
    for position, header in enumerate(table.headers[:MOST_LISTED]):
        # The command cannot take a name with an equals sign, nor a page one with a line break.
        usable = header and "=" not in header and header.isprintable()
        if header or table.first_cells(position):
            positions.setdefault(header if usable else str(position + 1), []).append(position)
    return positions


def _label(table: Table, position: int) -> str:
    return table.headers[position] or f"column {position + 1} ({table.first_cells(position)[0][:20]}, ...)"


def _may_sort_rows(table: Table, position: int) -> bool:
    """Whether the column could be a kind, a component or a release. Long texts are not worth loading."""
    cells = table.first_cells(position)
    taken = table.roles[position] in (*MEASURES, "created", "period", "length", "effort", "cumulative_effort")
    dated = 2 * sum(map(dates.has_date_shape, cells)) > len(cells)
    return not (taken or dated) and sum(map(len, cells)) <= LONGEST_VALUE * len(cells)


def _with_values(column: Column, cells: set[str]) -> Column:
    parts = {part.strip() for cell in cells for part in re.split("[,;]", cell) if part.strip() and part.isprintable()}
    values = tuple(sorted(parts, key=str.casefold)) if len(parts) <= MOST_VALUES else ()
    return Column(column.handle, column.label, values, tuple(releases_among(parts)[-MOST_LISTED:]))
