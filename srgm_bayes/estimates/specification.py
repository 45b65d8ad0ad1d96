"""Frozen values that are their constructor's arguments, so that they can be printed, compared and saved."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, is_dataclass

import numpy as np

from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.registry import definition


@dataclass(frozen=True, eq=False, repr=False)
class Specification:
    def _set(self, name: str, value: object) -> None:
        """For `__post_init__`, which puts each argument in one form."""
        object.__setattr__(self, name, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is type(self) and _key(self) == _key(other))

    def __hash__(self) -> int:
        return hash(_key(self))

    def __repr__(self) -> str:
        given = [item for item in fields(self) if _key(getattr(self, item.name)) != _key(item.default)]
        given.sort(key=lambda item: bool(item.kw_only))
        words = [f"{item.name}=" * bool(item.kw_only) + _shown(getattr(self, item.name)) for item in given]
        return f"{type(self).__name__}({', '.join(words)})"


def _key(value: object) -> Hashable:
    if isinstance(value, Model):
        return _key(definition(value))
    if is_dataclass(value):
        return type(value).__name__, _key([getattr(value, item.name) for item in fields(value) if item.compare])
    if isinstance(value, Mapping):
        return frozenset((name, _key(item)) for name, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(map(_key, value.ravel().tolist() if isinstance(value, np.ndarray) else value))
    return value


def _shown(value: object) -> str:
    if isinstance(value, Model):
        return repr(value.name)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name!r}: {_shown(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, Clock):
        return f"<{value.name} effort>"
    return f"<{value}>" if is_dataclass(value) and not isinstance(value, Specification) else repr(value)
