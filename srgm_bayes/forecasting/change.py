"""What the history changed in an estimate."""

from dataclasses import replace

from srgm_bayes.estimates.estimate import AnyEstimate, Estimate
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.wording.findings import Part, finding


def with_change(estimate: AnyEstimate, alone: Estimate) -> AnyEstimate:
    """The estimate, with a note that sets its forecast for one more window beside the forecast without the history."""

    def outlook(item: Estimate) -> Part:
        return {"code": "interval", **interval(item.forecast(item.now))._asdict()}

    span = estimate.observed("a history").span(estimate.now)
    change = finding("history_changed", span=span, before=outlook(alone), after=outlook(estimate))
    return replace(estimate, findings=(*estimate.findings, change))
