"""Results as JSON plus arrays. Only the classes listed here can be built from a file, and only from plain data."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior, PymcPrior
from srgm_bayes.classical.bootstrap import Bootstrap
from srgm_bayes.classical.fits import Fit
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.failures import FailureCounts, FailureTimes, Source
from srgm_bayes.data.trend import Trend
from srgm_bayes.decisions.costs import LifeCycle, OwnCost, Risk, Warranty
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.decisions.targets import Target
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.curves import ClockedCurves, MixedCurves, ParametricCurves, PathCurves
from srgm_bayes.estimates.point import PointEstimate
from srgm_bayes.evaluation.checks import Check
from srgm_bayes.evaluation.compare import Comparison
from srgm_bayes.forecasting.drift import Drift
from srgm_bayes.forecasting.ensemble import Ensemble
from srgm_bayes.models import registry
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import ObservedEffort
from srgm_bayes.models.effort import EffortCurve
from srgm_bayes.models.registry import with_effort

# These class names and their field names are the file format. Renaming one needs a new version and a migration.
CLASSES: dict[str, Any] = {
    cls.__name__: cls
    for cls in (
        Analysis, Bootstrap, Calendar, Check, ClockedCurves, Comparison, Drift, EffortCurve, Ensemble, FailureCounts,
        FailureTimes, Fit, LifeCycle, MixedCurves, ObservedEffort, OwnCost, ParametricCurves, PathCurves, Plan,
        PointEstimate, Posterior, Prior, PymcPrior, Risk, Source, Target, Trend, Warranty,
    )
}  # fmt: skip
DERIVED = {"FailureTimes": ("n", "effort"), "FailureCounts": ("n", "end")}


class OwnModelError(DataError):
    """The file is sound, but needs a model that only the user has."""


class Encoder:
    """`objects` lists each object after those it refers to, so one that is shared is stored once."""

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self.arrays: list[np.ndarray] = []
        self._seen: dict[int, dict[str, int]] = {}

    def encode(self, value: Any) -> Any:
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, tuple | list):
            return [self.encode(item) for item in value]
        if isinstance(value, Mapping):
            return {"dict": {key: self.encode(item) for key, item in value.items()}}
        if id(value) not in self._seen:
            self._seen[id(value)] = self._stored(value)
        return self._seen[id(value)]

    def _stored(self, value: Any) -> dict[str, int]:
        if isinstance(value, np.ndarray):
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        name = "Model" if isinstance(value, Model) else type(value).__name__
        if isinstance(value, Model):
            base = value.name.rsplit("@", 1)[0] if value.clock else value.name
            built_in = base in registry.names() and type(value) is type(registry.get(base))
            fields = {"name": base, "clock": value.clock, "fingerprint": None if built_in else _fingerprint(value)}
        elif CLASSES.get(name) is type(value):
            kept = [
                f.name
                for f in dataclasses.fields(value)
                if f.metadata.get("saved", True) and f.name not in DERIVED.get(name, ())
            ]
            fields = {field: getattr(value, field) for field in kept}
        else:
            raise DataError(f"A {name} cannot be saved.")
        encoded = {key: self.encode(item) for key, item in fields.items()}
        self.objects.append({"class": name, "fields": encoded})
        return {"object": len(self.objects) - 1}


def _fingerprint(model: Model) -> list[float]:
    """A few values of the curve and its time dimensions, by which a user's model is known again."""
    p = {
        item.name: item.typical[0] + (item.typical[1] - item.typical[0]) / (i + 3)
        for i, item in enumerate(model.parameters)
    }
    with np.errstate(all="ignore"):
        curve = np.nan_to_num(model.mean(np.array([0.03, 0.3, 1.0, 3.0]), p, NUMPY))
    return [*map(float, curve), *(float(item.time_power) for item in model.parameters)]


def decode(root: Any, objects: Sequence[dict[str, Any]], arrays: Sequence[np.ndarray], own: Sequence[Model]) -> Any:
    built: list[Any] = []

    def value(encoded: Any) -> Any:
        if isinstance(encoded, list):
            return tuple(map(value, encoded))
        if not isinstance(encoded, dict):
            return encoded
        ((tag, content),) = encoded.items()
        return (
            {key: value(item) for key, item in content.items()}
            if tag == "dict"
            else {"array": arrays, "object": built}[tag][content]
        )

    for item in objects:
        fields = {key: value(encoded) for key, encoded in item["fields"].items()}
        built.append(_model(own, **fields) if item["class"] == "Model" else CLASSES[item["class"]](**fields))
    return value(root)


def _model(own: Sequence[Model], name: str, clock: Any, fingerprint: Sequence[float] | None) -> Model:
    model = registry.get(name) if fingerprint is None else next((item for item in own if item.name == name), None)
    if model is None:
        raise OwnModelError(
            f"The file uses your own model {name!r}, and holds no code. Supply it: load(path, models=[model])."
        )
    if fingerprint is not None:
        found = _fingerprint(model)
        if len(found) != len(fingerprint) or not np.allclose(found, fingerprint, rtol=1e-7):
            raise OwnModelError(
                f"The model {name!r} that you supplied is not the curve that was saved. Supply the original."
            )
    return with_effort(model, clock) if clock else model
