"""Goodness-of-fit criteria on cumulative counts, and information criteria."""

import math
from collections.abc import Callable
from typing import SupportsFloat

import numpy as np

from srgm_bayes.arrays import Floats

CURVE_KEYS = ("sse", "mse", "mae", "r2", "adj_r2", "prr", "pp", "bias", "prv", "rmspe", "meop", "ts", "pc", "mre")
KEYS = (*CURVE_KEYS, "aic", "bic")
LARGER_IS_BETTER = ("r2", "adj_r2")


class Criteria(dict[str, float | None]):
    """Criteria by key. One that is undefined for the data is None, and `missing` gives the reason."""

    def __init__(self) -> None:
        super().__init__()
        self.missing: dict[str, str] = {}

    def _add(self, key: str, formula: Callable[[], SupportsFloat], obstacle: str | None = None) -> None:
        with np.errstate(all="ignore"):
            value = math.nan if obstacle else float(formula())
        self[key] = value if math.isfinite(value) else None
        if self[key] is None:
            self.missing[key] = obstacle or "it is not finite for this curve"


def criteria(fitted: Floats, seen: Floats, k: int, log_likelihood: float | None, identified: int) -> Criteria:
    """Criteria of `fitted` against `seen`, with `k` parameters as printed and `identified` for AIC and BIC."""
    n, error = len(seen), fitted - seen
    with np.errstate(all="ignore"):
        sse, absolute = np.sum(error**2), np.abs(error).sum()

    def needs(points: int) -> str | None:
        return None if n >= points else f"it needs at least {points} observations, and there are {n}"

    def r2() -> float:
        return 1 - sse / np.sum((seen - seen.mean()) ** 2)

    flat = needs(2) or (None if np.ptp(seen) else "the cumulative count never changes")
    empty = needs(1) or (None if seen[-1] else "there are no failures")
    no_likelihood = None if log_likelihood is not None else "it is defined for point estimates only"
    deviance = -2 * (log_likelihood or 0.0)
    result = Criteria()
    result._add("sse", lambda: sse, needs(1))
    result._add("mse", lambda: sse / (n - k), needs(k + 1))
    result._add("mae", lambda: absolute / (n - k), needs(k + 1))
    result._add("r2", r2, flat)
    result._add("adj_r2", lambda: 1 - (1 - r2()) * (n - 1) / (n - k - 1), flat or needs(k + 2))
    result._add("prr", lambda: np.sum((error / fitted) ** 2), needs(1) or (None if fitted.all() else "m(t) is zero"))
    result._add("pp", lambda: np.sum((error / seen) ** 2), needs(1) or (None if seen.all() else "a count is zero"))
    result._add("bias", lambda: -error.mean(), needs(1))
    result._add("prv", lambda: error.std(ddof=1), needs(2))
    result._add("rmspe", lambda: math.hypot(error.std(ddof=1), error.mean()), needs(2))
    result._add("meop", lambda: absolute / (n - k + 1), needs(max(k, 1)))
    result._add("ts", lambda: 100 * np.sqrt(sse / (seen @ seen)), empty)
    result._add("pc", lambda: (n - k) / 2 * np.log(sse / n) + k * (n - 1) / (n - k), needs(k + 1))
    result._add("mre", lambda: abs(error[-1]) / seen[-1], empty)
    result._add("aic", lambda: deviance + 2 * identified, no_likelihood)
    result._add("bic", lambda: deviance + identified * math.log(n), no_likelihood or needs(1))
    return result
