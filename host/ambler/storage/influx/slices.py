"""Reads a measurement in slices of time that the server is willing to scan.

InfluxDB 3 Core refuses a query whose time range touches more than 432 of its files, which hold ten
minutes each at most. Only the server knows where its files lie, so a range that it refuses is
halved until each part is accepted. Other servers answer the first query.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ambler.storage.influx.servers import InfluxError, Server, quoted

Row = dict[str, Any]

_TOO_MANY_FILES = "file limit"
_FARTHEST_NS = 2**62  # The years 1823 and 2116 lie this far from 1970.
_SHORTEST_SLICE_NS = 10**9


class _Slice(NamedTuple):
    """The time from `first_ns` up to `end_ns`."""

    first_ns: int = -_FARTHEST_NS
    end_ns: int = _FARTHEST_NS

    def conditions(self) -> list[str]:
        if self == _Slice():
            return []
        first, end = (np.datetime64(each, "ns") for each in self)
        return [f"time >= '{first}Z'", f"time < '{end}Z'"]


def all_rows(server: Server, measurement: str, key: str | None = None) -> list[Row]:
    """Every point of a measurement, or those of the recording with this key."""
    return [
        dict(zip(series["columns"], values, strict=True))
        for series in select(server, "*", measurement, key)
        for values in series.get("values", ())
    ]


def select(
    server: Server, fields: str, measurement: str, key: str | None, page_points: int | None = None
) -> Iterator[dict[str, Any]]:
    """Yields the series that hold these fields of every point, in order of time.

    key: reads only this recording.
    page_points: the most points in one answer. It needs a key, so that no two points share a time.
    """
    of_recording = [] if key is None else [f"recording = {quoted(key)}"]
    limit = f" LIMIT {page_points}" if page_points else ""
    waiting = [_Slice()]  # The earliest is last.
    while waiting:
        first_ns, end_ns = current = waiting.pop()
        conditions = " AND ".join([*of_recording, *current.conditions()])
        where = f" WHERE {conditions}" if conditions else ""
        try:
            found = server.query(f"SELECT {fields} FROM {measurement}{where}{limit}")
        except InfluxError as error:
            if _TOO_MANY_FILES not in error.answer or end_ns - first_ns <= _SHORTEST_SLICE_NS:
                raise
            middle_ns = (first_ns + end_ns) // 2
            waiting += [_Slice(middle_ns, end_ns), _Slice(first_ns, middle_ns)]
            continue
        yield from found
        if page_points and found and (next_ns := found[0]["values"][-1][0] + 1) < end_ns:
            waiting.append(_Slice(next_ns, end_ns))
