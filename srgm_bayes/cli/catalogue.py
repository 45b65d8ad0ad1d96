"""The models, as `srgm models` lists them."""

from srgm_bayes import models
from srgm_bayes.models.covariates.links import BASELINES, LINKS
from srgm_bayes.models.interfailure.family import INTERFAILURE_MODELS
from srgm_bayes.report.documents import SCHEMA_VERSION, Document

FAMILIES = (
    ("musa_basic", "any data", "goel_okumoto in Musa's lambda0 and nu0"),
    ("musa_logarithmic", "any data", "musa_okumoto in Musa's lambda0 and theta"),
    ("phase_type_K", "any data", "K phases; phase_type chooses K by AIC"),
    ("MODEL+change", "any data", "an unknown change; or MODEL+change=TIME"),
    ("MODEL+exponential_lag", "faults fixed", "or constant_lag, gamma_lag, exponential_lag_poisson"),
    (", ".join(LINKS), "--covariates", "links"),
    (", ".join(BASELINES), "--covariates", "baselines for proportional hazards"),
)


def catalogue() -> Document:
    faults = {True: "finite", False: "no limit", None: "either"}
    entries = [
        {"name": m.name, "aliases": m.aliases, "parameters": m.parameter_names}
        | {"faults": faults[m.bounded], "formula": m.formula}
        for m in map(models.get, models.names())
    ]
    gaps = [(model.name, "failure times", f"also {model.aliases[0]}") for model in INTERFAILURE_MODELS]
    families = [dict(zip(("name", "needs", "about"), row, strict=True)) for row in (*gaps, *FAMILIES)]
    return {"schema_version": SCHEMA_VERSION, "models": entries, "families": families}
