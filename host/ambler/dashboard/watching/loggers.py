"""The loggers that run inside the dashboard."""

import itertools
from collections.abc import Iterable
from contextlib import ExitStack

from ambler.storage.ingest.logger import Logger


class Loggers:
    """Each has a number, which is never used again. running: any that are started already."""

    def __init__(self, running: Iterable[Logger] = ()) -> None:
        self._numbers = itertools.count(1)
        self._running = {next(self._numbers): logger for logger in running}

    def all(self) -> dict[int, Logger]:
        """One that has failed stays until it is stopped, so that its error is seen."""
        return self._running.copy()

    def start(self, logger: Logger) -> int:
        number = next(self._numbers)
        self._running[number] = logger.__enter__()
        return number

    def stop(self, number: int) -> None:
        """Raises whatever it failed of."""
        if logger := self._running.pop(number, None):
            logger.close()

    def stop_all(self) -> None:
        with ExitStack() as stack:
            for number in self.all():
                stack.callback(self.stop, number)
