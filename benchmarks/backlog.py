"""Forecasts of open bugs: python benchmarks/backlog.py CORPUS [PART...]

The parts are scores, held_out, severities, clearing, simulated, calibration and speed. CORPUS holds trackers/, and
cases.py, which defines the cases and the peer.
"""

import runpy
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
from common import median_seconds, print_machine
from joblib import Parallel, delayed
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.estimates.scores import crps
from srgm_bayes.fixing.closing import HazardPrior, fit_closing
from srgm_bayes.fixing.hazard import LogHazard, kinds_of_team, sample_ahead
from srgm_bayes.fixing.lexis import lexis_of

WEEKS, SETTINGS = 13, 32
RANGES = {
    "fall": (0.9, 1.25),
    "roughness": (0.1, 0.4),
    "ageing": (-0.45, -0.15),
    "drift": (1.0, 1.5),
    "spectrum": (-0.3, 0.0),
    "common": (0.05, 0.4),
    "reach": (1.4, 2.6),
    "own": (0.1, 0.45),
    "old": (0.4, 1.0),
    "bulk_days": (2.0, 5.0),
    "bulk_hazard": (0.04, 0.1),
}


def each(work, items):
    return Parallel(-1)(delayed(work)(*item) for item in items)


def scored(draws, outcome):
    """The CRPS, and the shares below and above the 90% interval. A tie is shared."""
    below, tied = np.mean(draws < outcome), max(np.mean(draws == outcome), 1e-12)
    return crps(draws, outcome), np.clip((0.05 - below) / tied, 0, 1), 1 - np.clip((0.95 - below) / tied, 0, 1)


def both(draws, case):
    return [
        scored(np.ravel(x), y[WEEKS]) for x, y in zip(draws, (case["open_later"], case["closed_later"]), strict=True)
    ]


def report(label, scores, peer=None):
    for i, name in enumerate(("open", "closed")):
        error, below, above = np.mean(scores, axis=0)[i]
        ratio = "" if peer is None else f", {error / np.mean(peer, axis=0)[i, 0]:.3f} of the peer's"
        shares = f"{below:.1%} below, {1 - below - above:.1%} inside, {above:.1%} above"
        print(f"{label}, {name}: CRPS {error:.4f}{ratio}; {shares}")


def ours(case, priors):
    backlog = sb.fit_backlog(issues := sb.Issues(case["created"], case["resolved"], case["end"]))
    closings = [fit_closing(issues, np.random.default_rng(1), prior) for prior in priors]
    others = [sb.Backlog(estimate=backlog.estimate, closing=closing) for closing in closings]
    return [both((item.open(WEEKS).values, item.closed(WEEKS).values), case) for item in others or [backlog]]


def with_peer(corpus, priors=()):
    cases = list(corpus["backlog_cases"](corpus["folder"]))
    peer = [both(corpus["throughput"](case, WEEKS), case._asdict()) for case in cases]
    return cases, np.array(each(ours, [(case._asdict(), priors) for case in cases])), np.array(peer)


def scores(corpus):
    cases, found, peer = with_peer(corpus)
    report(f"{len(cases)} cases, throughput", peer)
    report("As shipped", found[:, 0], peer)


def held_out(corpus):
    """Each project is scored under the setting that does best on the others. The best on all is the one to ship."""
    points = stats.qmc.scale(stats.qmc.Sobol(len(RANGES), seed=1).random(SETTINGS), *np.transpose([*RANGES.values()]))
    priors = [HazardPrior(**dict(zip(RANGES, point.round(2).tolist(), strict=True))) for point in points]
    cases, found, peer = with_peer(corpus, priors)
    projects = np.array([case.project for case in cases])

    def best(rows):
        means = found[rows].mean(axis=0)
        errors, missed = means[..., 0], np.abs(means[..., 1:].sum(axis=-1) - 0.1)
        return int((errors / errors.mean(axis=0) + np.maximum(missed - 0.02, 0)).sum(axis=1).argmin())

    report("Each project left out", [found[i, best(projects != own)] for i, own in enumerate(projects)], peer)
    report(f"The best on all, {asdict(priors[best(projects != '')])}", found[:, best(projects != "")], peer)


def trackers(corpus):
    """Each project that lists its open reports: their days, whether they are severe, and the last day."""
    reports, projects, _ = corpus["tables"](corpus["folder"])
    for project, rows in reports[reports.project.map(projects.has_open)].groupby("project"):
        rows = rows.assign(resolved=rows.resolved.where(~(rows.resolved < rows.created), rows.created))
        if rows.severity.isin(corpus["SEVERE"]).any():
            yield rows.assign(severe=rows.severity.isin(corpus["SEVERE"])), projects.end[project]


def cuts(rows, last, weeks_after, every):
    return pd.date_range(
        rows.created.min() + pd.Timedelta(weeks=52), last - pd.Timedelta(weeks=weeks_after), freq=every
    )


def open_on(rows, day):
    return (rows.created <= day) & ~(rows.resolved <= day)


def severe_two_ways(rows, cut):
    severe, later = rows[rows.severe], cut + pd.Timedelta(weeks=WEEKS)
    closed = open_on(severe, cut) & ~open_on(severe, later)
    case = {"open_later": {WEEKS: open_on(severe, later).sum()}, "closed_later": {WEEKS: closed.sum()}}
    groups = rows.severity.where(~rows.severe, "severe")
    together = sb.fit_backlog(sb.Issues(rows.created, rows.resolved, cut, group=groups))
    alone = sb.fit_backlog(sb.Issues(severe.created, severe.resolved, cut))
    asked = ((together, "severe"), (alone, None))
    return [both([ask(7 * WEEKS, group=name).values for ask in (b.open, b.closed)], case) for b, name in asked]


def severities(corpus):
    work = [
        (rows, cut)
        for rows, last in trackers(corpus)
        for cut in cuts(rows, last, WEEKS, "26W")
        if (rows.severe & (rows.resolved <= cut)).sum() >= 5
    ]
    found = np.array(each(severe_two_ways, work))
    report(f"{len(work)} cases, severe reports as a group of their project", found[:, 0])
    report("The same, fitted alone", found[:, 1])


def cleared(rows, cut, severity):
    """The draws of the days until no report of that severity is open, and the truth. Both stop at a year."""
    own = rows[rows.severity == severity]
    waits = sb.fit_backlog(sb.Issues(rows.created, rows.resolved, cut, group=rows.severity)).time_to(0, group=severity)
    truth = next((day for day in range(1, 365) if not open_on(own, cut + pd.Timedelta(days=day)).any()), 365)
    waits = np.minimum(np.ceil(waits.values.ravel()), 365)
    return [*scored(waits, truth)[1:], *(x for days in (28, 91, 364) for x in (np.mean(waits <= days), truth <= days))]


def clearing(corpus):
    for severity in corpus["SEVERE"]:
        work = [
            (rows, cut, severity)
            for rows, last in trackers(corpus)
            for cut in cuts(rows, last, 52, "13W")
            if 0 < open_on(rows[rows.severity == severity], cut).sum() <= 20
        ]
        early, late, *pairs = np.mean(each(cleared, work), axis=0)
        shares = "; ".join(f"{said:.0%} and {came:.0%}" for said, came in np.reshape(pairs, (3, 2)))
        print(
            f"{len(work)} dates with 1 to 20 open of severity {severity}: cleared before the 90% interval {early:.1%}, "
            f"after it {late:.1%}. Clear within 4, 13 and 52 weeks, forecast and true: {shares}"
        )


def simulated_team(shape, index):
    """Reports thin out over 100 days, and each takes a Weibull time to close. The forecast is for 20 more."""
    rng = np.random.default_rng([26, index])
    created = rng.exponential(rng.uniform(30, 100), int(10 ** rng.uniform(2, 3)))
    resolved = created + rng.uniform(5, 30) * rng.weibull(shape, len(created))
    backlog = sb.fit_backlog(sb.Issues(created, resolved, 100))
    truths = ((created <= 120) & (resolved > 120)).sum(), ((created <= 100) & (abs(resolved - 110) < 10)).sum()
    return [scored(ask(20).values.ravel(), y) for ask, y in zip((backlog.open, backlog.closed), truths, strict=True)]


def simulated(_):
    for shape in (0.5, 1, 2):
        report(f"100 simulated teams, Weibull shape {shape}", each(simulated_team, [(shape, i) for i in range(100)]))


def rank_of_truth(index):
    """Log hazards from the prior, closings from those, and the ranks of three true values among the posterior's."""
    rng = np.random.default_rng([25, index])
    created = rng.uniform(0, 100, int(10 ** rng.uniform(1.3, 3.3)))
    lexis = lexis_of(sb.Issues(created, created + rng.lognormal(1.5, 1.5, len(created)), 100))
    ahead, (chances, kinds) = np.array([103.0, 125.0]), zip(*kinds_of_team(HazardPrior()), strict=True)
    model = LogHazard(lexis, ahead, kinds[rng.choice(len(kinds), p=chances)])
    truth = rng.multivariate_normal(*model.at(np.arange(model.future[-1] + 1)), method="cholesky")
    truth = truth.reshape(-1, model.bands)
    simulated = lexis._replace(closed=rng.poisson(lexis.exposure * np.exp(truth[:-2])))
    draws = sample_ahead(simulated, ahead, HazardPrior(), 400, rng).log_rates
    questions = (lambda x: x[..., -2, 3], lambda x: x[..., -1, 9], lambda x: x[..., -2, :11].mean(axis=-1))
    return [np.mean(ask(draws) < ask(truth)) for ask in questions]


def calibration(_):
    ranks = np.array(each(rank_of_truth, [(index,) for index in range(2000)]))
    for name, own in zip(("young reports, next", "old reports, later", "the mean over ages"), ranks.T, strict=True):
        inside, uniform = np.mean(abs(own - 0.5) <= 0.45), stats.kstest(own + 1 / 800, "uniform").pvalue
        print(f"{len(own)} simulations, {name}: {inside:.1%} inside the 90% interval; p of uniform ranks {uniform:.2f}")


def speed(_):
    for size in (10_000, 1_000_000):
        rng = np.random.default_rng(0)
        created = np.datetime64("2020-01-06") + (400 * rng.exponential(size=size) % 1000).astype(int)
        resolved = created + rng.lognormal(2.5, 1.8, size).astype(int)
        issues = sb.Issues(created, resolved, created.max(), group=rng.choice([*"ABCDE"], size))
        data = sb.fit_backlog(issues).estimate.data
        plain = sb.FailureCounts(data.ends, data.counts, calendar=data.calendar)
        fit, whole = (
            median_seconds(lambda f=f, x=x: f(x), 5) for f, x in ((sb.fit_backlog, issues), (sb.analyze, plain))
        )
        print(f"{size:,} reports: fit_backlog {fit:.2f} s, {fit / whole:.2f} of analyze on their counts")


PARTS = {part.__name__: part for part in (scores, held_out, severities, clearing, simulated, calibration, speed)}

if __name__ == "__main__":
    print_machine()
    folder, *parts = sys.argv[1:]
    corpus = runpy.run_path(str(Path(folder, "cases.py"))) | {"folder": Path(folder, "trackers")}
    for name in parts or PARTS:
        PARTS[name](corpus)
        sys.stdout.flush()
