"""Excel workbooks: which sheet to read."""

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import is_error, is_value
from srgm_bayes.readers.containers import xlsx
from srgm_bayes.readers.grid import Grid, from_frame, padded
from srgm_bayes.readers.header_row import find_header, header_roles, is_word
from srgm_bayes.readers.headers import MEASURES, is_grade
from srgm_bayes.readers.options import Options, option
from srgm_bayes.readers.sideways import upright
from srgm_bayes.wording.findings import finding

ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DAMAGED = "The workbook is damaged or protected by a password. Save it again as .xlsx, or export the sheet as CSV."


def read_workbook(raw: bytes, options: Options) -> Grid:
    sheets, cells = _read(raw, options)
    grids = {name: from_frame(padded(found.rows), None) for name, found in cells.items() if any(found.rows)}
    hidden = {sheet.name for sheet in sheets if sheet.hidden}
    with_data = [name for name, grid in grids.items() if _holds_data(upright(grid, options), options)]
    named = [name for name in with_data if not _names_other_things(upright(grids[name], options), options)]
    passed_over = [repr(name) for name in with_data if named and name not in (*named, *hidden)]
    with_data = (
        named
        or with_data
        or [name for name, grid in grids.items() if any(any(map(_is_datum, row)) for row in grid.head)]
    )
    with_data = with_data or list(grids)
    if not with_data:
        raise DataError("The sheet is empty." if options.sheet is not None else "The workbook is empty.")
    name, *others = [name for name in with_data if name not in hidden] or with_data
    if others:
        names = ", ".join(map(repr, (name, *others)))
        raise DataError(f"Which sheet? The workbook has data in {names}. Give {option('sheet')}.")
    grid = grids[name]
    grid.hidden_rows = cells[name].hidden_rows
    grid.findings.append(finding("hidden_sheet_read" if name in hidden else "sheet", sheet=name))
    if skipped := [repr(other) for other in with_data if other != name]:
        grid.findings.append(finding("hidden_sheets", sheets=skipped, remedy=option("sheet")))
    if passed_over:
        grid.findings.append(finding("other_sheets", sheets=passed_over))
    return grid


def sheet_names(raw: bytes) -> list[str]:
    """Empty for a file that is no workbook."""
    return [sheet.name for sheet in _read(raw, None)[0]] if raw.startswith((ZIP_MARK, OLD_EXCEL_MARK)) else []


def _read(raw: bytes, options: Options | None) -> tuple[list[xlsx.Sheet], dict[str, xlsx.Cells]]:
    try:
        if raw.startswith(ZIP_MARK):
            sheets = xlsx.sheets(raw)
        else:
            from srgm_bayes.readers.containers import xls

            sheets = xls.sheets(raw)
        wanted = [] if options is None else sheets if options.sheet is None else [_chosen(sheets, options.sheet)]
        return sheets, {sheet.name: sheet.cells() for sheet in wanted}
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Calamine's Rust panics do not derive from Exception.
        raise DataError(DAMAGED) from error


def _chosen(sheets: list[xlsx.Sheet], wanted: str | int) -> xlsx.Sheet:
    """A sheet by name, or by position from zero."""
    matches = [sheet for sheet in sheets if sheet.name.strip().casefold() == str(wanted).strip().casefold()]
    if isinstance(wanted, int) and 0 <= wanted < len(sheets):
        return sheets[wanted]
    if not matches:
        raise DataError(f"There is no sheet {wanted!r}. The workbook has {', '.join(repr(s.name) for s in sheets)}.")
    return matches[0]


def _is_datum(cell: str) -> bool:
    """A duration of over a day reads "1 day, 6:00:00"."""
    return is_value(cell.rpartition(", ")[2] if " day" in cell else cell) or is_error(cell)


def _holds_data(grid: Grid, options: Options) -> bool:
    header, known = find_header(grid.head, options)
    with_values = sum(any(map(_is_datum, row)) for row in grid.head[0 if header is None else header + 1 :])
    return with_values >= (1 if known > 1 else 3)


def _names_other_things(grid: Grid, options: Options) -> bool:
    """Whether the sheet has words in its header and in its rows, and none of them says that it holds failures."""
    if (header := find_header(grid.head, options)[0]) is None or options.kind:
        return False
    worded = any(is_word(cell) for row in grid.head[header + 1 : header + 4] for cell in row)
    roles = {*header_roles(grid.head[header], options)} | {"failures" for cell in grid.head[header] if is_grade(cell)}
    return worded and roles.isdisjoint((*MEASURES, "created", "period", "type", "status"))
