"""NUTS with default priors for every model on three data sets, and whether importance sampling agrees with it.

Agreement is judged at the 5%, 50% and 95% points of m(2T): the share of NUTS draws below each importance sampling
quantile, less the nominal share, in Monte Carlo standard errors of the two runs.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import srgm_bayes as sb

LEVELS = np.array([0.05, 0.5, 0.95])


def disagreement(fast, data, model):
    long = sb.fit_bayes(data, model, sampler="nuts", seed=2, draws=20_000)
    draws = long.mean(2 * data.end).values
    errors = []
    for level, point in zip(LEVELS, np.quantile(fast.mean(2 * data.end), LEVELS), strict=True):
        below = (draws <= point).astype(float)
        variance = level * (1 - level) * (1 / array_stats.ess(below, method="mean") + 1 / fast.diagnostics["ess"])
        errors.append(abs(below.mean() - level) / np.sqrt(variance))
    return max(errors) if long.status == "converged" else np.nan


def main(models, datasets):
    warnings.simplefilter("ignore", sb.FitWarning)
    rows = []
    for model in models:
        for name in datasets:
            data = sb.datasets.load(name)
            nuts, fast = (sb.fit_bayes(data, model, sampler=sampler) for sampler in ("nuts", "importance"))
            gap = disagreement(fast, data, model) if fast.status == "converged" else np.nan
            rows.append({"model": model, "data": name, **nuts.diagnostics, "importance": fast.status, "gap": gap})
            print(*(f"{v:.3f}" if isinstance(v, float) else v for v in rows[-1].values()), file=sys.stderr, flush=True)
    table = pd.DataFrame(rows)
    sound = (table.r_hat < 1.01) & (table.divergences < 0.01)
    print(table.round(3).to_string(index=False))
    print(f"NUTS: {sound.sum()} of {len(table)} have R-hat under 1.01 and under 1% divergences.")
    print(f"Importance sampling passes on {(table.importance == 'converged').sum()}; of {table.gap.count()} compared,")
    print(f"{(table.gap > 3).sum()} differ by over 3 standard errors, and the largest gap is {table.gap.max():.1f}.")


if __name__ == "__main__":
    if sys.argv[1:] == ["core"]:
        core = "goel_okumoto delayed_s gamma inflection_s rayleigh weibull log_logistic inverse_exponential"
        main(
            [*core.split(), "inverse_weibull", "exponential_power", "constant"],
            [name for name in sb.datasets.names() if name != "musa_t1"],
        )
    else:
        main(sys.argv[1:] or sb.models.names(), ["ocs1", "tandem", "prasad"])
