"""The loggers that run inside the dashboard."""

import itertools
from collections.abc import Iterable
from contextlib import ExitStack

from ambler.storage.ingest.logger import Logger


class Loggers:
    """The dashboard's loggers, each under a number that is never used again.

    running: the loggers that have been started already.
    """

    def __init__(self, running: Iterable[Logger] = ()) -> None:
        self._numbers = itertools.count(1)
        self._running = {next(self._numbers): logger for logger in running}

    def all(self) -> dict[int, Logger]:
        """Every logger. One that failed stays until it is stopped, so that its error is seen."""
        return self._running.copy()

    def start(self, logger: Logger) -> int:
        number = next(self._numbers)
        self._running[number] = logger.__enter__()
        return number

    def stop(self, number: int) -> None:
        """Stops a logger, and raises its error if it had failed."""
        if logger := self._running.pop(number, None):
            logger.close()

    def stop_all(self) -> None:
        with ExitStack() as stack:
            for number in self.all():
                stack.callback(self.stop, number)
