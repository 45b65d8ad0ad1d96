"""The design of a demonstration test, and the questions that it answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import pandas as pd

from srgm_bayes.arguments import among
from srgm_bayes.data.effort import has_effort, per_effort, shared_effort
from srgm_bayes.data.failures import FailureData, relabelled, require_data
from srgm_bayes.data.imports import without_imports
from srgm_bayes.data.not_started import NotStarted
from srgm_bayes.data.times import When, as_given, time_of, unit_in, units_in
from srgm_bayes.decisions.request import Request
from srgm_bayes.demonstrations.designs import Design, FixedLength, PerDemand, Sequential
from srgm_bayes.demonstrations.judgement import Judgement, judged, length_in_words
from srgm_bayes.demonstrations.sequential import Wald
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, finite, nonnegative, probability, whole
from srgm_bayes.estimates.estimate import Estimate, foresees_growth, require_estimate
from srgm_bayes.estimates.point import usual_effort_rate
from srgm_bayes.text import exact_percent, listed, number, per_unit, percent
from srgm_bayes.wording.findings import say
from srgm_bayes.wording.statements import Confirm

RATIOS = (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
MOST_FAILURES, WIDEST_CHART, LONGEST = 1000, 400, 1e15
DISCRIMINATION = 2.0
DEMANDS = "demands"


@dataclass(frozen=True, repr=False)
class Demonstration(Displayed):
    """A test that shows whether frozen software meets a limit on its failure rate.

    Attributes
    ----------
    kind : {"fixed", "sequential", "per_demand"}
        Which of the three tests it is.
    limit : float
        The failures per unit of time, or the chance of failure per demand.
    duration : float
        How long the test must run to pass with the `failures` that were asked for; in demands, a whole number.
    statement, promise : str
        What to do, and what a pass then means.
    unit : str or None
        The unit of time.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.demonstration(min_mtbf="100 hours").kind
    'fixed'
    """

    design: Design
    unit: str | None = None

    @property
    def kind(self) -> str:
        return self.design.kind

    @property
    def limit(self) -> float:
        return self.design.limit

    @property
    def duration(self) -> float:
        length = float(self.design.accept_from(np.array(self.design.failures)))
        return int(length) if self.kind == "per_demand" else length

    @property
    def statement(self) -> str:
        allowed = "no_failure" if not self.design.failures else {"code": "at_most", "count": self.design.failures}
        return say(f"run_{self.kind}", length=self._span(self.duration), allowed=allowed)

    @property
    def promise(self) -> str:
        design, per = self.design, per_unit(self.unit)
        if not isinstance(design, Sequential):
            sure, risk = exact_percent(design.confidence), exact_percent(round(1 - design.confidence, 12))
            return say(f"promise_{self.kind}", limit=design.limit, per=per, confidence=sure, risk=risk)
        worse = design.wald.discrimination * design.limit
        good, bad = self.operating_characteristic([1, design.wald.discrimination])["chance_of_passing"]
        return say("promise_sequential", limit=design.limit, worse=worse, per=per, passes=bad, fails=1 - good)

    def boundaries(self, failures: int = 10) -> pd.DataFrame:
        """The lines of the chart.

        Parameters
        ----------
        failures : int, default 10
            The last row.

        Returns
        -------
        DataFrame
            By the number of `failures`: the test is failed if that failure comes by `reject_until`, and passed once it
            has run to `accept_from` with no further one. A line that does not apply is missing.

        Raises
        ------
        DataError
            If `failures` is negative or beyond the limit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.demonstration(0.01, sequential=True).boundaries(2)["accept_from"].round().tolist()
        [220.0, 289.0, 358.0]
        """
        counts = np.arange(whole("failures", failures, 0, 100_000) + 1)
        lines = {"reject_until": self.design.reject_until(counts), "accept_from": self.design.accept_from(counts)}
        table = pd.DataFrame(lines, pd.Index(counts, name="failures")).astype("Float64")
        return table.where((table >= 0) & (table < np.inf))

    def operating_characteristic(self, ratios: Sequence[float] = RATIOS) -> pd.DataFrame:
        """How the test treats software of a known failure rate.

        Parameters
        ----------
        ratios : list of float, optional
            True rates, as multiples of the limit.

        Returns
        -------
        DataFrame
            By `ratio`: the true `rate`, the `chance_of_passing` and the `expected_duration`. They are exact. Per
            demand, they are for a test that is given up when it has more failures than were asked for.

        Raises
        ------
        DataError
            If a ratio is negative.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.demonstration(0.01).operating_characteristic([0.1, 1])["chance_of_passing"].round(2).tolist()
        [0.79, 0.1]
        """
        multiples = np.array([nonnegative("ratios", ratio) for ratio in np.ravel(np.array(ratios, dtype=object))])
        rates = np.minimum(multiples * self.limit, 1.0 if self.kind == "per_demand" else np.inf)
        figures = np.column_stack([rates, self.design.outcomes(rates, np.zeros_like(rates))])
        return pd.DataFrame(
            figures, pd.Index(multiples, name="ratio"), ["rate", "chance_of_passing", "expected_duration"]
        )

    def judge(self, data: FailureData, confirm: Confirm = None) -> Judgement:
        """Accept, reject or continue.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            The log since the software was frozen. Per demand, its times are the numbers of the demands. Where a file
            counts days and the test hours or demands, an effort column with that word in its name gives them.
        confirm : str or list of str, optional
            As for `release`. A file that may be incomplete or misread is not accepted without your word.

        Returns
        -------
        Judgement
            The decision, and the time at which it fell.

        Raises
        ------
        DataError
            If the log's unit cannot be converted to the test's.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.demonstration(0.01).judge(sb.FailureTimes([], end=150, unit="hours")).statement
        'Continue. The test passes after another 80.26 hours with no failure, at 230.3 hours in all.'
        """
        own = self._in_unit_of(data := self._on_own_effort(without_imports(require_data(data))))
        return judged(own.design, data, Request(confirm=confirm or ()).confirm, own.promise)

    def chance_of_passing(self, estimate: Estimate, at: When | None = None) -> float:
        """The chance that the software passes, averaged over a growth fit. It is also called the assurance.

        Parameters
        ----------
        estimate : Estimate or Analysis
            Each draw keeps its failure rate, and its bursts, throughout the test. Per demand, its time counts demands.
        at : number, date or duration, optional
            When the software is frozen; by default at the end of the estimate's data. A duration counts from there.

        Returns
        -------
        float
            The probability of a pass.

        Raises
        ------
        DataError
            If the fit failed; or for a later time, where the data show no growth to get there.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> round(sb.demonstration(0.01).chance_of_passing(sb.from_params("constant", {"rate": 0.01})), 2)
        0.1
        """
        if (estimate := require_estimate(estimate)).status == "failed":
            raise DataError(f"A failed fit gives no chance of passing. {' '.join(estimate.warnings)}")
        time = estimate.now if at is None else nonnegative("at", time_of("at", at, estimate.timescale, ahead=True))
        estimate.require_near("at", time)
        if time > estimate.now and not foresees_growth(estimate):
            raise DataError(
                "Leave out at: failures are not slowing down, so these data cannot tell a later chance.", "at"
            )
        design, curves = self._in_unit_of(estimate.timescale).design, estimate.curves
        rates = curves.as_judged(usual_effort_rate(estimate)).intensity(np.array([[time]]))[:, 0]
        return float(design.outcomes(rates, curves.dispersion[:, 0])[:, 0].mean().clip(0, 1))

    def _in_unit_of(self, data: FailureData | None) -> Self:
        if data is None or data.unit is None:
            return self
        factor = 1.0 if self.unit is None else units_in(data, self.unit)
        if factor is None:
            remedy = "" if self.kind == "per_demand" else f"State the limit in {data.unit}, or "
            remedy += f"give a log in {self.unit}, or one whose effort column has '{self.unit}' in its name"
            raise DataError(
                f"The test counts {self.unit}, and the log counts {data.unit}, which may hold any number of those. "
                f"{remedy[0].upper()}{remedy[1:]} (--column effort=NAME)."
            )
        return replace(self, design=replace(self.design, limit=self.limit / factor), unit=data.unit)

    def _on_own_effort(self, data: FailureData) -> FailureData:
        """An effort column that is named for the test's unit is the amount of testing itself."""
        column = next((h for role, h in data.source.columns.items() if "effort" in role), "") if data.source else ""
        if not (self.unit and self.unit.casefold().removesuffix("s") in column.casefold() and has_effort(data)):
            return data
        return relabelled(per_effort(shared_effort(data))[0], unit=self.unit, source=data.source)

    def _span(self, length: float) -> str:
        return length_in_words(length, self.design, self.unit)

    def _cards(self) -> list[Card]:
        cards = [Card(self.statement, [self.promise, say("frozen_in_use")])]
        if self.kind != "fixed":
            lines = self.boundaries(self.design.failures + (8 if self.kind == "sequential" else 3)).dropna(
                axis=1, how="all"
            )
            header = {"reject_until": "reject if it comes by", "accept_from": "accept from"}
            rows = [[str(n), *("-" if x is pd.NA else self._span(x) for x in row)] for n, *row in lines.itertuples()]
            cards.append(Card("After each failure", [], [["failures", *(header[name] for name in lines)], *rows]))
        per = "per demand" if self.kind == "per_demand" else per_unit(self.unit)
        rows = [
            [number(rate), percent(chance), self._span(float(f"{length:.3g}"))]
            for rate, chance, length in self.operating_characteristic().drop_duplicates().itertuples(index=False)
        ]
        lines_above = [say("given_up_after", count=self.design.failures + 1)] * (self.kind == "per_demand")
        header_row = [f"true failures {per}", "chance of passing", "expected length"]
        return [*cards, Card("How the test treats better and worse software", lines_above, [header_row, *rows])]


def demonstration(
    max_intensity: float | None = None,
    confidence: float = 0.9,
    failures: int = 0,
    *,
    min_mtbf: When | None = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    min_availability: float | None = None,
    restore_time: When | None = None,
    max_failure_probability: float | None = None,
    sequential: bool = False,
    discrimination: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    unit: str | None = None,
) -> Demonstration:
    """A test of frozen software, which needs no growth and no curve.

    Parameters
    ----------
    max_intensity : float, optional
        The failures per unit of time to be shown.
    confidence : float, default 0.9
        For a test of fixed length, software at the limit fails it with this probability. Per demand, it is the
        posterior probability of the limit after a pass, from a uniform prior.
    failures : int, default 0
        How many failures the test allows.
    min_mtbf : float or duration, optional
        The limit as a mean time between failures. Of several limits, the strictest counts.
    min_reliability : float, optional
        The limit as a probability of no failure during `mission`.
    mission : float or duration, optional
        The length of that mission, in `unit`.
    min_availability : float, optional
        The limit as a share of the time in service.
    restore_time : float or duration, optional
        The mean time to restore service after a failure, in `unit`.
    max_failure_probability : float, optional
        The chance of failure per demand to be shown, for Littlewood and Wright's test.
    sequential : bool, default False
        Whether to use Wald's test, which is Musa's chart. Any of the next three arguments implies it.
    discrimination : float, optional
        The chart guards against this multiple of the limit, and not against the limit itself; 2 by default.
    producer_risk : float, optional
        The chart's probability of rejecting software at the limit. The default is 1 - `confidence`.
    consumer_risk : float, optional
        Its probability of accepting software at `discrimination` times the limit, with the same default.
    unit : str, optional
        The unit of time, such as "hours"; by default that of a duration that you give.

    Returns
    -------
    Demonstration
        The test, with its length and its promise.

    Raises
    ------
    DataError
        If there is no limit, or a limit per demand stands beside one on time.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(sb.demonstration(max_intensity=0.01, confidence=0.9, failures=0).duration, 4)
    230.2585
    >>> sb.demonstration(max_failure_probability=0.001, confidence=0.99).duration
    4602
    """
    durations = {"min_mtbf": min_mtbf, "mission": mission, "restore_time": restore_time}
    named = next(filter(None, (unit_in(as_given(name, x)) for name, x in durations.items() if x is not None)), None)
    # A bare number beside a duration is in `unit`. Otherwise the duration's own serves, where the two do not convert.
    bare = max_intensity is not None or any(isinstance(value, int | float) for value in durations.values())
    if named and not bare and (unit is None or units_in(NotStarted(unit), named) is None):
        unit = named
    unit = DEMANDS if max_failure_probability is not None else unit
    request = among(Request, locals()).on(NotStarted(unit))
    rates = [cast(float, target.most_intensity) for target in request.targets]
    chart = {"discrimination": discrimination, "producer_risk": producer_risk, "consumer_risk": consumer_risk}
    sequential = bool(sequential) or any(value is not None for value in chart.values())
    shared = (request.confidence, whole("failures", failures, 0, MOST_FAILURES))
    design: Design
    if max_failure_probability is not None:
        if rates or sequential:
            raise DataError(
                "max_failure_probability asks for a test per demand, which takes no limit on time and has no chart.",
                "max_failure_probability",
            )
        design = PerDemand(probability("max_failure_probability", max_failure_probability), *shared)
    elif not rates:
        names = ("max_intensity", "min_mtbf", "min_reliability", "min_availability", "max_failure_probability")
        raise DataError(f"A demonstration needs a limit to show: {listed(names, 'or')}.", *names)
    elif sequential:
        design = Sequential(min(rates), *shared, _wald(request.confidence, **chart))
    else:
        design = FixedLength(min(rates), *shared)
    if not 1 / LONGEST < design.limit < LONGEST:
        raise DataError(f"A limit of {design.limit:g} is too extreme to compute with. Use another unit.")
    return Demonstration(design, unit)


def _wald(
    confidence: float, discrimination: float | None, producer_risk: float | None, consumer_risk: float | None
) -> Wald:
    risks = [
        1 - confidence if risk is None else probability(name, risk)
        for name, risk in (("producer_risk", producer_risk), ("consumer_risk", consumer_risk))
    ]
    if sum(risks) >= 1:
        raise DataError("producer_risk and consumer_risk must add up to less than 1.", "producer_risk", "consumer_risk")
    ratio = DISCRIMINATION if discrimination is None else finite("discrimination", discrimination)
    if ratio <= 1 or (wald := Wald(ratio, *risks)).width > WIDEST_CHART:
        raise DataError(
            f"discrimination must be clearly above 1, such as 2. At {ratio:g} the test would hardly ever end.",
            "discrimination",
        )
    return wald
