"""The learned priors of the default model. `benchmarks/learn.py` writes each to a file in `priors/`, with its credit.

A released file never changes, since saved results name the prior that they used. Learning again adds a file.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.default.parameters import NAMES, indicator, names_of
from srgm_bayes.default.wave import SecondWave
from srgm_bayes.errors import unknown
from srgm_bayes.multilevel.hierarchy import Hierarchy, Variation

PRIORS = Path(__file__).with_name("priors")
CURRENT_PRIOR = "2026.12.25"
# Named models borrow only the spread between releases, and their results were checked with this prior's.
PRIOR_OF_NAMED_MODELS = "2026.12"
# The log of the failures expected in the window over those seen. Near the count it slopes as Jeffreys' prior does.
IN_WINDOW = (3.0, 2.5)
# One draw in ten may have a median, a start and a latent spread far from any that the prior was learned on.
UNUSUAL_SHARE, UNUSUAL_WIDENING = 0.1, 2.2
FEWEST_LEARNED_ON = 10
ASPECT_OF = ("pace", "shape", "shape", "shape", "shape", "burstiness", "burstiness", "burstiness", "size")


def activity(failures: int) -> float:
    """From about -0.7 for a quiet log to 1 for a busy one. Busy logs have tended to go on for longer."""
    return math.tanh(math.log((max(failures, FEWEST_LEARNED_ON) + 1) / 40) / 1.5)


def unusual(dimensions: int) -> Floats:
    """By how much an unusual draw's standard deviations are wider."""
    return np.where(np.isin(names_of(dimensions), ("pace", "start", "swing")), UNUSUAL_WIDENING, 1.0)


class ComponentPrior(TypedDict):
    log_weight: float
    log_weight_slope: float
    mean: list[float]
    slope: list[float]
    deviation: list[float]
    second_wave: NotRequired[dict[str, float]]


class HistoryPrior(TypedDict):
    centre: list[float]
    between: list[float]
    within: list[float]
    size_per_pace: float
    wander: float


@dataclass(frozen=True, eq=False)
class LearnedPrior:
    """A component's log weight and means are each a value plus a slope times `activity`."""

    components: Mapping[str, ComponentPrior]
    history: HistoryPrior

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> LearnedPrior:
        return cls(document["members"], document["history"])

    def weights(self, failures: int) -> dict[str, float]:
        odds = [m["log_weight"] + m["log_weight_slope"] * activity(failures) for m in self.components.values()]
        return dict(zip(self.components, map(float, special.softmax(odds)), strict=True))

    def prior(self, name: str, failures: int) -> Normals:
        """Its last coordinate is that of `IN_WINDOW`."""
        component = self.components[name]
        mean = np.append(component["mean"] + activity(failures) * np.array(component["slope"]), IN_WINDOW[0])
        sd = np.append(component["deviation"], IN_WINDOW[1])
        usual = Normals.independent(mean, sd)
        return usual.mixed_with(Normals.independent(mean, sd * unusual(len(mean))), UNUSUAL_SHARE)

    def wave(self, name: str) -> SecondWave | None:
        return SecondWave(**wave) if (wave := self.components[name].get("second_wave")) else None

    def hierarchy(self, failures: int) -> Hierarchy:
        """The median detection time is placed by this release's window and the size by its count, both loosely."""
        centre, factor = np.array(self.history["centre"]), np.diag(self.history["within"])
        size, median = indicator("size"), indicator("pace")
        centre[size] += math.log(failures + 1)
        factor[size, median] = self.history["size_per_pace"] * factor[median, median]
        return Hierarchy(
            centre, np.array(self.history["between"]), factor @ factor.T, self.history["wander"], ASPECT_OF
        )

    @property
    def variation(self) -> Variation:
        """What the hierarchy for any other model borrows."""
        within = dict(zip(NAMES, self.history["within"], strict=True))
        return Variation(within["size"], within["pace"], within["dispersion"], self.history["wander"])


@cache
def shipped(name: str = CURRENT_PRIOR) -> LearnedPrior:
    if name not in (known := sorted(path.stem for path in PRIORS.glob("*.json"))):
        raise unknown("learned prior", name, known)
    return LearnedPrior.of(json.loads((PRIORS / f"{name}.json").read_text(encoding="utf-8")))
