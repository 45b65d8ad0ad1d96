"""What every Bayesian estimate gives to ArviZ."""

import warnings
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes import compat
from srgm_bayes.bayes.lazy import OnFirstUse, lazy_dataset
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.coordinates import joined, of_draws
from srgm_bayes.estimates.estimate import Estimate, data_of, generator
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.stretches import Stretches

MOST_STRETCHES, STRETCH_BINS = 2500, 500
MOST_TERMS = 50_000_000
PRIOR_DRAWS = 2000
SCALE_BINS = 20


class Drawn(NamedTuple):
    """Draws of an estimate's variables, and their curves."""

    variables: dict[str, Floats]
    curves: Curves


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bayesian(Estimate):
    @cached_property
    def idata(self) -> Any:
        """ArviZ's container, made on first use: posterior, prior, their predictions, the data and the log likelihood.

        Every estimate of the same data has the same observations, so any two can be compared. The predictions and
        the log likelihood are computed when their values are first read.
        """
        return self.to_idata()

    def to_idata(self, *, log_prior: bool = False) -> Any:
        """A new container for ArviZ, like `idata`.

        Parameters
        ----------
        log_prior : bool, default False
            Whether to add the group `log_prior`, which `arviz.psens` needs. It has each variable's log density. An
            ensemble has one for each draw, centred within its member, so that power scaling leaves the weights alone.

        Returns
        -------
        InferenceData
            ArviZ's container, which is a DataTree from ArviZ 1 on.

        Raises
        ------
        DataError
            If a prior has no density here, as for the drifting rate or one that only PyMC knows.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> list(sb.fit_bayes(sb.datasets.load("tandem"), "GO").to_idata(log_prior=True).log_prior.data_vars)
        ['b_z', 'm_end']
        """
        rng = generator(getattr(self, "seed", None) or 1)
        groups = self._arviz_groups()
        if log_prior:
            if (densities := self._log_priors()) is None:
                raise DataError("The prior of this estimate has no density here. prior_sensitivity can vary it.")
            groups["log_prior"] = in_chains(densities, self.chains)
        groups |= {} if "log_likelihood" in groups else self.likelihood_groups()
        if latent := self._latent_variables(rng):
            groups["posterior"] = groups["posterior"].merge(latent, combine_attrs="override")
        groups["posterior_predictive"] = self._predicted(self.curves, self.chains, rng)
        if prior := self._drawn_from_prior(PRIOR_DRAWS, rng):
            groups["prior"] = in_chains({**self.at_end(prior.curves), **prior.variables}, 1)
            groups["prior_predictive"] = self._predicted(prior.curves, 1, rng)
        with warnings.catch_warnings():
            # ArviZ doubts the layout of a single chain with few draws.
            warnings.simplefilter("ignore", UserWarning)
            return compat.container(groups)

    def _drawn_from_prior(self, draws: int, rng: np.random.Generator) -> Drawn | None:
        """None where the prior is improper or was not kept."""
        return None

    def _log_priors(self) -> dict[str, Floats] | None:
        return None

    def _latent_variables(self, rng: np.random.Generator) -> xr.Dataset:
        return self.forecaster.latent_variables(self, rng)

    def _stretches_of(self, data: FailureData) -> Stretches:
        return Stretches(data)

    @cached_property
    def _stretches(self) -> Stretches:
        data = _without_idle_intervals(data_of(self, "ArviZ's container"))
        count = len(data.cumulative()[0])
        if count > MOST_STRETCHES or (count > STRETCH_BINS and count * self.curves.size > MOST_TERMS):
            data = data.binned(STRETCH_BINS)
        return self._stretches_of(data if count else data.binned(1))

    def likelihood_groups(self) -> dict[str, xr.Dataset]:
        stretches, own = self._stretches, self._observed["failures"]
        observed = xr.Dataset(
            {name: (each.dimension, np.array(each.stretches.values)) for name, each in self._observed.items()},
            joined(*(each.labels for each in self._observed.values())),
        )
        pointwise = OnFirstUse(partial(stretches.log_likelihoods, self.curves), float, own.dimension)
        terms = lazy_dataset({"failures": pointwise}, of_draws(self.curves.size, self.chains, own.labels))
        if stretches.data is not self.data and len(stretches.values) > 1:
            observed.attrs["note"] = terms.attrs["note"] = f"The data are grouped into {len(stretches.values)} bins."
        return {"observed_data": observed, "log_likelihood": terms}

    @cached_property
    def _observed(self) -> dict[str, "_Observed"]:
        """Replicated failure times keep their number, so counts go beside them."""
        data = self._stretches.data
        found = {"failures": _Observed.of(self._stretches, "observation")}
        return found | (
            {"counts": _Observed.of(Stretches(data.binned(SCALE_BINS)), "bin")} if data.kind == "times" else {}
        )

    def _predicted(self, curves: Curves, chains: int, rng: np.random.Generator) -> xr.Dataset:
        def replicated(stretches: Stretches, dimension: str, _: object) -> OnFirstUse:
            # Each has a stream of its own, so that the order of reading changes nothing.
            seed, dtype = int(rng.integers(2**63)), float if stretches.data.kind == "times" else np.int64
            return OnFirstUse(lambda: stretches.replicated(curves, generator(seed)), dtype, dimension)

        coords = of_draws(curves.size, chains, *(each.labels for each in self._observed.values()))
        return lazy_dataset({name: replicated(*each) for name, each in self._observed.items()}, coords)


class _Observed(NamedTuple):
    stretches: Stretches
    dimension: str
    labels: xr.Coordinates

    @classmethod
    def of(cls, stretches: Stretches, dimension: str) -> "_Observed":
        return cls(stretches, dimension, xr.Coordinates({dimension: _labels(stretches.data)}))


def _without_idle_intervals(data: FailureData) -> FailureData:
    """One with no exposure and no failure joins a neighbour. On a clock its term is 0, which ArviZ cannot use."""
    if not isinstance(data, FailureCounts) or len(amounts := exposed(data).amounts) != len(data.ends) + 1:
        return data
    active = np.flatnonzero((np.diff(amounts) > 0) | (data.counts > 0))
    return data if len(active) == len(data.ends) else data.merged(np.append(active[:-1], len(data.ends) - 1))


def in_chains(arrays: dict[str, Floats], chains: int, **axes: Any) -> xr.Dataset:
    """Flat draws as a dataset. `axes` has the labels of any further dimensions, which every array then has."""
    shape = (chains, -1, *map(len, axes.values()))
    shaped = {name: value.reshape(shape) for name, value in arrays.items()}
    coords = of_draws(chains * next(iter(shaped.values())).shape[1], chains, *([xr.Coordinates(axes)] if axes else []))
    return xr.Dataset({name: (("chain", "draw", *axes), value) for name, value in shaped.items()}, coords)


def _labels(data: FailureData) -> np.ndarray:
    """The end of each stretch: its date where the data have dates and no two share one, or else its time."""
    times = np.array(data.cumulative()[0])
    dates = [data.calendar.date(time) for time in times] if data.calendar else [None]
    if None not in dates and len(set(dates)) == len(dates):
        return np.array(dates, dtype="datetime64[s]")
    # Labels must differ, so a tie moves on by the least amount that a number can.
    for i in np.flatnonzero(np.diff(times) == 0):
        times[i + 1] = np.nextafter(times[i], np.inf)
    return times


def drawn_from_prior(estimate: Bayesian, draws: int, rng: np.random.Generator) -> Drawn | None:
    return estimate._drawn_from_prior(draws, rng)


def centred_log_prior(estimate: Estimate) -> Floats | None:
    """Each draw's whole log prior, less the mean. A point estimate has no prior to scale."""
    if not isinstance(estimate, Bayesian):
        return np.zeros(estimate.curves.size)
    if (densities := estimate._log_priors()) is None:
        return None
    return np.asarray((whole := np.sum([*densities.values()], axis=0)) - whole.mean())


def stretches_under(estimate: Bayesian, data: FailureData) -> Stretches:
    return estimate._stretches_of(data)
