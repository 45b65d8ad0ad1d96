"""What one cell holds."""

import re
import unicodedata

import pandas as pd

# Full-width characters, the minus sign, and characters that have no width at all.
_LOOKALIKES = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212", "-", "\u200b\u200e\u200f\ufeff"
)
_VALUE = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,'\u2019:/TZ+-]*([eE][-+]?\d+)?|\d{1,2}[-/ ]\w{3}[-/ ]\d{2,4}.*")
_TOTAL = re.compile(r"\W{0,20}((grand|sub|overall)\W?)?(totals?|sum|summe|gesamt|average|mean)\b", re.IGNORECASE)
_ERROR = re.compile(r"#([^\W\d_]|[¡¿])[\w/ ]{1,14}[!?]|#N/[AVD]|#NV|#Н/Д|#GETTING_DATA|#{3,}|Err:\d{3}")
UNCALCULATED = "#UNCALCULATED!"
_MISSING = re.compile(r"[#(\[<]?(nan?|n/a|null|none|missing|empty|unknown)[)\]>]?", re.IGNORECASE)


def cell_text(value: object) -> str:
    if value is None or value is pd.NaT or value is pd.NA or (isinstance(value, float) and value != value):
        return ""
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)).strip()


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a date rather than a name."""
    return bool(_VALUE.fullmatch(cell[:60]))


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a missing value, and so is neither a header nor a unit."""
    return bool(_MISSING.fullmatch(cell)) or is_error(cell)


def is_error(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error, such as #REF!, in any language."""
    return bool(_ERROR.fullmatch(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.match(cell))
