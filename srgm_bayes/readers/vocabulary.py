"""The words of trackers in each language, from `languages.toml`."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

HEADER_KEYS = ("created", "changed", "resolved", "type", "resolution", "status", "labels", "severity")


@cache
def languages() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files(__package__).joinpath("languages.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4096)
def words_in(text: str) -> tuple[str, ...]:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return tuple(re.findall(r"[^\W_]+", "".join(char for char in letters if not unicodedata.combining(char))))


def folded(text: str) -> str:
    return "".join(words_in(text[:200]))


@cache
def terms(*keys: str) -> frozenset[str]:
    """Every language's entries under these keys, folded."""
    entries = (language.get(key, "") for language in languages().values() for key in keys)
    return frozenset(folded(term) for entry in entries for term in entry.split(",")) - {""}


def means(text: str, *keys: str) -> bool:
    return folded(text) in terms(*keys)


def is_known(text: str) -> bool:
    """Whether a cell is a header, a type or an outcome in any of the languages."""
    return means(text, *HEADER_KEYS, "bug", "other_work", "no_failure", "as_designed", "grades")


def is_bug_type(text: str) -> bool:
    return not terms("bug").isdisjoint(words_in(text[:200])) and not means(text, "no_failure")


def is_bug_label(text: str) -> bool:
    """Such as "bug", "type: bug" or "C-bug". Labels are freer than types: "not-a-bug" and "bug bash" are none."""
    words = words_in(text[:200])
    return is_bug_type(text) and terms("negation").isdisjoint(words) and not means(text, "no_bug_label")
