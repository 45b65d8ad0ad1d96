"""The risk of a ship date in words, for the terminal, the notebook, the report and the JSON alike."""

from collections.abc import Collection
from typing import Any, TypeAlias

from srgm_bayes.data.failures import ship_date_of
from srgm_bayes.data.moments import moment_in
from srgm_bayes.data.times import field_span
from srgm_bayes.display import Card
from srgm_bayes.text import exact_percent, number, percent_beside, spread_in
from srgm_bayes.wording.findings import say, texts

# Results import this module, so it cannot import their classes.
ShipRisk: TypeAlias = Any
Outcome: TypeAlias = Any
ON_WAITING = ("gain_rests_on_model", "gain_not_shown")
SAME_COST = 0.001


def _when(risk: ShipRisk, time: float) -> str:
    data = risk.estimate.timescale
    return moment_in(data, time) if data else f"time {number(time, 4)}"


def moment(risk: ShipRisk) -> str:
    return f"{'on' if risk.date else 'at'} {_when(risk, risk.time)}" if risk.is_forecast else "now"


def horizon_of(risk: ShipRisk) -> str:
    return field_span(risk.horizon, risk.estimate.timescale, round_the_clock=risk.source == "stated")


def dates_of(risk: ShipRisk) -> list[Outcome]:
    """The rows that differ in their date alone."""
    return [row for row in risk.outcomes if row.scenario == risk.request.scenario]


def statement(risk: ShipRisk) -> str:
    figures = {"span": horizon_of(risk), "escapes": risk.escapes.of("report")}
    if risk.has_passed:
        data = risk.estimate.timescale
        when = f"{'on' if risk.date else 'at'} {_when(risk, risk.time)}" if risk.time else ship_date_of(data)
        return say("has_shipped", when=when, **figures)
    if risk.met is None or not risk.is_forecast:
        return say("if_shipped", moment=moment(risk), **figures)
    return say("ship_forecast_met" if risk.met else "ship_forecast_not_met", moment=moment(risk))


def reason(risk: ShipRisk) -> str:
    """Why the forecast passes or does not. Empty where there is no verdict for a date ahead."""
    if risk.met is None or not risk.is_forecast:
        return say("taken_as_shipped") if risk.has_passed else ""
    decided, confidence = risk.decided, risk.request.confidence
    chance, target = min(zip(risk.target_chances, risk.request.targets, strict=True), key=lambda pair: pair[0])
    asked = {"moment": moment(risk).capitalize(), "target": target.describe(risk.estimate.timescale)}
    odds = say("odds", chance=percent_beside(chance, confidence), needed=exact_percent(confidence), **asked)
    if risk.estimate.curves.size == 1:
        odds = say("reached" if chance else "not_reached", **asked)
    if risk.met:
        return f"{odds} {say('ask_again')}"
    if decided.safe_from is None and decided.holds:
        return f"{say('no_forecast_while_held')} {decided.holds[0].text}"
    if decided.safe_from is None:
        return f"{odds} {say('no_safe_date')}"
    if decided.safe_from <= risk.time:
        return f"{odds} {say('less_sure_ahead')}"
    first = say("first_safe_date", when=_when(risk, decided.safe_from))
    return f"{odds} {say('needs_margin')} {first}" if chance >= confidence else f"{odds} {first}"


def rows(risk: ShipRisk) -> list[list[str]]:
    data, request, then = risk.estimate.timescale, risk.request, "then" if risk.is_forecast else "now"
    found = [[f"Open bugs {then}", _count(risk.open)]] if data and data.issues else []
    found.append([f"Faults not yet found {'by then' if risk.is_forecast else 'now'}", _count(risk.undiscovered)])
    if (merged := risk.merge_undiscovered) is not None:
        found.append(["Those of the merge among them", _count(merged)])
    found.append([f"Reports in the first {horizon_of(risk)} after shipping", _count(risk.escapes)])
    if risk.source in ("history", "learned") and risk.by_month is not None and len(risk.by_month) > 1:
        found.append(["Their median in each month", ", ".join(map(number, risk.by_month["escapes_median"]))])
    for target, chance in zip(request.targets, risk.target_chances, strict=True) if risk.is_forecast else ():
        odds = f"{percent_beside(chance, request.confidence)} likely ({exact_percent(request.confidence)} needed)"
        found.append([f"Target: {target.describe(data)}", odds if risk.estimate.curves.size > 1 else _met(chance)])
    if risk.expected_cost is not None:
        found.append(["Expected cost", number(risk.expected_cost, 4) + _beside_best(risk)])
    return found


def _count(found: Any) -> str:
    return "cannot tell" if found is None else number(found.median) if found.lower == found.upper else str(found)


def _met(chance: float) -> str:
    return "met" if chance else "not met"


def _beside_best(risk: ShipRisk) -> str:
    if (extra := risk.extra_cost) is None:
        return ""
    if abs(extra) <= SAME_COST * abs(risk.expected_cost):
        return say("as_cheap_as_best")
    best = risk.decided.best_time
    when = "now" if best == risk.estimate.now else _when(risk, best)
    return say("dearer_than_best" if extra > 0 else "cheaper_but_ruled_out", extra=abs(extra), when=when)


def label(risk: ShipRisk, row: Outcome) -> str:
    own, data = risk.request.scenario, risk.estimate.timescale
    if row.scenario.new_faults != own.new_faults:
        return "with no merge"
    if (testers := row.scenario.testers) != own.testers:
        return {0.5: "half the testers", 1: "testers as so far", 2: "twice the testers"}[testers]
    if row.time == risk.time and (risk.is_forecast or risk.has_passed):
        return _when(risk, row.time)
    if row.time <= risk.time:
        return "now"
    later = field_span(row.time - risk.time, data)
    return f"{_when(risk, row.time)} (+{later})"


def waiting_rows(risk: ShipRisk) -> list[list[str]]:
    """A column that would be empty is left out."""
    confidence, lone = risk.request.confidence, risk.estimate.curves.size == 1
    # A hold overrules the fit's chances.
    held = risk.decided and risk.decided.holds and risk.decided.safe_from is None

    def cells(row: Outcome) -> dict[str, str | None]:
        chance = min(row.chances, default=0.0)
        odds = None if held or not row.chances else _met(chance) if lone else percent_beside(chance, confidence)
        safe_from = risk.decided and risk.decided.safe_from
        if odds and row.scenario == risk.request.scenario and chance >= confidence and row.time < (safe_from or 0):
            odds += ", too soon"
        return {
            "ship": label(risk, row),
            "open bugs": row.open and _count(row.open),
            "not yet found": row.undiscovered and _count(row.undiscovered),
            "users' reports": _count(row.escapes),
            "target": odds,
            "cost": None if row.cost is None else number(row.cost, 4),
        }

    table = list(map(cells, risk.outcomes))
    shown = [name for name in table[0] if any(row[name] for row in table)]
    return [shown, *([row[name] or "-" for name in shown] for row in table)]


def waiting_card(risk: ShipRisk) -> Card | None:
    if risk.has_passed:
        return None
    lines = [say("waiting_key", span=horizon_of(risk))]
    lines += [say("other_rows_key", moment=moment(risk))] * any(
        r.scenario != risk.request.scenario for r in risk.outcomes
    )
    said = [item for item in risk.findings if item.code in ON_WAITING]
    return Card("What waiting buys", [" ".join([*lines, *texts(said, "note")])], waiting_rows(risk), texts(said))


def monthly_card(risk: ShipRisk) -> Card | None:
    """Only stated use gives the failures that recur, which are what support sees."""
    if risk.source != "stated" or (table := risk.by_month) is None:
        return None
    body = [
        [str(month), spread_in(row, "escapes"), spread_in(row, "unpatched")]
        for month, row in table.to_dict("index").items()
    ]
    header = ["month", "new faults reported", "failures if nothing is patched"]
    return Card("For support: each month after shipping", [say("monthly_key")], [header, *body])


def card(risk: ShipRisk, said: Collection[str] = ()) -> Card:
    """Without the sentences that have been `said` beside it."""
    own = [item for item in risk.findings if item.code not in ON_WAITING and item.text not in said]
    lines = [*filter(None, [reason(risk)]), *(f"{name}: {value}" for name, value in rows(risk)), *texts(own, "note")]
    return Card(statement(risk), lines, [], texts(own))


def cards(risk: ShipRisk, said: Collection[str] = ()) -> list[Card]:
    return [card(risk, said), *filter(None, [waiting_card(risk), monthly_card(risk)])]


def beside(answer: Card, risk: ShipRisk | None) -> list[Card]:
    """Today's `answer` and then the risk's cards, with nothing said twice."""
    return [answer, *(cards(risk, [*answer.lines, *answer.warnings]) if risk else ())]
