"""The cost of releasing at time T.

Any function `cost(T, curve)` works in place of these classes. It returns an array, or a dict of named terms, and
`curve` is a `Curve`. A `period`, `mission` or `life` may be a duration such as "26 weeks", or a date.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.data.times import Timed, When, checked_or_text, length_of
from srgm_bayes.errors import DataError, nonnegative, positive
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.curves import Curves

__all__ = ["Curve", "LifeCycle", "Risk", "Warranty"]

MOST_MONEY = 1e300
DURATIONS = ("period", "mission", "life")


class Curve:
    """What your own cost function can ask about the failures.

    The function is called as ``cost(t, curve)``. It returns a cost, or a dict of named parts. Each answer of the curve
    has a row for each draw, and broadcasts against the release times t.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
    >>> round(sb.release(given, lambda t, curve: 5 * t + 30 * curve.remaining(t)).time, 1)
    40.9
    """

    def __init__(self, curves: Curves) -> None:
        self._curves = curves

    def mean(self, t: ArrayLike) -> Floats:
        """The expected failures by the time t, which is m(t).

        Parameters
        ----------
        t : array of float
            The times, in the data's unit.

        Returns
        -------
        ndarray
            A row for each draw, and a column for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * t - 30 * curve.mean(t)).time, 1)
        40.9
        """
        return self._curves.mean(_rows(t))

    def intensity(self, t: ArrayLike) -> Floats:
        """The expected failures per unit of time.

        Parameters
        ----------
        t : array of float
            The times, in the data's unit.

        Returns
        -------
        ndarray
            A row for each draw, and a column for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * t + 300 * curve.intensity(t)).time, 1)
        40.9
        """
        return self._curves.intensity(_rows(t))

    def reliability(self, tau: ArrayLike, at: ArrayLike) -> Floats:
        """The probability of no failure during a mission.

        Parameters
        ----------
        tau : float
            The length of the mission, in the data's unit.
        at : array of float
            The times at which it starts.

        Returns
        -------
        ndarray
            A row for each draw, and a column for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * t + 5000 * (1 - curve.reliability(1, t))).time, 1)
        68.5
        """
        return self._curves.reliability(_rows(at), tau)

    def remaining(self, at: ArrayLike) -> Floats:
        """The expected faults that are not yet found.

        Parameters
        ----------
        at : array of float
            The times, in the data's unit.

        Returns
        -------
        ndarray
            A row for each draw, and a column for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * t + 30 * curve.remaining(t)).time, 1)
        40.9
        """
        return self._curves.remaining(_rows(at))

    def after_release(self, at: ArrayLike, until: ArrayLike, found: Floats | None = None) -> Floats:
        """The expected failures between a release and a later time.

        They are m(until) - m(at), unless the decision has another source for the rate after release.

        Parameters
        ----------
        at : array of float
            The release times, in the data's unit.
        until : array of float
            The ends of the periods.
        found : ndarray, optional
            The values of m(at), where you have them already.

        Returns
        -------
        ndarray
            A row for each draw, and a column for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * t + 30 * curve.after_release(t, t + 26)).time, 1)
        40.2
        """
        if self._curves.at_rate_of_use:
            return self._curves.increment(_rows(at), _rows(until))
        return self.mean(until) - (self.mean(at) if found is None else found)

    def unfixed(self, at: ArrayLike) -> Floats:
        """The expected bugs that are open, or were closed without a fix.

        Parameters
        ----------
        at : array of float
            The times, in the data's unit.

        Returns
        -------
        ndarray
            A row for each draw. It is zero where the data do not say which bugs are open.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * t + 30 * (curve.remaining(t) + curve.unfixed(t))).time, 1)
        40.9
        """
        return np.zeros((1, 1)) if (found := self._unfixed(_rows(at))) is None else found

    def _unfixed(self, t: Floats) -> Array:
        return self._curves.unfixed(t)

    def _unfixed_quiet(self, t: Floats, mission: float) -> Array:
        return self._curves.chance_unfixed_quiet(t, mission)

    def group(self, name: str) -> "Curve":
        """One group's curve, where the estimate is from `fit_pooled`.

        Parameters
        ----------
        name : str
            The name of the group.

        Returns
        -------
        Curve
            It answers the same questions.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
        >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
        >>> sb.release(pooled, lambda t, curve: t + 30 * curve.group("core").after_release(t, t + 26)).status
        'later'
        """
        return Curve(self._curves.part(name))

    def effort(self, t: ArrayLike) -> Floats:
        """The effort that is spent by the time t, which is t itself where there is no effort clock.

        Parameters
        ----------
        t : array of float
            The times, in the data's unit.

        Returns
        -------
        ndarray
            Values of W(t) - W(0), with a column for each time.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> round(sb.release(given, lambda t, curve: 5 * curve.effort(t) + 30 * curve.remaining(t)).time, 1)
        40.9
        """
        clock = self._curves.effort_clock
        return clock.elapsed(_rows(t)) if clock else _rows(t)


def _with_open_bugs(terms: dict[str, Array], fix: float, field_fix: float, t: Floats, curve: Curve) -> dict[str, Array]:
    """A bug that ships unfixed costs a field fix in place of a fix in test."""
    if (unfixed := curve._unfixed(t)) is None:
        return terms
    return terms | {"fix": np.maximum(terms["fix"] - fix * unfixed, 0.0), "open_bugs": field_fix * unfixed}


def mission_reliability(curve: Curve, mission: float, t: Floats) -> Floats:
    """Known bugs can fail a mission too."""
    return np.asarray(curve.reliability(mission, t) * curve._unfixed_quiet(t, mission))


def _money(name: str, value: object) -> float:
    if (amount := nonnegative(name, value)) > MOST_MONEY:
        raise DataError(f"{name} is {amount:g}, too large to add up. Give all the costs in a larger unit.", name)
    return amount


def _rows(t: ArrayLike) -> Floats:
    return np.atleast_2d(np.asarray(t, dtype=float))


@dataclass(frozen=True)
class Cost:
    def __post_init__(self) -> None:
        for name, value in self.coefficients.items():
            checked = checked_or_text(positive, name, value) if name in DURATIONS else _money(name, value)
            object.__setattr__(self, name, checked)

    def on(self, data: Timed | None, round_the_clock: bool = False) -> Self:
        """The same cost with its durations and dates as numbers in the unit of these data."""
        given: dict[str, Any] = {name: value for name, value in self.coefficients.items() if isinstance(value, str)}
        for name, text in given.items():
            # A life counts from the start of the test.
            since = 0.0 if name == "life" else None
            given[name] = length_of(name, text, data, since, round_the_clock=round_the_clock)
        return replace(self, **given) if given else self

    @property
    def coefficients(self) -> dict[str, float]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def latest(self) -> float:
        """The last time at which the cost is defined."""
        return math.inf

    def terms(self, t: Floats, curve: Curve) -> Mapping[str, Array]:
        raise NotImplementedError


@dataclass(frozen=True)
class Warranty(Cost):
    """The cost of testing, and of fixing the failures that come during a period of support.

    Releasing at T costs ``setup + testing T + fix m(T) + field_fix (m(T + period) - m(T))``. All amounts are in one
    currency.

    Parameters
    ----------
    setup : float
        The fixed cost of the test. It moves no decision.
    testing : float
        The cost of testing for one unit of time.
    fix : float
        The cost of fixing one fault during the test.
    field_fix : float
        The cost of fixing one fault after release.
    period : float or duration
        The length of support after release, in the data's unit.

    Attributes
    ----------
    coefficients : dict
        The arguments by name.

    Raises
    ------
    DataError
        If an amount is negative or not finite.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
    >>> round(sb.release(given, sb.costs.Warranty(setup=0, testing=5, fix=1, field_fix=30, period=26)).time, 1)
    39.8
    """

    setup: float
    testing: float
    fix: float
    field_fix: float
    period: When

    def terms(self, t: Floats, curve: Curve) -> Mapping[str, Array]:
        found = curve.mean(t)
        in_field = self.field_fix * curve.after_release(t, t + self.coefficients["period"], found)
        terms = {"setup": self.setup, "testing": self.testing * t, "fix": self.fix * found, "field_fix": in_field}
        return _with_open_bugs(terms, self.fix, self.field_fix, t, curve)


@dataclass(frozen=True)
class Risk(Cost):
    """The cost of testing, and a penalty for any failure during a mission.

    Releasing at T costs ``setup + testing T + fix m(T) + penalty (1 - R(mission | T))``. All amounts are in one
    currency.

    Parameters
    ----------
    setup : float
        The fixed cost of the test. It moves no decision.
    testing : float
        The cost of testing for one unit of time.
    fix : float
        The cost of fixing one fault during the test.
    penalty : float
        What is paid if the software fails at all during the mission.
    mission : float or duration
        The length of the mission that follows release, in the data's unit.

    Attributes
    ----------
    coefficients : dict
        The arguments by name.

    Raises
    ------
    DataError
        If an amount is negative or not finite.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
    >>> round(sb.release(given, sb.costs.Risk(setup=0, testing=5, fix=1, penalty=5000, mission=1)).time, 1)
    68.5
    """

    setup: float
    testing: float
    fix: float
    penalty: float
    mission: When

    def terms(self, t: Floats, curve: Curve) -> Mapping[str, Array]:
        risk = self.penalty * (1 - mission_reliability(curve, self.coefficients["mission"], t))
        return {"setup": self.setup, "testing": self.testing * t, "fix": self.fix * curve.mean(t), "penalty": risk}


@dataclass(frozen=True)
class LifeCycle(Cost):
    """The cost of testing effort, and of fixing failures until the end of the product's life.

    Releasing at T costs ``fix m(T) + field_fix (m(life) - m(T)) + effort (W(T) - W(0))``. All amounts are in one
    currency.

    Parameters
    ----------
    fix : float
        The cost of fixing one fault during the test.
    field_fix : float
        The cost of fixing one fault after release.
    effort : float
        The cost of one unit of effort, or of one unit of time where there is no effort clock.
    life : float, date or duration
        The end of the product's life, counted from the start of the test in the data's unit.

    Attributes
    ----------
    coefficients : dict
        The arguments by name.

    Raises
    ------
    DataError
        If an amount is negative or not finite.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
    >>> round(sb.release(given, sb.costs.LifeCycle(fix=1, field_fix=30, effort=5, life=100)).time, 1)
    40.6
    """

    fix: float
    field_fix: float
    effort: float
    life: When

    @property
    def latest(self) -> float:
        return self.coefficients["life"]

    def terms(self, t: Floats, curve: Curve) -> Mapping[str, Array]:
        found = curve.mean(t)
        in_field = self.field_fix * curve.after_release(t, self.latest, found)
        terms = {"fix": self.fix * found, "field_fix": in_field, "effort": self.effort * curve.effort(t)}
        return _with_open_bugs(terms, self.fix, self.field_fix, t, curve)


@dataclass(frozen=True)
class OwnCost(Cost):
    """A user's function. A saved file keeps its name alone."""

    name: str
    function: Callable[[Floats, Curve], Array] | None = field(default=None, repr=False)

    @property
    def coefficients(self) -> dict[str, float]:
        return {}

    def terms(self, t: Floats, curve: Curve) -> Mapping[str, Array]:
        if self.function is None:
            raise DataError(f"The cost function {self.name} is not in the saved file. Pass it to release again.")
        value = self.function(t, curve)
        return value if isinstance(value, Mapping) else {"cost": value}


AnyCost = Cost | Callable[[Floats, Curve], Array]


def as_cost(cost: AnyCost | None) -> Cost | None:
    if isinstance(cost, Cost | None):
        return cost
    if isinstance(cost, type) or not callable(cost):
        raise DataError(f"cost must be a Warranty, Risk or LifeCycle with its values, or a function, not {cost!r}.")
    return OwnCost(getattr(cost, "__name__", "own"), cost)


@np.errstate(all="ignore")
def total(cost: Cost, t: Floats, curves: Curves) -> Floats:
    """The cost of each draw at each time. Where a formula breaks down, far out in time, that time is ruled out."""
    value = np.broadcast_to(sum(cost.terms(t, Curve(curves)).values()), (curves.size, t.shape[1]))
    return np.fmin(value, np.inf)
