"""The largest requests that are accepted. Beyond them memory or patience would run out, so they are refused at once."""

from srgm_bayes.errors import DataError

MOST_DRAWS = 2_000_000
# A draw of the learned members or of the drifting rate holds a whole path.
MOST_PATH_DRAWS = 200_000
MOST_REFITS = 100_000
MOST_BINS = 1_000_000
MOST_CUTS = 10_000
MOST_SETTINGS = 10_000
MOST_TIMES = 10_000_000
MOST_VALUES = 100_000_000
# A band is computed in pieces, so it needs time but little memory.
MOST_BAND_VALUES = 1_000_000_000
# Far beyond any question, and still short of overflow.
MOST_WINDOWS = 1e30
MOST_WAITS = 2_000
MOST_PHASES = 20
MOST_SUBSETS = 1024
# Each draw keeps a value for each failure under an inter-failure model, and for each interval with covariates.
MOST_TABLED = 40_000_000


def require_room(draws: int, times: int, what: str = "times", most: int = MOST_VALUES) -> None:
    """Refuse an answer that would hold too many numbers."""
    if draws * times > most:
        raise DataError(
            f"{times:,} {what} for each of {draws:,} draws is beyond the limit of {most:,} values. "
            f"Ask for fewer {what}, or use fewer draws."
        )


def require_failures(count: float) -> None:
    """Refuse to simulate too many failures one by one."""
    if not count <= MOST_TIMES:
        raise DataError(
            f"This curve gives more than the limit of {MOST_TIMES:,} failure times. Simulate counts, or a shorter test."
        )
