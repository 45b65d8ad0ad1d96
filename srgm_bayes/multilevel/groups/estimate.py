"""A release fitted as the sum of its parts, and each part as an estimate."""

from __future__ import annotations

import itertools
from collections.abc import Callable, ItemsView, Iterator, KeysView, ValuesView
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import Bayesian, in_chains
from srgm_bayes.bayes.ensemble import Ensemble
from srgm_bayes.data.batches import CELLS_FOR_TIMES
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.data.groups import Groups
from srgm_bayes.data.times import When, length_of
from srgm_bayes.display import Card
from srgm_bayes.errors import positive, unknown
from srgm_bayes.estimates.estimate import (
    Estimate,
    Forecaster,
    data_of,
    foresees_growth,
    generator,
    group_estimate,
    labelled,
    spawn_seeds,
)
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.multilevel.groups.curves import divided_counts
from srgm_bayes.multilevel.groups.metrics import Metrics
from srgm_bayes.text import counted, number, percent, shortened, spread_in
from srgm_bayes.wording.findings import say

MOST_COUNTS_KEPT = 20_000_000
WEEK = {"day": 7.0, "working day": 5.0, "week": 1.0}
Question = Callable[[Curves], Floats]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Pooled(Ensemble):
    """The groups of one release, from `fit_pooled`.

    It answers as the whole release does, and ``pooled[name]`` is one group's estimate. The groups add up to `total` in
    every draw, and with the same seed so do their `forecast` and `remaining_count`.

    Attributes
    ----------
    total : Ensemble
        The whole release. It is the undivided log's answer, unless a group had to be fitted apart.
    groups : dict of FailureData
        The data of each group.
    apart : tuple of str
        The groups whose share has grown so clearly that they were fitted on their own.
    metrics : dict
        The size metrics that were given.
    slopes : dict of ndarray
        Draws of each metric's effect on the log of a group's size, per standard deviation of the metric.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
    >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
    >>> pooled["ui"].data.n, pooled.total.data.n
    (4, 53)
    """

    total: Ensemble
    groups: dict[str, FailureData]
    metrics: Metrics
    earlier_groups: tuple[Groups, ...]
    variables: dict[str, Floats]
    slopes: dict[str, Floats]
    apart: tuple[str, ...]

    @cached_property
    def _parts(self) -> dict[str, GroupEstimate]:
        # The notes on the whole's history and metrics have numbers that are not a group's.
        whole = self.evidence
        history = whole.history and replace(whole.history, adjustments=(), effect=None)
        warnings = tuple(item for item in whole.remarks if item.level == "warning")
        kept = replace(whole, history=history, prior_effect=None, remarks=warnings)
        return {
            name: GroupEstimate(
                name=name,
                data=data,
                status=self.status,
                evidence=replace(kept, lagging=whole.lagging if name in whole.lagging else ()),
                curves=self.curves.part(name),
                chains=self.chains,
                without_priors=self.without_priors and group_estimate(self.without_priors, name),
                pooled=self,
                forecaster=Group(self.forecaster, name),
            )
            for name, data in self.groups.items()
        }

    def __getitem__(self, name: str) -> GroupEstimate:
        if str(name) not in self.groups:
            raise unknown("group", name, self.groups)
        return self._parts[str(name)]

    def _part(self, name: str) -> Estimate:
        return self[name]

    def _fitting(self) -> Fitting:
        return replace(super()._fitting(), groups=self.groups, earlier_groups=self.earlier_groups)

    def __iter__(self) -> Iterator[str]:
        return iter(self.groups)

    def __len__(self) -> int:
        return len(self.groups)

    def keys(self) -> KeysView[str]:
        """The names of the groups.

        Returns
        -------
        view of str
            As a dict gives them.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
        >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
        >>> list(pooled.keys())
        ['core', 'ui']
        """
        return self._parts.keys()

    def values(self) -> ValuesView[GroupEstimate]:
        """The estimates of the groups.

        Returns
        -------
        view of Estimate
            As a dict gives them.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
        >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
        >>> [group.data.n for group in pooled.values()]
        [49, 4]
        """
        return self._parts.values()

    def items(self) -> ItemsView[str, GroupEstimate]:
        """The groups with their estimates.

        Returns
        -------
        view of (str, Estimate)
            As a dict gives them.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
        >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
        >>> {name: group.data.n for name, group in pooled.items()}
        {'core': 49, 'ui': 4}
        """
        return self._parts.items()

    @property
    def next_step(self) -> float:
        """A week where the unit is days or weeks; or else an interval, or a twentieth of the window."""
        data = data_of(self, "a forecast")
        usual = float(np.median(data.widths)) if isinstance(data, FailureCounts) else float(f"{data.end / 20:.1g}")
        return max(WEEK.get((data.unit or "").removesuffix("s"), 0.0), usual)

    @cached_property
    def table(self) -> pd.DataFrame:
        """`ranking()` with its defaults."""
        return self.ranking()

    def ranking(self, horizon: When | None = None, level: float = 0.9, seed: int | None = 1) -> pd.DataFrame:
        """Rank the groups by the faults that are not yet found.

        Any group whose data cannot tell that number comes first, in the order of its forecast.

        Parameters
        ----------
        horizon : float or duration, optional
            The length of the forecast, in the data's unit. The default is `next_step`.
        level : float, default 0.9
            The probability inside each interval, between 0 and 1.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        DataFrame
            A row for each group. The columns ``remaining_*`` are the faults not yet found, and ``next_*`` the failures
            within `horizon`. `chance_most` is the probability that the group has the highest rate there.

        Raises
        ------
        DataError
            If the horizon is not positive.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
        >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
        >>> pooled.ranking(horizon=2).index.tolist()
        ['core', 'ui']
        """
        length = self.next_step if horizon is None else positive("horizon", length_of("horizon", horizon, self.data))
        now, rows, highest, leader = np.array([[self.now]]), {}, np.zeros(self.curves.size), np.zeros(self.curves.size)
        for index, (name, part) in enumerate(self.items()):
            remaining, rates = (
                interval(part.remaining_count(seed), level),
                part.curves.increment(now, now + length)[:, 0],
            )
            leader, highest = np.where(rates > highest, index, leader), np.maximum(rates, highest)
            told = foresees_growth(part) and np.isfinite(remaining.median)
            rows[name] = {
                "found": data_of(part, "a ranking").n,
                **{f"remaining_{key}": value if told else None for key, value in remaining._asdict().items()},
                **{f"next_{k}": v for k, v in interval(part.forecast(length, seed), level)._asdict().items()},
                "next_expected": float(rates.mean()),
                "fitted_apart": name in self.apart,
                "rank": (1, -remaining.median, -remaining.upper, -rates.mean()) if told else (0, -rates.mean()),
            }
        for name, count in zip(rows, np.bincount(leader[highest > 0].astype(int), minlength=len(rows)), strict=True):
            rows[name]["chance_most"] = count / self.curves.size
        order = sorted(rows, key=lambda name: rows[name]["rank"])
        frame = pd.DataFrame([rows[name] for name in order], pd.Index(order, name="group")).drop(columns="rank")
        frame = frame.astype({column: "Float64" for column in frame if column.startswith("remaining")})
        frame.attrs.update(horizon=length, level=level, warnings=list(self.warnings))
        return frame

    @cached_property
    def _dealt(self) -> dict[str, tuple[object, list[Floats]]]:
        """The latest answer of each kind, so that asking every part in turn deals the counts only once."""
        return {}

    def counts_of(self, name: str, kind: str, asked: object, question: Question, seed: int | None) -> Floats:
        """One part's share of the counts that the whole gives with this seed."""
        index, seed = list(self.groups).index(name), spawn_seeds(None, 1)[0] if seed is None else seed
        if (kept := self._dealt.get(kind)) and kept[0] == (asked, seed):
            return kept[1][index].copy()
        rng, means = generator(seed), question(self.curves)
        each = (question(part.curves) for part in self.values())
        dealt = divided_counts(self.curves, means, each, rng)
        if means.size * len(self) > MOST_COUNTS_KEPT:
            return next(itertools.islice(dealt, index, None))
        self._dealt[kind] = ((asked, seed), counts := list(dealt))
        return counts[index].copy()

    def _parameter_draws(self) -> dict[str, Floats]:
        return self.variables

    def _latent_variables(self, rng: np.random.Generator) -> xr.Dataset:
        each = [part.at_end(part.curves) | {"share": part.share()} for part in self.values()]
        by_group = {f"group_{key}": np.hstack([values[key] for values in each]) for key in each[0]}
        found = in_chains(by_group, self.chains, group=list(self.groups))
        if not self.slopes:
            return found
        slopes = {"slope": np.column_stack(list(self.slopes.values()))}
        return found.merge(in_chains(slopes, self.chains, metric=list(self.slopes)))

    def likelihood_groups(self) -> dict[str, xr.Dataset]:
        found = super().likelihood_groups()
        seen = xr.DataArray([data.n for data in self.groups.values()], {"group": list(self.groups)})
        return found | {"observed_data": found["observed_data"].assign(group_failures=seen)}

    def _cards(self) -> list[Card]:
        return [ranking_card(self), *super()._cards()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupEstimate(Bayesian):
    pooled: Pooled

    @cached_property
    def growth_foreseen(self) -> bool:
        """The whole's growth stands for a part's, unless the part lags behind it."""
        return not self.evidence.lagging and foresees_growth(self.pooled) or self.trend.growing

    def _foresees_growth(self) -> bool:
        return self.growth_foreseen

    def _fitting(self) -> Fitting:
        return self.pooled._fitting()

    def share(self) -> Floats:
        """Of the failures expected so far."""
        now = np.array([[self.now]])
        return self.curves.mean(now) / np.maximum(self.pooled.curves.mean(now), 1e-300)

    def _stretches_of(self, data: FailureData) -> Stretches:
        return Stretches(data, CELLS_FOR_TIMES)

    def _counts_ahead(self, edges: Floats, seed: int | None) -> Floats:
        def question(curves: Curves) -> Floats:
            return curves.increment(edges[:, :-1], edges[:, 1:])

        return self.pooled.counts_of(self.name, "forecast", edges.tobytes(), question, seed)

    def remaining_count(self, seed: int | None = 1) -> xr.DataArray:
        now = np.array([[self.now]])
        counts = self.pooled.counts_of(self.name, "remaining", None, lambda curves: curves.remaining(now), seed)
        return labelled(self, "remaining_count", counts, {}, np.inf)

    def _parameter_draws(self) -> dict[str, Floats]:
        return {"share": self.share()[:, 0]}

    def _heading(self) -> tuple[str, list[str]]:
        return f"{self.name}: {self.status}", [part_line(self)]


@dataclass(frozen=True, eq=False, repr=False)
class Group(Forecaster[Estimate]):
    """The forecaster of one group of a pooled fit."""

    forecaster: Forecaster[Estimate]
    name: str

    def run(self, fitting: Fitting) -> Estimate:
        return group_estimate(self.forecaster.run(fitting), self.name)


ROWS_SHOWN = 12
CLEAR_LEAD = 0.7


def ranking_rows(pooled: Pooled, *, shorten: bool = True) -> list[list[str]]:
    table, span = pooled.table, data_of(pooled, "a ranking").span(pooled.next_step).removeprefix("1 ")
    told = table["remaining_median"].notna()
    return [
        ["group", "found", "not yet found", f"failures, next {span}"],
        *(
            [
                shortened(name, 40 if shorten else 200),
                f"{row['found']:,}",
                spread_in(row, "remaining") if told[name] else "cannot tell",
                f"{number(row['next_expected'], 2)} ({number(row['next_lower'])} to {number(row['next_upper'])})",
            ]
            for name, row in table.to_dict("index").items()
        ),
    ]


def where_next(pooled: Pooled) -> str:
    """Where the next stretch of testing would find most."""
    expected = pooled.table["next_expected"]
    best, span = expected.idxmax(), data_of(pooled, "a ranking").span(pooled.next_step).removeprefix("1 ")
    if expected[best] <= 0:
        return say("nothing_next", span=span)
    chance = pooled.table["chance_most"][best]
    every = counted(float(expected.sum()), "failure", 2)
    figures = {"group": shortened(best), "count": number(expected[best], 2), "all": every}
    return say("finds_most" if chance >= CLEAR_LEAD else "may_find_most", span=span, chance=percent(chance), **figures)


def ranking_card(pooled: Pooled) -> Card:
    rows, table = ranking_rows(pooled), pooled.table
    if len(table) > ROWS_SHOWN + 1:
        rest = table.iloc[ROWS_SHOWN:]
        summed = [f"{len(rest)} others", f"{rest['found'].sum():,}", "", number(rest["next_expected"].sum(), 2)]
        rows = [*rows[: ROWS_SHOWN + 1], summed]
    told = table["remaining_median"].notna().any()
    title = f"{counted(len(table), 'group')}, by {'what remains' if told else 'the failures to come'}"
    return Card(title, [where_next(pooled), say("ranking_key")], rows)


def part_line(part: GroupEstimate) -> str:
    return say(
        "part_of", count=data_of(part, "a share").n, whole=data_of(part.pooled, "a share").n, groups=len(part.pooled)
    )


def group_cards(estimate: Estimate) -> list[Card]:
    return [ranking_card(estimate)] if isinstance(estimate, Pooled) else []
