"""Accept, reject or continue, for a log of frozen software."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_bayes.data import effort
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.failures import FailureData, FailureTimes, relabelled
from srgm_bayes.data.overdispersion import scatter_of
from srgm_bayes.data.times import in_units
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.decisions.cautions import unsettled
from srgm_bayes.decisions.gate import doubts_about
from srgm_bayes.decisions.request import Request
from srgm_bayes.demonstrations.designs import Decision, Design, FixedLength, Stop
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError
from srgm_bayes.text import counted
from srgm_bayes.wording.findings import Finding, Qualified, finding, say

# Failures after an acceptance overturn it where the limit would give so many this seldom.
OVERTURNS = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Judgement(Displayed, Qualified):
    """What a demonstration test makes of a log.

    Attributes
    ----------
    decision : {"accept", "reject", "continue"}
        What the test makes of the log so far.
    time : float
        The amount of testing at which the decision fell. For "continue", that at which the test passes if nothing more
        fails. Days off do not count.
    failures : int
        Those found by then.
    still_needed : float
        For "continue", the testing from the end of the log until `time`; and otherwise zero.
    statement, promise : str
        The decision in words, and what an acceptance means.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.demonstration(0.01).judge(sb.FailureTimes([], end=240)).decision
    'accept'
    """

    design: Design
    # The failures against the testing that was really done.
    tested: FailureData
    decision: Decision
    time: float
    failures: int
    promise: str
    # The code of the statement's words.
    outcome: str
    findings: tuple[Finding, ...]

    @property
    def still_needed(self) -> float:
        return max(self.time - self.tested.end, 0.0) if self.decision == "continue" else 0.0

    @property
    def statement(self) -> str:
        lengths = {"time": self.time, "more": self.still_needed, "tested": self.tested.end}
        lengths |= {"longer": float(self.design.needed(self.failures))} if isinstance(self.design, FixedLength) else {}
        spans = {name: length_in_words(length, self.design, self.tested.unit) for name, length in lengths.items()}
        return say(self.outcome, failures=self.failures, **spans)

    def _cards(self) -> list[Card]:
        title, _, rest = self.statement.partition(". ")
        return [Card(f"{title}.", [rest, self.promise, say("frozen_in_use"), *self.notes], [], self.warnings)]


def length_in_words(length: float, design: Design, unit: str | None) -> str:
    if design.kind == "per_demand":
        return counted(round(length), "demand")
    # Rounded up, so that running for the time shown is enough.
    step = min(10.0 ** (math.floor(math.log10(length or 1)) - 3), 1.0)
    return in_units(math.ceil(length / step - 1e-6) * step, unit, 4)


def judged(design: Design, data: FailureData, confirm: Sequence[str], promise: str) -> Judgement:
    request = Request(confirm=confirm)
    tested, found = _tested(data) if design.kind != "per_demand" else (data, [])
    stop = design.stop(tested)
    outcome = f"{stop.decision}_{design.kind}"
    doubts = [hold.finding for hold in doubts_about(data) if hold.lifted_by not in request.confirm]
    found += [item for item in unsettled(data, request) if all(item.text not in doubt.text for doubt in doubts)]
    if stop.decision == "accept" and (later := tested.n - stop.failures):
        if special.pdtrc(later - 1, expected := design.limit * (tested.end - stop.time)) < OVERTURNS:
            stop, outcome = Stop("reject", stop.time, later), "overturned"
        else:
            found.append(
                finding(
                    "worse_after_passing" if later > expected else "failures_after_passing",
                    count=later,
                    expected=expected,
                )
            )
    if outcome == "reject_fixed" and stop.time > design.accept_from(np.array(0)):
        found.append(finding("counted_against"))
    if stop.decision == "accept" and doubts:
        stop, outcome = stop._replace(decision="continue"), "log_in_doubt"
    if data.n and laplace_test(data).growing:
        found.append(finding("not_frozen"))
    elif scatter_of(tested).overdispersed:
        found.append(finding("bursts_in_demonstration"))
    return Judgement(design, tested, *stop, promise, outcome, (*doubts, *found))


def _tested(data: FailureData) -> tuple[FailureData, list[Finding]]:
    """Time in which nobody tested is no evidence. Effort counts as the time that it took at its usual rate."""
    own = exposed(data)
    if data.effort is not None and not effort.has_effort(data):
        raise DataError("The effort column records no testing at all. Fill it in, or leave it out.")
    if own.data is data:
        return data, []
    rate = effort.tested_effort_rate(data) if effort.has_effort(data) else 1.0
    tested = own.data.rescaled(1 / rate)
    if isinstance(data, FailureTimes):
        tested = FailureTimes(np.minimum(np.interp(data.times, own.times, own.amounts), tested.end), tested.end)
    note = finding("time_tested", tested=data.span(tested.end), span=data.span(data.end))
    return relabelled(tested, unit=data.unit), [note] * (not np.isclose(tested.end, data.end))
