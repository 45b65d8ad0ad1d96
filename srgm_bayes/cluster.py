"""A Dask cluster as a place to run tasks, watched so that its end is never a hang."""

import itertools
import queue
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from srgm_bayes.errors import DataError

AHEAD_PER_THREAD = 3
# How long a scheduler may be silent, and how long after the last result it is asked for a sign of life.
PATIENCE_SECONDS, QUIET_SECONDS = 20.0, 1.0


class DaskClient(Protocol):
    status: str

    def nthreads(self) -> Mapping[str, int]: ...

    def get_executor(self, *, pure: bool) -> Executor: ...


# A Dask client, or its scheduler's address. None is this machine.
Cluster = DaskClient | str | None


class ClusterLost(DataError):
    def __init__(self) -> None:
        super().__init__("The Dask scheduler stopped answering. Start it again, or run on this machine.")


def on_cluster(
    client: DaskClient | str, work: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]]
) -> Iterator[tuple[int, Any]]:
    """Each task's number and its result or exception. The scheduler itself runs a task again if its worker is lost."""
    with _connected(client) as cluster:
        room = AHEAD_PER_THREAD * max(sum(_threads_of(cluster).values()), 4)
        executor, running = cluster.get_executor(pure=False), dict[Future[Any], int]()
        while True:
            for place, task in itertools.islice(tasks, room - len(running)):
                running[_submitted(executor, work, task)] = place
            if not running:
                return
            done = wait(running, QUIET_SECONDS, FIRST_COMPLETED).done
            failures = {future: error for future in done if (error := _failure(future))}
            yield from ((running.pop(future), future.result()) for future in done - failures.keys())
            # A failure is the task's own only if the scheduler is still there.
            if failures or not done:
                _threads_of(cluster)
            yield from ((running.pop(future), error) for future, error in failures.items())


def _failure(future: Future[Any]) -> BaseException | None:
    return RuntimeError("the task was cancelled") if future.cancelled() else future.exception()


def _submitted(executor: Executor, work: Callable[[Any], Any], task: Any) -> Future[Any]:
    try:
        return executor.submit(work, task)
    except Exception as error:  # A task that cannot be sent and a lost scheduler each have their own.
        (failed := Future[Any]()).set_exception(error)
        return failed


def _threads_of(cluster: DaskClient) -> Mapping[str, int]:
    """Dask waits without end for a scheduler that is frozen or cut off, so the question has a thread of its own."""
    answers: queue.SimpleQueue[list[Mapping[str, int]]] = queue.SimpleQueue()

    def ask() -> None:
        try:
            answers.put([cluster.nthreads()])
        except Exception:
            answers.put([])

    threading.Thread(target=ask, daemon=True).start()
    for _ in range(round(PATIENCE_SECONDS / QUIET_SECONDS)):
        if cluster.status != "running":
            break
        with suppress(queue.Empty):
            if answer := answers.get(timeout=QUIET_SECONDS):
                return answer[0]
            break
    raise ClusterLost


@contextmanager
def _connected(client: DaskClient | str) -> Iterator[DaskClient]:
    if not isinstance(client, str):
        if not hasattr(client, "get_executor"):
            raise DataError(f"client must be a Dask Client or a scheduler's address, not {type(client).__name__}.")
        yield client
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise DataError(
            'A cluster needs Dask. Install the extra, with pip install ".[cluster]" in the clone.'
        ) from None
    try:
        # A client that fails to start hangs when the program ends, so the address is tried first.
        socket.create_connection(get_address_host_port(client), PATIENCE_SECONDS).close()
        cluster = Client(client, timeout=PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError, OverflowError) as error:
        raise DataError(f"No Dask scheduler answers at {client}: {error}. Give it as tcp://HOST:PORT.") from None
    try:
        yield cluster
    finally:
        with suppress(OSError):
            cluster.close(timeout=2 * QUIET_SECONDS)
