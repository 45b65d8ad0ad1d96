"""What has changed since an earlier point in the log, or since an earlier result."""

from dataclasses import dataclass
from typing import NamedTuple

from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.moments import length_in_words, moment_in
from srgm_bayes.data.source import END_NOT_GIVEN
from srgm_bayes.data.times import When, as_given, is_date, length_of, time_of
from srgm_bayes.decisions.plan import Plan, decide
from srgm_bayes.decisions.replay import as_asked_earlier
from srgm_bayes.decisions.wording import Decision, decision_of
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, HasEstimate, data_of, foresees_growth, require_estimate
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.forecasters.rolling import repeatable
from srgm_bayes.text import percent
from srgm_bayes.wording.findings import Finding, Qualified, finding, say

Since = When | Estimate | HasEstimate | None
# An earlier result is of another log if its count differs from this log's by more than this share, and this many.
OTHER_LOG_SHARE, OTHER_LOG_COUNT = 0.5, 5


class Standing(NamedTuple):
    """The answer at the time `cut`. Times are on the clock of today's log, and `chance` is the weakest target's."""

    cut: float
    found: int
    open: int | None
    undiscovered: Interval | None
    decision: Decision
    time: float | None
    chance: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Change(Displayed, Qualified):
    """What has changed since an earlier point.

    Attributes
    ----------
    then, now : named tuple
        Each has its `cut` in the log, the failures `found`, the bugs `open`, the `undiscovered` faults, the `decision`,
        the recommended `time`, and the `chance` of the weakest target.
    found : int
        The failures between the two.
    expected : Interval or None
        Their forecast at the earlier point, as a median and a 90% interval. None if no time has passed.
    inside : bool or None
        Whether the outcome is within that interval.
    moved : float or None
        How much later the recommended time is now. None unless both points name a time ahead.
    data : FailureData
        Today's log.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> change = sb.analyze(sb.datasets.load("tandem"), since="4 weeks").change
    >>> change.then.cut, change.found
    (16.0, 2)
    """

    data: FailureData
    then: Standing
    now: Standing
    found: int
    expected: Interval | None
    findings: tuple[Finding, ...] = ()

    @property
    def inside(self) -> bool | None:
        return self.expected.lower <= self.found <= self.expected.upper if self.expected else None

    @property
    def moved(self) -> float | None:
        before, after = (side.time if side.time and side.time > side.cut else None for side in (self.then, self.now))
        return None if before is None or after is None else after - before

    @property
    def statement(self) -> str:
        """The change in plain words."""
        if self.expected is None:
            return f"{say('period_empty')} {_movement(self)}".strip()
        side = "inside" if self.inside else "above" if self.found > self.expected.upper else "below"
        return f"{say(f'period_{side}', found=self.found, expected=self.expected)} {_movement(self)}".strip()

    def _cards(self) -> list[Card]:
        then, now = (_cells(self.data, side) for side in (self.then, self.now))
        rows = [[label, then[label] or "-", now[label] or "-"] for label in then if then[label] or now[label]]
        title = f"Since {moment_in(self.data, self.then.cut)}"
        return [Card(title, [self.statement, *self.notes], [["", "then", "now"], *rows], self.warnings)]


def _movement(change: Change) -> str:
    then, now = change.then, change.now
    if "not_asked" in (then.decision, now.decision):
        return ""
    if "go" in (then.decision, now.decision):
        return say("go_kept" if then.decision == now.decision else "go_gained" if now.decision == "go" else "go_lost")
    if (moved := change.moved) is None:
        return say("date_gained" if now.time is not None else "date_still_none" if then.time is None else "date_gone")
    shown = {moment_in(change.data, side.time or 0.0) for side in (then, now)}
    if len(shown) == 1:
        return say("date_same")
    span = length_in_words(change.data, *sorted((then.time or 0.0, now.time or 0.0)))
    if moved < 0:
        return say("date_earlier", span=span)
    before, after = (length_in_words(change.data, side.cut, side.time or 0.0) for side in (then, now))
    return f"{say('date_later', span=span)} {say('wait_then_and_now', before=before, after=after)}"


def _cells(data: FailureData, side: Standing) -> dict[str, str]:
    asked = side.decision != "not_asked"
    when = "none" if side.time is None else "at once" if side.time <= side.cut else moment_in(data, side.time)
    return {
        "Ready on that day": side.decision.replace("_", " ").replace("go", "yes") * asked,
        "Recommended date": when * asked,
        "Target's chance that day": "" if side.chance is None else percent(side.chance),
        "Failures found": f"{side.found:,}",
        "Open bugs": "" if side.open is None else f"{side.open:,}",
        "Faults not yet found": str(side.undiscovered or "cannot tell"),
    }


def change_since(since: Since, estimate: Estimate, plan: Plan | None, seed: int | None) -> Change:
    data = data_of(estimate, "a comparison")
    if isinstance(getattr(since, "estimate", since), Estimate):
        before, own = require_estimate(since), getattr(since, "plan", since)
        earlier, offset = own if isinstance(own, Plan) else None, _offset(data_of(before, "a comparison"), data)
    else:
        forecaster, fitting = repeatable(estimate, True)
        before, earlier, offset = forecaster.run(fitting.until(_cut(since, data))), None, 0.0
    if before.status == "failed":
        raise DataError("The fit fails at that earlier point, so there is nothing to compare with. Give a later since.")
    found = [finding("asked_otherwise")] * bool(earlier and plan and _question(earlier) != _question(plan))
    if earlier is None and plan and plan.can_recompute and not offset:
        earlier = decide(before, as_asked_earlier(plan))
    then = _standing(before, earlier, offset, seed)
    if (known := data.until(then.cut).n if then.cut < data.end else data.n) != then.found:
        if abs(known - then.found) > max(OTHER_LOG_SHARE * max(known, then.found), OTHER_LOG_COUNT):
            raise DataError(
                f"The result given as since seems to be of another log: it has {then.found:,} failures, where this log "
                f"has {known:,} by then. Give a date instead.",
                "since",
            )
        found.append(finding("log_revised", before=then.found, after=known))
    found += [] if before.status == "converged" else [finding("earlier_fit_in_doubt", status=before.status)]
    if data.issues and data.source and {item.code for item in data.source.findings} & END_NOT_GIVEN:
        found.append(finding("open_as_exported"))
    passed = data.end - then.cut
    expected = interval(before.forecast(passed, seed)) if passed > 1e-9 * data.end else None
    return Change(data, then, _standing(estimate, plan, 0.0, seed), data.n - known, expected, tuple(found))


def _cut(since: object, data: FailureData) -> float:
    """A duration counts back from the end of the log."""
    given = as_given("since", since)
    counts_back = isinstance(given, str) and not is_date(given)
    cut = data.end - length_of("since", given, data) if counts_back else time_of("since", given, data)
    first = float(data.cumulative()[0][0]) if data.kind == "counts" else 1e-9 * data.end
    if not first * (1 - 1e-9) <= cut < data.end:
        window = f"from {moment_in(data, first)} to before {moment_in(data, data.end)}"
        raise DataError(f"since must lie within the log, {window}.", "since")
    return cut


def _offset(before: FailureData, data: FailureData) -> float:
    """The time on the clock of `data` at which the earlier result's clock starts."""
    steps = [log.calendar.step if log.calendar else log.unit for log in (before, data)]
    if all(steps) and steps[0] != steps[1] and before.unit != data.unit:
        raise DataError(f"The result given as since counts {before.unit}, and this log {data.unit}.", "since")
    offset = 0.0
    if before.calendar and data.calendar and before.calendar != data.calendar:
        offset = data.calendar.time(day) - before.end if (day := before.calendar.date(before.end)) else 0.0
    if not 0 < before.end + offset <= data.end * (1 + 1e-9):
        ends = f"it ends at {moment_in(before, before.end)}, and this log at {moment_in(data, data.end)}"
        raise DataError(f"The result given as since is not of an earlier point in this log: {ends}.", "since")
    return offset


def _question(plan: Plan) -> object:
    return plan.targets, plan.confidence, plan.cost and plan.cost.coefficients, plan.request.group_costs


def _standing(estimate: Estimate, plan: Plan | None, offset: float, seed: int | None) -> Standing:
    data, undiscovered = data_of(estimate, "a comparison"), interval(estimate.remaining_count(seed))
    overruled = plan and any(hold.code != "only_just_met" for hold in plan.holds)
    return Standing(
        cut=data.end + offset,
        found=data.n,
        open=data.issues.n_open if data.issues else None,
        undiscovered=undiscovered if foresees_growth(estimate) and undiscovered.median < float("inf") else None,
        decision=decision_of(plan),
        time=None if plan is None or plan.time is None else plan.time + offset,
        chance=min(plan.target_chances, default=None) if plan and not overruled else None,
    )
