"""The page as a Shiny application. Every tab has a visit of its own, which ends with it."""

import asyncio
import re
from collections.abc import Coroutine
from pathlib import Path
from typing import Any
from urllib.parse import quote

from shiny import App, Inputs, Outputs, Session, reactive, render, ui
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.types import ASGIApp

from srgm_bayes.app import fields, forms
from srgm_bayes.app.guard import LocalOnly
from srgm_bayes.app.visit import PANELS, PARTS, Visit, Wanted, message_of
from srgm_bayes.app.work import Upload
from srgm_bayes.readers import datasets
from srgm_bayes.readers.options import MOST_BYTES, too_large
from srgm_bayes.report.templates import environment

DOWNLOADS = {"report": "html", "result": "nc", "pasted": "txt"} | dict.fromkeys(
    ("comparison", "groups", "data", "replay", "backtest"), "csv"
)


class Tab:
    """Joins a visit to its browser. The page sends all that has been entered as one input, "wanted"."""

    def __init__(self, session: Session, given: Upload | None) -> None:
        self.session, self.visit = session, Visit(self._announce)
        self.files: dict[str, Upload | None] = {"given": given, "upload": None}
        self.parts = {name: reactive.value("") for name in PARTS}
        self._tasks: set[asyncio.Task[None]] = set()
        self._refresh: asyncio.Task[None] | None = None

    def _start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    def _announce(self, doing: str) -> None:
        self._start(self._send({"doing": doing}))

    async def _send(self, state: dict[str, Any]) -> None:
        await self.session.send_custom_message("state", state)

    def _file(self, source: str) -> Upload | None:
        """The page names a source, never a path."""
        if source not in self.files and source in datasets.names():
            self.files[source] = Upload(str(path := datasets.path(source)), path.read_bytes())
        return self.files.get(source)

    def want(self, sent: Any) -> None:
        sent = sent if isinstance(sent, dict) else {}
        self.visit.wanted = Wanted(
            self._file(str(sent.get("source"))),
            forms.Choices(forms.entries(sent.get("choices"))),
            forms.Asked(forms.entries(sent.get("asked"))),
            tuple(name for name in PANELS if (name, "open") in forms.entries(sent.get("panels"))),
        )

        async def publish(state: dict[str, Any], parts: dict[str, str]) -> None:
            async with reactive.lock():
                with reactive.isolate():
                    for name in (name for name, html in parts.items() if self.parts[name]() != html):
                        self.parts[name].set(parts[name])
                await reactive.flush()
                await self._send(state | {"turn": sent.get("turn")})

        async def show(state: dict[str, Any], **parts: str) -> None:
            # Newer input may cancel the visit's refresh, but must not break off Shiny's flush.
            await asyncio.shield(self._start(publish(state, parts)))

        if self._refresh:
            self._refresh.cancel()
        self._refresh = self._start(self.visit.refresh(show))

    def _file_name(self, kind: str) -> str:
        upload = self.visit.wanted.upload
        stem = re.sub(r"[^\w.-]+", "_", Path(upload.name).stem)[:60] if upload else "srgm"
        return "pasted.txt" if kind == "pasted" else f"{stem}-{kind}.{DOWNLOADS[kind]}"

    async def download(self, kind: str) -> Response:
        """Where the file cannot be made, the page says why, and the browser is given nothing to save."""
        try:
            content = await self.visit.download(kind)
        except Exception as error:
            await self._send({"notWritten": message_of(error)})
            return Response(status_code=204)
        except asyncio.CancelledError:  # Newer input has replaced the work.
            return Response(status_code=204)
        headers = {"content-disposition": f"attachment; filename*=utf-8''{quote(self._file_name(kind))}"}
        return Response(content, headers=headers | {"cache-control": "no-store"}, media_type="application/octet-stream")

    def close(self) -> None:
        if self._refresh:
            self._refresh.cancel()
        self.visit.stages.forget()
        self.visit, self.files = Visit(lambda _: None), {}


def _connect(tab: Tab, inputs: Inputs, outputs: Outputs) -> None:
    def add_part(name: str) -> None:
        @outputs(id=name, suspend_when_hidden=False)
        @render.ui
        def part() -> ui.HTML:
            return ui.HTML(tab.parts[name]())

    for name in PARTS:
        add_part(name)

    @reactive.effect
    def follow() -> None:
        tab.want(inputs.wanted())


def _page(given: Upload | None) -> str:
    return (
        environment("srgm_bayes.app")
        .get_template("app.html")
        .render(
            fields=fields,
            prices={kind: forms.prices_of(kind) for kind in fields.COSTS},
            examples={name: datasets.credit(name) for name in datasets.names()},
            given=given,
            most_bytes=MOST_BYTES,
            too_large=str(too_large("The file")),
        )
    )


def application(given: Upload | None, port: int) -> ASGIApp:
    """Files come and go by routes of our own.

    Shiny's upload has no limit on size, and reports a path that a page could forge. Its download cannot fail cleanly.
    """
    tabs: dict[str, Tab] = {}

    def server(inputs: Inputs, outputs: Outputs, session: Session) -> None:
        tabs[session.id] = tab = Tab(session, given)
        session.on_ended(lambda: tabs.pop(session.id).close())
        _connect(tab, inputs, outputs)

    async def receive(request: Request) -> Response:
        if (tab := tabs.get(request.path_params["tab"])) is None:
            return PlainTextResponse("This page has lost its connection. Reload it.", 404)
        chunks, size = [], 0
        async for chunk in request.stream():
            chunks.append(chunk)
            if (size := size + len(chunk)) > MOST_BYTES:
                return PlainTextResponse(str(too_large("The file")), 413)
        name = re.split(r"[/\\]", request.query_params.get("name", ""))[-1][:200]
        tab.files["upload"] = Upload(name or "data", b"".join(chunks))
        return Response(status_code=204)

    async def download(request: Request) -> Response:
        tab, kind = tabs.get(request.path_params["tab"]), request.path_params["kind"]
        return await tab.download(kind) if tab and kind in DOWNLOADS else Response(status_code=404)

    static = {"/static": Path(__file__).parent / "static"}
    shiny = App(ui.page_html(_page(given)), server, static_assets=static, test_mode=False)
    routes = [
        Route("/receive/{tab}", receive, methods=["POST"]),
        Route("/download/{tab}/{kind}", download),
        Route("/session/{rest:path}", Response(status_code=404)),
        Mount("/", shiny),
    ]
    assert isinstance(shiny.ui, dict)
    return LocalOnly(Router(routes), port, re.findall(r"<script>(.*?)</script>", shiny.ui["html"], re.DOTALL))
