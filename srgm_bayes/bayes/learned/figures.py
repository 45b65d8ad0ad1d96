"""The priors of the learned model. `benchmarks/learn.py` writes their figures, and `figures.json` has their credit."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.hierarchy import Hierarchy
from srgm_bayes.bayes.learned import NAMES, PACE, SIZE
from srgm_bayes.bayes.normals import Normals

SHIPPED = Path(__file__).with_name("figures.json")
# The log of the failures expected in the window over those seen. Near the count it slopes as Jeffreys' prior does.
IN_WINDOW = (3.0, 2.5)
# One draw in ten may have a pace, a start and swings far from any that the figures were learned on.
UNUSUAL_SHARE, UNUSUAL_WIDENING = 0.1, 2.2
FEWEST_LEARNED_ON = 10
ASPECT_OF = ("pace", "shape", "shape", "shape", "shape", "burstiness", "burstiness", "burstiness", "size")


def busyness(failures: int) -> float:
    """From about -0.7 for a quiet log to 1 for a busy one. Busy logs have tended to go on for longer."""
    return math.tanh(math.log((max(failures, FEWEST_LEARNED_ON) + 1) / 40) / 1.5)


def unusual(dimensions: int) -> Floats:
    """By how much an unusual draw's deviations are wider."""
    return np.where(np.isin(NAMES[-dimensions:], ("pace", "start", "swing")), UNUSUAL_WIDENING, 1.0)


@dataclass(frozen=True, eq=False)
class Figures:
    """A member's log weight and means are each a value plus a slope times `busyness`."""

    members: Mapping[str, Mapping[str, Any]]
    history: Mapping[str, Any]

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> Figures:
        return cls(document["members"], document["history"])

    def weights(self, failures: int) -> dict[str, float]:
        odds = [m["log_weight"] + m["log_weight_slope"] * busyness(failures) for m in self.members.values()]
        return dict(zip(self.members, map(float, special.softmax(odds)), strict=True))

    def prior(self, name: str, failures: int) -> Normals:
        """Its last coordinate is that of `IN_WINDOW`."""
        member = self.members[name]
        mean = np.append(member["mean"] + busyness(failures) * np.array(member["slope"]), IN_WINDOW[0])
        deviation = np.append(member["deviation"], IN_WINDOW[1])
        usual = Normals.independent(mean, deviation)
        return usual.mixed_with(Normals.independent(mean, deviation * unusual(len(mean))), UNUSUAL_SHARE)

    def hierarchy(self, failures: int) -> Hierarchy:
        """The pace is placed by this release's window and the size by its count, both loosely."""
        centre, factor = np.array(self.history["centre"]), np.diag(self.history["within"])
        centre[SIZE] += math.log(failures + 1)
        factor[SIZE, PACE] = self.history["size_per_pace"] * factor[PACE, PACE]
        return Hierarchy(
            centre, np.array(self.history["between"]), factor @ factor.T, self.history["wander"], ASPECT_OF
        )


@cache
def shipped() -> Figures:
    return Figures.of(json.loads(SHIPPED.read_text(encoding="utf-8")))
