"""The made-up inputs behind the records of a release."""

from pathlib import Path

import srgm_bayes as sb

EXPORT, COVARIATES = (Path(__file__).with_name(name) for name in ("export.csv", "covariates.csv"))
LOGS = Path(__file__).parents[1] / "logs"
GROUPS = {
    "core": sb.FailureCounts(range(1, 11), [19, 14, 11, 8, 6, 3, 3, 1, 1, 0], unit="weeks"),
    "ui": sb.FailureCounts(range(1, 11), [5, 3, 2, 3, 1, 0, 1, 0, 0, 0], unit="weeks"),
}
