"""A self-contained report: one page for the release meeting, and then the details."""

from importlib.metadata import version

from srgm_bayes import __version__
from srgm_bayes.analysis.portfolio import Portfolio
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.errors import DataError
from srgm_bayes.parallel import Progress
from srgm_bayes.report import figures, sections
from srgm_bayes.report.portfolio import portfolio_content
from srgm_bayes.report.templates import environment
from srgm_bayes.storage.files import PathLike, start_of, write_file

GENERATOR = b'<meta name="generator" content="srgm-bayes'


def write_report(
    result: Analysis | Portfolio,
    path: PathLike,
    *,
    command: str | None = None,
    overwrite: bool = False,
    progress: Progress = None,
) -> None:
    """Write an analysis or a portfolio as one HTML page, which loads nothing from the network.

    Parameters
    ----------
    result : Analysis or Portfolio
        What to report.
    path : str or path
        The file. An earlier report there is replaced.
    command : str, optional
        A command that the page shows as the way to repeat the run.
    overwrite : bool, default False
        Whether to replace a file that is not an earlier output of this kind.
    progress : callable, optional
        A function that is called with a few words as the work goes on. `print` will do.

    Raises
    ------
    DataError
        If the file cannot be written, or another kind of file is in its place.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.write_report(sb.portfolio([sb.datasets.load("ocs1")], n_jobs=1), "report.html")
    """
    write_file(path, lambda: as_html(result, command, progress), overwrite, lambda old: GENERATOR in start_of(old))


def as_html(result: Analysis | Portfolio, command: str | None, progress: Progress) -> bytes:
    if isinstance(result, Portfolio):
        template, content = "portfolio.html", portfolio_content(result)
    elif isinstance(result, Analysis):
        template, content = "page.html", _content(result, progress)
    else:
        raise DataError(f"A report needs the result of analyze or portfolio, not {type(result).__name__}.")
    return environment().get_template(template).render(content, command=command, version=__version__).encode()


def _content(result: Analysis, progress: Progress) -> dict[str, object]:
    earlier = sections.fared(result, progress) | sections.settled(sections.replay_of(result, progress))
    if progress:
        progress("Drawing the report")
    return {
        **sections.verdict(result),
        **sections.answer(result),
        **sections.earlier(result),
        **sections.ship(result),
        **sections.open_bugs(result),
        **sections.risk(result),
        **sections.compared(result),
        **sections.beside(result),
        **earlier,
        "main_picture": figures.main_picture(result),
        "decision_pictures": [*figures.decision_pictures(result), *figures.sensitivity_pictures(result)],
        "outlook_pictures": figures.outlook_pictures(result),
        "settings": _settings(result),
    }


def _settings(result: Analysis) -> list[list[str]]:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    rows = [["Seed", str(result.seed)], ["Software", f"srgm-bayes {__version__}, {packages}"]]
    if result.plan and result.plan.cost:
        rows.append(["Cost", repr(result.plan.cost)])
    return rows
