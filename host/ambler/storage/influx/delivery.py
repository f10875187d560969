"""Writes to and deletes from a server, so that one refused batch cannot hold up the rest."""

import re
import time
from collections import defaultdict

from ambler.storage.influx import lines
from ambler.storage.influx.servers import InfluxError, Server

_TOO_LARGE = 413
# With these statuses the fault may lie in the points sent, and not in the server.
_MAY_BE_THE_BATCH = 400, 403, _TOO_LARGE, 422, 500
# An answer with these words blames the points.
_NAMES_THE_POINTS = re.compile(r"retention|no data written|partial write|unable to parse|conflict")
_DROPPED = re.compile(r"partial write.*dropped=([0-9]{1,9})", re.DOTALL)
_UNSUPPORTED = re.compile(r"not (implemented|supported)|unsupported")


class Delivery:
    """Skips what the server refuses, and raises only for a fault that would stop any request.

    refusal: the latest refusal that was skipped.
    """

    def __init__(self, server: Server) -> None:
        self._server = server
        self.refusal: InfluxError | None = None

    def write(self, points: list[str]) -> int:
        """Writes lines of line protocol, and returns how many of them the server would not take.

        A refused batch is sent again in parts. That is safe, as a point overwrites its earlier
        copy.
        """
        error = self._try_write(points) if points else None
        if error is None:
            return 0
        if dropped := _DROPPED.search(error.answer):
            return min(int(dropped[1]), len(points))
        if len(points) == 1:
            return 1
        if error.status == _TOO_LARGE:
            return self._in_halves(points)
        by_series = defaultdict(list)
        for point in points:
            by_series[point.partition(" ")[0]].append(point)
        retry = self.write if len(by_series) > 1 else self._in_halves
        skipped = 0
        for series in by_series.values():
            # A series whose two ends are refused is not worth the quota that sending it takes.
            if self._try_write(series[-1:]) and self._try_write(series[:1]):
                skipped += len(series)
            else:
                skipped += retry(series)
        return skipped

    def delete(self, key: str, measurements: tuple[str, ...], workspace: str | None = None) -> bool:
        """Deletes a recording's points, or one workspace's. Returns False if the server refuses."""
        return all(self._delete_from(each, key, workspace) for each in measurements)

    def _delete_from(
        self, measurement: str, key: str, workspace: str | None, tries: int = 2
    ) -> bool:
        try:
            self._server.delete(measurement, key, workspace)
        except InfluxError as error:
            if error.is_transient or error.status == 401:
                raise
            if error.status == 500 and not _UNSUPPORTED.search(error.answer):
                if tries > 1:
                    return self._delete_from(measurement, key, workspace, tries - 1)
                self._require_working_server()
            self.refusal = error
            return False
        return True

    def _in_halves(self, points: list[str]) -> int:
        middle = len(points) // 2
        return self.write(points[:middle]) + self.write(points[middle:])

    def _try_write(self, points: list[str], tries: int = 2) -> InfluxError | None:
        """Writes points. Returns the error if these points are refused, and raises any other."""
        try:
            self._server.write("\n".join(points))
        except InfluxError as error:
            if error.is_transient or error.status not in _MAY_BE_THE_BATCH:
                raise
            if error.status == 500 and tries > 1:
                return self._try_write(points, tries - 1)
            splits = error.status == _TOO_LARGE and len(points) > 1
            if not (splits or _NAMES_THE_POINTS.search(error.answer)):
                self._require_working_server()
            self.refusal = error
            return error
        return None

    def _require_working_server(self) -> None:
        """Writes a harmless point, which raises if the server is refusing everything."""
        self._server.write(f"{lines.PROBES} taken=true {time.time_ns()}")
