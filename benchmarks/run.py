"""Run every benchmark: python benchmarks/run.py FOLDER, where FOLDER is the corpus. Install `bench` first."""

import subprocess
import sys
import tempfile
from pathlib import Path

RUNS = (
    "speed.py", "maximum_likelihood.py", "scaling.py", "learn.py {folder} --output {figures} --folds {folds}",
    "releases.py {folder} {folds}", "shipping.py {folder} {folds}", "forecasts.py {folds} {folder}",
    "forecasts.py designs", "hierarchy.py",
    "gate.py {folder} {folds}", "realised_cost.py", "calibration.py", "nuts_diagnostics.py core", "nuts_diagnostics.py",
    "components.py {folder} {folds}", "groups.py", "portfolio.py", "families.py",
    "family_forecasts.py {folder} {folds}", "against_release.py",
)  # fmt: skip

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        paths = {"folder": Path(sys.argv[1]).resolve()} | {name: Path(scratch, name) for name in ("figures", "folds")}
        for run in RUNS:
            print(f"\n=== {run.split()[0]}", flush=True)
            arguments = [word.format(**paths) for word in run.split()]
            subprocess.run([sys.executable, *arguments], cwd=Path(__file__).parent, check=True)
