"""One tab's work, in the order in which the page shows it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.app import reading, work
from srgm_bayes.app.forms import Asked, Choices, with_labels
from srgm_bayes.app.stages import Say, Stages
from srgm_bayes.app.work import Log, Upload
from srgm_bayes.decisions.replay import Replay
from srgm_bayes.errors import DataError
from srgm_bayes.readers.contents import LOCATING, Contents, contents_of
from srgm_bayes.report import figures, sections
from srgm_bayes.report.page import write_report
from srgm_bayes.report.templates import environment
from srgm_bayes.storage.netcdf import save
from srgm_bayes.storage.tables import write_csv

PANELS = ("models", "beside", "replay", "backtest")
OF_FIT = ("outlook_pictures", "risk", *PANELS)
PARTS = ("reading", "headline", "numbers", "decision_pictures", "command", *OF_FIT)
FAULT = "This is a fault in srgm-bayes, not in your input. The terminal that started the page has the details."
# Someone who is stepping through values should not wait for a figure that is outdated at once.
PAUSE_BEFORE_DRAWING = 0.25
Show = Callable[..., Awaitable[None]]


@cache
def _parts() -> Any:
    return environment("srgm_bayes.app").get_template("parts.html").module


def _html(part: str, content: Any) -> str:
    return str(getattr(_parts(), part)(content))


def message_of(error: Exception) -> str:
    if not isinstance(error, DataError):
        logging.getLogger("srgm_bayes").error("The page met an error.", exc_info=error)
    return str(error) if isinstance(error, DataError) else FAULT


@dataclass(frozen=True)
class Wanted:
    """All that has been entered. `panels` are those that are open."""

    upload: Upload | None = None
    choices: Choices = Choices()
    asked: Asked = Asked()
    panels: tuple[str, ...] = ()


class Visit:
    def __init__(self, announce: Say) -> None:
        self.stages, self.wanted = Stages(announce), Wanted()
        self._shown_fit: Analysis | None = None
        self._shown_result: Analysis | None = None

    async def _log(self, upload: Upload, choices: Choices) -> Log:
        return await self.stages.run("Reading the data", (upload, choices), lambda _: work.opened(upload, choices))

    async def _results(self, wanted: Wanted) -> tuple[Analysis, Analysis]:
        """The fit, and the same with its decision. Only the second depends on the costs and targets."""
        if wanted.upload is None:
            raise DataError("There are no data yet.")
        log, request, total = (
            await self._log(wanted.upload, wanted.choices),
            wanted.asked.request(),
            wanted.asked.total(),
        )
        effort = not wanted.choices.get("no_effort")
        fit = await self.stages.run(
            "Fitting", (wanted.upload, wanted.choices, total), lambda say: work.fitted(log, total, effort, say)
        )
        return fit, await self.stages.run(
            "Finding the answer", (fit, request), lambda _: work.answered(log, fit, request)
        )

    async def refresh(self, show: Show) -> None:
        """`show(state, **parts)` puts HTML in the named parts of the page. Each is shown as soon as it is ready."""
        wanted = self.wanted
        if wanted.upload is None or (log := await self._show_reading(wanted.upload, wanted.choices, show)) is None:
            self._shown_fit = None
            await show({"step": "data"}, **dict.fromkeys(PARTS[bool(wanted.upload) :], ""))
            return
        unit = log.data.unit or "time units"
        state = {"units": unit, "unit": unit.removesuffix("s"), "groups": bool(log.groups)}
        try:
            fit, result = await self._results(wanted)
            content = await self.stages.run("Wording the answer", result, lambda _: sections.answer(result))
        except Exception as error:
            self._shown_fit = None
            problem = _html("problem", with_labels(message_of(error)))
            await show(state | {"step": "asking"}, **dict.fromkeys(PARTS[1:], "") | {"headline": problem})
            return
        outdated = OF_FIT if fit is not self._shown_fit else ("replay",) if result is not self._shown_result else ()
        redrawn = ["decision_pictures"] if fit is not self._shown_fit else []
        self._shown_fit, self._shown_result = fit, result
        await show(
            state | {"step": "answer", "plan": sections.can_replay(result), "drawn": False},
            **dict.fromkeys([*outdated, *redrawn], ""),
            headline=_html("headline", content),
            numbers=_html("numbers", content),
            command=_html("command", work.command(wanted.upload, wanted.choices, wanted.asked)),
        )
        await asyncio.sleep(PAUSE_BEFORE_DRAWING)
        for part in ("decision_pictures", *wanted.panels, "risk", "outlook_pictures"):
            try:
                html = _html(part, await self._content(part, fit, result))
            except Exception as error:
                html = _html("problem", message_of(error))
            await show({"drawn": True}, **{part: html})

    async def _show_reading(self, upload: Upload, choices: Choices, show: Show) -> Log | None:
        log, problem, options = None, "", choices.options()
        try:
            log = await self._log(upload, choices)
        except Exception as error:
            problem = message_of(error)
        locating = (upload, [options.get(name) for name in LOCATING])
        try:
            contents = await self.stages.run(
                "Listing the columns", locating, lambda _: contents_of(upload.raw, options)
            )
        except Exception as error:
            contents, problem = Contents(), problem or message_of(error)
        await show({}, reading=_html("reading", reading.content(upload, choices, contents, log, problem)))
        return log

    async def _replay(self, result: Analysis) -> Replay | None:
        return await self.stages.run("Replaying", result, lambda say: sections.replay_of(result, say))

    async def _content(self, part: str, fit: Analysis, result: Analysis) -> Any:
        earlier = await self._replay(result) if part == "replay" else None
        stages: dict[str, tuple[str, Analysis, Callable[[Say], Any]]] = {
            "decision_pictures": ("Drawing the decision", result, lambda _: figures.decision_pictures(result)),
            "outlook_pictures": ("Drawing the figures", fit, lambda _: figures.outlook_pictures(fit)),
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
        command, table = work.command(wanted.upload, wanted.choices, wanted.asked), None
        if kind not in ("report", "result"):
            table = await self._table(kind, fit, result)

        def write(say: Say) -> bytes:
            if kind == "report":
                return work.written(lambda path: write_report(result, path, command=command, progress=say))
            return work.written(lambda path: save(result, path) if kind == "result" else write_csv(table, path))

        return await self.stages.run(f"Writing the {kind}", (result, command), write)

    async def _table(self, kind: str, fit: Analysis, result: Analysis) -> Any:
        if kind == "backtest":
            if not (content := await self._content(kind, fit, result))["backtest"]:
                raise DataError(content["untested"])
            return content["backtest"]["table"]
        if kind == "replay":
            return await self._replay(result)
        return {"comparison": fit.comparison, "groups": fit.estimate}.get(kind) or fit.data.to_frame()
