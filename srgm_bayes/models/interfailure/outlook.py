"""The failure rate ahead under an inter-failure model, averaged over the failures that may come on the way.

No closed form exists, so each draw's first failures are simulated, with a fixed seed. By then chance has evened out,
and the rate follows the expected count.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import NUMPY, looked_up
from srgm_bayes.models.interfailure.formulas import InterFailureModel
from srgm_bayes.models.parameters import Params

FAILURES_SIMULATED = 96
MOST_PATHS, FEWEST_PATHS, PATHS_AT_ONCE = 2**15, 12, 2**12
# Nodes are evenly spaced in ln(1 + time / unit), where the unit is a fraction of the draw's present wait.
SPACING, NODES, UNIT = 0.2, 200, 0.25
SIMULATED_NODES = 72
POSITIONS = np.expm1(SPACING * np.arange(NODES))


@dataclass(frozen=True, eq=False)
class Outlook:
    """A row per draw and a column per node. `relative_variance` is the variance of the rate over its squared mean."""

    unit: Floats
    log_rates: Floats
    relative_variance: Floats
    counts: Floats

    def take(self, rows: np.ndarray) -> Outlook:
        return Outlook(self.unit[rows], self.log_rates[rows], self.relative_variance[rows], self.counts[rows])

    def _locate(self, ahead: Floats) -> tuple[np.ndarray, Floats]:
        position = np.log1p(np.minimum(ahead / self.unit, 1e200)) / SPACING
        node = np.minimum(position, NODES - 2).astype(np.intp)
        return node, position - node

    def _line(self, table: Floats, node: np.ndarray) -> tuple[Floats, Floats]:
        low = looked_up(table, node)
        return low, looked_up(table, node + 1) - low

    def rate(self, ahead: Floats) -> Floats:
        node, past = self._locate(ahead)
        low, rise = self._line(self.log_rates, node)
        return np.exp(low + rise * past)

    def variance_at(self, ahead: Floats) -> Floats:
        node, past = self._locate(ahead)
        low, rise = self._line(self.relative_variance, node)
        return low + rise * np.minimum(past, 1)

    def count(self, ahead: Floats) -> Floats:
        """The exact integral of `rate`."""
        node, past = self._locate(ahead)
        return looked_up(self.counts, node) + _integral(*self._line(self.log_rates, node), node, past, self.unit)


def _integral(log_rate: Floats, rise: Floats, node: np.ndarray, past: Floats | float, unit: Floats) -> Floats:
    return unit * SPACING * past * np.exp(log_rate + SPACING * node) * NUMPY.exprel((rise + SPACING) * past)


def first_waits(model: InterFailureModel, p: Params, exposures: Floats) -> Floats:
    """The time from the end of observation to each next failure, from standard exponential draws on the last axis."""
    i, age = model.n + 1 + np.arange(exposures.shape[-1]), model.end - model.openings[-1]
    gaps = model.age_at(i, exposures + (i == model.n + 1) * model.exposure(model.n + 1, age, p, NUMPY), p)
    gaps[..., 0] = np.maximum(gaps[..., 0] - age, 0.0)
    return np.cumsum(gaps, axis=-1)


@np.errstate(all="ignore")
def outlook_of(model: InterFailureModel, p: Params, size: int) -> Outlook:
    rng, paths = np.random.default_rng(0), max(MOST_PATHS // size, FEWEST_PATHS)
    unit = UNIT * np.exp(-model.log_hazard(model.n + 1, model.end - model.openings[-1], p, NUMPY))
    parts = [
        _simulated(model, {name: value[rows, None] for name, value in p.items()}, unit[rows, None], paths, rng)
        for rows in np.array_split(np.arange(size), min(size, size * paths // PATHS_AT_ONCE + 1))
    ]
    log_rates, relative_variance = np.empty((2, size, NODES))
    log_rates[:, :SIMULATED_NODES], relative_variance[:, :SIMULATED_NODES], seen, known = map(
        np.vstack, zip(*parts, strict=True)
    )

    def log_rate_at(count: Floats) -> Floats:
        return model.log_hazard(model.n + 1 + count, 0.0, p, NUMPY)

    last = known - 1
    count, final_variance = looked_up(seen, last), looked_up(relative_variance, last)
    offset = looked_up(log_rates, last) - log_rate_at(count)
    for node in range(int(known.min()), NODES):
        beyond, span = node >= known, unit * (POSITIONS[node] - POSITIONS[node - 1])
        # Exact where each failure multiplies the rate by the same factor, which holds closely over one step.
        step = span * np.exp(offset + log_rate_at(count))
        probe = np.minimum(step, 1 + count / 10)
        fall = np.maximum((log_rate_at(count) - log_rate_at(count + probe)) / np.maximum(probe, 1e-300), 1e-300)
        count = np.where(beyond, count + np.where(step * fall > 1e-9, np.log1p(step * fall) / fall, step), count)
        log_rates[:, [node]] = np.where(beyond, offset + log_rate_at(count), log_rates[:, [node]])
        relative_variance[:, [node]] = np.where(beyond, final_variance, relative_variance[:, [node]])
    pieces = _integral(log_rates[:, :-1], np.diff(log_rates), np.arange(NODES - 1), 1.0, unit)
    return Outlook(unit, log_rates, relative_variance, np.pad(np.cumsum(pieces, axis=1), ((0, 0), (1, 0))))


def _simulated(
    model: InterFailureModel, p: Params, unit: Floats, paths: int, rng: np.random.Generator
) -> tuple[Floats, ...]:
    """At each node the log rate, its relative variance and the count; and how many nodes no path ran out of failures
    before.
    """
    draws, width = len(unit), SIMULATED_NODES + 1
    waits = first_waits(model, p, rng.standard_exponential((draws, paths, FAILURES_SIMULATED)))
    reached = np.clip(np.ceil(np.log1p(waits / unit) / SPACING), 1, SIMULATED_NODES).astype(np.intp)
    cells = reached + width * np.arange(draws * paths).reshape(draws, paths, 1)
    seen = np.bincount(cells.ravel(), minlength=draws * paths * width).reshape(draws, paths, width)
    seen = seen[..., :-1].cumsum(axis=2)
    latest = np.where(seen > 0, np.take_along_axis(waits, seen - 1, axis=2), model.openings[-1] - model.end)
    age = unit * POSITIONS[:SIMULATED_NODES] - latest
    rates = np.exp(model.log_hazard(model.n + 1 + seen, age, p, NUMPY)) * unit
    mean = np.maximum(rates.mean(axis=1), 1e-150)
    relative_variance = (rates**2 * (1 + model.rate_variance(p))).mean(axis=1) / mean**2 - 1
    known = reached[..., -1].min(axis=1, keepdims=True)
    return np.log(mean) - np.log(unit[:, 0]), np.maximum(relative_variance, 0.0), seen.mean(axis=1), known
