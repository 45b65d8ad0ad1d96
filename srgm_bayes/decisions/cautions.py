"""What a reader of a decision should know of the log, though it does not stop a release."""

from collections.abc import Sequence

from srgm_bayes.data import effort
from srgm_bayes.data.batches import batches_of
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.overdispersion import scatter_of
from srgm_bayes.decisions.assessment import fitted_data, growth_on_trust
from srgm_bayes.decisions.gate import dwindled_effort
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.wording.findings import Finding, finding


def cautions_on(estimate: Estimate, request: Request, misfit: Sequence[Finding] | None) -> list[Finding]:
    """`misfit` is what checks against a fitted curve found, which replaces a rougher look at overdispersion."""
    found = list(request.unused())
    if (data := fitted_data(estimate)) is None:
        return found
    if not estimate.heeds_effort and effort.has_effort(data) and (dwindled := dwindled_effort(data, "effort_declined")):
        found.append(dwindled)
    if misfit is None and scatter_of(effort.per_effort(data)[0] if estimate.trend.per_effort else data).overdispersed:
        found.append(finding("overdispersed", effect=estimate.effect_of_bursts()))
    if estimate.curves.in_use() is not estimate.curves:
        found.append(finding("judged_at_usual_covariates"))
    if request.require_growth and growth_on_trust(estimate):
        found.append(finding("growth_may_be_bursts"))
    return [*found, *mission_cautions(data, request.mission_length), *(misfit or ())]


def mission_cautions(data: FailureData, mission: float | None) -> list[Finding]:
    if mission and (batches := batches_of(data)) and mission < (length := batches.length(data)) * (1 - 1e-9):
        return [finding("mission_within_batch", mission=data.span(mission), span=data.span(length))]
    return []
