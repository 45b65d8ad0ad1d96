"""What the history changed in an estimate."""

from dataclasses import replace

from srgm_bayes.bayes.conflict import in_words
from srgm_bayes.estimates.estimate import AnyEstimate, Estimate
from srgm_bayes.wording.findings import finding


def with_change(estimate: AnyEstimate, alone: Estimate) -> AnyEstimate:
    """The estimate, with a note that sets its forecast for one more window beside the forecast without the history."""

    after, before = (in_words(item.forecast(item.now).values) for item in (estimate, alone))
    span = estimate.observed("a history").span(estimate.now)
    change = finding("history_changed", span=span, before=before, after=after)
    return replace(estimate, findings=(*estimate.findings, change))
