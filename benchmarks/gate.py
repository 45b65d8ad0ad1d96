"""The release gate: python benchmarks/gate.py FOLDER FOLDS [PART...]

The parts are seeds, steady, weekly, corpus, order, flat, situations and bins. FOLDER and FOLDS are as for releases.py,
and only seeds and corpus read them.
"""

import sys

import numpy as np
from cases import Case, HeldOut, releases, simulated, weekly
from common import BUNDLED, print_machine
from joblib import Parallel, delayed
from situations import SITUATIONS, three_versions

import srgm_bayes as sb
from srgm_bayes.decisions import costs
from srgm_bayes.decisions.assessment import Assessment
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.search import search_date
from srgm_bayes.estimates.estimate import foresees_growth

QUARTER, ASKED_EVERY = 13, 4
# The gate's thresholds were set on the logs of the seed 0.
LOGS, SEED = 200, 1


def each(work, items):
    return Parallel(-1)(delayed(work)(*item) for item in items)


def over_seeds(data, models):
    """For a cost and a target: whether the status is always the same, and the range of the time over its median."""
    cost = sb.costs.Warranty(0, 400 / data.end, 1, 30, 1.3 * data.end)
    estimates = [sb.analyze(data, seed=seed, models=models).estimate for seed in range(1, 13)]
    found = []
    for asked in ({"cost": cost}, {"max_intensity": 0.1 * data.n / data.end}):
        plans = [sb.release(estimate, **asked) for estimate in estimates]
        times = [plan.time for plan in plans if plan.time] or [1.0]
        found.append((len({plan.status for plan in plans}) == 1, np.ptp(times) / np.median(times)))
    return found


def seeds(rows, _):
    large = [row for row in rows if len(row.counts) >= 104 and row.counts[:104].sum() >= 30]
    logs = [sb.datasets.load(name) for name in BUNDLED]
    logs += [weekly(large[i].counts[:104]) for i in np.linspace(0, len(large) - 1, 20).astype(int)]
    for models in (None, "goel_okumoto"):
        same, ranges = np.concatenate(each(over_seeds, [(data, models) for data in logs])).T
        print(
            f"12 seeds, {models or 'the default'}: the same status in {same.sum():.0f} of {len(same)} decisions; "
            f"the time varies by at most {ranges.max():.2%}, and by 3% or more in {(ranges >= 0.03).sum()}"
        )


def declares_growth(dispersion, index):
    rng = np.random.default_rng([13, dispersion, index])
    weeks = rng.integers(12, 61)
    data = simulated("constant", {"rate": 10 ** rng.uniform(0, 1.3)}, weeks, rng, dispersion, unit="weeks")
    estimate = sb.fit_ensemble(data)
    trend, told = estimate.trend, foresees_growth(estimate)
    return trend.statistic < -1.96 or trend.late_statistic < -2.576, trend.growing, told, trend.growing or told


def steady(*_):
    for dispersion in (0, 1, 4, 11):
        plain, trend, told, either = np.mean(each(declares_growth, [(dispersion, i) for i in range(1000)]), axis=0)
        print(
            f"1,000 steady logs, dispersion {dispersion}: growth by the plain statistic {plain:.1%}, by the verdict "
            f"{trend:.1%}, by the forecaster {told:.1%}, by either of those two {either:.1%}"
        )


def first_pass(index):
    """Over the first week at which the true rate is within the limit. The gate is asked from week 6 on."""
    rng = np.random.default_rng([14, index])
    total, pace, dispersion = 100 * 4 ** rng.random(), rng.uniform(0.06, 0.15), rng.uniform(0.5, 4)
    limit = total * pace * rng.uniform(0.05, 0.15)
    counts = simulated("GO", {"theta": total, "b": pace}, 300, rng, dispersion).counts
    for week in range(6, len(counts)):
        # To save time, it is not asked while the last quarter of the log has run at twice the limit.
        if counts[week - week // 4 : week].mean() > 2 * limit:
            continue
        if sb.release(sb.fit_ensemble(weekly(counts[:week])), max_intensity=limit).met_now:
            break
    return week / np.ceil(np.log(total * pace / limit) / pace)


def weekly_passes(*_):
    ratios = np.array(each(first_pass, [(index,) for index in range(120)]))
    print(
        f"120 logs asked weekly: first pass false in {np.mean(ratios < 1):.1%}; median {np.median(ratios):.2f} of safe"
    )


def replayed(row, held_out):
    """The limit is a fifth of the rate of the busiest quarter in the first year."""
    ahead = np.convolve(row.counts, np.ones(QUARTER) / QUARTER, "valid")
    limit = ahead[: 52 - QUARTER].max() / 5
    safe = int(np.flatnonzero(ahead > limit)[-1]) + 1
    for week in range(12, len(ahead), ASKED_EVERY):
        if row.counts[week - week // 4 : week].mean() > 2 * limit:
            continue
        estimate = held_out.estimate(Case(row.project, row.release, weekly(row.counts[:week]), (), ()))
        if sb.release(estimate, max_intensity=limit).met_now:
            return ahead[week] > limit, week, safe
    return False, np.nan, safe


def corpus(rows, held_out):
    large = [row for row in rows if len(row.counts) >= 208 and row.counts[:52].sum() >= 40]
    over, week, safe = np.array(each(replayed, [(row, held_out) for row in large])).T
    passed = ~np.isnan(week)
    late = np.quantile((week - safe)[passed], [0.25, 0.5, 0.75])
    print(
        f"{len(large)} releases, {passed.sum()} passed: next quarter over the limit in {over[passed].mean():.1%}"
        f"; weeks after the first safe one, by quartile, {late}; median ratio {np.median((week / safe)[passed]):.2f}"
    )


def log_and_request(index):
    rng = np.random.default_rng([15, index])
    size, total = rng.choice([20, 40, 120]), 40 * 10 ** rng.random()
    counts = simulated("GO", {"theta": total, "b": rng.uniform(2, 5) / size}, size, rng, rng.choice([0, 2])).counts
    cost = sb.costs.Warranty(0, 2 * total / size, 1, 30, size)
    return counts, {"cost": cost} if index % 2 else {"max_intensity": 0.05 * total / size}


def moves(index):
    """How far one more clean interval moves the date later, and two more failures in the last move it earlier."""
    counts, asked = log_and_request(index)
    size = len(counts)
    logs = (counts, np.append(counts, 0), counts + 2 * (np.arange(size) == size - 1))
    before, cleaner, worse = (sb.release(sb.fit_ensemble(weekly(x)), **asked).time or 1e9 for x in logs)
    return cleaner / max(before, size + 1) - 1, 1 - worse / before


def order(*_):
    found = np.array(each(moves, [(index,) for index in range(150)])).T
    for label, moved in zip(("A clean interval moves it later", "Two failures move it earlier"), found, strict=True):
        print(f"{label}: by over 1% in {(moved > 0.01).sum()} of {len(moved)} logs, and at most by {moved.max():.1%}")


def date_errors(index):
    """The date from the usual draws, and refined, against 100,000 draws; None if it is not refined."""
    counts, asked = log_and_request(index)
    assessed = Assessment(sb.fit_ensemble(weekly(counts)), Request(**asked))
    rough, refined = (search_date(assessed, (), refine=refine).best.time for refine in (False, True))
    if rough == refined:
        return None
    close = Assessment(sb.fit_ensemble(weekly(counts), draws=100_000), Request(**asked), each_draw=False)
    best = search_date(close, (), refine=False).best
    paid = costs.total(asked["cost"], np.array([[rough, refined]]), close.in_field).mean(axis=0)
    return [*np.abs(np.array([rough, refined]) / best.time - 1), paid[1] / best.expected_cost - 1]


def flat(*_):
    errors = np.array([found for found in each(date_errors, [(i,) for i in range(1, 150, 2)]) if found is not None])
    for label, column in zip(("without refining", "refined", "in what the refined cost"), errors.T, strict=True):
        print(f"The error of {len(column)} dates of 75, {label}: mean {column.mean():.2%}, most {column.max():.2%}")


def gated(situation, index):
    data, limit = situation(np.random.default_rng([16, SEED, index]))
    plan = sb.release(sb.fit_ensemble(data), max_intensity=limit)
    codes = {item.code for item in plan.findings}
    return plan.met_now, "sudden_quiet" in codes, "assumes_testing" in codes, foresees_growth(plan.estimate)


def situations(*_):
    for situation in SITUATIONS:
        passed, held, assumed, growth = np.mean(each(gated, [(situation, i) for i in range(LOGS)]), axis=0)
        print(
            f"{LOGS} logs, {situation.__name__}: passed {passed:.1%}; held for sudden quiet {held:.1%}, and the "
            f"assumption stated in another {assumed:.1%}; growth foreseen {growth:.1%}"
        )


def in_three_versions(index):
    """The median of the undiscovered faults, and the release day, over those of the daily version."""
    *versions, limit = three_versions(np.random.default_rng([17, SEED, index]))
    found = []
    for data, days in zip(versions, (1, 7, 1), strict=True):
        time = sb.release(estimate := sb.fit_ensemble(data), max_intensity=limit * days).time
        found.append((float(estimate.remaining().median()), (time or np.nan) * days))
    return np.array(found)[1:] / found[0]


def bins(*_):
    ratios = np.array(each(in_three_versions, [(index,) for index in range(100)]))
    for version, own in zip(("weekly", "exact"), ratios.transpose(1, 2, 0), strict=True):
        for quantity, values in zip(("faults", "date"), own, strict=True):
            values = values[np.isfinite(values)]
            print(
                f"{len(values)} logs, {version} over daily, {quantity}: {np.mean(abs(values - 1) <= 0.15):.0%} within "
                f"15%; 5%, 50% and 95% points {np.quantile(values, [0.05, 0.5, 0.95]).round(2)}"
            )


PARTS = {"seeds": seeds, "steady": steady, "weekly": weekly_passes, "corpus": corpus, "order": order}
PARTS |= {"flat": flat, "situations": situations, "bins": bins}

if __name__ == "__main__":
    print_machine()
    folder, folds, *parts = sys.argv[1:]
    for part in parts or PARTS:
        PARTS[part](*((releases(folder), HeldOut(folds)) if part in ("seeds", "corpus") else ()))
        sys.stdout.flush()
