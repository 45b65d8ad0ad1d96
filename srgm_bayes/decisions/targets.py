"""What must be true of the software at release."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.arrays import GOLDEN, Floats
from srgm_bayes.data.failures import FailureData, span_of
from srgm_bayes.data.times import field_span
from srgm_bayes.decisions.shipped import ShippedCurves
from srgm_bayes.models.curves import Curves, chance_at_most
from srgm_bayes.text import exact_percent, per_unit, shortened


@dataclass(frozen=True)
class Target:
    """`kind` is "min_reliability" (over `mission`), "max_intensity", "max_remaining" (expected faults), "max_faults"
    (the faults that are really there), "max_open" (open bugs) or "max_escapes" (users' reports over `mission`). Two
    more limit the intensity: "min_mtbf", and "min_availability" with its `restore_time`. With `group`, it concerns
    that group alone.
    """

    kind: str
    value: float
    mission: float | None = None
    group: str | None = None
    restore_time: float | None = None

    @property
    def most_intensity(self) -> float | None:
        """The constant failure rate that would just meet it; None for a target on faults."""
        if self.kind == "min_reliability" and self.mission:
            return -math.log(self.value) / self.mission
        if self.kind == "max_escapes" and self.mission:
            return (self.value + 0.1) / self.mission
        if self.kind == "min_availability" and self.restore_time:
            return (1 / self.value - 1) / self.restore_time
        return 1 / self.value if self.kind == "min_mtbf" else self.value if self.kind == "max_intensity" else None

    @property
    def limits_intensity(self) -> bool:
        return self.kind in ("max_intensity", "min_mtbf", "min_availability")

    @property
    def is_after_release(self) -> bool:
        return self.kind in ("min_reliability", "max_escapes")

    @property
    def counts_faults(self) -> bool:
        return self.kind in ("max_remaining", "max_faults")

    def met(self, t: Floats, curves: Curves, confidence: float) -> NDArray[np.bool_]:
        if self.kind == "max_open":
            return np.asarray(cast(ShippedCurves, curves).open(t, self.group) <= self.value)
        curves = curves if self.group is None else curves.part(self.group)
        if self.kind == "min_reliability":
            return curves.reliability(t, self.mission) >= self.value
        if self.kind in ("max_faults", "max_escapes"):
            # Each draw has its own uniform variate, spread evenly. A lone draw takes the confidence as its quantile.
            uniform = (0.5 + GOLDEN * np.arange(curves.size)[:, None]) % 1 if curves.size > 1 else confidence
            if self.kind == "max_faults":
                return curves.chance_left_at_most(self.value, t) >= uniform
            means = curves.increment(t, t + cast(float, self.mission))
            return chance_at_most(self.value, means, curves.field_dispersion) >= uniform
        if self.limits_intensity:
            return curves.intensity(t) <= cast(float, self.most_intensity)
        return curves.remaining(t) + (0.0 if (unfixed := curves.unfixed(t)) is None else unfixed) <= self.value

    def describe(self, data: FailureData | None) -> str:
        where = "" if self.group is None else f" in '{shortened(self.group)}'"
        plural = "" if self.value == 1 else "s"
        if self.kind == "max_escapes":
            length = field_span(self.mission, data) if isinstance(self.mission, float) else self.mission or "13 weeks"
            return f"at most {self.value:g} report{plural}{where} in the first {length} after shipping"
        if self.mission is not None:
            return f"reliability of at least {self.value:.15g} over {_length(self.mission, data)}{where}"
        if self.kind == "max_intensity":
            return f"at most {self.value:g} failure{plural} {per_unit(data.unit if data else None)}{where}"
        if self.kind == "min_mtbf":
            return f"a mean time between failures of at least {_length(self.value, data)}{where}"
        if self.kind == "min_availability":
            restoring = _length(cast(float, self.restore_time), data)
            return f"availability of at least {exact_percent(self.value)}{where}, with {restoring} to restore"
        if self.kind == "max_open":
            return f"at most {self.value:g} open bug{plural}{where}" if self.value else f"no open bug{where}"
        if self.kind == "max_faults":
            return f"at most {self.value:g} fault{plural} left{where}" if self.value else f"no fault left{where}"
        return f"at most {self.value:g} fault{plural} expected to remain{where}"


def _length(length: float | str, data: FailureData | None) -> str:
    """A duration is still text where it has met no data."""
    return length if isinstance(length, str) else span_of(length, data)
