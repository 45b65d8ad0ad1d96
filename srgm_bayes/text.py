"""Numbers and users' text, as they appear in sentences and tables."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

_MARKUP = re.compile(r"[\\`*\[\]<>|#~&${}]|(?<![^\W_])_|_(?![^\W_])")
_REFERENCE = re.compile(r'@|[#!~&%$^](?=[\w"])|:(?=[\w/+-])|\w\.(?=[^\W\d]{2})|\bwww(?=\.)|\bgh(?=-\d)', re.IGNORECASE)


def number(value: float | None, digits: int = 3) -> str:
    """A number at reading precision. Infinity is 'no limit' and a missing value is a dash."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "no limit" if value > 0 else "no lower limit"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    text = f"{value:.{digits}g}"
    # Just under one is often a probability, which must not read as certainty.
    return f"{value:.{min(2 - math.floor(math.log10(1 - value)), 16)}g}" if text == "1" and value < 1 - 1e-9 else text


def percent(share: float) -> str:
    """A probability, never rounded to certainty."""
    if share <= 0.005:
        return "under 1%"
    return "over 99%" if share >= 0.995 else f"{share:.0%}"


def exact_percent(share: float) -> str:
    """A probability that the user gave, with all its digits."""
    return f"{Decimal(repr(share)).scaleb(2):f}%"


def nines(share: float) -> str:
    """A reliability. Near certainty it has as many nines as are true, up to nine, and is rounded down."""
    if share < 0.995:
        return percent(share)
    places = min(math.ceil(-math.log10(max(1 - share, 1e-12)) - 1e-6), 9)
    shown = min(math.floor(share * 10**places + 1e-6), 10**places - 1)
    return f"{'over ' if share > 1 - 1e-9 else ''}{shown / 10 ** (places - 2):.{places - 2}f}%"


def uptime(share: float) -> str:
    """An availability, with two digits of the time that is lost, and rounded down."""
    places = min(max(1 - math.floor(math.log10(max(1 - share, 1e-12))), 2), 9)
    return f"{min(math.floor(share * 10**places + 1e-6), 10**places - 1) / 10**places:.{places - 2}%}"


def percent_beside(share: float, bar: float) -> str:
    """A probability, with enough digits to show on which side of `bar` it lies."""
    if (share >= bar) == (round(share, 2) >= bar) and not (share >= 0.995 and bar > 0.99):
        return percent(share)
    if share == 1:
        return "over 99.9%"
    places = next((n for n in range(3, 9) if (share >= bar) == (round(share, n) >= bar) and round(share, n) < 1), 9)
    return f"{share:.{places - 2}%}"


def plain(text: object, keep: str = "") -> str:
    """Text with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(
        char.encode("unicode_escape").decode() if unicodedata.category(char)[0] == "C" and char not in keep else char
        for char in str(text)
    )


def inert_markdown(text: str) -> str:
    """Text that Markdown shows as it is.

    Forges make links, mentions and emoji from the text after unescaping it, so a zero-width space breaks those up.
    """
    escaped = _MARKUP.sub(r"\\\g<0>", _REFERENCE.sub("\\g<0>\u200b", plain(text).strip()))
    return re.sub(r"^(\d+(?=[.)](?:\s|$))|(?=[-+=/]))", r"\1\\", escaped)


def shortened(name: str, most: int = 40) -> str:
    """With the middle cut out, since long names tend to differ at their ends."""
    return name if len(name) <= most else f"{name[: most // 2 - 2]}...{name[-(most - most // 2 - 1) :]}"


def per_unit(unit: str | None) -> str:
    return f"per {(unit or 'time unit').removesuffix('s')}"


def shown_name(name: str) -> str:
    """A model's name without the clock of recorded effort, which a note beside it explains."""
    return name.removesuffix("@observed")


def listed(items: Iterable[str], joiner: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {joiner} {last}" if others else last


def counted(count: float, noun: str, digits: int = 3) -> str:
    shown = number(count, digits) if isinstance(count, float) else f"{count:,}"
    return f"{shown} {noun}{'' if shown == '1' else 's'}"


def spread(lower: float | None, median: float | None, upper: float | None) -> str:
    return f"{number(median)} ({number(lower)} to {number(upper)})"


def spread_in(row: Mapping[str, Any], prefix: str) -> str:
    """From the entries PREFIX_lower, PREFIX_median and PREFIX_upper."""
    return spread(*(row[f"{prefix}_{key}"] for key in ("lower", "median", "upper")))


def some_names(names: Sequence[str], most: int = 8) -> list[str]:
    """The first few in quotes, and how many more there are."""
    return [*(f"'{name[:60]}'" for name in names[:most]), *[f"{len(names) - most} more"] * (len(names) > most)]
