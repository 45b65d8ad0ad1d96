"""What someone has typed in a field, as the value of its setting. Each error names the field."""

import re

from srgm_bayes.errors import DataError, whole
from srgm_bayes.project.schema import SETTINGS, ReportSettings
from srgm_bayes.project.syntax import DATES, ONE_OR_RANGE, SERIES, as_number

# The fields that take a number, or else a date or a duration.
TIMES = ("end", "start", "period", "life", "mission", "earliest", "ship", "horizon", "since")


def value_of(name: str, text: str) -> object:
    setting = SETTINGS[name]
    if syntax := setting.option.syntax:
        if syntax is ONE_OR_RANGE and "," in text:
            raise DataError(f"In {name}, write a range as 2 to 5, and a decimal as 2.5.", name)
        separator = {DATES: "[,;]", SERIES: ";"}.get(syntax)
        try:
            return syntax.parse(name, re.split(separator, text) if separator else [text])
        except DataError as error:
            raise DataError(str(error), name) from None
    if name == "since" and ReportSettings(since=text).saved_result:
        raise DataError("since takes a date, or a duration such as 1 week. The page opens no file by its name.", name)
    if setting.kind in (str, bool):
        return text == "yes" if setting.kind is bool else _with_point(name, text) if name in TIMES else text
    number = number_of(name, text)
    return whole(name, number, 0) if setting.kind is int else number


def number_of(name: str, text: str) -> float:
    plain = _with_point(name, text)
    try:
        return as_number(plain)
    except ValueError:
        raise DataError(f"{name} must be a number, such as 2.5.", name) from None


def _with_point(name: str, text: str) -> str:
    """A comma is a decimal mark, unless it could as well separate thousands."""
    if not (found := re.fullmatch(r"\s*(-?\d*(?:,\d+)+)(\.\d+)?(\s*[^\W\d].*|\s*)", text)):
        return text
    digits, decimals, unit = found[1], found[2] or "", found[3]
    if not re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", digits):
        return digits.replace(",", ".") + decimals + unit
    if digits.count(",") == 1 and not decimals:
        either = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise DataError(f"{name} could mean {either}. Write it without the comma.", name)
    return digits.replace(",", "") + decimals + unit
