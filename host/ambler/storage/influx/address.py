"""Works out where an InfluxDB is, from a URL and the environment."""

import os
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode, urlsplit

from ambler.errors import InputError

DEFAULT_DATABASE = "ambler"
_PARAMETERS = ("db", "bucket", "org", "recording", "samples")


@dataclass(frozen=True)
class Address:
    """An InfluxDB server and what to use of it. It holds no credentials.

    version: 1 or 2, for InfluxDB's 1.x or 2.x interface.
    database: the database in 1.x, or the bucket in 2.x.
    recording: the one recording to read back, or empty for all.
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
        if self.org:
            names["org"] = self.org
        return f"{self.base}?{urlencode(names)}"


def configured_url() -> str | None:
    """The URL in AMBLER_INFLUX_URL, if that is set."""
    return os.environ.get("AMBLER_INFLUX_URL") or None


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def setting(name: str) -> str:
    """The environment variable INFLUX_`name`, under any of its usual spellings, or empty."""
    names = f"INFLUX_{name}", f"INFLUXDB_{name}", f"INFLUXDB_V2_{name}"
    return next(filter(None, map(os.environ.get, names)), "").strip()


def parse(url: str) -> Address:
    """The address in an InfluxDB URL, completed from the environment.

    It is for 2.x if the URL names a bucket, or names no db while a token is set; otherwise 1.x.
    """
    try:
        parts = urlsplit(url)
        usable = is_url(url) and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    # These messages do not repeat the URL, in case there is a secret in it.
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
    recording, samples = given.get("recording", ""), given["samples"] == "yes"
    if "bucket" in given or ("db" not in given and setting("TOKEN")):
        bucket = given.get("bucket") or setting("BUCKET") or DEFAULT_DATABASE
        org = given.get("org") or setting("ORG")
        return Address(base, 2, bucket, org, recording=recording, samples=samples)
    database = given.get("db") or setting("DATABASE") or DEFAULT_DATABASE
    return Address(base, 1, database, recording=recording, samples=samples)
