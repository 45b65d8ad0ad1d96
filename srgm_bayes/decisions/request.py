"""What is asked of a release."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, cast

from srgm_bayes.data.exposure import time_of_working_day
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import When, checked_or_text, days_in_unit, is_date, length_of, testing_length_of, time_of
from srgm_bayes.decisions.by_group import GROUP_COSTS, ByGroup
from srgm_bayes.decisions.costs import Cost, OwnCost, Risk, as_cost
from srgm_bayes.decisions.targets import Target
from srgm_bayes.errors import DataError, factor, moderate, nonnegative, positive, probability, unknown, whole
from srgm_bayes.estimates.scenario import Scenario
from srgm_bayes.shipping.sources import AfterRelease, checked_source
from srgm_bayes.shipping.use import FieldUse, Uncertain, number_or_range
from srgm_bayes.text import listed
from srgm_bayes.wording.findings import Finding, finding
from srgm_bayes.wording.statements import STATEMENTS

_TARGET_CHECKS: dict[str, Callable[[str, object], Any]] = {
    "min_reliability": probability,
    "max_intensity": positive,
    "min_mtbf": partial(checked_or_text, positive),
    "min_availability": probability,
    "max_remaining": positive,
    "max_faults": lambda name, value: whole(name, value, 0),
    "max_open": lambda name, value: whole(name, value, 0),
    "max_escapes": lambda name, value: whole(name, value, 0),
}
_TIME_CHECKS = dict.fromkeys(("mission", "horizon", "restore_time"), positive) | {
    "earliest": nonnegative,
    "ship": nonnegative,
}
HORIZON_DAYS = 91


@dataclass(frozen=True)
class Request:
    """The arguments of `release`, checked. Dates and durations stay text until `on` is given the data."""

    cost: Cost | None = None
    min_reliability: float | None = None
    mission: When | None = None
    confidence: float = 0.9
    earliest: When | None = None
    max_intensity: float | None = None
    max_remaining: float | None = None
    require_growth: bool = True
    pace: float | None = None
    max_faults: int | None = None
    groups: Mapping[str, Mapping[str, float]] | None = None
    confirm: Sequence[str] = ()
    max_open: int | None = None
    undiscovered_only: bool = False
    capacity: float | None = None
    ship: When | None = None
    horizon: When | None = None
    max_escapes: int | None = None
    after_release: AfterRelease = None
    testers: float | None = None
    new_faults: Uncertain | None = None
    min_mtbf: When | None = None
    min_availability: float | None = None
    restore_time: When | None = None

    def __post_init__(self) -> None:
        if callable(self.cost) and not self.mission:
            self.__dict__["mission"] = getattr(self.cost, "mission", None)
        checks = _TARGET_CHECKS | dict.fromkeys(("pace", "capacity", "testers"), factor)
        self.__dict__.update({k: check(k, v) for k, check in checks.items() if (v := getattr(self, k)) is not None})
        for name, check in _TIME_CHECKS.items():
            if (value := getattr(self, name)) is not None:
                self.__dict__[name] = checked_or_text(check, name, value)
        self.__dict__.update(confidence=probability("confidence", self.confidence), cost=as_cost(self.cost))
        checked_source(self.after_release)
        if self.new_faults is not None:
            self.__dict__["new_faults"] = number_or_range("new_faults", self.new_faults, _new_faults)
        stated = [self.confirm] if isinstance(self.confirm, str) else self.confirm
        self.__dict__["confirm"] = tuple(dict.fromkeys(str(name).replace("-", "_") for name in stated))
        for name in set(self.confirm) - STATEMENTS.keys():
            raise unknown("statement to confirm", name, STATEMENTS)
        self.__dict__["groups"] = self._checked_groups() or None
        if any(target.kind == "min_reliability" for target in self.targets) and not self.mission_length:
            raise DataError(
                "min_reliability needs mission, the length of time to run without a failure.",
                "min_reliability",
                "mission",
            )
        if any(target.kind == "min_availability" for target in self.targets) and not self.restore_time:
            raise DataError(
                "min_availability needs restore_time, the mean time to restore service after a failure.",
                "min_availability",
                "restore_time",
            )

    def on(self, data: FailureData | None) -> Self:
        """The same request with its dates and durations as numbers on the clock of these data."""
        earliest = self.earliest and time_of("earliest", self.earliest, data, ahead=True)
        if data and data.end and is_date(self.earliest):
            earliest = time_of_working_day(data, dt.date.fromisoformat(str(self.earliest)))
        ship = self.ship and time_of("ship", self.ship, data, ahead=True)
        since = next((cast(float, time) for time in (ship, data and data.shipped) if time is not None), None)
        use, in_field = self.after_release, partial(length_of, data=data, round_the_clock=self.states_use)
        horizon = self.horizon and in_field("horizon", self.horizon, since=since)
        if not horizon and any(target.kind == "max_escapes" for target in self.targets):
            horizon = default_horizon(data, self)
        return replace(
            self,
            cost=self.cost and self.cost.on(data, self.states_use),
            mission=self.mission and in_field("mission", self.mission),
            earliest=earliest,
            ship=ship,
            horizon=horizon,
            min_mtbf=self.min_mtbf and testing_length_of("min_mtbf", self.min_mtbf, data),
            restore_time=self.restore_time and length_of("restore_time", self.restore_time, data, round_the_clock=True),
            after_release=use.on(data, since) if isinstance(use, FieldUse) else use,
        )

    @property
    def states_use(self) -> bool:
        return isinstance(self.after_release, FieldUse)

    @property
    def scenario(self) -> Scenario:
        faults = self.new_faults
        return Scenario(self.testers or 1.0, faults if isinstance(faults, tuple | None) else (faults, faults))

    @property
    def looks_past_release(self) -> bool:
        """Whether the decision depends on the failure rate in the field."""
        return bool(self.cost) or any(target.is_after_release for target in self.targets)

    def asks_of_ship_date(self, data: FailureData | None) -> bool:
        given = (self.ship, self.horizon, self.testers, self.new_faults, data and data.shipped)
        # A source that no decision uses is there for the escapes.
        for_escapes = self.states_use or (self.after_release and not self.looks_past_release)
        return bool(for_escapes) or any(value is not None for value in given)

    def _checked_groups(self) -> dict[str, dict[str, float]]:
        given = self.groups or {}
        if not isinstance(given, Mapping) or not all(isinstance(asked, Mapping) for asked in given.values()):
            raise DataError("groups must be a dict of dicts, such as {'Critical': {'max_faults': 1}}.")
        checks = _TARGET_CHECKS | {"min_mtbf": positive} | dict.fromkeys(GROUP_COSTS, nonnegative)
        for name, key in ((name, key) for name, asked in given.items() for key in asked):
            if key not in checks:
                raise unknown(f"target or cost for {name!r},", key, checks)
            if key in GROUP_COSTS and key not in (self.cost.coefficients if self.cost else ()):
                raise DataError(
                    f"{key} for {name!r} changes a cost that was not given. Give a cost with {key} for all."
                )
        return {
            str(name): {key: checks[key](f"{key} for {name!r}", value) for key, value in asked.items()}
            for name, asked in given.items()
        }

    @property
    def mission_length(self) -> float | None:
        """The mission given, or else that of the cost."""
        return cast(float | None, self.mission) or (self.cost.coefficients.get("mission") if self.cost else None)

    @property
    def targets(self) -> tuple[Target, ...]:
        asked: dict[str | None, Mapping[str, float]] = {None: vars(self)}
        lengths = {"min_reliability": self.mission_length, "max_escapes": cast(float | None, self.horizon)}
        restore_times = {"min_availability": cast(float | None, self.restore_time)}
        return tuple(
            Target(kind, values[kind], lengths.get(kind), group, restore_times.get(kind))
            for group, values in (asked | dict(self.groups or {})).items()
            for kind in _TARGET_CHECKS
            if values.get(kind) is not None
        )

    @property
    def group_costs(self) -> dict[str, dict[str, float]]:
        costs = {
            name: {k: v for k, v in asked.items() if k in GROUP_COSTS} for name, asked in (self.groups or {}).items()
        }
        return {name: changed for name, changed in costs.items() if changed}

    @property
    def priced(self) -> Cost | None:
        """The cost with the groups' own coefficients."""
        return ByGroup(self.cost, self.group_costs) if self.cost and self.group_costs else self.cost

    @property
    def wants_decision(self) -> bool:
        return bool(self.cost or self.targets)

    @property
    def depends_on_fixing(self) -> bool:
        on_faults = self.cost or any(target.counts_faults for target in self.targets)
        return bool(on_faults and not self.undiscovered_only) or any(t.kind == "max_open" for t in self.targets)

    def require_question(self, purpose: str) -> None:
        if not self.wants_decision:
            raise DataError(f"{purpose} needs a cost, or a target: {listed(_TARGET_CHECKS, 'or')}.")

    def unused(self) -> tuple[Finding, ...]:
        """Findings on what was given and can have no effect."""
        idle = {
            "confidence": ("a target", self.confidence != Request.confidence and not self.targets),
            "earliest": ("a cost or a target", self.earliest is not None and not self.wants_decision),
            "confirm": ("a cost or a target", bool(self.confirm) and not (self.wants_decision or self.ship)),
            "pace": ("a cost or a target", self.pace is not None and not self.wants_decision),
        }
        found = [
            finding("option_unused", option=name, needs=needs) for name, (needs, applies) in idle.items() if applies
        ]
        used = any(t.kind == "min_reliability" for t in self.targets) or isinstance(self.cost, Risk | OwnCost)
        return (*found, *[finding("mission_unused")] * bool(self.mission and self.wants_decision and not used))


def default_horizon(data: FailureData | None, request: Request) -> float:
    """Thirteen weeks; or, where the data's time is not that of the calendar, half their length."""
    if days := days_in_unit(data, round_the_clock=request.states_use):
        return HORIZON_DAYS / days
    if data is None or not data.end:
        raise DataError("Give horizon, the time after shipping in which reports count.", "horizon")
    return float(f"{data.end / 2:.2g}")


def overridden(request: Request, given: Mapping[str, Any]) -> Request:
    """The request with the values `given`. Each overrides only itself, also within a group."""
    groups = {name: dict(asked) for name, asked in (request.groups or {}).items()}
    changed = Request(given.get("cost", request.cost), mission=1.0, groups=given.get("groups"))
    for name, asked in (changed.groups or {}).items():
        groups[name] = {**groups.get(name, {}), **asked}
    # A mission that came from the cost goes with it.
    inherited = (
        isinstance(request.cost, Risk)
        and isinstance(given.get("cost"), Risk)
        and request.mission == request.cost.mission
    )
    return replace(replace(request, mission=None) if inherited else request, **{**given, "groups": groups})


def _new_faults(name: str, value: object) -> float:
    return moderate(name, nonnegative(name, value))
