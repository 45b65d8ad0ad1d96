"""Posteriors, start-up and release decisions, each as a ratio to its yardstick in the same run."""

import logging
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import arviz as az
import by_hand
import numpy as np
from common import median_seconds, musa, print_machine
from scipy import stats
from surpyval import Gamma
from surpyval.recurrent import GoelOkumoto

import srgm_bayes as sb

STAGES = {
    "the fit": lambda fit: fit,
    "to idata": lambda fit: fit.idata,
    "every value read": lambda fit: [group.load() for group in fit.idata.values()],
}


def one_turn(data, model, arguments, effective):
    """The peer's effective draws a second, and then ours through to each stage."""
    start = time.perf_counter()
    trace = by_hand.fit(*arguments)
    taken = time.perf_counter() - start
    theirs = min(float(value) for value in az.ess(trace).data_vars.values()) / taken
    ours = (median_seconds(lambda f=further: f(sb.fit_bayes(data, model)), 9) for further in STAGES.values())
    return [theirs, *(effective / seconds for seconds in ours)]


def effective_draws():
    simulated = sb.simulate("weibull", {"theta": 220, "b": 0.004, "k": 1.4}, end=100)
    for file, data in {"simulated times": simulated, "sys1": musa()["sys1"], "sys1g": musa()["sys1g"]}.items():
        counts = None if data.kind == "times" else np.array(data.counts)
        for model in ("goel_okumoto", "weibull"):
            arguments = (data.cumulative()[0], counts, data.end, model == "weibull")
            by_hand.fit(*arguments)
            effective = sb.fit_bayes(data, model).diagnostics["ess"]
            # The peer's rate varies by a third from run to run.
            turns = np.array([one_turn(data, model, arguments, effective) for _ in range(5)])
            for label, ratios in zip(STAGES, (turns[:, 1:] / turns[:, :1]).T, strict=True):
                print(
                    f"{model} on {file}, {label}: {np.median(ratios):,.0f} times the peer's "
                    f"{np.median(turns[:, 0]):,.0f} ({ratios.min():,.0f} to {ratios.max():,.0f})"
                )


def against_surpyval():
    data = musa()["sys1"]
    grid = np.linspace(data.end / 100, data.end, 100)
    theta, b = stats.gamma(2, scale=100), stats.gamma(2, scale=2 / data.end)

    their_priors = {"a": Gamma.from_params([2, 1 / 100]), "b": Gamma.from_params([2, data.end / 2])}

    def theirs():
        fit = GoelOkumoto.fit_bayes([*data.times, data.end], c=[0] * data.n + [1], priors=their_priors)
        return fit.cri(grid, on="cif", alpha_ci=0.1)

    def ours():
        return sb.fit_bayes(data, "goel_okumoto", priors={"theta": theta, "b": b}).band(grid)

    gap = np.abs(ours()[["lower", "upper"]].to_numpy() / np.asarray(theirs()) - 1).max()
    # They take turns, so that a busy moment does not fall on the quick one alone.
    mine, other = np.median([[median_seconds(ours, 15), median_seconds(theirs, 1)] for _ in range(5)], axis=0)
    print(
        f"Posterior and band: {mine:.4f} s against SurPyval's {other:.3f} s: {other / mine:.1f} times; bands differ "
        f"by {gap:.1%}"
    )


def seconds(*arguments, repeats=5, cold=False):
    """For a whole Python process. A cold one starts with empty caches of compiled code."""

    def run():
        with tempfile.TemporaryDirectory() as empty:
            caches = {"PYTENSOR_FLAGS": f"base_compiledir={empty}", "NUMBA_CACHE_DIR": empty, "XDG_CACHE_HOME": empty}
            environment = os.environ | (caches if cold else {})
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)

    return median_seconds(run, repeats)


def whole_processes():
    tandem = str(sb.datasets.path("tandem"))
    ours = seconds("-m", "srgm_bayes", "analyze", tandem, repeats=3, cold=True)
    theirs = seconds(str(Path(__file__).with_name("by_hand.py")), tandem, repeats=3)
    print(f"srgm analyze, cold: {ours:.2f} s against one warm PyMC fit's {theirs:.2f} s: {theirs / ours:.1f} times")
    yardstick = seconds("-c", "import numpy, scipy.optimize, xarray")
    for label, arguments in (
        ("srgm --help", ("-m", "srgm_bayes", "--help")),
        ("import srgm_bayes", ("-c", "import srgm_bayes")),
    ):
        ours = seconds(*arguments)
        print(f"{label}: {ours:.2f} s against the imports' {yardstick:.2f} s: {yardstick / ours:.1f} times")


def report():
    plain = ("-m", "srgm_bayes", "analyze", str(sb.datasets.path("tandem")))
    with tempfile.TemporaryDirectory() as folder:
        jobs = (plain, (*plain, "--report", str(Path(folder, "report.html"))))
        without, whole = np.median([[seconds(*job, repeats=1) for job in jobs] for _ in range(5)], axis=0)
    print(f"srgm analyze --report: {whole:.1f} s against {without:.1f} s without: {whole / without:.1f} times")


def nuts_processes():
    tandem, script = str(sb.datasets.path("tandem")), str(Path(__file__).with_name("by_hand.py"))
    for model in ("goel_okumoto", "weibull"):
        fit = f"import srgm_bayes as sb; assert sb.fit_bayes(sb.read({tandem!r}), {model!r}, sampler='nuts')"
        fit += ".status == 'converged'"
        for cold in (True, False):
            ours, theirs = (seconds(*job, repeats=3, cold=cold) for job in (("-c", fit), (script, tandem, model)))
            caches = "empty" if cold else "warm"
            print(f"NUTS, {model}, {caches} caches: {ours:.1f} s against {theirs:.1f} s: {ours / theirs:.2f} of it")


def decision():
    data = sb.datasets.load("tandem")
    costs = (sb.costs.Warranty(40, 5, 1.5, 10, 40), sb.costs.Risk(500, 20, 50, 5000, 1))
    for estimate in (
        sb.fit_bayes(data, "goel_okumoto"),
        sb.fit_bayes(data, "weibull"),
        sb.fit_ensemble(data, effort=False),
    ):
        for cost in costs:
            curve, times = sb.costs.Curve(estimate.curves), np.linspace(20, 60, 200).reshape(-1, 1, 1)
            once = median_seconds(lambda c=cost, v=curve, ts=times: [sum(c.terms(t, v).values()) for t in ts], 9) / 200
            whole = median_seconds(lambda e=estimate, c=cost: sb.release(e, c), 9)
            print(f"Release, {estimate.name}, {type(cost).__name__}: {whole:.3f} s, or {whole / once:.0f} evaluations")


if __name__ == "__main__":
    logging.getLogger("pymc").setLevel(logging.ERROR)
    print_machine()
    for part in (against_surpyval, decision, effective_draws, whole_processes, report, nuts_processes):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
