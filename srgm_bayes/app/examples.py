"""The logs that the page offers to someone who has none at hand."""

from typing import NamedTuple

from srgm_bayes.project.source import Upload
from srgm_bayes.readers import datasets

MADE_UP = "made_up_tracker"
_TITLES = {
    "tandem": "Tandem Computers: 20 weeks, with testing effort",
    "ohba_pl1": "A database application: 19 weeks, with testing effort",
    "medical_records": "A medical records system: 17 weeks",
    "ocs1": "A communication system, first phase: 12 weeks",
    "ocs2": "A communication system, second phase: 12 weeks",
    "musa_t1": "Musa's system T1: faults found and fixed",
    "prasad": "30 failure times that slow down",
    "hayakawa_telfar": "30 failure times that do not slow down",
}


class Example(NamedTuple):
    title: str
    credit: str


EXAMPLES = {
    MADE_UP: Example("A made-up tracker export, with open bugs", "These data are made up. No such product exists."),
    **{name: Example(title, f"From {datasets.credit(name)}.") for name, title in _TITLES.items()},
}


def example(name: str) -> Upload:
    """It goes by its bare name, since where the package is installed is no concern of the reader's."""
    path = datasets.path("tandem").with_name(f"{name}.csv")
    return Upload(path.name, path.read_bytes())
