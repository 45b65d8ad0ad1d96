"""Tables as CSV."""

from typing import Any

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.storage.files import PathLike, start_of, write_file
from srgm_bayes.text import plain

FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run gets a leading apostrophe, also after a separator that it might split on."""
    if not isinstance(value, str):
        return value
    return ";".join(
        "'" + part if part.lstrip(' "').startswith(FORMULA_STARTS) else part for part in plain(value).split(";")
    )


def write_csv(table: Any, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a table as CSV, with no cell that a spreadsheet would run as a formula.

    Parameters
    ----------
    table : DataFrame or result
        A data frame, or a result that has a `table`.
    path : str or path
        The file. One that has the same header is replaced.
    overwrite : bool, default False
        Whether to replace a file that is not an earlier output of this kind.

    Raises
    ------
    DataError
        If the file cannot be written, or another kind of file is in its place.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.write_csv(fit.intervals(), "intervals.csv")
    """
    text = as_csv(table)
    header = text[: text.index(b"\n") + 1]
    write_file(path, lambda: text, overwrite, lambda old: start_of(old, len(header)) == header)


def as_csv(table: Any) -> bytes:
    frame = table if isinstance(table, pd.DataFrame) else getattr(table, "table", None)
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"Expected a table, not {type(table).__name__}.")
    warnings = " ".join(frame.attrs.get("warnings", ()))
    frame = frame.reset_index(drop=isinstance(frame.index, pd.RangeIndex) and frame.index.name is None)
    frame = frame.assign(warnings=warnings) if warnings else frame
    text: str = frame.astype(object).map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
    return text.encode()
