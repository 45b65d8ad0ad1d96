"""What the user can say about a file, and the limits on its size."""

import datetime as dt
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from srgm_bayes.data.schedule import Idle, WorkingDays
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.readers.headers import ROLES

MOST_BYTES = 256 * 2**20
MOST_ROWS = 5_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 30_000_000
MOST_EMPTY_CELLS = 5_000_000
MOST_BINS = 50_000

KINDS = {
    "times": "failure_time",
    "gaps": "gap",
    "counts": "failures",
    "cumulative": "cumulative_failures",
    "tracker": "created",
}
# A number on the data's own clock, a date, or either as text.
Moment = float | str | dt.date | None
Kind = Literal["times", "gaps", "counts", "cumulative", "tracker"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Names = str | int | Sequence[str | int]
BINS = ("day", "working_day", "week", "month")


def option(name: str, value: str | int = "") -> str:
    """How to give an option, in both Python and the command."""
    flag = "--" + name.replace("_", "-")
    if value == "True":
        return f"{name}=True ({flag})"
    return f"{name}={value!r} ({flag} {value})" if value else f"{name} ({flag})"


def pair_option(name: str, key: str, *values: str) -> str:
    """The same for the options that take NAME=VALUE. `name` is the one in Python."""
    flag = {"columns": "column", "filters": "filter"}.get(name, name)
    shown = values[0] if values[0] in ("NAME", "VALUE") else repr(values[0] if len(values) == 1 else list(values))
    flags = " ".join(f"--{flag} {_quoted(f'{key}={value}')}" for value in values)
    return f"{name}={{{key!r}: {shown}}} ({flags})"


def _quoted(text: str) -> str:
    """For a shell. An apostrophe reads better inside double quotes, where those are safe."""
    return f'"{text}"' if "'" in text and not re.search(r'["$`\\!]', text) else shlex.quote(text)


_MENTION = re.compile(
    r"""\b(?P<option>[a-z_]+)(?:=\{(?P<quote>['"])(?P<key>.*?)(?P=quote): .*?\}|='?(?P<value>[^\s']*)'?)?"""
    r""" \(--[a-z-]+(?: (?:'[^']*'|"[^"]*"|[^\s()'"])+)*\)"""
)


def reworded(message: str, words: Callable[[str, str, str], str]) -> str:
    """The message with each option in it as `words(option, key, value)` gives it, unless that is empty."""
    return _MENTION.sub(
        lambda found: words(found["option"], found["key"] or "", found["value"] or "") or found[0], message
    )


def as_flags(message: str) -> str:
    """The message with each option as the command alone takes it."""
    return _MENTION.sub(lambda found: found[0][found[0].rindex(" (--") + 2 : -1], message)


def too_large(name: str) -> DataError:
    return DataError(
        f"{name} is too large: the limit is {MOST_BYTES >> 20} MB. Export fewer columns, or counts per day."
    )


@dataclass(frozen=True)
class Options:
    sheet: str | int | None = None
    end: Moment = None
    start: Moment = None
    kind: str | None = None
    columns: Mapping[str, Names] = field(default_factory=dict)
    date_order: str | None = None
    bin: str | None = None
    filters: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    keep_all: bool = False
    unit: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    exclude: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    table: int | None = None
    language: str | None = None
    working_days: WorkingDays = None
    holidays: str | None = None
    idle: Idle = None
    keep_imports: bool = False
    closed: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        if not all(isinstance(given, Mapping) for given in (self.columns, self.filters, self.exclude)):
            raise DataError(
                "columns, filters and exclude must be dicts, such as {'failures': 'Bugs'} and {'Component': 'UI'}."
            )
        if isinstance(self.bin, str):
            self.__dict__["bin"] = self.bin.strip().lower().replace("-", "_").replace(" ", "_")
        choices = {"kind": KINDS, "date_order": get_args(DateOrder), "bin": BINS, "decimal": (".", ",")}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) is not None and value not in allowed:
                raise unknown(name.replace("_", " "), value, allowed)
        if self.table is not None and (type(self.table) is not int or self.table < 1):
            raise DataError(f"table counts from 1, and cannot be {self.table!r}.")
        for role in self.columns:
            if role not in ROLES:
                raise unknown("column role", role, ROLES)
        if self.separator is not None and (
            len(self.separator) != 1 or not self.separator.isascii() or self.separator in '"\r\n'
        ):
            raise DataError(f"separator must be one plain character, not {self.separator!r}.")

    def named_columns(self) -> list[tuple[str, str | int]]:
        return [(role, name) for role, given in self.columns.items() for name in each_of(given)]


def each_of(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | set) else [given]
