"""Maximum likelihood for pysrat's 11 models on its 32 Musa files: time and log likelihood, side by side."""

import time

import pandas as pd
from common import PYSRAT_MODELS, fit_pysrat, musa, print_machine, to_pysrat

import srgm_bayes as sb


def main():
    rows = []
    sb.fit_mle(sb.datasets.load("ocs1"), "weibull")
    for file, data in musa().items():
        theirs_data = to_pysrat(data)
        for model in PYSRAT_MODELS:
            start = time.perf_counter()
            ours = sb.fit_mle(data, model)
            log_likelihood, middle = ours.log_likelihood, time.perf_counter()
            theirs = fit_pysrat(model, theirs_data)
            seconds = middle - start, time.perf_counter() - middle
            rows.append((file, model, ours.status, log_likelihood - theirs.llf_, *seconds))
    table = pd.DataFrame(rows, columns=["file", "model", "status", "lead", "ours", "pysrat"])
    print(table.groupby("model").agg({"lead": "min", "ours": "sum", "pysrat": "sum"}).to_string())
    print(table[(table.lead < -0.01) | (table.status == "failed")].to_string())
    print(table.status.value_counts().to_dict())
    print(f"{(table.lead < -0.01).sum()} of {len(table)} fits are more than 0.01 below pysrat's log likelihood,")
    print(f"{(table.lead > 0.01).sum()} are more than 0.01 above; the worst is {table.lead.min():.2g}.")
    print(
        f"{table.ours.sum():.2f} s against {table.pysrat.sum():.2f} s: {table.pysrat.sum() / table.ours.sum():.1f} "
        "times"
    )


if __name__ == "__main__":
    print_machine()
    main()
