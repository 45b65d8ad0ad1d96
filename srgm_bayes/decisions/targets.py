"""What must be true of the software at release."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.models.curves import Curves
from srgm_bayes.text import number, per_unit, shortened

GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Target:
    """`kind` is "min_reliability" (over `mission`), "max_intensity", "max_remaining" (expected faults) or "max_faults"
    (the faults that are really there). With `group`, it concerns that part of the release alone.
    """

    kind: str
    value: float
    mission: float | None = None
    group: str | None = None

    @property
    def most_intensity(self) -> float | None:
        """The constant failure rate that would just meet it; None for a target on faults."""
        if self.kind == "min_reliability" and self.mission:
            return -math.log(self.value) / self.mission
        return self.value if self.kind == "max_intensity" else None

    def met(self, t: Floats, curves: Curves, confidence: float) -> NDArray[np.bool_]:
        curves = curves if self.group is None else curves.part(self.group)
        if self.kind == "min_reliability":
            return curves.reliability(t, self.mission) >= self.value
        if self.kind == "max_faults":
            # Each draw has its own uniform variate, spread evenly. A lone draw takes the confidence as its quantile.
            uniform = (0.5 + GOLDEN * np.arange(curves.size)[:, None]) % 1 if curves.size > 1 else confidence
            return curves.chance_left_at_most(self.value, t) >= uniform
        return (curves.intensity(t) if self.kind == "max_intensity" else curves.remaining(t)) <= self.value

    def describe(self, data: FailureData | None) -> str:
        where = "" if self.group is None else f" in '{shortened(self.group)}'"
        if self.mission is not None:
            length = data.span(self.mission) if data else f"{number(self.mission)} time units"
            return f"reliability of at least {self.value:.15g} over {length}{where}"
        plural = "" if self.value == 1 else "s"
        if self.kind == "max_intensity":
            return f"at most {self.value:g} failure{plural} {per_unit(data.unit if data else None)}{where}"
        if self.kind == "max_faults":
            return f"at most {self.value:g} fault{plural} left{where}" if self.value else f"no fault left{where}"
        return f"at most {self.value:g} fault{plural} expected to remain{where}"
