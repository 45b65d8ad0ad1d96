"""What each section of the report holds. The interactive page shows the same."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from srgm_bayes import plots
from srgm_bayes.analysis import wording as answers
from srgm_bayes.analysis.earlier import same_age_cards
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.analysis.verdict import reworded
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.classical.bootstrap import Bootstrap
from srgm_bayes.decisions import ship_wording
from srgm_bayes.decisions import wording as decision
from srgm_bayes.decisions.replay import Replay, replayed
from srgm_bayes.display import cards_of
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import External, heading_of
from srgm_bayes.fixing.wording import card as backlog_card
from srgm_bayes.multilevel.groups.estimate import Pooled, ranking_card, ranking_rows
from srgm_bayes.parallel import Progress
from srgm_bayes.readers.options import as_flags
from srgm_bayes.report import figures
from srgm_bayes.systems.system import System, components_card
from srgm_bayes.text import number
from srgm_bayes.wording.findings import say, texts

Content = dict[str, Any]
REPLAY_CUTS = 12


def verdict(result: Analysis, words: Callable[[str], str] = as_flags) -> Content:
    """`words` names each option as the reader would give it."""
    change = cards_of(result.change)[0] if result.change else None
    change = change and replace(change, lines=list(map(words, change.lines)))
    return {"verdict": reworded(result.verdict, words), "change": change}


def answer(result: Analysis) -> Content:
    """The details behind the verdict, with every warning."""
    return {
        "result": result,
        "assumptions": decision.own_notes(result.plan) if result.plan else [],
        "notes": list(result.estimate.notes),
        "about": cards_of(result.data)[0],
        "warnings": list(dict.fromkeys(result.warnings)),
        "sureness": answers.sureness(result),
        "decision": decision.rows(result.plan) if result.plan else [],
        "outlook": answers.outlook_rows(result),
    }


def earlier(result: Analysis) -> Content:
    cards = same_age_cards(result.estimate)
    return {"earlier": {"card": cards[0], "pictures": figures.history_pictures(result)} if cards else None}


def ship(result: Analysis) -> Content:
    if (risk := result.ship) is None:
        return {"ship": None}
    said = [*result.warnings, *(decision.own_notes(result.plan) if result.plan else ())]
    own = [item for item in risk.findings if item.code not in ship_wording.ON_WAITING and item.text not in said]
    content = {
        "statement": risk.statement,
        "reason": ship_wording.reason(risk),
        "rows": ship_wording.rows(risk),
        "notes": texts(own, "note"),
        "warnings": texts(own),
        "cards": [*filter(None, [ship_wording.waiting_card(risk), ship_wording.monthly_card(risk)])],
        "pictures": figures.ship_pictures(risk),
    }
    return {"ship": content}


def risk(result: Analysis) -> Content:
    return {
        "groups": _groups(result.estimate) if isinstance(result.estimate, Pooled) else None,
        "components": components_card(result.estimate) if isinstance(result.estimate, System) else None,
    }


def open_bugs(result: Analysis) -> Content:
    backlog = result.backlog
    return {"backlog": backlog and {"card": backlog_card(backlog), "pictures": figures.backlog_pictures(backlog)}}


def compared(result: Analysis) -> Content:
    fits = result.comparison.fits
    return {
        "members": answers.member_rows(result),
        "models": answers.model_rows(result),
        "boundaries": [f"{name.split('@')[0]}: {fit.reason}" for name, fit in fits.items() if fit.reason],
        "model_pictures": figures.model_pictures(result),
    }


def beside(result: Analysis) -> Content:
    leading = result.leading_curve
    return {"leading": _beside_mle(leading) if leading and leading.mle.status != "failed" else None}


def _refits_quickly(result: Analysis) -> bool:
    """A report refits twenty times, which it does not ask of NUTS or of a bootstrap that the user ran."""
    estimate = result.estimate
    by_nuts = isinstance(estimate, Posterior) and estimate.sampler != "importance" and estimate.evidence.growth_assumed
    return not (by_nuts or isinstance(estimate.forecaster, Bootstrap | External))


def can_replay(result: Analysis) -> bool:
    return bool(result.plan and result.plan.can_recompute and _refits_quickly(result))


def replay_of(result: Analysis, progress: Progress) -> Replay | None:
    return replayed(result.plan, REPLAY_CUTS, progress=progress) if result.plan and can_replay(result) else None


def settled(replay: Replay | None) -> Content:
    return {"replay": replay and {"card": cards_of(replay)[0], "pictures": figures.replay_pictures(replay)}}


def fared(result: Analysis, progress: Progress) -> Content:
    if not _refits_quickly(result):
        return {"backtest": None, "untested": say("slow_to_refit")}
    try:
        tested = result.backtest(progress=progress)
    except DataError as error:
        return {"backtest": None, "untested": str(error)}
    content = {"card": cards_of(tested)[0], "pictures": figures.backtest_pictures(tested), "table": tested.table}
    return {"backtest": content, "untested": ""}


def _groups(pooled: Pooled) -> Content:
    card, rows = ranking_card(pooled), ranking_rows(pooled, shorten=False)
    return {
        "card": card,
        "all": rows if len(rows) > len(card.rows) else None,
        "pictures": figures.group_pictures(pooled),
    }


def _beside_mle(posterior: Posterior) -> Content:
    def spread(*values: Any) -> str:
        middle, low, high = (number(value) if isinstance(value, float) else None for value in values)
        return (middle or "no estimate") + (f" ({low} to {high})" if low else "")

    rows = [
        [
            row.Index.replace("remaining", "expected faults not yet found"),
            spread(row.mle, row.mle_lower, row.mle_upper),
            spread(row.posterior_median, row.posterior_lower, row.posterior_upper),
        ]
        for row in posterior.beside_mle().itertuples()
    ]
    drawable = all(isinstance(prior, Prior) for prior in posterior.given_priors.values())
    caption = "The less the posterior resembles the prior, the more the data have said."
    return {
        "name": posterior.name.split("@")[0],
        "rows": [["", "maximum likelihood (90% profile interval)", "posterior median (90% interval)"], *rows],
        "warnings": [*posterior.mle.warnings, *posterior.warnings],
        "details": heading_of(posterior)[1],
        "pictures": [figures.picture(lambda ax: plots.prior_posterior(posterior, ax=ax), caption)] if drawable else [],
    }
