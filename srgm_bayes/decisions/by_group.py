"""Costs that differ between the parts of a release."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.decisions.costs import Cost, Curve, mission_reliability
from srgm_bayes.models.arrays import TINY, Array

GROUP_COSTS = ("fix", "field_fix", "penalty")


@dataclass(frozen=True)
class ByGroup(Cost):
    """`base`, with other coefficients for some groups' failures. A mission that fails costs its dearest penalty."""

    base: Cost
    changes: Mapping[str, Mapping[str, float]]

    @property
    def coefficients(self) -> dict[str, float]:
        return {}

    @property
    def latest(self) -> float:
        return float(self.base.latest)

    def terms(self, t: Floats, curve: Curve) -> Mapping[str, Array]:
        terms = dict(self.base.terms(t, curve))
        for name, changed in self.changes.items():
            if rates := [key for key in changed if key != "penalty"]:
                per_failure = replace(self.base, **dict.fromkeys(rates, 1.0)).terms(t, curve.group(name))
                priced_by = {key: key for key in rates} | ({"open_bugs": "field_fix"} if "field_fix" in rates else {})
                for term in priced_by.keys() & terms.keys():
                    extra = changed[priced_by[term]] - self.base.coefficients[priced_by[term]]
                    terms[term] = terms[term] + extra * per_failure[term]
        if penalties := {name: changed["penalty"] for name, changed in self.changes.items() if "penalty" in changed}:
            terms["penalty"] = self._dearest(t, curve, penalties)
        return terms

    def _dearest(self, t: Floats, curve: Curve, penalties: Mapping[str, float]) -> Floats:
        """Given a draw, the groups fail independently."""
        mission = self.base.coefficients["mission"]
        quiet = [mission_reliability(curve.group(name), mission, t) for name in penalties]
        others = np.minimum(mission_reliability(curve, mission, t) / np.maximum(np.prod(quiet, axis=0), TINY), 1.0)
        ranked = sorted(
            zip([*penalties.values(), self.base.coefficients["penalty"]], [*quiet, others], strict=True),
            key=lambda p: -p[0],
        )
        expected, none_dearer = np.zeros_like(others), np.ones_like(others)
        for penalty, reliability in ranked:
            expected, none_dearer = expected + penalty * none_dearer * (1 - reliability), none_dearer * reliability
        return expected
