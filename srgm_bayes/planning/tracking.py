"""The log of a test, set against what was planned before it began."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.moments import moment_in
from srgm_bayes.display import Card, Displayed
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.text import exact_percent
from srgm_bayes.wording.findings import Finding, Qualified, say

MOST_ROWS, ROWS_SHOWN = 200, 8


@dataclass(frozen=True, eq=False, repr=False)
class Tracking(Displayed, Qualified):
    """The failures found, beside those that the plan expected by the same times.

    Attributes
    ----------
    table : DataFrame
        By the log's own time: the cumulative failures `found`; the plan's `lower`, `median` and `upper`; and `inside`.
    position : {"above", "inside", "below"}
        Where the log now stands against the plan's interval.
    statement : str
        The answer in plain words.
    plan : PriorEstimate
        The plan.
    data : FailureData
        The log.
    level : float
        The probability inside each interval, between 0 and 1.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> plan = sb.from_prior(total=(100, 200), half_found=("4 weeks", "8 weeks"))
    >>> plan.against(sb.datasets.load("tandem")).table.columns.tolist()
    ['found', 'lower', 'median', 'upper', 'inside']
    """

    plan: Estimate
    data: FailureData
    level: float
    seed: int | None
    # The plan's units of time in one of the log's.
    time_factor: float
    findings: tuple[Finding, ...] = ()

    def planned(self, times: np.ndarray) -> pd.DataFrame:
        band = self.plan.prediction_band(times * self.time_factor, self.level, self.seed)
        return band.set_axis(pd.Index(times, name="time"))

    @cached_property
    def table(self) -> pd.DataFrame:
        times, found = self.data.binned(MOST_ROWS if self.data.kind == "counts" else 20).cumulative()
        table = self.planned(times).assign(found=found.astype(int))[["found", "lower", "median", "upper"]]
        return table.assign(inside=table["found"].between(table["lower"], table["upper"]))

    @property
    def position(self) -> str:
        last = self.table.iloc[-1]
        return "inside" if last["inside"] else "above" if last["found"] > last["upper"] else "below"

    @property
    def statement(self) -> str:
        last, when = self.table.iloc[-1], moment_in(self.data, self.data.end)
        expected = Interval(last["lower"], last["median"], last["upper"])
        return say(f"{self.position}_plan", when=when, found=self.data.n, expected=expected)

    def _cards(self) -> list[Card]:
        shown = self.table.iloc[np.unique(np.linspace(0, len(self.table) - 1, ROWS_SHOWN).round().astype(int))]
        rows = [
            [moment_in(self.data, time), f"{found:,}", str(Interval(*planned)), "yes" if inside else "no"]
            for time, found, *planned, inside in shown.itertuples()
        ]
        header = ["by", "found", f"planned ({exact_percent(self.level)})", "inside"]
        return [Card(self.statement, [say(f"{self.position}_plan_means")], [header, *rows], self.warnings)]
