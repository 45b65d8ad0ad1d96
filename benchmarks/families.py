"""The gap, change-point, phase-type and covariate models: reference fits, and speed beside SurPyval and pysrat."""

import warnings

import numpy as np
import pandas as pd
from common import DATA, median_seconds, musa, print_machine, pysrat_models, to_pysrat
from pysrat.data import DMetricsData
from pysrat.nhpp import multifactor
from surpyval import recurrent

import srgm_bayes as sb

METRICS = ["day", "tc", "ctc", "cov", "ccov"]
LINKS = {"logit": multifactor.MFLogitNHPP, "probit": multifactor.MFProbitNHPP, "cloglog": multifactor.MFCloglogNHPP}
EVERY = "+".join(METRICS)
# Log likelihoods from independent fits. Those of phase types are floors.
REFERENCE = {
    "sys1 to its last failure": {
        "JM": -973.26707, "geometric": -966.51709, "LV": -968.41681, "LVQ": -966.37461, "GO+change": -966.15741,
        "GO+change=20000": -970.07757,
    },
    "sys1": {
        "JM": -973.75187, "geometric": -967.64941, "LV": -970.53574, "LVQ": -967.82896, "phase_type_2": -968.36850,
        "phase_type_3": -966.79054, "phase_type_5": -965.10778, "phase_type_10": -962.87495,
    },
    "sys1g": {
        "phase_type_2": -180.73235, "phase_type_3": -178.18906, "phase_type_5": -176.00198, "phase_type_10": -169.50519,
    },
    "dmetrics1": {
        f"logit({EVERY})": -34.44726, f"probit({EVERY})": -35.38628, f"cloglog({EVERY})": -33.72358,
        "logit(day+tc+ctc)": -34.53719, "cloglog(tc)": -41.97727,
    },
}  # fmt: skip


def with_metrics(frame):
    return sb.FailureCounts(frame["day"], frame["fault"], covariates=frame[METRICS])


def metric_tables():
    return {path.stem: pd.read_csv(path) for path in sorted((DATA / "dmetrics").glob("*.csv"))}


def references():
    logs = musa() | {"dmetrics1": with_metrics(metric_tables()["dmetrics1"])}
    logs["sys1 to its last failure"] = sb.FailureTimes(logs["sys1"].times)
    leads = {
        (name, model): sb.fit_mle(logs[name], model).log_likelihood - value
        for name, models in REFERENCE.items()
        for model, value in models.items()
    }
    apart = {key: round(lead, 5) for key, lead in leads.items() if abs(lead) > 2e-5}
    print(f"{len(leads) - len(apart)} of {len(leads)} reference fits agree to 0.00002. Our lead in the rest: {apart}")


def report(title, rows):
    table = pd.DataFrame(rows, columns=["lead", "ours", "peer"])
    ratios, below = table.ours / table.peer, table.lead < -1e-4
    print(
        f"{title}: {len(table)} fits, {below.sum()} below the peer (lowest lead {table.lead.min():.2g}), "
        f"{(table.lead > 0.01).sum()} above by 0.01; time {table.ours.sum() / table.peer.sum():.2f} of the peer's in "
        f"all, median {ratios.median():.2f}, worst {ratios.max():.2f}, slower in {(ratios > 1).sum()}",
        flush=True,
    )


def side_by_side(data, model, theirs, their_log_likelihood, repeats):
    lead = sb.fit_mle(data, model).log_likelihood - their_log_likelihood(theirs())
    return lead, median_seconds(lambda: sb.fit_mle(data, model), repeats), median_seconds(theirs, repeats)


def gaps():
    """SurPyval refuses gaps of zero and logs without growth, and keeps N whole."""
    peers = {
        "JM": recurrent.JelinskiMoranda.fit,
        "LV": recurrent.LittlewoodVerrall.fit,
        "LVQ": lambda times: recurrent.LittlewoodVerrall.fit(times, psi="quadratic"),
    }
    for model, peer in peers.items():
        rows = []
        for data in musa("times").values():
            times = np.maximum(np.diff(data.times, prepend=0), 0.5).cumsum()
            try:
                row = side_by_side(sb.FailureTimes(times), model, lambda p=peer, t=times: p(t), _surpyval_likelihood, 9)
            except ValueError:
                continue
            rows.append(row)
        report(f"{model} beside SurPyval", rows)


def _surpyval_likelihood(fitted):
    return fitted.log_likelihood


def phases():
    for k in (2, 3, 4, 5, 7, 10):
        rows = []
        for data in musa("counts").values():
            theirs = lambda k=k, given=to_pysrat(data): pysrat_models.CanonicalPhaseTypeNHPP(k).fit(given)  # noqa: B008, E731
            rows.append(side_by_side(data, f"phase_type_{k}", theirs, lambda fitted: fitted.llf_, 3 if k == 5 else 1))
        report(f"{k} phases beside pysrat", rows)


def covariates():
    for link, peer in LINKS.items():
        rows = []
        for frame in metric_tables().values():
            for model in sb.models.covariate_subsets(METRICS, link)[1:]:
                given = DMetricsData.from_dataframe(frame, metrics=list(model.names), fault="fault")
                theirs = lambda peer=peer, given=given: peer().fit(given)  # noqa: E731
                rows.append(side_by_side(with_metrics(frame), model, theirs, lambda fitted: fitted.llf_, 3))
        report(f"{link} beside pysrat", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_machine()
    references()
    gaps()
    phases()
    covariates()
