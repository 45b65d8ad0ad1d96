"""Use in the field, as the user states it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.times import Timed, When, checked_or_text, length_of
from srgm_bayes.errors import DataError, factor, positive
from srgm_bayes.estimates.summaries import Z_90

Uncertain = float | tuple[float, float]


@dataclass(frozen=True)
class FieldUse:
    """How hard users run the software, beside the test.

    In each unit of time the field gives as much exposure as `usage * installations / compression` units of testing.
    Each argument is a number, or the two ends of a range that you are 90% sure of.

    Parameters
    ----------
    usage : float or (float, float), optional
        The hours that one installation is used for each hour of the log's own time. Where the fit uses an effort
        column, it is in the effort's unit, per unit of time. By default an installation runs as much as the test did.
    installations : float or (float, float), default 1.0
        The number of installations.
    compression : float or (float, float), default 1.0
        Musa's compression factor: the hours of use that meet as many faults as one hour of testing.
    ramp : length of time, or two of them, optional
        The time after shipping over which use rises evenly from none to all.

    Raises
    ------
    DataError
        If a value is not positive, or the ends of a range are in the wrong order.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.FieldUse(usage=0.25, installations=(20, 60), compression=(5, 20), ramp="2 months").installations
    (20.0, 60.0)
    """

    usage: Uncertain | None = None
    installations: Uncertain = 1.0
    compression: Uncertain = 1.0
    ramp: When | tuple[When, When] | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None or name in ("installations", "compression"):
                vars(self)[name] = number_or_range(name, given, _length if name == "ramp" else factor)

    def on(self, data: Timed | None, ship: float | None) -> Self:
        """The same with its ramp in the unit of these data. A date counts from the time of the `ship`."""
        ends = self.ramp if isinstance(self.ramp, tuple) else (self.ramp,) if self.ramp else ()
        lengths = tuple(length_of("ramp", end, data, ship, round_the_clock=True) for end in ends)
        return replace(self, ramp=cast(Uncertain, lengths)) if lengths else self

    def drawn(self, noise: Floats, effort_rate: float) -> tuple[Floats, Floats]:
        """The full use as a multiple of the test, which ran at `effort_rate`; and the ramp. `noise` is 4 wide."""
        usage, installations, compression, ramp = (
            _lognormal(given, column[:, None]) for given, column in zip(vars(self).values(), noise.T, strict=True)
        )
        full = (usage / effort_rate if self.usage else usage) * installations / compression
        return full, ramp * bool(self.ramp)


def _length(name: str, value: object) -> float | str:
    return checked_or_text(positive, name, value)


def number_or_range(name: str, given: object, check: Callable[[str, object], float | str]) -> object:
    """One checked value, or a tuple of two."""
    ends = tuple(check(name, end) for end in (given if isinstance(given, list | tuple) else [given]))
    if len(ends) not in (1, 2) or (isinstance(ends[0], float) and isinstance(ends[-1], float) and ends[0] > ends[-1]):
        raise DataError(
            f"{name} takes one value, or the two ends of a range with the lower first; not {given!r}.", name
        )
    return ends if len(ends) == 2 else ends[0]


def _lognormal(given: Uncertain | None, noise: Floats) -> Floats:
    low, high = np.log(given if isinstance(given, tuple) else [given or 1.0] * 2)
    return np.asarray(np.exp((low + high) / 2 + (high - low) / 2 / Z_90 * noise))
