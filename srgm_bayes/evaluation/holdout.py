"""Criteria on the last part of a log, from a fit to the first."""

from numbers import Integral

import numpy as np

from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError, finite, whole
from srgm_bayes.estimates.criteria import criteria
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.scores import crps, log_score

HOLDOUT_KEYS = ("predsse", "holdout_mse", "holdout_prr", "holdout_pp", "log_score", "crps")


def holdout_cut(data: FailureData, holdout: float) -> float:
    """The time of the last point that is fitted. `holdout` is a number of points, or their share."""
    times = data.cumulative()[0]
    if isinstance(holdout, Integral):
        held = whole("holdout", holdout)
    elif 0 < finite("holdout", holdout) < 1:
        held = max(round(holdout * len(times)), 1)
    else:
        raise DataError(
            f"holdout is a whole number of points, or a share between 0 and 1, and not {holdout!r}.", "holdout"
        )
    if len(times) - held < 2 or not 0 < times[-held - 1] < times[-1]:
        raise DataError(f"holdout leaves nothing to fit, or nothing to test, of {len(times)} points.", "holdout")
    return float(times[-held - 1])


def holdout_criteria(estimate: Estimate, data: FailureData, seed: int | None) -> dict[str, float | None]:
    """Errors are those of the median curve on cumulative counts. The two scores are for the failures held out."""
    times, seen = (values[data.cumulative()[0] > estimate.now] for values in data.cumulative())
    found = criteria(estimate.band(times)["median"].to_numpy(), seen, 0, None, 0)
    horizon, outcome = data.end - estimate.now, data.n - data.until(estimate.now).n
    with np.errstate(all="ignore"):
        scores = [log_score(estimate, horizon, outcome), crps(estimate.forecast(horizon, seed), outcome)]
    figures = [found["sse"], found["mse"], found["prr"], found["pp"], *(x if np.isfinite(x) else None for x in scores)]
    return dict(zip(HOLDOUT_KEYS, figures, strict=True))
