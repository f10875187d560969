"""The HTTP server that Sensor Logger posts to."""

import html
import logging
import secrets
import threading
import time
from collections import Counter
from pathlib import Path

from werkzeug import Request, Response

from ambler import serving
from ambler.errors import InputError
from ambler.storage.ingest.phones import address
from ambler.storage.ingest.phones.readings import Deliver
from ambler.storage.ingest.phones.sensor_logger import APP, read_post
from ambler.storage.ingest.token_bucket import TokenBucket

log = logging.getLogger(__name__)

LARGEST_POST_BYTES = 4_000_000
BYTES_A_SECOND = 2_000_000
BURST_BYTES = 40_000_000  # What queued up while the Wi-Fi was down may come all at once.
LEAST_COST_BYTES = 20_000  # A small post counts as this large, which allows 100 a second.

STEPS = (
    "In Sensor Logger, switch on Accelerometer and Gravity.",
    "In its settings, switch on HTTP Push and paste the address as the Push URL.",
    "Start recording in the app.",
)

_SHOWN_TO_THE_USER = 499  # The app displays the body of a reply with this status.
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    "X-Content-Type-Options": "nosniff",
}
_PAGE = """<!doctype html>
<html lang="en"><meta name="viewport" content="width=device-width"><title>Ambler</title>
<body style="font: 18px/1.5 system-ui; margin: 1.5em">
<h1>Ambler is listening</h1><p>Hold this address to copy it.</p>
<p style="-webkit-user-select: all; user-select: all; overflow-wrap: anywhere"><b>{url}</b></p>
<ol>{steps}</ol>
"""


def cost_bytes(post_bytes: int) -> int:
    """How much a post of this size counts against the rate limit."""
    return max(post_bytes, LEAST_COST_BYTES)


class PushRoute:
    """Listens for Sensor Logger's posts, and takes those that carry the workspace's secret.

    url: the address to give the app. It holds the secret, so log `name` instead.
    counts: `posts` that had the secret, `malformed_posts` among them, and `refused_posts`.
    trouble: why the latest request was not taken whole, or empty if it was.
    """

    def __init__(self, where: str, workspace: Path) -> None:
        host, port = address.where_to_listen(where)
        self._secret = address.workspace_secret(workspace)
        try:
            self._listener = serving.listening_socket(host, port)
        except (OSError, TypeError) as error:
            raise InputError(
                f"--phone {serving.host_and_port(host, port)}: {getattr(error, 'strerror', error)}."
                " Give an address of this computer and a port that no other logger has."
            ) from None
        host, port = self._listener.getsockname()[:2]
        self.name = f"phone {serving.host_and_port(host, port)}"
        self.loopback = serving.is_loopback(host)
        # The secret goes in the query, because servers' own error messages quote the path.
        shown = serving.host_and_port(address.host_to_show(host), port)
        self.url = f"http://{shown}/?key={self._secret}"
        self.counts: Counter[str] = Counter()
        self.trouble = ""
        self._allowance = TokenBucket(BURST_BYTES, BYTES_A_SECOND, time.monotonic())
        self._lock = threading.Lock()
        self._warned: set[str] = set()
        if not self.loopback:
            log.warning("%s is open to the network, and posts are not encrypted.", self.name)

    def listen(self, deliver: Deliver, stop: threading.Event) -> None:
        """Serves requests until `stop` is set, and passes each post's readings to `deliver`."""

        @Request.application
        def app(request: Request) -> Response:
            response = self._answer(request, deliver)
            response.headers.update(_HEADERS)
            return response

        too_large = f"A request was over {LARGEST_POST_BYTES:,} bytes, or was not plain HTTP."
        serving.serve(
            app,
            self._listener,
            stop,
            threads=1,  # Posts are taken in the order in which they came.
            largest_body_bytes=LARGEST_POST_BYTES + 1,
            on_refusal=lambda: self._note("refused_posts", too_large),
        )

    def close(self) -> None:
        self._listener.close()

    def _answer(self, request: Request, deliver: Deliver) -> Response:
        if request.path == "/favicon.ico":
            return Response(status=404)
        offered = request.args.get("key", "").strip().encode(errors="replace")
        if not secrets.compare_digest(offered, self._secret.encode()):
            return self._refuse(403, "A request had the wrong key. Use the whole address.")
        if request.method != "POST":
            steps = "".join(f"<li>{step}" for step in STEPS)
            page = _PAGE.format(url=html.escape(self.url), steps=steps)
            return Response(page, mimetype="text/html")
        if not self._allowance.take(cost_bytes(request.content_length or 0), time.monotonic()):
            return self._refuse(429, "Posts come too fast. Lower the app's sampling rate.")
        sign = request.args.get("sign", "")
        if sign not in ("", "standard", "ios"):
            return self._refuse(400, "The sign in the address must be standard or ios.")
        return self._take(request, sign, deliver)

    def _take(self, request: Request, sign: str, deliver: Deliver) -> Response:
        if not self.counts["posts"]:
            log.info("%s: a first post came from %s.", self.name, request.remote_addr)
        self.counts["posts"] += 1
        try:
            post = read_post(request.get_data(), f"{APP} at {request.remote_addr}", sign)
        except InputError as error:
            self._note("malformed_posts", str(error))
            return Response(str(error), 400)
        if post.skipped:
            self._note(
                "malformed_posts", "A post had readings that are not numbers. The rest is kept."
            )
        else:
            self.trouble = ""
        complaint = deliver(post.readings) if post.readings else ""
        return Response(complaint, _SHOWN_TO_THE_USER) if complaint else Response("ok")

    def _refuse(self, status: int, reason: str) -> Response:
        self._note("refused_posts", reason)
        return Response(reason, status)

    def _note(self, count: str, reason: str) -> None:
        """Counts a problem. Each reason is logged only once, so a stranger cannot fill the log."""
        with self._lock:
            self.counts[count] += 1
            self.trouble = reason
            if reason not in self._warned:
                self._warned.add(reason)
                log.warning("%s: %s", self.name, reason)
