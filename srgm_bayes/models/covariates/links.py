"""How covariates set the chance p that a fault still present is found in an interval.

Each form adds beta . z to an offset of its own, and passes the sum through a link.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.models.arrays import Array, Namespace
from srgm_bayes.models.parameters import Parameter, Params

# The level of a hazard, as the times that a fault would be found over the whole log.
LEVEL = (0.15, 20.0)
USUAL_LEVEL = math.sqrt(LEVEL[0] * LEVEL[1])
LINKS: dict[str, Callable[[Array, Namespace], Array]] = {
    "logit": lambda eta, xp: -xp.softplus(xp.minimum(eta, 1e9)),
    "probit": lambda eta, xp: xp.log_ndtr(-xp.clip(eta, -36.0, 1e4)),
    "cloglog": lambda eta, xp: -xp.exp(xp.minimum(eta, 20.0)),
}


def intercept_at(link: str, intervals: int) -> tuple[float, float]:
    """The sum at the usual level, and its slope in the logarithm of the level."""
    rate = USUAL_LEVEL / intervals
    chance = -math.expm1(-rate)
    if link == "probit":
        centre = float(special.ndtri(chance))
        return centre, rate * (1 - chance) * math.sqrt(2 * math.pi) * math.exp(centre**2 / 2)
    return (math.log(chance) + rate, rate / chance) if link == "logit" else (math.log(rate), 1.0)


class Baseline(NamedTuple):
    """A hazard h for each interval i, under proportional hazards.

    `log_stay` is ln(1 - h). `resolve` gives a parameter from its working value w, the number of intervals n, the factor
    g by which the covariates raise the hazard on average, and the parameters before it.
    """

    formula: str
    parameters: tuple[Parameter, ...]
    working: tuple[Parameter, ...]
    log_stay: Callable[[Array, Params, Namespace], Array]
    resolve: Callable[[str, Array, int, Array, Params, Namespace], Array]


def _unit(name: str) -> Parameter:
    return Parameter(name, (0.05, 0.95), upper=1.0)


def _level(name: str) -> Parameter:
    return Parameter(name, LEVEL)


def _inverse(name: str) -> Parameter:
    """For a parameter that falls as the level rises."""
    return Parameter(name, (1 / LEVEL[1], 1 / LEVEL[0]), reach=(-22.0, 16.0))


def _negative_binomial(i: Array, p: Params, xp: Namespace) -> Array:
    return xp.log1p(-i * p["b"] ** 2 / (1 + p["b"] * (i - 1)) * (1 - 1e-15))


def _truncated_logistic(i: Array, p: Params, xp: Namespace) -> Array:
    return xp.log1p(xp.expm1(-1 / p["v"]) * xp.exp(-xp.softplus((p["e"] - i) / p["v"])) * (1 - 1e-15))


_REAL = Parameter("e", (-1.0, 2.0), lower=-math.inf, reach=(-4.0, 4.0))
BASELINES = {
    "GM": Baseline(
        "b",
        (_unit("b"),),
        (_level("b"),),
        lambda i, p, xp: xp.log1p(-p["b"]) + 0 * i,
        lambda name, w, n, g, p, xp: -xp.expm1(-xp.minimum(w / (n * g), 35.0)),
    ),
    "NB2": Baseline(
        "i b^2 / (1 + b (i - 1))",
        (_unit("b"),),
        (Parameter("b", (0.4, 30.0)),),
        _negative_binomial,
        lambda name, w, n, g, p, xp: w / (w + n * xp.sqrt(g)),
    ),
    "DW2": Baseline(
        "1 - b^(2i-1)",
        (_unit("b"),),
        (_inverse("b"),),
        lambda i, p, xp: (2 * i - 1) * xp.safe_log(p["b"]),
        lambda name, w, n, g, p, xp: xp.exp(-1 / (w * n * n * g)),
    ),
    "DW3": Baseline(
        "1 - exp(-a i^e)",
        (_REAL, Parameter("a")),
        (_REAL, _level("a")),
        lambda i, p, xp: -p["a"] * xp.capped_exp(p["e"] * np.log(i)),
        lambda name, w, n, g, p, xp: w if name == "e" else w / (n * g) * xp.exp(-p["e"] * math.log((n + 1) / 2)),
    ),
    "S": Baseline(
        "b (1 - d^i)",
        (_unit("b"), _unit("d")),
        (Parameter("b", (0.3, 30.0)), Parameter("d", (0.02, 2.0), reach=(-12.0, 16.0))),
        lambda i, p, xp: xp.log1p(p["b"] * xp.expm1(i * xp.safe_log(p["d"]))),
        lambda name, w, n, g, p, xp: w / (w + n * g) if name == "b" else xp.exp(-1 / (w * n)),
    ),
    "TL": Baseline(
        "(1 - exp(-1 / v)) / (1 + exp((e - i) / v))",
        (Parameter("v"), _REAL),
        (Parameter("v", (0.04, 3.0)), Parameter("e", (-2.0, 4.0), lower=-math.inf, reach=(-5.0, 5.0))),
        _truncated_logistic,
        lambda name, w, n, g, p, xp: w * n if name == "v" else (w + xp.log(g)) * p["v"],
    ),
    "IFRSB": Baseline(
        "1 - b / i",
        (_unit("b"),),
        (Parameter("b", (0.1, 100.0)),),
        lambda i, p, xp: xp.safe_log(p["b"]) - np.log(i),
        lambda name, w, n, g, p, xp: w / (1 + w),
    ),
    "IFRGSB": Baseline(
        "1 - b / (1 + a (i - 1))",
        (_unit("b"), Parameter("a")),
        (_inverse("b"), Parameter("a", (0.05, 40.0))),
        lambda i, p, xp: xp.safe_log(p["b"]) - xp.log1p(p["a"] * (i - 1)),
        lambda name, w, n, g, p, xp: xp.exp(-1 / (w * n * g)) if name == "b" else w / (n * n * g),
    ),
}
