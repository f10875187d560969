"""Works out where a broker is and how to log in, from a URL and the environment."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ambler.errors import InputError

USER_VARIABLE, PASSWORD_VARIABLE = "AMBLER_MQTT_USERNAME", "AMBLER_MQTT_PASSWORD"
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LONGEST_LOGIN_BYTES = 65_535  # MQTT gives each text a 16-bit length.


@dataclass(frozen=True)
class Broker:
    """An MQTT broker and the login for it. As text, it shows no password."""

    host: str
    port: int
    user: str = ""
    password: bytes = field(default=b"", repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def parse(url: str, ca_file: Path | None = None) -> Broker:
    """The broker of mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT]. The environment completes the login.

    ca_file: the certificates to trust in place of the system's.
    """
    scheme, _, rest = url.partition("://")
    # The login is cut off first, or a / or # in the password would put part of it in the host.
    login, _, place = rest.rpartition("@")
    scheme = scheme.lower()
    host, port = _host_and_port(scheme, place)
    user, _, password = login.partition(":")
    user = unquote(user) or os.environ.get(USER_VARIABLE, "")
    secret = os.fsencode(unquote(password) or os.environ.get(PASSWORD_VARIABLE, ""))
    if secret and not user:
        raise InputError(
            f"The MQTT password needs a user. Write {scheme}://USER@HOST, or set {USER_VARIABLE}."
        )
    if not user.isprintable() or max(len(user.encode()), len(secret)) > _LONGEST_LOGIN_BYTES:
        raise InputError("The MQTT user or password is too long, or the user is not plain text.")
    if ca_file and scheme != "mqtts":
        raise InputError("--mqtt-ca is for TLS, so the URL must begin with mqtts://.")
    return Broker(host, port, user, secret, _tls_context(ca_file) if scheme == "mqtts" else None)


def _host_and_port(scheme: str, place: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{place}")
        is_bare = place.removesuffix("/") == parts.netloc
        if scheme in _DEFAULT_PORTS and is_bare and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")  # It raises a ValueError for what cannot be a name.
            return parts.hostname, parts.port or _DEFAULT_PORTS[scheme]
    except ValueError:
        pass
    # The message does not repeat the URL, in case there is a password in it.
    raise InputError(
        "The MQTT URL should look like mqtt://127.0.0.1:1883, or mqtts://USER@HOST for TLS."
    )


def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"--mqtt-ca {ca_file}: {cause}.") from None
