"""Forecast calibration beside pysrat and a recent-rate forecaster.

Each series is cut at 50%, 65% and 80%, and the failures in the next 20% are forecast. `designs` also scores other
ensembles, and the choice among them with each series left out.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from common import PYSRAT_MODELS, fit_pysrat, musa, print_machine, to_pysrat, tomcat
from joblib import Parallel, delayed

import srgm_bayes as sb
from srgm_bayes.estimates.scores import crps

DRAWS = 4000
CURVES = ["goel_okumoto", "delayed_s", "log_logistic"]
DESIGNS = {
    "default": {},
    "forward weights": {"weighting": "forward"},
    "stacking": {"weighting": "stacking"},
    "equal weights": {"weighting": "equal"},
    "negative binomial on every curve": {"noise": "negative_binomial"},
    "eight members": {"models": [*CURVES, "gamma", "weibull", "inflection_s", "lognormal", "drift"]},
    "no drift": {"models": CURVES},
    "no drift, Poisson": {"models": CURVES, "noise": "poisson"},
    "drift alone": {"models": ["drift"]},
}


def cases(name, data):
    for share in (0.5, 0.65, 0.8):
        cut, stop = share * data.end, (share + 0.2) * data.end
        if data.kind == "counts":
            size = len(data.ends)
            cut, stop = (
                data.ends[round(share * size) - 1],
                data.ends[min(round(share * size) + round(0.2 * size), size) - 1],
            )
        prefix = data.until(cut)
        yield name, prefix, stop - cut, data.until(stop).n - prefix.n


def simulated(per_model=50):
    rng, times = np.random.default_rng(2026), np.arange(61.0)
    for model, rates in (("goel_okumoto", (1, 4)), ("delayed_s", (3, 8))):
        for _ in range(per_model):
            truth = sb.from_params(model, {"theta": 50 * 10 ** rng.random(), "b": rng.uniform(*rates) / 60})
            yield model, sb.FailureCounts(times[1:], rng.poisson(np.diff(truth.mean(times))))


def ours(_, prefix, horizon):
    return sb.analyze(prefix).forecast(horizon)


def design(options, _, prefix, horizon):
    return sb.fit_ensemble(prefix, **options).forecast(horizon)


def true_model(name, prefix, horizon):
    return sb.fit_bayes(prefix, name).forecast(horizon)


def pysrat(_, prefix, horizon):
    fits = [fit_pysrat(name, to_pysrat(prefix)) for name in PYSRAT_MODELS]
    best = min((fit for fit in fits if np.isfinite(fit.aic_)), key=lambda fit: fit.aic_)
    mean = np.diff(best.mvf(np.array([prefix.end, prefix.end + horizon])))[0]
    return np.random.default_rng(1).poisson(max(mean, 0), DRAWS)


def recent_rate(_, prefix, horizon):
    start = 0.8 * prefix.end if prefix.kind == "times" else prefix.ends[-1 - round(0.2 * len(prefix.ends))]
    rate, rng = (prefix.n - prefix.until(start).n + 0.5) / (prefix.end - start), np.random.default_rng(1)
    return rng.poisson(rate * horizon * rng.lognormal(-0.25, 0.6, DRAWS))


def scored(forecaster, name, prefix, horizon, outcome):
    draws = np.ravel(forecaster(name, prefix, horizon))
    low, lower, upper, high = np.quantile(draws, [0.05, 0.25, 0.75, 0.95])
    inside = {"90%": low <= outcome <= high, "50%": lower <= outcome <= upper, "above": outcome > high}
    return {"series": name, **inside, "crps": crps(draws, outcome)}


def report(title, series, forecasters):
    todo = [case for name, data in series for case in cases(name, data)]
    tables = {
        label: pd.DataFrame(Parallel(-1)(delayed(scored)(f, *case) for case in todo))
        for label, f in forecasters.items()
    }
    summary = pd.DataFrame({label: table.drop(columns="series").mean() for label, table in tables.items()}).T
    print(f"\n{title}: {len(todo)} cases\n{summary.round(3).to_string()}", flush=True)
    return tables


def leave_one_series_out(tables):
    scores = pd.DataFrame({label: table.groupby("series").crps.mean() for label, table in tables.items()})
    chosen = {name: scores.drop(name).mean().idxmin() for name in scores.index}
    held_out = pd.concat(tables[label][tables[label].series == name] for name, label in chosen.items())
    print("Chosen without the series:", pd.Series(chosen).value_counts().to_dict())
    print(held_out.drop(columns="series").mean().round(3).to_dict())


def main():
    grouped = (musa("counts") | tomcat()).items()
    if sys.argv[1:] == ["designs"]:
        leave_one_series_out(report("Designs", grouped, {label: partial(design, o) for label, o in DESIGNS.items()}))
        return
    everyone = {"srgm-bayes": ours, "pysrat": pysrat, "recent rate": recent_rate}
    tables = report("Counts: Musa and Tomcat", grouped, everyone)
    per_series = np.array([tables[label].groupby("series").crps.mean() for label in ("srgm-bayes", "pysrat")])
    resampled = per_series[:, np.random.default_rng(1).integers(0, len(grouped), (4000, len(grouped)))].mean(axis=2)
    spread = np.quantile(resampled[0] / resampled[1], [0.05, 0.95]).round(2)
    print(f"CRPS ratio to pysrat {per_series[0].mean() / per_series[1].mean():.3f}; 90% over resampled series {spread}")
    report("Failure times: Musa", musa("times").items(), everyone)
    report("The bundled data sets", [(name, sb.datasets.load(name)) for name in sb.datasets.names()], everyone)
    rng = np.random.default_rng(2026)
    flat = [
        ("constant", sb.FailureCounts(range(1, 61), rng.poisson(10 ** rng.uniform(-0.3, 1), 60))) for _ in range(50)
    ]
    report("Simulated constant rates", flat, {"srgm-bayes": ours, "the true model's posterior": true_model})
    report("Simulated Poisson data", simulated(), {"srgm-bayes": ours, "the true model's posterior": true_model})


if __name__ == "__main__":
    print_machine()
    main()
