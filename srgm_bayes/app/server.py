"""The page as a Shiny application. Every tab has a browser session of its own, which ends with it."""

import asyncio
import hashlib
import re
from collections.abc import Coroutine
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from shiny import App, Inputs, Outputs, Session, reactive, render, ui
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.types import ASGIApp

from srgm_bayes.app import forms
from srgm_bayes.app.downloads import DOWNLOADS, file_name
from srgm_bayes.app.examples import EXAMPLES, example
from srgm_bayes.app.guard import LocalOnly
from srgm_bayes.app.session import PARTS, BrowserSession, Wanted, message_of
from srgm_bayes.project.merging import keys_of_cost
from srgm_bayes.project.source import Upload
from srgm_bayes.readers.options import MOST_BYTES, too_large
from srgm_bayes.report.templates import environment

MOST_FILES = 200


class Tab:
    """Joins a browser session's work to its page. The page sends all that has been entered as one input, "wanted"."""

    def __init__(self, session: Session, given: Upload | None) -> None:
        self.session, self.work = session, BrowserSession(self._announce)
        self.files: dict[str, Upload | None] = {"given": given, "upload": None}
        self.history: tuple[Upload, ...] = ()
        self.arriving: list[Upload] = []
        self.parts = {name: reactive.value("") for name in PARTS}
        self._tasks: set[asyncio.Task[None]] = set()
        self._refresh: asyncio.Task[None] | None = None

    def _start(self, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    def _announce(self, doing: str) -> None:
        self._start(self._send({"doing": doing}))

    async def _send(self, state: dict[str, object]) -> None:
        await self.session.send_custom_message("state", state)

    def _file(self, source: str) -> Upload | None:
        """The page names a source, never a path."""
        if source not in self.files and source in EXAMPLES:
            self.files[source] = example(source)
        return self.files.get(source)

    async def received(self, as_history: bool) -> dict[str, object]:
        """Take the files that have arrived. Their `key` tells the page whether it has seen these data before."""
        files, self.arriving = self.arriving, []
        if as_history:
            self.history = tuple(sorted(files, key=lambda file: _in_natural_order(file.name)))
            return {"names": [file.name for file in self.history]}
        self.files["upload"] = upload = replace(files[0], more=tuple(files[1:]))
        key = hashlib.sha256(b"".join(hashlib.sha256(file.raw).digest() for file in files)).hexdigest()
        return {"key": key, "asked": await self.work.asked_of(upload)}

    def want(self, sent: object) -> None:
        sent = sent if isinstance(sent, dict) else {}
        self.work.wanted = Wanted(
            self._file(str(sent.get("source"))),
            forms.entries(sent.get("choices")),
            forms.entries(sent.get("asked")),
            str(sent.get("tab")),
            self.history if sent.get("history") else (),
            str(sent.get("touched") or ""),
        )

        async def publish(state: dict[str, object], parts: dict[str, str]) -> None:
            async with reactive.lock():
                with reactive.isolate():
                    for name in (name for name, html in parts.items() if self.parts[name]() != html):
                        self.parts[name].set(parts[name])
                await reactive.flush()
                await self._send(state | {"turn": sent.get("turn")})

        async def show(state: dict[str, object], **parts: str) -> None:
            # Newer input may cancel the session's refresh, but must not break off Shiny's flush.
            await asyncio.shield(self._start(publish(state, parts)))

        if self._refresh:
            self._refresh.cancel()
        self._refresh = self._start(self.work.refresh(show))

    async def download(self, kind: str) -> Response:
        """Where the file cannot be made, the page says why, and the browser is given nothing to save."""
        upload = self.work.wanted.upload
        try:
            content = await self.work.download(kind)
        except Exception as error:
            await self._send({"notWritten": message_of(error)})
            return Response(status_code=204)
        except asyncio.CancelledError:
            await self._send({"notWritten": "The inputs changed while that file was being made. Ask for it again."})
            return Response(status_code=204)
        headers = {"content-disposition": f"attachment; filename*=utf-8''{quote(file_name(kind, upload))}"}
        return Response(content, headers=headers | {"cache-control": "no-store"}, media_type="application/octet-stream")

    def close(self) -> None:
        if self._refresh:
            self._refresh.cancel()
        self.work.stages.forget()
        self.work, self.files = BrowserSession(lambda _: None), {}
        self.history, self.arriving = (), []


def _in_natural_order(name: str) -> list[object]:
    """So that 1.10 comes after 1.9."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", name.casefold()))]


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
            forms=forms,
            prices={kind: keys_of_cost(kind) for kind in forms.COST_WORDS},
            examples=EXAMPLES,
            given=given,
            start=forms.start_of((given or Upload("", b"")).settings),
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
        query = request.query_params
        if "follows" not in query:
            tab.arriving = []
        chunks, size = [], sum(len(file.raw) for file in tab.arriving)
        async for chunk in request.stream():
            chunks.append(chunk)
            if (size := size + len(chunk)) > MOST_BYTES or len(tab.arriving) >= MOST_FILES:
                tab.arriving = []
                return PlainTextResponse(str(too_large("The file")), 413)
        name = re.split(r"[/\\]", query.get("name", ""))[-1][:200]
        tab.arriving.append(Upload(name or "data", b"".join(chunks)))
        return Response(status_code=204) if "more" in query else JSONResponse(await tab.received("history" in query))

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
