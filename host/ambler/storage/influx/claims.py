"""Finds which workspaces have sent a recording to a server, and what time they gave it.

The workspaces share the recording's samples. Each has its own labels and description, which are
tagged with its identity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ambler.storage.influx import lines
from ambler.storage.influx.servers import InfluxError, Server
from ambler.storage.influx.slices import all_rows
from ambler.storage.store import Entry
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor, to_utc_us

_DEVICE_CLOCK_SLACK_US = 60 * SECOND_US  # Two loggers never date a session quite alike.


class Claim(NamedTuple):
    """One workspace's description of a recording, as the server holds it.

    workspace: its identity, or empty if it was sent by a release that did not name it.
    dated: `utc_us` is the recording's real date, and not a guess.
    utc_us: the time of the first sample on the server.
    first_us: the time of the first sample on the recording's clock, if that was sent.
    """

    workspace: str
    dated: bool
    utc_us: int
    first_us: int | None

    def zero_utc_us(self, entry: Entry) -> int:
        """The time on the server at which the recording's clock reads zero."""
        return self.utc_us - self._first_us(entry)

    def contradicts(self, entry: Entry, anchors: Sequence[Anchor]) -> bool:
        """Whether this claim puts the recording at another time than the anchors do."""
        [utc_us] = to_utc_us(anchors, np.array([self._first_us(entry)]))
        slack_us = _DEVICE_CLOCK_SLACK_US if self.dated and entry.device is not None else 0
        return abs(int(utc_us) - self.utc_us) > slack_us

    def _first_us(self, entry: Entry) -> int:
        return entry.first_us if self.first_us is None else self.first_us


def claims_on(server: Server, key: str) -> list[Claim]:
    """The claims on the recording with this key, dated ones first.

    A server that this client may not read gives an empty list.
    """
    try:
        rows = all_rows(server, lines.RECORDINGS, key)
    except InfluxError as error:
        if error.is_transient:
            raise
        return []
    claims = [
        Claim(
            workspace=row.get("workspace") or "",
            dated=row["dated"],
            utc_us=row["time"] // 1000,
            first_us=row.get("first_us"),
        )
        for row in rows
        if "dated" in row  # Some servers answer any query with a row of their own.
    ]
    return sorted(claims, key=lambda claim: not claim.dated)
