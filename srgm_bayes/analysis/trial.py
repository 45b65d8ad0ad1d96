"""One run of a simulation study: a log from the truth, and what each forecaster makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from srgm_bayes import __version__
from srgm_bayes.classical.fits import Fit, region_of
from srgm_bayes.classical.region import ENDLESS
from srgm_bayes.decisions.plan import Plan, decide, without_gate
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, Forecaster, parameter_draws
from srgm_bayes.estimates.point import from_params
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.evaluation.simulation import Simulated, Simulator
from srgm_bayes.forecasters.mixture import Mixture

RELEASE_TIME = "release_time"
# The curves of a likelihood region on which the release time is found.
MOST_EDGE_CURVES = 400


class Measured(NamedTuple):
    """One quantity in one run. What the forecaster did not give is None."""

    quantity: str
    truth: float
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    rank: float | None = None


class Outcome(NamedTuple):
    """`status` is the fit's, or "error" with the `reason`. The rest is None without a decision."""

    status: str
    measured: list[Measured]
    reason: str | None = None
    regret: float | None = None
    relative_regret: float | None = None
    too_early: bool | None = None
    no_date: bool | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    simulator: Simulator
    forecasters: Mapping[str, Forecaster[Estimate]]
    request: Request
    level: float
    version: str = __version__

    def __call__(self, seed: int) -> dict[str, Outcome]:
        if self.version != __version__:
            raise DataError(
                f"The worker has srgm-bayes {__version__}, and not {self.version}. Install the same on both."
            )
        # Threads would change the order of sums, and so the last digits, from one machine to another.
        with threadpool_limits(1):
            made = self.simulator.draw(np.random.default_rng(seed))
            truth = self._truth(made)
            asked = replace(self.request, earliest=made.data.end)
            best = (
                without_gate(truth, replace(asked, require_growth=False, undiscovered_only=True))
                if asked.wants_decision
                else None
            )
            known = made.params | {"remaining": float(truth.remaining(made.data.end))}
            return {name: self._outcome(spec, made, known, best, seed) for name, spec in self.forecasters.items()}

    def _truth(self, made: Simulated) -> Estimate:
        """It has no data, and so is taken at its word, unless its future depends on the failures that came."""
        if not made.curve.independent_increments and self.simulator.model:
            return from_params(self.simulator.model.family, made.params, made.data)
        return Estimate(name="truth", data=None, status="converged", curves=made.curve)

    def _outcome(
        self, spec: Forecaster[Estimate], made: Simulated, known: dict[str, float], best: Plan | None, seed: int
    ) -> Outcome:
        ours, named = self.simulator.model, spec.named_models() or ()
        same_model = ours and [model.name.split("@")[0] for model in named] == [ours.name.split("@")[0]]
        truths = dict(known) if same_model and not isinstance(spec, Mixture) else {"remaining": known["remaining"]}
        truths |= {RELEASE_TIME: np.inf if best.time is None else best.time} if best else {}
        status: str
        found, ranks, plan, reason = {}, {}, None, None
        try:
            status = (estimate := spec.fit(made.data, seed=seed)).status
            if status != "failed":
                found = self._intervals(estimate)
                truths = {name: value for name, value in truths.items() if name in (*found, RELEASE_TIME)}
                draws = (
                    parameter_draws(estimate) | {"remaining": estimate.remaining().values} if estimate.chains else {}
                )
                ranks = {name: float(np.mean(draws[name] < value)) for name, value in truths.items() if name in draws}
                if best:
                    decided = decide if self.request.require_growth else without_gate
                    plan = decided(estimate, replace(self.request, earliest=best.earliest, undiscovered_only=True))
                    limits = [np.inf if x > ENDLESS * made.data.end else x for x in self._limits_on_time(plan)]
                    found[RELEASE_TIME] = (None if status == "boundary" else plan.time, *limits)
        except Exception as error:  # A model of the user's may raise anything, and the other runs must go on.
            status, reason = "error", str(error) if isinstance(error, DataError) else f"{error!r:.300}"
        measured = [
            Measured(name, value, *found.get(name, ()))._replace(rank=ranks.get(name)) for name, value in truths.items()
        ]
        outcome = Outcome(status, measured, reason)
        return outcome._replace(**_scored(best, plan)) if best else outcome

    def _intervals(self, estimate: Estimate) -> dict[str, tuple[float | None, ...]]:
        if isinstance(estimate, Fit) and estimate.method == "lsq":
            points = {**estimate.shown_params(), "remaining": estimate.shown_remaining()}
            try:
                table = estimate.intervals(self.level, remaining=True)
            except DataError:  # Least squares may have an estimate and no standard error.
                return {name: (value,) for name, value in points.items() if name not in estimate.fixed}
        else:
            table = estimate.intervals(self.level, remaining=True)
        cells = table.astype(object).where(table.notna(), None)
        return {name: tuple(row) for name, *row in cells.itertuples()}

    def _limits_on_time(self, plan: Plan) -> tuple[float, ...]:
        if not isinstance(fit := plan.estimate, Fit):
            return interval(plan.best_times, self.level)[::2]
        if (region := region_of(fit, self.level)) is None:
            return ()
        edge = region.take(np.linspace(0, region.size - 1, MOST_EDGE_CURVES).astype(int))
        every = Estimate(name=fit.name, data=fit.data, status="converged", curves=edge, chains=1)
        times = without_gate(every, replace(plan.request, require_growth=False)).best_times
        return float(times.min()), float(times.max())


def _scored(best: Plan, plan: Plan | None) -> dict[str, Any]:
    """A forecaster that gives no date leaves the team to release when the data end."""
    time = best.earliest if plan is None or plan.time is None else plan.time
    scores: dict[str, Any] = {"no_date": plan is None or plan.time is None}
    if best.targets and not scores["no_date"]:
        scores["too_early"] = min(best.assessment.chances(time * (1 + 1e-6))) < 1
    if best.expected_cost is not None:
        regret = float(best.cost_curve([time])["expected"].iloc[0]) - best.expected_cost
        scores |= {
            "regret": regret,
            "relative_regret": regret / abs(best.expected_cost) if best.expected_cost else None,
        }
    return scores
