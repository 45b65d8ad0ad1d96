"""Draws of the default model's curve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.default.detection import CELLS_AT_ONCE, DetectionTimes
from srgm_bayes.default.wave import wave_mean, wave_rate
from srgm_bayes.models.arrays import TINY
from srgm_bayes.models.curves import Curves, Rows


@dataclass(frozen=True, eq=False)
class DefaultCurves(Curves):
    """The intensity is `scale` times the density of the detection times, times a factor.

    The factor is exp(`latent`) at the `knots`, and constant outside them. Between them it is linear in the curve's
    share, so the intensity is continuous and has an exact integral. Time is in multiples of `unit`,
    which may differ by draw. A second `wave` adds to it, as `SecondWave.drawn` gives one.
    """

    shape: Floats
    scale: Floats
    unit: float | Floats
    knots: Floats
    latent: Floats
    dispersion: Floats
    wave: Floats | None = None

    @cached_property
    def detection(self) -> DetectionTimes:
        return DetectionTimes(np.ascontiguousarray(self.shape.T))

    @cached_property
    def _pieces(self) -> Floats:
        """At the start of each piece: the share, the mean and the factor; then the share's and the factor's change."""
        pieces = np.zeros((5, len(self.knots) + 1, self.size))
        shares, means, factors, widths, changes = pieces
        step = max(CELLS_AT_ONCE // self.size, 1)
        for start in range(0, len(self.knots), step):
            shares[1 + start : 1 + start + step] = self.detection.share(self.knots[start : start + step, None])
        np.maximum.accumulate(shares, out=shares)
        np.exp(self.latent.T, out=factors[1:], dtype=float)
        factors[0] = factors[1]
        factors *= self.scale.T
        np.subtract(shares[1:], shares[:-1], out=widths[:-1])
        np.subtract(factors[1:], factors[:-1], out=changes[:-1])
        for i in range(len(self.knots)):
            means[i + 1] = means[i] + widths[i] * (factors[i] + factors[i + 1]) / 2
        widths[-1] = np.inf
        np.maximum(widths, TINY, out=widths)
        return pieces

    @cached_property
    def _wave(self) -> Floats | None:
        return None if self.wave is None else np.ascontiguousarray(self.wave.T)

    def _located(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and factor at the knot before x, and how far the share and the factor have moved since.

        Here a row is a time, since NumPy is quickest along long rows.
        """
        piece = np.searchsorted(self.knots, x, side="right")
        if piece.shape[1] == 1:
            share, mean, factor, width, change = self._pieces[:, piece[:, 0]]
        else:
            cells = piece * self.size + np.arange(self.size)
            share, mean, factor, width, change = self._pieces.reshape(5, -1).take(cells, axis=1)
        since = np.minimum(np.maximum(self.detection.share(x) - share, 0), width)
        return mean, factor, since, change * (since / width)

    def mean(self, t: Floats) -> Floats:
        mean, factor, since, moved = self._located(x := np.ascontiguousarray((t / self.unit).T))
        mean = (mean + since * (factor + moved / 2)) * (x > 0)
        return (mean if self._wave is None else mean + wave_mean(self._wave, x)).T

    def intensity(self, t: Floats) -> Floats:
        _, factor, _, moved = self._located(x := np.ascontiguousarray((t / self.unit).T))
        rate = (factor + moved) * self.detection.density(x)
        return (rate if self._wave is None else rate + wave_rate(self._wave, x)).T / self.unit

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return np.maximum(self.mean(stop) - self.mean(start), 0.0)

    def remaining(self, t: Floats) -> Floats:
        if self.detection.endless:
            return np.full((self.size, t.shape[1]), np.inf)
        share, mean, factor = self._pieces[:3, -1, :, None]
        total = mean + (1 - share) * factor + (0.0 if self.wave is None else self.wave[:, :1])
        return np.maximum(total - self.mean(t), 0.0)

    def take(self, rows: Rows) -> DefaultCurves:
        taken = {name: getattr(self, name)[rows] for name in ("shape", "scale", "latent", "dispersion")}
        taken |= {"unit": self.unit[rows]} if isinstance(self.unit, np.ndarray) else {}
        return replace(self, **taken, wave=None if self.wave is None else self.wave[rows])

    def followed_by(self, other: Curves) -> Curves | None:
        if not isinstance(other, DefaultCurves) or other.shape.shape[1] != self.shape.shape[1]:
            return None
        if np.ndim(self.unit) or np.ndim(other.unit) or self.unit != other.unit:
            return None
        if not np.array_equal(self.knots, other.knots):
            return None
        names, both = ("shape", "scale", "latent", "dispersion"), (self, other)
        stacked = {name: np.vstack([getattr(curves, name) for curves in both]) for name in names}
        waves = [np.tile([0.0, 1.0], (curves.size, 1)) if curves.wave is None else curves.wave for curves in both]
        return replace(self, **stacked, wave=None if self.wave is other.wave is None else np.vstack(waves))

    def scaled(self, faults: Floats, time: float | Floats) -> DefaultCurves:
        """Each draw with its failures and its times multiplied by these columns."""
        wave = None if self.wave is None else self.wave * np.hstack([faults, np.ones_like(faults)])
        return replace(self, scale=self.scale * faults, unit=self.unit * time, wave=wave)
