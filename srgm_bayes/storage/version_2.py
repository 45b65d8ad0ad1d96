"""The records of format version 2, turned into those of today. Version 2 kept its evidence only as findings."""

from collections.abc import Callable

from srgm_bayes.storage.tree import KIND, Record, once_each

ONE_MODEL = ("fit", "bootstrap", "posterior")
ESTIMATES = (*ONE_MODEL, "given_parameters", "drift", "ensemble", "pooled", "part", "learned_member")
DIAGNOSTICS = ("weak_", "fit_", "refits_", "no_failures", "too_few_points")
ASSUMPTIONS = ("covariates_planned", "covariates_assumed", "beyond_observed")


def from_version_2(tree: Record) -> Record:
    def convert(value: object, inner: Callable[[object], object]) -> object:
        if not isinstance(value, dict):
            return list(map(inner, value)) if isinstance(value, list) else value
        record = {key: inner(item) for key, item in value.items()}
        return _estimate(record) if record.get(KIND) in ESTIMATES else record

    return once_each(convert, tree)


def _estimate(record: Record) -> Record:
    evidence = _evidence(record.get("findings", []), record.get("recipe") or {})
    evidence["growth_foreseen"] = record.pop("growth_foreseen", None)
    evidence["growth_assumed"] = record[KIND] in ONE_MODEL and not record.get("recipe")
    if whole := record.get("pooled"):
        evidence |= {key: whole["evidence"][key] for key in ("growth_foreseen", "effort")}
    return record | {"evidence": evidence}


def _evidence(findings: list[Record], recipe: Record) -> Record:
    left = list(findings)

    def taken(*starts: str) -> list[Record]:
        found = [item for item in left if item["code"].startswith(starts)]
        left[:] = [item for item in left if not item["code"].startswith(starts)]
        return found

    def figures(*codes: str) -> Record:
        return next((item["figures"] for item in taken(*codes)), {})

    effort = {KIND: "effort_use", "failures_without": figures("effort_shared").get("count", 0)}
    effort["use"] = "none" if recipe.get("effort", True) else "ignored"
    for item in taken("effort_all_zero", "effort_at_recent_pace", "effort_resumes", "effort_as_planned"):
        effort |= {"use": item["code"].removeprefix("effort_")}
        effort |= {"rate": item["figures"].get("pace"), "unit": item["figures"].get("unit")}
    evidence: Record = {KIND: "evidence", "effort": effort, "prior_effect": _effect(figures("prior_changed"))}
    if history := figures("history_used", "unlike_history"):
        evidence["history"] = history | {
            KIND: "history_use",
            "adjustments": taken("history_shortened", "history_without_effort"),
            "sole_grounds": bool(taken("rests_on_history")),
            "effect": _effect(figures("history_changed")),
        }
    if total := figures("total_used"):
        evidence["total"] = _with_intervals("total_use", total) | {"sole_grounds": bool(taken("rests_on_total"))}
    if quantities := figures("rests_on_prior").get("quantities", []):
        evidence["unlearned"] = [item["name"] for item in quantities if "name" in item]
    return evidence | {
        "limit_from_prior": bool(taken("limit_rests_on_prior")) or {"code": "upper_limit"} in quantities,
        "conflicts": [_with_intervals("conflict", c) for c in figures("prior_contradicted").get("clashes", ())],
        "lagging": figures("groups_lag").get("names", []),
        "diagnostics": taken(*DIAGNOSTICS),
        "assumptions": taken(*ASSUMPTIONS),
        "remarks": left,
    }


def _effect(figures: Record) -> Record | None:
    return _with_intervals("effect", figures) if figures else None


def _with_intervals(kind: str, figures: Record) -> Record:
    def converted(value: object) -> object:
        if isinstance(value, dict):
            return _with_intervals("interval", value) if value["code"] == "interval" else None
        return value

    return {KIND: kind} | {key: converted(value) for key, value in figures.items() if key != "code"}
