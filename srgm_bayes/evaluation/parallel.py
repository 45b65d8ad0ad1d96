"""Independent pieces of work, run through joblib so that any of its back ends can take them."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

Progress: TypeAlias = Callable[[str], None] | None


def run_all(
    work: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], n_jobs: int | None, progress: Progress, label: str
) -> list[Any]:
    from joblib import Parallel, delayed, effective_n_jobs

    # Dask's back end cannot stream results, so progress is reported between batches.
    workers = effective_n_jobs(n_jobs)
    batch = max(len(tasks), 1) if progress is None else 1 if workers == 1 else 4 * workers
    results: list[Any] = []
    with Parallel(n_jobs=n_jobs) as parallel:
        for start in range(0, len(tasks), batch):
            if progress:
                progress(f"{label} {start + 1} of {len(tasks)}")
            results += parallel(delayed(work)(*task) for task in tasks[start : start + batch])
    return results
