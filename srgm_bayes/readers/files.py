"""From a file, a stream or a data frame to grids of cells."""

import io
import os
import sys
from pathlib import Path
from typing import IO, TypeAlias, cast

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers.containers import casre, delimited, encodings, handbook, records, workbook
from srgm_bayes.readers.grid import Grid, from_frame
from srgm_bayes.readers.options import MOST_BYTES, Options, too_large

# A path, "-" for standard input, a stream, or a table.
Readable: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame | pd.Series


def grids_of(source: Readable, options: Options) -> tuple[str, list[Grid]]:
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(source)
        if frame.index.name not in (None, *frame.columns) or isinstance(frame.index, pd.DatetimeIndex):
            frame = frame.rename_axis(frame.index.name or "date").reset_index(allow_duplicates=True)
        named = any(isinstance(label, str) for label in frame.columns)
        if frame.shape[1] == 1 and frame.isna().to_numpy().any():
            # In a lone column a NaN is a missing value, not an empty row.
            frame = frame.astype(object).where(frame.notna(), "NaN")
        return "the data frame", [from_frame(frame, list(frame.columns) if named else None)]
    name, raw = content_of(source)
    if raw.startswith((workbook.ZIP_MARK, workbook.OLD_EXCEL_MARK)):
        return name, [workbook.read_workbook(raw, options)]
    if options.sheet is not None:
        raise DataError(f"{name} is not a workbook, so it has no sheet {options.sheet!r}.")
    raw = encodings.as_utf8(raw, options.encoding)
    if records.looks_like_json(raw):
        return name, [records.read_json(raw)]
    if spaced := casre.split_at_spaces(raw):
        return name, [spaced]
    return name, handbook.read_handbook(raw) or [delimited.read_delimited(raw, options)]


def content_of(source: Readable) -> tuple[str, bytes]:
    if isinstance(source, str) and source == "-":
        name, raw = "standard input", _limited(getattr(sys.stdin, "buffer", sys.stdin))
    elif hasattr(source, "read"):
        name, raw = Path(str(getattr(source, "name", "the stream"))).name, _limited(cast(IO[bytes], source))
    elif isinstance(source, str | os.PathLike):
        name = Path(source).name
        try:
            with open(Path(source).expanduser(), "rb") as stream:
                # A pipe has size zero, and only reading it shows how long it is.
                size = os.fstat(stream.fileno()).st_size
                raw = None if size > MOST_BYTES else stream.read(size) if size else _limited(stream)
        except (OSError, ValueError) as error:
            raise DataError(f"Cannot open {source}: {getattr(error, 'strerror', error)}. Check the path.") from None
    else:
        raise DataError(f"read takes a path, a stream or a DataFrame, not {type(source).__name__}.")
    if raw is None:
        raise too_large(name)
    return name, raw


def _limited(stream: IO[bytes] | IO[str]) -> bytes | None:
    chunks, size = [], 0
    while size <= MOST_BYTES and (chunk := stream.read(1 << 26)):
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size += len(chunk)
    return None if size > MOST_BYTES else b"".join(chunks)


def named_stream(name: str, content: bytes) -> IO[bytes]:
    """A file that is held in memory."""
    stream = io.BytesIO(content)
    stream.name = name
    return stream
