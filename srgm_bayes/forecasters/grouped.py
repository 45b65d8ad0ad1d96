"""A forecaster for the whole log, applied to groups."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, cast

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.ensemble import Ensemble
from srgm_bayes.bayes.importance import weak_draws
from srgm_bayes.bayes.sampled import CHAINS
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups, briefly_sourced, undivided
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.clocked import Clocked, OneModel
from srgm_bayes.estimates.estimate import (
    Estimate,
    Forecaster,
    data_of,
    foresees_growth,
    generator,
    predictive_curves,
    spawn_seeds,
)
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.forecasters.default import Default
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import Curves, on_clock
from srgm_bayes.models.interfailure.family import InterFailureFamily
from srgm_bayes.multilevel.groups.curves import SplitCurves, SummedCurves, off_clock
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.multilevel.groups.metrics import (
    Metrics,
    MetricTable,
    design,
    enters_as_log,
    from_history,
    metric_rows,
    with_metrics,
)
from srgm_bayes.multilevel.groups.shares import Shares, sample_shares
from srgm_bayes.multilevel.groups.tally import gaining, tally
from srgm_bayes.text import some_names
from srgm_bayes.wording.findings import Finding, finding

# A group's share and rate now, against their averages so far.
GAINED_SHARE, KEPT_RATE = 1.5, 0.6
MOST_APART = 5


@dataclass(frozen=True, eq=False, repr=False)
class Grouped(Forecaster[Pooled]):
    """Another forecaster for the whole log, and a hierarchy that divides it among groups, as `fit_pooled`.

    Parameters
    ----------
    forecaster : Forecaster, optional
        The forecaster of the whole log.
    metrics : DataFrame or dict, optional
        Sizes such as lines of code, with a row for each group. A group that only they name is added with no failures.

    Raises
    ------
    DataError
        If the forecaster's draws cannot be divided among groups.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.Grouped(sb.forecasters.Bayes("weibull"))
    Grouped(Bayes('weibull'))
    """

    forecaster: Forecaster[Estimate] = Default()
    metrics: MetricTable = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.forecaster, Forecaster) or isinstance(self.forecaster, Grouped):
            raise DataError(f"Grouped takes a forecaster for one whole log, not {self.forecaster!r}.")
        if isinstance(self.forecaster, Clocked) and isinstance(self.forecaster.effort, str):
            raise DataError("Groups share one clock, and an effort curve that is estimated differs in each draw.")
        if names := [model.name for model in self.named_models() or () if isinstance(model, InterFailureFamily)]:
            raise DataError(
                f"Under {names[0]} each failure changes the rate of the next, so groups do not have independent shares "
                "of one curve. Use a Poisson model, such as goel_okumoto."
            )
        self._set("metrics", metric_rows(self.metrics) or None)

    def without_priors(self) -> Self:
        return (
            self if (plain := self.forecaster.without_priors()) is self.forecaster else replace(self, forecaster=plain)
        )

    def named_models(self) -> list[Model] | None:
        return self.forecaster.named_models()

    def run(self, fitting: Fitting) -> Pooled:
        if fitting.groups is None:
            raise DataError("Grouped needs groups: a dict of failure data by name, as read_groups gives.")
        return _divided(self, fitting, *with_metrics(fitting.groups, self.metrics))


def _as_ensemble(fit: Estimate, seed: int | None) -> Ensemble:
    """Any other estimate as an ensemble of one, with a draw for each of the groups' shares."""
    if isinstance(fit, Ensemble):
        return fit
    diagnostics = (*fit.evidence.diagnostics, *[finding("point_estimate")] * (not fit.chains))
    return Ensemble(
        name=fit.name,
        data=fit.data,
        status=fit.status,
        evidence=replace(fit.evidence, diagnostics=diagnostics),
        curves=predictive_curves(fit),
        chains=fit.chains or CHAINS,
        history=fit.history,
        forecaster=fit.forecaster,
        without_priors=fit.without_priors and _as_ensemble(fit.without_priors, seed),
        members={fit.name: fit},
        weights={fit.name: 1.0},
        weighting="equal",
        seed=seed,
    )


def _divided(spec: Grouped, fitting: Fitting, groups: Groups, metrics: Metrics) -> Pooled:
    def fit(
        data: FailureData, history: tuple[FailureData, ...] = fitting.history, seed: int | None = fitting.seed
    ) -> Ensemble:
        own = replace(fitting, data=data, history=history, seed=seed, groups=None, earlier_groups=())
        return _as_ensemble(spec.forecaster.run(own), seed)

    whole, earlier = fit(fitting.data), fitting.earlier_groups
    informing, clock = metrics | from_history(earlier, list(groups)), whole.curves.effort_clock
    seeds = spawn_seeds(whole.seed, 1 + MOST_APART)

    def split(estimate: Ensemble, among: Groups) -> tuple[Shares, Curves]:
        dispersion, scores = float(np.median(estimate.curves.dispersion)), design(informing, list(among))
        found = sample_shares(tally(among, clock), dispersion, scores, estimate.curves.size, generator(seeds[0]))
        return found, SplitCurves(off_clock(estimate.curves), tuple(among), found.knots, found.values)

    names = list(groups)
    # Priors and fixed values are of the whole, and so keep it in one piece.
    inner = spec.forecaster
    undividable = inner.without_priors() is not inner or (isinstance(inner, OneModel) and inner.fixed)
    clear = [] if undividable else gaining(tally(groups, clock), float(np.median(whole.curves.dispersion)))
    apart = {names[i]: fit(groups[names[i]], history=(), seed=seed) for i, seed in zip(clear, seeds[1:], strict=False)}
    rest = {name: data for name, data in groups.items() if name not in apart}
    together = fit(undivided(rest)) if apart else whole
    shares, curves = split(together, rest)
    end = np.reshape(clock.elapsed(whole.now) if clock else whole.now, (1, 1))
    lagging = [
        name for name in groups if (not foresees_growth(apart[name]) if name in apart else _lags(curves, name, end))
    ]
    if apart:
        whole = _summed(whole, together, apart)
        curves = replace(cast(SummedCurves, off_clock(whole.curves)), together=curves)
    found = _findings(groups, informing)
    lagging = lagging if foresees_growth(whole) else []

    def pooled(estimate: Ensemble, curves: Curves, forecaster: Grouped, alone: Pooled | None = None) -> Pooled:
        own: dict[str, Any] = {item.name: getattr(estimate, item.name) for item in fields(Ensemble)}
        evidence = replace(
            estimate.evidence,
            lagging=tuple(lagging),
            diagnostics=(*estimate.evidence.diagnostics, *weak_draws(shares.weaknesses)),
            remarks=(*estimate.evidence.remarks, *found),
        )
        own |= {
            "curves": on_clock(curves, clock),
            "evidence": evidence,
            "findings": (),
            "without_priors": alone,
            "forecaster": forecaster,
        }
        own["status"] = "weak" if shares.weaknesses and estimate.status == "converged" else estimate.status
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

    if not isinstance(alone := whole.without_priors, Ensemble):
        return pooled(whole, curves, spec)
    if alone.curves.size != whole.curves.size:
        alone = replace(
            alone, curves=alone.curves.take(np.arange(whole.curves.size) % alone.curves.size), log_prior=None
        )
    same_shares = replace(cast(SplitCurves, curves), whole=off_clock(alone.curves))
    return pooled(whole, curves, spec, pooled(alone, same_shares, spec.without_priors()))


def _lags(curves: Curves, name: str, end: Floats) -> bool:
    """Whether a group's rate has probably kept up while its share has grown."""
    found, rate = curves.part(name).mean(end), curves.part(name).intensity(end)
    gained = rate * curves.mean(end) > GAINED_SHARE * found * curves.intensity(end)
    return bool(np.mean(gained & (rate * end > KEPT_RATE * found)) > 0.5)


def _summed(whole: Ensemble, together: Ensemble, apart: Mapping[str, Ensemble]) -> Ensemble:
    """A group that is surely gaining on the rest would be dragged down by their decline, so it has a fit of its own."""
    pieces = [together, *apart.values()]
    sizes = np.array([data_of(piece, "a fit").n + 1.0 for piece in pieces])
    dispersion = np.tensordot(sizes / sizes.sum(), [piece.curves.dispersion for piece in pieces], 1)
    own = {name: off_clock(piece.curves) for name, piece in apart.items()}
    cautions = [item for piece in pieces for item in piece.evidence.diagnostics][:1]
    # That compares the undivided log's own draws with and without its history.
    history = whole.evidence.history and replace(whole.evidence.history, effect=None)
    remarks = (*whole.evidence.remarks, finding("fitted_apart", groups=some_names(list(apart)), names=list(apart)))
    evidence = replace(
        whole.evidence, history=history, diagnostics=(*whole.evidence.diagnostics, *cautions), remarks=remarks
    )
    return replace(
        whole,
        curves=on_clock(SummedCurves(off_clock(together.curves), own, dispersion), whole.curves.effort_clock),
        status="weak" if cautions else whole.status,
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
