"""Where an InfluxDB is, from a URL and the environment."""

import os
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode, urlsplit

from ambler.errors import InputError

DEFAULT_DATABASE = "ambler"
_PARAMETERS = ("db", "bucket", "org", "recording", "samples")


@dataclass(frozen=True)
class Address:
    """database: the bucket, in 2.x. recording: the one to read back, if not all.

    samples: False for a feed that leaves out raw samples and orientation.
    """

    base: str
    version: int
    database: str
    org: str = ""
    recording: str = ""
    samples: bool = True

    def __str__(self) -> str:
        names = {"db": self.database} if self.version == 1 else {"bucket": self.database}
        return f"{self.base}?{urlencode(names | ({'org': self.org} if self.org else {}))}"


def configured_url() -> str | None:
    return os.environ.get("AMBLER_INFLUX_URL") or None


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def setting(name: str) -> str:
    """The influx command's own variable, or the spelling that other tools use."""
    names = f"INFLUX_{name}", f"INFLUXDB_{name}", f"INFLUXDB_V2_{name}"
    return next(filter(None, map(os.environ.get, names)), "").strip()


def parse(url: str) -> Address:
    """2.x if the URL names a bucket, or names no db and there is a token; otherwise 1.x."""
    try:
        parts = urlsplit(url)
        usable = is_url(url) and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    # The URL is not repeated in these, in case there is a secret in it.
    if not usable:
        raise InputError("The InfluxDB URL should look like http://127.0.0.1:8086.")
    given = dict(parse_qsl(parts.query))
    if parts.username is not None or not set(given) <= set(_PARAMETERS):
        raise InputError(
            f"The InfluxDB URL takes only {', '.join(_PARAMETERS)}. Credentials go in "
            "INFLUX_TOKEN for 2.x, or INFLUX_USERNAME and INFLUX_PASSWORD for 1.x."
        )
    base = f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}"
    if given.setdefault("samples", "yes") not in ("yes", "no"):
        raise InputError("In the InfluxDB URL, samples takes yes or no.")
    which = given.get("recording", ""), given["samples"] == "yes"
    if "bucket" in given or ("db" not in given and setting("TOKEN")):
        bucket = given.get("bucket") or setting("BUCKET") or DEFAULT_DATABASE
        return Address(base, 2, bucket, given.get("org") or setting("ORG"), *which)
    return Address(base, 1, given.get("db") or setting("DATABASE") or DEFAULT_DATABASE, "", *which)
