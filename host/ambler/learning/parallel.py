"""Runs independent tasks on all cores or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import joblib

from ambler.errors import InputError
from ambler.learning.extras import require

CONNECT_TIMEOUT_S = 10


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"{jobs} jobs: expected 1 or more.")


@contextmanager
def parallel(jobs: int | None, scheduler: str | None) -> Iterator[joblib.Parallel]:
    """Gives a runner that yields results as they finish. The default is a job for each core."""
    with ExitStack() as stack:
        if scheduler:
            client = stack.enter_context(_connect(scheduler))
            stack.enter_context(joblib.parallel_config("dask", client=client))
        yield joblib.Parallel(jobs or -1, return_as="generator_unordered", batch_size=1)


def _connect(address: str) -> Any:
    distributed = require("distributed")
    try:
        return distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers ({error}). "
            "Give the address that `dask scheduler` prints, like tcp://127.0.0.1:8786."
        ) from error
