"""The search for the header among a table's first rows."""

import re
from collections.abc import Sequence

from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import is_missing, is_value
from srgm_bayes.readers.options import Options

HEADER_SEARCH_ROWS = 60
ROWS_COMPARED = 8
Rows = Sequence[Sequence[str]]
# Words such as "Bug" and "Closed" name these roles, but only above numbers or dates.
_NUMERIC_ROLES = {*headers.MEASURES, "period", "length", "effort", "cumulative_effort", "created", *headers.LATER_DATES}
_RIVALS = ({*headers.MEASURES} - {"indicator"}, {"effort", "cumulative_effort"})


def holds_value(cell: str) -> bool:
    return is_value(cell) or (len(cell) > 5 and dates.has_date_shape(cell))


def is_word(cell: str) -> bool:
    return bool(cell) and not is_missing(cell) and not holds_value(cell)


def position_given(name: object, width: int) -> int | None:
    """The column that a number stands for, counted from one."""
    return int(text) - 1 if re.fullmatch("[1-9][0-9]{0,3}", text := str(name).strip()) and int(text) <= width else None


def columns_named(row: Sequence[str], name: object) -> list[int]:
    """The cells that are `name` exactly, or else apart from case and punctuation."""
    text = str(name).strip()
    key = headers.squeezed(text) or text
    exact = [i for i, cell in enumerate(row) if cell == text]
    return exact or [i for i, cell in enumerate(row) if cell and headers.squeezed(cell) == key]


def columns_meant(row: Sequence[str], name: object, *, by_position: bool = True) -> list[int]:
    """The columns of that name, or else at that position, or else those of each part of "A+B"."""
    position = position_given(name, len(row))
    if position is not None and not by_position:
        return []
    found = columns_named(row, name) or ([] if position is None else [position])
    if found or not 0 < str(name).count("+") < 100:
        return found
    parts = [columns_meant(row, part, by_position=by_position) for part in str(name).split("+")]
    return [position for part in parts for position in part] if all(parts) else []


def header_roles(
    row: Sequence[str], options: Options, *, by_position: bool = False, declared: Sequence[str | None] | None = None
) -> list[str | None]:
    """The role of each cell. A role that the user has placed is taken from every other column.

    While the header is still sought, a small number names nothing, since any row of data may hold it.
    """
    placed = {*options.columns}
    placed = placed.union(*(group for group in _RIVALS if placed & group))
    known = [headers.role_of(cell) if cell else None for cell in row] if declared is None else declared
    roles = [None if role in placed else role for role in [*known, *[None] * len(row)][: len(row)]]
    for role, name in options.named_columns():
        for found in columns_meant(row, name, by_position=by_position):
            roles[found] = role
    return roles


def find_header(head: Rows, options: Options) -> tuple[int | None, int]:
    """The header's row, or None for bare values, and how many roles it names."""
    best: tuple[int, int, int] | None = None
    filled = [index for index, row in enumerate(head) if any(row)]
    for place, index in enumerate(filled):
        row, below = head[index], [head[i] for i in filled[place + 1 : place + 1 + ROWS_COMPARED]]
        width, values = (
            sum(map(bool, row)),
            sum(is_value(cell) or bool(re.search(r"\d{4}|\d:\d\d", cell)) for cell in row),
        )
        if index >= HEADER_SEARCH_ROWS:
            break
        if best and values and width <= best[1]:
            if best[0] > 1 or values == width == best[1]:
                break
            continue
        known = len(_roles_borne_out(row, below, options))
        if known and (best is None or (known, width) > best[:2] or (known, width) == best[:2] == (1, 1)):
            best = (known, width, index)
    return (best[2], best[0]) if best else (_unknown_header(head, filled, options), 0)


def first_data_row(head: Rows, header: int | None) -> int:
    """Bare values may have titles above them too."""
    if header is not None:
        return header + 1
    first = next((i for i, row in enumerate(head) if any(map(holds_value, row))), 0)
    return max((i + 1 for i in range(first) if any(map(is_word, head[i]))), default=0)


def _column(rows: Rows, position: int) -> list[str]:
    return [row[position] for row in rows if position < len(row) and row[position]]


def _roles_borne_out(row: Sequence[str], below: Rows, options: Options) -> set[str]:
    below = [other for other in below if other != row]
    roles = {position: role for position, role in enumerate(header_roles(row, options)) if role}
    if len(grades := [position for position, cell in enumerate(row) if headers.is_grade(cell)]) > 1:
        roles = dict.fromkeys(grades, "failures") | roles
    if len(roles) < (1 if below else 2) or _is_like(row, below):
        return set()
    return {
        role
        for position, role in roles.items()
        if role not in _NUMERIC_ROLES
        or not (cells := [cell for cell in _column(below, position) if cell != row[position]])
        or any(re.search(r"\d", cell) or is_missing(cell) for cell in cells)
    }


def _is_like(row: Sequence[str], below: Rows) -> bool:
    """Whether the row has values, and no word where the rows below have them."""
    words = (position for position, cell in enumerate(row) if is_word(cell))
    return any(map(holds_value, row)) and not any(_mostly_values(_column(below, position)) for position in words)


def _mostly_values(cells: list[str]) -> bool:
    return 2 * sum(map(holds_value, cells)) > len(cells)


def _unknown_header(head: Rows, filled: list[int], options: Options) -> int | None:
    """The last row of words above the values; or the first row, where its numbers are names."""
    first = next((i for i in filled if any(map(holds_value, head[i]))), len(head))
    below = [head[i] for i in filled if i > first][:ROWS_COMPARED]
    named = [i for i in filled if i < first and any(map(is_word, head[i]))]
    if not below:
        return named[-1 if first < len(head) else 0] if named else None
    if named and (any(head[named[-1]][1:]) or not any(head[first][1:])):
        return named[-1]
    # Where pandas has no names, it writes 0, 1, 2 and so on.
    cells, given = [cell for cell in head[first] if cell], {str(name) for _, name in options.named_columns()}
    numbered = len(cells) > 1 and cells == [str(i) for i in range(len(cells))] and bool(given) and given <= {*cells}
    return first if numbered or not _is_like(head[first], below) else None
