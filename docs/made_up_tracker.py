"""Write datasets/made_up_tracker.csv, the export of a tracker that does not exist: python docs/made_up_tracker.py"""

from pathlib import Path

import numpy as np
import pandas as pd

START, DAYS, FAULTS = pd.Timestamp("2026-01-05"), 124, 210
# Each one's share of the reports, and the median days that it takes to close.
PRIORITIES = {"Blocker": (0.07, 2), "Critical": (0.15, 4), "Major": (0.48, 7), "Minor": (0.3, 14)}
COMPONENTS = {"Checkout": 0.35, "Search": 0.25, "Accounts": 0.2, "Reports": 0.12, "Installer": 0.08}
RESOLUTIONS = {"Fixed": 0.91, "Duplicate": 0.06, "Won't Fix": 0.03}


def export():
    rng = np.random.default_rng(1)
    # Goel-Okumoto detection times, on working days.
    working = np.sort(rng.exponential(32, FAULTS)).astype(int)
    created = pd.DatetimeIndex(np.busday_offset(START.date(), working))
    shares, waits = np.array(list(PRIORITIES.values())).T
    priority = rng.choice(len(shares), FAULTS, p=shares)
    closed = created + pd.to_timedelta(np.round(waits[priority] * rng.lognormal(0, 1, FAULTS)), "D")
    is_open = closed >= (end := START + pd.Timedelta(days=DAYS))
    columns = {
        "Issue key": [f"DEMO-{number}" for number in range(1, FAULTS + 1)],
        "Summary": "A made-up report",
        "Issue Type": rng.choice(["Bug", "Story"], FAULTS, p=[0.9, 0.1]),
        "Priority": np.array(list(PRIORITIES))[priority],
        "Component/s": rng.choice(list(COMPONENTS), FAULTS, p=list(COMPONENTS.values())),
        "Status": np.where(is_open, "Open", "Closed"),
        "Resolution": np.where(is_open, "", rng.choice(list(RESOLUTIONS), FAULTS, p=list(RESOLUTIONS.values()))),
        "Created": created.strftime("%Y-%m-%d"),
        "Resolved": np.where(is_open, "", closed.strftime("%Y-%m-%d")),
    }
    return pd.DataFrame(columns)[created < end]


if __name__ == "__main__":
    export().to_csv(Path(__file__).parents[1] / "datasets" / "made_up_tracker.csv", index=False, lineterminator="\n")
