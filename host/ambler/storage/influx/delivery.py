"""Writes and deletes such that no answer about one batch can hold up the rest."""

import re
import time
from collections import defaultdict

from ambler.storage.influx import lines
from ambler.storage.influx.servers import InfluxError, Server

_TOO_LARGE = 413
_MAY_BE_THE_BATCH = 400, 403, _TOO_LARGE, 422, 500
_NAMES_THE_POINTS = re.compile(r"retention|no data written|partial write|unable to parse|conflict")
_DROPPED = re.compile(r"partial write.*dropped=([0-9]{1,9})", re.DOTALL)
_UNSUPPORTED = re.compile(r"not (implemented|supported)|unsupported")


class Delivery:
    """Raises only for what would stop any request. refusal: the last that it went past."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self.refusal: InfluxError | None = None

    def write(self, points: list[str]) -> int:
        """How many the server will not take. Points that go twice overwrite themselves."""
        if not (points and (error := self._try(points))):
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
        # A series whose two ends are refused is not worth the quota that sending it would take.
        return sum(
            len(series) if self._try(series[-1:]) and self._try(series[:1]) else retry(series)
            for series in by_series.values()
        )

    def delete(self, key: str, measurements: tuple[str, ...], workspace: str | None = None) -> bool:
        """False if the server will not."""
        for measurement in measurements:
            for tries_left in (1, 0):
                try:
                    self._server.delete(measurement, key, workspace)
                    break
                except InfluxError as error:
                    if error.is_passing or error.status == 401:
                        raise
                    if error.status == 500 and not _UNSUPPORTED.search(error.answer):
                        if tries_left:
                            continue
                        self._require_sound_server()
                    self.refusal = error
                    return False
        return True

    def _in_halves(self, points: list[str]) -> int:
        middle = len(points) // 2
        return self.write(points[:middle]) + self.write(points[middle:])

    def _try(self, points: list[str], tries: int = 2) -> InfluxError | None:
        """The refusal, if it is these points that are refused."""
        try:
            self._server.write("\n".join(points))
        except InfluxError as error:
            if error.is_passing or error.status not in _MAY_BE_THE_BATCH:
                raise
            if error.status == 500 and tries > 1:
                return self._try(points, tries - 1)
            splits = error.status == _TOO_LARGE and len(points) > 1
            if not (splits or _NAMES_THE_POINTS.search(error.answer)):
                self._require_sound_server()
            self.refusal = error
            return error
        return None

    def _require_sound_server(self) -> None:
        self._server.write(f"{lines.PROBES} taken=true {time.time_ns()}")
