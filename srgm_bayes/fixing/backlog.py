"""The forecast of open reports."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr

from srgm_bayes.arrays import Booleans, Floats
from srgm_bayes.data.calendar import days_per_unit
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.data.issues import WONT_FIX, Issues, changed, group_number
from srgm_bayes.data.times import Whens, each_of, length_of
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, factor, whole
from srgm_bayes.estimates.estimate import (
    BAND_COLUMNS,
    Estimate,
    Forecaster,
    HasEstimate,
    data_of,
    generator,
    labelled,
    require_estimate,
    require_forecaster,
)
from srgm_bayes.estimates.scenario import Scenario
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.fixing import wording
from srgm_bayes.fixing.arrivals import arrivals, recent_shares
from srgm_bayes.fixing.closing import PERIODS_AHEAD, Closing, fit_closing
from srgm_bayes.fixing.queue import Queue
from srgm_bayes.forecasters.default import Default
from srgm_bayes.wording.findings import Finding, Qualified, say

STEPS_PER_PERIOD, DAYS_AHEAD = 3, 3653
MOST_HORIZONS, MOST_WINDOWS = 200, 1000
FEWEST_CLOSED = 5
TABLE_DRAWS = 800


class Paths(NamedTuple):
    """Counts as (draw, time), at `times` that count from now. `expected` is the number open, given the draw."""

    times: Floats
    found: Floats
    of_today: Floats
    open: Floats
    expected_found: Floats
    expected: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backlog(Displayed, Qualified):
    """How many reports will be open. New ones come from `estimate`, draw by draw.

    Attributes
    ----------
    estimate : Estimate
        The forecast of failures. Its data hold the `issues`.
    capacity : float
        The pace of closing from now on, as a multiple of the team's own.
    issues : Issues
        The reports.
    now : float
        The end of the data, in their unit.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> created = list(range(60))
    >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
    >>> backlog.issues.n_open, backlog.capacity
    (3, 1.0)
    """

    estimate: Estimate
    closing: Closing | None
    capacity: float = 1.0
    seed: int | None = 1
    scenario: Scenario = Scenario()
    _paths: dict[tuple[int | None, int | None], Paths] = field(default_factory=dict, init=False)

    @cached_property
    def issues(self) -> Issues:
        return _issues_behind(self.estimate)

    @property
    def now(self) -> float:
        return self.issues.end

    @property
    def status(self) -> str:
        """That of the estimate; or "weak" where the fit of the hazard did not settle."""
        return "weak" if self.closing and not self.closing.settled else self.estimate.status

    @property
    def tells_dates(self) -> bool:
        """Whether enough reports have a time of closing for the data, and not the prior, to set a date."""
        return self.closing is not None and self.issues.n_dated >= FEWEST_CLOSED

    @property
    def reach(self) -> float:
        """The longest wait that is named: ten times the length of the data, and at most ten years."""
        days = days_per_unit(self.issues.unit)
        return float(min(self.now * PERIODS_AHEAD[-1], DAYS_AHEAD / days if days else np.inf))

    @property
    def horizon(self) -> float:
        """The stretch that `table` forecasts: about a fifth of the window."""
        return float(round(self.now / 5) if self.now >= 5 else f"{self.now / 5:.1g}")

    @property
    def findings(self) -> tuple[Finding, ...]:  # type: ignore[override]
        return wording.findings(self)

    def with_capacity(self, capacity: float) -> Self:
        """Forecast again for a team that closes reports faster or slower from now on.

        Parameters
        ----------
        capacity : float
            The rate of closing, as a multiple of the team's rate so far.

        Returns
        -------
        Backlog
            The same fit with that capacity.

        Raises
        ------
        DataError
            If the capacity is not positive.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> created = list(range(60))
        >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
        >>> bool(backlog.with_capacity(2).open(5).mean() < backlog.open(5).mean())
        True
        """
        return replace(self, capacity=factor("capacity", capacity))

    def open(self, horizon: Whens, seed: int | None = 1, *, group: str | None = None) -> xr.DataArray:
        """Predictive draws of all the reports that are open after `horizon`, new ones included.

        Parameters
        ----------
        horizon : number, duration, date or list of them
            A length of time from the end of the data, or the date on which it ends. Several give consistent paths.
        seed : int or None, default 1
            The same seed gives the same draws.
        group : str, optional
            One severity or other group.

        Returns
        -------
        DataArray
            With the dimensions `chain` and `draw`, and `horizon` for a list.

        Raises
        ------
        DataError
            If the group is unknown, or a horizon does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> created = list(range(60))
        >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
        >>> backlog.open(10).dims
        ('chain', 'draw')
        """
        horizons = self._horizons(horizon)
        steps, position = np.unique(horizons, return_inverse=True)
        counts = paths_of(self, steps, group, seed).open[:, position.ravel()]
        return self._labelled("open", counts, {"horizon": horizons})

    def closed(self, horizon: Whens, seed: int | None = 1, *, group: str | None = None) -> xr.DataArray:
        """Predictive draws of how many of today's open reports are closed within `horizon`.

        Parameters
        ----------
        horizon : float, date, duration or list of them
            The length of time ahead, in the data's unit.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.
        group : str, optional
            One severity or other group. By default all reports count.

        Returns
        -------
        DataArray
            Counts with the dimensions `chain` and `draw`, and `horizon` for a list.

        Raises
        ------
        DataError
            If the group is unknown, or a horizon does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> created = list(range(60))
        >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
        >>> backlog.closed([5, 20]).dims
        ('chain', 'draw', 'horizon')
        """
        horizons = self._horizons(horizon)
        steps, position = np.unique(horizons, return_inverse=True)
        counts = open_now(self.issues, group) - paths_of(self, steps, group, seed).of_today[:, position.ravel()]
        return self._labelled("closed", counts, {"horizon": horizons})

    def time_to(self, level: int = 0, seed: int | None = 1, *, group: str | None = None) -> xr.DataArray:
        """Predictive draws of the wait until at most `level` reports are first open.

        Parameters
        ----------
        level : int, default 0
            The number open, new reports included.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.
        group : str, optional
            One severity or other group. By default all reports count.

        Returns
        -------
        DataArray
            Waits in the data's unit, with the dimensions `chain` and `draw`. A wait is zero where the level is met now,
            and infinite where it is not reached within `reach`.

        Raises
        ------
        DataError
            If the group is unknown, or `level` is negative.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> created = list(range(60))
        >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
        >>> float(backlog.time_to(100).max())
        0.0
        """
        waits = _first_passage(whole_paths(self, group, seed), whole("level", level, 0), seed)
        return self._labelled("time_to", waits, {})

    def chance_never(self, level: int = 0, *, group: str | None = None) -> float:
        """The probability that the number of open reports does not fall to `level` within `reach`.

        Parameters
        ----------
        level : int, default 0
            The number open, including new reports.
        group : str, optional
            One severity or other group. By default all reports count.

        Returns
        -------
        float
            A probability.

        Raises
        ------
        DataError
            If the group is unknown, or `level` is negative.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> created = list(range(60))
        >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
        >>> backlog.chance_never(100)
        0.0
        """
        return float(np.isinf(self.time_to(level, self.seed, group=group)).mean())

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for all reports and for each group, with the counts so far and, where they can be told, the forecasts.

        `closed_*` and `open_*` are 90% intervals for `horizon` ahead, and `clear_*` one for `time_to(0)`. They
        come from fewer draws.
        """
        names = wording.shown_groups(self.issues)
        rows = {say("all_reports"): self._row(None)} | {name: self._row(name) for name in names}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(self.issues.grouped_by or "group")

    def _row(self, group: str | None) -> dict[str, float]:
        own, is_open = rows_in(self.issues, group), self.issues.is_open
        row = {"found": int(own.sum()), "closed": int((own & ~is_open).sum()), "open": int((own & is_open).sum())}
        row["wont_fix"] = wont_fix_now(self.issues, group)
        if not self.tells_dates:
            return {**row}
        paths = paths_of(self, self._times(), group, self.seed, TABLE_DRAWS)
        waits = _first_passage(paths, 0, self.seed)
        at = int(np.searchsorted(paths.times, self.horizon * (1 - 1e-9)))
        spreads = {"closed": row["open"] - paths.of_today[:, at], "open": paths.open[:, at], "clear": waits}
        limits = {
            f"{name}_{key}": value
            for name, draws in spreads.items()
            for key, value in zip(BAND_COLUMNS, interval(draws), strict=True)
        }
        return {**row, **limits, "chance_never": float(np.isinf(waits).mean())}

    def _horizons(self, horizon: Whens) -> Floats:
        horizons = each_of(partial(length_of, "horizon", data=self.issues), horizon)
        if horizons.ndim > 1 or not 0 < horizons.size <= MOST_HORIZONS:
            raise DataError(f"horizon must be one time, or a flat list of at most {MOST_HORIZONS}.", "horizon")
        if not ((horizons >= 0) & (horizons <= MOST_WINDOWS * self.now)).all():
            raise DataError(
                f"horizon must lie between the end of the data and {MOST_WINDOWS:,} times their length ahead.",
                "horizon",
            )
        return horizons

    def _labelled(self, name: str, values: Floats, axes: dict[str, np.ndarray]) -> xr.DataArray:
        answer = labelled(self.estimate, name, values, axes, self.now)
        return answer.assign_attrs(status=self.status, warnings=[*answer.attrs["warnings"], *self.warnings])

    def _cards(self) -> list[Card]:
        card = wording.card(self)
        return [replace(card, warnings=[*card.warnings, *self.estimate.warnings])]

    def _times(self) -> Floats:
        return np.unique([0.0, *_steps(self, self.reach), self.horizon])

    def _whole_paths(self, group: str | None, seed: int | None) -> Paths:
        key = (None if group is None else group_number(self.issues, group), seed)
        if key not in self._paths or seed is None:
            self._paths[key] = paths_of(self, self._times(), group, seed)
        return self._paths[key]


def _issues_behind(estimate: Estimate) -> Issues:
    """A pooled fit may have groups with no report, which only its metrics list."""
    assert (issues := data_of(estimate, "a backlog").issues)
    unseen = [name for name in getattr(estimate, "groups", ()) if name not in issues.group_names]
    return changed(issues, group_names=(*issues.group_names, *unseen)) if unseen else issues


def rows_in(issues: Issues, group: str | None) -> Booleans:
    return np.ones(issues.n, bool) if group is None else issues.group_codes == group_number(issues, group)


def open_now(issues: Issues, group: str | None) -> int:
    return int((rows_in(issues, group) & issues.is_open).sum())


def wont_fix_now(issues: Issues, group: str | None) -> int:
    return int((rows_in(issues, group) & (issues.outcome_codes == WONT_FIX)).sum())


def _steps(backlog: Backlog, longest: float) -> Floats:
    """The ends of the steps of a simulation, which grow by a constant factor and divide the hazard's periods."""
    growth = np.log(PERIODS_AHEAD[1] / PERIODS_AHEAD[0]) / STEPS_PER_PERIOD
    powers = np.arange(-2, np.log(MOST_WINDOWS / PERIODS_AHEAD[0]) / growth)
    steps = backlog.now * PERIODS_AHEAD[0] * np.exp(growth * powers)
    return np.append(steps[steps < longest * (1 - 1e-9)], longest)


def whole_paths(backlog: Backlog, group: str | None, seed: int | None) -> Paths:
    """From now to the backlog's reach."""
    return backlog._whole_paths(group, seed)


def paths_of(backlog: Backlog, times: Floats, group: str | None, seed: int | None, draws: int | None = None) -> Paths:
    """At `times`, which are distinct and rise. By default there is a path for each draw of the estimate."""
    issues, closing, rng = backlog.issues, backlog.closing, generator(seed)
    if closing is None:
        raise DataError(say("no_closing_dates"))
    closing = closing.first(draws) if draws else closing
    own, ahead = rows_in(issues, group), times[times > 0]
    edges = np.unique([0.0, *ahead, *_steps(backlog, float(times[-1]) or backlog.now)])
    wanted = np.searchsorted(edges, ahead) - 1
    queue = Queue(closing, edges, wanted, backlog.capacity, closing.bulk(edges, rng))
    waiting = own & issues.is_open
    old = queue.of_today(backlog.now - issues.created[waiting], closing.classes[issues.group_codes[waiting]], rng)
    shares = recent_shares(issues, closing.size, rng)
    number = None if group is None else group_number(issues, group)
    means, found = arrivals(backlog.estimate, issues, backlog.now + edges, number, shares, rng, draws, backlog.scenario)
    by_class = np.eye(closing.effects.shape[1])[closing.classes]
    mix = shares @ by_class if number is None else np.tile(by_class[number], (closing.size, 1))
    new, rows = queue.of_new(found, means, mix, rng), np.arange(len(found)) % closing.size
    today = float(waiting.sum())

    def from_now(values: Floats, first: float) -> Floats:
        return np.hstack([np.full((len(found), len(times) - len(ahead)), first), values])

    return Paths(
        times,
        from_now(found.cumsum(axis=1)[:, wanted], 0.0),
        from_now(old.counts[rows], today),
        from_now(old.counts[rows] + new.counts, today),
        from_now(means.cumsum(axis=1)[:, wanted], 0.0),
        from_now(old.expected[rows] + new.expected, today),
    )


def _first_passage(paths: Paths, level: int, seed: int | None) -> Floats:
    """Within the step in which a path reaches the level, its closings thin out as the expected count does."""
    reached = paths.open <= level
    after, rows = reached.argmax(axis=1), np.arange(len(reached))
    before = np.maximum(after - 1, 0)
    high, low = paths.open[rows, before], paths.open[rows, after]
    share = generator(seed).beta(np.maximum(high - level, 1), np.maximum(level - low, 0) + 1)
    fall = np.log((paths.expected[rows, before] + 1e-9) / (paths.expected[rows, after] + 1e-9)).clip(1e-6, 20)
    share = -np.log1p(share * np.expm1(-fall)) / fall
    waits = paths.times[before] + share * (paths.times[after] - paths.times[before])
    return np.where(reached.any(axis=1), waits, np.inf)


@lru_cache(maxsize=2)
def _closing_of(issues: Issues, seed: int) -> Closing | None:
    return None if issues.lacks_dates else fit_closing(issues, generator(seed))


@lru_cache(maxsize=6)
def backlog_of(estimate: Estimate, capacity: float, scenario: Scenario) -> Backlog | None:
    """For a decision or an analysis. None where the data do not say what is open."""
    if estimate.data is None or estimate.data.issues is None:
        return None
    closing = _closing_of(_issues_behind(estimate), 1)
    return Backlog(estimate=estimate, closing=closing, capacity=capacity, scenario=scenario)


def fit_backlog(
    issues: Issues | FailureData | Estimate | HasEstimate,
    seed: int | None = 1,
    *,
    forecaster: Forecaster[Estimate] | None = None,
) -> Backlog:
    """Fit the time that reports take to close, and forecast how many will be open.

    The hazard of closing depends on a report's age and severity, drifts with the team's pace, and jumps on days of bulk
    closing. Reports that are still open count as censored.

    Parameters
    ----------
    issues : Issues, failure data or a result
        The reports; or data that were read with them; or an estimate or analysis of such data, whose forecast of
        failures is then used as it is.
    seed : int or None, default 1
        The same seed gives the same draws.
    forecaster : Forecaster, optional
        For the new reports. It is `Default()` unless given.

    Returns
    -------
    Backlog
        The forecast of open reports.

    Raises
    ------
    DataError
        If the data do not say which reports are open, or no closed report has a time of closing.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> created = list(range(60))
    >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
    >>> bool(backlog.closed(20).median() == backlog.issues.n_open)
    True
    """
    fitted = isinstance(getattr(issues, "estimate", issues), Estimate)
    if fitted and forecaster is not None:
        raise DataError("A result has its forecast of failures already, so it takes no forecaster.", "forecaster")
    data = data_of(require_estimate(issues), "a backlog") if fitted else require_data(issues)
    if data.issues is None or data.issues.lacks_dates:
        raise DataError(say("no_closing_dates" if data.issues else "no_issues"))
    estimate = require_estimate(issues) if fitted else require_forecaster(forecaster or Default()).fit(data, seed=seed)
    if estimate.status == "failed":
        raise DataError(f"No backlog can rest on a failed fit. {' '.join(estimate.warnings)}")
    return Backlog(estimate=estimate, closing=fit_closing(_issues_behind(estimate), generator(seed)), seed=seed)
