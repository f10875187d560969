"""Retrains in another process, so that the caller stays responsive and a cancel is immediate."""

import multiprocessing
import signal
import threading
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Literal

from ambler.dashboard.retraining.run import Plan, retrain
from ambler.errors import AmblerError, InputError
from ambler.learning import history

_DIED = "Training stopped unexpectedly, perhaps for lack of memory. The terminal may say more."


@dataclass(frozen=True)
class JobStatus:
    """Where training stands. `share` is the part that is done, from 0 to 1.

    model: the id of the model that a finished run gave. It is `unchanged` if that was in use.
    """

    state: Literal["idle", "running", "done", "cancelled", "failed"] = "idle"
    share: float = 0.0
    step: str = ""
    error: str = ""
    model: str = ""
    unchanged: bool = False


class Job:
    """Runs one training at a time. The workspace changes only if it finishes uncancelled."""

    def __init__(self, workspace: Path) -> None:
        self.status = JobStatus()
        self._workspace = workspace
        self._stamp_at_start = ""
        self._lock = threading.Lock()
        self._process: BaseProcess | None = None

    def start(self, plan: Plan) -> None:
        context = multiprocessing.get_context("spawn")
        with self._lock:
            if self._process:
                raise InputError("A model is already being trained. Wait for it, or cancel it.")
            self._stamp_at_start = history.model_stamp(self._workspace)
            reader, writer = context.Pipe(duplex=False)
            with writer:
                arguments = (writer, self._workspace, plan)
                process = context.Process(target=_work, args=arguments, daemon=True)
                process.start()
            self._process, self.status = process, JobStatus("running", 0, "Starting")
        threading.Thread(target=self._follow, args=(process, reader), daemon=True).start()

    def current_status(self) -> JobStatus:
        """The status, without a failure or cancellation from before the model last changed."""
        status = self.status
        outdated = history.model_stamp(self._workspace) != self._stamp_at_start
        return JobStatus() if outdated and status.state in ("failed", "cancelled") else status

    def cancel(self) -> None:
        with self._lock:
            if self._process:
                self._process.terminate()
                self._process, self.status = None, JobStatus("cancelled")

    def _follow(self, process: BaseProcess, reader: Connection) -> None:
        """Handles the training process's messages until it ends or is cancelled."""
        with reader:
            while self._process is process:
                try:
                    message = reader.recv()
                except (EOFError, OSError):
                    message = JobStatus("failed", error=_DIED)
                with self._lock:
                    if self._process is process:
                        self._handle(message)
        process.join()

    def _handle(self, message: JobStatus | history.Retrained) -> None:
        if isinstance(message, history.Retrained):
            try:
                history.adopt(self._workspace, message)
                new = message.model.id
                message = JobStatus(
                    "done", 1, model=f"{new:08x}", unchanged=new == message.previous.id
                )
            except (AmblerError, OSError) as error:
                message = JobStatus("failed", error=f"The model could not be saved: {error}")
        self.status = message
        if message.state != "running":
            self._process = None


def _work(writer: Connection, workspace: Path, plan: Plan) -> None:
    """Runs in the training process. Sends its progress, then the new model or the failure."""
    # Ctrl-C reaches the whole process group; the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def send_progress(share: float, step: str) -> None:
        writer.send(JobStatus("running", share, step))

    try:
        writer.send(retrain(workspace, plan, send_progress))
    except (AmblerError, OSError) as error:
        writer.send(JobStatus("failed", error=str(error)))
