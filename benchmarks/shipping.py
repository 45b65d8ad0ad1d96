"""Users' reports after real ship dates: python benchmarks/shipping.py FOLDER [FOLDS] [--output FILE]

It learns the prior of shipping without each project in turn, and scores that project's cases. FOLDS is the file that
`learn.py --folds` wrote, which matters only for a date that is still ahead. With --output it just learns the prior from
all projects; to ship that, write it to srgm_bayes/shipping/prior.json.
"""

import argparse

import numpy as np
import pandas as pd
from cases import Case, HeldOut, trackers, weekly, write
from common import print_machine
from joblib import Parallel, delayed
from scipy import optimize

from srgm_bayes.estimates.scenario import Scenario
from srgm_bayes.estimates.scores import crps
from srgm_bayes.multilevel.hierarchy import Belief, Summary, after
from srgm_bayes.shipping.counts import around
from srgm_bayes.shipping.escapes import escapes_of
from srgm_bayes.shipping.hierarchy import ShippingPrior, summary_of
from srgm_bayes.shipping.sources import shipping_of

CREDIT = (
    "Learned from reports and ship dates in TiDev's Jira archive (Apache 2.0), Lamkanfi, Perez and Demeyer's 'The "
    "Eclipse and Mozilla Defect Tracking Dataset' (MSR 2013) and Microsoft's Xamarin Bugzilla archive."
)
# A release with less log than this before it shipped is unlike those whose date is still to be decided.
FEWEST_WEEKS = 4
# The centre, the log spreads between and within projects, the two slopes and the log wander; and how far each may move.
START = np.array([1, 0.3, 2.8, *np.log([1, 0.45, 0.45, 0.7, 0.45, 0.45]), 0.9, 0.6, np.log(0.15)])
FREEDOM = np.array([1, 1, 1, *[0.4] * 6, 0.3, 0.3, 0.7])
HORIZONS, WEEKS_EARLY = np.array([4.0, 13, 52]), 4


def prior_at(moves):
    x = START + FREEDOM * moves
    return ShippingPrior(x[:3], np.exp(x[3:6]), np.exp(x[6:9]), x[9], x[10], np.exp(x[11]))


def log_evidence(priors, projects):
    """Of all the projects' releases, under each prior."""
    hierarchies, links = (
        [prior.hierarchy() for prior in priors],
        np.array([prior.to_rates for prior in priors])[:, None],
    )
    withins, log_chances = map(np.array, zip(*(item.agreements() for item in hierarchies), strict=True))
    centres, wanders = np.array([h.centre for h in hierarchies]), np.array([h.wander for h in hierarchies])
    first = Belief(centres[:, None], np.array([np.diag(h.between**2) for h in hierarchies])[:, None], log_chances)
    total = 0.0
    for summaries in projects:
        belief = first
        for precision, information in summaries:
            summary = Summary(links.mT @ precision @ links, information @ links)
            belief = after(belief, summary, withins, wanders[:, None, None, None])
        total = total + np.logaddexp.reduce(belief.log_evidence, axis=1)
    return total


def learned(projects):
    """The mode of the hyperparameters' posterior."""

    def loss(moves):
        nearby = moves + 1e-5 * np.eye(len(moves) + 1, len(moves), -1)
        values = (nearby**2).sum(axis=1) / 2 - log_evidence([*map(prior_at, nearby)], projects)
        return values[0], (values[1:] - values[0]) / 1e-5

    return prior_at(optimize.minimize(loss, 0 * START, jac=True, method="L-BFGS-B", options={"ftol": 1e-7}).x)


def summaries_by_project(folder):
    found = {}
    for release in trackers(folder, "releases"):
        if FEWEST_WEEKS <= (release.shipped or 0) < len(release.counts):
            found.setdefault(release.project, []).append(summary_of(around(weekly(release.counts), release.shipped, 1)))
    return found


def scored(held_out, prior, case):
    seen, later, history = case
    for early in (0, WEEKS_EARLY)[: 1 + (seen.counts[:-WEEKS_EARLY].sum() >= 10)]:
        known = [weekly(old.counts[: len(old.counts) - early], shipped=old.shipped) for old in history]
        own = Case(seen.project, seen.name, weekly(seen.counts[: len(seen.counts) - early]), (), ())
        for label, earlier in {"alone": (), "with history": known}.items():
            estimate = held_out.estimate(own, earlier)
            dated = any(old.shipped is not None and old.shipped < old.end for old in earlier)
            for source in ("history" if dated else "learned", "testing"):
                curves = shipping_of(estimate, source, prior=prior).applied(estimate.curves, estimate, Scenario())
                draws = escapes_of(curves, len(seen.counts), HORIZONS, np.random.default_rng(1))
                for horizon, values in zip(HORIZONS.astype(int), draws.T, strict=True):
                    outcome, (low, high) = later[:horizon].sum(), np.quantile(values, [0.05, 0.95])
                    key = (early, "testing goes on" if source == "testing" else "ours", label, horizon)
                    yield *key, crps(values, outcome), outcome < low, outcome > high


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("folds", nargs="?")
    parser.add_argument("--output")
    options = parser.parse_args()
    projects = summaries_by_project(options.folder)
    if options.output:
        prior = vars(learned([*projects.values()]))
        return write(options.output, {"credit": CREDIT} | {key: np.round(x, 3).tolist() for key, x in prior.items()})
    print_machine()
    cases, held_out = trackers(options.folder, "ship_cases"), HeldOut(options.folds)
    names = {case.seen.project for case in cases}
    priors = {name: learned([own for project, own in projects.items() if project != name]) for name in names}
    jobs = (delayed(lambda *given: list(scored(*given)))(held_out, priors[case.seen.project], case) for case in cases)
    keys = ["weeks before the date", "forecast", "history", "horizon"]
    table = pd.DataFrame(
        [row for rows in Parallel(-1)(jobs) for row in rows], columns=[*keys, "CRPS", "below", "above"]
    )
    print(table.groupby(keys).mean().join(table.groupby(keys).size().rename("cases")).round(3).to_string())


if __name__ == "__main__":
    main()
