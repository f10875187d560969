"""Serves the dashboard from background threads."""

import errno
import socket
import threading
from pathlib import Path
from typing import Self

from ambler import locations, serving
from ambler.dashboard.access import Access
from ambler.dashboard.app import create_app
from ambler.dashboard.retraining.job import Job
from ambler.dashboard.routes import uploads
from ambler.dashboard.state import State
from ambler.dashboard.watching.loggers import Loggers
from ambler.errors import InputError
from ambler.storage.influx.feeder import Feeder
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store

_THREADS = 12


class Dashboard:
    """The web dashboard. It is served at `url` for the length of a `with` block.

    port: 0 takes any that is free.
    token: every request must show it. One is made up if `host` is not loopback.
    feeder, logger: an InfluxDB feeder and a logger that are already running. The pages show their
        backlog and faults, and may stop the logger and start others.
    """

    def __init__(
        self,
        workspace: str | Path | None = None,
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        token: str | None = None,
        feeder: Feeder | None = None,
        logger: Logger | None = None,
    ) -> None:
        folder = locations.workspace(workspace).resolve()
        self._access = Access.for_host(host, token)
        self._state = State(folder, Job(folder), feeder, Loggers([logger] if logger else []))
        self._port = port
        self._stopping = threading.Event()

    @property
    def url(self) -> str:
        host, token = self._access.host, self._access.token
        name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
        query = f"?token={token}" if token else ""
        return f"http://{serving.host_and_port(name, self._port)}/{query}"

    def __enter__(self) -> Self:
        app = create_app(self._state, self._access)
        Store(self._state.workspace).close()  # A store that cannot be used is reported now.
        listener = _listen(self._access.host, self._port)
        self._port = listener.getsockname()[1]
        self._thread = threading.Thread(
            target=serving.serve,
            args=(app, listener, self._stopping),
            kwargs={"threads": _THREADS, "largest_body_bytes": uploads.REQUEST_LIMIT_BYTES},
            name="dashboard",
            daemon=True,
        )
        self._thread.start()
        self._state.recorder.run_in_background()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._state.training.cancel()
        try:
            self._state.loggers.stop_all()
        finally:
            self._state.recorder.close()


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise InputError(f"--port {port}: expected 0 to 65535.")
    try:
        return serving.listening_socket(host, port)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cause = "it is in use, perhaps by another dashboard. Choose another with --port"
        else:
            cause = f"{error.strerror}. Check --host and --port"
        raise InputError(f"Cannot listen on {host} port {port}: {cause}.") from None
