"""What the benchmarks share: the data that pysrat ships, its models, and timing."""

import os
import platform
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pysrat
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models as pysrat_models

import srgm_bayes as sb

DATA = Path(pysrat.__file__).parent / "datasets"
# T1 is among Musa's systems already.
BUNDLED = [name for name in sb.datasets.names() if name != "musa_t1"]
PYSRAT_MODELS = {
    "goel_okumoto": pysrat_models.ExponentialNHPP,
    "gamma": pysrat_models.GammaNHPP,
    "lomax": pysrat_models.Pareto2NHPP,
    "truncated_normal": pysrat_models.TruncatedNormalNHPP,
    "lognormal": pysrat_models.LogNormalNHPP,
    "inflection_s": pysrat_models.TruncatedLogisticNHPP,
    "log_logistic": pysrat_models.LogLogisticNHPP,
    "truncated_gumbel_max": pysrat_models.TruncatedExtremeValueMaxNHPP,
    "inverse_weibull": pysrat_models.LogExtremeValueMaxNHPP,
    "truncated_gumbel_min": pysrat_models.TruncatedExtremeValueMinNHPP,
    "weibull": pysrat_models.LogExtremeValueMinNHPP,
}


def _series(path):
    table = pd.read_csv(path)
    ends = table["time"].cumsum().to_numpy(float)
    if "indicator" in table and table["indicator"].any():
        return sb.FailureTimes(ends[table["indicator"] == 1], ends[-1])
    return sb.FailureCounts(ends, table["fault"])


def musa(kind=None):
    """Musa's 16 systems, as "times", "counts" or both."""
    series = {path.stem: _series(path) for path in sorted((DATA / "musa").glob("*.csv"))}
    return {name: data for name, data in series.items() if kind in (None, data.kind)}


def tomcat():
    """The five Tomcat 5 modules with 30 faults or more."""
    modules = ("catalina", "connector", "jasper", "servlets", "webapps")
    return {name: _series(DATA / "smetrics" / f"tomcat5_{name}.csv") for name in modules}


def to_pysrat(data):
    if data.kind == "counts":
        return NHPPData.from_intervals(intervals=data.widths, counts=np.array(data.counts))
    gaps = np.diff([0, *data.times, data.end])
    return NHPPData.from_intervals(intervals=gaps, counts=np.zeros(len(gaps), int), on_boundary=[1] * data.n + [0])


def fit_pysrat(name, data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return PYSRAT_MODELS[name]().fit(data)


def median_seconds(work, repeats):
    """After one call to warm up."""
    work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def print_machine():
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pymc", "pysrat", "surpyval"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
