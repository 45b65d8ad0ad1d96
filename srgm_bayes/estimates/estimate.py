"""The bases of every forecaster and of every estimate, which is a set of draws that answers questions."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups
from srgm_bayes.data.not_started import NotStarted
from srgm_bayes.data.times import When, Whens, each_of, length_of, time_of
from srgm_bayes.data.trend import Trend, laplace_test
from srgm_bayes.display import Card, Displayed, frame_rows
from srgm_bayes.errors import DataError, nonnegative, positive, unknown, whole
from srgm_bayes.estimates.coordinates import numbered, of_draws
from srgm_bayes.estimates.criteria import Criteria, criteria
from srgm_bayes.estimates.evidence import Effect, Evidence, Status
from srgm_bayes.estimates.fitting import Fitting, GroupHistory
from srgm_bayes.estimates.specification import Specification
from srgm_bayes.estimates.summaries import central, interval
from srgm_bayes.limits import MOST_BAND_VALUES, MOST_TIMES, MOST_WAITS, MOST_WINDOWS, require_room
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import NO_GROUPS, Curves, NotDivided, interval_means
from srgm_bayes.wording.findings import Finding, Qualified, finding, texts

POINT_FORECAST_DRAWS = 4000
WIDEST_TOTAL = 10.0
BAND_COLUMNS = ["lower", "median", "upper"]
# These serve the package, so a notebook does not offer them.
UNLISTED = """at_end effect_of_bursts growth_foreseen heeds_effort history_bounds_total likelihood_groups prior_weights
require_near share_allowing_bursts textbook textbook_curve counts_of shown_remaining share timescale
before_data log_prior""".split()  # noqa: SIM905


def generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole("seed", seed, 0))


def spawn_seeds(seed: int | None, count: int) -> list[int]:
    """One seed per piece, so that results do not depend on where or in what order the pieces run."""
    return [int(value) for value in generator(seed).integers(0, np.iinfo(np.int32).max, count)]


Result = TypeVar("Result", bound="Estimate", covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Forecaster(Specification, Generic[Result]):
    """A frozen specification of how to fit, from which all the other forecasters derive.

    It can be printed, compared, saved and fitted again. Every estimate keeps its own as `forecaster`. The functions
    `analyze`, `backtest`, `replay`, `portfolio`, `compare` and `fit_pooled` each take one.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> isinstance(sb.fit_mle(sb.datasets.load("tandem"), "GO").forecaster, sb.forecasters.Forecaster)
    True
    """

    def fit(self, data: FailureData | Groups, history: GroupHistory = None, seed: int | None = 1) -> Result:
        """Fit to the data.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            For `Grouped`, a dict of them by group.
        history : list of FailureTimes or FailureCounts, optional
            Earlier releases, oldest first, each counted from its own start.
        seed : int or None, default 1
            The same seed gives the same draws.

        Returns
        -------
        Estimate
            Its `forecaster` equals this one.

        Raises
        ------
        DataError
            If the data or the history do not suit this forecaster.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.forecasters.MLE("weibull").fit(sb.datasets.load("tandem")).status
        'converged'
        """
        return self.run(Fitting.of(data, history, seed))

    def without_priors(self) -> Self:
        """Take your own priors out of the specification.

        Returns
        -------
        Forecaster
            The same kind, with the default priors.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.forecasters.Default(total=(120, 200)).without_priors()
        Default()
        """
        return self

    def run(self, fitting: Fitting) -> Result:
        raise NotImplementedError

    def named_models(self) -> list[Model] | None:
        """The models that the user chose, if any were."""
        return None

    def with_model(self, model: Model) -> Self:
        return self

    def latent_variables(self, estimate: "Estimate", rng: np.random.Generator) -> xr.Dataset:
        """Draws of what the sampler integrated out but `pymc_model` names."""
        return xr.Dataset()


@dataclass(frozen=True, eq=False, repr=False)
class External(Forecaster["Estimate"]):
    """Stands for a sampler of the user's own, which cannot be run from here."""

    def run(self, fitting: Fitting) -> "Estimate":
        raise DataError("These draws were made elsewhere, as by a sampler of your own, so they cannot be fitted again.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(Displayed, Qualified):
    """Draws of the curve m(t), and the questions that they answer.

    There is one draw in a point estimate. A posterior, a bootstrap and an ensemble have many. Answers are DataArrays,
    whose `attrs` carry the fit's status and warnings. A time or a length of time is a number in the data's unit, a
    date, or a duration such as "2 weeks".

    Attributes
    ----------
    name : str
        The model or the method behind the estimate.
    data : FailureData or None
        The log that was fitted.
    status : {"converged", "boundary", "failed", "weak"}
        A point estimate may be on a boundary or have failed. Draws with poor diagnostics are weak.
    forecaster : Forecaster
        How it was fitted. With the data, the history and the seed, that makes it again.
    history : tuple of FailureData
        The earlier releases that it was given.
    without_priors : Estimate or None
        Where you gave priors, the same fit under the default ones.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> isinstance(post, sb.Estimate), post.status
    (True, 'converged')
    """

    name: str
    data: FailureData | None
    status: Status
    evidence: Evidence = Evidence()
    findings: tuple[Finding, ...] = ()
    curves: Curves
    chains: int = 0
    history: tuple[FailureData, ...] = ()
    without_priors: "Estimate | None" = None
    forecaster: "Forecaster[Estimate]" = External()
    # The unit and the dates of an estimate that has no data.
    before_data: NotStarted | None = None

    def __post_init__(self) -> None:
        self.__dict__["findings"] = self.findings or tuple(self.evidence.findings())

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in UNLISTED]

    @property
    def now(self) -> float:
        return self.data.end if self.data else 0.0

    @property
    def timescale(self) -> FailureData | None:
        """What gives its times their unit and their dates."""
        return self.data or self.before_data

    @property
    def heeds_effort(self) -> bool:
        """False where the user has asked for an effort column to be ignored."""
        return self.evidence.heeds_effort

    @cached_property
    def trend(self) -> Trend:
        return laplace_test(data_of(self, "a trend"), effort=self.heeds_effort)

    def effect_of_bursts(self) -> str:
        """The code of the words for what overdispersion does to this estimate's intervals."""
        return "allowed_for" if self.share_allowing_bursts() >= 0.5 else "too_narrow"

    def share_allowing_bursts(self) -> float:
        return float(np.mean(self.curves.dispersion > 0))

    def _foresees_growth(self) -> bool:
        own = self.evidence.growth_foreseen
        grows = self.data is None or (self.trend.growing if own is None else own)
        return grows or self.history_bounds_total() or self.evidence.knows_total

    def history_bounds_total(self) -> bool:
        """Whether the earlier releases apply, and leave the total of faults known to within a factor of ten."""
        if not (self.history and self.evidence.history and self.evidence.history.applies):
            return False
        low, _, high = interval(self.remaining() + data_of(self, "a history").n + 1)
        return high < WIDEST_TOTAL * low

    def _fitting(self) -> Fitting:
        return Fitting(data_of(self, "a refit"), self.history, getattr(self, "seed", 1))

    def require_near(self, name: str, length: float) -> None:
        if self.data and length > MOST_WINDOWS * self.now:
            raise DataError(f"{name} is beyond the limit of {MOST_WINDOWS:g} times the length of the data.")

    def mean(self, t: Whens) -> xr.DataArray:
        """The expected number of failures by the time t, which is m(t).

        Parameters
        ----------
        t : float, date, duration or list of them
            The times since the start of the test, in the data's unit.

        Returns
        -------
        DataArray
            Values with the dimensions `chain` and `draw` where there are draws, and `time` for a list.

        Raises
        ------
        DataError
            If a time is negative, or does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.mean([10, 30]).dims
        ('chain', 'draw', 'time')
        """
        return self._answer("mean", self.curves.mean, t)

    def intensity(self, t: Whens) -> xr.DataArray:
        """The expected number of failures per unit of time, at the time t.

        Parameters
        ----------
        t : float, date, duration or list of them
            The times since the start of the test, in the data's unit.

        Returns
        -------
        DataArray
            Values with the dimensions `chain` and `draw` where there are draws, and `time` for a list.

        Raises
        ------
        DataError
            If a time is negative, or does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(float(given.intensity(10)), 2)
        3.68
        """
        return self._answer("intensity", self.curves.intensity, t)

    def mtbf(self, t: Whens) -> xr.DataArray:
        """The mean time between failures at the time t, which is 1 / intensity.

        Parameters
        ----------
        t : float, date, duration or list of them
            The times since the start of the test, in the data's unit.

        Returns
        -------
        DataArray
            Times in the data's unit, with the dimensions `chain` and `draw` where there are draws, and `time` for a
            list.

        Raises
        ------
        DataError
            If a time is negative, or does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(float(given.mtbf(10)), 2)
        0.27
        """
        with np.errstate(divide="ignore", over="ignore"):
            return self._answer("mtbf", lambda x: 1 / self.curves.intensity(x), t)

    def availability(self, restore_time: When, at: Whens | None = None) -> xr.DataArray:
        """The share of the time in service, 1 / (1 + intensity * `restore_time`).

        Parameters
        ----------
        restore_time : number or duration
            The mean time to restore service after a failure.
        at : number, date, duration or list of them, optional
            When testing stops; by default the end of observation.

        Returns
        -------
        DataArray
            With the dimensions `chain` and `draw` where there are draws, and `time` for a list.

        Raises
        ------
        DataError
            If `restore_time` is not positive, or a time does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> float(sb.from_params("constant", {"rate": 0.125}).availability(2))
        0.8
        """
        down = positive("restore_time", length_of("restore_time", restore_time, self.timescale, round_the_clock=True))
        times = self.now if at is None else at
        return self._answer("availability", lambda t: 1 / (1 + down * self.curves.intensity(t)), times)

    def reliability(self, tau: Whens, at: Whens | None = None) -> xr.DataArray:
        """The probability of no failure during a mission, which is R(tau | at).

        Parameters
        ----------
        tau : float, duration or list of them
            The length of the mission, in the data's unit.
        at : float, date, duration or list of them, optional
            The start of the mission. The default is the end of the data.

        Returns
        -------
        DataArray
            Values with the dimensions `chain` and `draw` where there are draws, `time` for a list of starts and `tau`
            for a list of lengths.

        Raises
        ------
        DataError
            If a time is negative, or does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(float(given.reliability(1, at=40)), 2)
        0.84
        """
        starts = self._times("at", self.now if at is None else at)
        missions = self._lengths("tau", tau, float(starts.max()))
        require_room(self.curves.size, missions.size * starts.size)
        start, mission = (grid.reshape(1, -1) for grid in np.meshgrid(starts, missions, indexing="ij"))
        values = self.curves.reliability(start, mission)
        return labelled(self, "reliability", values, {"time": starts, "tau": missions}, (start + mission).max())

    def remaining(self, at: When | None = None) -> xr.DataArray:
        """The expected number of faults that are not yet found, which is m(infinity) - m(at).

        Parameters
        ----------
        at : float, date or duration, optional
            The time in the data's unit. The default is the end of the data.

        Returns
        -------
        DataArray
            Values with the dimensions `chain` and `draw` where there are draws. A draw with no limit on its faults is
            infinite.

        Raises
        ------
        DataError
            If the time is negative, or does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(float(given.remaining(10)), 1)
        36.8
        """
        start = np.array([[self.now if at is None else nonnegative("at", time_of("at", at, self.timescale))]])
        return labelled(self, "remaining", self.curves.remaining(start), {}, np.inf)

    def none_remain(self) -> xr.DataArray:
        """The probability, given each draw, that no fault is left to find.

        Returns
        -------
        DataArray
            Values with the dimensions `chain` and `draw` where there are draws. Its mean is the predictive probability.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> float(post.none_remain().mean()) < 0.01
        True
        """
        chance = self.curves.chance_none_left(np.array([[self.now]]))
        return labelled(self, "none_remain", chance, {}, np.inf)

    def remaining_count(self, seed: int | None = 1) -> xr.DataArray:
        """Predictive draws of the whole number of faults that are not yet found.

        Parameters
        ----------
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        DataArray
            Counts with the dimensions `chain` and `draw`. A draw with no limit on its faults is infinite.

        Raises
        ------
        DataError
            If the seed is not a whole number.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.remaining_count().shape
        (4, 1000)
        """
        counts = predictive_curves(self).sample_remaining(np.array([[self.now]]), generator(seed))
        return labelled(self, "remaining_count", counts, {}, np.inf)

    def forecast(self, horizon: Whens, seed: int | None = 1) -> xr.DataArray:
        """Predictive draws of the failures within `horizon` of the end of the data, if testing goes on as it has.

        For the reports that follow a release, use `Analysis.escapes`.

        Parameters
        ----------
        horizon : float, date, duration or list of them
            The length of time ahead, in the data's unit. Several give consistent paths.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        DataArray
            Counts with the dimensions `chain` and `draw`, and `horizon` for a list.

        Raises
        ------
        DataError
            If a horizon is negative, or does not suit the data's unit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.forecast([2, 4]).dims
        ('chain', 'draw', 'horizon')
        """
        horizons = self._lengths("horizon", horizon)
        self.require_near("horizon", float(horizons.max()))
        steps, position = np.unique(horizons, return_inverse=True)
        edges = self.now + np.append(0.0, steps)[None]
        require_room(predictive_curves(self).size, horizons.size, "horizons")
        paths = self._counts_ahead(edges, seed).cumsum(axis=1)
        return labelled(self, "forecast", paths[:, position.ravel()], {"horizon": horizons}, edges.max())

    def _counts_ahead(self, edges: Floats, seed: int | None) -> Floats:
        return predictive_curves(self).sample_ahead(edges, generator(seed))

    def _part(self, name: str) -> "Estimate":
        raise NotDivided(NO_GROUPS.format(name))

    def time_to_failure(self, failures: int = 1, seed: int | None = 1) -> xr.DataArray:
        """Predictive draws of the wait from the end of the data to each of the next failures.

        Parameters
        ----------
        failures : int, default 1
            The number of failures ahead.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        DataArray
            Waits in the data's unit, with the dimensions `chain`, `draw` and `failure`. A failure that never comes has
            an infinite wait.

        Raises
        ------
        DataError
            If `failures` is not a positive whole number, or is beyond the limit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.time_to_failure(3).dims
        ('chain', 'draw', 'failure')
        """
        count = whole("failures", failures, 1, MOST_WAITS)
        require_room(predictive_curves(self).size, count, "failures")
        waits = predictive_curves(self).sample_waits(self.now, count, generator(seed))
        return labelled(self, "time_to_failure", waits, {"failure": np.arange(1, count + 1)}, np.inf)

    def band(self, t: Whens, of: str = "mean", level: float = 0.9) -> pd.DataFrame:
        """The median and the credible band of a curve.

        The band is the uncertainty about the curve itself. `prediction_band` is that of the counts which may be seen.

        Parameters
        ----------
        t : float, date, duration or list of them
            The times in the data's unit. For "reliability" they are lengths of missions.
        of : {"mean", "intensity", "mtbf", "reliability"}, default "mean"
            The curve.
        level : float, default 0.9
            The probability inside each interval, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each `time`, with the columns `lower`, `median` and `upper`.

        Raises
        ------
        DataError
            If the curve is unknown, or a time is negative.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.band([20, 30]).columns.tolist()
        ['lower', 'median', 'upper']
        """
        curves, now = self.curves, np.array([[self.now]])
        questions: dict[str, Callable[[Floats], Floats]] = {
            "mean": curves.mean,
            "intensity": curves.intensity,
            "mtbf": lambda x: 1 / curves.intensity(x),
            "reliability": lambda x: curves.reliability(now, x),
        }
        if of not in questions:
            raise unknown("quantity", of, questions)
        times = (self._lengths if of == "reliability" else self._times)("t", t).ravel()
        require_room(curves.size, len(times), most=MOST_BAND_VALUES)
        pieces = np.array_split(times, min(len(times), len(times) * curves.size // 100_000 + 1))
        with np.errstate(divide="ignore", over="ignore"):
            limits = np.hstack([central(questions[of](piece[None]), level) for piece in pieces])
        return self._band_frame(times, limits, "credible" if self.chains else "point", level)

    def prediction_band(self, t: Whens, level: float = 0.9, seed: int | None = 1) -> pd.DataFrame:
        """The band for the cumulative count that may be seen.

        Beyond the end of the data, the band starts from the failures that were really found.

        Parameters
        ----------
        t : float, date, duration or list of them
            The times since the start of the test, in the data's unit.
        level : float, default 0.9
            The probability inside each interval, between 0 and 1.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        DataFrame
            A row for each `time`, with the columns `lower`, `median` and `upper`.

        Raises
        ------
        DataError
            If a time is negative, or does not suit the data.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.prediction_band([20, 25]).loc[20].tolist()
        [100.0, 100.0, 100.0]
        """
        times = self._times("t", t).ravel()
        curves, past = predictive_curves(self), (times < self.now)
        require_room(curves.size, len(times))
        paths = np.empty((curves.size, len(times)))
        if past.any():
            ends, position = np.unique(times[past], return_inverse=True)
            paths[:, past] = curves.sample_counts(interval_means(curves, ends), generator(seed)).cumsum(1)[:, position]
        if not past.all():
            seen = self.data.n if self.data else 0
            paths[:, ~past] = seen + self.forecast(times[~past] - self.now, seed).values.reshape(curves.size, -1)
        return self._band_frame(times, central(paths, level), "prediction", level)

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The median and the central interval of each parameter, and of the faults not yet found.

        Parameters
        ----------
        level : float, default 0.9
            The probability inside each interval, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each `quantity`, with the columns `lower`, `median` and `upper`.

        Raises
        ------
        DataError
            If `level` is not between 0 and 1.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.summary().index.tolist()
        ['theta', 'b', 'remaining']
        """
        rows = {
            name: interval(v, level)
            for name, v in {**self._parameter_draws(), "remaining": self.remaining().values}.items()
        }
        frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="quantity"), BAND_COLUMNS)
        frame.attrs["warnings"] = list(self.warnings)
        return frame

    def intervals(self, level: float = 0.9, *, remaining: bool = False) -> pd.DataFrame:
        """Each estimated parameter with its limits, in the same table for a point fit, a bootstrap and a posterior.

        Parameters
        ----------
        level : float, default 0.9
            The probability, or the confidence, of each interval.
        remaining : bool, default False
            Whether to add a row for the faults that are expected to be still undiscovered.

        Returns
        -------
        DataFrame
            With the index `parameter`, and the columns `estimate`, `lower` and `upper`. For draws these are the median
            and the central interval.

        Raises
        ------
        DataError
            If `level` is not between 0 and 1.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> post.intervals(remaining=True).index.tolist() == post.mle.intervals(remaining=True).index.tolist()
        True
        """
        table = self.summary(level).drop(index=[*self._not_estimated(), *["remaining"] * (not remaining)])
        return table.rename(columns={"median": "estimate"}).rename_axis("parameter")[["estimate", "lower", "upper"]]

    def _not_estimated(self) -> list[str]:
        return []

    def criteria(self) -> Criteria:
        """The criteria of fit of the median curve, such as "mse" and "aic".

        Returns
        -------
        dict
            The criteria by key. One that is undefined for the data is None, and the attribute `missing` has the reason.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
        >>> round(fit.criteria()["mse"], 1)
        22.4
        """
        return deepcopy(self._criteria)

    @cached_property
    def _criteria(self) -> Criteria:
        times, seen = data_of(self, "a criterion").cumulative()
        fitted = self.band(times)["median"].to_numpy() if len(times) else times
        return criteria(fitted, seen, *self._complexity())

    def _complexity(self) -> tuple[int, float | None, int]:
        return len(self._parameter_draws()), None, 0

    def _parameter_draws(self) -> dict[str, Floats]:
        return {}

    def _arviz_groups(self) -> dict[str, xr.Dataset]:
        return {"posterior": self._dataset(self._parameter_draws() | self.at_end(self.curves))}

    def at_end(self, curves: Curves) -> dict[str, Floats]:
        now = np.array([[self.now]])
        return {"m_end": curves.mean(now), "intensity_end": curves.intensity(now)}

    def _dataset(self, arrays: Mapping[str, Floats]) -> xr.Dataset:
        chains = self.chains or 1
        shaped = {name: (("chain", "draw"), value.reshape(chains, -1)) for name, value in arrays.items()}
        coords = of_draws(self.curves.size, chains)
        return xr.Dataset(
            shaped, coords, {"model": self.name, "status": self.status, "warnings": " ".join(self.warnings)}
        )

    def _answer(self, name: str, question: Callable[[Floats], Floats], t: Whens) -> xr.DataArray:
        times = self._times("t", t)
        require_room(self.curves.size, times.size)
        return labelled(self, name, question(times.reshape(1, -1)), {"time": times}, times.max())

    def _times(self, name: str, t: Whens) -> Floats:
        return checked_times(name, t, partial(time_of, name, data=self.timescale))

    def _lengths(self, name: str, t: Whens, since: float | None = None) -> Floats:
        return checked_times(name, t, partial(length_of, name, data=self.timescale, since=since))

    def _band_frame(self, times: Floats, limits: Floats, kind: str, level: float) -> pd.DataFrame:
        frame = pd.DataFrame(limits.T, pd.Index(times, name="time"), BAND_COLUMNS)
        frame.attrs.update(kind=kind, level=level, warnings=texts(findings_until(self, times.max())))
        return frame

    def _heading(self) -> tuple[str, list[str]]:
        return self.name, []

    def _cards(self) -> list[Card]:
        title, lines = self._heading()
        rows = frame_rows(self.summary().rename(columns={"lower": "5%", "upper": "95%"}))
        return [Card(title, [*lines, *self.notes], rows, texts(findings_until(self, np.inf)))]


AnyEstimate = TypeVar("AnyEstimate", bound=Estimate)


def fitting_of(estimate: Estimate) -> Fitting:
    """What its forecaster was given."""
    return estimate._fitting()


def with_evidence(estimate: AnyEstimate, evidence: Evidence) -> AnyEstimate:
    """The estimate with other evidence, and the findings that follow from it."""
    return replace(estimate, evidence=evidence, findings=())


def effect_of(informed: Estimate, alone: Estimate) -> Effect:
    """What a prior or a history changed in the forecast for one more window."""
    edges = informed.now * np.array([[1.0, 2.0]])
    before, after = (interval(item._counts_ahead(edges, 1)) for item in (alone, informed))
    return Effect(data_of(informed, "a forecast").span(informed.now), before, after)


def checked_times(name: str, t: Whens, convert: Callable[[object], float]) -> Floats:
    if (size := len(t) if isinstance(t, list | tuple | range) else getattr(t, "size", 1)) > MOST_TIMES:
        raise DataError(f"{name} has {size:,} times, beyond the limit of {MOST_TIMES:,}. Ask for fewer.")
    times = each_of(convert, t)
    if times.ndim > 1 or times.size == 0 or not np.isfinite(times).all() or (times < 0).any():
        raise DataError(f"{name} must be one or more finite times, none of them negative.")
    return times


class HasEstimate(Protocol):
    """An analysis, a plan or an allocation."""

    @property
    def estimate(self) -> Estimate: ...


def require_forecaster(given: object) -> Forecaster[Estimate]:
    if not isinstance(given, Forecaster):
        raise DataError(
            f"forecaster must be one of srgm_bayes.forecasters, such as Default() or Bayes('weibull'), not {given!r}."
        )
    return given


def require_estimate(estimate: object) -> Estimate:
    """The estimate itself, or the one that an analysis recommends."""
    found = getattr(estimate, "estimate", estimate)
    if not isinstance(found, Estimate):
        raise DataError(f"Expected an estimate, not {type(estimate).__name__}. Fit one with fit_mle or fit_bayes.")
    return found


def data_of(estimate: Estimate, purpose: str) -> FailureData:
    if estimate.data is None:
        raise DataError(
            f"This estimate has no data, which {purpose} needs. Fit it to a log, or pass data= to from_params."
        )
    return estimate.data


def predictive_curves(estimate: Estimate) -> Curves:
    return estimate.curves if estimate.chains else estimate.curves.take(np.zeros(POINT_FORECAST_DRAWS, dtype=int))


def labelled(estimate: Estimate, name: str, values: Floats, axes: dict[str, np.ndarray], reach: float) -> xr.DataArray:
    own = {dimension: labels for dimension, labels in axes.items() if labels.ndim}
    chains = estimate.chains or 1
    shape = {"chain": chains, "draw": len(values) // chains} if estimate.chains or len(values) > 1 else {}
    attrs = {"status": estimate.status, "warnings": texts(findings_until(estimate, reach))}
    sizes = shape | {dimension: len(labels) for dimension, labels in own.items()}
    found = xr.DataArray(values.reshape([*sizes.values()]), numbered(**shape), list(sizes), name, attrs)
    return found.assign_coords(own) if own else found


def findings_until(estimate: Estimate, reach: float) -> tuple[Finding, ...]:
    """The findings on an answer that looks as far ahead as the time `reach`."""
    clock = estimate.curves.effort_clock
    if clock is None or np.isinf(clock.budget).all():
        return estimate.findings
    if reach >= (stop := float(np.median(clock.stop))) and np.isfinite(stop):
        return (*estimate.findings, finding("effort_ends", fate={"code": "ends", "time": stop}))
    spent = np.isinf(reach) or np.median(clock.elapsed(reach) / clock.budget) > 0.99
    return (*estimate.findings, finding("effort_ends", fate={"code": "runs_out"})) if spent else estimate.findings


# What the package asks of an estimate, and each kind answers in its own way. These stay off the result, so that a user
# sees only the questions that are promised.


def foresees_growth(estimate: Estimate) -> bool:
    """Whether there are grounds to expect failures to thin out. Without them, no total or date is given."""
    return estimate._foresees_growth()


def group_estimate(estimate: Estimate, name: str) -> Estimate:
    return estimate._part(name)


def parameter_draws(estimate: Estimate) -> dict[str, Floats]:
    """In the user's units."""
    return estimate._parameter_draws()


def complexity(estimate: Estimate) -> tuple[int, float | None, int]:
    """The parameters as printed, the log likelihood, and the parameters that the data identify."""
    return estimate._complexity()


def arviz_groups(estimate: Estimate) -> dict[str, xr.Dataset]:
    """The estimate in ArviZ's layout; a point estimate is one chain of one draw."""
    return estimate._arviz_groups()


def heading_of(estimate: Estimate) -> tuple[str, list[str]]:
    return estimate._heading()
