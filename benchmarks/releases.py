"""Forecasts for real releases, with and without their history: python benchmarks/releases.py FOLDER FOLDS [PART...]

The parts are apache, trackers, unlike, plans and speed. FOLDER is the corpus, and FOLDS is the file that
`learn.py --folds` wrote, so each case is forecast with figures that were learned without its project.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from cases import Case, HeldOut, age_cases, history_of, release_cases, releases, weekly
from common import median_seconds, print_machine
from joblib import Parallel, delayed

import srgm_bayes as sb
from srgm_bayes.default.prior import LearnedPrior
from srgm_bayes.estimates.estimate import foresees_growth
from srgm_bayes.estimates.scores import crps
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.planning.draws import of_default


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


def report(held_out, cases):
    rows = Parallel(-1)(delayed(both)(held_out, case) for case in cases)
    tables = {
        label: pd.DataFrame(part) for label, part in zip(("alone", "history"), zip(*rows, strict=True), strict=True)
    }
    print(f"{len(cases)} cases in {len({case.project for case in cases})} projects")
    print(pd.DataFrame({label: table.mean() for label, table in tables.items()}).round(3).to_string())


def apache(folder, held_out):
    report(held_out, list(release_cases(folder)))


def trackers(folder, held_out):
    report(held_out, list(age_cases(folder)))


def with_wrong_histories(held_out, case, stranger):
    rng = np.random.default_rng(1)
    histories = {
        "its own": case.history,
        "another project's": stranger.history,
        "its own, with ten times the reports": [weekly(10 * old.counts) for old in case.history],
        "its own, with a tenth of them": [weekly(rng.binomial(old.counts, 0.1)) for old in case.history],
        "its own, in days taken for weeks": [old.rescaled(7) for old in case.history],
        "its own, in weeks taken for days": [old.rescaled(1 / 7) for old in case.history],
        "none": (),
    }
    return [{"history": label} | scored(case, held_out.estimate(case, given)) for label, given in histories.items()]


def unlike(folder, held_out):
    """How often `unlike_history` fires where the history is wrong, and what the wrong history then costs."""
    cases = [case for case in release_cases(folder) if len(case.history) >= 3][::8]
    pairs = zip(cases, [*cases[len(cases) // 2 :], *cases[: len(cases) // 2]], strict=True)
    rows = pd.DataFrame(sum(Parallel(-1)(delayed(with_wrong_histories)(held_out, *pair) for pair in pairs), []))
    shown = ["unlike its history", "CRPS, 156 weeks", "below", "above"]
    print(f"{len(cases)} cases\n{rows.groupby('history', sort=False)[shown].mean().round(3).to_string()}")


def planned(held_out, case):
    learned = next((LearnedPrior.of(fold) for fold in held_out.folds if case.project in fold["left_out"]), None)
    curves = of_default(case.history, 2000, rng := np.random.default_rng(1), learned)
    counts = curves.sample_counts(curves.mean(np.array([[case.data.end]])), rng)
    low, _, high = interval(counts)
    sides = {"below": case.data.n < low, "above": case.data.n > high, "upper over lower": (high + 1) / (low + 1)}
    return sides | {"CRPS": crps(counts, case.data.n)}


def plans(folder, held_out):
    """A release's first year, planned from the earlier releases as they stood on its first day."""
    rows = releases(folder)
    cases = [Case(row.project, row.release, weekly(row.counts[:52]), (), (), before(row, rows)) for row in rows]
    for label, counts in (("1 or 2", range(1, 3)), ("3 or more", range(3, 1000))):
        chosen = [case for case in cases if len(case.history) in counts and case.data.end == 52]
        table = pd.DataFrame(Parallel(-1)(delayed(planned)(held_out, case) for case in chosen))
        figures = table.agg({name: "median" if name == "upper over lower" else "mean" for name in table})
        print(f"{len(chosen)} releases with {label} earlier ones: {figures.round(3).to_dict()}")


def before(release, rows):
    return history_of(release, [row for row in rows if (release.start - row.start).days >= 7], 0)


def speed(folder, _):
    # Hardly any case has twenty earlier releases, so the timing borrows those of all projects.
    timed, earlier = list(release_cases(folder))[::37], [weekly(row.counts) for row in releases(folder)[::17]]
    for count in (0, 20):
        runs = [partial(sb.analyze, case.data, history=earlier[:count]) for case in timed]
        seconds = [median_seconds(run, 1) for run in runs]
        print(f"analyze with {count} earlier releases: median {np.median(seconds):.2f} s, most {max(seconds):.2f} s")


if __name__ == "__main__":
    print_machine()
    folder, folds, *names = sys.argv[1:]
    parts = {part.__name__: part for part in (apache, trackers, unlike, plans, speed)}
    for name in names or parts:
        parts[name](folder, HeldOut(folds))
        sys.stdout.flush()
