"""Results as JSON objects. Later releases may add keys; these keep their names and meanings."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.data.imports import imported_in
from srgm_bayes.data.source import Source
from srgm_bayes.wording.findings import Qualified

if TYPE_CHECKING:
    from srgm_bayes.analysis.portfolio import Portfolio
    from srgm_bayes.analysis.result import Analysis
    from srgm_bayes.decisions.allocation import Allocation
    from srgm_bayes.decisions.plan import Plan
    from srgm_bayes.decisions.replay import Replay
    from srgm_bayes.decisions.ship import Outcome, ShipRisk
    from srgm_bayes.demonstrations.demonstration import Demonstration
    from srgm_bayes.demonstrations.judgement import Judgement
    from srgm_bayes.estimates.estimate import Estimate
    from srgm_bayes.evaluation.backtest import Backtest
    from srgm_bayes.evaluation.compare import Comparison
    from srgm_bayes.evaluation.model_table import ModelTable
    from srgm_bayes.fixing.backlog import Backlog
    from srgm_bayes.planning.tracking import Tracking

SCHEMA_VERSION = 1
Document = dict[str, Any]


def findings(result: Qualified) -> Document:
    return {"findings": [item._asdict() for item in result.findings]}


def qualified(result: Any) -> Document:
    return {"warnings": result.warnings, **findings(result)}


def about(data: FailureData) -> Document:
    dates = {"first": data.when(0), "last": data.when(data.end)} if data.calendar else None
    return {
        "schema_version": SCHEMA_VERSION,
        "data": {"kind": data.kind, "n": data.n + imported_in(data), "end": data.end},
        "unit": data.unit,
        "dates": dates,
        "shipped": data.shipped,
        "has_effort": data.effort is not None,
        "covariates": list(getattr(data, "covariate_columns", ())),
        "source": data.source and _source(data.source),
        "schedule": data.schedule and vars(data.schedule),
        "issues": (issues := data.issues) and {"n": issues.n, "open": issues.n_open, "wont_fix": issues.n_wont_fix},
    }


def _source(source: Source) -> Document:
    kept = ("name", "layout", "columns", "left_out", "unused", "imported", "numbered_from", "notes")
    return {key: getattr(source, key) for key in kept} | qualified(source)


def history(releases: Sequence[FailureData]) -> Document:
    keys = ("n", "end", "unit", "shipped")
    return {
        "history": [{"name": r.source and r.source.name} | {key: getattr(r, key) for key in keys} for r in releases]
    }


def estimate(item: Estimate) -> Document:
    # Imported here so that `inspect` and `models` do not load the samplers.
    from srgm_bayes.bayes.ensemble import weights_of

    return {
        "name": item.name,
        "status": item.status,
        "weights": weights_of(item),
        "notes": item.notes,
        **history(item.history),
        **qualified(item),
    }


def comparison(result: Comparison) -> Document:
    fits = [
        {"model": name, "status": fit.status, "reason": fit.reason, "params": fit.shown_params(), **findings(fit)}
        | ({} if fit.status == "failed" else {"log_likelihood": fit.log_likelihood, "criteria": dict(fit.criteria())})
        for name, fit in result.fits.items()
    ]
    errors = [{"model": name, "status": "failed", "reason": message} for name, message in result.errors.items()]
    best = result.best.name if result.best else None
    return {"method": result.method, "by": result.by, "best": best, "models": [*fits, *errors], **qualified(result)}


def backlog(item: Backlog | None) -> Document | None:
    if item is None:
        return None

    def entry(name: str | None, row: Document) -> Document:
        counts = {key: row[key] for key in ("found", "closed", "open", "wont_fix")}
        ahead = {f"{of}_ahead": _spread(row, of) for of in ("open", "closed")} | {
            "wait_to_clear": _spread(row, "clear")
        }
        return {"name": name, **counts, **ahead, "chance_never": row.get("chance_never")}

    whole, *rest = item.table.to_dict("index").items()
    about_it = {"horizon": item.horizon, "reach": item.reach, "capacity": item.capacity, "status": item.status}
    by_group = {"grouped_by": item.issues.grouped_by, "groups": [entry(*pair) for pair in rest]}
    return entry(None, whole[1]) | about_it | by_group | qualified(item)


def _spread(row: Document, prefix: str) -> Document | None:
    return {key: row[f"{prefix}_{key}"] for key in ("lower", "median", "upper")} if f"{prefix}_median" in row else None


def plan(item: Plan) -> Document:
    # Imported here so that `inspect` and `models` do not load the samplers.
    from srgm_bayes.decisions.terms import fault_terms

    supported = item.status != "no_growth"
    terms = {
        own.target: {
            "open": own.open,
            "wont_fix": own.wont_fix,
            "undiscovered": own.undiscovered and own.undiscovered._asdict(),
        }
        for own in fault_terms(item)
    }
    return {
        "status": item.status,
        "statement": item.statement,
        "reason": item.reason,
        "time": item.time,
        "date": item.date,
        "cost": item.cost and {"model": type(item.cost).__name__, **item.cost.coefficients},
        "group_costs": item.request.group_costs,
        "expected_cost": item.expected_cost,
        "terms": item.terms,
        "window": item.window,
        "times": item.spread._asdict() if supported else None,
        "chance_now": item.chance_now if supported else None,
        "chance_never": item.chance_never if supported else None,
        "value_of_information": item.value_of_information,
        "mle_time": item.mle_plan.time if item.mle_plan else None,
        "mle_status": item.mle_status if supported else None,
        "mle_extra_cost": item.mle_extra_cost,
        "confidence": item.confidence,
        "targets": [
            dataclasses.asdict(t) | {"chance_now": c, "terms": terms.get(t)}
            for t, c in zip(item.targets, item.target_chances, strict=True)
        ],
        "met_now": item.met_now,
        "holds": [hold.code for hold in item.holds],
        "held_by": item.held_by,
        "time_if_fixed": item.time_if_fixed,
        "confirmed": item.request.confirm,
        "pace": item.pace,
        "reach": item.reach,
        "without_priors": (other := item.without_priors)
        and {key: getattr(other, key) for key in ("status", "statement", "time", "date", "expected_cost", "met_now")},
        **qualified(item),
    }


def ship(risk: ShipRisk | None) -> Document | None:
    if risk is None:
        return None
    from srgm_bayes.decisions.ship_wording import label, reason

    def counts(row: Outcome) -> Document:
        return {key: (found := getattr(row, key)) and found._asdict() for key in ("open", "undiscovered", "escapes")}

    waiting = [
        {"ship": label(risk, row), "time": row.time, **vars(row.scenario), **counts(row)}
        | {"chances": row.chances, "expected_cost": row.cost}
        for row in risk.outcomes
    ]
    names = ("statement", "time", "date", "is_forecast", "met", "horizon", "source", "expected_cost", "extra_cost")
    chances = zip(risk.request.targets, risk.target_chances, strict=False)
    return {name: getattr(risk, name) for name in names} | {
        "reason": reason(risk),
        **counts(risk.outcome),
        "targets": [dataclasses.asdict(target) | {"chance": chance} for target, chance in chances],
        "waiting": waiting,
        "by_month": None if risk.by_month is None else risk.by_month.reset_index().to_dict("records"),
        **qualified(risk),
    }


def for_meeting(result: Analysis) -> Document:
    """The verdict, and what it is set beside."""
    from srgm_bayes.analysis.verdict import reworded
    from srgm_bayes.readers.options import as_flags

    verdict, change = reworded(result.verdict, as_flags), result.change
    names = ("decision", "headline", "reason", "time", "date", "open", "assumes", "warnings", "next_step")
    figures = {name: _plain(getattr(verdict, name)) for name in (*names, "undiscovered", "escapes", "facts")}
    changed = change and {
        name: _plain(getattr(change, name))
        for name in ("statement", "then", "now", "found", "expected", "inside", "moved")
    } | qualified(change)
    return {"verdict": figures, "change": changed, "at_same_age": _plain(result.at_same_age)}


def _plain(value: Any) -> Any:
    """With each named tuple as an object."""
    if hasattr(value, "_asdict"):
        return {key: _plain(item) for key, item in value._asdict().items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value


def analysis(result: Analysis) -> Document:
    from srgm_bayes.analysis.wording import judged_availability, trend_line

    trend, figures = result.trend, {name: found._asdict() for name, found in result.figures.items()}
    told = result.tells_remaining
    return about(result.data) | {
        "seed": result.seed,
        **for_meeting(result),
        "statement": result.statement,
        "trend": {
            "statistic": trend.statistic,
            "adjusted_statistic": trend.judged[0],
            "per_effort": trend.per_effort,
            "verdict": trend.verdict,
            "message": trend_line(result),
        },
        "estimate": estimate(result.estimate),
        "level": 0.9,
        "remaining": figures["remaining"] if told else None,
        "chance_none_remain": result.chance_none_remain if told else None,
        "intensity": figures["intensity"],
        "mtbf": figures["mtbf"],
        "availability": (up := judged_availability(result)) and up._asdict(),
        "reliability": {"mission": result.mission, **figures["reliability"]},
        "forecast": {"horizon": result.horizon, "assumes": "testing_goes_on", **figures["forecast"]},
        "ship": ship(result.ship),
        "backlog": backlog(result.backlog),
        "overdispersed": result.overdispersed,
        "comparison": comparison(result.comparison),
        "release": plan(result.plan) if result.plan else None,
        **groups(result.estimate),
        **qualified(result),
    }


def release(result: Analysis) -> Document:
    decided = {"estimate": estimate(result.estimate), "release": result.plan and plan(result.plan)}
    ahead = {"ship": ship(result.ship), "backlog": backlog(result.backlog)}
    return about(result.data) | for_meeting(result) | decided | ahead | groups(result.estimate)


def found_in(parts: Mapping[str, FailureData] | None) -> Document:
    return {"groups": [{"name": name, "n": data.n} for name, data in parts.items()]} if parts else {}


def groups(item: Any) -> Document:
    if hasattr(item, "shares"):
        return {"components": records(item.table)}
    if not hasattr(item, "groups"):
        return {}

    ranked = [
        {
            "name": name,
            "n": row["found"],
            "remaining": None if row["remaining_median"] is None else _spread(row, "remaining"),
            "forecast": {"horizon": item.next_step, **(_spread(row, "next") or {}), "expected": row["next_expected"]},
            "chance_most": row["chance_most"],
            "fitted_apart": row["fitted_apart"],
        }
        for name, row in item.table.to_dict("index").items()
    ]
    return {"groups": ranked, "finds_most": item.table["next_expected"].idxmax()}


def replay(result: Replay) -> Document:
    summary = {"statement": result.statement, "first_pass": result.first_pass, "open_since": result.open_since}
    return {"replay": summary | {"points": [look._asdict() for look in result.looks]}}


def ranking(data: FailureData, result: Comparison) -> Document:
    return about(data) | {"comparison": comparison(result)}


def backtest(result: Backtest) -> Document:
    names = ("coverage", "coverage_50", "crps", "prequential_log_likelihood", "u_distance")
    scores = {name: getattr(result, name) for name in names}
    forecasts = {"u_values": list(result.u_values), "forecasts": result.table.reset_index().to_dict("records")}
    each = {"name": result.name, "models": records(result.scores)[1:]}
    return about(result.data) | {"backtest": scores | forecasts | each}


def allocation(result: Allocation) -> Document:
    names = "statement costs budget find confidence efforts spent expected without_effort chance chances_best"
    figures = {name: getattr(result, name) for name in names.split()} | {"found": result.found._asdict()}
    decided = {"estimate": estimate(result.estimate), "allocation": figures | qualified(result)}
    return about(require_data(result.estimate.data)) | decided


def records(table: Any) -> list[Document]:
    flat = table.reset_index().astype(object)
    return list(flat.where(flat.notna(), None).to_dict("records"))


def demonstration(
    test: Demonstration, judged: Judgement | None, growth: Estimate | None, chance: float | None
) -> Document:
    from srgm_bayes.analysis.direction import about_the_rate

    design = {name: getattr(test, name) for name in ("kind", "limit", "unit", "duration", "statement", "promise")}
    tables = {name: records(getattr(test, name)()) for name in ("boundaries", "operating_characteristic")}
    names = ("decision", "time", "failures", "still_needed", "statement")
    return {
        "schema_version": SCHEMA_VERSION,
        "demonstration": design | tables,
        "judgement": judged and {name: getattr(judged, name) for name in names} | qualified(judged),
        "assurance": growth and {"chance": chance, "findings": [item._asdict() for item in about_the_rate(growth)]},
    }


def planned(prior: Estimate, decided: Plan | None, tracking: Tracking | None, updated: Plan | None) -> Document:
    return {
        "schema_version": SCHEMA_VERSION,
        "unit": prior.timescale and prior.timescale.unit,
        "estimate": estimate(prior) | {"summary": records(prior.summary())},
        "release": decided and plan(decided),
        "updated": updated and plan(updated),
        "tracking": tracking
        and {"statement": tracking.statement, "position": tracking.position, "points": records(tracking.table)}
        | qualified(tracking),
    }


def model_table(result: ModelTable) -> Document:
    return {"schema_version": SCHEMA_VERSION, "fits": records(result.table), "estimates": records(result.estimates)}


def portfolio(result: Portfolio) -> Document:
    logs = [
        log | {"warnings": row.get("warnings", ())} for log, row in zip(records(result.table), result.rows, strict=True)
    ]
    total = result.total and _plain(result.total) | {"statement": result.total.statement}
    summary = {"schema_version": SCHEMA_VERSION, "seed": result.seed, "statement": result.statement, "level": 0.9}
    return summary | {"logs": logs, "total": total, **qualified(result)}
