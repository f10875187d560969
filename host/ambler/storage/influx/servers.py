"""The two InfluxDB interfaces: 1.x by its HTTP API, 2.x through influxdb-client."""

import json
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlencode

import urllib3
from urllib3.util import Retry

from ambler.errors import AmblerError
from ambler.storage.influx.address import Address, setting

_CONNECT_S, _READ_S = 3, 20
_TRANSIENT_STATUSES = 0, 408, 429, 502, 503, 504
_LONGEST_WAIT_S = 24 * 3600
_ALL_TIME = "1677-09-22T00:00:00Z", "2262-04-11T00:00:00Z"


class InfluxError(AmblerError):
    """InfluxDB cannot be reached or has refused a request.

    status: the HTTP status, or 0 if it did not answer.
    answer: the whole body of its answer, in lower case.
    wait_s: how long it asks to be left alone.
    """

    def __init__(self, message: str, status: int = 0, answer: str = "", wait_s: float = 0) -> None:
        super().__init__(message)
        self.status, self.answer, self.wait_s = status, answer, wait_s

    @property
    def is_transient(self) -> bool:
        """Whether the same request may succeed later."""
        return self.status in _TRANSIENT_STATUSES or self.wait_s > 0


class Server:
    """A client for InfluxDB 1.x. Its queries also work on 2.x, which has the same endpoint."""

    credentials = "INFLUX_USERNAME and INFLUX_PASSWORD (for 2.x, INFLUX_TOKEN and INFLUX_ORG)"

    def __init__(self, address: Address) -> None:
        self.address = address
        timeout = urllib3.Timeout(connect=_CONNECT_S, read=_READ_S)
        self._http = urllib3.PoolManager(retries=False, timeout=timeout)
        self._headers: dict[str, str] = {}
        if user := setting("USERNAME"):
            secret = b64encode(f"{user}:{setting('PASSWORD')}".encode()).decode()
            self._headers["Authorization"] = f"Basic {secret}"

    def close(self) -> None:
        self._http.clear()

    def write(self, lines: str) -> None:
        """Writes line protocol, and creates the database first if it is missing."""
        try:
            self._request("POST", "write", lines.encode())
        except InfluxError as error:
            if error.status != 404 or "database not found" not in error.answer:
                raise
            name = quoted(self.address.database, '"')
            self._statement("POST", f"CREATE DATABASE {name}")
            self._request("POST", "write", lines.encode())

    def delete(self, measurement: str, key: str, workspace: str | None = None) -> None:
        """Deletes a recording's points from a measurement, or only those of one workspace."""
        whose = "" if workspace is None else f" AND workspace = {quoted(workspace)}"
        self._statement("POST", f"DELETE FROM {measurement} WHERE recording = {quoted(key)}{whose}")

    def query(self, statement: str) -> list[dict[str, Any]]:
        """The series of an InfluxQL query, with times in nanoseconds."""
        return self._statement("GET", statement)

    def _statement(self, method: str, statement: str) -> list[dict[str, Any]]:
        answer = self._request(method, "query", None, q=statement, epoch="ns")
        try:
            result = json.loads(answer)["results"][0]
        except (ValueError, LookupError, TypeError):
            raise self._refusal(501, "that is not an answer of InfluxDB's") from None
        if "error" in result and "database not found" not in result["error"]:
            raise self._refusal(500, result["error"])
        return list(result.get("series", []))

    def _request(self, method: str, path: str, body: bytes | None, **parameters: str) -> bytes:
        url = f"{self.address.base}/{path}?{urlencode({'db': self.address.database, **parameters})}"
        with self._reporting_no_answer():
            response = self._http.request(method, url, body=body, headers=self._headers)
        if response.status >= 300:
            answer = response.data.decode(errors="replace")
            raise self._refusal(response.status, answer, response.headers)
        return response.data

    @contextmanager
    def _reporting_no_answer(self) -> Iterator[None]:
        try:
            yield
        except (urllib3.exceptions.HTTPError, OSError) as error:
            cause = getattr(error.__cause__, "strerror", None) or type(error).__name__
            raise InfluxError(
                f"{self.address.base}: no answer ({cause}). Is InfluxDB running there?"
            ) from error

    def _refusal(
        self, status: int, answer: str, headers: Mapping[str, str] | None = None
    ) -> InfluxError:
        """The error for a refused request, with the server's own words and any advice."""
        said, wait_s = answer, 0.0
        with suppress(ValueError, AttributeError, RecursionError):
            fields = json.loads(answer)
            said = str(fields.get("error") or fields.get("message") or answer)
        if headers and (retry_after := headers.get("Retry-After")):
            with suppress(urllib3.exceptions.InvalidHeader, OverflowError, ValueError):
                wait_s = min(Retry().parse_retry_after(retry_after), _LONGEST_WAIT_S)
        advice = f" Check {self.credentials}." if status in (401, 403) else ""
        if status == 429 and self.address.samples:
            advice = " With samples=no in the URL, far less is sent."
        said = " ".join(said.split())[:300].rstrip(".")
        message = f"{self.address}: refused ({status}): {said}.{advice}"
        return InfluxError(message, status, answer.lower(), wait_s)


class Server2(Server):
    """A client for InfluxDB 2.x, which has its own ways to write and delete."""

    credentials = "INFLUX_TOKEN and INFLUX_ORG"

    def __init__(self, address: Address) -> None:
        from influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS

        super().__init__(address)
        token = setting("TOKEN")
        if not (token.isascii() and token.isprintable()):
            raise InfluxError("INFLUX_TOKEN holds characters that no token has. Copy it again.")
        self._headers = {"Authorization": f"Token {token}"} if token else {}
        # Hosted InfluxDB takes the organisation from the token, but the client insists on one.
        self._org = address.org or "-"
        timeout_ms = _CONNECT_S * 1000, _READ_S * 1000
        self._client = InfluxDBClient(address.base, token, org=self._org, timeout=timeout_ms)
        self._writer = self._client.write_api(SYNCHRONOUS)

    def close(self) -> None:
        super().close()
        self._client.close()

    def delete(self, measurement: str, key: str, workspace: str | None = None) -> None:
        whose = "" if workspace is None else f' AND workspace="{workspace}"'
        which = f'_measurement="{measurement}" AND recording="{key}"{whose}'
        with self._reporting_client_errors():
            self._client.delete_api().delete(*_ALL_TIME, which, self.address.database, self._org)

    def write(self, lines: str) -> None:
        with self._reporting_client_errors():
            self._writer.write(self.address.database, self._org, lines.encode())

    @contextmanager
    def _reporting_client_errors(self) -> Iterator[None]:
        from influxdb_client.rest import ApiException

        try:
            with self._reporting_no_answer():
                yield
        except ApiException as error:
            answer = error.body or error.message or error.reason or ""
            answer = answer.decode(errors="replace") if isinstance(answer, bytes) else str(answer)
            raise self._refusal(error.status or 0, answer, error.headers) from None


def connect(address: Address) -> Server:
    """A client for the address. Nothing is sent until it is used."""
    return Server(address) if address.version == 1 else Server2(address)


def quoted(text: str, mark: str = "'") -> str:
    """Quotes text as an InfluxQL string, or with `"` as an identifier or line-protocol string."""
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark
