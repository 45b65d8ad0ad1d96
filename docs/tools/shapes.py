"""The shapes that each curve of the catalogue takes under its default priors."""

import numpy as np

import srgm_bayes as sb
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.models.process import bind

DRAWS, NOTICEABLE = 400, 0.05
# In lengths of the log.
TIMES = np.geomspace(0.005, 30, 60)[None]


def prior_curves(model, draws=DRAWS):
    problem = Problem(bind(model, sb.FailureCounts([0.5, 1], [60, 40])), None, None, "poisson")
    return problem.curves(problem.from_prior(draws, np.random.default_rng(0)))


@np.errstate(all="ignore")
def shapes_of(model):
    rates = prior_curves(model).intensity(TIMES)
    peak = rates.max(axis=1)
    rises, falls = peak > 1.05 * rates[:, 0], peak > 1.05 * rates[:, -1]
    kinds = {
        "concave": falls & ~rises,
        "S-shaped": falls & rises,
        "convex": rises & ~falls,
        "straight": ~(rises | falls),
    }
    return [name for name, draws in kinds.items() if draws.mean() >= NOTICEABLE]
