"""Forecasts for the components of real releases: python benchmarks/components.py FOLDER FOLDS

FOLDER holds components.csv, which is releases.csv with a row per component. FOLDS is as for `releases.py`.
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from cases import HeldOut, weekly
from common import print_machine
from groups import inside
from joblib import Parallel, delayed
from surpyval.recurrent import CoxLewis, CrowAMSAA

import srgm_bayes as sb
from srgm_bayes.data.groups import undivided
from srgm_bayes.default.prior import LearnedPrior
from srgm_bayes.estimates.scores import crps
from srgm_bayes.estimates.summaries import interval

CUT, HORIZONS = 26, (26, 156)


def cases(folder):
    """Releases with three or more components that have a report by the cut. No later component is known of."""
    table = pd.read_csv(Path(folder) / "components.csv", dtype=str, keep_default_na=False)
    for (project, _), rows in table.groupby(["project", "release"]):
        counts = {row.component: np.array(row.counts.split(), int) for row in rows.itertuples()}
        seen = {name: values for name, values in counts.items() if values[:CUT].any()}
        if len(seen) >= 3 and len(next(iter(seen.values()))) >= CUT + max(HORIZONS):
            yield project, seen


def frailty_forecasts(groups):
    """SurPyval's gamma frailty on two baselines, with each report in the middle of its week.

    Given its fit, a component's count ahead is negative binomial.
    """
    times = [np.append(np.repeat(data.ends - 0.5, data.counts), CUT) for data in groups.values()]
    x, owner = np.concatenate(times), np.repeat(np.arange(len(times)), list(map(len, times)))
    found, rng = {}, np.random.default_rng(1)
    for label, baseline in (("Cox-Lewis", CoxLewis), ("Crow-AMSAA", CrowAMSAA)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = baseline.fit(x, owner, (x == CUT).astype(int), frailty="gamma")
        so_far, *later = np.ravel(model.cif(CUT + np.array([0, *HORIZONS]), frailty=1.0))
        shape, ahead = 1 / max(model.theta, 1e-9), np.minimum(np.array(later) - so_far, 1e12)
        found[label] = {
            name: rng.poisson(rng.gamma(shape + data.n, 1 / (shape + so_far), (4000, 1)) * ahead)
            for name, data in groups.items()
        }
    return found


def scores(draws, counts):
    row = {}
    for weeks, forecast in zip(HORIZONS, np.reshape(draws, (-1, len(HORIZONS))).T, strict=True):
        outcome, (low, _, high) = counts[CUT : CUT + weeks].sum(), interval(forecast)
        row |= {(weeks, "CRPS"): crps(forecast, outcome), (weeks, "inside"): low <= outcome <= high}
        row[weeks, "inside, ties shared"] = inside(forecast, outcome)
    return row


def scored(held_out, project, counts):
    prior = next(LearnedPrior.of(fold) for fold in held_out.folds if project in fold["left_out"])
    default = sb.forecasters.Default(learned_prior=prior)
    groups, whole = {name: weekly(values[:CUT]) for name, values in counts.items()}, sum(counts.values())
    pooled, frailty = sb.fit_pooled(groups, forecaster=default), frailty_forecasts(groups)
    rows = [("total, pooled", scores(pooled.total.forecast(HORIZONS).values, whole))]
    rows.append(("total, undivided", scores(default.fit(undivided(groups)).forecast(HORIZONS).values, whole)))
    for name, values in counts.items():
        rows.append(("component, pooled", scores(pooled[name].forecast(HORIZONS).values, values)))
        rows.append(("component, alone", scores(default.fit(groups[name]).forecast(HORIZONS).values, values)))
        rows += [(f"component, SurPyval {label}", scores(draws[name], values)) for label, draws in frailty.items()]
    return [{("", "forecaster"): label, **row} for label, row in rows]


def main(folder, folds):
    work = partial(scored, HeldOut(folds))
    rows = pd.DataFrame(sum(Parallel(-1)(delayed(work)(*case) for case in cases(folder)), []))
    by_forecaster = rows.drop(columns=[("", "forecaster")]).groupby(rows["", "forecaster"])
    print(by_forecaster.mean().round(3).assign(cases=by_forecaster.size()).to_string())


if __name__ == "__main__":
    print_machine()
    main(*sys.argv[1:])
