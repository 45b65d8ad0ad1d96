"""How a value that is more than a word or a number is written on the command line."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from srgm_bayes.errors import DataError


class Syntax(NamedTuple):
    """`parse` takes the flag and what each use of it was given. `words` is its inverse."""

    parse: Callable[[str, list[str]], object]
    words: Callable[[Any], list[str]]


def pairs(flag: str, given: Sequence[str]) -> list[tuple[str, str]]:
    if bad := [text for text in given if "=" not in text]:
        raise DataError(f"{flag} takes NAME=VALUE, not {bad[0]!r}.")
    return [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in given)]


def numbers(flag: str, given: Sequence[str]) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name, text in pairs(flag, given):
        if name in found:
            raise DataError(f"{flag} names {name!r} twice. Give it once.")
        try:
            found[name] = [float(value) for value in text.split(",")]
        except ValueError:
            raise DataError(f"{flag} needs numbers for {name!r}, not {text!r}.") from None
    return found


def single_numbers(flag: str, given: Sequence[str]) -> dict[str, float]:
    found = numbers(flag, given)
    if several := [name for name, values in found.items() if len(values) > 1]:
        raise DataError(f"{flag} takes one number for {several[0]!r}, with a point for decimals.")
    return {name: value for name, (value,) in found.items()}


def _values_by_name(flag: str, given: list[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for name, value in pairs(flag, given):
        values.setdefault(name, []).append(value)
    return values


def _range(flag: str, given: list[str]) -> list[float]:
    try:
        low, high = map(float, given[-1].split(","))
    except ValueError:
        raise DataError(f"{flag} takes two numbers: the ends of a range that you are 90% sure of.") from None
    return [low, high]


def number_if_one(given: object) -> object:
    try:
        return float(given) if isinstance(given, str) else given
    except ValueError:
        return given


def _one_or_range(flag: str, given: list[str]) -> object:
    ends = [number_if_one(end.strip()) for end in re.split(r",|\.\.| to ", given[-1])]
    if len(ends) > 2 or any(re.fullmatch(r"\s*0\d+\s*", end) for end in given[-1].split(",")[1:]):
        raise DataError(f"{flag} takes one value, or two with a comma between them. Write 1,000 as 1000.")
    return ends if len(ends) == 2 else ends[0]


def _groups(flag: str, given: list[str]) -> dict[str, dict[str, float]]:
    groups: dict[str, dict[str, float]] = {}
    for text in given:
        # The name may itself hold a colon.
        name, _, settings = text.rpartition(":")
        try:
            asked = [(key.replace("-", "_"), as_number(value)) for key, value in pairs(flag, settings.split(","))]
        except ValueError:
            name = ""
        if not name:
            raise DataError(f"{flag} takes NAME:KEY=NUMBER, as in Critical:max-faults=1, not {text!r}.")
        for key, value in asked:
            if groups.setdefault(name.strip(), {}).setdefault(key, value) != value:
                raise DataError(f"{flag} gives two values for {key} of {name!r}. Give one.")
    return groups


def as_number(text: str) -> float:
    """A whole number where it is one, since a count must be."""
    return int(value) if (value := float(text)).is_integer() and abs(value) < 1e15 else value


def _joined(values: object) -> str:
    return ",".join(
        f"{value:.15g}" if isinstance(value, float) else str(value)
        for value in (values if isinstance(values, list | tuple) else [values])
    )


FILES = Syntax(lambda _, given: given, list)
NAMES = Syntax(
    lambda _, given: [name.strip() for text in given for name in text.split(",") if name.strip()],
    lambda names: [_joined(names)],
)
COLUMNS = Syntax(
    lambda flag, given: {role.replace("-", "_"): header for role, header in pairs(flag, given)},
    lambda columns: [f"{role}={header}" for role, header in columns.items()],
)
DATES = Syntax(lambda flag, given: dict(pairs(flag, given)), COLUMNS.words)
ROWS = Syntax(_values_by_name, lambda rows: [f"{name}={value}" for name, each in rows.items() for value in each])
SERIES = Syntax(numbers, lambda series: [f"{name}={_joined(values)}" for name, values in series.items()])
RANGE = Syntax(_range, lambda ends: [_joined(ends)])
ONE_OR_RANGE = Syntax(_one_or_range, lambda ends: [_joined(ends)])
GROUPS = Syntax(
    _groups,
    lambda groups: [f"{name}:{key}={value!r}" for name, asked in groups.items() for key, value in asked.items()],
)
