"""Simulation-based calibration: where the truth is drawn from the prior, its rank among the draws is uniform."""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import srgm_bayes as sb

sys.path.append(str(Path(__file__).parents[1]))
from tests.models import test_families

END = 20.0
PRIORS = {"theta": stats.gamma(6, scale=10), "b": stats.lognorm(0.5, scale=0.1), "k": stats.lognorm(0.25)}
DISPERSION = stats.lognorm(0.7, scale=1.5)


def ranks(sampler, kind, noise, runs):
    priors = PRIORS | ({"dispersion": DISPERSION} if noise != "poisson" else {})
    spec = sb.forecasters.Bayes("weibull", priors=priors, noise=noise, sampler=sampler, draws=2000)
    observed = {"end": END} if kind == "times" else {"ends": np.arange(1, END + 1)}
    found = sb.study(("weibull", priors), spec, **observed, runs=runs).runs
    return {name: found["rank"][found["quantity"] == name].to_numpy(float) for name in priors}


def in_words(found):
    return ", ".join(
        f"{name} {np.mean(np.abs(u - 0.5) < 0.45):.1%} (p {stats.kstest(u, 'uniform').pvalue:.2f})"
        for name, u in found.items()
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.FitWarning)
    for family in test_families.CALIBRATED:
        print(
            f"{family}, 1000 runs; inside the 90% interval: {in_words(test_families.ranks(family, 1000))}", flush=True
        )
    for sampler, runs in (("importance", 1000), ("nuts", 200)):
        for kind, noise in (("times", "poisson"), ("counts", "poisson"), ("counts", "negative_binomial")):
            results = in_words(ranks(sampler, kind, noise, runs))
            print(f"{sampler}, {kind}, {noise}, {runs} runs; inside the 90% interval: {results}", flush=True)
