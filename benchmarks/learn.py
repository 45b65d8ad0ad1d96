"""Learn the default forecaster's prior: python benchmarks/learn.py FOLDER --output FILE [--folds FILE]

FOLDER is the corpus that docs/benchmarks.md describes. The classical test logs come from pysrat. Simulated textbook
logs join them, so that smooth growth is recognised.

Each case is sampled once under the starting priors. Other hyperparameters only reweight those draws, so the score of
the forecasts has a gradient. With --folds, the learning is repeated with a sixth of the projects left out each time.
"""

import argparse

import jax
import jax.numpy as jnp
import numpy as np
from cases import age_cases, classical_cases, cut_cases, further_test_logs, release_cases, simulated, write
from common import musa, tomcat
from jax.flatten_util import ravel_pytree
from jax.scipy.special import logsumexp
from joblib import Memory, Parallel, delayed
from scipy import optimize

from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.default.components import release_summaries
from srgm_bayes.default.parameters import NAMES
from srgm_bayes.default.prior import UNUSUAL_SHARE, LearnedPrior, activity, unusual
from srgm_bayes.default.sampler import Sampler, drawn, in_total, in_window
from srgm_bayes.default.steps import Steps
from srgm_bayes.multilevel.hierarchy import UNRELATED, Belief, Summary, after

CREDIT = (
    "Learned from weekly counts derived from the Jira data set of Vieira, da Silva, Rocha and Gomes, 'From Reports to "
    "Bug-Fix Commits' (PROMISE 2019, doi:10.1145/3345629.3345639, CC BY 4.0), from TiDev's Jira archive (Apache "
    "2.0), from Lamkanfi, Perez and Demeyer's 'The Eclipse and Mozilla Defect Tracking Dataset' (MSR 2013) and from "
    "Microsoft's Xamarin Bugzilla archive; from John Musa's software reliability data and the Tomcat 5 fault counts, "
    "as pysrat ships them; from the test logs of Huang, Fang, Chou and Tseng (doi:10.1287/ijoc.2021.0141.cd, MIT) "
    "and of Wood (1996); and from simulated logs."
)
# Where learning starts, and what it is held near: the means and deviations of all but the size.
STARTS = {
    "textbook": ([-0.5, 0.2, 0.2, 2.8, -6, -2.8, -1, -3], [1.0, 0.4, 0.4, 0.6, 1, 0.7, 0.8, 1.1]),
    "bursty": ([-0.4, 0.2, 0.2, 2.8, -6, -2.6, -1, 0.7], [0.8, 0.35, 0.4, 0.6, 1, 0.7, 0.8, 0.9]),
    "stopping": ([-0.7, -0.1, 1.9, 2.3, -3.7, -1, -0.7, -1.5], [0.9, 0.3, 0.8, 0.9, 1.2, 0.8, 1.2, 1.3]),
    "late_peak": ([-0.3, 1.3, 1, 1, -3, -1, -1.2, -1], [0.7, 0.6, 0.6, 0.6, 1.2, 0.7, 1, 1.3]),
    "lingering": ([0.3, -0.1, 0.3, 1.5, -3, -0.4, -2, -0.5], [0.9, 0.25, 0.5, 0.8, 1.2, 0.5, 0.9, 1.1]),
    "steady": ([-2.4, -1, -1.5], [1.1, 1.2, 2]),
}
# Learning would fit the lulls that it has seen and shrink the wave, so its figures were chosen on left-out projects.
SECOND_WAVES = {"stopping": {"second_wave": {"chance": 0.3, "length": 0.3, "length_sd": 0.5, "rate_sd": 0.7}}}
PACE, SIZE = NAMES.index("pace"), -1
CENTRE = np.array([-0.3, 0, 1, 1.8, -3.7, -0.9, -0.7, -1.3, 1])
BETWEEN = np.array([2.5, 0.25, 0.6, 0.6, 1, 0.6, 0.8, 1.1, 2.5])
WITHIN = np.array([0.55, 0.2, 0.5, 0.5, 0.8, 0.5, 0.7, 0.8, 0.5])
# A project's pace and size are not learned: they depend on its time unit, and on how large it is.
LEARNABLE = np.array([name not in ("pace", "size") for name in NAMES])
REAL_SHARES = {"releases": 0.35, "trackers": 0.25, "counts": 0.42, "further": 0.08}
SHARES = REAL_SHARES | {"times": 0.1, "steady": 0.28, "growth": 0.14, "bursty": 0.1}
LIKELIHOOD_WEIGHT, RESTRAINT, TAILS = 0.005, 0.0015, 0.15
# How much it costs that some other share than 5% of a source's outcomes falls on either side of the 90% intervals.
CALIBRATION = {"releases": 1.6, "trackers": 1.6, "counts": 4.0}
# The weights of a release's two horizons. The far one is the only evidence on how logs end.
NEAR_AND_FAR = (0.4, 0.6)
DRAWS, ITERATIONS, FOLDS = 1000, 20, 6


def simulated_cases(kind, count=160):
    rng = np.random.default_rng([1, 7 if kind == "bursty" else 6])
    for index in range(count):
        periods = rng.integers(30, 100)
        if kind == "steady":
            model, truth = "constant", {"rate": 10 ** rng.uniform(-0.4, 1.2)}
            dispersion = 1e-6 if index % 4 else 10 ** rng.uniform(-0.5, 1)
        else:
            model, paces = (("goel_okumoto", (0.7, 5)), ("delayed_s", (2, 9)))[index % 2]
            truth = {"theta": 10 ** rng.uniform(1.5, 2.9), "b": rng.uniform(*paces) / periods}
            dispersion = 10 ** rng.uniform(-0.3, 1) if kind == "bursty" else 0.0
        data = simulated(model, truth, periods, rng, dispersion)
        yield from cut_cases("", kind, data, [rng.uniform(0.45, 0.8)], (0.15, 0.25))


def training_cases(folder):
    cutting = {"shares": np.arange(0.3, 0.9, 0.07), "ahead": (0.13, 0.3)}
    by_source = {
        "releases": release_cases(folder),
        "trackers": age_cases(folder),
        "counts": classical_cases(musa("counts") | tomcat(), **cutting),
        "further": (case for log in further_test_logs(folder) for case in cut_cases(*log, **cutting)),
        "times": classical_cases(musa("times"), shares=np.arange(0.3, 0.9, 0.11), ahead=(0.13, 0.3)),
        "steady": simulated_cases("steady"),
        "growth": simulated_cases("growth"),
        "bursty": simulated_cases("bursty"),
    }
    return [(source, case) for source, cases in by_source.items() for case in cases]


def members_of(moves):
    """The components' hyperparameters, from moves that are all zero at the start."""
    return {
        name: {
            "log_weight": 3 * moves[name]["weight"][0],
            "log_weight_slope": 3 * moves[name]["weight"][1],
            "mean": np.array(mean) + np.array(sd) * moves[name]["mean"],
            "slope": np.array(sd) * moves[name]["slope"],
            "deviation": np.array(sd) * jnp.exp(0.7 * moves[name]["deviation"]),
        }
        for name, (mean, sd) in STARTS.items()
    }


def history_of(moves):
    return {
        "centre": CENTRE + 0.5 * BETWEEN * LEARNABLE * moves["centre"],
        "between": BETWEEN * jnp.exp(0.7 * LEARNABLE * moves["between"]),
        "within": WITHIN * jnp.exp(0.7 * moves["within"]),
        "size_per_pace": 0.3 + 0.7 * moves["links"][0],
        "wander": 0.1 * jnp.exp(moves["links"][1]),
    }


NO_MEMBER_MOVES = {
    name: {"weight": np.zeros(2)} | {key: np.zeros(len(mean)) for key in ("mean", "slope", "deviation")}
    for name, (mean, _) in STARTS.items()
}
NO_HISTORY_MOVES = {"links": np.zeros(2)} | {key: np.zeros(len(NAMES)) for key in ("centre", "between", "within")}


def document(member_moves, history_moves):
    hyperparameters = {"members": members_of(member_moves), "history": history_of(history_moves)}
    listed = jax.tree.map(lambda x: np.round(np.asarray(x, float), 3).tolist(), hyperparameters)
    listed["members"] = {name: listed["members"][name] | SECOND_WAVES.get(name, {}) for name in STARTS}
    return {"credit": CREDIT, "coordinates": NAMES, **listed}


def sampled(case, steps, near, log_prior, points, wave=None):
    """Draws, the log of their weights with the prior taken out, and the logarithm of what each forecasts."""
    rng = np.random.default_rng(1)
    particles = Sampler(steps, near, log_prior, wave=wave).adapt().sample(points)
    parameters, curves, _ = drawn(steps, particles, DRAWS, rng)
    edges = case.data.end + np.array([[0, *case.horizons]])
    counts = curves.sample_counts(curves.increment(edges[:, :-1], edges[:, 1:]), rng)
    return parameters.points, particles.log_evidence - np.log(DRAWS), np.log1p(counts.cumsum(axis=1)).T


def member_draws(case, start):
    steps, found = Steps(case.data), {}
    for name in STARTS:
        prior = start.prior(name, steps.n)
        draws, log_weight, forecasts = sampled(case, steps, prior, in_window(prior, steps), 2048, start.wave(name))
        shapes = draws[:, :SIZE]
        found[name] = (shapes, log_weight - prior.marginal(range(shapes.shape[1])).log_density(shapes), forecasts)
    return found


def history_draws(case, start):
    steps, hierarchy = Steps(case.data), start.hierarchy(case.data.n)
    summaries = release_summaries(hierarchy, case.history, case.data.end)
    prior = hierarchy.predicted(summaries)
    mean, covariance = prior.moments()
    prior = prior.mixed_with(Normals(np.ones(1), mean[None], 1.3 * covariance[None]), 0.3)
    draws, log_weight, forecasts = sampled(case, steps, prior, in_total(prior), 4096)
    return draws, log_weight - prior.log_density(draws), forecasts, summaries


def all_draws(cases, start):
    members = Parallel(-1)(delayed(member_draws)(case._replace(history=()), start) for case in cases)
    return members, Parallel(-1)(delayed(history_draws)(case, start) for case in cases if case.history)


def scoring(forecasts, cases, sources):
    outcomes, order = np.log1p([case.outcomes for case in cases])[..., None], np.argsort(forecasts, axis=2)
    ordered = np.take_along_axis(forecasts, order, axis=2)
    gaps, short = np.diff(ordered, axis=2), np.diff(np.minimum(ordered, outcomes), axis=2)
    return {
        "order": order,
        "gaps": gaps,
        "short": short,
        "errors": (forecasts - outcomes).round(6),
        "emphasis": np.where(np.isin(sources, ("releases", "trackers"))[:, None], NEAR_AND_FAR, 0.5),
        "calibrated": np.array([sources == source for source in CALIBRATION]),
    }


def score(log_weights, scores, tails=0.0):
    """The CRPS of each case and horizon, plus `tails` times its logarithmic twin, which is hard on surprises."""
    weights = jax.nn.softmax(log_weights, axis=1)[:, None]
    below = jnp.cumsum(jnp.take_along_axis(weights, scores["order"], axis=2), axis=2)[..., :-1]
    crps = (jnp.abs(scores["errors"]) * weights).sum(axis=2) - (below * (1 - below) * scores["gaps"]).sum(axis=2)
    surprise = scores["short"] * jnp.log(1.002 - below) + (scores["gaps"] - scores["short"]) * jnp.log(0.002 + below)
    return (1 - tails) * crps - tails * surprise.sum(axis=2) / 3


def miscalibration(log_weights, scores, used):
    """An outcome counts as outside its interval by degrees, so that the shares have a gradient."""
    weights, groups = jax.nn.softmax(log_weights, axis=1)[:, None], scores["calibrated"] * used
    beyond = ((weights * side).sum(axis=2) for side in (scores["errors"] > 0, scores["errors"] < 0))
    shares = (groups @ jax.nn.sigmoid((side - 0.95) / 0.015) / groups.sum(axis=1, keepdims=True) for side in beyond)
    return np.array([*CALIBRATION.values()]) @ sum((share - 0.05) ** 2 for share in shares).mean(axis=1)


def member_log_weights(moves, draws):
    members, busy, parts = members_of(moves), draws["busy"][:, None], []
    odds = jnp.hstack([member["log_weight"] + member["log_weight_slope"] * busy for member in members.values()])
    for (name, member), chance in zip(members.items(), jax.nn.log_softmax(odds).T, strict=True):
        shapes, log_weights = draws[name]
        squares = ((shapes - (member["mean"] + member["slope"] * busy)[:, None]) / member["deviation"]) ** 2
        wider = unusual(shapes.shape[2] + 1)[:SIZE]
        usual = np.log1p(-UNUSUAL_SHARE) - squares.sum(axis=2) / 2
        density = jnp.logaddexp(usual, np.log(UNUSUAL_SHARE / wider.prod()) - squares @ wider**-2 / 2)
        parts.append(chance[:, None] + log_weights + density - jnp.log(np.sqrt(2 * np.pi) * member["deviation"]).sum())
    return jnp.hstack(parts)


def history_log_weights(moves, draws):
    """With releases agreeing as they usually do. The last columns are the draws that ignore the history."""
    hyperparameters, count = history_of(moves), len(draws["points"])
    factor = (
        jnp.diag(hyperparameters["within"])
        .at[SIZE, PACE]
        .set(hyperparameters["size_per_pace"] * hyperparameters["within"][PACE])
    )
    within = factor @ factor.T

    def step(belief, release):
        summary, present = release
        return after(belief, summary, within, hyperparameters["wander"] * present[:, None, None], jnp), None

    centres = hyperparameters["centre"] + draws["log_count"][:, None] * np.eye(len(NAMES))[SIZE]
    first = Belief(centres, jnp.tile(jnp.diag(hyperparameters["between"] ** 2), (count, 1, 1)), jnp.zeros(count))
    belief = jax.lax.scan(step, first, (draws["summaries"], draws["present"]))[0]
    whitener = jnp.linalg.inv(jnp.linalg.cholesky(belief.covariance + within))
    squares = (((draws["points"] - belief.mean[:, None]) @ whitener.mT) ** 2).sum(axis=2)
    heights = jnp.log(jnp.diagonal(whitener, axis1=1, axis2=2) / np.sqrt(2 * np.pi)).sum(axis=1, keepdims=True)
    related = np.log1p(-UNRELATED) + draws["log_weights"] + heights - squares / 2
    return jnp.hstack([related, np.log(UNRELATED) + draws["unrelated"]])


def objective(log_weights_of, calibrated):
    def loss(moves, draws, scores, importance):
        log_weights = log_weights_of(moves, draws)
        crps = (score(log_weights, scores, TAILS) * scores["emphasis"]).sum(axis=1)
        misfit = importance @ (crps - LIKELIHOOD_WEIGHT * logsumexp(log_weights, axis=1)) / importance.sum()
        misfit += miscalibration(log_weights, scores, importance > 0) if calibrated else 0
        return misfit + RESTRAINT / 2 * (ravel_pytree(moves)[0] ** 2).sum()

    return jax.jit(jax.value_and_grad(loss))


def minimised(loss, no_moves, *given):
    start, moves_of = ravel_pytree(no_moves)

    def flat(x):
        value, gradient = loss(moves_of(jnp.asarray(x)), *given)
        return float(value), np.asarray(ravel_pytree(gradient)[0], float)

    found = optimize.minimize(
        flat, np.asarray(start, float), jac=True, method="L-BFGS-B", options={"maxfun": ITERATIONS}
    )
    return moves_of(jnp.asarray(found.x))


class Learner:
    def __init__(self, labelled, members, histories):
        self.sources, self.cases = np.array([source for source, _ in labelled]), [case for _, case in labelled]
        self.projects = np.array([case.project for case in self.cases])
        self.importance = np.array([SHARES[source] / (self.sources == source).sum() for source in self.sources])
        # Only ratios within a case matter, and single precision needs them near one.
        offsets = np.array([found["lingering"][1].mean() for found in members])[:, None]
        draws = {"busy": np.array([activity(case.data.n) for case in self.cases])}
        for name in STARTS:
            shapes, log_weights = (np.array([found[name][i] for found in members]) for i in (0, 1))
            draws[name] = (shapes, log_weights - offsets)
        self.forecasts = np.array([np.hstack([found[name][2] for name in STARTS]) for found in members])
        self.draws, self.scores = jax.device_put((draws, scoring(self.forecasts, self.cases, self.sources)))
        self.with_history = np.flatnonzero([bool(case.history) for case in self.cases])
        self.history_forecasts = np.array([found[2] for found in histories])
        self.history_draws = self._stacked(histories, offsets[self.with_history])
        self.member_loss, self.history_loss = objective(member_log_weights, True), objective(history_log_weights, False)

    def _stacked(self, histories, offsets):
        shape = (max(len(found[3]) for found in histories), len(histories), len(NAMES))
        summaries, present = Summary(np.zeros((*shape, len(NAMES))), np.zeros(shape)), np.zeros(shape[:2])
        for case, found in enumerate(histories):
            for release, summary in enumerate(found[3]):
                summaries.precision[release, case], summaries.information[release, case] = summary
                present[release, case] = 1
        return {
            "points": np.array([found[0] for found in histories]),
            "log_weights": np.array([found[1] for found in histories]) - offsets,
            "log_count": np.log1p([self.cases[i].data.n for i in self.with_history]),
            "summaries": summaries,
            "present": present,
        }

    def folds(self):
        """The projects, dealt out in turn within each source."""
        real = [np.unique(self.projects[self.sources == source]).tolist() for source in REAL_SHARES]
        return [[project for names in real for project in names[fold::FOLDS]] for fold in range(FOLDS)]

    def learned(self, left_out=()):
        kept, rows, few = ~np.isin(self.projects, left_out), self.with_history, DRAWS // 4
        member_moves = minimised(self.member_loss, NO_MEMBER_MOVES, self.draws, self.scores, self.importance * kept)
        log_weights = member_log_weights(member_moves, self.draws)[rows]
        totals = np.cumsum(jax.nn.softmax(log_weights, axis=1), axis=1)
        picks = np.array([np.searchsorted(total, (np.arange(few) + 0.5) / few) for total in totals])
        unrelated = np.take_along_axis(self.forecasts[rows], picks[:, None], axis=2)
        forecasts = np.concatenate([self.history_forecasts, unrelated], axis=2)
        scores = scoring(forecasts, [self.cases[i] for i in rows], self.sources[rows])
        draws = self.history_draws | {"unrelated": jnp.tile(logsumexp(log_weights, axis=1)[:, None] - np.log(few), few)}
        history_moves = minimised(
            self.history_loss, NO_HISTORY_MOVES, *jax.device_put((draws, scores)), 1.0 * kept[rows]
        )
        return document(member_moves, history_moves)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--output", required=True, help="a new file; to ship it, put it in srgm_bayes/default/priors")
    parser.add_argument("--folds", help="also write the prior of each fold to this file, for the benchmarks")
    parser.add_argument("--cache", help="a folder that keeps the draws, while other weights of the sources are tried")
    options = parser.parse_args()
    labelled, start = training_cases(options.folder), LearnedPrior.of(document(NO_MEMBER_MOVES, NO_HISTORY_MOVES))
    cases = [case for _, case in labelled]
    learner = Learner(labelled, *Memory(options.cache, verbose=0).cache(all_draws, ignore=["cases"])(cases, start))
    write(options.output, learner.learned())
    if options.folds:
        write(options.folds, [learner.learned(fold) | {"left_out": fold} for fold in learner.folds()])


if __name__ == "__main__":
    main()
