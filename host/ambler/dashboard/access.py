"""Who may use the dashboard, and what its pages may load."""

import ipaddress
import re
import secrets
import socket
from dataclasses import dataclass

from flask import abort, redirect, request
from werkzeug import Response

from ambler.errors import InputError
from ambler.serving import is_loopback

SHORTEST_TOKEN = 16

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_TOKEN = re.compile(rf"[\w-]{{{SHORTEST_TOKEN},}}", re.ASCII)
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d+)?")


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


@dataclass(frozen=True)
class Access:
    """Decides which requests the dashboard answers.

    host: the address that the server is bound to.
    token: a secret that every request must show. It may be None only on loopback.
    """

    host: str = "127.0.0.1"
    token: str | None = None

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise InputError(f"{self.host}: is not loopback, so the dashboard needs a token.")
        if self.token is not None and not _TOKEN.fullmatch(self.token):
            raise InputError(
                f"The token must be {SHORTEST_TOKEN} or more letters, digits, - and _. "
                "Leave it unset and one is made up."
            )

    @classmethod
    def for_host(cls, host: str, token: str | None = None) -> "Access":
        """The rules for a server on `host`, with a new token if it needs one and none is given."""
        return cls(host, token or (None if is_loopback(host) else secrets.token_urlsafe(24)))

    def guard(self) -> Response | None:
        """Refuses a request from another site, or without the token. Runs before every request."""
        host = request.headers.get("Host", "").lower()
        if not self._is_own(host):
            abort(403, "That is not this server's name. Use the address that it printed.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            abort(403, "Requests from other sites are refused.")
        # Images and scripts are fetched with no Origin. Only a link to the front page may cross.
        crosses = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        if crosses and request.path != "/":
            abort(403, "Requests from other sites are refused.")
        return self._check_token(self.token) if self.token else None

    def _is_own(self, host: str) -> bool:
        """Whether a Host header names this server, which guards against DNS rebinding.

        Another site can point its own name at this server, but it cannot do so with an IP address.
        """
        if not (match := _HOST.fullmatch(host)):
            return False
        name = match["v6"] or match["name"]
        if is_loopback(name) or is_loopback(self.host):
            return is_loopback(name)
        machine = socket.gethostname().lower()
        return bool(_address(name)) or name in (self.host.lower(), machine, f"{machine}.local")

    def _check_token(self, token: str) -> Response | None:
        """Demands the token. One in the front page's URL is moved to a cookie by a redirect."""

        def is_right(offered: str) -> bool:
            return secrets.compare_digest(offered.encode(), token.encode())

        # Cookies are shared between ports, so each dashboard names its own.
        cookie = f"ambler-{request.environ['SERVER_PORT']}"
        if request.path == "/" and is_right(request.args.get("token", "")):
            response = redirect("/")
            response.set_cookie(cookie, token, httponly=True, samesite="Lax")
            return response
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if not (is_right(request.cookies.get(cookie, "")) or is_right(bearer)):
            abort(401, "This dashboard needs its token. Open the whole address that it printed.")
        return None
