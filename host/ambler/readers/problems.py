"""What goes wrong while reading: files to pass over, and rows to count."""

import logging
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError

log = logging.getLogger(__name__)

_EXAMPLES = 3


class NotARecordingError(InputError):
    """The file holds no acceleration at all, so a search of its folder moves on."""


class RowProblems:
    """Counts the rows that were skipped or repaired, to report each cause once."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.counts: Counter[str] = Counter()
        self._examples: dict[str, list[int]] = {}

    def add(self, event: str, lines: Sequence[int] | NDArray[np.integer]) -> None:
        """Counts these lines under one cause.

        `event` words the cause, with {} in place of the count, as in "skipped {} with no time".
        """
        if len(lines):
            self.counts[event] += len(lines)
            examples = [*self._examples.get(event, []), *map(int, lines[:_EXAMPLES])]
            self._examples[event] = sorted(examples)[:_EXAMPLES]

    def describe(self, event: str) -> str:
        """One cause in words, with its count and its first few lines."""
        count, examples = self.counts[event], self._examples[event]
        plural = "s" if count > 1 else ""
        lines = ", ".join(map(str, examples)) + (", ..." if count > len(examples) else "")
        return f"{event.format(f'{count:,} row{plural}')} (line{plural} {lines})"

    def report(self) -> None:
        """Logs a warning for each cause."""
        for event in self.counts:
            log.warning("%s: %s", self.place, self.describe(event))


def quote(text: str, limit: int = 60) -> str:
    """A user's text, made safe and short enough for a message."""
    return repr(text if len(text) <= limit else f"{text[:limit]}...")
