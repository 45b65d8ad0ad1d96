"""The default forecaster: a mixture of the courses that real releases and test logs have taken."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from srgm_bayes.bayes.ensemble import Ensemble, Member
from srgm_bayes.bayes.importance import weak_draws
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.sampled import CHAINS, in_whole_chains
from srgm_bayes.data.batches import batches_of
from srgm_bayes.data.failures import FailureData
from srgm_bayes.default.components import LIKE_HISTORY, Components
from srgm_bayes.default.prior import CURRENT_PRIOR, LearnedPrior, shipped
from srgm_bayes.default.steps import as_counted
from srgm_bayes.deferred import Deferred
from srgm_bayes.estimates.estimate import generator
from srgm_bayes.estimates.evidence import Evidence, HistoryUse
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.drift import BINS
from srgm_bayes.forecasters.informed import Informed, beside_no_history, leaning_on_history
from srgm_bayes.forecasters.mixture import TEXTBOOK
from srgm_bayes.limits import MOST_PATH_DRAWS
from srgm_bayes.models.clocks import Clock
from srgm_bayes.multilevel.releases import aligned
from srgm_bayes.wording.findings import finding


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Default(Informed[Ensemble]):
    """The forecaster that `analyze` and `fit_ensemble` use unless told otherwise.

    Parameters
    ----------
    effort : bool or Clock, default True
        True counts failures against the effort that the data record, if they record any. False ignores that column. A
        clock, such as `fit_effort` gives, takes its place.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    draws : int, default 4000
        The number of draws.
    learned_prior : str, default "2026.12.25"
        The name of the learned prior. A saved result keeps it, and so refits as it did once a newer prior exists.

    Raises
    ------
    DataError
        If an argument is outside its range.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.Default(effort=False)
    Default(effort=False)
    """

    effort: bool | Clock | str | None = True
    learned_prior: str | LearnedPrior = CURRENT_PRIOR
    _explains_history: ClassVar[bool] = True

    def __post_init__(self) -> None:
        in_whole_chains(self.draws, MOST_PATH_DRAWS)
        super().__post_init__()

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> Ensemble:
        data, history, total = fitting.data, fitting.history, self._total_density(fitting.data.n)
        learned = self.learned_prior if isinstance(self.learned_prior, LearnedPrior) else shipped(self.learned_prior)
        earlier, notes = aligned(data, [as_counted(release, clock) for release in history], clock)
        fitted = Components(data, clock, earlier, learned, in_whole_chains(self.draws), total)
        components, curves, log_prior = fitted.estimates(generator(fitting.seed))
        foreseen, batches = fitted.shows_growth(fitted.weights), batches_of(data)
        wide = foreseen and not (history or total) and interval(curves.remaining(np.array([[data.end]]))).upper > data.n
        evidence = Evidence(
            growth_foreseen=foreseen,
            history=HistoryUse(len(earlier), 1 - fitted.weights[LIKE_HISTORY], tuple(notes)) if history else None,
            limit_from_prior=wide,
            diagnostics=weak_draws(fitted.weaknesses),
            remarks=(finding("batches", span=data.span(batches.length(data))),) if batches else (),
        )
        ensemble = Ensemble(
            name="ensemble",
            data=data,
            status="weak" if fitted.weaknesses else "converged",
            evidence=evidence,
            members={
                name: replace(c, forecaster=Member(self, name), history=history) for name, c in components.items()
            },
            weights=fitted.weights,
            weighting="marginal_likelihood",
            seed=fitting.seed,
            curves=curves,
            chains=CHAINS,
            history=history,
            textbook=Deferred(partial(self._textbook_curve, data, clock, smooth=fitted.alone["textbook"] > 0.5)),
            prior_weights=fitted.chances,
            log_prior=log_prior,
        )
        if not history:
            return ensemble
        ensemble = leaning_on_history(ensemble, fitted.shows_growth(fitted.alone))
        return beside_no_history(ensemble, fitted.without_history()) if fitting.beside_no_history else ensemble

    def _textbook_curve(self, data: FailureData, clock: Clock | None, smooth: bool) -> Posterior:
        """Without overdispersion a rigid curve can do. Otherwise it takes the flexible one, with its noise."""
        fits = [
            Bayes(name, noise=TEXTBOOK[name], sampler="importance", bins=BINS, draws=self.draws, effort=clock).fit(data)
            for name in (("goel_okumoto", "delayed_s") if smooth else ("log_logistic",))
        ]
        return max(fits, key=lambda fit: fit.log_marginal_likelihood or 0.0)
