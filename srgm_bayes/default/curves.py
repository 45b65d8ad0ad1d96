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
        return DetectionTimes(np.ascontiguousarray(self.shape.T)[:, :, None])

    @cached_property
    def _pieces(self) -> Floats:
        """At the start of each piece: the share, the mean and the factor; then the share's and the factor's change."""
        pieces = np.zeros((5, len(self.knots) + 1, self.size))
        shares, means, factors, widths, changes = pieces
        by_row, step = DetectionTimes(np.ascontiguousarray(self.shape.T)), max(CELLS_AT_ONCE // self.size, 1)
        for start in range(0, len(self.knots), step):
            shares[1 + start : 1 + start + step] = by_row.share(self.knots[start : start + step, None])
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

    def _located(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and factor at the knot before x, and how far the share and the factor have moved since."""
        piece = np.searchsorted(self.knots, x, side="right")
        if len(piece) == 1:
            share, mean, factor, width, change = self._pieces[:, piece[0]].mT
        else:
            share, mean, factor, width, change = self._pieces[:, piece, np.arange(self.size)[:, None]]
        since = np.clip(self.detection.share(x) - share, 0, width)
        return mean, factor, since, change * (since / width)

    def mean(self, t: Floats) -> Floats:
        mean, factor, since, moved = self._located(t / self.unit)
        mean = (mean + since * (factor + moved / 2)) * (t > 0)
        return mean if self.wave is None else mean + wave_mean(self.wave, t / self.unit)

    def intensity(self, t: Floats) -> Floats:
        _, factor, _, moved = self._located(t / self.unit)
        rate = (factor + moved) * self.detection.density(t / self.unit)
        return (rate if self.wave is None else rate + wave_rate(self.wave, t / self.unit)) / self.unit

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

    def scaled(self, faults: Floats, time: float | Floats) -> DefaultCurves:
        """Each draw with its failures and its times multiplied by these columns."""
        wave = None if self.wave is None else self.wave * np.hstack([faults, np.ones_like(faults)])
        return replace(self, scale=self.scale * faults, unit=self.unit * time, wave=wave)
