"""One browser session's work, in the order in which the page shows it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.analysis.wording import outlook_rows
from srgm_bayes.analysis.workflow import compared
from srgm_bayes.app import reading
from srgm_bayes.app.downloads import DOWNLOADS, content_of
from srgm_bayes.app.forms import CONTROLS, Entries, command, project_of, require_total_above, start_of, with_files
from srgm_bayes.app.stages import Say, Stages
from srgm_bayes.app.words import for_page, in_page_words, with_labels
from srgm_bayes.decisions.replay import Replay
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.project import runner
from srgm_bayes.project.project import Project
from srgm_bayes.project.request import settings_asking
from srgm_bayes.project.source import Opened, Upload, open_log, reading_options
from srgm_bayes.readers.contents import LOCATING, Contents, contents_of
from srgm_bayes.report import figures, sections
from srgm_bayes.report.templates import environment
from srgm_bayes.systems.system import System

# The parts of each tab, which are made when it is first shown.
TABS = {
    "outlook": ("outlook_pictures",),
    "ship": ("ship",),
    "open_bugs": ("open_bugs",),
    "groups": ("risk",),
    "earlier": ("earlier",),
    "details": ("decision", "decision_pictures", "models", "beside"),
    "record": ("replay", "backtest"),
}
OF_FIT = ("outlook_pictures", "risk", "earlier", "models", "beside", "backtest")
OF_RESULT = ("ship", "open_bugs", "decision", "decision_pictures", "replay")
OF_ANSWER = ("verdict", "change", "main_picture", "numbers", "command", *OF_FIT, *OF_RESULT)
PARTS = ("reading", "as_read", "notice", *OF_ANSWER)
FAULT = "This is a fault in srgm-bayes, not in your input. The terminal that started the page has the details."
# Someone who is stepping through values should not wait for a figure that is outdated at once.
PAUSE_BEFORE_DRAWING = 0.25
MOST_NAMES = 300
Show = Callable[..., Awaitable[None]]


@cache
def _parts() -> Any:
    return environment("srgm_bayes.app").get_template("parts.html").module


def _html(part: str, content: object) -> str:
    return str(getattr(_parts(), part)(content))


def message_of(error: Exception) -> str:
    if not isinstance(error, DataError):
        logging.getLogger("srgm_bayes").error("The page met an error.", exc_info=error)
    return with_labels(error) if isinstance(error, DataError) else FAULT


@dataclass(frozen=True)
class Wanted:
    """All that has been entered, the `tab` that is shown, and the control that was `touched` last."""

    upload: Upload | None = None
    choices: Entries = ()
    asked: Entries = ()
    tab: str = ""
    history: tuple[Upload, ...] = ()
    touched: str = ""

    def project(self) -> Project:
        """With the names of its files, for a command or a project file."""
        assert self.upload
        return with_files(project_of(self.upload, self.choices, self.asked), self.upload, self.history)


class BrowserSession:
    def __init__(self, announce: Say) -> None:
        self.stages, self.wanted = Stages(announce), Wanted()
        self._shown: tuple[Upload, Analysis, Analysis] | None = None
        self._blamed: tuple[str, str] = ("", "")

    async def _open(self, upload: Upload, choices: Entries, history: tuple[Upload, ...] = ()) -> Opened:
        """The form shows what a saved result was asked, so nothing of that stands unseen."""
        project = project_of(upload, choices)
        inputs = (upload, history, project.data, project.reading)
        opened = await self.stages.run("Reading the data", inputs, lambda _: open_log(project, upload, history))
        return opened._replace(keeps_request=False)

    async def asked_of(self, upload: Upload) -> Entries | None:
        """The form's entries for a saved result; None for a log."""
        with suppress(DataError):
            if upload.is_saved:
                opened = await self._open(upload, ())
                request = getattr(opened.saved, "request", None) or Request()
                since = change.then.cut if (change := getattr(opened.saved, "change", None)) else None
                return start_of(Project(**settings_asking(request, opened.data, since))).asked
        return None

    async def _results(self, wanted: Wanted) -> tuple[Analysis, Analysis]:
        """The fit, and the same with its decision. Only the second depends on the costs and targets."""
        if wanted.upload is None:
            raise DataError("There are no data yet.")
        opened = await self._open(wanted.upload, wanted.choices, wanted.history)
        runner.request_for(project := project_of(wanted.upload, wanted.choices, wanted.asked), opened)
        require_total_above(opened.data.n, project)
        inputs = (wanted.upload, wanted.history, project.data, project.reading, project.forecaster, project.priors)
        fit = await self.stages.run("Fitting", inputs, lambda say: runner.fitted(project, opened, say))

        def answer(say: Say) -> Analysis:
            result = runner.answered(project, opened, fit, decide_again=True)
            result = compared(result, runner.since_of(project, opened), say)
            return replace(result, leads_with_ship=project.ship.date is not None)

        asked = (fit, project.cost, project.target, project.ship, project.groups, project.report)
        return fit, await self.stages.run("Finding the answer", asked, answer)

    async def refresh(self, show: Show) -> None:
        """`show(state, **parts)` puts HTML in the named parts of the page. Each is shown as soon as it is ready."""
        wanted = self.wanted
        if wanted.upload is None:
            await show({"step": "data"}, **dict.fromkeys(PARTS, ""))
            return
        opened, named, refusal = await self._show_reading(wanted, wanted.upload, show)
        unit = (opened and opened.data.unit) or "time units"
        state: dict[str, object] = {"units": unit, "unit": unit.removesuffix("s"), "names": _group_names(opened)}
        try:
            if refusal:
                raise refusal
            fit, result = await self._results(wanted)
            content = await self.stages.run("Wording the answer", result, lambda _: _answer(result))
        except Exception as error:
            await self._show_problem(wanted, error, named, state, show)
            return
        _, old_fit, old_result = self._shown or (None, None, None)
        outdated = [*OF_FIT, "main_picture"] * (fit is not old_fit) + [*OF_RESULT] * (result is not old_result)
        self._shown, self._blamed = (wanted.upload, fit, result), ("", "")
        await show(
            state | {"step": "answer", "has": _has(result), "headline": result.verdict.headline},
            **dict.fromkeys([*outdated, "notice"], ""),
            **{part: _html(part, content) for part in ("verdict", "change", "numbers")},
            command=_html("command", {"line": command(wanted.project()), "saved": wanted.upload.is_saved}),
        )
        await asyncio.sleep(PAUSE_BEFORE_DRAWING * (result is not old_result))
        for part in ("main_picture", *TABS.get(wanted.tab, ())):
            try:
                html = _html(part, await self._content(part, fit, result))
            except Exception as error:
                html = _html("problem", message_of(error))
            await show({"drawn": True}, **{part: html})

    async def _show_problem(
        self, wanted: Wanted, error: Exception, named: list[str], state: dict[str, object], show: Show
    ) -> None:
        """At the field that it concerns. The last answer for the same log stays, marked as outdated."""
        message, fields = message_of(error), [CONTROLS.get(name, name) for name in getattr(error, "fields", ())]
        fields = [name for name in [*fields, *named] if name in CONTROLS.values() or ":" in name]
        if message != self._blamed[0]:
            self._blamed = (message, wanted.touched if wanted.touched in fields or not fields else fields[0])
        state["invalid"] = {self._blamed[1]: message} if self._blamed[1] and isinstance(error, DataError) else {}
        if self._shown and self._shown[0] is wanted.upload:
            await show(state | {"step": "outdated"}, notice=_html("outdated", message))
        else:
            self._shown = None
            await show(state | {"step": "asking"}, **dict.fromkeys(OF_ANSWER, ""), notice=_html("problem", message))

    async def _show_reading(
        self, wanted: Wanted, upload: Upload, show: Show
    ) -> tuple[Opened | None, list[str], Exception | None]:
        """The log; or else the controls that its refusal names, and that refusal."""
        opened, refusal, options, choices = None, None, {}, wanted.choices
        try:
            options = vars(reading_options(project_of(upload, choices)))
            opened = await self._open(upload, choices, wanted.history)
        except Exception as error:
            refusal = error
        files, listed = [part.raw for part in upload.parts], reading.listed_columns(choices)
        locating = (upload, [options.get(name) for name in LOCATING], listed)
        try:
            contents = await self.stages.run(
                "Listing the columns", locating, lambda _: contents_of(files, options, listed)
            )
        except Exception as error:
            contents, refusal = Contents(), refusal or error
        whole_end = opened and await self._whole_end(upload, project_of(upload, choices), opened)
        problem = str(refusal) if isinstance(refusal, DataError) else ""
        content = reading.content(upload, choices, contents, opened, problem, whole_end)
        await show({}, reading=_html("reading", content | {"key": id(upload)}), as_read=_html("as_read", content))
        return opened, content["named"], refusal

    async def _whole_end(self, upload: Upload, project: Project, opened: Opened) -> str | None:
        """The last date on which the export has a report made or closed, where a filter has ended the log sooner."""
        data, given = opened.data, project.reading.given()
        if not (data.calendar and given.keys() & {"filters", "exclude"}) or "end" in given:
            return None
        kept = {key: value for key, value in given.items() if key not in ("filters", "exclude", "bin")}
        whole = Project(reading=kept | {"keep_all": True})
        with suppress(DataError):
            ends = await self.stages.run("Finding the end", (upload, whole), lambda _: reading.ends_of(whole, upload))
            return ends[1] if ends and ends[0] > data.when(data.end) else None
        return None

    async def _replay(self, result: Analysis) -> Replay | None:
        return await self.stages.run("Replaying", result, lambda say: sections.replay_of(result, say))

    async def _content(self, part: str, fit: Analysis, result: Analysis) -> Any:
        earlier = await self._replay(result) if part == "replay" else None
        stages: dict[str, tuple[str, object, Callable[[Say], Any]]] = {
            "main_picture": ("Drawing the verdict", result, lambda _: figures.main_picture(result)),
            "decision": ("Wording the details", result, lambda _: sections.answer(result)),
            "decision_pictures": ("Drawing the decision", result, lambda _: figures.decision_pictures(result)),
            "ship": ("Weighing the ship date", result, lambda _: sections.ship(result)),
            "outlook_pictures": ("Drawing the figures", fit, lambda _: figures.outlook_pictures(fit)),
            "open_bugs": ("Forecasting the open bugs", result.backlog, lambda _: sections.open_bugs(result)),
            "risk": ("Ranking the groups", fit, lambda _: sections.risk(fit)),
            "earlier": ("Drawing the earlier releases", fit, lambda _: sections.earlier(fit)),
            "models": ("Drawing the models", fit, lambda _: sections.compared(fit)),
            "beside": ("Finding the profile limits", fit, lambda _: sections.beside(fit)),
            "replay": ("Drawing the replay", result, lambda _: sections.settled(earlier)),
            "backtest": ("Backtesting", fit, lambda say: sections.fared(fit, say)),
        }
        return for_page(await self.stages.run(*stages[part]))

    async def download(self, kind: str) -> bytes:
        """A file for what has been entered by now, even if the page is still catching up."""
        wanted = self.wanted
        fit, result = await self._results(wanted)
        assert wanted.upload
        if kind == "log":
            return wanted.upload.raw
        project = wanted.project()
        table = await self._table(kind, fit, result) if DOWNLOADS[kind] == "csv" else None
        return await self.stages.run(
            f"Writing the {kind}", (result, project), lambda say: content_of(kind, result, project, table, say)
        )

    async def _table(self, kind: str, fit: Analysis, result: Analysis) -> Any:
        if kind == "backtest":
            if not (content := await self._content(kind, fit, result))["backtest"]:
                raise DataError(content["untested"])
            return content["backtest"]["table"]
        if kind == "replay":
            return await self._replay(result)
        return {"comparison": fit.comparison, "groups": fit.estimate}.get(kind) or fit.data.to_frame()


def _answer(result: Analysis) -> sections.Content:
    return dict(for_page(sections.verdict(result, in_page_words) | {"outlook": outlook_rows(result)}))


def _has(result: Analysis) -> list[str]:
    """The tabs and downloads that only some results have."""
    found = {
        "change": result.change,
        "ship": result.ship,
        "open_bugs": result.backlog,
        "groups": isinstance(result.estimate, Pooled | System),
        "earlier": result.estimate.history,
        "plan": sections.can_replay(result),
    }
    return [name for name, value in found.items() if value]


def _group_names(opened: Opened | None) -> list[str]:
    issues = opened and opened.data.issues
    return list(opened.groups if opened and opened.groups else issues.group_names if issues else ())[:MOST_NAMES]
