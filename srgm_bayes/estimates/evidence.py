"""What a fit found out, as typed values. Decisions read these, and an estimate's findings are their words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.text import some_names
from srgm_bayes.wording.findings import Finding, Phrase, finding


class Effect(NamedTuple):
    """The forecast for the next `span`, without a prior or a history and with it."""

    span: str
    before: Interval
    after: Interval

    def finding(self, code: str) -> Finding:
        return finding(code, span=self.span, before=_phrase(self.before), after=_phrase(self.after))


class Conflict(NamedTuple):
    """A prior that has `name` between `low` and `high`, where the data `alone` put it elsewhere."""

    name: str
    low: float
    high: float
    alone: Interval


@dataclass(frozen=True)
class EffortUse:
    """How the effort column entered the fit.

    Attributes:
        use: "ignored" where the user asked for that, and "none" where a fit just ran on a clock of its own.
        rate: The effort per unit of time that is assumed from now on.
        failures_without: The failures that came while no effort was recorded.
        schedule: What the fit took the days off to be.
    """

    use: Literal["none", "ignored", "all_zero", "at_recent_pace", "resumes", "as_planned"] = "none"
    rate: float | None = None
    unit: str | None = None
    failures_without: int = 0
    schedule: tuple[Finding, ...] = ()

    def findings(self) -> Iterator[Finding]:
        yield from self.schedule
        if self.use not in ("none", "ignored"):
            yield finding(f"effort_{self.use}", **({} if self.rate is None else {"pace": self.rate, "unit": self.unit}))
        if self.failures_without:
            yield finding("effort_shared", count=self.failures_without)


@dataclass(frozen=True)
class HistoryUse:
    """`sole_grounds` says that only the earlier releases give grounds to expect growth."""

    releases: int
    chance_unrelated: float
    adjustments: tuple[Finding, ...] = ()
    sole_grounds: bool = False
    effect: Effect | None = None

    @property
    def applies(self) -> bool:
        return self.chance_unrelated <= 0.5

    def findings(self) -> Iterator[Finding]:
        yield from self.adjustments
        code = "history_used" if self.applies else "unlike_history"
        yield finding(code, releases=self.releases, chance_unrelated=self.chance_unrelated)
        if self.sole_grounds:
            yield finding("rests_on_history", releases=self.releases)
        if self.effect:
            yield self.effect.finding("history_changed")


@dataclass(frozen=True)
class TotalUse:
    """The user's 90% range for the total of faults, and the undiscovered faults without it and with it.

    `before` is None where the data alone cannot tell. `sole_grounds` says that only the total then gives an answer.
    """

    low: float
    high: float
    before: Interval | None
    after: Interval
    sole_grounds: bool
    found: int = 0

    @property
    def is_below_found(self) -> bool:
        return self.high < self.found

    def below_found(self) -> Finding:
        meant = {"low_meant": self.found + self.low, "high_meant": self.found + self.high}
        return finding("total_below_found", low=self.low, high=self.high, found=self.found, **meant)

    def finding(self) -> Finding:
        before = _phrase(self.before) if self.before else {"code": "untold"}
        return finding("total_used", low=self.low, high=self.high, after=_phrase(self.after), before=before)


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """All that an estimate knows beside its draws.

    Attributes:
        growth_foreseen: The default model's own verdict on growth. None leaves it to the trend test.
        growth_assumed: Whether the user's choice of a growth model stands where only overdispersion puts it in doubt.
        conflicts: The user's priors that the data contradict.
        prior_effect: What the user's priors for parameters changed.
        unlearned: The parameters that are much as their priors had them. None where the draws share no parameters.
        limit_from_prior: Whether the upper limit on undiscovered faults rests more on priors than on the data.
        lagging: The groups whose failures are not thinning out as the rest are.
        diagnostics, assumptions, remarks: Findings on which no decision rests: on the computation, on the future of
            the covariates, and on anything else.
    """

    growth_foreseen: bool | None = None
    growth_assumed: bool = False
    effort: EffortUse = EffortUse()
    history: HistoryUse | None = None
    total: TotalUse | None = None
    conflicts: tuple[Conflict, ...] = ()
    prior_effect: Effect | None = None
    unlearned: tuple[str, ...] | None = None
    limit_from_prior: bool = False
    lagging: tuple[str, ...] = ()
    diagnostics: tuple[Finding, ...] = ()
    assumptions: tuple[Finding, ...] = ()
    remarks: tuple[Finding, ...] = ()

    @property
    def heeds_effort(self) -> bool:
        return self.effort.use != "ignored"

    @property
    def knows_total(self) -> bool:
        return self.total is not None and not self.conflicts

    @property
    def rests_on_total(self) -> bool:
        return self.total is not None and self.total.sole_grounds

    @property
    def rests_on_history(self) -> bool:
        return self.history is not None and self.history.sole_grounds

    def findings(self) -> Iterator[Finding]:
        yield from self.effort.findings()
        if self.total and self.total.is_below_found:
            yield self.total.below_found()
        if self.conflicts:
            clashes = [{"code": "clash", **item._asdict(), "alone": _phrase(item.alone)} for item in self.conflicts]
            yield finding("prior_contradicted", clashes=clashes)
        if self.rests_on_total:
            yield finding("rests_on_total")
        yield from self.diagnostics
        if self.unlearned is None and self.limit_from_prior:
            yield finding("limit_rests_on_prior")
        elif self.unlearned or self.limit_from_prior:
            parameters = [{"code": "parameter", "name": name} for name in self.unlearned or ()]
            yield finding("rests_on_prior", quantities=parameters + [{"code": "upper_limit"}] * self.limit_from_prior)
        if self.prior_effect:
            yield self.prior_effect.finding("prior_changed")
        yield from (*self.assumptions, *self.remarks, *(self.history.findings() if self.history else ()))
        if self.total:
            yield self.total.finding()
        if self.lagging:
            yield finding("groups_lag", groups=some_names(self.lagging), names=list(self.lagging))


def _phrase(found: Interval) -> Phrase:
    return {"code": "interval", **found._asdict()}


Status = Literal["converged", "boundary", "failed", "weak"]
