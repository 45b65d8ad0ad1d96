"""The records of format version 2, turned into those of today.

Version 2 kept its evidence only as findings, and a `recipe` of options only for an estimate that `analyze` made.
"""

from collections.abc import Callable

import numpy as np

from srgm_bayes.storage.tree import KIND, Record, once_each

# What every release that wrote version 1 or 2 used.
LEARNED_PRIOR, OVERSAMPLING = "2026.12", 6
ONE_MODEL = ("fit", "bootstrap", "posterior")
ESTIMATES = (*ONE_MODEL, "given_parameters", "drift", "ensemble", "pooled", "part", "learned_member")
DIAGNOSTICS = ("weak_", "fit_", "refits_", "no_failures", "too_few_points")
ASSUMPTIONS = ("covariates_planned", "covariates_assumed", "beyond_observed")
# The reader's warnings that hold a release, under the statement that settles each.
SUSPECT = {
    "export_is_whole": ("export_short", "export_limit", "github_limit"),
    "dates_are_right": ("stray_date",),
    "reading_is_right": ("untyped_left_out", "maybe_severity", "numbers_skip", "empty_rows", "several_tables"),
}


def from_version_2(tree: Record) -> Record:
    def convert(value: object, inner: Callable[[object], object]) -> object:
        if not isinstance(value, dict):
            return list(map(inner, value)) if isinstance(value, list) else value
        record: Record = {key: inner(item) for key, item in value.items()}
        if record.get(KIND) == "source":
            return record | {"suspicions": _suspicions(record.get("findings", []))}
        return _estimate(record) if record.get(KIND) in ESTIMATES else record

    return once_each(convert, tree)


def _suspicions(findings: list[Record]) -> list[Record]:
    return [
        {KIND: "suspicion", "finding": item, "statement": statement, "since": 0.0}
        for item in findings
        for statement, codes in SUSPECT.items()
        if item["code"] in codes
    ]


def _estimate(record: Record) -> Record:
    evidence = _evidence(record.get("findings", []), record.get("recipe") or {})
    evidence["growth_foreseen"] = record.pop("growth_foreseen", None)
    evidence["growth_assumed"] = record[KIND] in ONE_MODEL and not record.get("recipe")
    if whole := record.get("pooled"):
        evidence |= {key: whole["evidence"][key] for key in ("growth_foreseen", "effort")}
    record |= {"evidence": evidence}
    record["forecaster"] = forecaster = _forecaster(record, record.pop("recipe", None))
    for name, member in record.get("members", {}).items():
        if member[KIND] == "learned_member":
            whole = forecaster.get("forecaster", forecaster)
            member |= {"forecaster": _spec("member", forecaster=whole, name=name), "history": record["history"]}
    return record


def _spec(kind: str, **entries: object) -> Record:
    return {KIND: f"{kind}_forecaster", **entries}


def _forecaster(record: Record, recipe: Record | None) -> Record:
    kind = record[KIND]
    # A member that was saved alone did not keep the history that it stands for.
    if record.get("sampler") == "own" or (kind == "learned_member" and record["name"] == "like_history"):
        return _spec("external")
    if kind == "learned_member":
        return _spec("member", forecaster=_default(record, effort=_clock(record)), name=record["name"])
    if kind == "part":
        return _spec("group", forecaster=record["pooled"]["forecaster"], name=record["name"])
    if kind == "pooled":
        metrics, names = record["metrics"], next(iter(record["metrics"].values()), ())
        rows = {name: {metric: values[name] for metric, values in metrics.items()} for name in names}
        return _spec("grouped", forecaster=record["total"]["forecaster"], metrics=rows or None)
    if recipe:
        return _from_recipe(record, recipe)
    if kind == "ensemble":
        return _from_ensemble(record)
    if kind == "drift":
        paths = record["curves"].get("per_effort", record["curves"])
        # Thirteen knots are time zero and the window ahead.
        return _spec("drift", effort=_clock(record), draws=_draws(record), bins=max(len(paths["knots"]) - 13, 1))
    one = {"model": record["model"], "fixed": record["fixed"]}
    if kind == "posterior":
        sampler = "nuts" if record["sampler"] == "nuts" else "auto"
        options = {key: record[key] for key in ("noise", "bins")} | {"draws": _draws(record), "sampler": sampler}
        priors = {"priors": record["given_priors"], "learned_prior": LEARNED_PRIOR}
        return _spec("bayes", **one, **options, **priors, effort=record["joint_effort"])
    if kind == "given_parameters":
        values = record["curves"].get("per_effort", record["curves"])["parameters"]
        return _spec("given", **one, params={k: float(v[0, 0]) for k, v in values.items() if k not in record["fixed"]})
    point = _spec("mle" if record["method"] == "mle" else "least_squares", **one)
    return _spec("bootstrap", forecaster=point, draws=_draws(record)) if kind == "bootstrap" else point


def _from_recipe(record: Record, recipe: Record) -> Record:
    models, noise = recipe["models"], recipe["noise"]
    shared = {"effort": recipe["effort"], "total": recipe.get("total"), "effort_plan": _effort_plan(record)}
    if record[KIND] == "posterior":
        oversampling = OVERSAMPLING if recipe["learned"] else 1
        own = {"priors": recipe.get("priors"), "oversampling": oversampling, "assume_growth": False}
        return _spec("bayes", model=models[0], noise=noise or "poisson", learned_prior=LEARNED_PRIOR, **shared, **own)
    if models is None and noise is None and recipe["learned"]:
        return _spec("default", learned_prior=LEARNED_PRIOR, **shared)
    return _spec("mixture", components=models, noise=noise, **shared)


def _from_ensemble(record: Record) -> Record:
    members, shared = list(record["members"].values()), {"effort": _clock(record), "draws": _draws(record)}
    if members[0][KIND] == "learned_member":
        return _default(members[0], **shared)
    # A clock that they do not all share is a model's own.
    if any(_clock(member) is not shared["effort"] for member in members):
        shared["effort"] = None

    def component(member: Record) -> Record | str:
        if member[KIND] == "drift":
            return "drift"
        model = member["model"] | ({"clock": None} if shared["effort"] else {})
        return _spec("bayes", model=model, noise=member["noise"], learned_prior=LEARNED_PRIOR)

    return _spec("mixture", components=list(map(component, members)), weighting=record["weighting"], **shared)


def _default(member: Record, **entries: object) -> Record:
    if (total := member.get("total")) and total[KIND] != "prior":
        total = {KIND: "pymc_prior", "description": "PyMC prior", "table": total}
    return _spec("default", learned_prior=LEARNED_PRIOR, total=total, **entries)


def _draws(record: Record) -> int:
    curves = record["curves"].get("per_effort", record["curves"])
    return len(curves["owner"] if "owner" in curves else curves["dispersion"])


def _clock(record: Record) -> Record | None:
    curves = record["curves"]
    return (curves["parts"][0] if "parts" in curves else curves).get("clock")


def _effort_plan(record: Record) -> float | list[list[float]] | None:
    """The plan was kept only within the clock."""
    if record["evidence"]["effort"]["use"] != "as_planned" or not (clock := _clock(record)):
        return None
    seen = len(record["data"]["ends"]) + 1
    return np.column_stack([clock["times"], clock["effort"]])[seen:].tolist() or clock["final_rate"]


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
