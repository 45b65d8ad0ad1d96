"""JSON: lists of numbers, tables, and the dumps of issue trackers."""

import json
import re
from dataclasses import replace
from typing import Any

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers.grid import Grid, from_frame, padded, refuse_size
from srgm_bayes.readers.options import MOST_CELLS, MOST_ROWS

PAGE_KEYS = ("items", "issues", "bugs")
VERSION_KEYS = ("versions", "fixVersions")
_SPACE = re.compile(r"\s*")


def looks_like_json(raw: bytes) -> bool:
    return bool(re.match(rb'\s*(\{\s*["}]|\[\s*([\[\]{"]|null|-?[\d.eE+]+\s*(,|\]\s*$))|[\[{]\s*$)', raw[:4000]))


def read_json(raw: bytes) -> Grid:
    try:
        return _grid(_document(raw.decode()))
    except json.JSONDecodeError as error:
        raise DataError(f"The JSON is damaged at line {error.lineno}: {error.msg}. Export it again.") from None
    except (RecursionError, TypeError, ValueError, OverflowError) as error:
        if isinstance(error, DataError):
            raise
        raise DataError(
            "The JSON is no table. Give a list of numbers, a list of records or a dict of columns."
        ) from None


def _document(text: str) -> object:
    """One value; or the rows of several in a row, as paginated dumps and JSON Lines have them."""
    decoder, parts, position = json.JSONDecoder(), [], len(text) - len(text.lstrip())
    while position < len(text):
        part, position = decoder.raw_decode(text, position)
        parts.append(part)
        position = space.end() if (space := _SPACE.match(text, position)) else position
    return (
        parts[0] if len(parts) == 1 else [row for part in parts for row in (part if isinstance(part, list) else [part])]
    )


def _grid(document: Any) -> Grid:
    if isinstance(document, list) and document and all(map(_is_page, document)):
        pages = [next(rows for key in PAGE_KEYS if isinstance(rows := page.get(key), list)) for page in document]
        goes_on = all(map(_goes_on, document)) if any(_goes_on(page) is not None for page in document) else None
        return replace(_from_rows([row for page in pages for row in page]), total=_total(document[0]), goes_on=goes_on)
    if isinstance(document, list):
        return _from_rows(document)
    if {"columns", "data"} <= document.keys():
        return _from_rows([document["columns"], *document["data"]])
    lists = {
        key: list(v.values()) if isinstance(v, dict) else v for key, v in document.items() if isinstance(v, list | dict)
    }
    arrays = {key: rows for key, rows in lists.items() if isinstance(document[key], list)}
    tables = [rows for rows in arrays.values() if rows and isinstance(rows[0], dict | list)]
    if len(tables) > 1 or not lists:
        raise TypeError
    if tables:
        grid = _from_rows(tables[0])
    else:
        columns = arrays or lists
        if len({len(rows) for rows in columns.values()}) > 1:
            raise DataError(
                f"The JSON columns differ in length: {', '.join(f'{k} has {len(v)}' for k, v in columns.items())}."
            )
        grid = from_frame(
            pd.DataFrame({key: list(map(_cell, rows)) for key, rows in columns.items()}, dtype=object), list(columns)
        )
    grid.end = None if isinstance(document.get("end"), list | dict) else document.get("end")
    return replace(grid, total=_total(document), goes_on=_goes_on(document))


def _is_page(page: object) -> bool:
    listed = isinstance(page, dict) and any(isinstance(page.get(key), list) for key in PAGE_KEYS)
    return listed and (_total(page) is not None or _goes_on(page) is not None)


def _goes_on(page: object) -> bool | None:
    """Jira Cloud gives no total, and says only whether another page follows."""
    if not isinstance(page, dict) or not {"isLast", "nextPageToken"} & page.keys():
        return None
    return page.get("isLast") is False or (bool(page.get("nextPageToken")) and page.get("isLast") is not True)


def _total(page: object) -> int | None:
    """A page of search results says how many there are in all."""
    if not isinstance(page, dict) or not any(isinstance(page.get(key), list) for key in PAGE_KEYS):
        return None
    return next((page[key] for key in ("total_count", "total", "total_matches") if type(page.get(key)) is int), None)


def _from_rows(rows: list[Any]) -> Grid:
    if rows and all(isinstance(row, list) and all(isinstance(cell, dict) for cell in row) for row in rows):
        rows = [record for page in rows for record in page]
    if not rows or not all(isinstance(row, dict) for row in rows):
        cells = [list(map(_cell, row)) if isinstance(row, list) else [_cell(row)] for row in rows]
        width = max(map(len, cells), default=1) or 1
        refuse_size(len(cells), width, min(MOST_ROWS, MOST_CELLS // width))
        return from_frame(padded(cells), None)
    records = [{**row, **row["fields"]} if isinstance(row.get("fields"), dict) else row for row in rows]
    keys = list(dict.fromkeys(key for record in records for key in record))
    refuse_size(len(records), len(keys), min(MOST_ROWS, MOST_CELLS // max(len(keys), 1)))
    columns = {key: [_cell(record.get(key), "") for record in records] for key in keys}
    if "pull_request" in columns:
        columns["pull_request"] = ["" if record.get("pull_request") in (None, False) else "yes" for record in records]
    return replace(from_frame(pd.DataFrame(columns, dtype=object), keys), release_dates=_release_dates(records))


def _release_dates(records: list[dict[str, Any]]) -> dict[str, tuple[str, bool]]:
    lists = (found for record in records for key in VERSION_KEYS if isinstance(found := record.get(key), list))
    return {
        str(version["name"]): (version["releaseDate"], version.get("released") is not False)
        for versions in lists
        for version in versions
        if isinstance(version, dict) and "name" in version and isinstance(version.get("releaseDate"), str)
    }


def _cell(value: object, null: str = "null") -> object:
    """Trackers wrap a label or a type in an object that has its name."""
    if isinstance(value, dict):
        return str(value.get("name") or value.get("title") or value.get("login") or "")
    if isinstance(value, list):
        return ",".join(str(_cell(item)) for item in value)
    return null if value is None else str(value) if isinstance(value, bool) or value != value else value
