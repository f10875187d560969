"""Serves the dashboard from background threads."""

import errno
import logging
import socket
import threading
from pathlib import Path
from typing import Any, Self

from waitress import create_server, wasyncore

from ambler import locations
from ambler.dashboard.access import Access
from ambler.dashboard.app import create_app
from ambler.dashboard.retraining.job import Job
from ambler.dashboard.routes import uploads
from ambler.dashboard.state import State
from ambler.errors import InputError
from ambler.storage.influx.feeder import Feeder
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store

_THREADS = 12
_STOP_WITHIN_S = 0.2


class Dashboard:
    """Serves for the length of a `with` block, at `url`.

    port: 0 takes any that is free.
    token: every request must show it. One is made up if `host` is not loopback.
    feeder, logger: running ones, whose backlog and faults the pages are to show.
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
        self._state = State(folder, Job(folder), feeder, logger)
        self._port = port
        self._stopping = threading.Event()

    @property
    def url(self) -> str:
        host, token = self._access.host, self._access.token
        name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
        name = f"[{name}]" if ":" in name else name
        return f"http://{name}:{self._port}/" + (f"?token={token}" if token else "")

    def __enter__(self) -> Self:
        app = create_app(self._state, self._access)
        Store(self._state.workspace).close()  # A store that cannot be used is reported now.
        listener = _listen(self._access.host, self._port)
        self._port = listener.getsockname()[1]
        # It warns whenever a request has to wait for a thread, as on any first page load.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._channels: dict[int, Any] = {}
        self._server = create_server(
            app,
            map=self._channels,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=uploads.REQUEST_LIMIT_BYTES,
            ident="ambler",
        )
        self._thread = threading.Thread(target=self._serve, name="dashboard", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._server.task_dispatcher.shutdown()
        wasyncore.close_all(self._channels)
        self._state.training.cancel()

    def _serve(self) -> None:
        while not self._stopping.is_set():
            wasyncore.loop(_STOP_WITHIN_S, map=self._channels, count=1)


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise InputError(f"--port {port}: expected 0 to 65535.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cause = "it is in use, perhaps by another dashboard. Choose another with --port"
        else:
            cause = f"{error.strerror}. Check --host and --port"
        raise InputError(f"Cannot listen on {host} port {port}: {cause}.") from None
