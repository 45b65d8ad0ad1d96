"""One estimate from those of several components."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.sampled import CHAINS
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import units_in
from srgm_bayes.display import Card
from srgm_bayes.errors import DataError, nonnegative, unknown
from srgm_bayes.estimates.estimate import (
    Estimate,
    External,
    Forecaster,
    HasEstimate,
    complexity,
    fitting_of,
    foresees_growth,
    generator,
    require_estimate,
)
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.point import fitted_data, usual_effort_rate
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.systems.curves import InSeries, SeriesCurves
from srgm_bayes.systems.logs import joined_logs, last_days
from srgm_bayes.text import counted, number, per_unit, percent, shortened, some_names, spread_in
from srgm_bayes.wording.findings import Finding, finding, in_component

MOST_COMPONENTS = 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class System(Estimate):
    """Components in series: the system fails whenever one of them does.

    `intensity`, `mtbf`, `reliability`, `availability` and `time_to_failure` are those of the running system, with each
    component at its share. `mean`, `forecast` and `remaining` count what the components' own tests find. Its `data` are
    their logs, with the ends laid together.

    Attributes
    ----------
    components : dict of Estimate
        The estimates by name.
    shares : dict of float
        The share of the system's running time in which each component runs.
    table : DataFrame
        A row for each component, the largest source of failures first.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.system({"store": sb.from_params("constant", {"rate": 0.5})}).shares
    {'store': 1.0}
    """

    curves: SeriesCurves
    components: dict[str, Estimate]
    seed: int | None

    @property
    def shares(self) -> dict[str, float]:
        return {name: part.share for name, part in self.curves.components.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        now = np.array([[self.now]])
        rates = {name: self.curves.part(name).intensity(now) for name in self.components}
        whole, rows = np.maximum(sum(rates.values()), 1e-300), {}
        for name, own in self.components.items():
            left = interval(own.remaining_count())._asdict() if foresees_growth(own) else {}
            rows[name] = {
                "share": self.shares[name],
                "found": own.data.n if own.data else 0,
                **{f"intensity_{key}": value for key, value in interval(rates[name])._asdict().items()},
                "share_of_failures": float((rates[name] / whole).mean()),
                **{f"remaining_{key}": left.get(key) for key in ("lower", "median", "upper")},
            }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("component")
        table = table.astype({column: "Float64" for column in table if column.startswith("remaining")})
        table.attrs["warnings"] = list(self.warnings)
        return table.sort_values("share_of_failures", ascending=False, kind="stable")

    def time_of(self, name: str, own_time: float) -> float:
        """The system's time when a component's clock shows this."""
        part = self.curves.components[name]
        return self.now + (own_time - part.end) / part.factor

    def _foresees_growth(self) -> bool:
        return not self.data or any(foresees_growth(own) for own in self.components.values() if own.data)

    def _part(self, name: str) -> Estimate:
        if name not in self.components:
            raise unknown("component", name, self.components)
        return self.components[name]

    def _fitting(self) -> Fitting:
        parts = {name: fitting_of(own) if fitted_data(own) else own for name, own in self.components.items()}
        factors = {name: part.factor for name, part in self.curves.components.items()}
        return _Parts(super()._fitting().data, seed=self.seed, parts=parts, factors=factors)

    def _parameter_draws(self) -> dict[str, Floats]:
        return {"intensity": self.curves.intensity(np.array([[self.now]]))[:, 0]}

    def _complexity(self) -> tuple[int, float | None, int]:
        return sum(complexity(own)[0] for own in self.components.values()), None, 0

    def _heading(self) -> tuple[str, list[str]]:
        return f"A system of {counted(len(self.components), 'component')} in series: {self.status}", []

    def _cards(self) -> list[Card]:
        return [*super()._cards(), components_card(self)]


def components_card(whole: System) -> Card:
    rows = [
        [
            shortened(name),
            number(row["share"]),
            spread_in(row, "intensity"),
            percent(row["share_of_failures"]),
            "cannot tell" if row["remaining_median"] in (None, np.inf) else spread_in(row, "remaining"),
        ]
        for name, row in whole.table.to_dict("index").items()
    ]
    per = per_unit(whole.timescale.unit if whole.timescale else None)
    return Card(
        "What each component adds", [], [["component", "share", f"failures {per}", "of all", "not yet found"], *rows]
    )


@dataclass(frozen=True, eq=False)
class _Parts(Fitting):
    """What each component was fitted to. One that had no log stands as it is."""

    parts: Mapping[str, Fitting | Estimate] = field(default_factory=dict)
    factors: Mapping[str, float] = field(default_factory=dict)

    def until(self, time: float) -> Self:
        """A component whose log had not begun is left out."""
        parts: dict[str, Fitting | Estimate] = {}
        for name, part in self.parts.items():
            if not isinstance(part, Fitting):
                parts[name] = part
                continue
            own = (part.data.end - (self.data.end - time) * self.factors[name]) * (1 + 1e-12)
            if own > (part.data.cumulative()[0][0] if part.data.kind == "counts" else 0.0):
                parts[name] = part.until(own)
        return replace(super().until(time), parts=parts)


@dataclass(frozen=True, eq=False, repr=False)
class Series(Forecaster[System]):
    """The forecaster of a system: each component's own, and its share."""

    forecasters: Mapping[str, Forecaster[Estimate]]
    shares: Mapping[str, float]

    def run(self, fitting: Fitting) -> System:
        if isinstance(fitting, _Parts):
            parts = fitting.parts
        elif fitting.groups and fitting.groups.keys() == self.forecasters.keys():
            parts = {name: Fitting(log, seed=fitting.seed) for name, log in fitting.groups.items()}
        else:
            raise DataError(f"A system is fitted to a dict with a log for each of {', '.join(self.forecasters)}.")
        fits = {name: self.forecasters[name].run(p) if isinstance(p, Fitting) else p for name, p in parts.items()}
        return system(fits, {name: self.shares[name] for name in fits}, fitting.seed)


def system(
    components: Mapping[str, Estimate | HasEstimate] | Sequence[Estimate | HasEstimate],
    shares: Mapping[str, float] | Sequence[float] | None = None,
    seed: int | None = 1,
) -> System:
    """One estimate for components in series. It answers every question, and `release` and `analyze` take it.

    Parameters
    ----------
    components : dict or list of Estimate or Analysis
        Each fitted on its own, by any method, or made by `from_params` or `from_prior`. Their draws are paired
        independently, unless two names have the very same estimate. Each is taken as its log left it.
    shares : dict or list of float, optional
        The share of the system's running time in which each component runs; 1 unless given. They need not add up to 1.
    seed : int or None, default 1
        The seed with which the components' draws are paired.

    Returns
    -------
    System
        Its unit of time is that of the first component that names one.

    Raises
    ------
    DataError
        If a fit failed, or the units of time cannot be converted.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> store, screen = (sb.from_params("constant", {"rate": rate}) for rate in (0.5, 2))
    >>> float(sb.system({"store": store, "screen": screen}, {"screen": 0.25}).intensity(0))
    1.0
    """
    named = _named(components)
    used, rng = _shares_of(named, shares), generator(seed)
    scales = [own.timescale for own in named.values() if own.timescale]
    unit = next((scale.unit for scale in sorted(scales, key=lambda scale: not scale.end) if scale.unit), None)
    factors = {name: _factor(name, own.timescale, unit) for name, own in named.items()}
    logs = {name: own.data for name, own in named.items() if own.data}
    data = joined_logs(logs, factors, unit) if logs else None
    size = max(own.curves.size for own in named.values())
    rows = {id(own): rng.permutation(size) % own.curves.size for own in named.values()}
    parts = {
        name: InSeries(
            own.curves.take(rows[id(own)]).detached(),
            used[name],
            own.now,
            factors[name],
            usual_effort_rate(own),
            not fitted_data(own) or foresees_growth(own),
        )
        for name, own in named.items()
    }
    plain = {name: own.without_priors or own for name, own in named.items()}
    refits = not any(fitted_data(own) and isinstance(own.forecaster, External) for own in named.values())
    return System(
        name="system",
        data=data,
        before_data=None if data else next((own.before_data for own in named.values() if own.before_data), None),
        status="converged" if all(own.status == "converged" for own in named.values()) else "weak",
        evidence=_evidence(named, parts, logs),
        curves=SeriesCurves(parts, data.end if data else 0.0),
        chains=0 if size == 1 else 1 if size % CHAINS else CHAINS,
        without_priors=system(plain, used, seed) if plain != named else None,
        forecaster=Series({name: own.forecaster for name, own in named.items()}, used) if refits else External(),
        components=named,
        seed=seed,
    )


def _named(components: object) -> dict[str, Estimate]:
    if isinstance(components, list | tuple):
        components = {f"component {place}": item for place, item in enumerate(components, 1)}
    if not isinstance(components, Mapping) or not 0 < len(components) <= MOST_COMPONENTS:
        raise DataError(f"A system needs a dict or a list of estimates, from 1 to {MOST_COMPONENTS:,} of them.")
    named = {str(name): require_estimate(item) for name, item in components.items()}
    for name, own in named.items():
        if own.status == "failed":
            raise DataError(f"The fit of {name!r} failed, so no system can rest on it. {' '.join(own.warnings)}")
    return named


def _shares_of(named: Mapping[str, Estimate], shares: Mapping[str, float] | Sequence[float] | None) -> dict[str, float]:
    if not isinstance(shares, Mapping | None):
        if np.shape(shares) != (len(named),):
            raise DataError(f"shares must be a dict by name, or a list of {len(named)} numbers.", "shares")
        shares = dict(zip(named, shares, strict=True))
    given = {str(name): nonnegative(f"The share of {name!r}", share) for name, share in (shares or {}).items()}
    for name, share in given.items():
        if name not in named:
            raise unknown("component", name, named)
        if share > 1:
            raise DataError(f"The share of {name!r} is {share:g}. A share of the running time lies from 0 to 1.")
    if not any((used := {name: given.get(name, 1.0) for name in named}).values()):
        raise DataError("Every share is zero, so the system would never run.", "shares")
    return used


def _factor(name: str, scale: FailureData | None, unit: str | None) -> float:
    if (factor := units_in(scale, unit) if scale and unit else 1.0) is None:
        own = cast(FailureData, scale).unit
        raise DataError(
            f"{name!r} is in {own}, and the system in {unit}. Fit it to its log in {unit}, as data.rescaled gives."
        )
    return factor


def _evidence(
    named: Mapping[str, Estimate], parts: Mapping[str, InSeries], logs: Mapping[str, FailureData]
) -> Evidence:
    own_warnings = [
        in_component(name, item)
        for name, own in named.items()
        for item in own.findings
        if item.level == "warning" and item.code != "prior_contradicted"
    ]
    remarks: list[Finding] = [finding("in_series")]
    if len(set((days := last_days(logs)).values())) > 1:
        remarks.append(finding("logs_end_apart", first=str(min(days.values())), last=str(max(days.values()))))
    given = [name for name, own in named.items() if not fitted_data(own)]
    remarks += [finding("taken_as_given", names=some_names(given))] if given and logs else []
    untracked = [name for name, log in logs.items() if not log.issues]
    remarks += [finding("fixed_in_some", names=some_names(untracked))] if 0 < len(untracked) < len(logs) else []
    points = [name for name, own in named.items() if fitted_data(own) and not own.chains]
    steady = [name for name, part in parts.items() if not part.grows]
    verdicts = [own.evidence.growth_foreseen for own in named.values() if own.evidence.growth_foreseen is not None]
    return Evidence(
        growth_foreseen=any(verdicts) if verdicts else None,
        conflicts=tuple(conflict for own in named.values() for conflict in own.evidence.conflicts),
        lagging=tuple(steady) if len(steady) < len(logs) else (),
        diagnostics=(*own_warnings, *([finding("points_in_system", names=some_names(points))] if points else [])),
        remarks=tuple(remarks),
    )
