"""Which workspaces hold a recording on a server, and at what time its points lie there.

They share its samples. Each has its own labels and description, tagged with its identity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ambler.storage.influx import lines
from ambler.storage.influx.servers import InfluxError, Server
from ambler.storage.store import Entry
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor, to_utc_us

_DEVICE_CLOCK_SLACK_US = 60 * SECOND_US  # Two loggers never date a session quite alike.


class Claim(NamedTuple):
    """workspace: empty if it was sent by a release that did not name it."""

    workspace: str
    dated: bool
    utc_us: int
    first_us: int | None

    def zero_utc_us(self, entry: Entry) -> int:
        return self.utc_us - self._first_us(entry)

    def contradicts(self, entry: Entry, anchors: Sequence[Anchor]) -> bool:
        [utc_us] = to_utc_us(anchors, np.array([self._first_us(entry)]))
        slack_us = _DEVICE_CLOCK_SLACK_US if self.dated and entry.device is not None else 0
        return abs(int(utc_us) - self.utc_us) > slack_us

    def _first_us(self, entry: Entry) -> int:
        return entry.first_us if self.first_us is None else self.first_us


def claims_on(server: Server, key: str) -> list[Claim]:
    """Dated ones first. None are found on a server that this client may not read."""
    try:
        rows = server.rows(lines.RECORDINGS, key)
    except InfluxError as error:
        if error.is_passing:
            raise
        return []
    claims = [
        Claim(row.get("workspace") or "", row["dated"], row["time"] // 1000, row.get("first_us"))
        for row in rows
        if "dated" in row  # Some servers answer any query with a row of their own.
    ]
    return sorted(claims, key=lambda claim: not claim.dated)
