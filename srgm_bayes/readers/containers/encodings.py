"""Text in any encoding, as UTF-8."""

import codecs
import re

from srgm_bayes.errors import DataError
from srgm_bayes.readers import vocabulary
from srgm_bayes.readers.options import option

SAMPLE_BYTES = 120_000
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "iso-8859-2", "koi8-r", "cp866", "cp850", "cp852", "mac-roman")
BOMS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
ZERO_BYTES = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}


def as_utf8(raw: bytes, encoding: str | None) -> bytes:
    encoding = (
        encoding or next((name for name, bom in BOMS.items() if raw.startswith(bom)), None) or _wide_encoding(raw)
    )
    try:
        if encoding or not raw.isascii():
            raw = (raw.decode(encoding) if encoding else _decoded(raw)).lstrip("\ufeff").encode()
    except (UnicodeError, LookupError):
        raise DataError(
            f"The file is not valid {encoding} text. Save it as UTF-8, or give {option('encoding')}."
        ) from None
    if b"\0" in raw:
        raise DataError("The file is not text, JSON or an Excel workbook. Export it as CSV.")
    # DOS closed a text with Ctrl-Z.
    return raw.rstrip(b"\x1a \t\r\n") if b"\x1a" in raw[-200:] else raw


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32 without a byte order mark, known by where the zero bytes fall."""
    sample = raw[:4000]
    return ZERO_BYTES.get("".join("0" if sample[i::4].count(0) > len(sample) / 8 else "x" for i in range(4)))


def _decoded(raw: bytes) -> str:
    text = raw.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    # A stray byte in otherwise sound UTF-8 does not make it another encoding.
    if not damaged or len(text) - len(text.encode("ascii", errors="ignore")) > 3 * damaged + 1:
        return text
    if page := _code_page_of_tracker(raw):
        return raw.decode(page, errors="replace")
    from charset_normalizer import from_bytes

    western = raw.decode("cp1252", errors="replace")
    # Detection is a guess on a few accents. It is used only for runs of foreign letters, and must keep the layout.
    if re.search(rb"[\x80-\xff]{3}", raw) and (match := from_bytes(raw[:SAMPLE_BYTES].rsplit(b"\n", 1)[0]).best()):
        text = raw.decode(match.encoding, errors="replace")
        if all(text.count(mark) == western.count(mark) for mark in '0123456789,;.\t\n"'):
            return text
    return western


def _code_page_of_tracker(raw: bytes) -> str | None:
    """The code page in which most cells are trackers' words. A few accents are too little for general detection."""
    cells = {cell for cell in re.split(rb'[,;\t|"\r\n]+', raw[:20_000]) if len(cell) < 60 and not cell.isascii()}
    known = {page: sum(vocabulary.is_known(cell.decode(page, "replace")) for cell in cells) for page in CODE_PAGES}
    best = max(known, key=known.__getitem__)
    return best if known[best] > min(known.values()) else None
