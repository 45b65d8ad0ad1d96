"""What must be true of the software at release."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.data.failures import FailureData, Floats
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
            return f"reliability of at least {self.value:.15g} over {length}"
        plural = "" if self.value == 1 else "s"
        if self.kind == "max_intensity":
            return f"at most {self.value:g} failure{plural} {per_unit(data.unit if data else None)}"
        return f"at most {self.value:g} fault{plural} expected to remain"
