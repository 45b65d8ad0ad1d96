"""The coordinates in which a model is searched and sampled: unconstrained, dimensionless and identified."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.parameters import NORMAL_95, Parameter, Params
from srgm_bayes.wording.findings import Finding, finding


class Space:
    """Sorts a model's parameters into fixed, supplied by the caller, held, scale, and free.

    A free parameter's coordinate is 0 in the middle of its typical range. Where `scale` is set, `assemble` returns
    the curve with that parameter at 1, and the caller solves for it or integrates it out.
    """

    def __init__(
        self,
        model: Model,
        window: float,
        count: float,
        fixed: Mapping[str, float],
        supplied: Collection[str] = (),
        *,
        for_priors: bool = False,
        profile: bool = True,
    ) -> None:
        self.model, self.count, self.fixed, self.supplied = model, count, dict(fixed), tuple(supplied)
        self.unit = window if model.unit_free else 1.0
        known = {*fixed, *supplied}
        self.held = {
            name: value
            for name, (value, partners) in model.redundant.items()
            if name not in known and not set(partners) & set(fixed)
        }
        self._fault_counts = [item.name for item in model.parameters if item.counts_faults]
        self._per_fault = [item.name for item in model.parameters if item.per_fault]
        self.scale = model.scale if profile and not known & {*self._fault_counts, *self._per_fault} else None
        stand_ins, taken = {item.name: item for item in model.working}, {*known, *self.held, self.scale}
        free = [stand_ins.get(item.name, item) for item in model.parameters if item.name not in taken]
        names = {item.name for item in free}
        self._free_names, self._window = names, window / self.unit
        self.free = [replace(i, above=i.prior_above) if for_priors and i.prior_above in names else i for i in free]
        ranges = np.array([[item.unconstrain(value) for value in item.typical] for item in free]).reshape(-1, 2)
        self.spread = (ranges[:, 1] - ranges[:, 0]) / (2 * NORMAL_95)
        shifts = np.array([self._shift(item, window / self.unit, count) for item in free])
        self.centre = ranges.mean(axis=1) + shifts
        self.limits = np.array([item.reach for item in free]).reshape(-1, 2) + (shifts - self.centre)[:, None]

    def _relative(self, item: Parameter) -> bool:
        return item.counts_faults and self.model.scale not in (None, item.name) and not item.below

    def _shift(self, item: Parameter, window: float, count: float) -> float:
        if item.lower != 0 or item.upper != math.inf:
            return 0.0
        absolute_count = item.counts_faults and not item.below and not self._relative(item)
        return item.time_power * math.log(window) + (math.log(max(count, 1e-300)) if absolute_count else 0.0)

    @property
    def dimension(self) -> int:
        """The number of parameters that are estimated."""
        return len(self.free) + len(self.supplied) + (self.scale is not None)

    def assemble(
        self, unconstrained: Params, supplied: Params | None = None, xp: Namespace = NUMPY, log_unit: Array = None
    ) -> dict[str, Array]:
        """All parameters in window units, from the free ones' unconstrained values and `supplied` in user units."""
        known = {**self.fixed, **(supplied or {})}
        log_unit = math.log(self.unit) if log_unit is None else log_unit
        p: dict[str, Array] = {**self.held, **({self.scale: 1.0} if self.scale else {})}
        items = [item for item in self.model.parameters if item.name in known] + self.free
        # A parameter whose dimension depends on another one must come after it.
        for item in sorted(items, key=lambda item: item.power_of is not None):
            if item.name in known:
                p[item.name] = item.stretched(known[item.name], p, -log_unit, xp)
            else:
                p[item.name] = item.constrain(unconstrained[item.name], p, xp)
        for item in self.free:
            if self._relative(item):
                p[item.name] = p[item.name] * p[str(self.model.scale)]
            elif item.per_fault:
                p[item.name] = p[item.name] / p[str(self.model.scale)]
        return self.model.resolved(p, self._free_names, self._window, xp)

    def at(self, points: Array) -> dict[str, Array]:
        """`assemble` for a (points, coordinates) array."""
        values = points + self.centre
        return self.assemble({item.name: values[:, [i]] for i, item in enumerate(self.free)})

    def hints(self) -> Array:
        """The model's own starting points, as coordinates."""
        pairs = list(zip(self.free, self.centre, strict=True))
        rows = [
            [i.unconstrain(start[i.name]) if i.name in start else c for i, c in pairs] for start in self.model.starts
        ]
        return np.reshape(rows, (-1, len(self.free))) - self.centre

    def scaled(self, p: Params, factor: Array) -> dict[str, Array]:
        """The parameters of the same curve multiplied by `factor`."""
        grown = {name: p[name] * factor for name in self._fault_counts if name in p}
        return {**p, **grown, **{name: p[name] / factor for name in self._per_fault}}

    def findings(self) -> tuple[Finding, ...]:
        return (finding("parameters_held", held=self.held),) if self.held else ()
