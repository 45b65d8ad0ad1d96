"""Pooled fits on simulated groups, and their speed: python benchmarks/groups.py"""

import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import foresees_growth
from srgm_bayes.estimates.scores import crps

WEEKS, AHEAD, RUNS = 26, 13, 40
# The groups, their median size, the spread of their log rates, their bursts, and one more group's weekly rate.
SETTINGS = {
    "alike": (10, 25, 0.0, 0.0, None),
    "rates differ": (10, 25, 0.3, 0.0, None),
    "sparse": (30, 4, 0.3, 0.0, None),
    "large": (5, 400, 0.3, 0.0, None),
    "in bursts": (10, 25, 0.3, 1.0, None),
    "one steady": (10, 25, 0.1, 0.0, 1.5),
}


def simulated(rng, count, size, spread, bursts, steady):
    """Goel-Okumoto groups. Gives their data, and the failures in the next weeks and ever after."""
    typical, weeks = rng.uniform(0.05, 0.15), [*range(1, WEEKS + 1), WEEKS + AHEAD]
    truths = [
        ("GO", {"theta": size * rng.lognormal(0, 0.8), "b": typical * rng.lognormal(0, spread)}, 1e9)
        for _ in range(count)
    ]
    truths += [("constant", {"rate": steady}, 10 * WEEKS)] * bool(steady)
    logs = [sb.simulate(model, p | {"dispersion": bursts}, ends=[*weeks, last], seed=rng) for model, p, last in truths]
    groups, counts = {str(i): log.until(WEEKS) for i, log in enumerate(logs)}, np.array([log.counts for log in logs])
    return groups, counts[:, WEEKS], counts[:, WEEKS:].sum(axis=1)


def inside(draws, outcome):
    """The share of the outcome's probability that lies in the central 90%. For a true model it averages 90% exactly."""
    low, high = np.mean(draws < outcome), np.mean(draws <= outcome)
    return np.diff(np.clip([low, high], 0.05, 0.95))[0] / (high - low) if high > low else float(0.05 <= low <= 0.95)


def scored(setting, run):
    groups, soon, ever = simulated(np.random.default_rng([run, list(SETTINGS).index(setting)]), *SETTINGS[setting])
    pooled, steady = sb.fit_pooled(groups), SETTINGS[setting][-1]
    rows = []
    for index, (name, part) in list(enumerate(pooled.items()))[-1 if steady else 0 :]:
        ahead, left = part.forecast(AHEAD).values, part.remaining_count().values
        row = {"next: inside": inside(ahead, soon[index]), "CRPS": crps(ahead, soon[index])}
        row |= {"next: above": np.mean(ahead < soon[index]) > 0.95}
        if not steady:
            row |= {
                "remaining: inside": inside(left, ever[index]),
                "remaining: above": np.mean(left < ever[index]) > 0.95,
            }
        if steady or index == 0:
            row["CRPS over alone"] = row["CRPS"], crps(sb.fit_ensemble(groups[name]).forecast(AHEAD), soon[index])
        rows.append(row | {"growth foreseen": foresees_growth(part)})
    return rows


def calibration():
    table = {}
    for setting in SETTINGS:
        rows = pd.DataFrame(sum(Parallel(-1)(delayed(scored)(setting, run) for run in range(RUNS)), []))
        ours, alone = np.mean(rows.pop("CRPS over alone").dropna().tolist(), axis=0)
        table[setting] = {**rows.mean(), "CRPS over alone": ours / alone}
    print(pd.DataFrame(table).T.round(3).to_string())


def one_size(count):
    start = time.perf_counter()
    groups = simulated(np.random.default_rng(0), count, *SETTINGS["rates differ"][1:])[0]
    pooled = sb.fit_pooled(groups)
    fitted = time.perf_counter()
    rows, ranked = len(pooled.table), time.perf_counter()
    tracemalloc.start()
    sb.fit_pooled(groups)
    print(
        f"{rows} groups: {fitted - start:.1f} s to fit with the imports, {ranked - fitted:.1f} s to rank, "
        f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        one_size(int(sys.argv[1]))
    else:
        for size in (30, 300):
            subprocess.run([sys.executable, __file__, str(size)], check=True)
        calibration()
