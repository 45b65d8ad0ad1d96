"""Series cut short, with what happened next: real releases, classical test logs and simulations."""

import json
import re
import runpy
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import srgm_bayes as sb
from srgm_bayes.default.prior import LearnedPrior


class Case(NamedTuple):
    """`project` groups the series that must be left out together. `later` is all that was reported after the cut."""

    project: str
    name: str
    data: object
    horizons: tuple
    outcomes: tuple
    history: tuple = ()
    later: int = 0


class HeldOut:
    """Priors that were learned without a project, from the file that `learn.py --folds` writes."""

    def __init__(self, path):
        self.folds = json.loads(Path(path).read_text(encoding="utf-8")) if path else []

    def estimate(self, case, history=()):
        """What `sb.analyze` recommends, had it never seen the case's project."""
        prior = next((LearnedPrior.of(fold) for fold in self.folds if case.project in fold["left_out"]), None)
        if prior is None:
            return sb.analyze(case.data, history=history).estimate
        return sb.forecasters.Default(learned_prior=prior).fit(case.data, history)


def write(path, content):
    """With each list of numbers on one line."""
    text = re.sub(r"\[[^{}\[\]]*\]", lambda found: json.dumps(json.loads(found[0])), json.dumps(content, indent=2))
    Path(path).write_text(text + "\n", encoding="utf-8")


def weekly(counts, **labels):
    return sb.FailureCounts(np.arange(1, len(counts) + 1), counts, unit="weeks", **labels)


def simulated(model, params, periods, rng, dispersion=0.0, **labels):
    return sb.simulate(model, params | {"dispersion": dispersion}, ends=np.arange(1, periods + 1), seed=rng, **labels)


def releases(folder):
    """The rows of releases.csv in `folder`, oldest first."""
    table = pd.read_csv(Path(folder) / "releases.csv", dtype={"release": str}, parse_dates=["start"])
    table["counts"] = [np.array(text.split(), int) for text in table["counts"]]
    return list(table.sort_values(["project", "start"], kind="stable").itertuples())


def history_of(release, rows, weeks):
    """The project's earlier releases, as they stood when this one was `weeks` old."""
    earlier = (row for row in rows if row.project == release.project and row.start < release.start)
    return tuple(weekly(row.counts[: weeks + (release.start - row.start).days // 7]) for row in earlier)


def release_cases(folder):
    rows = releases(folder)
    for row in rows:
        for cut in (13, 26, 52, 78):
            seen, after = row.counts[:cut], row.counts[cut:]
            if seen.sum() >= 10 and len(after) >= 156:
                outcomes, history = (after[:26].sum(), after[:156].sum()), history_of(row, rows, cut)
                yield Case(row.project, row.release, weekly(seen), (26, 156), outcomes, history, after.sum())


def trackers(folder, listing):
    """What the function `listing` of the corpus's own cases.py gives for its dated reports."""
    return list(runpy.run_path(str(Path(folder, "cases.py")))[listing](Path(folder, "trackers")))


def age_cases(folder):
    """The cuts of `release_cases`, on the trackers' projects."""
    for seen, later, history in trackers(folder, "age_cases"):
        outcomes, earlier = (later[:26].sum(), later[:156].sum()), tuple(weekly(old.counts) for old in history)
        yield Case(seen.project, seen.name, weekly(seen.counts), (26, 156), outcomes, earlier, later.sum())


def further_test_logs(folder):
    """By project. Musa's T1 is among his systems already, and Tandem's first release is bundled."""
    for path in sorted(set(Path(folder, "fixing").glob("*.csv")) - {Path(folder, "fixing", "musa_t1.csv")}):
        counts = np.diff(pd.read_csv(path)["cum_detected"], prepend=0)
        # Firefox's first week has the faults that were carried over from the version before.
        project, first = ("firefox", 1) if path.stem.startswith("firefox") else (path.stem, 0)
        yield project, path.stem, weekly(counts[first:])
    for release, rows in pd.read_csv(Path(folder, "tandem_releases.csv")).query("release > 1").groupby("release"):
        yield "tandem", f"tandem {release}", weekly(np.diff(rows["cum_defects"], prepend=0))


def cut_cases(project, name, data, shares=(0.5, 0.65, 0.8), ahead=(0.2,)):
    """The series cut at each share of its length, to forecast each further share."""
    for share in shares:
        cut, *stops = (min(share + more, 1) * data.end for more in (0, *ahead))
        if data.kind == "counts":
            size = len(data.ends)
            cut, *stops = (data.ends[min(round(share * size) + round(more * size), size) - 1] for more in (0, *ahead))
        prefix = data.until(cut)
        outcomes = tuple(data.until(stop).n - prefix.n for stop in stops)
        yield Case(project, name, prefix, tuple(stop - cut for stop in stops), outcomes)


def classical_cases(series, **cutting):
    """A system's counts and times are one project, and so are Tomcat's modules."""
    for name, data in series.items():
        project = name.removesuffix("g") if name.startswith(("ss", "sys")) else "tomcat"
        yield from cut_cases(project, name, data, **cutting)
