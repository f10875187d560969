"""Retrains in another process, so that the caller stays responsive and a cancel is immediate."""

import multiprocessing
import signal
import threading
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Literal

from ambler.dashboard.retraining import history
from ambler.dashboard.retraining.run import Plan, retrain
from ambler.errors import AmblerError, InputError

_DIED = "Training stopped unexpectedly, perhaps for lack of memory. The terminal may say more."


@dataclass(frozen=True)
class Status:
    state: Literal["idle", "running", "done", "cancelled", "failed"] = "idle"
    share: float = 0.0
    step: str = ""
    error: str = ""


class Job:
    """One training at a time. The workspace changes only when one finishes uncancelled."""

    def __init__(self, workspace: Path) -> None:
        self.status = Status()
        self._workspace = workspace
        self._lock = threading.Lock()
        self._process: BaseProcess | None = None

    def start(self, plan: Plan) -> None:
        context = multiprocessing.get_context("spawn")
        with self._lock:
            if self._process:
                raise InputError("A model is already being trained. Wait for it, or cancel it.")
            reader, writer = context.Pipe(duplex=False)
            with writer:
                arguments = writer, self._workspace, plan
                process = context.Process(target=_work, args=arguments, daemon=True)
                process.start()
            self._process, self.status = process, Status("running", 0, "Starting")
        threading.Thread(target=self._follow, args=(process, reader), daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            if self._process:
                self._process.terminate()
                self._process, self.status = None, Status("cancelled")

    def _follow(self, process: BaseProcess, reader: Connection) -> None:
        with reader:
            while self._process is process:
                try:
                    news = reader.recv()
                except (EOFError, OSError):
                    news = Status("failed", error=_DIED)
                with self._lock:
                    if self._process is process:
                        self._take(news)
        process.join()

    def _take(self, news: Status | history.Outcome) -> None:
        if isinstance(news, history.Outcome):
            try:
                history.adopt(self._workspace, news)
                news = Status("done", 1)
            except (AmblerError, OSError) as error:
                news = Status("failed", error=f"The model could not be saved: {error}")
        self.status = news
        if news.state != "running":
            self._process = None


def _work(writer: Connection, workspace: Path, plan: Plan) -> None:
    # Ctrl-C reaches the whole process group; the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        outcome = retrain(workspace, plan, lambda *news: writer.send(Status("running", *news)))
        writer.send(outcome)
    except (AmblerError, OSError) as error:
        writer.send(Status("failed", error=str(error)))
