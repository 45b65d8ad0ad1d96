"""Month names in any language, from Babel."""

from collections.abc import Collection, Mapping
from functools import cache, lru_cache

from srgm_bayes.errors import DataError
from srgm_bayes.readers.options import option
from srgm_bayes.readers.vocabulary import folded, languages
from srgm_bayes.text import listed

# Spelled out, so that an English file does not wait for Babel.
ENGLISH = "january february march april may june july august september october november december"
Names = dict[str, int]


def _with_short_forms(names: Names) -> Names:
    """Trackers cut names shorter than Babel does. Any start of three letters or more will do, if it names one month."""
    starts: dict[str, set[int]] = {}
    for name, month in names.items():
        for length in range(3, len(name)):
            starts.setdefault(name[:length], set()).add(month)
    return {start: min(months) for start, months in starts.items() if len(months) == 1} | names


@cache
def _names_in(language: str) -> Names:
    if language == "en":
        return _with_short_forms({name: month for month, name in enumerate(ENGLISH.split(), 1)})
    from babel.localedata import load

    names = {folded(name): month for name, month in languages().get(language, {}).get("months", {}).items()}
    # `Locale` resolves an alias by writing into data that all locales share, so one language would leak into the rest.
    for widths in map(load(language)["months"].get, ("format", "stand-alone")):
        for width in ("wide", "abbreviated"):
            own = widths[width][1] if isinstance(widths[width], tuple) else widths[width]
            names |= {folded(name): month for month, name in own.items()} if isinstance(own, Mapping) else {}
    return _with_short_forms(names)


@lru_cache(maxsize=1024)
def month_of(name: str) -> int:
    """The month in the first of the trackers' languages that has the name, or else zero."""
    return next((month for language in languages() if (month := _names_in(language).get(folded(name)))), 0)


def months_of(names: Collection[str], language: str | None = None) -> Names:
    """The months in one column. Those of a further language count only if every language that has them all agrees."""
    usual = {name: month_of(name) for name in names}
    if language is None and (all(usual.values()) or len(names) > 60):
        return usual
    from babel import Locale
    from babel.localedata import locale_identifiers

    codes = sorted(code for code in locale_identifiers() if "_" not in code)
    if language is not None and language not in codes:
        raise DataError(f"language takes a code such as cs, hr or fi, and there is no {language!r}.", "language")
    readings = {
        code: [_names_in(code).get(folded(name), 0) for name in usual] for code in ([language] if language else codes)
    }
    complete = {tuple(reading): code for code, reading in reversed(readings.items()) if all(reading)}
    if len(complete) > 1:
        choices = [f"{option('language', code)} for {Locale(code).english_name}" for code in sorted(complete.values())]
        raise DataError(
            f"Which language are the months in? {listed(map(repr, sorted(usual)))} are other months in each of these. "
            f"Give {listed(choices[:6], 'or')}."
        )
    return (
        dict(zip(usual, next(iter(complete)), strict=True))
        if complete
        else dict.fromkeys(usual, 0)
        if language
        else usual
    )
