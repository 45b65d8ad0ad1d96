"""What the Bayesian decision and the maximum likelihood plan really cost, on data from known Goel-Okumoto truths.

Regret is the true cost at the chosen time less the true optimum, as a share of the optimum. Costs scale with the
expected failures, so that the right decision is the same at every size. A plan with no date is scored as release now.
"""

import numpy as np
import pandas as pd

import srgm_bayes as sb

END, RUNS = 10.0, 1000


def one_run(failures, rng, seed):
    b = rng.uniform(1, 3) / END
    theta = failures / -np.expm1(-b * END)
    truth = sb.from_params("goel_okumoto", {"theta": theta, "b": b})
    cost = sb.costs.Warranty(0, failures / 6, 1.5, 15, 40)
    lifetimes = np.sort(rng.exponential(1 / b, rng.poisson(theta)))
    data, best = sb.FailureTimes(lifetimes[lifetimes <= END], END), sb.release(truth, cost, earliest=END)
    fit = sb.fit_mle(data, "goel_okumoto")
    estimates = {"bayes": sb.fit_bayes(data, "goel_okumoto", seed=seed), "mle": fit}
    times = {name: sb.release(estimate, cost, require_growth=False).time or END for name, estimate in estimates.items()}
    regrets = {name: best.cost_curve(time)["expected"].iloc[0] / best.expected_cost - 1 for name, time in times.items()}
    return regrets | {"boundary": fit.status != "converged", "refused": not sb.laplace_test(data).growing}


if __name__ == "__main__":
    for failures in (15, 30, 100):
        rng = np.random.default_rng(failures)
        runs = pd.DataFrame([one_run(failures, rng, seed) for seed in range(RUNS)])
        print(
            f"{failures} failures: mean regret Bayes {runs.bayes.mean():.2%}, maximum likelihood {runs.mle.mean():.2%} "
            f"(standard error of the difference {(runs.bayes - runs.mle).sem():.2%}); medians "
            f"{runs.bayes.median():.2%} "
            f"and {runs.mle.median():.2%}; no maximum in {runs.boundary.mean():.1%}; no growth shown in "
            f"{runs.refused.mean():.0%}",
            flush=True,
        )
