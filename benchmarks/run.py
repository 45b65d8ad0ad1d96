"""Run every benchmark, one after another. Install the `bench` extra first."""

import subprocess
import sys
from pathlib import Path

RUNS = (
    "speed.py", "maximum_likelihood.py", "scaling.py", "forecasts.py", "forecasts.py designs", "realised_cost.py",
    "calibration.py", "nuts_diagnostics.py core", "nuts_diagnostics.py",
)  # fmt: skip

if __name__ == "__main__":
    for run in RUNS:
        print(f"\n=== {run}", flush=True)
        subprocess.run([sys.executable, *run.split()], cwd=Path(__file__).parent, check=True)
