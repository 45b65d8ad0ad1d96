"""An analysis in words, for the terminal, the notebook, the report and the JSON alike."""

from typing import Any, TypeAlias

from srgm_bayes.decisions import ship_wording
from srgm_bayes.decisions import wording as decision
from srgm_bayes.display import Card, cards_of
from srgm_bayes.fixing.wording import card as backlog_card
from srgm_bayes.text import nines, number, per_unit, percent, shown_name
from srgm_bayes.wording.findings import say

# Results import this module, so it cannot import their classes.
Analysis: TypeAlias = Any
REMAINING = ("Faults remaining", "Chance that none remains")


def outlook_statement(result: Analysis) -> str:
    if result.estimate.evidence.conflicts:
        return say("contradicted_outlook")
    if not result.foresees_growth:
        return say("too_early_to_tell" if result.trend.growing else "cannot_tell")
    if result.estimate.evidence.rests_on_total:
        return say("growing_by_total")
    if result.estimate.evidence.rests_on_history:
        return say("growing_by_history")
    return say("growing" if result.trend.growing else "growing_lately")


def sureness(result: Analysis) -> str:
    if (plan := result.plan) is None or plan.time is None:
        span, coming = result.data.span(result.horizon), result.figures["forecast"]
        trend = "" if plan and plan.reason == result.trend.message else result.trend.message
        return say("sure_of_forecast", trend=trend, span=span, **coming._asdict()).lstrip()
    return decision.sureness(plan)


def outlook_rows(result: Analysis) -> list[list[str]]:
    data, figures = result.data, result.figures
    chance = float(result.estimate.reliability(result.mission).mean())
    low, middle, high = map(nines, figures["reliability"])
    remaining, told = figures["remaining"], result.tells_remaining
    # Beside open bugs, "remaining" would read as if it counted them.
    labels = ("Faults not yet found", "Chance that all are found") if result.backlog else REMAINING
    return [
        [labels[0], str(remaining) if told else "these data cannot tell"],
        *([[labels[1], percent(result.chance_none_remain)]] if told else []),
        *([["Open bugs", f"{result.backlog.issues.n_open:,}"]] if result.backlog else []),
        [f"Failures in the next {data.span(result.horizon)}", str(figures["forecast"])],
        [f"Failures {per_unit(data.unit)} now", str(figures["intensity"])],
        [f"Reliability over {data.span(result.mission)}", f"{middle} ({low} to {high}); {nines(chance)} on average"],
    ]


def member_rows(result: Analysis) -> list[list[str]]:
    """The learned members, if those made the answer."""
    if not result.learned:
        return []
    ranked = sorted(result.weights.items(), key=lambda pair: -pair[1])
    return [["member", "weight", "stands for"], *([name, percent(weight), say(name)] for name, weight in ranked)]


def model_rows(result: Analysis) -> list[list[str]]:
    rows = _weighted_model_rows(result)
    return [[row[0], *row[2:]] for row in rows if row[0] not in result.weights] if result.learned else rows


def _weighted_model_rows(result: Analysis) -> list[list[str]]:
    rows, fits = [["model", "weight", "fit", "AIC", "faults left at the fit"]], result.comparison.fits
    for name in dict.fromkeys([*fits, *result.comparison.errors, *result.weights]):
        weight = percent(result.weights[name]) if name in result.weights else "-"
        if name in fits and fits[name].status != "failed":
            figures = [
                number(fits[name].criteria()["aic"], 4),
                number(float(fits[name].remaining())) if fits[name].status == "converged" else "-",
            ]
            rows.append([shown_name(name), weight, fits[name].status, *figures])
        else:
            rows.append(
                [shown_name(name), weight, "failed" if name in (*fits, *result.comparison.errors) else "-", "-", "-"]
            )
    return rows


def analysis_cards(result: Analysis, groups: list[Card], history: list[Card]) -> list[Card]:
    (about,) = cards_of(result.data)
    basis = "the ensemble" if len(result.weights) > 1 else shown_name(result.estimate.name)
    answer = (
        decision.card(result.plan, result.findings) if result.plan else Card(result.statement, [], [], result.warnings)
    )
    models = Card("Models: weight in the answer, and maximum likelihood fit", result.estimate.notes, model_rows(result))
    basis_lines = []
    if result.learned:
        models = Card("Textbook models by maximum likelihood, for comparison", [], model_rows(result))
        courses = [
            f"{words} ({weight})" for name, weight, words in member_rows(result)[1:] if result.weights[name] >= 0.05
        ]
        basis_lines = [say("mixes", courses="; ".join(courses)), *result.estimate.notes]
    return [
        *ship_wording.beside(answer, result.ship),
        Card(
            f"Outlook from {basis}, if testing goes on",
            basis_lines,
            [["", "median (90% interval)"], *outlook_rows(result)],
        ),
        *([backlog_card(result.backlog, result.plan)] if result.backlog else []),
        *groups,
        Card(about.title, [*about.lines, result.trend.message]),
        *history,
        models,
    ]
