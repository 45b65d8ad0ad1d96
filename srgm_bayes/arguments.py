"""From a function's arguments to the object that checks them."""

import inspect
from collections.abc import Callable, Mapping
from typing import TypeVar

Checked = TypeVar("Checked")


def among(kind: Callable[..., Checked], arguments: Mapping[str, object]) -> Checked:
    """A `kind` from those `arguments` that it has a name for, and that are not None.

    Public functions spell their arguments out, and pass `locals()`. A new option is then named in no list between.
    """
    names = inspect.signature(kind).parameters
    return kind(**{name: value for name in names if (value := arguments.get(name)) is not None})
