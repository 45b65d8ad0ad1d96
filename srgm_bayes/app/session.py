"""One browser session's work, in the order in which the page shows it."""

import asyncio
import logging
import tempfile
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.app import reading
from srgm_bayes.app.forms import Entries, command, in_page_words, project_of, require_total_above, with_labels
from srgm_bayes.app.stages import Say, Stages
from srgm_bayes.decisions.replay import Replay
from srgm_bayes.errors import DataError
from srgm_bayes.project import runner
from srgm_bayes.project.source import Opened, Upload, open_log, reading_options
from srgm_bayes.readers.contents import LOCATING, Contents, contents_of
from srgm_bayes.report import figures, sections
from srgm_bayes.report.page import write_report
from srgm_bayes.report.templates import environment
from srgm_bayes.storage.netcdf import save
from srgm_bayes.storage.tables import write_csv

PANELS = ("models", "beside", "replay", "backtest")
OF_FIT = ("ship", "outlook_pictures", "open_bugs", "risk", *PANELS)
PARTS = ("reading", "headline", "numbers", "decision_pictures", "command", *OF_FIT)
FAULT = "This is a fault in srgm-bayes, not in your input. The terminal that started the page has the details."
# Someone who is stepping through values should not wait for a figure that is outdated at once.
PAUSE_BEFORE_DRAWING = 0.25
Show = Callable[..., Awaitable[None]]


@cache
def _parts() -> Any:
    return environment("srgm_bayes.app").get_template("parts.html").module


def _html(part: str, content: object) -> str:
    return str(getattr(_parts(), part)(content))


def _for_page(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _for_page(item) for key, item in content.items()}
    if type(content) is list:
        return list(map(_for_page, content))
    return in_page_words(content) if type(content) is str else content


def message_of(error: Exception) -> str:
    if not isinstance(error, DataError):
        logging.getLogger("srgm_bayes").error("The page met an error.", exc_info=error)
    return str(error) if isinstance(error, DataError) else FAULT


@dataclass(frozen=True)
class Wanted:
    """All that has been entered. `panels` are those that are open."""

    upload: Upload | None = None
    choices: Entries = ()
    asked: Entries = ()
    panels: tuple[str, ...] = ()


class BrowserSession:
    def __init__(self, announce: Say) -> None:
        self.stages, self.wanted = Stages(announce), Wanted()
        self._shown_fit: Analysis | None = None
        self._shown_result: Analysis | None = None

    async def _open(self, upload: Upload, choices: Entries) -> Opened:
        project = project_of(upload, choices)
        inputs = (upload, project.data, project.reading)
        return await self.stages.run("Reading the data", inputs, lambda _: open_log(project, upload))

    async def _results(self, wanted: Wanted) -> tuple[Analysis, Analysis]:
        """The fit, and the same with its decision. Only the second depends on the costs and targets."""
        if wanted.upload is None:
            raise DataError("There are no data yet.")
        opened = await self._open(wanted.upload, wanted.choices)
        runner.request_for(project := project_of(wanted.upload, wanted.choices, wanted.asked), opened)
        require_total_above(opened.data.n, project)
        inputs = (wanted.upload, project.data, project.reading, project.forecaster, project.priors)
        fit = await self.stages.run("Fitting", inputs, lambda say: runner.fitted(project, opened, say))
        asked = (fit, project.cost, project.target, project.ship)
        return fit, await self.stages.run("Finding the answer", asked, lambda _: runner.answered(project, opened, fit))

    async def refresh(self, show: Show) -> None:
        """`show(state, **parts)` puts HTML in the named parts of the page. Each is shown as soon as it is ready."""
        wanted = self.wanted
        if wanted.upload is None or (opened := await self._show_reading(wanted.upload, wanted.choices, show)) is None:
            self._shown_fit = None
            await show({"step": "data"}, **dict.fromkeys(PARTS[bool(wanted.upload) :], ""))
            return
        unit = opened.data.unit or "time units"
        state: dict[str, object] = {"units": unit, "unit": unit.removesuffix("s"), "groups": bool(opened.groups)}
        try:
            fit, result = await self._results(wanted)
            content = await self.stages.run("Wording the answer", result, lambda _: _for_page(sections.answer(result)))
        except Exception as error:
            self._shown_fit = None
            message = with_labels(error) if isinstance(error, DataError) else message_of(error)
            state["invalid"] = dict.fromkeys(error.fields[:1], message) if isinstance(error, DataError) else {}
            problem = _html("problem", message)
            await show(state | {"step": "asking"}, **dict.fromkeys(PARTS[1:], "") | {"headline": problem})
            return
        outdated = (
            OF_FIT if fit is not self._shown_fit else ("replay", "ship") if result is not self._shown_result else ()
        )
        redrawn = ["decision_pictures"] if fit is not self._shown_fit else []
        self._shown_fit, self._shown_result = fit, result
        await show(
            state | {"step": "answer", "plan": sections.can_replay(result), "drawn": False},
            **dict.fromkeys([*outdated, *redrawn], ""),
            headline=_html("headline", content),
            numbers=_html("numbers", content),
            command=_html("command", command(wanted.upload, project_of(wanted.upload, wanted.choices, wanted.asked))),
        )
        await asyncio.sleep(PAUSE_BEFORE_DRAWING)
        for part in ("ship", "decision_pictures", *wanted.panels, "open_bugs", "risk", "outlook_pictures"):
            try:
                html = _html(part, await self._content(part, fit, result))
            except Exception as error:
                html = _html("problem", message_of(error))
            await show({"drawn": True}, **{part: html})

    async def _show_reading(self, upload: Upload, choices: Entries, show: Show) -> Opened | None:
        opened, problem, options = None, "", {}
        try:
            options = vars(reading_options(project_of(upload, choices)))
            opened = await self._open(upload, choices)
        except Exception as error:
            problem = message_of(error)
        locating = (upload, [options.get(name) for name in LOCATING])
        try:
            contents = await self.stages.run(
                "Listing the columns", locating, lambda _: contents_of(upload.raw, options)
            )
        except Exception as error:
            contents, problem = Contents(), problem or message_of(error)
        await show({}, reading=_html("reading", reading.content(upload, choices, contents, opened, problem)))
        return opened

    async def _replay(self, result: Analysis) -> Replay | None:
        return await self.stages.run("Replaying", result, lambda say: sections.replay_of(result, say))

    async def _content(self, part: str, fit: Analysis, result: Analysis) -> Any:
        earlier = await self._replay(result) if part == "replay" else None
        stages: dict[str, tuple[str, object, Callable[[Say], Any]]] = {
            "decision_pictures": ("Drawing the decision", result, lambda _: figures.decision_pictures(result)),
            "ship": ("Weighing any ship date", result, lambda _: _for_page(sections.ship(result))),
            "outlook_pictures": ("Drawing the figures", fit, lambda _: figures.outlook_pictures(fit)),
            "open_bugs": ("Forecasting any open bugs", result.backlog, lambda _: sections.open_bugs(result)),
            "risk": ("Ranking any groups", fit, lambda _: sections.risk(fit)),
            "models": ("Drawing the models", fit, lambda _: sections.compared(fit)),
            "beside": ("Finding the profile limits", fit, lambda _: sections.beside(fit)),
            "replay": ("Drawing the replay", result, lambda _: sections.settled(earlier)),
            "backtest": ("Backtesting", fit, lambda say: sections.fared(fit, say)),
        }
        return await self.stages.run(*stages[part])

    async def download(self, kind: str) -> bytes:
        """A file for what has been entered by now, even if the page is still catching up."""
        wanted = self.wanted
        fit, result = await self._results(wanted)
        assert wanted.upload
        if kind == "pasted":
            return wanted.upload.raw
        line, table = command(wanted.upload, project_of(wanted.upload, wanted.choices, wanted.asked)), None
        if kind not in ("report", "result"):
            table = await self._table(kind, fit, result)

        def write(say: Say) -> bytes:
            if kind == "report":
                return written(lambda path: write_report(result, path, command=line, progress=say))
            return written(lambda path: save(result, path) if kind == "result" else write_csv(table, path))

        return await self.stages.run(f"Writing the {kind}", (result, line), write)

    async def _table(self, kind: str, fit: Analysis, result: Analysis) -> Any:
        if kind == "backtest":
            if not (content := await self._content(kind, fit, result))["backtest"]:
                raise DataError(content["untested"])
            return content["backtest"]["table"]
        if kind == "replay":
            return await self._replay(result)
        return {"comparison": fit.comparison, "groups": fit.estimate}.get(kind) or fit.data.to_frame()


def written(write: Callable[[Path], None]) -> bytes:
    """What one of the library's writers would put in a file."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "download"))
        return path.read_bytes()
