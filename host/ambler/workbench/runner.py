"""Runs independent tasks on all cores or on a Dask cluster, and resumes where it was stopped."""

import logging
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from ambler.files import replacing
from ambler.parallel import check_jobs, run_tasks
from ambler.progress import Progress, no_progress

CHECKPOINT_VERSION = 1
_CHECKPOINT = re.compile(r"[0-9a-f]{32}\.npz")

Result = dict[str, NDArray[Any]]

log = logging.getLogger(__name__)


class Runner:
    """Runs tasks here or on a cluster. Their results do not depend on where they run.

    jobs: how many tasks run at once. The default is one for each core.
    scheduler: a Dask scheduler's address. Its workers need the same version of Ambler.
    checkpoints: a folder that keeps each finished task's result, as plain arrays under a hash of
        its inputs. A task found there is not run again.
    """

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        checkpoints: str | Path | None = None,
        progress: Progress = no_progress,
    ) -> None:
        check_jobs(jobs)
        self._jobs = jobs
        self._scheduler = scheduler
        self._folder = None if checkpoints is None else Path(checkpoints)
        self.progress = progress
        self.computed = self.resumed = 0

    def map(
        self, step: str, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]
    ) -> list[Result]:
        """Calls `function` with each task's arguments, and returns the results in order."""
        self.progress(0, step)
        paths = self._checkpoint_paths(function, tasks)
        saved = {index: _load(path) for index, path in enumerate(paths)}
        done = {index: result for index, result in saved.items() if result}
        if done and not self.resumed:
            log.info("Resuming from %s", self._folder)
        self.resumed += len(done)
        left = [index for index in range(len(tasks)) if index not in done]
        calls = [(function, *tasks[index]) for index in left]
        for number, result in run_tasks(_on_one_thread, calls, self._jobs, self._scheduler):
            done[left[number]] = result
            self.computed += 1
            if paths:
                with replacing(paths[left[number]]) as scratch:
                    np.savez(scratch, allow_pickle=False, **result)
            self.progress(len(done) / len(tasks), step)
        return [done[index] for index in range(len(tasks))]

    def forget(self) -> None:
        """Removes the checkpoints, and their folder if nothing else is in it."""
        if self._folder and self._folder.is_dir():
            for path in self._folder.iterdir():
                if _CHECKPOINT.fullmatch(path.name):
                    path.unlink()
            with suppress(OSError):
                self._folder.rmdir()

    def _checkpoint_paths(
        self, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]
    ) -> list[Path]:
        if self._folder is None:
            return []
        code = (CHECKPOINT_VERSION, version("ambler"), version("scikit-learn"), function.__name__)
        # Tasks share their large arrays, so each object is hashed once.
        shared = {id(each): each for arguments in tasks for each in arguments}
        digests = {key: joblib.hash(each) for key, each in shared.items()}
        names = (" ".join(digests[id(each)] for each in arguments) for arguments in tasks)
        return [self._folder / f"{joblib.hash(f'{code} {name}')}.npz" for name in names]


def _on_one_thread(function: Callable[..., Result], *arguments: Any) -> Result:
    # Sums over several threads round differently from machine to machine.
    with _thread_pools().limit(limits=1):
        return function(*arguments)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _load(path: Path) -> Result | None:
    """A checkpoint's arrays, or None if it is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return dict(arrays)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile):
        return None
