"""What must be true of the software at release."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.data.failures import FailureData, Floats
from srgm_bayes.errors import DataError, positive, probability
from srgm_bayes.estimates.curves import Curves
from srgm_bayes.text import number, per_unit


@dataclass(frozen=True)
class Target:
    """`kind` is "min_reliability" (over `mission`), "max_intensity" or "max_remaining" (expected faults)."""

    kind: str
    value: float
    mission: float | None = None

    def met(self, t: Floats, curves: Curves) -> NDArray[np.bool_]:
        if self.kind == "min_reliability":
            return curves.reliability(t, self.mission) >= self.value
        return (curves.intensity(t) if self.kind == "max_intensity" else curves.remaining(t)) <= self.value

    def describe(self, data: FailureData | None) -> str:
        if self.mission is not None:
            length = data.span(self.mission) if data else f"{number(self.mission)} time units"
            return f"reliability of at least {self.value:g} over {length}"
        if self.kind == "max_intensity":
            return f"at most {self.value:g} failures {per_unit(data.unit if data else None)}"
        return f"at most {self.value:g} faults expected to remain"


def make_targets(
    min_reliability: float | None, mission: float | None, max_intensity: float | None, max_remaining: float | None
) -> tuple[Target, ...]:
    limits = {"max_intensity": max_intensity, "max_remaining": max_remaining}
    targets = [Target(kind, positive(kind, value)) for kind, value in limits.items() if value is not None]
    if mission is not None:
        mission = positive("mission", mission)
    if min_reliability is not None:
        least = probability("min_reliability", min_reliability)
        if mission is None:
            raise DataError("min_reliability needs mission, the length of time to run without a failure.")
        targets.insert(0, Target("min_reliability", least, mission))
    return tuple(targets)
