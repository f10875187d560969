"""Runs independent tasks on all cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ambler.errors import InputError
from ambler.extras import require

CONNECT_TIMEOUT_S = 10

Result = TypeVar("Result")
Arguments = tuple[Any, ...]


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"{jobs} jobs: expected 1 or more.")


def run_tasks(
    function: Callable[..., Result],
    tasks: Sequence[Arguments],
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[tuple[int, Result]]:
    """Calls `function` with each task's arguments. Yields its index and result as it finishes.

    jobs: how many processes work at once. The default is one for each core.
    scheduler: the address of a Dask scheduler, whose workers then do the work instead.
    """
    if scheduler and tasks:
        return _on_cluster(function, tasks, scheduler)
    if jobs == 1 or len(tasks) <= 1:
        return ((index, function(*arguments)) for index, arguments in enumerate(tasks))
    return _in_processes(function, tasks, jobs)


def _in_processes(
    function: Callable[..., Result], tasks: Sequence[Arguments], jobs: int | None
) -> Iterator[tuple[int, Result]]:
    import joblib  # It takes longer to import than a single small task takes to run.

    call = joblib.delayed(_numbered)
    with joblib.Parallel(jobs or -1, return_as="generator_unordered", batch_size=1) as run:
        yield from run(call(index, function, *arguments) for index, arguments in enumerate(tasks))


def _numbered(index: int, function: Callable[..., Result], *arguments: Any) -> tuple[int, Result]:
    return index, function(*arguments)


def _on_cluster(
    function: Callable[..., Result], tasks: Sequence[Arguments], address: str
) -> Iterator[tuple[int, Result]]:
    """Submits the tasks directly.

    With joblib's Dask backend, each task would connect back to the scheduler, and that fails now
    and then when two threads of one worker do it at once.
    """
    distributed = require("distributed")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers ({error}). "
            "Give the address that `dask scheduler` prints, like tcp://127.0.0.1:8786."
        ) from error
    with client:
        # Tasks share their large arrays, so each is sent to the cluster once.
        arrays = {id(each): each for task in tasks for each in task if isinstance(each, np.ndarray)}
        sent = {key: client.scatter([each], hash=False)[0] for key, each in arrays.items()}
        finished = distributed.as_completed(loop=client.loop)
        for index, arguments in enumerate(tasks):
            places = [place for place, each in enumerate(arguments) if id(each) in sent]
            others = [None if id(each) in sent else each for each in arguments]
            # Inside a partial, Dask cannot mistake a list or a string for a part of its graph.
            call = partial(_with_arrays, index, function, others, places)
            finished.add(client.submit(call, *(sent[id(arguments[n])] for n in places), pure=False))
        for future in finished:
            yield future.result()


def _with_arrays(
    index: int, function: Callable[..., Result], others: list[Any], places: list[int], *arrays: Any
) -> tuple[int, Result]:
    """Runs a task on a worker, with its arrays put back in their places among the others."""
    arguments = list(others)
    for place, array in zip(places, arrays, strict=True):
        arguments[place] = array
    return _numbered(index, function, *arguments)
