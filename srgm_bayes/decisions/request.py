"""What is asked of a release."""

from dataclasses import dataclass
from typing import Any

from srgm_bayes.decisions.costs import as_cost
from srgm_bayes.decisions.targets import Target
from srgm_bayes.errors import DataError, positive, probability


@dataclass(frozen=True)
class Request:
    """The arguments of `release`, checked. `cost` may be given as a function, and is then a `Cost` or None."""

    cost: Any = None
    min_reliability: float | None = None
    mission: float | None = None
    confidence: float = 0.9
    earliest: float | None = None
    max_intensity: float | None = None
    max_remaining: float | None = None
    require_growth: bool = True
    pace: float | None = None

    def __post_init__(self) -> None:
        if callable(self.cost) and not self.mission:
            self.__dict__["mission"] = getattr(self.cost, "mission", None)
        checks = dict.fromkeys(("max_intensity", "max_remaining", "mission", "pace"), positive) | {
            "min_reliability": probability
        }
        self.__dict__.update({k: check(k, v) for k, check in checks.items() if (v := getattr(self, k)) is not None})
        self.__dict__.update(confidence=probability("confidence", self.confidence), cost=as_cost(self.cost))
        if self.min_reliability and not self.mission_length:
            raise DataError("min_reliability needs mission, the length of time to run without a failure.")

    @property
    def mission_length(self) -> float | None:
        """The mission given, or else that of the cost."""
        return self.mission or getattr(self.cost, "mission", None)

    @property
    def targets(self) -> tuple[Target, ...]:
        missions = {"min_reliability": self.mission_length, "max_intensity": None, "max_remaining": None}
        return tuple(Target(kind, value, length) for kind, length in missions.items() if (value := getattr(self, kind)))

    @property
    def wants_decision(self) -> bool:
        return bool(self.cost or self.targets)
