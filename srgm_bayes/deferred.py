"""A part of a result that few callers need, and that is therefore made on first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Deferred(Generic[Value]):
    """A saved file holds the value. `make` must be picklable, since results travel between processes."""

    def __init__(self, make: Callable[[], Value]) -> None:
        self._make = make

    @cached_property
    def value(self) -> Value:
        return self._make()


def resolved(part: Value | Deferred[Value]) -> Value:
    return part.value if isinstance(part, Deferred) else part
