"""Columns of dates in any usual spelling. A date counts as written: the time of day and its zone are ignored."""

import datetime as dt
import re
from collections.abc import Callable
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.months import month_of, months_of
from srgm_bayes.readers.options import option

Days = NDArray[np.datetime64]
_DAY, _YEAR, _NAME, _GAP = (
    r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?",
    r"(?P<y>\d{4}|\d\d)",
    r"(?P<name>[^\W\d_]{2,12}|\d\d?[月월])\.?",
    r"[-/., ]{1,4}(?:de )?",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
# In any language, a word before a day and a named month is the day of the week. Before numbers it is a short one.
_ANY_WEEKDAY, _SHORT_WEEKDAY = r"(?:[^\W\d_]{2,12}(?:-feira)?\.?,? )?", r"(?:[^\W\d_]{2,3}(?:\.,?|,) )?"
_FORMS = [
    re.compile(_WEEKDAY + form + r"(?=$|[\sT,_Z+])", re.IGNORECASE)
    for form in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})[年년] ?(?P<m>\d\d?)[月월] ?(?P<d>\d\d?)[日일]",
        rf"{_SHORT_WEEKDAY}(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_ANY_WEEKDAY}{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY} \d\d:[\d:]+ (?:\w+ )?(?P<y>\d{{4}})",
        rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}",
        rf"(?P<y>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
        r"(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
        r"(?P<y>\d{4})-?W(?P<week>\d\d)",
        r"(?P<y>\d{4})[-/](?P<m>\d\d)$",
        rf"{_NAME}{_GAP}(?P<y>\d{{4}})$",
    )
]
EXCEL_ZERO = np.datetime64("1899-12-30")


def _match(text: str) -> re.Match[str] | None:
    for form in _FORMS:
        if found := form.match(text):
            return found
    return None


def is_date(text: str) -> bool:
    found = _match(" ".join(text.split()))
    return not text.isdigit() and any(_date(found, order) for order in ("dmy", "mdy"))


def has_date_shape(text: str) -> bool:
    """Whether the text is a date, or could be one in a further language."""
    found = _match(" ".join(text[:80].split()))
    return found is not None and (is_date(text[:80]) or {"d", "name"} <= found.re.groupindex.keys())


def looks_like_dates(column: pd.Series) -> bool:
    return any(is_date(cell_text(value)) for value in column.iloc[:3])


def _date(found: re.Match[str] | None, order: str, month_named: Callable[[str], int] = month_of) -> dt.date | None:
    if found is None:
        return None
    parts = found.groupdict()
    year, month, day = parts["y"], parts.get("m"), parts.get("d") or "1"
    if "a" in parts:
        a, b = parts["a"], parts["b"]
        year, month, day = {"dmy": (year, b, a), "mdy": (year, a, b), "ymd": (a, b, year)}[order]
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
    try:
        if "week" in parts:
            return dt.date.fromisocalendar(full_year, int(parts["week"]), 1)
        return dt.date(full_year, int(month) if month else month_named(parts["name"]), int(day))
    except ValueError:
        return None


def _distinct(column: pd.Series) -> tuple[NDArray[np.intp], list[str], list[re.Match[str] | None]]:
    """Each distinct text and its match. Cutting off the time of day first leaves few texts to match."""
    if len(column) > 2000 and pd.api.types.is_string_dtype(column) and not column.isna().any():
        sample = column.iloc[np.arange(0, len(column), len(column) // 200)].tolist()
        column = column.str.strip() if any(text[:1].isspace() for text in sample) else column
        longest = max(found.end() if (found := _match(text.strip())) else 60 for text in sample)
        # One more character shows that the date is whole; more allow for longer dates than the sample had.
        for keep in (longest + 1, longest + 4):
            codes, short = pd.factorize(column.str.slice(0, keep))
            matches = [_match(text) for text in short.tolist()]
            if all(found and found.end() < keep for found in matches):
                by_day = {found[0]: found for found in matches if found}
                merged = pd.Index(list(by_day)).get_indexer([found[0] for found in matches if found])
                return merged.take(codes), list(by_day), list(by_day.values())
    codes, full = pd.factorize(np.array([" ".join(cell_text(text).split()) for text in column], dtype=object))
    return codes, list(full), [_match(text) for text in full]


def parse_dates(
    column: pd.Series,
    header: str,
    order: str | None,
    language: str | None = None,
    report: Callable[..., None] = lambda *_, **__: None,
) -> Days:
    """`report` takes the code and the arguments of a finding."""
    if column.dtype.kind == "M" and not column.isna().any():
        return column.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
    codes, texts, matches = _distinct(column)
    if (serial := _serial_dates(texts, matches)) is not None:
        return serial[codes]
    numeric = [found for found in matches if found and "a" in found.groupdict()]
    # No country writes the month first with dots.
    orders = [order] if order else ["dmy"] if all(found["mark"] == "." for found in numeric) else ["dmy", "mdy"]
    months = months_of({found["name"] for found in matches if found and "name" in found.re.groupindex}, language)
    readings = [[_date(found, each, months.__getitem__) for found in matches] for each in orders]
    valid = [dates for dates in readings if None not in dates]
    if len(valid) == 2 and valid[0] != valid[1]:
        example = next(text for text, a, b in zip(texts, *valid, strict=True) if a != b)
        raise DataError(
            f"Is the day or the month first in column '{header}'? Dates such as {example!r} can be read both ways. "
            f"Give {option('date_order', 'dmy')} for day first, "
            f"or {option('date_order', 'mdy')} for month first."
        )
    if not valid:
        bad = min(readings, key=lambda dates: dates.count(None)).index(None)
        fault = f"{texts[bad][:40]!r}, which is not a date like the others," if texts[bad] else "a missing date"
        raise DataError(
            f"Column '{header}' has {fault} in row {column.index[(codes == bad).argmax()]}. Write it as 2026-03-31."
        )
    days = np.array(valid[0], dtype="datetime64[D]")
    if (mended := _swapped_back(days, matches)) is None:
        return days[codes]
    if order is None:
        settled = "dmy" if valid[0] is readings[0] else "mdy"
        raise DataError(
            f"Column '{header}' mixes text dates such as {numeric[0][0]!r} with date cells such as "
            f"{days[mended != days][0]}, in which a spreadsheet seems to have swapped the day and the month. To swap "
            f"them back, give {option('date_order', settled)}. If they are right, write all the dates alike."
        )
    report("dates_swapped_back", column=header, count=int((mended != days)[codes].sum()))
    return mended[codes]


def _swapped_back(days: Days, matches: list[re.Match[str] | None]) -> Days | None:
    """A spreadsheet in another locale misreads the dates that it can, and leaves the rest as text."""
    texts = np.array([bool(found and "a" in found.re.groupindex) for found in matches])
    if (
        texts.all()
        or not texts.any()
        or any((day.day > 12) != text for day, text in zip(days.tolist(), texts, strict=True))
    ):
        return None
    swapped = [day if day.day > 12 else day.replace(month=day.day, day=day.month) for day in days.tolist()]
    mended = np.array(swapped, dtype="datetime64[D]")

    def apart(cells: Days) -> int:
        return int(np.abs(cells[~texts, None] - days[texts]).min(axis=1).sum().astype(int))

    return mended if len(days) < 5000 and apart(mended) < apart(days) else None


def _serial_dates(texts: list[str], matches: list[re.Match[str] | None]) -> Days | None:
    """Spreadsheet day numbers, or Unix seconds or milliseconds."""
    if any(matches) or not all(re.fullmatch(r"[0-9]{5,13}([.,][0-9]+)?", text) for text in texts):
        return None
    values = np.array([float(text.replace(",", ".")) for text in texts])
    for low, high, per_day, zero in ((2e4, 8e4, 1, EXCEL_ZERO), (3e8, 5e9, 86400, 0), (3e11, 5e12, 864e5, 0)):
        if ((low < values) & (values < high)).all():
            return np.array(zero, "datetime64[D]") + (values // per_day).astype("timedelta64[D]")
    return None


def moment(name: str, value: object, order: str | None) -> float | dt.date | None:
    """An option that is either a number or a date."""
    if value is None:
        return None
    try:
        return value.astype("datetime64[D]").item() if isinstance(value, np.datetime64) else float(cast(str, value))
    except (TypeError, ValueError, OverflowError):
        pass
    try:
        return parse_dates(pd.Series([value], dtype=object), name, order)[0].item()
    except DataError:
        raise DataError(f"{name} must be a number or a date such as 2026-03-31, not {value!r}.") from None


def reading(text: str, order: str) -> dt.date | None:
    return _date(_match(" ".join(text[:80].split())), order)


def any_reading(text: str) -> dt.date | None:
    return reading(text, "dmy") or reading(text, "mdy")
