"""Forecast calibration beside pysrat and a recent-rate forecaster.

Each series is cut at 50%, 65% and 80%, and the failures in the next 20% are forecast. Ours is scored with figures
that were learned without the series' project: give the file that `learn.py --folds` wrote, and the corpus. With
`designs` alone, it scores ensembles of named models instead.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from cases import HeldOut, classical_cases, cut_cases, further_test_logs, simulated
from common import BUNDLED, PYSRAT_MODELS, fit_pysrat, musa, print_machine, to_pysrat, tomcat
from joblib import Parallel, delayed

import srgm_bayes as sb
from srgm_bayes.estimates.scores import crps

DRAWS = 4000
CURVES = ["goel_okumoto", "delayed_s", "log_logistic"]
DESIGNS = {
    "four named components": {},
    "forward weights": {"weighting": "forward"},
    "stacking": {"weighting": "stacking"},
    "equal weights": {"weighting": "equal"},
    "negative binomial on every curve": {"noise": "negative_binomial"},
    "eight members": {"components": [*CURVES, "gamma", "weibull", "inflection_s", "lognormal", "drift"]},
    "no drift": {"components": CURVES},
    "no drift, Poisson": {"components": CURVES, "noise": "poisson"},
    "drift alone": {"components": ["drift"]},
}


def textbook_logs(per_model=50):
    rng = np.random.default_rng(2026)
    for model, rates in (("goel_okumoto", (1, 4)), ("delayed_s", (3, 8))):
        for _ in range(per_model):
            yield model, simulated(model, {"theta": 50 * 10 ** rng.random(), "b": rng.uniform(*rates) / 60}, 60, rng)


def ours(held_out, case):
    return held_out.estimate(case).forecast(case.horizons)


def design(options, case):
    return sb.forecasters.Mixture(**options).fit(case.data).forecast(case.horizons)


def true_model(case):
    return sb.fit_bayes(case.data, case.name).forecast(case.horizons)


def pysrat(case):
    prefix, (horizon,) = case.data, case.horizons
    fits = [fit_pysrat(name, to_pysrat(prefix)) for name in PYSRAT_MODELS]
    best = min((fit for fit in fits if np.isfinite(fit.aic_)), key=lambda fit: fit.aic_)
    mean = np.diff(best.mvf(np.array([prefix.end, prefix.end + horizon])))[0]
    return np.random.default_rng(1).poisson(max(mean, 0), DRAWS)


def recent_rate(case):
    prefix, (horizon,) = case.data, case.horizons
    start = 0.8 * prefix.end if prefix.kind == "times" else prefix.ends[-1 - round(0.2 * len(prefix.ends))]
    rate, rng = (prefix.n - prefix.until(start).n + 0.5) / (prefix.end - start), np.random.default_rng(1)
    return rng.poisson(rate * horizon * rng.lognormal(-0.25, 0.6, DRAWS))


def scored(forecaster, case):
    draws, (outcome,) = np.ravel(forecaster(case)), case.outcomes
    low, lower, upper, high = np.quantile(draws, [0.05, 0.25, 0.75, 0.95])
    inside = {"90%": low <= outcome <= high, "50%": lower <= outcome <= upper, "above": outcome > high}
    return {"series": case.name, **inside, "crps": crps(draws, outcome)}


def unseen(series):
    return [case for name, data in series for case in cut_cases(name, name, data)]


def report(title, todo, forecasters):
    tables = {
        label: pd.DataFrame(Parallel(-1)(delayed(scored)(f, case) for case in todo)) for label, f in forecasters.items()
    }
    summary = pd.DataFrame({label: table.drop(columns="series").mean() for label, table in tables.items()}).T
    print(f"\n{title}: {len(todo)} cases\n{summary.round(3).to_string()}", flush=True)
    return tables


def holds_next_day(index):
    """A Goel-Okumoto log of 40 to 120 days, in negative binomial bursts with a dispersion of 0.5 to 8."""
    rng = np.random.default_rng([2026, index])
    days, dispersion = rng.integers(40, 121), 0.5 * 16 ** rng.random()
    truth = sb.from_params("goel_okumoto", {"theta": 100 * 5 ** rng.random(), "b": rng.uniform(1, 4) / days})
    data, next_day = (
        simulated(truth.model, truth.params, days, rng, dispersion),
        np.diff(truth.mean([days, days + 1]))[0],
    )
    low, high = np.quantile(sb.fit_ensemble(data).reliability(1), [0.05, 0.95])
    return low <= (1 + dispersion) ** (-next_day / dispersion) <= high


def main():
    grouped = list(classical_cases(musa("counts") | tomcat()))
    if sys.argv[1:] == ["designs"]:
        report("Designs", grouped, {label: partial(design, options) for label, options in DESIGNS.items()})
        return
    default = {"srgm-bayes": partial(ours, HeldOut(sys.argv[1]))}
    everyone = default | {"pysrat": pysrat, "recent rate": recent_rate}
    tables = report("Counts: Musa and Tomcat", grouped, everyone)
    per_series = np.array([tables[label].groupby("series").crps.mean() for label in ("srgm-bayes", "pysrat")])
    count = per_series.shape[1]
    resampled = per_series[:, np.random.default_rng(1).integers(0, count, (4000, count))].mean(axis=2)
    spread = np.quantile(resampled[0] / resampled[1], [0.05, 0.95]).round(2)
    print(f"CRPS ratio to pysrat {per_series[0].mean() / per_series[1].mean():.3f}; 90% over resampled series {spread}")
    report("Failure times: Musa", list(classical_cases(musa("times"))), everyone)
    report("Further test logs", [c for log in further_test_logs(sys.argv[2]) for c in cut_cases(*log)], everyone)
    report("The bundled data sets", unseen((name, sb.datasets.load(name)) for name in BUNDLED), everyone)
    rng = np.random.default_rng(2026)
    flat = [("constant", simulated("constant", {"rate": 10 ** rng.uniform(-0.3, 1)}, 60, rng)) for _ in range(50)]
    report("Simulated constant rates", unseen(flat), default | {"the true model's posterior": true_model})
    report("Simulated Poisson data", unseen(textbook_logs()), default | {"the true model's posterior": true_model})
    held = Parallel(-1)(delayed(holds_next_day)(index) for index in range(150))
    print(f"\nDaily logs in bursts: the 90% interval holds the next day's reliability in {np.mean(held):.0%} of 150")


if __name__ == "__main__":
    print_machine()
    main()
