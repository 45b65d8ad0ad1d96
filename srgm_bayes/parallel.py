"""Independent pieces of work, run through joblib so that any of its back ends can take them."""

from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

Progress: TypeAlias = Callable[[str], None] | None
Outcome = TypeVar("Outcome")


def run_all(
    tasks: Sequence[Callable[[], Outcome]], n_jobs: int | None, progress: Progress, label: str
) -> list[Outcome]:
    from joblib import Parallel, delayed, effective_n_jobs

    # Dask's back end cannot stream results, so progress is reported between batches.
    workers = effective_n_jobs(n_jobs)
    batch = max(len(tasks), 1) if progress is None else 1 if workers == 1 else 4 * workers
    results: list[Outcome] = []
    with Parallel(n_jobs=n_jobs) as parallel:
        for start in range(0, len(tasks), batch):
            if progress:
                progress(f"{label} {start + 1} of {len(tasks)}")
            results += parallel(delayed(task)() for task in tasks[start : start + batch])
    return results
