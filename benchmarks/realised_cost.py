"""What the Bayesian decision and the maximum likelihood plan really cost, on data from known Goel-Okumoto truths.

Regret is the true cost at the chosen time less the true optimum, as a share of the optimum. Costs scale with the
expected failures, so that the right decision is the same at every size. A plan with no date is scored as release now.
"""

import itertools

import numpy as np
import pandas as pd

import srgm_bayes as sb

END, RUNS = 10.0, 1000


def one_run(failures, rates, rng, seed):
    b = np.exp(rng.uniform(*np.log(rates))) / END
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
    for rates, failures in itertools.product(((1, 3), (0.3, 10)), (15, 30, 100)):
        rng = np.random.default_rng(failures)
        runs = pd.DataFrame([one_run(failures, rates, rng, seed) for seed in range(RUNS)])
        bayes, mle = (f"{r.mean():.1%} (worst 5%: {r.quantile(0.95):.0%})" for r in (runs.bayes, runs.mle))
        print(f"b T in {rates}, {failures} failures: mean regret Bayes {bayes}, maximum likelihood {mle};")
        print(f"  standard error of the difference {(runs.bayes - runs.mle).sem():.1%}", end="; ")
        print(f"no maximum in {runs.boundary.mean():.0%}; no growth shown in {runs.refused.mean():.0%}", flush=True)
