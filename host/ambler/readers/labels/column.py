"""Turns a label on each row into spans."""

import numpy as np

from ambler.errors import InputError
from ambler.readers.problems import quote
from ambler.readers.tables.text import GUESSED_ENCODING, Text
from ambler.signals.names import canonical
from ambler.signals.recording import Floats, Span
from ambler.signals.sampling import GAP_S


def checked_name(label: str, text: Text) -> str:
    """The canonical name for a label read from `text`. Refuses a label that was decoded wrongly.

    A guessed encoding is trusted for a few accents, but not if most of the label is not ASCII.
    """
    foreign = sum(not character.isascii() for character in label)
    mostly_foreign = 2 * foreign > len(label.strip())
    if "\ufffd" in label or (text.origin == GUESSED_ENCODING and mostly_foreign):
        raise InputError(
            f"{text.place}: the label {quote(label)} is in an unknown encoding. Save the file as "
            "UTF-8, or name its encoding, like --encoding cp1251."
        )
    return canonical(label)


class SpanMaker:
    """Builds spans from a label column, batch by batch. A span ends at a new label or a gap."""

    def __init__(self, text: Text, period_s: float) -> None:
        self._text = text
        self._period_s = period_s
        self._codes = {"": 0}
        # The span that is still open. Code 0 means no label.
        self._code = 0
        self._start_s = 0.0
        self._last_s = 0.0

    @property
    def has_labels(self) -> bool:
        return len(self._codes) > 1

    def code(self, label: str) -> int:
        """The number that stands for a label in `add`. Synonyms share a number."""
        return self._codes.setdefault(checked_name(label, self._text), len(self._codes))

    def add(self, time: Floats, codes: Floats) -> list[Span]:
        """Takes the next rows' times and label codes, and returns the spans that end in them."""
        previous = np.concatenate([[self._last_s], time[:-1]])
        gaps = time - previous > GAP_S
        rows = np.flatnonzero((np.diff(codes, prepend=self._code) != 0) | gaps)
        names, spans = list(self._codes), []
        for row in rows:
            end_s = previous[row] + self._period_s if gaps[row] else time[row]
            if self._code:
                spans.append(Span(self._start_s, round(float(end_s), 6), names[self._code]))
            self._code, self._start_s = int(codes[row]), float(time[row])
        self._last_s = float(time[-1])
        return spans

    def finish(self) -> list[Span]:
        """The span that is still open after the last row, if that row has a label."""
        if not self._code:
            return []
        end_s = round(self._last_s + self._period_s, 6)
        return [Span(self._start_s, end_s, list(self._codes)[self._code])]
