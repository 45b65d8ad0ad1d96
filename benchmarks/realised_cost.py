"""What the Bayesian decision and the maximum likelihood plan really cost, on data from known Goel-Okumoto truths.

Regret is the true cost at the chosen time less the true optimum, as a share of the optimum. Costs scale with the
expected failures, so that the right decision is the same at every size. A plan with no date is scored as release now.
"""

import itertools

import numpy as np
import pandas as pd

import srgm_bayes as sb

END, RATES, RUNS_EACH = 10.0, 10, 50
FORECASTERS = {"bayes": sb.forecasters.Bayes("goel_okumoto"), "mle": sb.forecasters.MLE("goel_okumoto")}


def release_times(failures, b, seed):
    truth = ("goel_okumoto", {"theta": failures / -np.expm1(-b * END), "b": b})
    cost = sb.costs.Warranty(0, failures / 6, 1.5, 15, 40)
    return sb.study(truth, FORECASTERS, cost, end=END, runs=RUNS_EACH, seed=seed).runs.query(
        "quantity == 'release_time'"
    )


if __name__ == "__main__":
    for products, failures in itertools.product(((0.3, 10), (1, 3)), (15, 30, 100)):
        rates = np.geomspace(*products, 2 * RATES + 1)[1::2] / END
        runs = pd.concat([release_times(failures, b, seed) for seed, b in enumerate(rates)])
        bayes, mle = (runs["relative_regret"][runs["forecaster"] == name].to_numpy(float) for name in FORECASTERS)
        each = ", ".join(
            f"{name} {regrets.mean():.1%} (95th percentile {np.quantile(regrets, 0.95):.0%})"
            for name, regrets in zip(FORECASTERS, (bayes, mle), strict=True)
        )
        error, boundary = pd.Series(bayes - mle).sem(), 2 * (runs["status"] == "boundary").mean()
        print(f"b T in {products}, {failures} failures: mean regret {each};")
        print(f"  standard error of the difference {error:.1%}; no maximum in {boundary:.0%}", flush=True)
