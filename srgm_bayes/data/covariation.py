"""The values of covariates after the end of observation: as planned, and otherwise as of late."""

import math
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.covariates import Columns, keeps_rising, running_totals
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.wording.findings import Phrase


class Course(NamedTuple):
    """A column's next `values`. After the last it goes on by `step` for each interval, for ever."""

    values: Floats
    step: float
    planned: bool
    source: str | None = None

    @property
    def rises(self) -> bool:
        """Whether it is a running total or a count of days, and not an amount for each interval."""
        return bool(self.step or self.source)

    def at(self, ahead: Floats) -> Floats:
        """`ahead` is 1 for the next interval."""
        last = len(self.values)
        return self.values[np.minimum(ahead, last).astype(int) - 1] + self.step * np.maximum(ahead - last, 0)

    def in_words(self, name: str) -> Phrase:
        if self.source:
            return {"code": "adds_up", "name": name, "source": self.source}
        code = ("planned_" if self.planned else "assumed_") + ("rise" if self.step else "level")
        code = "planned_steps" if code == "planned_level" and np.ptp(self.values) else code
        return {"code": code, "name": name, "value": self.step or float(self.values[-1]), "count": len(self.values)}


class Covariation:
    """The covariates of a log, and how each would go on. The answers are kept, since many models share them."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.sources = columns, running_totals(columns)
        self._unplanned: dict[tuple[str, float], Course] = {}

    def course(self, name: str, plan: Columns, share: float) -> Course:
        """Without a plan, a column stays at its mean over the last `share` of the log, or rises at its rate there."""
        source = self.sources.get(name, name)
        if source not in plan and (name, share) in self._unplanned:
            return self._unplanned[name, share]
        course = _course(self.columns[source], plan.get(source), share)
        if source != name:
            totals = self.columns[name][-1] + course.values.cumsum()
            course = Course(totals, float(course.values[-1]), course.planned, source)
        return course if course.planned else self._unplanned.setdefault((name, share), course)

    def consistent(self, plan: Columns) -> Columns:
        """The plan with each running total told through the column that it adds up."""
        checked = dict(plan)
        for name, values in plan.items():
            if name not in self.columns:
                raise unknown("covariate in the plan,", name, self.columns)
            if source := self.sources.get(name):
                steps, seen = np.diff(values, prepend=self.columns[name][-1]), self.columns[source]
                given = Course(checked.setdefault(source, steps), 0.0, True).at(np.arange(1.0, len(steps) + 1))
                if np.abs(given - steps).max() > 0.02 * np.abs(seen).mean() or steps.min() < 0 <= seen.min():
                    raise DataError(
                        f"{name!r} is the running total of {source!r}, and stands at {self.columns[name][-1]:g}. Its "
                        f"plan does not go on from there. Plan {source!r} alone, and the total follows."
                    )
        return checked


def _course(seen: Floats, planned: Floats | None, share: float) -> Course:
    if planned is not None:
        steps = np.diff(planned, prepend=seen[-1])
        goes_on = keeps_rising(seen) and len(steps) > 1 and (steps > 0).all()
        return Course(planned, float(steps[-1]) if goes_on else 0.0, True)
    recent = math.ceil(share * len(seen))
    if not keeps_rising(seen):
        return Course(seen[-recent:].sum(keepdims=True) / recent, 0.0, False)
    recent = min(recent, len(seen) - 1)
    step = float(seen[-1] - seen[-1 - recent]) / recent
    return Course(seen[-1:] + step, step, False)
