"""What a reader of a decision should know of the log, though it does not stop a release."""

from collections.abc import Sequence

import numpy as np

from srgm_bayes.data import effort
from srgm_bayes.data.batches import batches_of
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.overdispersion import scatter_of
from srgm_bayes.decisions.assessment import Assessment, growth_on_trust
from srgm_bayes.decisions.gate import dwindled_effort
from srgm_bayes.decisions.quiet import outlasted_stop, recent_drop, unexplained_quiet
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.estimate import Estimate, data_of, foresees_growth
from srgm_bayes.estimates.point import fitted_data
from srgm_bayes.fixing.backlog import FEWEST_CLOSED, Backlog, rows_in
from srgm_bayes.systems.system import System
from srgm_bayes.text import shortened
from srgm_bayes.wording.findings import Finding, finding, in_component
from srgm_bayes.wording.statements import STATEMENTS


def cautions_on(assessed: Assessment, misfit: Sequence[Finding] | None) -> list[Finding]:
    """`misfit` is what checks against a fitted curve found, which replaces a rougher look at overdispersion."""
    estimate, request = assessed.estimate, assessed.request
    found = [
        *request.unused(),
        *(finding("confirmed", statement=STATEMENTS[name], confirm=name) for name in request.confirm),
    ]
    found += [*(assessed.shipping.ahead().findings if request.looks_past_release else ()), *request.scenario.findings()]
    if request.targets and request.confidence < 0.5:
        found.append(finding("low_confidence", confidence=request.confidence))
    if (data := fitted_data(estimate)) is None:
        return found
    found += _on_open_bugs(assessed)
    if not estimate.heeds_effort and effort.has_effort(data) and (dwindled := dwindled_effort(data, "effort_declined")):
        found.append(dwindled)
    if isinstance(estimate, System):
        found += [in_component(name, item) for name, own in estimate.components.items() for item in _on_bursts(own)]
    elif misfit is None:
        found += _on_bursts(estimate)
    at_stake = "testing_went_on" not in request.confirm and (assessed.met_now or foresees_growth(estimate))
    recent = unexplained_quiet(assessed)
    # Data that are in doubt for another reason would explain the quiet too.
    at_stake = at_stake and all(
        item.statement in request.confirm for item in (data.source.suspicions if data.source else ())
    )
    if at_stake and isinstance(estimate, System):
        drops = {name: recent_drop(own) for name, own in estimate.components.items()}
        found += [in_component(name, drop.finding("assumes_testing")) for name, drop in drops.items() if drop]
    elif at_stake and not (recent and recent.sure) and (drop := outlasted_stop(assessed) or recent):
        found.append(drop.finding("assumes_testing"))
    if (
        not (estimate.curves.effort_clock or isinstance(estimate, System))
        and estimate.curves.in_use() is not estimate.curves
    ):
        found.append(finding("judged_at_usual_covariates"))
    if request.require_growth and growth_on_trust(estimate):
        found.append(finding("growth_may_be_bursts"))
    return [*found, *mission_cautions(data, request.mission_length), *(misfit or ())]


def _on_bursts(estimate: Estimate) -> list[Finding]:
    data = fitted_data(estimate)
    bursty = data and scatter_of(exposed(data, estimate.heeds_effort).data).overdispersed
    return [finding("overdispersed", effect=estimate.effect_of_bursts())] if bursty else []


def unconfirmed_quiet(estimate: Estimate, request: Request) -> list[Finding]:
    """For a forecast with no decision, and so with no hold to ask whether testing went on."""
    drop = None if "testing_went_on" in request.confirm else recent_drop(estimate)
    return [drop.finding("assumes_testing")] if drop and drop.sure else []


def _on_open_bugs(assessed: Assessment) -> list[Finding]:
    request, backlog = assessed.request, assessed.backlog
    if backlog is None:
        return [finding("assumes_fixed")]
    if request.depends_on_fixing and (backlog.issues.n_open or backlog.tells_dates):
        own = [item for item in backlog.findings if item.level == "warning" or item.code == "other_capacity"]
        unmet = (
            t
            for t, chance in zip(request.targets, assessed.chances_now, strict=True)
            if t.kind == "max_open" and not chance
        )
        return [*own, *filter(None, (stalled(backlog, target.group) for target in unmet))]
    known = backlog.issues.n_open + backlog.issues.n_wont_fix
    return [finding("open_not_counted", count=known)] if known and not request.depends_on_fixing else []


def stalled(backlog: Backlog, group: str | None) -> Finding | None:
    """Where most of the open bugs are older than any that was closed, more of the same work would hardly close them."""
    issues, own = backlog.issues, rows_in(backlog.issues, group)
    taken = (issues.resolved - issues.created)[own & ~issues.is_open & np.isfinite(issues.resolved)]
    if issues.from_counts or len(taken) < FEWEST_CLOSED:
        return None
    old = backlog.now - issues.created[own & issues.is_open] > taken.max()
    span = data_of(backlog.estimate, "a backlog").span(float(f"{taken.max():.2g}"))
    where = "" if group is None else f" in '{shortened(group)}'"
    return finding("open_stalled", count=int(old.sum()), where=where, span=span) if old.mean() > 0.5 else None


def unsettled(data: FailureData, request: Request) -> list[Finding]:
    """The reader's findings, but for the doubts that the user's own word has settled."""
    if data.source is None:
        return []
    settled = [item.finding.text for item in data.source.suspicions if item.statement in request.confirm]
    return [item for item in data.source.findings if item.text not in settled]


def mission_cautions(data: FailureData, mission: float | None) -> list[Finding]:
    if mission and (batches := batches_of(data)) and mission < (length := batches.length(data)) * (1 - 1e-9):
        return [finding("mission_within_batch", mission=data.span(mission), span=data.span(length))]
    return []
