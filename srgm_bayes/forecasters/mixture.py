"""A mixture of other forecasters, and the ways to weigh them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Literal, Self, cast, get_args

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import centred_log_prior
from srgm_bayes.bayes.ensemble import Ensemble, shares_of_draws
from srgm_bayes.bayes.fit import SamplerName
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.problem import NOISES, Noise
from srgm_bayes.bayes.sampled import CHAINS, in_whole_chains
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.errors import DataError, one_of
from srgm_bayes.estimates.clocked import Clocked, OneModel
from srgm_bayes.estimates.estimate import Estimate, Forecaster, generator, predictive_curves, spawn_seeds
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.scores import log_score
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.drift import BINS, Drift, DriftEstimate
from srgm_bayes.forecasters.informed import Informed, leaning_on_history
from srgm_bayes.forecasters.rolling import rolling
from srgm_bayes.limits import MOST_PATH_DRAWS
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import mixed
from srgm_bayes.models.interfailure.family import InterFailureFamily
from srgm_bayes.models.registry import name_or_family
from srgm_bayes.wording.findings import Finding, finding

Weighting = Literal["marginal_likelihood", "forward", "stacking", "equal"]
DRIFT = "drift"
# The two rigid curves keep Poisson noise, so they earn weight only where they fit as they stand. Given extra noise,
# their misfit would pass for overdispersion.
TEXTBOOK: dict[str, Noise] = {"goel_okumoto": "poisson", "delayed_s": "poisson", "log_logistic": "negative_binomial"}
FORWARD_ORIGINS, FORWARD_DRAWS = np.linspace(1 / 3, 1, 5), 1000
# A tenth of the draws is enough to set the 95% point.
SETS_THE_LIMIT = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Informed[Ensemble]):
    """Draws of several forecasters, mixed by how well each has forecast these data, as `fit_ensemble` with models.

    Parameters
    ----------
    components : list of Forecaster, str or Model, optional
        A model stands for its posterior, and "drift" for the drifting rate. By default they are goel_okumoto,
        delayed_s, log_logistic and the drifting rate.
    effort : bool or Clock, default True
        As for `Default`. All the components share one clock.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    draws : int, default 4000
        The number of draws.
    weighting : {"marginal_likelihood", "forward", "stacking", "equal"}, default "marginal_likelihood"
        As for `fit_ensemble`. Where the components have no marginal likelihoods of the same data, the mixture is
        stacked instead, and a note says so.
    noise : {"poisson", "negative_binomial"}, optional
        That of the components that are given as models. It is negative binomial by default, but Poisson beside a model
        of inter-failure times.

    Raises
    ------
    DataError
        If a component is unknown, or an option does not apply to it.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.Mixture(["GO", sb.forecasters.Bayes("weibull")], weighting="stacking")
    Mixture(['goel_okumoto', Bayes('weibull')], weighting='stacking')
    """

    components: Sequence[Clocked[Estimate] | str | Model] | None = None
    _: KW_ONLY
    weighting: Weighting = "marginal_likelihood"
    noise: Noise | None = None
    effort: bool | Clock | str | None = True

    def __post_init__(self) -> None:
        one_of("weighting", self.weighting, get_args(Weighting))
        one_of("noise", self.noise or "poisson", NOISES)
        in_whole_chains(self.draws, MOST_PATH_DRAWS)
        if self.components is not None:
            self._set("components", distinct_components(self.components))
        super().__post_init__()

    @property
    def takes_history(self) -> bool:
        return any(component.takes_history for component in self._forecasters())

    def without_priors(self) -> Self:
        plain = [item.without_priors() if isinstance(item, Forecaster) else item for item in self.components or ()]
        same = all(item is given for item, given in zip(plain, self.components or (), strict=True))
        return super().without_priors() if same else replace(self, components=plain, total=None)

    def named_models(self) -> list[Model] | None:
        models = [
            item.named_models() or [] if isinstance(item, Forecaster) else [registry.get(item)] if item != DRIFT else []
            for item in self.components or ()
        ]
        return list({model.name: model for each in models for model in each}.values()) if self.components else None

    @property
    def _on_exact_times(self) -> bool:
        return any(isinstance(model, InterFailureFamily) for model in self.named_models() or ())

    def _forecasters(self) -> list[Clocked[Estimate]]:
        usual: Noise = "poisson" if self._on_exact_times else "negative_binomial"
        noises = {} if self.components else TEXTBOOK

        def forecaster(item: Clocked[Estimate] | str | Model) -> Clocked[Estimate]:
            if isinstance(item, Forecaster) or item == DRIFT:
                return item if isinstance(item, Forecaster) else Drift()
            return Bayes(item, noise=self.noise or noises.get(str(item), usual))

        return list(map(forecaster, self.components or (*TEXTBOOK, DRIFT)))

    def _as_component(self, own: Clocked[Estimate], clock: Clock | None, draws: int) -> Clocked[Estimate]:
        """On the mixture's clock and, unless it asks for more, with a marginal likelihood of the same counts."""
        if own.effort_plan is not None or own.effort not in (type(own).effort, self.effort):
            raise DataError(f"The components of a mixture share one clock. Move the effort of {own!r} to the mixture.")
        own = replace(own, effort=clock)
        if isinstance(own, Informed | Drift) and own.draws == Informed.draws:
            own = replace(own, draws=draws)
        if isinstance(own, Bayes):
            # NUTS would give no marginal likelihood to weigh by, so a weak component is kept and flagged.
            sampler: SamplerName = "importance" if own.sampler == "auto" else own.sampler
            own = replace(own, sampler=sampler, bins=own.bins or (None if self._on_exact_times else BINS))
        if self.total is None or not isinstance(own, Informed):
            return own
        if own.total is not None:
            raise DataError(f"The mixture has a total, and so has {own!r}. Give one of the two.")
        return replace(own, total=self.total)

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> Ensemble:
        given, notes = self._within_total(fitting.data)
        *seeds, mixing_seed = spawn_seeds(fitting.seed, len(given) + 1)
        fittings = [
            replace(
                fitting,
                seed=seed,
                history=fitting.history if own.takes_history else (),
                beside_no_history=False,
                beside_no_priors=fitting.beside_no_priors and own.without_priors() is not own,
            )
            for own, seed in zip(given, seeds, strict=True)
        ]
        pairs = list(zip(given, fittings, strict=True))
        fits = [self._as_component(own, clock, self.draws).run(its) for own, its in pairs]
        weighting, evidences = self.weighting, _log_marginal_likelihoods(fits)
        if weighting == "marginal_likelihood" and evidences is None:
            weighting, notes = "stacking", [*notes, finding("stacked_instead")]
        if weighting in ("forward", "stacking"):
            coarse = all(map(_fitted_to_bins, fits))
            quick = [(self._as_component(own, clock, FORWARD_DRAWS), its) for own, its in pairs]
            scores = np.array([_forward_scores(*pair, coarse) for pair in quick])
            shares = special.softmax(scores.sum(axis=1)) if weighting == "forward" else _stacked(scores)
        else:
            shares = special.softmax(evidences if weighting == "marginal_likelihood" else np.zeros(len(fits)))
        usable = shares * [fit.status != "failed" for fit in fits]
        if not usable.any():
            raise DataError(f"No component of the mixture could be fitted. {' '.join(fits[0].warnings)}")
        shares = shares if (usable == shares).all() else usable / usable.sum()
        members = _by_name(fits, clock)
        weights, draws = dict(zip(members, map(float, shares), strict=True)), in_whole_chains(self.draws)
        taken = [(fit, np.arange(n)) for fit, n in zip(fits, shares_of_draws(shares, draws), strict=True) if n]
        pieces = [(own := predictive_curves(fit)).take(rows % own.size) for fit, rows in taken]
        curves = mixed(pieces, generator(mixing_seed))
        densities = [x[rows % len(x)] for fit, rows in taken if (x := centred_log_prior(fit)) is not None]
        evidence = _evidence(members, weights, draws)
        ensemble = Ensemble(
            name="ensemble",
            data=fitting.data,
            history=fitting.history,
            status="weak" if evidence.diagnostics else "converged",
            evidence=replace(evidence, remarks=(*self._remarks(), *notes)),
            members=members,
            weights=weights,
            weighting=weighting,
            seed=fitting.seed,
            curves=curves,
            log_prior=curves.in_order(densities) if len(densities) == len(taken) else None,
            chains=CHAINS,
        )
        return leaning_on_history(ensemble, laplace_test(fitting.data).growing) if fitting.history else ensemble

    def _within_total(self, data: FailureData) -> tuple[list[Clocked[Estimate]], list[Finding]]:
        """A belief in a total rules out the components whose faults have no limit."""
        given = self._forecasters()
        if not self._total_density(data.n):
            return given, []
        endless = [own for own in given if _has_no_limit(own)]
        kept = [own for own in given if own not in endless]
        if not kept or not all(isinstance(own, Informed) for own in kept):
            raise DataError("total needs Bayesian components, at least one of them with a limit on its faults.")
        names = [model.name for own in endless for model in own.named_models() or ()]
        names += [DRIFT] * any(isinstance(own, Drift) for own in endless)
        return kept, [finding("ruled_out_by_total", models=names)] if endless else []

    def _remarks(self) -> Iterator[Finding]:
        if self.components is None:
            yield finding("textbook_mixture")
        elif self.noise and all(isinstance(item, Forecaster) or item == DRIFT for item in self.components):
            yield finding("option_unused", option="noise", needs="a growth model that is given by its name")


def distinct_components(
    given: Sequence[Clocked[Estimate] | str | Model] | str | Model,
) -> tuple[Clocked[Estimate] | str | Model, ...]:
    """Each once, and each model in the form in which a specification keeps it."""

    def kept(item: Clocked[Estimate] | str | Model) -> Clocked[Estimate] | str | Model:
        if isinstance(item, Forecaster) and not isinstance(item, Clocked):
            raise DataError(f"{item!r} cannot be a component of a mixture, since it cannot take the mixture's clock.")
        if isinstance(item, Forecaster):
            return item
        return DRIFT if isinstance(item, str) and item.lower() == DRIFT else name_or_family(item)

    distinct = tuple(dict.fromkeys(map(kept, [given] if isinstance(given, str | Model | Forecaster) else given)))
    names = [item if isinstance(item, str) else item.name for item in distinct if not isinstance(item, Forecaster)]
    if not distinct:
        raise DataError("Name at least one model.")
    if len(set(names)) < len(names):
        raise DataError("Two different models have the same name. Give each its own.")
    return distinct


def _by_name(fits: Sequence[Estimate], clock: Clock | None) -> dict[str, Estimate]:
    members: dict[str, Estimate] = {}
    for place, fit in enumerate(fits, 1):
        fit = replace(fit, name=DRIFT + clock.suffix) if clock and isinstance(fit, DriftEstimate) else fit
        members[f"{fit.name} ({place})" if fit.name in members else fit.name] = fit
    return members


def _bins_of(fit: Estimate) -> int | None:
    return fit.forecaster.bins if isinstance(fit.forecaster, Bayes | Drift) else None


def _fitted_to_bins(fit: Estimate) -> bool:
    """Whether it needs no more of the data than the counts in the usual bins."""
    return _bins_of(fit) == BINS and all(model.takes_clock for model in fit.forecaster.named_models() or ())


def _log_marginal_likelihoods(fits: Sequence[Estimate]) -> list[float] | None:
    """None unless every fit has one, and of the same observations."""
    found = [fit.log_marginal_likelihood if isinstance(fit, Posterior | DriftEstimate) else None for fit in fits]
    seen = {fit.bins if isinstance(fit, Posterior) else _bins_of(fit) for fit in fits}
    observed = {fit.model.observes if isinstance(fit, Posterior) else "failures" for fit in fits}
    return None if None in found or len(seen) > 1 or len(observed) > 1 else cast(list[float], found)


def _forward_scores(forecaster: Forecaster[Estimate], fitting: Fitting, coarse: bool) -> Floats:
    counts = fitting.data.binned(BINS)
    cuts = np.unique(np.maximum(np.round(FORWARD_ORIGINS * len(counts.ends)).astype(int), 1))
    ends, seen = (values[cuts - 1] for values in counts.cumulative())
    steps = zip(ends[:-1], np.diff(ends), np.diff(seen), strict=True)
    uses = {float(cut): partial(log_score, horizon=horizon, outcome=outcome) for cut, horizon, outcome in steps}
    fitting = replace(fitting, data=counts if coarse else fitting.data, beside_no_priors=False)
    return np.array(rolling(forecaster, fitting, uses, n_jobs=1))


def _stacked(scores: Floats) -> Floats:
    """The mixture with the best total log score, with one imagined equal-shares forecast so that no weight is zero."""
    shares, densities = np.full(len(scores), 1 / len(scores)), special.softmax(scores, axis=0)
    for _ in range(300):
        owned = shares[:, None] * densities
        shares = ((owned / owned.sum(axis=0)).sum(axis=1) + 1 / len(scores)) / (scores.shape[1] + 1)
    return shares


def _has_no_limit(forecaster: Forecaster[Estimate]) -> bool:
    if isinstance(forecaster, OneModel):
        return registry.get(forecaster.model).bounded is False
    return isinstance(forecaster, Drift)


def _evidence(members: Mapping[str, Estimate], weights: Mapping[str, float], draws: int) -> Evidence:
    found = {name: fit.evidence for name, fit in members.items()}
    informed = [name for name in members if found[name].history]
    weak = [name for name, fit in members.items() if fit.status != "converged" and weights[name] * draws >= 1]
    points = sum(weights[name] for name, fit in members.items() if not fit.chains)
    defaults = [name for name in members if found[name].growth_foreseen is not None and weights[name] > 0.5]
    return Evidence(
        growth_foreseen=found[defaults[0]].growth_foreseen if defaults else None,
        history=found[max(informed, key=lambda name: weights[name])].history if informed else None,
        conflicts=tuple(conflict for each in found.values() for conflict in each.conflicts),
        limit_from_prior=sum(weights[name] for name in members if found[name].limit_from_prior) > SETS_THE_LIMIT,
        diagnostics=(
            *(finding("weak_member", member=n, weight=weights[n], reason=members[n].warnings[0]) for n in weak),
            *[finding("point_components", weight=points)] * (points > SETS_THE_LIMIT),
        ),
        assumptions=tuple({item.text: item for each in found.values() for item in each.assumptions}.values()),
    )
