"""Forecasters that fit one log, on calendar time or on an effort clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import ClassVar, Self, TypeVar

import numpy as np

from srgm_bayes.data.effort import effort_rate_before, failures_without_effort, has_effort, last_effort, shared_effort
from srgm_bayes.data.exposure import scheduled
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import When, as_given
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Forecaster, Result, with_evidence
from srgm_bayes.estimates.evidence import EffortUse
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model, as_values
from srgm_bayes.models.clocks import Clock, ScheduleClock, observed_effort, require_effort
from srgm_bayes.models.process import Process, select
from srgm_bayes.models.registry import name_or_family
from srgm_bayes.wording.findings import finding

Value = TypeVar("Value")
# Effort per unit of time from now on, or future points of (time, cumulative effort).
EffortPlan = float | Sequence[tuple[When, float]] | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clocked(Forecaster[Result]):
    effort: bool | Clock | str | None = None
    effort_plan: EffortPlan = None
    _estimates_effort: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if isinstance(self.effort, str) and not self._estimates_effort:
            raise DataError("Only Bayes estimates an effort curve from its name. Fit one with fit_effort.", "effort")
        self._set("effort", self.effort if isinstance(self.effort, Clock | str | None) else bool(self.effort))
        if self.effort_plan is None:
            return
        if self.effort is not True or not self._takes_clock():
            raise DataError(
                "effort_plan continues the effort column, which this fit does not use as its clock. Leave one out.",
                "effort_plan",
            )
        if not isinstance(self.effort_plan, Real):
            points = np.atleast_2d(np.array(self.effort_plan, dtype=object))
            self._set("effort_plan", tuple(tuple(as_given("effort_plan", x) for x in point) for point in points))

    @property
    def takes_history(self) -> bool:
        return False

    def _takes_clock(self) -> bool:
        return all(model.takes_clock and not model.clock for model in self.named_models() or ())

    def run(self, fitting: Fitting) -> Result:
        if fitting.groups is not None:
            raise DataError(f"These data are groups. Fit them with Grouped({self!r}).")
        if fitting.history and not self.takes_history:
            raise DataError(
                f"{self!r} has no prior for a history to inform. Use a Bayesian growth model, or the default."
            )
        clock, use = self._clock(fitting)
        estimate = self._estimate(fitting, clock)
        # It was made just now, and a copy would cost the quickest fits a fifth of their time.
        estimate.__dict__["forecaster"] = self
        if use == estimate.evidence.effort:
            return estimate
        return with_evidence(estimate, replace(estimate.evidence, effort=use))

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> Result:
        raise NotImplementedError

    def _clock(self, fitting: Fitting) -> tuple[Clock | None, EffortUse]:
        # A plan starts where the whole log ends, so a truncated one assumes its own recent rate.
        data, plan = fitting.data, None if fitting.truncated else self.effort_plan
        if self.effort is not True or not self._takes_clock():
            clock = self.effort if isinstance(self.effort, Clock) else None
            return self._or_schedule(data, clock, EffortUse("ignored" if self.effort is False else "none"))
        if not has_effort(data) and plan is None:
            return self._or_schedule(data, None, EffortUse("none" if data.effort is None else "all_zero"))
        return self._or_schedule(data, *self._on_effort(data, plan))

    def _or_schedule(self, data: FailureData, clock: Clock | None, use: EffortUse) -> tuple[Clock | None, EffortUse]:
        """A fit of the model as it is given follows a schedule that the user stated, and none that was recognised."""
        stated = bool(data.schedule and data.schedule.is_stated)
        if not (stated or isinstance(self.effort, bool)):
            return clock, use
        clocks = [clock] if clock else [model.clock for model in self.named_models() or ()]
        if clocks and all(isinstance(each, ScheduleClock) for each in clocks):
            return clock, use
        if clock or isinstance(self.effort, str) or not self._takes_clock():
            unused = finding("schedule_unused", why="effort_decides" if self._takes_clock() else "own_clock")
            return clock, replace(use, schedule=(unused,) * stated)
        if (found := scheduled(data)) is None:
            return None, use
        return ScheduleClock(found.times, found.exposure, 1.0), replace(use, schedule=found.findings)

    def _on_effort(self, data: FailureData, plan: EffortPlan) -> tuple[Clock, EffortUse]:
        require_effort(data)
        shared, without = shared_effort(data), failures_without_effort(data)
        if plan is not None:
            return observed_effort(shared, plan), EffortUse("as_planned", failures_without=without)
        # Idle time at the end says nothing about the rate at which testing will resume.
        rate, idle = effort_rate_before(data, last_effort(data)), last_effort(data) < data.end
        return observed_effort(shared, rate), EffortUse(
            "resumes" if idle else "at_recent_pace", rate, data.unit, without
        )


@dataclass(frozen=True, eq=False, repr=False)
class OneModel(Clocked[Result]):
    model: str | Model
    fixed: Mapping[str, float] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._set("model", name_or_family(self.model))
        self._set("fixed", as_values(self.fixed) or None)
        super().__post_init__()

    def named_models(self) -> list[Model]:
        return [registry.get(self.model)]

    def with_model(self, model: Model) -> Self:
        return replace(self, model=model)

    def _process(self, fitting: Fitting, clock: Clock | None) -> Process:
        model = registry.get(self.model)
        return select(model.on_clock(clock) if clock else model, fitting.data, self.fixed, truncated=fitting.truncated)

    def _present(self, given: Mapping[str, Value] | None, process: Process) -> dict[str, Value]:
        """A known change may lie beyond a truncated log, and its parameters with it."""
        if not given:
            return {}
        absent = set(registry.get(self.model).parameter_names) - set(process.model.parameter_names)
        return {name: value for name, value in given.items() if name not in absent}
