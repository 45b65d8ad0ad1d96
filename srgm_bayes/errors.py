"""Errors, warnings and the argument checks that raise them."""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Number
from typing import SupportsFloat, TypeVar

Kind = TypeVar("Kind")
# Beyond any real multiple, count or rate, and small enough that products of a few do not overflow.
LARGEST_FACTOR = 1e30


class DataError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the remedy.

    It is a `ValueError`.

    Attributes
    ----------
    fields : tuple of str
        The arguments that it concerns, spelled as the message spells them.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> try:
    ...     sb.FailureTimes([3, 1])
    ... except sb.DataError as error:
    ...     print(str(error).split(":")[0])
    The failure times are not sorted
    """

    def __init__(self, message: str = "", *fields: str) -> None:
        super().__init__(message)
        self.fields = fields

    def worded(self, names: Mapping[str, str]) -> str:
        """The message, with its fields called by these `names`, and without their flags."""
        message = str(self)
        for name in (name for name in self.fields if name in names):
            message = re.sub(rf"(?<![\w-]){re.escape(name)}\b(?: \(--[\w-]+\))?", names[name], message, count=1)
        return message


class NoRows(DataError):
    """A file has a header at most."""


class FitWarning(UserWarning):
    """A fit has finished, but its diagnostics are weak or the data contradict a prior.

    The result keeps the same words among its `warnings`.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> issubclass(sb.FitWarning, UserWarning)
    True
    """


def unknown(what: str, name: object, known: Iterable[str]) -> DataError:
    """The error for a name that is not among `known`, with the nearest match."""
    choices = list(known)
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return DataError(f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def _shown(value: object) -> str:
    """NumPy's numbers would show their type."""
    return str(value) if isinstance(value, Number) else repr(value)


def finite(name: str, value: object) -> float:
    try:
        number = math.nan if isinstance(value, bool) or not isinstance(value, SupportsFloat) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise DataError(f"{name} must be a finite number, not {_shown(value)}.", name)
    return number


def nonnegative(name: str, value: object) -> float:
    if (number := finite(name, value)) < 0:
        raise DataError(f"{name} cannot be negative, but it is {number:g}.", name)
    return number


def positive(name: str, value: object) -> float:
    if (number := finite(name, value)) <= 0:
        raise DataError(f"{name} must be positive, but it is {number:g}.", name)
    return number


def moderate(name: str, number: float, most: float = LARGEST_FACTOR) -> float:
    if abs(number) > most:
        raise DataError(f"{name} is {number:g}, beyond the limit of {most:g}. Check it for a slip.", name)
    return number


def factor(name: str, value: object) -> float:
    """A positive number that multiplies others."""
    return moderate(name, positive(name, value))


def probability(name: str, value: object) -> float:
    if not 0 < (number := finite(name, value)) < 1:
        raise DataError(f"{name} is a probability and must lie strictly between 0 and 1, but it is {number:g}.", name)
    return number


def whole(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise DataError(f"{name} must be a whole number of at least {least}, not {_shown(value)}.", name)
    if most is not None and int(value) > most:
        raise DataError(f"{name} is beyond the limit of {most:,}. Ask for fewer.", name)
    return int(value)


def one_of(name: str, value: object, allowed: Collection[object]) -> None:
    if not any(value == choice for choice in allowed):
        raise DataError(str(unknown(name.replace("_", " "), value, map(str, allowed))), name)


def result_of(given: object, kind: type[Kind], maker: str) -> Kind:
    if not isinstance(given, kind):
        raise DataError(f"Expected the result of {maker}, not {type(given).__name__}.")
    return given
