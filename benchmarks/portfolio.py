"""A portfolio on one core and on two, and its memory: python benchmarks/portfolio.py"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import simulated

import srgm_bayes as sb

LOGS = 1000


def write_logs(folder):
    rng = np.random.default_rng(1)
    for number in range(LOGS):
        weeks, truth = rng.integers(14, 49), {"theta": rng.lognormal(4.3, 0.7), "b": rng.uniform(0.01, 0.2)}
        simulated("GO", truth, weeks, rng).to_frame().to_csv(Path(folder) / f"{number:04}.csv", index=False)


def peak_mb(who):
    return resource.getrusage(who).ru_maxrss / 1024


def run(folder, jobs):
    """In a process of its own, so that the peak of memory is this run's."""
    peaks, start = [], time.perf_counter()
    files = sorted(Path(folder).glob("*.csv"))
    result = sb.portfolio(files, n_jobs=jobs, progress=lambda _: peaks.append(peak_mb(resource.RUSAGE_SELF)))
    print(time.perf_counter() - start)
    print(
        f"{jobs} at a time: {peaks[LOGS // 10]:.0f} MB after a tenth of the logs, {peaks[-1]:.0f} MB after all, "
        f"{peak_mb(resource.RUSAGE_CHILDREN):.0f} MB in the largest worker",
        file=sys.stderr,
    )
    result.table.to_csv(Path(folder) / f"table{jobs}.txt")


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_logs(folder)
        one, two = (float(subprocess.check_output([sys.executable, __file__, folder, jobs])) for jobs in "12")
        same = len({path.read_text() for path in Path(folder).glob("*.txt")}) == 1
        print(f"{LOGS} logs: {one:.0f} s on one core, {two:.0f} s on two, {one / two:.2f} times; same table: {same}")


if __name__ == "__main__":
    run(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
