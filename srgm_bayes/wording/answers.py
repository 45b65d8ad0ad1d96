"""A plan and an analysis in words, for the terminal, the notebook, the report and the JSON alike."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from srgm_bayes.display import Card
from srgm_bayes.text import listed, number, per_unit, percent, shown_name
from srgm_bayes.wording.findings import say

# Results import this module, so it cannot import their classes.
Plan: TypeAlias = Any
Analysis: TypeAlias = Any


def statement(plan: Plan) -> str:
    data = plan.estimate.data
    if plan.status == "no_growth" and plan.growth_unsettled:
        return say("no_date_yet")
    if plan.status in ("no_growth", "cheaper_forever"):
        return say(plan.status)
    if plan.time is None:
        chance, target = min(zip(plan.final_chances, plan.targets, strict=True), key=lambda pair: pair[0])
        mortal = plan.cost and np.isfinite(plan.cost.latest)
        limit = "by the end of the product's life" if mortal else "however long testing goes on"
        odds = f"has a chance of {percent(chance)}" if plan.best_times.size > 1 else "is not reached"
        return say(plan.status, confidence=plan.confidence, target=target.describe(data), odds=odds, limit=limit)
    if data is None or plan.time < data.end:
        return say("best_time", tense="was" if data else "is", when=plan.when(plan.time))
    until = plan.date or f"{(data.unit or 'time').removesuffix('s')} {number(plan.time)}"
    wait = data.span(float(f"{plan.time - data.end:.2g}"))
    return say("release_now") if plan.time == data.end else say("test_until", when=until, span=wait)


def outlook_statement(result: Analysis) -> str:
    if not result.estimate.foresees_growth():
        return say("too_early_to_tell" if result.trend.growing else "cannot_tell")
    if any(item.code == "rests_on_history" for item in result.estimate.findings):
        return say("growing_by_history")
    return say("growing" if result.trend.growing else "growing_lately")


def sureness(result: Analysis) -> str:
    if (plan := result.plan) is None or plan.time is None:
        span, coming = result.data.span(result.horizon), result.figures["forecast"]
        return say("sure_of_forecast", trend=result.trend.message, span=span, **coming._asdict())
    if plan.targets:
        moment = "now" if plan.status == "now" else "then"
        return say("sure_of_target", moment=moment, confidence=plan.confidence, chance=min(plan.target_chances))
    return say("sure_of_cost", window=stretch(plan, *plan.window), chance=plan.chance_now)


def stretch(plan: Plan, low: float, high: float) -> str:
    data = plan.estimate.data
    if plan.when(low) == plan.when(high):
        return plan.when(low)
    first = number(low) if data and not data.calendar and np.isfinite(high) else plan.when(low)
    return f"{first} to {plan.when(high)}"


def decision_rows(plan: Plan) -> list[list[str]]:
    data, rows = plan.estimate.data, []
    moment = "now" if plan.earliest == plan.estimate.now else f"at {plan.when(plan.earliest)}"
    for target, chance in zip(plan.targets, plan.target_chances, strict=True):
        outcome = f"{percent(chance)} likely" if plan.best_times.size > 1 else "met" if chance else "not met"
        rows.append([f"Target: {target.describe(data)}", f"{outcome} now ({plan.confidence:.0%} needed)"])
    if plan.expected_cost is not None and plan.window:
        parts = listed(f"{name.replace('_', ' ')} {number(value)}" for name, value in plan.terms.items())
        rows.append(["Expected cost", f"{number(plan.expected_cost, 4)}: {parts}"])
        rows.append(["Within 1% of that cost", stretch(plan, *plan.window)])
    if plan.best_times.size == 1 or plan.status == "no_growth":
        return rows
    low, middle, high = plan.spread
    rows.append(["Best time if the truth were known", f"{plan.when(middle)} (90%: {stretch(plan, low, high)})"])
    if plan.value_of_information is not None:
        rows.append([f"Chance that releasing {moment} is best", percent(plan.chance_now)])
        rows.append(["Value of perfect information", number(plan.value_of_information)])
    if plan.mle_plan and plan.mle_plan.time is not None:
        extra = "" if plan.mle_extra_cost is None else f", expected extra cost {number(plan.mle_extra_cost)}"
        if plan.targets and plan.time is not None and plan.mle_plan.time < plan.time:
            extra = ", too early to be sure of the target"
        doubt = "" if plan.mle_plan.estimate.status == "converged" else " (a boundary fit)"
        rows.append(["Maximum likelihood plan", f"{plan.when(plan.mle_plan.time)}{extra}{doubt}"])
    return rows


def decision_lines(plan: Plan) -> list[str]:
    return [f"{label}: {value}" for label, value in decision_rows(plan)]


def outlook_rows(result: Analysis) -> list[list[str]]:
    data, figures = result.data, result.figures
    chance = float(result.estimate.reliability(result.mission).mean())
    low, middle, high = map(percent, figures["reliability"])
    remaining, told = figures["remaining"], result.tells_remaining
    return [
        ["Faults remaining", str(remaining) if told else "these data cannot tell"],
        *([["Chance that none remains", percent(result.chance_none_remain)]] if told else []),
        [f"Failures in the next {data.span(result.horizon)}", str(figures["forecast"])],
        [f"Failures {per_unit(data.unit)} now", str(figures["intensity"])],
        [f"Reliability over {data.span(result.mission)}", f"{middle} ({low} to {high}); {percent(chance)} on average"],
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
            figures = [number(fits[name].criteria()["aic"], 4), number(float(fits[name].remaining()))]
            rows.append([shown_name(name), weight, fits[name].status, *figures])
        else:
            rows.append(
                [shown_name(name), weight, "failed" if name in (*fits, *result.comparison.errors) else "-", "-", "-"]
            )
    return rows


def history_cards(history: Sequence[Any]) -> list[Card]:
    names = [item.source.name if item.source else str(place) for place, item in enumerate(history, 1)]
    rows = [[name, number(item.n), item.span(item.end)] for name, item in zip(names, history, strict=True)]
    return [Card("Earlier releases", [], [["release", "failures", "observed for"], *rows])] if history else []


def analysis_cards(result: Analysis) -> list[Card]:
    (about,) = result.data.cards()
    basis = "the ensemble" if len(result.weights) > 1 else shown_name(result.estimate.name)
    decision = decision_lines(result.plan) if result.plan else []
    models = Card("Models: weight in the answer, and maximum likelihood fit", result.estimate.notes, model_rows(result))
    basis_lines = []
    if result.learned:
        models = Card("Textbook models by maximum likelihood, for comparison", [], model_rows(result))
        courses = [
            f"{words} ({weight})" for name, weight, words in member_rows(result)[1:] if result.weights[name] >= 0.05
        ]
        basis_lines = [say("mixes", courses="; ".join(courses)), *result.estimate.notes]
    return [
        Card(about.title, [*about.lines, result.trend.message]),
        *history_cards(result.estimate.history),
        models,
        Card(f"Outlook from {basis}", basis_lines, [["", "median (90% interval)"], *outlook_rows(result)]),
        Card(result.statement, decision, [], result.warnings),
    ]
