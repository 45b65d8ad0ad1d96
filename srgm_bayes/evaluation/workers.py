"""A stream of independent tasks, run on this machine's cores or on a Dask cluster. Only a few are held at a time."""

import itertools
import socket
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

from srgm_bayes.errors import DataError, whole

AHEAD_PER_WORKER = 3
CONNECT_SECONDS = 20
# A task's place in the stream, and its result or the exception that took the result's place.
Outcome = tuple[int, Any]


class DaskClient(Protocol):
    def nthreads(self) -> Mapping[str, int]: ...

    def get_executor(self, *, pure: bool) -> Executor: ...


# A Dask client, or its scheduler's address. None is this machine.
Cluster = DaskClient | str | None


def worker_count(n_jobs: int | None) -> int:
    """One for each core, unless a number is given."""
    from joblib import cpu_count

    return int(cpu_count()) if n_jobs in (None, -1) else whole("n_jobs", n_jobs)


def run_stream(work: Callable[[Any], Any], tasks: Iterable[Any], workers: int, client: Cluster) -> Iterator[Outcome]:
    """Outcomes come as they finish."""
    numbered = enumerate(tasks)
    if client is not None:
        with _connected(client) as cluster:
            room = AHEAD_PER_WORKER * max(sum(cluster.nthreads().values()), 4)
            # The scheduler itself runs a task again when its worker is lost.
            finished = _finished(cluster.get_executor(pure=False), work, numbered, room)
            yield from ((place, outcome) for place, _, outcome in finished)
    elif workers == 1:
        yield from ((place, work(task)) for place, task in numbered)
    else:
        yield from _on_cores(work, numbered, workers)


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
        socket.create_connection(get_address_host_port(client), CONNECT_SECONDS).close()
        cluster = Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, OverflowError) as error:
        raise DataError(f"No Dask scheduler answers at {client}: {error}. Give it as tcp://HOST:PORT.") from None
    with cluster:
        yield cluster


def _finished(
    executor: Executor, work: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], room: int
) -> Iterator[tuple[int, Any, Any]]:
    running: dict[Future[Any], tuple[int, Any]] = {}
    while True:
        for place, task in itertools.islice(tasks, room - len(running)):
            running[_submitted(executor, work, task)] = (place, task)
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            failure = RuntimeError("the task was cancelled") if future.cancelled() else future.exception()
            yield *running.pop(future), failure or future.result()


def _submitted(executor: Executor, work: Callable[[Any], Any], task: Any) -> Future[Any]:
    try:
        return executor.submit(work, task)
    except Exception as error:  # A broken pool and a lost scheduler each have their own.
        (failed := Future[Any]()).set_exception(error)
        return failed


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    # Unlike the standard library's, this pool needs no guard in the user's script, and carries a notebook's functions.
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _on_cores(work: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], workers: int) -> Iterator[Outcome]:
    """A process that dies takes the whole pool with it. Its tasks then run alone, so that only the cause is lost."""
    suspects: list[tuple[int, Any]] = []

    def until_broken() -> Iterator[tuple[int, Any]]:
        while not suspects and (task := next(tasks, None)):
            yield task

    while True:
        with _pool(workers) as pool:
            for place, task, outcome in _finished(pool, work, until_broken(), AHEAD_PER_WORKER * workers):
                if isinstance(outcome, BrokenExecutor):
                    suspects.append((place, task))
                else:
                    yield place, outcome
        if not suspects:
            return
        while suspects:
            with _pool(1) as pool:
                yield from ((place, outcome) for place, _, outcome in _finished(pool, work, iter([suspects.pop()]), 1))
