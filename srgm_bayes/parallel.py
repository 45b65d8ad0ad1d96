"""Independent tasks, run here, on this machine's cores or on a Dask cluster. Only a few are held at a time."""

import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from pickle import PicklingError
from typing import Any, TypeAlias, TypeVar

from srgm_bayes.cluster import Cluster, on_cluster
from srgm_bayes.errors import whole

Progress: TypeAlias = Callable[[str], None] | None
Result = TypeVar("Result")
Work = Callable[[Any], Any]
# A task's place in the stream, and its result or the exception that lost it.
Outcome = tuple[int, Any]


def worker_count(n_jobs: int | None) -> int:
    """One for each core, unless a number is given."""
    from joblib import cpu_count

    return int(cpu_count()) if n_jobs in (None, -1) else whole("n_jobs", n_jobs)


def run_stream(work: Work, tasks: Iterable[Any], n_jobs: int | None, client: Cluster = None) -> Iterator[Outcome]:
    """Outcomes come as they finish. With no `client`, joblib's configuration says where they run."""
    from joblib import effective_n_jobs

    if client is not None:
        return on_cluster(client, work, enumerate(tasks))
    if (workers := effective_n_jobs(n_jobs)) == 1:
        return ((place, work(task)) for place, task in enumerate(tasks))
    return _on_workers(work, enumerate(tasks), workers)


def run_all(tasks: Sequence[Callable[[], Result]], n_jobs: int | None, progress: Progress, label: str) -> list[Result]:
    """The results in order. A task that is lost raises its exception."""
    results: dict[int, Result] = {}
    outcomes = run_stream(operator.call, tasks, n_jobs)
    for done in range(len(tasks)):
        if progress:
            progress(f"{label} {done + 1} of {len(tasks)}")
        place, results[place] = next(outcomes)
        if isinstance(lost := results[place], BrokenExecutor | PicklingError):
            raise lost
    # joblib would take an unfinished stream for a failure, and end its workers.
    next(outcomes, None)
    return [results[place] for place in range(len(tasks))]


def _on_workers(work: Work, tasks: Iterator[tuple[int, Any]], workers: int) -> Iterator[Outcome]:
    """A process that dies takes the whole pool with it. Its tasks then run alone, so that only the cause is lost."""
    running: dict[int, Any] = {}

    def handed_out() -> Iterator[tuple[int, Any]]:
        for place, task in tasks:
            running[place] = task
            yield place, task

    while True:
        try:
            for place, result in _through_joblib(work, handed_out(), workers):
                del running[place]
                yield place, result
            return
        except (BrokenExecutor, PicklingError):
            suspects = sorted(running)
        for place in suspects:
            try:
                yield from _through_joblib(work, iter([(place, running.pop(place))]), workers)
            except (BrokenExecutor, PicklingError) as error:
                yield place, error


def _through_joblib(work: Work, tasks: Iterator[tuple[int, Any]], workers: int) -> Iterator[Outcome]:
    from joblib import Parallel, delayed

    calls = (delayed(_numbered)(work, *task) for task in tasks)
    try:
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
    except ValueError:  # This back end cannot stream its results.
        yield from Parallel(workers)(calls)
        return
    outcomes = parallel(calls)
    try:
        for outcome in outcomes:  # noqa: UP028
            yield outcome
    finally:
        with warnings.catch_warnings():
            # joblib remarks on a stream that is left early, as after an interrupt.
            warnings.simplefilter("ignore", UserWarning)
            outcomes.close()


def _numbered(work: Work, place: int, task: Any) -> Outcome:
    return place, work(task)
