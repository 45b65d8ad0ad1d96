"""The parameters of the default model. Time is in units of the window."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from srgm_bayes.arrays import Booleans, Floats
from srgm_bayes.default.detection import SHAPE_NAMES, DetectionTimes
from srgm_bayes.models.arrays import Array

# As users know them from `idata`. "swing" is the standard deviation of the latent log intensity.
NAMES = (*SHAPE_NAMES, "swing", "swing_length", "dispersion", "size")
# Beyond these a prior has no mass to speak of, and the arithmetic would overflow.
LIMITS = {
    "pace": (-25, 25),
    "start": (-4, 3),
    "sharpness": (-3, 6),
    "tail": (-3, 8),
    "stragglers": (-16, 4),
    "swing": (-9, 1.6),
    "swing_length": (-8, 8),
    "dispersion": (-12, 30),
    "size": (-math.inf, math.inf),
}


@dataclass(frozen=True, eq=False)
class Parameters:
    """Unconstrained values, one for each draw.

    Attributes:
        shape: The detection-time distribution, with a column for each of `SHAPE_NAMES`; with none for a constant rate.
        log_latent_sd, log_latent_length: The spread of the latent log intensity, and how long it remembers.
        log_size: The factor on the detection-time distribution, which is about the total of faults.
    """

    shape: Array
    log_latent_sd: Array
    log_latent_length: Array
    log_dispersion: Array
    log_size: Array

    @classmethod
    def of(cls, points: Array) -> Self:
        """From a row per draw, as samplers and priors have them."""
        return cls(points[:, :-4], *(points[:, column] for column in range(-4, 0)))

    @classmethod
    def from_user_units(cls, values: Mapping[str, Floats], window: float) -> Self:
        own = {"pace": np.log(values["pace"] / window), "stragglers": special.logit(values["stragglers"])}
        return cls.of(np.column_stack([own[name] if name in own else np.log(values[name]) for name in NAMES]))

    @cached_property
    def points(self) -> Floats:
        rest = (self.log_latent_sd, self.log_latent_length, self.log_dispersion, self.log_size)
        # Each coordinate stays contiguous, since most work is on one at a time.
        return np.vstack([self.shape.T, *rest]).T

    @cached_property
    def detection(self) -> DetectionTimes:
        return DetectionTimes(np.ascontiguousarray(self.shape.T))

    def sized(self, log_size: Floats) -> Self:
        """With another size, and the same distribution of detection times."""
        found = replace(self, log_size=log_size)
        found.__dict__["detection"] = self.detection
        return found

    def in_user_units(self, window: float) -> dict[str, Floats]:
        points = self.points
        raw = dict(zip(names_of(points.shape[1]), points.T, strict=True))
        values = {name: np.exp(column) for name, column in raw.items()}
        if "pace" not in values:
            size = values.pop("size")
            return values | {"rate": size / window}
        return values | {"pace": values["pace"] * window, "stragglers": special.expit(raw["stragglers"])}


def names_of(dimensions: int) -> tuple[str, ...]:
    """A constant rate has the last four alone."""
    return NAMES[-dimensions:]


def indicator(name: str, dimensions: int = len(NAMES)) -> Booleans:
    """Picks one parameter from a point, or from the rows of a covariance."""
    return np.array(names_of(dimensions)) == name


def within_limits(points: Floats) -> Floats:
    low, high = np.array([LIMITS[name] for name in names_of(points.shape[1])]).T
    return np.clip(points, low, high)
