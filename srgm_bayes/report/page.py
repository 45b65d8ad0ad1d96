"""One self-contained page for the release meeting."""

from importlib.metadata import version
from typing import Any

from srgm_bayes import __version__, plots
from srgm_bayes.analysis.portfolio import Portfolio
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.decisions.replay import replayed
from srgm_bayes.errors import DataError
from srgm_bayes.evaluation.parallel import Progress
from srgm_bayes.forecasting.pooled import Pooled
from srgm_bayes.report import figures
from srgm_bayes.report.portfolio import portfolio_content
from srgm_bayes.report.templates import write_page
from srgm_bayes.storage.files import PathLike
from srgm_bayes.text import number
from srgm_bayes.wording import answers, decision, groups

REPLAY_CUTS = 12


def write_report(
    result: Analysis | Portfolio,
    path: PathLike,
    *,
    command: str | None = None,
    overwrite: bool = False,
    progress: Progress = None,
) -> None:
    """Write an analysis or a portfolio as an HTML page that loads nothing from the network.

    It replaces an earlier report, but any other file only with `overwrite`. `command` is shown as the way to repeat
    the run.
    """
    if isinstance(result, Portfolio):
        write_page("portfolio.html", path, overwrite, lambda: portfolio_content(result) | {"command": command})
    elif isinstance(result, Analysis):
        write_page("page.html", path, overwrite, lambda: _content(result, progress) | {"command": command})
    else:
        raise DataError(f"A report needs the result of analyze or portfolio, not {type(result).__name__}.")


def _content(result: Analysis, progress: Progress) -> dict[str, Any]:
    try:
        tested, untested = result.backtest(progress=progress), ""
    except DataError as error:
        tested, untested = None, str(error)
    plan, earlier = result.plan, None
    if plan and plan.can_recompute and plan.estimate.recipe is not None:
        earlier = replayed(plan, REPLAY_CUTS, progress=progress)
    if progress:
        progress("Drawing the report")
    leading = result.leading_curve
    return {
        "result": result,
        "about": result.data.cards()[0],
        "warnings": decision.other_warnings(result.plan, result.findings) if result.plan else result.warnings,
        "sureness": answers.sureness(result),
        "decision": decision.rows(result.plan) if result.plan else [],
        "outlook": answers.outlook_rows(result),
        "groups": _groups(result.estimate) if isinstance(result.estimate, Pooled) else None,
        "members": answers.member_rows(result),
        "models": answers.model_rows(result),
        "boundaries": [
            f"{name.split('@')[0]}: {fit.reason}" for name, fit in result.comparison.fits.items() if fit.reason
        ],
        "decision_pictures": figures.decision_pictures(result),
        "replay": earlier and {"card": earlier.cards()[0], "pictures": figures.replay_pictures(earlier)},
        "outlook_pictures": figures.outlook_pictures(result),
        "model_pictures": figures.model_pictures(result),
        "leading": _beside_mle(leading) if leading and leading.mle.status != "failed" else None,
        "backtest": tested and {"card": tested.cards()[0], "pictures": figures.backtest_pictures(tested)},
        "untested": untested,
        "settings": _settings(result),
    }


def _groups(pooled: Pooled) -> dict[str, Any]:
    card, rows = groups.ranking_card(pooled), groups.ranking_rows(pooled, shorten=False)
    return {
        "card": card,
        "all": rows if len(rows) > len(card.rows) else None,
        "pictures": figures.group_pictures(pooled),
    }


def _beside_mle(posterior: Posterior) -> dict[str, Any]:
    def spread(*values: Any) -> str:
        middle, low, high = (number(value) if isinstance(value, float) else None for value in values)
        return (middle or "no estimate") + (f" ({low} to {high})" if low else "")

    rows = [
        [
            row.Index.replace("remaining", "expected faults remaining"),
            spread(row.mle, row.mle_lower, row.mle_upper),
            spread(row.posterior_median, row.posterior_lower, row.posterior_upper),
        ]
        for row in posterior.beside_mle().itertuples()
    ]
    drawable = all(isinstance(prior, Prior) for prior in posterior.given_priors.values())
    caption = "The less the posterior resembles the prior, the more the data have said."
    return {
        "name": posterior.name.split("@")[0],
        "rows": [["", "maximum likelihood (90% profile interval)", "posterior median (90% interval)"], *rows],
        "warnings": [*posterior.mle.warnings, *posterior.warnings],
        "details": posterior.heading()[1],
        "pictures": [figures.picture(lambda ax: plots.prior_posterior(posterior, ax=ax), caption)] if drawable else [],
    }


def _settings(result: Analysis) -> list[list[str]]:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    rows = [["Seed", str(result.seed)], ["Software", f"srgm-bayes {__version__}, {packages}"]]
    if result.plan and result.plan.cost:
        rows.append(["Cost", repr(result.plan.cost)])
    return rows
