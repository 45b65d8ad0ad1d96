"""What a file holds, for someone who must choose how it is read."""

import contextlib
import io
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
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
FEW_ROWS, MOST_DISTINCT, MOST_WANTED = 10, 5000, 500


@dataclass(frozen=True)
class Column:
    """`handle` names it in an option. `values` are given where they are few, and `releases` where they may be those.

    An empty cell is the value "". The column has `distinct` others.
    """

    handle: str
    label: str
    values: tuple[str, ...] = ()
    releases: tuple[str, ...] = ()
    distinct: int = 0


@dataclass
class Contents:
    """As much as can be told: a file that cannot be read may still have sheets or columns."""

    sheets: list[str] = field(default_factory=list)
    tables: int = 1
    columns: list[Column] = field(default_factory=list)


def contents_of(files: Sequence[bytes], options: Mapping[str, Any], wanted: Collection[str] = ()) -> Contents:
    """The `wanted` columns have their commonest values listed, however many there are."""
    found, locating = Contents(), {name: options[name] for name in LOCATING if name in options}

    def table_with(given: Mapping[str, Any]) -> Table:
        return table_of(list(map(io.BytesIO, files)), among(Options, given))

    with contextlib.suppress(DataError):
        found.sheets = workbook.sheet_names(files[0])
        table = table_with(locating | {"table": None})
        found.tables = next((item.figures["count"] for item in table.findings if item.code == "several_tables"), 1)
        table = table_with(locating) if "table" in locating else table
        positions = _by_handle(table)
        found.columns = [Column(handle, _label(table, places[0])) for handle, places in positions.items()]
        worded = [i for handle, own in positions.items() for i in own if handle in wanted or _may_sort_rows(table, i)]
        frame = table.grid.body(table.first, worded, worded) if worded else pd.DataFrame()
        for place, (handle, places) in enumerate(positions.items()):
            if own := [i for i in places if i in worded and i in frame]:
                is_list = table.roles[own[0]] == "labels"
                found.columns[place] = _with_values(found.columns[place], frame[own], is_list, handle in wanted)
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


def _with_values(column: Column, cells: pd.DataFrame, is_list: bool, wanted: bool) -> Column:
    counts: Counter[str] = Counter()
    for _, series in cells.items():
        for value, count in series.dropna().astype(str).value_counts().items():
            counts[cell_text(value)] += count
    # A column with another value in every row is a key or a title.
    if not wanted and len(counts) >= min(max(len(cells), FEW_ROWS), MOST_DISTINCT):
        return column
    # Jira repeats its header for a field with several values, so there a cell is one value.
    separator = None if cells.shape[1] > 1 else "[,;]" if is_list else "[,;](?![ \\d])"
    parts: Counter[str] = Counter()
    for text, count in counts.items():
        pieces = re.split(separator, text) if separator else [text]
        parts.update({piece.strip(): count for piece in pieces if piece.strip() and piece.isprintable()})
    listed = [value for value, _ in parts.most_common(MOST_WANTED)] if wanted or len(parts) <= MOST_VALUES else []
    blank = (cells.isna() | cells.astype(str).map(lambda text: not str(text).strip())).all(axis=1).any()
    values = (*sorted(listed, key=str.casefold), *[""] * bool(blank and (listed or wanted)))
    versions = {piece.strip() for text in parts for piece in re.split("[,;]", text) if piece.strip()}
    return Column(column.handle, column.label, values, tuple(releases_among(versions)[-MOST_LISTED:]), len(parts))
