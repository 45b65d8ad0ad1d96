"""`fit_pooled`: the default forecaster on the whole log, and the hierarchy that divides it among the parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any, cast

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.groups.metrics import (
    GroupHistory,
    Metrics,
    design,
    enters_as_log,
    from_history,
    prepared,
)
from srgm_bayes.bayes.groups.shares import Shares, sample_shares
from srgm_bayes.bayes.groups.tally import gaining, tally
from srgm_bayes.bayes.history import known_at
from srgm_bayes.bayes.importance import weak_draws
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups, briefly_sourced, undivided
from srgm_bayes.estimates.estimate import generator, spawn_seeds
from srgm_bayes.estimates.split_curves import SplitCurves, SummedCurves, off_clock
from srgm_bayes.forecasting.ensemble import Ensemble
from srgm_bayes.forecasting.pooled import Pooled
from srgm_bayes.forecasting.recommended import EffortPlan, recommended
from srgm_bayes.models.curves import Curves, on_clock
from srgm_bayes.text import some_names
from srgm_bayes.wording.findings import Finding, finding

# A part's share and rate now, against their averages so far.
GAINED_SHARE, KEPT_RATE = 1.5, 0.6
MOST_APART = 5


def fit_pooled(
    groups: Groups,
    seed: int | None = 1,
    *,
    history: GroupHistory = None,
    metrics: Any = None,
    total: Any = None,
    effort: bool = True,
    effort_plan: EffortPlan = None,
) -> Pooled:
    """Fit the parts of one release together. `pooled[name]` and `pooled.total` are estimates, and the parts add up.

    Args:
        groups: Failure data by name, on one clock, as `read_groups` gives.
        history: Earlier releases, oldest first, each whole or as groups. As groups they also inform each part's size.
        metrics: Size metrics, as a table with a row per group or a dict by group. A group that only they name is added
            with no failures.

    The other arguments are those of `analyze`, and concern the whole.

    >>> import srgm_bayes as sb
    >>> weeks = range(1, 9)
    >>> core, ui = sb.FailureCounts(weeks, [9, 7, 6, 4, 3, 1, 1, 0]), sb.FailureCounts(weeks, [2, 1, 0, 1, 0, 0, 0, 0])
    >>> fit_pooled({"core": core, "ui": ui}).table.index.tolist()
    ['core', 'ui']
    """
    groups, known, earlier = prepared(groups, metrics, history)
    wholes = [undivided(old) if isinstance(old, Mapping) else old for old in earlier]
    fit = partial(recommended, seed=seed, history=wholes, effort=effort, effort_plan=effort_plan, total=total)
    return divided(fit, groups, known, [old for old in earlier if isinstance(old, Mapping)])


def divided(fit: Callable[..., Any], groups: Groups, metrics: Metrics, earlier: Sequence[Groups] = ()) -> Pooled:
    """`fit` is the forecaster for a whole log."""
    whole: Ensemble = fit(undivided(groups))
    informing, clock = metrics | from_history(earlier, list(groups)), whole.curves.effort_clock
    seeds = spawn_seeds(whole.seed, 1 + MOST_APART)

    def split(estimate: Ensemble, among: Groups) -> tuple[Shares, Curves]:
        bursts, scores = float(np.median(estimate.curves.dispersion)), design(informing, list(among))
        found = sample_shares(tally(among, clock), bursts, scores, estimate.curves.size, generator(seeds[0]))
        return found, SplitCurves(off_clock(estimate.curves), tuple(among), found.knots, found.values)

    names = list(groups)
    # A belief about the total is of the whole, and so keeps it in one piece.
    clear = [] if whole.without_priors else gaining(tally(groups, clock), float(np.median(whole.curves.dispersion)))
    apart = {names[i]: fit(groups[names[i]], history=(), seed=seed) for i, seed in zip(clear, seeds[1:], strict=False)}
    rest = {name: data for name, data in groups.items() if name not in apart}
    together = fit(undivided(rest)) if apart else whole
    shares, curves = split(together, rest)
    end = np.reshape(clock.elapsed(whole.now) if clock else whole.now, (1, 1))
    lagging = [
        name for name in groups if (not apart[name].foresees_growth() if name in apart else _lags(curves, name, end))
    ]
    if apart:
        whole = _summed(whole, together, apart)
        curves = replace(cast(SummedCurves, off_clock(whole.curves)), together=curves)
    found = _findings(groups, informing)
    lagging = lagging if whole.foresees_growth() else []

    def pooled(estimate: Any, curves: Curves, alone: Pooled | None) -> Pooled:
        own: dict[str, Any] = {item.name: getattr(estimate, item.name) for item in fields(Ensemble)}
        evidence = replace(
            estimate.evidence,
            lagging=tuple(lagging),
            diagnostics=(*estimate.evidence.diagnostics, *weak_draws(shares.weaknesses)),
            remarks=(*estimate.evidence.remarks, *found),
        )
        own |= {"curves": on_clock(curves, clock), "evidence": evidence, "findings": (), "without_priors": alone}
        own["status"] = "weak" if shares.weaknesses else estimate.status
        return Pooled(
            **own,
            total=estimate,
            groups=briefly_sourced(groups),
            metrics=metrics,
            earlier_groups=tuple(map(briefly_sourced, earlier)),
            variables=shares.variables,
            slopes=dict(zip(informing, shares.slopes, strict=True)),
            apart=tuple(apart),
        )

    if (alone := whole.without_priors) is None:
        return pooled(whole, curves, None)
    return pooled(whole, curves, pooled(alone, replace(cast(SplitCurves, curves), whole=off_clock(alone.curves)), None))


def _lags(curves: Curves, name: str, end: Floats) -> bool:
    """Whether a part's rate has probably kept up while its share has grown."""
    found, rate = curves.part(name).mean(end), curves.part(name).intensity(end)
    gained = rate * curves.mean(end) > GAINED_SHARE * found * curves.intensity(end)
    return bool(np.mean(gained & (rate * end > KEPT_RATE * found)) > 0.5)


def _summed(whole: Ensemble, together: Ensemble, apart: Mapping[str, Ensemble]) -> Ensemble:
    """A part that is surely gaining on the rest would be dragged down by their decline, so it has a fit of its own."""
    pieces = [together, *apart.values()]
    sizes = np.array([piece.observed("a fit").n + 1.0 for piece in pieces])
    dispersion = np.tensordot(sizes / sizes.sum(), [piece.curves.dispersion for piece in pieces], 1)
    own = {name: off_clock(piece.curves) for name, piece in apart.items()}
    doubts = [item for piece in pieces for item in piece.evidence.diagnostics][:1]
    # That compares the undivided log's own draws with and without its history.
    history = whole.evidence.history and replace(whole.evidence.history, effect=None)
    remarks = (*whole.evidence.remarks, finding("fitted_apart", groups=some_names(list(apart)), names=list(apart)))
    evidence = replace(
        whole.evidence, history=history, diagnostics=(*whole.evidence.diagnostics, *doubts), remarks=remarks
    )
    return replace(
        whole,
        curves=on_clock(SummedCurves(off_clock(together.curves), own, dispersion), whole.curves.effort_clock),
        status="weak" if doubts else whole.status,
        evidence=evidence,
        findings=(),
    )


def _findings(groups: Groups, metrics: Metrics) -> list[Finding]:
    found = []
    if metrics:
        names = [f"the logarithm of '{key}'" if enters_as_log(key, row) else f"'{key}'" for key, row in metrics.items()]
        found.append(finding("metrics_used", metrics=names))
    if empty := [name for name, data in groups.items() if not data.n]:
        found.append(finding("empty_groups", groups=some_names(empty)))
    return found


def refitted(groups: Groups, metrics: Metrics, earlier: Sequence[Groups], prefix: FailureData, **recipe: Any) -> Pooled:
    """The same fit, on what was known when `prefix` ended."""
    known = [dict(zip(old, known_at(prefix, list(old.values())), strict=False)) for old in earlier]
    so_far = {name: data.until(prefix.end) for name, data in groups.items()}
    return divided(partial(recommended, **recipe), so_far, metrics, known)
