"""One self-contained page for the release meeting."""

import re
from importlib.metadata import version
from typing import Any

import jinja2
from markupsafe import Markup, escape

from srgm_bayes import __version__, plots
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.decisions.replay import replayed
from srgm_bayes.errors import DataError
from srgm_bayes.evaluation.parallel import Progress
from srgm_bayes.report import figures
from srgm_bayes.storage.files import PathLike, replacing, start_of
from srgm_bayes.text import number, plain
from srgm_bayes.wording import answers, decision

GENERATOR = b'<meta name="generator" content="srgm-bayes'
REPLAY_CUTS = 12


def write_report(
    result: Analysis, path: PathLike, *, command: str | None = None, overwrite: bool = False, progress: Progress = None
) -> None:
    """Write the analysis as an HTML page that loads nothing from the network.

    It replaces an earlier report, but any other file only with `overwrite`. `command` is shown as the way to repeat
    the run.
    """
    if not isinstance(result, Analysis):
        raise DataError(f"A report needs the result of analyze, not {type(result).__name__}.")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("srgm_bayes.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str and not value.isprintable() else value,
    )
    environment.filters["whole_dates"] = _whole_dates
    with replacing(path, overwrite, lambda old: GENERATOR in start_of(old)) as temporary:
        page = environment.get_template("page.html").render(_content(result, progress), command=command)
        temporary.write_text(page, encoding="utf-8")


def _whole_dates(text: object) -> Markup:
    """The text, escaped, with its dates marked so that a narrow screen does not break them at a hyphen."""
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(escape(plain(text)))))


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
        "version": __version__,
        "result": result,
        "about": result.data.cards()[0],
        "warnings": decision.other_warnings(result.plan, result.findings) if result.plan else result.warnings,
        "sureness": answers.sureness(result),
        "decision": decision.rows(result.plan) if result.plan else [],
        "outlook": answers.outlook_rows(result),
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
