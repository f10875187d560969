"""Serves a WSGI application until it is told to stop."""

import ipaddress
import logging
import socket
from collections.abc import Callable
from threading import Event
from typing import Any

from waitress import create_server, wasyncore
from waitress.channel import HTTPChannel
from waitress.task import ErrorTask

_STOP_WITHIN_S = 0.2


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"


def host_and_port(host: str, port: int) -> str:
    """Joins them as in a URL, where an IPv6 address needs brackets."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def listening_socket(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family)


def serve(
    app: Callable[..., Any],
    listener: socket.socket,
    stop: Event,
    *,
    threads: int,
    largest_body_bytes: int,
    on_refusal: Callable[[], None] = lambda: None,
) -> None:
    """Serves `app` on `listener`, and returns once `stop` is set.

    on_refusal: called for each request that is too large or too broken to reach `app`.
    """

    class Refusal(ErrorTask):
        def execute(self) -> None:
            on_refusal()
            super().execute()

    class Channel(HTTPChannel):
        error_task_class = Refusal

    # Waitress warns whenever a request has to wait for a thread, as on any first page load.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    channels: dict[int, Any] = {}
    server = create_server(
        app,
        map=channels,
        sockets=[listener],
        threads=threads,
        max_request_body_size=largest_body_bytes,
        ident="ambler",
    )
    server.channel_class = Channel
    try:
        while not stop.is_set():
            wasyncore.loop(_STOP_WITHIN_S, map=channels, count=1)
    finally:
        server.task_dispatcher.shutdown()
        wasyncore.close_all(channels)
