"""A document as strict JSON."""

import json
import math
from collections.abc import Mapping


def as_json(document: Mapping[str, object]) -> str:
    return json.dumps(_strict(document), indent=2, allow_nan=False)


def _strict(value: object) -> object:
    """JSON has no infinity, so a quantity with no limit is null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
