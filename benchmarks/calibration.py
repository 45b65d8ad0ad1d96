"""Simulation-based calibration: where the truth is drawn from the prior, its rank among the draws is uniform."""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import parameter_draws

sys.path.append(str(Path(__file__).parents[1]))
from tests.models import test_families

END = 20.0
PRIORS = {"theta": stats.gamma(6, scale=10), "b": stats.lognorm(0.5, scale=0.1), "k": stats.lognorm(0.25)}
DISPERSION = stats.lognorm(0.7, scale=1.5)


def ranks(sampler, kind, noise, runs):
    rng, ends, found = np.random.default_rng(7), np.arange(1.0, END + 1), []
    priors = PRIORS | ({"dispersion": DISPERSION} if noise != "poisson" else {})
    for seed in range(runs):
        truth = {name: prior.rvs(random_state=rng) for name, prior in priors.items()}
        lifetimes = np.sort((rng.exponential(size=rng.poisson(truth["theta"])) / truth["b"]) ** (1 / truth["k"]))
        data = sb.FailureTimes(lifetimes[lifetimes <= END], END)
        if noise != "poisson":
            means = truth["theta"] * np.diff(1 - np.exp(-truth["b"] * ends ** truth["k"]), prepend=0) + 1e-12
            data = sb.FailureCounts(
                ends, rng.negative_binomial(means / truth["dispersion"], 1 / (1 + truth["dispersion"]))
            )
        elif kind == "counts":
            data = data.binned(len(ends))
        post = sb.fit_bayes(data, "weibull", priors, noise=noise, sampler=sampler, seed=seed, draws=2000)
        draws = parameter_draws(post)
        found.append([float((draws[name] < value).mean()) for name, value in truth.items()])
    return dict(zip(priors, np.transpose(found), strict=True))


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
    for sampler, runs in (("importance", 1000), ("nuts", 300)):
        for kind, noise in (("times", "poisson"), ("counts", "poisson"), ("counts", "negative_binomial")):
            results = in_words(ranks(sampler, kind, noise, runs))
            print(f"{sampler}, {kind}, {noise}, {runs} runs; inside the 90% interval: {results}", flush=True)
