"""What a release answers to a fixed set of calls.

At a release, record them with `python -m tests.released.answers > tests/released/COMMIT.json`. On one machine the
output repeats to the last digit, so a change that should move no answer can be checked with `diff`.
"""

import json

import numpy as np

import srgm_bayes as sb
from tests.released.examples import COVARIATES, EXPORT, GROUPS, LOGS

TANDEM, PRASAD, OCS1, OCS2 = map(sb.datasets.load, ("tandem", "prasad", "ocs1", "ocs2"))
COST = sb.costs.Warranty(0, 20, 1, 30, 26)


def of_estimate(estimate):
    end = estimate.data.end
    medians = {"mean": np.median(estimate.mean(1.2 * end)), "intensity": np.median(estimate.intensity(0.8 * end))}
    return {"name": estimate.name, "status": estimate.status} | {key: float(value) for key, value in medians.items()}


def of_plan(plan):
    decided = {key: getattr(plan, key) for key in ("time", "met_now", "expected_cost")}
    return of_estimate(plan.estimate) | decided | {"plan": plan.status, "holds": [hold.code for hold in plan.holds]}


def analysed(data, *cost, **options):
    return of_plan(sb.analyze(data, *cost, **options).plan)


def allocated(result):
    return {**result.efforts, "expected": result.expected}


# These involve no random numbers.
POINTS = {
    "mle": lambda: of_plan(sb.release(sb.fit_mle(TANDEM, "weibull"), COST)),
    "lsq": lambda: of_estimate(sb.fit_lsq(OCS1, "inflection_s")),
    "given": lambda: of_plan(sb.release(sb.from_params("GO", {"theta": 120, "b": 0.1}, TANDEM), max_faults=5)),
    "effort curve": lambda: of_estimate(sb.fit_mle(TANDEM, sb.models.with_effort("DS", sb.fit_effort(TANDEM)))),
    "jelinski_moranda": lambda: of_estimate(sb.fit_mle(PRASAD, "JM")),
    "change": lambda: of_estimate(sb.fit_mle(PRASAD, "GO+change")),
    "phases": lambda: of_estimate(sb.fit_mle(OCS1, "phase_type_2")),
    "allocation": lambda: allocated(
        sb.allocate(sb.fit_mle(sb.read(COVARIATES), "logit(tests+reviews)"), {"tests": 2, "reviews": 1}, 9)
    ),
    "compare": lambda: {"order": list(sb.compare(TANDEM, ["GO", "DS", "weibull", "musa_okumoto"]).fits)},
}
SAMPLED = {
    "default": lambda: analysed(TANDEM, COST, max_intensity=5),
    "without effort": lambda: analysed(TANDEM, max_intensity=5, effort=False),
    "failure times": lambda: analysed(PRASAD, max_remaining=12),
    "total": lambda: analysed(OCS1, max_remaining=10, total=(100, 200)),
    "history": lambda: of_estimate(sb.analyze(OCS2, history=[OCS1]).estimate),
    "late spike": lambda: analysed(sb.read(LOGS / "late_spike.csv"), max_intensity=50),
    "worsening": lambda: analysed(sb.read(LOGS / "worsening.csv"), max_intensity=50),
    "one model": lambda: analysed(TANDEM, COST, models="GO"),
    "two models": lambda: analysed(TANDEM, max_intensity=5, models=["GO", "weibull"]),
    "posterior": lambda: of_estimate(sb.fit_bayes(TANDEM, "weibull", {"theta": sb.prior_between(80, 150)})),
    "posterior with history": lambda: of_estimate(sb.fit_bayes(OCS2, "GO", history=[OCS1])),
    "stacking": lambda: of_estimate(sb.fit_ensemble(OCS1, ["GO", "DS"], weighting="stacking")),
    "drift": lambda: of_estimate(sb.fit_drift(TANDEM)),
    "bootstrap": lambda: of_estimate(sb.bootstrap(sb.fit_mle(TANDEM, "GO"), 100)),
    "geometric": lambda: of_estimate(sb.fit_bayes(PRASAD, "geometric", draws=1000)),
    "covariates": lambda: of_estimate(sb.fit_bayes(sb.read(COVARIATES), "logit(tests)")),
    "pooled": lambda: of_plan(sb.release(sb.fit_pooled(GROUPS), groups={"core": {"max_remaining": 1}})),
    "group": lambda: of_estimate(sb.fit_pooled(sb.read_groups(EXPORT, "Component"))["Core"]),
    "backtest": lambda: {"upper": float(sb.backtest(TANDEM, "GO", cuts=3).table["upper"].sum())},
    "replay": lambda: {"gate": [look.met_now for look in sb.replay(TANDEM, max_intensity=5, cuts=2).looks]},
    "portfolio": lambda: {"time": float(sb.portfolio([TANDEM], COST, n_jobs=1).table["time"].iloc[0])},
}

if __name__ == "__main__":
    print(json.dumps({name: case() for name, case in (POINTS | SAMPLED).items()}, indent=1))  # noqa: T201
