"""The further families' posteriors through the forecast benchmarks: python family_forecasts.py FOLDER FOLDS.

The cases and the default's held-out figures are those of forecasts.py and releases.py.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from cases import HeldOut, classical_cases, cut_cases, release_cases
from common import musa, print_machine, tomcat
from families import metric_tables, with_metrics
from forecasts import ours, scored
from joblib import Parallel, delayed

import srgm_bayes as sb

CURVES = ["goel_okumoto", "goel_okumoto+change", "phase_type_2", "phase_type_3"]


def named(model, noise, case):
    return sb.forecasters.Bayes(model, noise=noise or "poisson").fit(case.data).forecast(case.horizons)


def planned(model, wholes, case):
    """With the future values that really came."""
    plan = wholes[case.name].covariates[["tc", "cov"]][len(case.data.ends) :]
    return sb.fit_bayes(case.data, model, noise="negative_binomial").with_plan(plan).forecast(case.horizons)


def report(title, cases, forecasters):
    tables = {
        label: pd.DataFrame(Parallel(-1)(delayed(scored)(f, case) for case in cases))
        for label, f in forecasters.items()
    }
    projects, rows = [case.project for case in cases], {}
    default = tables["default"].crps.groupby(projects).sum().to_numpy()
    picks = np.random.default_rng(1).integers(0, len(default), (4000, len(default)))
    for label, table in tables.items():
        ratios = table.crps.groupby(projects).sum().to_numpy()[picks].sum(axis=1) / default[picks].sum(axis=1)
        spread = dict(zip(("ratio from", "to"), np.quantile(ratios, [0.05, 0.95]), strict=True))
        rows[label] = {**table[["90%", "above", "crps"]].mean(), **spread}
    print(f"\n{title}: {len(cases)} cases\n{pd.DataFrame(rows).T.round(3).to_string()}", flush=True)


def main(folder, folds):
    default = {"default": partial(ours, HeldOut(folds))}
    poisson = {model: partial(named, model, None) for model in CURVES}
    overdispersed = {f"{model}, bursts": partial(named, model, "negative_binomial") for model in CURVES[1:]}
    gaps = {model: partial(named, model, None) for model in ("JM", "geometric", "LV", "LVQ")}
    report("Failure times: Musa", list(classical_cases(musa("times"))), default | gaps | poisson)
    report(
        "Counts: Musa and Tomcat", list(classical_cases(musa("counts") | tomcat())), default | poisson | overdispersed
    )
    wholes = {name: with_metrics(frame) for name, frame in metric_tables().items()}
    forms = {"logit(tc+cov)": partial(named, "logit(tc+cov)", None)}
    forms["logit(tc+cov), bursts"] = partial(named, "logit(tc+cov)", "negative_binomial")
    forms["the same, knowing the plan"] = partial(planned, "logit(tc+cov)", wholes)
    report(
        "Covariates", [case for name, data in wholes.items() for case in cut_cases(name, name, data)], default | forms
    )
    releases = [case._replace(horizons=case.horizons[:1], outcomes=case.outcomes[:1]) for case in release_cases(folder)]
    report(
        "Releases, 26 weeks ahead",
        releases,
        default | {label: overdispersed[label] for label in list(overdispersed)[:2]},
    )


if __name__ == "__main__":
    print_machine()
    main(*sys.argv[1:])
