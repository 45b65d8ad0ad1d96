"""The files that the page offers."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.app.forms import command
from srgm_bayes.parallel import Progress
from srgm_bayes.project.project import PROJECT_FILE, Project
from srgm_bayes.project.source import Upload
from srgm_bayes.project.template import commented
from srgm_bayes.report import documents, summary
from srgm_bayes.report.page import as_html
from srgm_bayes.report.strict_json import as_json
from srgm_bayes.storage.netcdf import as_netcdf
from srgm_bayes.storage.tables import as_csv

DOWNLOADS = {"report": "html", "verdict": "md", "analysis": "json", "project": "toml", "result": "nc", "log": ""}
DOWNLOADS |= dict.fromkeys(("comparison", "groups", "data", "replay", "backtest"), "csv")


def file_name(kind: str, upload: Upload | None) -> str:
    name = re.sub(r"[^\w.-]+", "_", upload.name) if upload else "srgm"
    return {"project": PROJECT_FILE, "log": name[-80:]}.get(kind, f"{Path(name).stem[:60]}-{kind}.{DOWNLOADS[kind]}")


def content_of(kind: str, result: Analysis, project: Project, table: Any, progress: Progress) -> bytes:
    texts: dict[str, Callable[[], str]] = {
        "verdict": lambda: summary.markdown(result) + "\n",
        "analysis": lambda: as_json(documents.analysis(result)) + "\n",
        "project": lambda: commented(project, result.data),
    }
    if kind in texts:
        return texts[kind]().encode(errors="backslashreplace")
    if kind == "report":
        return as_html(result, command(project), progress)
    return as_netcdf(result) if kind == "result" else as_csv(table)
