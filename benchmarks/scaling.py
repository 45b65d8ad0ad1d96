"""Time and peak memory from ten thousand to a million failures, and reading speed beside pandas."""

import io
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import srgm_bayes as sb


def failure_times(n):
    return np.sort(-np.log1p(-0.9 * np.random.default_rng(1).random(n))) * 1000


def one_size(n):
    data = sb.FailureTimes(failure_times(n))
    sb.analyze(sb.datasets.load("prasad")).leading_curve.idata  # noqa: B018 - loads the libraries before timing
    jobs = {
        "fit_mle": lambda: sb.fit_mle(data, "weibull").log_likelihood,
        "fit_bayes": lambda: sb.fit_bayes(data, "weibull"),
        "with idata": lambda: sb.fit_bayes(data, "weibull").idata,
        "analyze": lambda: repr(sb.analyze(data)),
    }
    timings = ", ".join(f"{name} {best_seconds(job, 1):.2f} s" for name, job in jobs.items())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{n:>9,}: {timings}; peak {peak:.0f} MB. {sb.fit_bayes(data, 'weibull').notes[-1]}")


def best_seconds(work, repeats=3):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def tracker(rows, description):
    rng = np.random.default_rng(1)
    created = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(0, 10**8, rows), "s")
    return pd.DataFrame(
        {
            "Summary": [f"Crash {i}" for i in range(rows)],
            "Issue Type": rng.choice(["Bug", "Story"], rows),
            "Resolution": rng.choice(["Fixed", "Duplicate", ""], rows),
            "Created": created.strftime("%d/%b/%y %I:%M %p"),
            "Description": [f"{i} {description}" for i in range(rows)],
        }
    )


def reading():
    million, rng = 10**6, np.random.default_rng(1)
    times = failure_times(million).round(4)
    tables = {
        "a million failure times": pd.DataFrame({"failure_time": times}),
        "a million rows of FN, IF, FT": pd.DataFrame(
            {"FN": np.arange(million) + 1, "IF": np.diff(times, prepend=0).round(4), "FT": times}
        ),
        "a million counts": pd.DataFrame({"day": np.arange(million) + 1, "failures": rng.poisson(2, million)}),
        "a million tracker rows": tracker(million, ""),
        "a tracker export with long descriptions": tracker(25_000, 'It says "no", then stops.\n' * 70),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for label, table in tables.items():
            table.to_csv(path, index=False)
            # In turns, so that both meet the same load on the machine.
            turns = [[best_seconds(lambda f=f: f(path), 1) for f in (sb.read, pd.read_csv)] for _ in range(9)]
            ours, theirs = np.median(turns, axis=0)
            print(f"{label} ({path.stat().st_size / 1e6:.0f} MB): {ours:.2f} s, {ours / theirs:.1f} times pandas")


def widening():
    """Four times the columns or the tables should take about four times as long."""
    files = {
        "columns of groups": lambda n: "Week," + ",".join(f"part {i}" for i in range(20 * n)) + "\n1" + ",2" * 20 * n,
        "columns of durations": lambda n: "FT" + ",x" * 20 * n + "\n1:30" + ",0:10" * 20 * n,
        "tables": lambda n: "Week,Failures\n1,5\n2,1\n" * n,
    }
    for label, text in files.items():
        read = sb.read_groups if "groups" in label else sb.read
        few, many = (best_seconds(lambda t=text(n), f=read: f(io.BytesIO(t.encode())), 3) for n in (10, 40))  # noqa: B008
        print(f"Four times the {label}: {many / few:.1f} times as long")


if __name__ == "__main__":
    if sys.argv[1:]:
        one_size(int(sys.argv[1]))
    else:
        for size in (10**4, 10**5, 10**6):
            subprocess.run([sys.executable, __file__, str(size)], check=True)
        reading()
        widening()
