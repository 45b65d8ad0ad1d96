"""Maximum likelihood with covariates: Newton's method with exact derivatives, from few faults left and from many."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.models.covariates.formulas import EFFECT, CovariateModel
from srgm_bayes.models.covariates.links import intercept_at
from srgm_bayes.models.lifetimes import LOG_ROOT_TWO_PI
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.newton import scatter
from srgm_bayes.models.search import Likelihood, Optimum, Solved, compressed, search, solved

# As shares of the failures seen: the faults left at the first start, and so few that no other start may be needed.
FIRST_LEFT, FEW_LEFT = 0.01, 0.02
# The other starts, in logs of the usual level. The likelihood can have a maximum at each end.
HIGH, LOW = 0.7, -1.5
# A lead in log likelihood that settles the matter, and the sum that stands for minus infinity.
CLEARLY, FAR = 0.5, -22.0
MOST_STEPS, LONGEST_STEP, SETTLED = 40, 2.5, 1e-3
# Beyond these an optimum may be none, so the general search judges it.
MOST_LEFT, FLAT = 100.0, 1e-2
_INVERSES = {"logit": special.logit, "probit": special.ndtri, "cloglog": lambda p: np.log(-np.log1p(-p))}
BASELINE_STARTS = 8


@np.errstate(all="ignore")
def best_coefficients(model: CovariateModel, fixed: Mapping[str, float]) -> Solved:
    data = model.data
    (ends, limit), plain = _ends(model, data), model.baseline is None or model.form == "GM"
    best = min(ends, key=lambda end: end.loss - 1e-7 * end.settled)
    if endless := limit.loss < best.loss:
        best = limit
    if plain and best.settled and not fixed and (endless or best.left < MOST_LEFT * data.n):
        betas = best.point[1:] / model.sds
        level = float(best.point[0] - betas @ model.means)
        if not model.baseline or -200 < level < 3:
            never = float(_terms(model.link, best.point[0] + best.point[1:] @ model.standardised)[1].sum())
            first = -math.expm1(-math.exp(level)) if model.baseline else level
            values = dict(
                zip(model.parameter_names, [data.n / -math.expm1(never), first, *betas.tolist()], strict=True)
            )
            loss = best.loss + data.n * (1 - math.log(data.n)) + float(special.gammaln(data.counts + 1.0).sum())
            runaways = {"theta": 1, model.parameter_names[1]: -1} if endless else {}
            # Under probit the coefficients shrink to nothing on the way.
            runaways |= dict.fromkeys(model.betas if endless and model.link == "probit" else (), 0)
            return Solved(Optimum(values, loss, best.point, True, runaways, endless), len(values), 1.0)
    objective = Likelihood(Observations.of(data, model), model, fixed)
    starts = _starts(model, objective, np.array([end.point for end in (*ends, *[limit] * endless)]), plain)
    return solved(objective, search(objective, near=starts, alone=True))


def _starts(model: CovariateModel, objective: Likelihood, ends: Floats, plain: bool) -> Floats:
    """The coefficients found, and none, each with several values of the other parameters."""
    space, (centre, slope) = objective.space, intercept_at(model.link, model.count)
    rows = np.vstack([np.nan_to_num(ends), np.append(centre, np.zeros(len(model.betas)))])
    known = dict(zip(model.betas, np.arcsinh(rows[:, 1:].T / EFFECT), strict=True))
    known |= {model.parameter_names[1]: (rows[:, 0] - centre) / slope} if plain else {}
    count = 1 if plain and not space.fixed else BASELINE_STARTS
    starts = np.tile(
        2.5 * space.spread * scatter(count, max(len(space.free), 1))[:, : len(space.free)], (len(rows), 1, 1)
    )
    for place, item in enumerate(space.free):
        if item.name in known:
            starts[:, : count if item.name in model.betas else 1, place] = known[item.name][:, None]
    return compressed(starts.reshape(len(rows) * count, -1))


def _terms(link: str, eta: Floats) -> tuple[Floats, ...]:
    """ln p and ln(1 - p), then their first derivatives, then minus their second."""
    if link == "logit":
        log_q = -np.logaddexp(0, eta)
        q = np.exp(log_q)
        curvature = q - q * q
        return eta + log_q, log_q, q, q - 1, curvature, curvature
    if link == "probit":
        log_p, log_q, log_density = special.log_ndtr(eta), special.log_ndtr(-eta), eta * eta / -2 - LOG_ROOT_TWO_PI
        up, down = np.exp(log_density - log_p), np.exp(log_density - log_q)
        return log_p, log_q, up, -down, up * (up + eta), down * (down - eta)
    rate = np.exp(np.minimum(eta, 6.5))
    log_q, up = -rate, rate / np.expm1(rate)
    return np.log(-np.expm1(log_q)), log_q, up, log_q, up * (up + rate - 1), rate


class _End(NamedTuple):
    """Where a start ended, in standardised coefficients, with the faults that it leaves."""

    point: Floats
    loss: float
    left: float
    settled: bool


def _ends(model: CovariateModel, data: FailureCounts) -> tuple[list[_End], _End]:
    """The ends of starts with few faults left and, unless that is clearly best, with many; and the limit of no end."""
    design, seen = np.concatenate([np.ones((1, model.count)), model.standardised]), data.counts.astype(float)
    later, padded = data.n - seen.cumsum(), seen + 0.5
    targets = [_INVERSES[model.link](padded / (seen + later + (1 + FIRST_LEFT * data.n))), np.log(padded)]
    weighted = design * padded
    near, far = lapack.dposv(weighted @ design.T, weighted @ np.array(targets).T)[1].T
    ends = [_newton(model.link, design, seen, later, near)]
    limit = _without_end(model.link, design, seen, far, ends[0].loss + CLEARLY)
    if not (ends[0].settled and ends[0].left < FEW_LEFT * data.n and math.isinf(limit.loss)):
        centre, slope = intercept_at(model.link, model.count)
        for level, effects in ((HIGH, 0 * far), (LOW, slope * far)):
            ends.append(_newton(model.link, design, seen, later, np.append(centre + slope * level, effects[1:]), ends))
    return ends, limit


def _without_end(link: str, design: Floats, seen: Floats, point: Floats, to_beat: float) -> _End:
    """Poisson regression, to which every link tends as theta grows; with an infinite loss if it cannot win."""
    n, totals = float(seen.sum()), design @ seen
    for _ in range(MOST_STEPS):
        weighted = design * np.exp(point @ design)
        curvature = weighted @ design.T
        factor, step, failed = lapack.dposv(curvature, slope := totals - curvature[0])
        loss, rise = float(curvature[0, 0] - point @ totals) + n * (math.log(n) - 1), float(slope @ step)
        if failed or not loss - rise < to_beat + rise * (rise > 1):
            return _End(point, math.inf, math.inf, False)
        point = point + step / max(math.sqrt(step @ step) / LONGEST_STEP, 1)
        if rise < 1e-9:
            break
    effects = np.append(0.0, point[1:] / (-FAR if link == "probit" else 1))
    effects[0] = FAR - float((effects @ design).max())
    return _End(effects, loss, math.inf, bool(rise < 1e-9 and factor.diagonal().min() > FLAT))


def _newton(link: str, design: Floats, seen: Floats, later: Floats, step: Floats, rivals: Sequence[_End] = ()) -> _End:
    n, point, loss, left = float(seen[0] + later[0]), 0 * step, math.inf, math.inf
    for _ in range(MOST_STEPS):
        log_p, log_q, up, down, bend_up, bend_down = _terms(link, (trial := point + step) @ design)
        never = min(float(log_q.sum()), -1e-12)
        if not (found := n * math.log(-math.expm1(never)) - float(log_p @ seen + log_q @ later)) <= loss:
            step = step / 3
            continue
        point, gain, loss, left = trial, loss - found, found, n / math.expm1(min(-never, 700))
        if rivals and any(_is_beaten(point - rival.point, loss - rival.loss, gain) for rival in rivals):
            break
        # Given the faults left the likelihood is concave. Their own uncertainty takes a term of rank one from that.
        waiting = later + left
        slopes = design @ np.array([seen * up + waiting * down, down]).T
        factor, solutions, failed = lapack.dposv((design * (seen * bend_up + waiting * bend_down)) @ design.T, slopes)
        if failed:
            break
        (rise, along), (_, spread) = (slopes.T @ solutions).tolist()
        variance = left * (left + n) / n
        share = variance * along / max(abs(1 - variance * spread), 1e-12)
        step = solutions @ (1, share)
        if (length := math.sqrt(step @ step)) < SETTLED:
            curved = variance * spread < 1 and factor.diagonal().min() > FLAT
            return _End(point + step, loss - (rise + share * along) / 2, left, bool(curved))
        if length > LONGEST_STEP:
            step *= LONGEST_STEP / length
    return _End(point, loss, left, False)


def _is_beaten(apart: Floats, behind: float, gain: float) -> bool:
    """Whether a start has joined an earlier one, or is too slow to catch it."""
    return behind > 0 and (float(apart @ apart) < 0.1 or 100 * gain < behind)
