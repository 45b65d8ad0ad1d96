"""The search for the header among a table's first rows."""

import re
from collections.abc import Sequence

from srgm_bayes.readers import headers
from srgm_bayes.readers.cells import is_missing, is_value
from srgm_bayes.readers.options import Options

HEADER_SEARCH_ROWS = 60


def header_roles(row: Sequence[str], options: Options) -> list[str | None]:
    """The role of each cell. A role that the user has placed is taken from every other column."""
    named = {headers.squeezed(str(name)) or str(name): role for role, name in options.columns.items()}
    exact = {str(name).strip(): role for role, name in options.columns.items() if str(name).strip() in row}
    named = {key: role for key, role in named.items() if role not in exact.values()}
    guessed = [headers.role_of(cell) if cell else None for cell in row]
    placed = {*options.columns}
    for group in ({*headers.MEASURES} - {"indicator"}, {"effort", "cumulative_effort"}):
        placed |= group if placed & group else set()
    return [
        exact.get(cell) or named.get(headers.squeezed(cell) or cell) or (None if role in placed else role)
        for cell, role in zip(row, guessed, strict=True)
    ]


def find_header(head: Sequence[Sequence[str]], options: Options) -> tuple[int | None, int]:
    """The header's row, or None for bare values, and how many roles it names."""
    best: tuple[int, int, int] | None = None
    for index, row in enumerate(head[:HEADER_SEARCH_ROWS]):
        known, width = len(set(header_roles(row, options)) - {None}), sum(map(bool, row))
        values = sum(is_value(cell) or bool(re.search(r"\d{4}|\d:\d\d", cell)) for cell in row)
        # Words such as "Bug" and "Closed" name roles too, so a row of data cannot displace the header above it.
        if best and values and width <= best[1]:
            if best[0] > 1 or values == width == best[1]:
                break
            continue
        if known and (best is None or (known, width) > best[:2] or (known, width) == best[:2] == (1, 1)):
            best = (known, width, index)
    if best:
        return best[2], best[0]
    first_value = next((i for i, row in enumerate(head) if any(map(is_value, row))), len(head))
    named = [i for i in range(first_value) if any(cell and not is_missing(cell) for cell in head[i])]
    return (named[-1] if named else None), 0
