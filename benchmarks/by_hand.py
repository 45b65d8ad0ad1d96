"""The yardstick: a Weibull or Goel-Okumoto model written directly in PyMC, sampled by PyMC's own NUTS."""

import sys

import numpy as np
import pymc as pm


def fit(times, counts, end, shape):
    """`counts` is None for failure times. Time is scaled to the window, as a careful user would."""
    t, n = np.asarray(times) / end, len(times) if counts is None else sum(counts)
    with pm.Model():
        theta, b = pm.LogNormal("theta", np.log(1.5 * n), 1), pm.LogNormal("b", np.log(1.7), 1.25)
        k = pm.LogNormal("k", 0.1, 0.6) if shape else 1.0
        if counts is None:
            log_intensity = pm.math.log(theta * b * k) + (k - 1) * np.log(t) - b * t**k
            pm.Potential("failures", log_intensity.sum() - theta * (1 - pm.math.exp(-b)))
        else:
            left = pm.math.concatenate([[1.0], pm.math.exp(-b * t**k)])
            pm.Poisson("failures", theta * (left[:-1] - left[1:]), observed=counts)
        return pm.sample(
            nuts_sampler="pymc", chains=2, cores=2, random_seed=1, progressbar=False, compute_convergence_checks=False
        )


if __name__ == "__main__":
    weeks, cumulative = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=(0, 1)).T
    fit(weeks, np.diff(cumulative, prepend=0).astype(int), weeks[-1], shape="weibull" in sys.argv)
