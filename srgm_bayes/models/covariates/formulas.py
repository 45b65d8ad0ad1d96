"""Models in which what is done in each interval sets the chance of finding a fault in it."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.covariates import Columns, CovariatePlan, as_columns
from srgm_bayes.data.covariation import Course
from srgm_bayes.data.effort import RECENT_SHARE
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import NUMPY, Array, Namespace, looked_up
from srgm_bayes.models.base import LifetimeModel
from srgm_bayes.models.covariates.links import BASELINES, LEVEL, LINKS, USUAL_LEVEL, intercept_at
from srgm_bayes.models.parameters import FAULTS, Parameter, Params
from srgm_bayes.models.process import Conditioned, Family, Process
from srgm_bayes.wording.findings import Phrase

# A coefficient per standard deviation of its column is this times a working value. Half the prior lies within 0.3, and
# 95%
# within 1.75: weak effects are shrunk hard, and strong ones hardly.
EFFECT = 0.35
STAYS, SURVIVAL = "log chance to stay", "log survival"
# Beyond the plan this many intervals are worked out one by one, and then blocks that each grow by a tenth.
SINGLE, BLOCKS = 64, 330
# The share of its usual hazard below which testing no longer stands for use.
DWINDLED = 0.5
_INTERCEPT = Parameter("c", (-5.0, 1.0), lower=-math.inf)
_LEVEL = Parameter("c", LEVEL, reach=(-22.0, 200.0))


class CovariateForm(Family):
    """The covariates' names, the link or the baseline, and any plan of their future values."""

    unit_free = takes_clock = False
    bounded = True

    def __init__(self, names: Sequence[str], form: str, plan: CovariatePlan | None = None) -> None:
        self.names, self.form, self.baseline = tuple(names), form, BASELINES.get(form)
        self.link, self.plan = "cloglog" if self.baseline else form, {} if plan is None else as_columns(plan, "plan")
        self.name, self.betas = f"{form}({'+'.join(self.names)})", list(map(_coefficient, self.names))
        if len({*self.betas, *(f"{name}_z" for name in self.betas)}) < 2 * len(self.betas):
            raise DataError("Two covariates have names too alike to tell their coefficients apart. Rename one.")
        betas = [Parameter(name, (-5.0, 5.0), lower=-math.inf, reach=(-7.0, 7.0)) for name in self.betas]
        self.parameters = (FAULTS, *(self.baseline.parameters if self.baseline else [_INTERCEPT]), *betas)
        self.working = (*(self.baseline.working if self.baseline else [_LEVEL]), *betas)

    @property
    def recipe(self) -> dict[str, object]:
        return {"family": "covariates", "names": self.names, "form": self.form, "plan": self.plan}

    def total_parameter(self) -> str:
        return "theta"


class CovariateModel(Conditioned, LifetimeModel):
    """The formulas of `Covariates`, for one log."""

    unit_free = takes_clock = False
    regular_at_zero = True
    data: FailureCounts

    def __init__(self, family: CovariateForm, data: FailureCounts, process_type: type[Process]) -> None:
        super().__init__(family, data, process_type)
        self.name, self.parameters, self.working = family.name, family.parameters, family.working
        self.names, self.betas, self.plan, self.__doc__ = family.names, family.betas, family.plan, family.__doc__
        self.form, self.baseline, self.link = family.form, family.baseline, family.link
        self.columns, self.count = _columns_of(data, self.names), len(data.ends)
        self.planned = data.covariation.consistent(self.plan)
        self.z = np.array([self.columns[name] for name in self.names]).reshape(-1, self.count)
        self.means = self.z.sum(axis=1) / self.count
        apart = self.z - self.means[:, None]
        sds = np.sqrt((apart * apart).sum(axis=1) / self.count)
        self.constant = sds <= 1e-12 * np.abs(self.means)
        self.sds = np.where(self.constant, np.abs(self.means) + 1, sds)
        self.standardised = apart / self.sds[:, None]

    def plan_by_source(self) -> Columns:
        """The plan without its running totals, which follow from the rest."""
        return {name: values for name, values in self.planned.items() if name not in self.data.covariation.sources}

    def resolved(self, p: dict[str, Array], free: Collection[str], window: float, xp: Namespace) -> dict[str, Array]:
        p, shift = dict(p), 0.0
        for name, mean, sd in zip(self.betas, self.means.tolist(), self.sds.tolist(), strict=True):
            p[name] = p[name] * (EFFECT / sd) if name in free else p[name]
            shift = shift + p[name] * mean
        if self.baseline:
            factor = xp.exp(xp.clip(shift, -200.0, 200.0))
            for name in (item.name for item in self.baseline.parameters if item.name in free):
                p[name] = self.baseline.resolve(name, p[name], self.count, factor, p, xp)
        elif "c" in free:
            centre, slope = intercept_at(self.link, self.count)
            p["c"] = centre + slope * xp.log(p["c"] / USUAL_LEVEL) - shift
        return p

    def predictor(self, i: Floats, z: Floats, p: Params, xp: Namespace = NUMPY) -> Array:
        """What the link takes, for the intervals numbered `i`. `z` has a row per covariate."""
        offset = xp.safe_log(-self.baseline.log_stay(i, p, xp)) if self.baseline else p["c"] + 0 * i
        return sum((p[name] * row for name, row in zip(self.betas, z, strict=True)), offset)

    def log_stays(self, i: Floats, z: Floats, p: Params, xp: Namespace = NUMPY) -> Array:
        """ln(1 - p_i)."""
        return LINKS[self.link](self.predictor(i, z, p, xp), xp)

    @cached_property
    def courses(self) -> dict[str, Course]:
        return {name: self.data.covariation.course(name, self.planned, RECENT_SHARE) for name in self.names}

    @cached_property
    def _width(self) -> float:
        return float(np.median(self.data.widths))

    @cached_property
    def _blocks(self) -> tuple[Floats, Floats, Floats]:
        """For each block, past and future: the intervals before it, its middle one, and its covariates."""
        single = self.count + max(map(len, self.planned.values()), default=0) + SINGLE
        edges: Array = np.append(np.arange(single), single - SINGLE + np.round(SINGLE * 1.1 ** np.arange(BLOCKS + 1)))
        middles = (edges[:-1] + edges[1:] + 1) / 2
        ahead = np.array([course.at(middles[self.count :] - self.count) for course in self.courses.values()])
        return edges[:-1], middles, np.hstack([self.z, ahead.reshape(len(self.z), len(middles) - self.count)])

    def tabulated(self, p: Params, past_only: bool = False) -> Params:
        before: Array = np.arange(self.count)
        before, i, z = (before, before + 1.0, self.z) if past_only else self._blocks
        stays = self.log_stays(i, z, p)
        survival = np.zeros_like(stays)
        np.cumsum(stays[..., :-1] * np.diff(before), axis=-1, out=survival[..., 1:])
        return {**p, STAYS: stays, SURVIVAL: survival}

    def _locate(self, t: Floats, p: Params, closed: bool) -> tuple[Array, ...]:
        """The log survival as the interval of t starts, its ln(1 - p), its width, and the share of it that has passed.

        An interval's end belongs to it if `closed`, and otherwise to the next.
        """
        data = self.data
        position = np.interp(t, np.append(0.0, data.ends), np.arange(self.count + 1.0))
        within = closed and t.max() <= data.end
        position = position if within else position + np.maximum(t - data.end, 0.0) / self._width
        whole = np.maximum(np.ceil(position) - 1, 0) if closed else np.floor(position + 1e-9)
        p = p if STAYS in p else self.tabulated(p, past_only=within)
        before = np.arange(self.count) if within else self._blocks[0]
        block = np.searchsorted(before, whole, side="right") - 1
        stays = looked_up(p[STAYS], block)
        widths = 1.0 if closed else np.append(data.widths, self._width)[np.minimum(block, self.count)]
        return looked_up(p[SURVIVAL], block) + (whole - before[block]) * stays, stays, widths, position - whole

    def log_survival(self, t: Array, p: Params, xp: Namespace) -> Array:
        if xp is not NUMPY:  # A graph asks about the ends of observed intervals alone.
            passed = (xp.expand_dims(t, -1) > self.data.ends * (1 + 1e-12)).sum(axis=-1)
            return xp.cumsum(self.log_stays(np.arange(1.0, self.count + 1), self.z, p, xp))[passed]
        survival, stays, _, share = self._locate(np.atleast_1d(t), p, closed=True)
        return survival + np.where(share < 1, np.log1p(np.minimum(share, 1 - 1e-16) * np.expm1(stays)), stays)

    def log_density(self, t: Array, p: Params, xp: Namespace) -> Array:
        survival, stays, widths, _ = self._locate(np.atleast_1d(t), p, closed=False)
        return survival + NUMPY.safe_log(-np.expm1(stays) / widths)

    def total_parameter(self) -> str:
        return "theta"

    def moves(self, runaways: Mapping[str, int]) -> dict[str, Phrase]:
        """The level is searched at the covariates' means, so it is carried along by a coefficient that runs away."""
        if not (betas := [name for name in self.betas if name in runaways]):
            return super().moves(runaways)
        level: dict[str, Phrase] = {item.name: {} for item in self.working if item.name not in self.betas}
        if "theta" in runaways:
            return level | super().moves(runaways)
        return level | {name: {"code": "runs_away", "name": name} for name in betas}

    def in_use(self, p: Params) -> CovariateModel | None:
        """The same at the test's usual values, where there is a plan or the last of the log has been slack.

        Those are the averages over whichever start of the log finds faults best, so a slack end cannot lower them.
        """
        effects = np.array(
            [
                np.median(p[beta]) * (not course.rises)
                for beta, course in zip(self.betas, self.courses.values(), strict=True)
            ]
        )
        shortest = min(self.count - 1, max(self.count // 4, 3))
        averages = (self.z.cumsum(axis=1) / np.arange(1, self.count + 1))[:, shortest:]
        best = dict(zip(self.names, averages[:, (effects @ averages).argmax(), None], strict=True))
        usual = self.copy()
        vars(usual).pop("_blocks", None)
        usual.courses = {name: c if c.rises else Course(best[name], 0.0, False) for name, c in self.courses.items()}
        own, other = (np.median(model.next_stays(p)) for model in (self, usual))
        return usual if self.plan or own > DWINDLED * other else None

    def next_values(self) -> Floats:
        return np.array([course.at(np.ones(1)) for course in self.courses.values()]).reshape(-1, 1)

    def next_stays(self, p: Params) -> Array:
        return self.log_stays(np.array([self.count + 1.0]), self.next_values(), p)

    def unseen(self, name: str, values: Floats) -> bool:
        """Whether any of the values lies outside those observed."""
        seen = self.columns[name]
        return bool(values.min() < seen.min() - 0.1 * np.ptp(seen) or values.max() > seen.max() + 1e-9 * np.ptp(seen))


def _coefficient(name: str) -> str:
    """Without what NetCDF and PyMC do not allow in a variable's name."""
    return "beta_" + re.sub(r"[/:\x00-\x1f\x7f]|\s+$", "_", name)


def _columns_of(data: FailureCounts, names: Sequence[str]) -> Columns:
    columns = data.covariation.columns
    if missing := [name for name in names if name not in columns]:
        have = f"They have: {', '.join(map(repr, columns))}." if columns else "They have none."
        raise DataError(
            f"These data have no covariate {' or '.join(map(repr, missing))}. {have} In a file, a covariate is a "
            "further column with a number in every row."
        )
    return columns
