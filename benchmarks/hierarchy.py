"""The quick fit with a history, beside NUTS on the full hierarchy in PyMC. The releases are simulated."""

import numpy as np
import nutpie
from cases import simulated
from common import print_machine

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import parameter_draws


def release(rng, weeks):
    truth = {"theta": rng.lognormal(4.5, 0.3), "b": rng.lognormal(-2, 0.3)}
    return simulated("delayed_s", truth, weeks, rng, 0.5, unit="weeks")


def beside_nuts(model, quick, data, history, names):
    graph = nutpie.compile_pymc_model(sb.pymc_model(data, model, history=history))
    trace = nutpie.sample(graph, chains=2, tune=600, seed=1, target_accept=0.9, progress_bar=False)
    print(f"{model}: {float(trace.sample_stats['diverging'].mean()):.1%} divergences; 5%, 50% and 95% points")
    for name in names:
        ours, theirs = (
            np.quantile(x, [0.05, 0.5, 0.95]) for x in (parameter_draws(quick)[name], trace.posterior[name])
        )
        print(f"  {name}: quick {ours.round(3)}, NUTS {theirs.round(3)}", flush=True)


if __name__ == "__main__":
    print_machine()
    rng = np.random.default_rng(2026)
    *history, data = (release(rng, weeks) for weeks in (60, 45, 30, 18, 8))
    beside_nuts("delayed_s", sb.fit_bayes(data, "delayed_s", history=history), data, history, ("theta", "b"))
    member = sb.fit_ensemble(data, history=history).members["like_history"]
    beside_nuts("learned", member, data, history, ("pace", "size", "swing", "dispersion"))
