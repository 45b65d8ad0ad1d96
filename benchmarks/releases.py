"""Forecasts for real releases, with and without their history: python benchmarks/releases.py FOLDER FOLDS

FOLDER holds releases.csv, and FOLDS is the file that `learn.py --folds` wrote, so each case is forecast with figures
that were learned without its project.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from cases import HeldOut, release_cases, releases, weekly
from common import median_seconds, print_machine
from joblib import Parallel, delayed

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import foresees_growth
from srgm_bayes.estimates.scores import crps
from srgm_bayes.estimates.summaries import interval


def scored(case, estimate):
    soon, later = estimate.forecast(case.horizons).values.reshape(-1, 2).T
    (low, middle, high), remaining = interval(later), interval(estimate.remaining_count())
    told = foresees_growth(estimate) and np.isfinite(remaining.median)
    return {
        "CRPS, 156 weeks": crps(later, case.outcomes[1]),
        "below": case.outcomes[1] < low,
        "inside": low <= case.outcomes[1] <= high,
        "above": case.outcomes[1] > high,
        "log of median over outcome": np.log((middle + 1) / (case.outcomes[1] + 1)),
        "log of the interval's span": np.log((high + 1) / (low + 1)),
        "CRPS, 26 weeks": crps(soon, case.outcomes[0]),
        "remaining told": told,
        "and its upper limit finite": told and np.isfinite(remaining.upper),
        "if told, holds the later count": float(remaining.lower <= case.later <= remaining.upper) if told else np.nan,
        "weak": estimate.status == "weak",
        "unlike its history": any(item.code == "unlike_history" for item in estimate.findings),
    }


def both(held_out, case):
    alone = scored(case, held_out.estimate(case))
    return alone, scored(case, held_out.estimate(case, case.history)) if case.history else alone


def main(folder, folds):
    cases, held_out = list(release_cases(folder)), HeldOut(folds)
    # Hardly any case has twenty earlier releases, so the timing borrows those of all projects.
    timed, earlier = cases[::37], [weekly(row.counts) for row in releases(folder)[::17]]
    for count in (0, 20):
        runs = [partial(sb.analyze, case.data, history=earlier[:count]) for case in timed]
        seconds = [median_seconds(run, 1) for run in runs]
        print(f"analyze with {count} earlier releases: median {np.median(seconds):.2f} s, most {max(seconds):.2f} s")
    rows = Parallel(-1)(delayed(both)(held_out, case) for case in cases)
    tables = {
        label: pd.DataFrame(part) for label, part in zip(("alone", "history"), zip(*rows, strict=True), strict=True)
    }
    print(f"{len(cases)} cases in {len({case.project for case in cases})} projects")
    print(pd.DataFrame({label: table.mean() for label, table in tables.items()}).round(3).to_string())


if __name__ == "__main__":
    print_machine()
    main(*sys.argv[1:])
