"""An analysis in words, for the terminal, the notebook, the report and the JSON alike."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from srgm_bayes.analysis.earlier import same_age_cards
from srgm_bayes.decisions import ship_wording
from srgm_bayes.decisions import wording as decision
from srgm_bayes.display import Card, cards_of
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.fixing.wording import card as backlog_card
from srgm_bayes.multilevel.groups.estimate import group_cards
from srgm_bayes.systems.system import System, components_card
from srgm_bayes.text import nines, number, per_unit, percent, shown_name, uptime
from srgm_bayes.wording.findings import say, texts

# Results import this module, so it cannot import their classes.
Analysis: TypeAlias = Any
OUTLOOKS = {
    "spike": "outlook_spike", "rising": "outlook_rising", "by_history": "growing_by_history",
    "by_total": "growing_by_total", "slowing": "growing", "slowing_lately": "growing_lately",
    "maybe_lull": "too_early_to_tell", "level": "cannot_tell", "no_failures": "outlook_no_failures",
}  # fmt: skip


def outlook_statement(result: Analysis) -> str:
    evidence = result.estimate.evidence
    if evidence.conflicts:
        return say("contradicted_outlook")
    if result.direction == "rising" and result.foresees_growth:
        return say("outlook_rising_by_history" if evidence.rests_on_history else "outlook_risen_lately")
    return say(OUTLOOKS[result.direction])


def trend_line(result: Analysis) -> str:
    """The trend test's own message, unless that would read against the answer."""
    trend, direction = result.trend, result.direction
    agrees = direction == "slowing" if trend.growing else not result.foresees_growth
    if agrees or not trend.testable:
        return str(trend.message)
    found, statistic = "a_fall" if trend.growing else "no_fall", trend.judged[trend.verdict == "late_growth"]
    but = "but_slowing_lately" if not trend.growing and direction in ("spike", "rising") else f"but_{direction}"
    but = "but_by_history" if not trend.growing and result.estimate.evidence.rests_on_history else but
    return say("trend_test_beside", found=found, statistic=statistic, but=but)


def sureness(result: Analysis) -> str:
    if (plan := result.plan) is None or plan.time is None:
        span, coming = result.data.span(result.horizon), result.figures["forecast"]
        return say("sure_of_forecast", trend=trend_line(result), span=span, **coming._asdict())
    return decision.sureness(plan)


def judged_rate(result: Analysis) -> tuple[Interval, float | None]:
    """The failure rate now as a target on it sees it, and the effort rate at which that is, if it has one."""
    plan, own = result.plan, result.estimate.evidence.effort.rate
    if not (plan and plan.targets):
        return result.figures["intensity"], own
    return interval(plan.assessment.curves.intensity(np.array([[result.data.end]]))), plan.pace or own


def judged_availability(result: Analysis) -> Interval | None:
    """None unless a time to restore was given."""
    if not (down := result.request.restore_time):
        return None
    return Interval(*(1 / (1 + rate * down) for rate in reversed(judged_rate(result)[0])))


def judged_reliability(result: Analysis) -> Interval | None:
    """As a target on it sees it, if there is one: after release, and not in the test."""
    if result.plan is None or result.request.min_reliability is None:
        return None
    return interval(result.plan.assessment.curves.reliability(np.array([[result.data.end]]), result.mission))


def outlook_rows(result: Analysis) -> list[list[str]]:
    """Where a target is judged on other terms than the test's, its row follows the test's."""
    data, figures, told = result.data, result.figures, result.tells_remaining
    chance = float(result.estimate.reliability(result.mission).mean())
    (rate, pace), own, in_use = judged_rate(result), result.estimate.evidence.effort.rate, judged_reliability(result)

    def in_nines(found: Interval) -> str:
        return "{1} ({0} to {2})".format(*map(nines, found))

    def at(effort: float | None) -> str:
        return f", at an effort of {number(effort)}" if effort else ""

    rows = [
        ["Faults not yet found", str(figures["remaining"]) if told else "these data cannot tell"],
        *([["Chance that all are found", percent(result.chance_none_remain)]] if told else []),
        *([["Open bugs", f"{result.backlog.issues.n_open:,}"]] if result.backlog else []),
        [f"Failures in the next {data.span(result.horizon)}", str(figures["forecast"])],
        [f"Failures {per_unit(data.unit)} now{at(own)}", str(figures["intensity"])],
    ]
    rows += [[f"The same as targets are judged{at(pace)}", str(rate)]] * (str(rate) != str(figures["intensity"]))
    tested = in_nines(figures["reliability"])
    rows.append([f"Reliability over {data.span(result.mission)}", f"{tested}; {nines(chance)} on average"])
    judged = in_nines(in_use) if in_use else tested
    rows += [["The same as the target is judged", judged]] * (judged != tested)
    up = judged_availability(result)
    return [*rows, ["Availability now", "{1} ({0} to {2})".format(*map(uptime, up))]] if up else rows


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


def outlook_cards(result: Analysis) -> list[Card]:
    """What a manager may want beyond the verdict."""
    risk, (about,) = result.ship, cards_of(result.data)
    return [
        *(filter(None, [ship_wording.waiting_card(risk), ship_wording.monthly_card(risk)]) if risk else ()),
        Card(
            "Outlook, if testing goes on", result.estimate.notes, [["", "median (90% interval)"], *outlook_rows(result)]
        ),
        *([backlog_card(result.backlog, result.plan)] if result.backlog else []),
        *group_cards(result.estimate),
        *([components_card(result.estimate)] if isinstance(result.estimate, System) else []),
        *same_age_cards(result.estimate),
        Card(about.title, about.lines),
    ]


def statistics_cards(result: Analysis) -> list[Card]:
    """What an analyst wants, with every warning."""
    plan, found = result.plan, result.findings
    lines = [*decision.own_notes(plan), *(f"{label}: {value}" for label, value in decision.rows(plan))] if plan else []
    answer = Card("The decision in detail" if plan else "All warnings", lines, [], list(dict.fromkeys(texts(found))))
    risk = [ship_wording.card(result.ship, [*answer.lines, *answer.warnings])] if result.ship else []
    basis = "the ensemble" if len(result.weights) > 1 else shown_name(result.estimate.name)
    title, notes = "Models: weight in the answer, and maximum likelihood fit", []
    if result.learned:
        title = "Textbook models by maximum likelihood, for comparison"
        courses = [
            f"{words} ({weight})" for name, weight, words in member_rows(result)[1:] if result.weights[name] >= 0.05
        ]
        notes.append(say("mixes", courses="; ".join(courses)))
    return [
        *([answer] if answer.lines or answer.warnings else []),
        *(replace(card, title=f"The ship date in detail. {card.title}") for card in risk),
        Card(f"Based on: {basis}", [*notes, trend_line(result)]),
        Card(title, [], model_rows(result)),
    ]
