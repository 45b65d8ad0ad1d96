"""Eight published data sets. `datasets/README.md` credits the people who collected them."""

from pathlib import Path

import numpy as np

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.data.issues import from_counts
from srgm_bayes.errors import unknown

__all__ = ["credit", "load", "names", "path"]

_CREDITS = {
    "hayakawa_telfar": "Hayakawa and Telfar (2000), as printed by Park (2024)",
    "prasad": "Prasad, Rao and Kantha (2011), as printed by Bae (2023)",
    "ocs1": "an online communication system, in Pham (2006), as printed by Kim, Song, Pham and Chang (2022)",
    "ocs2": "an online communication system, in Pham (2006), as printed by Kim, Song, Pham and Chang (2022)",
    "medical_records": "Stringfellow and Andrews (2002), as printed by Kim, Song, Pham and Chang (2022)",
    "ohba_pl1": "Ohba (1984), a PL/I database application",
    "tandem": "Wood (1996), Tandem Computers release 1",
    "musa_t1": "Musa's system T1, with its fixes, as published by Huang, Fang, Chou and Tseng",
}


def names() -> list[str]:
    """List the data sets that come with the package.

    Returns
    -------
    list of str
        Their names.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> "tandem" in sb.datasets.names()
    True
    """
    return list(_CREDITS)


def credit(name: str) -> str:
    """Say who collected or first published a data set.

    Parameters
    ----------
    name : str
        One of `datasets.names`.

    Returns
    -------
    str
        The authors and the year.

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> "Wood" in sb.datasets.credit("tandem")
    True
    """
    return _CREDITS[path(name).stem]


def path(name: str) -> Path:
    """Find a data set's CSV file.

    Parameters
    ----------
    name : str
        One of `datasets.names`.

    Returns
    -------
    Path
        The file, inside the installed package.

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.datasets.path("tandem").name
    'tandem.csv'
    """
    if (key := str(name).lower()) not in _CREDITS:
        raise unknown("data set", name, _CREDITS)
    package = Path(__file__).parents[1]
    # A wheel carries the files inside the package; a checkout keeps them beside it.
    installed = package / "_datasets" / f"{key}.csv"
    return installed if installed.exists() else package.parent / "datasets" / f"{key}.csv"


def load(name: str) -> FailureData:
    """Load a published data set that comes with the package.

    Parameters
    ----------
    name : str
        One of `datasets.names`.

    Returns
    -------
    FailureTimes or FailureCounts
        The data, with their unit.

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.datasets.load("tandem").n
    100
    """
    first, *rest = np.loadtxt(path(name), delimiter=",", skiprows=1, ndmin=2).T
    if path(name).stem == "musa_t1":
        return FailureCounts(first, np.diff(rest[0], prepend=0), unit="hours", issues=from_counts(first, *rest))
    if not rest:
        return FailureTimes(first, unit="hours")
    return FailureCounts(first, np.diff(rest[0], prepend=0), *rest[1:], unit="weeks")
