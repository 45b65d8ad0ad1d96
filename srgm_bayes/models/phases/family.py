"""Phase-type lifetimes, which can follow any shape given enough phases."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError, whole
from srgm_bayes.limits import MOST_PHASES
from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.base import LifetimeModel, Model
from srgm_bayes.models.parameters import FAULTS, RATE, STANDARD, Parameter, Params
from srgm_bayes.models.phases.chains import by_partial_fractions, chain_matrix, grid_of, occupancy
from srgm_bayes.models.phases.optimum import best_phases
from srgm_bayes.models.process import Family, Process, bind
from srgm_bayes.models.search import Solved
from srgm_bayes.wording.findings import finding

# In means of the slowest phase. Beyond it the chain would underflow, and the tail is that phase's alone.
FURTHEST, MOST_STEPS = 600.0, 1e18
VALUES_AT_ONCE, MANY_ROWS = 200_000, 50
CHOSEN_UP_TO = 10


class PhaseType(Family, LifetimeModel):
    """m(t) = theta (1 - a exp(Q t) 1), with Q_jj = -r_j and Q_j,j+1 = r_j

    A fault starts in phase j with probability a_j, and is found once it has passed phases j to k. The last phase takes
    the share that a_1 to a_(k-1) leave.
    """

    def __init__(self, k: int) -> None:
        self.k, self.name = k, f"phase_type_{k}"
        self.shares, self.rates = [f"a{j}" for j in range(1, k)], [f"r{j}" for j in range(1, k + 1)]
        shares = [Parameter(name, (0.2 / k, 1 / k), upper=1.0, closed=True) for name in self.shares]
        later = [
            RATE.named(r, above=before, closed=True) for before, r in zip(self.rates, self.rates[1:], strict=False)
        ]
        self.parameters = (FAULTS, *shares, RATE.named("r1"), *later)
        # Each rate's excess over the one before: small among the slow phases, and large among the quick.
        usual = 1.5 * 15 ** (np.arange(1, k) / k)
        steps = [Parameter(r, (size / 25, size * 25)) for r, size in zip(self.rates[1:], usual.tolist(), strict=True)]
        self.working = (*map(STANDARD.named, self.shares), *steps)
        self.regular_at_zero = k == 1

    @property
    def recipe(self) -> dict[str, object]:
        return {"family": "phase_type", "k": self.k}

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        return PhaseProcess(self, data)

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        p, open_shares = dict(p), [name for name in self.shares if name in free]
        left = 1.0 - sum(p[name] for name in self.shares if name not in free)
        # Breaking the stick so makes every set of shares equally likely.
        for place, name in enumerate(open_shares):
            p[name] = -left * xp.expm1(xp.log_ndtr(-xp.log(p[name])) / (len(open_shares) - place))
            left = left - p[name]
        for before, name in zip(self.rates, self.rates[1:], strict=False):
            p[name] = p[before] + p[name] if name in free else p[name]
        return p

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.numerically(_log_survival, t, *(p[name] for name in (*self.shares, *self.rates)))

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        return xp.numerically(_log_density, t, *(p[name] for name in (*self.shares, *self.rates)))

    def objection(self, p: Mapping[str, float]) -> str | None:
        return "the shares a add up to more than 1" if math.fsum(p[name] for name in self.shares) > 1 + 1e-9 else None


class PhaseProcess(Process):
    compiles = False

    def __init__(self, model: PhaseType, data: FailureData | None) -> None:
        super().__init__(model, data)
        self.without_limits = () if model.k == 1 else (*model.shares, *model.rates)

    def special_maximum(self, fixed: Mapping[str, float]) -> Solved | None:
        general = not self.without_limits or self.data.n == 0 or set(fixed) - {"theta"}
        return None if general else best_phases(self.model, self.data, fixed)


class PhaseChoice(Family):
    """A phase-type model with the number of phases that has the lowest AIC

    It has no curve until it meets data.
    """

    name, parameters, bounded = "phase_type", (), True

    @property
    def recipe(self) -> dict[str, object]:
        return {"family": "phase_type", "k": None}

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        raise DataError("Here the number of phases cannot be chosen from the data. Give it, as in phase_type(3).")

    def select(self, data: FailureData, fixed: Mapping[str, float] | None, truncated: bool) -> Process:
        """Among as many phases as leave more observations than parameters."""
        most = min(max((len(data.cumulative()[0]) - 1) // 2, 1), CHOSEN_UP_TO)
        models = [PhaseType(k) for k in range(1, most + 1)]
        tried = [bind(model.on_clock(self.clock) if self.clock else model, data) for model in models]
        maxima = [process.maximum(process.model.checked(fixed), diagnose=False) for process in tried]
        scores = [2 * (found.optimum.loss + found.dimension) for found in maxima]
        best = scores.index(min(scores))
        tried[best].choices = (finding("phases_chosen", phases=best + 1, most=most, aic=scores),)
        return tried[best]


def phase_type(k: int | None = None) -> Model:
    """Make a phase-type model, in which each fault passes through exponential stages before it is found.

    Parameters
    ----------
    k : int, optional
        The number of phases, which gives 2k parameters. Without it, a fit chooses from 1 to 10 by AIC.

    Returns
    -------
    Model
        It serves wherever a model's name does.

    Raises
    ------
    DataError
        If `k` is not a positive whole number, or is beyond the limit.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.phase_type(2).parameter_names
    ('theta', 'a1', 'r1', 'r2')
    """
    return PhaseChoice() if k is None else PhaseType(whole("The number of phases", k, 1, MOST_PHASES))


def _log_survival(t: Array, *values: Array) -> Array:
    return _lifetime(t, values, density=False)


def _log_density(t: Array, *values: Array) -> Array:
    return _lifetime(t, values, density=True)


def _lifetime(t: Array, values: tuple[Array, ...], density: bool) -> Array:
    shape = np.broadcast_shapes(np.shape(t), *map(np.shape, values))
    table, times = np.column_stack([np.ravel(v) for v in np.broadcast_arrays(*values)]), np.atleast_2d(t)
    if len(table) == 1:
        times = times.reshape(1, -1)
    k, found = (len(values) + 1) // 2, np.empty((len(table), times.shape[1]))
    shares, rates, width = table[:, : k - 1], table[:, k - 1 :], times.shape[1]

    def pieces(rows: np.ndarray, columns: int, values_at_once: int) -> Iterator[tuple[np.ndarray, Array]]:
        size = max(values_at_once // (k * max(columns, 30)), 1)
        for part in (rows[i : i + size] for i in range(0, len(rows), size)):
            yield part, times[:, :columns] if len(times) == 1 else times[part, :columns]

    # How many of the first times need the exact way. For few rows that costs no more.
    needed = np.full(len(table), width)
    for rows, own in pieces(np.arange(len(table) * (len(table) >= MANY_ROWS)), width, VALUES_AT_ONCE // 3):
        whole = np.hstack([shares[rows], 1 - shares[rows].sum(axis=1, keepdims=True)])
        quick, sound = by_partial_fractions(own, whole, rates[rows], density)
        last = ((~sound | (whole[:, -1:] < 0)) * np.arange(1, width + 1)).max(axis=1, initial=0)
        found[rows], needed[rows] = NUMPY.safe_log(quick), last
    # One extreme row would take its whole piece off the grid, or add to its halvings.
    longest, done = times.max(initial=0), 0
    usual = (rates.min(axis=1) * longest < FURTHEST) & (rates.max(axis=1) * longest < 1e6)
    for columns in (width // 16, width // 4, width):
        wanted, done = (needed > done) & (needed <= columns), columns
        for kind in (wanted & usual, wanted & ~usual):
            for rows, own in pieces(np.flatnonzero(kind), columns, VALUES_AT_ONCE):
                found[rows, :columns] = _of_rows(own, shares[rows], rates[rows], density)
    return found.reshape(shape)


def _of_rows(t: Array, shares: Array, rates: Array, density: bool) -> Array:
    """The chain runs backwards from the last phase, so that one pass serves every starting phase."""
    rates = np.clip(np.nan_to_num(rates[:, ::-1]), 1e-290, 1e290)
    rest = 1 - shares.sum(axis=1, keepdims=True)
    shares = np.hstack([np.maximum(rest, 0.0), shares[:, ::-1]])
    near = np.minimum(t, FURTHEST / (slowest := rates.min(axis=1, keepdims=True)))
    # A quicker phase takes no time that could be seen, and its steps could not be counted.
    rates = np.minimum(rates, MOST_STEPS / near.max(axis=1, keepdims=True, initial=1e-270))
    quickest = rates.max(axis=1, keepdims=True)
    grid = grid_of(t) if (near[:, -1] == t[0, -1]).all() else None
    states = occupancy(chain_matrix(rates, rates.shape[1] + 1), near if grid is None else t, quickest, grid)
    beyond = np.where(rest < -1e-6, -1e6, slowest * (near - t))
    if density:
        return NUMPY.safe_log((states[:, :, :-1] @ (shares * rates)[:, :, None])[:, :, 0]) + beyond
    found = (states[:, :, 1:] @ shares.cumsum(axis=1)[:, :, None])[:, :, 0]
    left = (states[:, :, :-1] @ shares[:, ::-1].cumsum(axis=1)[:, ::-1, None])[:, :, 0]
    return NUMPY.log_survival(found, NUMPY.safe_log(left)) + beyond
