"""The files that the page offers."""

import re
import tempfile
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
from srgm_bayes.report.page import write_report
from srgm_bayes.report.strict_json import as_json
from srgm_bayes.storage.netcdf import save
from srgm_bayes.storage.tables import write_csv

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
        return written(lambda path: write_report(result, path, command=command(project), progress=progress))
    return written(lambda path: save(result, path) if kind == "result" else write_csv(table, path))


def written(write: Callable[[Path], None]) -> bytes:
    """What one of the library's writers would put in a file."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "download"))
        return path.read_bytes()
