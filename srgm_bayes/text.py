"""Numbers and users' text, as they appear in sentences and tables."""

import math
import unicodedata
from collections.abc import Iterable


def number(value: float | None, digits: int = 3) -> str:
    """A number at reading precision. Infinity is 'no limit' and a missing value is a dash."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "no limit" if value > 0 else "no lower limit"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(share: float) -> str:
    """A probability, never rounded to certainty."""
    if share < 0.005:
        return "under 1%"
    return "over 99%" if share >= 0.995 else f"{share:.0%}"


def plain(text: object, keep: str = "") -> str:
    """Text with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(
        char.encode("unicode_escape").decode() if unicodedata.category(char)[0] == "C" and char not in keep else char
        for char in str(text)
    )


def per_unit(unit: str | None) -> str:
    return f"per {(unit or 'time unit').removesuffix('s')}"


def shown_name(name: str) -> str:
    """A model's name without the clock of recorded effort, which a note beside it explains."""
    return name.removesuffix("@observed")


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
