"""Serving the page on this machine alone."""

import os
import socket
from dataclasses import replace

import uvicorn

from srgm_bayes.app.forms import start_of
from srgm_bayes.app.server import application
from srgm_bayes.errors import DataError
from srgm_bayes.project.schema import Settings
from srgm_bayes.project.source import Upload
from srgm_bayes.readers.files import content_of

HOST = "127.0.0.1"


class Server:
    """It listens from the moment that it is made, so `address` can be opened before `run` is called."""

    def __init__(self, settings: Settings, port: int = 0) -> None:
        files = [Upload("piped.txt" if file == "-" else file, content_of(file)[1]) for file in settings.data.files]
        given = replace(files[0], settings=settings, more=tuple(files[1:])) if files else None
        # A fault in the project file is reported before the port is taken.
        start_of(settings)
        try:
            self.listener = socket.create_server((HOST, port))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise DataError(f"Cannot listen on port {port}: {cause}. Give another --port, or none.") from None
        port = self.listener.getsockname()[1]
        self.address = f"http://{HOST}:{port}/"
        # No ping may time out, since a tab in the background answers late and would lose all that was entered.
        config = uvicorn.Config(
            application(given, port),
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
            ws_ping_timeout=None,
        )
        self.uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        with self.listener:
            self.uvicorn.run([self.listener])
