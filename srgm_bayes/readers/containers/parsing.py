"""The rows of a delimited text, through pandas."""

import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from pandas.api.types import union_categoricals

from srgm_bayes.errors import DataError
from srgm_bayes.readers.options import MOST_CELLS, option

LEAST_BYTES_PER_THREAD, MOST_THREADS = 2**21, 4


@dataclass(frozen=True)
class Parsing:
    separator: str
    width: int
    columns: Sequence[int] | None
    decimal: str
    types: Any
    most_rows: int
    skip_spaces: bool


def parse(raw: bytes, start: int, how: Parsing) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = _in_threads(raw, start, how)
            return _piece(raw, start, len(raw), how) if frame is None else frame
    except pd.errors.EmptyDataError:
        return pd.DataFrame(columns=range(how.width))
    except (ValueError, OverflowError, pd.errors.ParserWarning) as error:
        affordable = len(raw) * how.width < MOST_CELLS * 100
        if how.columns is not None and "columns" in str(error).lower() and affordable:
            # pandas cannot pick columns where every row is shorter than the header.
            return parse(raw, start, replace(how, columns=None))
        unclosed = "EOF inside" in str(error)
        cause = "a quotation mark is never closed" if unclosed else "a row has more cells than those above it"
        raise DataError(f"The table is damaged: {cause}. Repair it, or give {option('separator')}.") from None


class _Window:
    """Part of the text as a stream. It is none of io's classes, which pandas would decode and encode again."""

    def __init__(self, raw: bytes, start: int, stop: int) -> None:
        self.raw, self.at, self.stop = raw, start, stop

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.read().splitlines(keepends=True))

    def read(self, size: int | None = -1) -> bytes:
        start, self.at = self.at, self.stop if size is None or size < 0 else min(self.at + size, self.stop)
        return self.raw[start : self.at]


def _piece(raw: bytes, start: int, stop: int, how: Parsing) -> pd.DataFrame:
    return pd.read_csv(
        _Window(raw, start, stop),
        sep=how.separator,
        header=None,
        names=range(how.width),
        index_col=False,
        usecols=how.columns,
        nrows=how.most_rows,
        dtype=how.types or None,
        decimal=how.decimal,
        skip_blank_lines=False,
        skipinitialspace=how.skip_spaces,
        keep_default_na=False,
        na_values=[""],
    )


def _in_threads(raw: bytes, start: int, how: Parsing) -> pd.DataFrame | None:
    """pandas shares out only a file that it reads whole. None if the text is short, or the pieces do not fit."""
    threads = min((len(raw) - start) // LEAST_BYTES_PER_THREAD, os.cpu_count() or 1, MOST_THREADS)
    cuts = [start]
    for i in range(1, threads):
        cuts.append(_row_start(raw, cuts[-1], start + i * (len(raw) - start) // threads))
    if threads < 2 or len(set(cuts)) < threads:
        return None
    try:
        with ThreadPoolExecutor(threads) as pool:
            pieces = list(pool.map(lambda a, b: _piece(raw, a, b, how), cuts, [*cuts[1:], len(raw)]))
        # A cut inside a quoted cell leaves the piece before it with an open quote, and so has failed by now.
        if any(list(map(str, piece.dtypes)) != list(map(str, pieces[0].dtypes)) for piece in pieces):
            return None
        return pd.DataFrame({i: _joined([piece[i] for piece in pieces]) for i in pieces[0]}, copy=False)
    except (ValueError, TypeError, OverflowError, pd.errors.ParserWarning):
        return None


def _row_start(raw: bytes, known: int, near: int) -> int:
    """The next line that starts outside quotes, as far as their number tells; or else `known`."""
    quotes, at = (raw.count(b'"', known, near) if raw.find(b'"', known, near) >= 0 else 0), near
    for _ in range(1000):
        if not (end := raw.find(b"\n", at) + 1):
            break
        quotes, at = quotes + raw.count(b'"', at, end), end
        if quotes % 2 == 0:
            return max(end, known)
    return known


def _joined(parts: list[pd.Series]) -> Any:
    return union_categoricals(parts) if parts[0].dtype == "category" else pd.concat(parts, ignore_index=True)
