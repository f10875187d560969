"""Runs jobs on all cores. Threads suffice, because the C core and scikit-learn release the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from joblib import cpu_count

from ambler.progress import Progress, no_progress

_Result = TypeVar("_Result")


def in_threads(
    jobs: Sequence[Callable[[], _Result]], progress: Progress = no_progress, step: str = ""
) -> list[_Result]:
    """Returns the jobs' results in order. If `progress` raises, jobs not yet begun are dropped."""
    pool = ThreadPoolExecutor(cpu_count())
    try:
        results = []
        for done, future in enumerate([pool.submit(job) for job in jobs]):
            progress(done / len(jobs), step)
            results.append(future.result())
        progress(1, step)
        return results
    finally:
        pool.shutdown(cancel_futures=True)
