"""Work done off the event loop, and only once for the same inputs."""

import asyncio
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")
Say = Callable[[str], None]


class Abandoned(BaseException):
    """Ends work that nobody waits for. It is no Exception, so that the library's own handlers let it through."""


class _Run(NamedTuple):
    inputs: object
    future: asyncio.Future[Any]
    abandoned: threading.Event


class Stages:
    """Each stage keeps its latest run. `announce` is called on the loop with what is being done, or with nothing."""

    def __init__(self, announce: Say) -> None:
        self._announce, self._runs, self._doing = announce, dict[str, _Run](), dict[threading.Event, str]()

    async def run(self, stage: str, inputs: object, work: Callable[[Say], Result]) -> Result:
        """`work` takes a function for its progress, at which it stops if other inputs have replaced its own."""
        if stage not in self._runs or self._runs[stage].inputs != inputs:
            self.forget(stage)
            self._runs[stage] = self._started(stage, inputs, work)
        # Whoever waits may be cancelled, and the next to ask must still find the work running.
        return await asyncio.shield(self._runs[stage].future)

    def forget(self, *stages: str) -> None:
        for stage in stages or list(self._runs):
            if run := self._runs.pop(stage, None):
                run.abandoned.set()
                run.future.cancel()

    def _started(self, stage: str, inputs: object, work: Callable[[Say], Any]) -> _Run:
        loop, abandoned = asyncio.get_running_loop(), threading.Event()

        def show(message: str) -> None:
            self._doing.pop(abandoned, None)
            self._doing |= {abandoned: message} if message and not future.done() else {}
            self._announce(next(reversed(self._doing.values()), ""))

        def progress(message: str) -> None:
            if abandoned.is_set():
                raise Abandoned
            loop.call_soon_threadsafe(show, message)

        def task() -> Any:
            progress(stage)
            return work(progress)

        def finished(done: asyncio.Future[Any]) -> None:
            show("")
            # Marks an error as seen, though nobody may be waiting for it.
            done.cancelled() or done.exception()

        future = loop.run_in_executor(None, task)
        future.add_done_callback(finished)
        return _Run(inputs, future, abandoned)
