"""Files of format version 1, turned into the records of version 2. No other module knows the old names.

Version 1 was a JSON list of objects under their class and field names, with the arrays beside it. It left the default
priors to the code, so those of that release are written out here.
"""

import hashlib
import json
from itertools import count, takewhile
from typing import Any

import numpy as np

from srgm_bayes.storage.tree import KIND, Record, array_of, attribute

KINDS = {
    "Analysis": "analysis", "Bootstrap": "bootstrap", "Calendar": "calendar", "Check": "check",
    "ClockedCurves": "effort_curves", "Comparison": "comparison", "Drift": "drift", "EffortCurve": "effort_curve",
    "Ensemble": "ensemble", "FailureCounts": "failure_counts", "FailureTimes": "failure_times", "Fit": "fit",
    "LifeCycle": "life_cycle_cost", "MixedCurves": "mixed_curves", "Model": "model",
    "ObservedEffort": "recorded_effort", "OwnCost": "own_cost", "ParametricCurves": "model_curves",
    "PathCurves": "step_curves", "Plan": "plan", "PointEstimate": "given_parameters", "Posterior": "posterior",
    "Prior": "prior", "PymcPrior": "pymc_prior", "Risk": "risk_cost", "Source": "source", "Target": "target",
    "Trend": "trend", "Warranty": "warranty_cost",
}  # fmt: skip
# Any other field keeps its name, less a leading underscore.
KEYS = {
    "_effort": "joint_effort", "_point": "search_point", "_statistics": "sample_stats", "_times": "best_times",
    "_unit": "time_unit", "_values": "parameters", "by": "criterion", "inner": "per_effort",
    "log_marginal_likelihood": "log_evidence", "n_parameters": "estimated", "target_chances": "chances_now",
    "values": "parameters",
}  # fmt: skip
RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "goel_okumoto": {"b": (0.15, 20)},
    "delayed_s": {"b": (0.4, 30)},
    "gamma": {"b": (0.15, 30), "k": (0.35, 5)},
    "inflection_s": {"b": (0.4, 25), "beta": (0.05, 100)},
    "rayleigh": {"b": (0.15, 20)},
    "weibull": {"b": (0.15, 20), "k": (0.35, 3.5)},
    "log_logistic": {"b": (0.15, 20), "k": (0.45, 4.5)},
    "inverse_weibull": {"b": (0.1, 40), "k": (0.25, 3)},
    "inverse_exponential": {"b": (0.4, 40)},
    "exponential_power": {"b": (0.1, 4), "k": (0.35, 3.5)},
    "detection_isolation": {"r1": (0.2, 20), "r2": (1, 300)},
    "lomax": {"b": (0.05, 30), "k": (0.15, 15)},
    "lognormal": {"mu": (-2.5, 2), "sigma": (0.35, 3.5)},
    "truncated_normal": {"mu": (-1.5, 2), "sigma": (0.08, 2.5)},
    "truncated_gumbel_max": {"mu": (-1.5, 2), "sigma": (0.08, 2.5)},
    "truncated_gumbel_min": {"mu": (-1.5, 2), "sigma": (0.15, 4)},
    "constant": {},
    "musa_okumoto": {"b": (0.15, 200)},
    "power_law": {"k": (0.2, 2.5)},
    "log_linear": {"b": (-15, 4)},
    "yamada_imperfect_1": {"b": (0.15, 20), "alpha": (0.005, 2)},
    "yamada_imperfect_2": {"b": (0.15, 20), "alpha": (0.005, 2)},
    "pham_nordmann_zhang": {"b": (0.4, 25), "alpha": (0.005, 2), "beta": (0.05, 100)},
    "pham_ifd": {"b": (0.05, 50), "d": (0.005, 2)},
    "pham_dependent_1": {"beta": (2, 200)},
    "pham_dependent_2": {"gamma": (0.15, 20), "t0": (0.001, 0.01), "m0": (0.02, 20)},
    "hossain_dahiya": {"theta": (0.5, 6), "b": (0.15, 20), "c": (-2, 0.9)},
    "zhang_teng_pham": {"b": (0.5, 40), "alpha": (0.05, 100), "beta": (0.01, 1), "c": (0.3, 40), "p": (0.1, 10)},
    "yamada_exponential": {"alpha": (0.2, 15), "beta": (0.05, 10), "gamma": (0.1, 10)},
    "yamada_rayleigh": {"alpha": (0.2, 15), "beta": (0.15, 20), "gamma": (0.1, 10)},
    "pham_zhang": {"b": (0.5, 60), "alpha": (0.15, 20), "beta": (0.05, 30), "c": (0.1, 15)},
    "roy_mahapatra_dey": {"b": (0.5, 60), "alpha": (1.05, 15), "beta": (0.15, 20)},
    "teng_pham": {
        "b": (0.5, 40),
        "alpha": (0.2, 10),
        "beta": (0.2, 20),
        "c": (0.05, 100),
        "p": (0.1, 10),
        "q": (0.01, 1),
    },
    "three_parameter": {"a": (0.3, 60), "b": (0.5, 40), "beta": (0.1, 10), "c": (0.05, 100)},
    "vtub": {"a": (1.2, 200), "b": (0.35, 3.5), "alpha": (0.2, 10), "beta": (0.2, 50)},
    "testing_coverage": {"a": (0.15, 20), "b": (0.35, 3.5), "alpha": (0.2, 10), "beta": (0.1, 10)},
    "kapur_imperfect": {"b": (1, 500), "alpha": (-1, 0.9), "p": (0.005, 5)},
    "lee_dependent": {"theta": (0.5, 6), "b": (0.05, 10), "c": (0.5, 500), "h": (0.01, 1.5)},
    "kim_dependent": {"theta": (0.5, 6), "b": (0.05, 10), "c": (0.5, 500), "h": (0.01, 1.5)},
}
EFFORT_RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "kappa": {
        "effort_a": (0.7, 4),
        "effort_h": (-1.2, 1.2),
        "effort_k": (-0.7, 0.9),
        "effort_alpha": (0.1, 2),
        "effort_xi": (-0.3, 1.1),
    },
    "logistic": {"effort_a": (0.7, 4), "effort_c": (0.5, 100), "effort_b": (1, 15)},
    "rayleigh": {"effort_a": (0.7, 4), "effort_b": (0.15, 20)},
    "weibull": {"effort_a": (0.7, 4), "effort_b": (0.15, 20), "effort_k": (0.35, 3.5)},
}


def from_version_1(group: Any) -> Record:
    document = group["document"][...].tobytes()
    arrays = [array_of(group[name]) for name in takewhile(group.__contains__, map("array_{}".format, count()))]
    digest = hashlib.sha256(document)
    for array in arrays:
        digest.update(repr(array.shape).encode() + np.ascontiguousarray(array, dtype="<f8").tobytes())
    if digest.hexdigest() != attribute(group.attrs["sha256"]):
        raise ValueError("the checksum does not match")
    parsed, records = json.loads(document), list[Record]()

    def value(encoded: Any) -> Any:
        if not isinstance(encoded, dict):
            return list(map(value, encoded)) if isinstance(encoded, list) else encoded
        ((tag, content),) = encoded.items()
        if tag == "dict":
            return {key: value(item) for key, item in content.items()}
        return arrays[content] if tag == "array" else records[content]

    for item in parsed["objects"]:
        fields = {KEYS.get(key, key.removeprefix("_")): value(encoded) for key, encoded in item["fields"].items()}
        records.append(_updated(KINDS[item["class"]], fields))
    return value(parsed["root"])


def _updated(kind: str, record: Record) -> Record:
    if "warnings" in record:
        words = [(level, text) for level in ("warning", "note") for text in record.pop(f"{level}s", ())]
        record["findings"] = [
            {KIND: "finding", "code": "words_only", "level": level, "figures": {}, "text": text}
            for level, text in words
        ]
    if record.get("recipe"):
        record["recipe"]["learned"] = False
    if kind == "model_curves":
        record["time_unit"] = record.pop("unit")
    if kind == "recorded_effort":
        del record["name"]
    if kind == "posterior":
        record["default_priors"] = _default_priors(record)
    if kind == "plan":
        request = {KIND: "request"} | {key: record.pop(key) for key in ("cost", "confidence", "earliest")}
        for target in record.pop("targets"):
            request |= {target["kind"]: target["value"], "mission": request.get("mission") or target["mission"]}
        record["request"] = request
    return {KIND: kind, **record}


def _default_priors(posterior: Record) -> Record:
    data, effort = posterior["data"], posterior["joint_effort"]
    failures = len(data["times"]) if "times" in data else int(data["counts"].sum())
    families = {
        "m_end": ("gamma", 0.5, 20.0 * (failures + 1)),
        "dispersion": ("lognorm", 2.0, 1.0),
        "effort_noise": ("lognorm", 1.0, 0.25),
    }
    priors = {
        name: {KIND: "prior", "family": family, "shapes": [shape], "scale": scale}
        for name, (family, shape, scale) in families.items()
        if name in posterior["variables"]
    }
    # A user's own model brings its ranges with it, and every other effort curve is a case of the kappa.
    ranges = {} if posterior["model"]["fingerprint"] else RANGES[posterior["model"]["name"]]
    of_effort = EFFORT_RANGES.get(effort.strip().lower(), EFFORT_RANGES["kappa"]) if effort else {}
    return {KIND: "default_priors", "priors": priors, "ranges": ranges | of_effort}
