"""Turns a label on each row into spans."""

import numpy as np

from ambler.errors import InputError
from ambler.readers.problems import quote
from ambler.readers.tables.text import GUESSED_ENCODING, Text
from ambler.signals.names import canonical
from ambler.signals.recording import Floats, Span
from ambler.signals.sampling import GAP_S


def checked_name(label: str, text: Text) -> str:
    """A guessed code page is trusted with a few accents, but not with another script."""
    foreign = sum(not character.isascii() for character in label)
    if "\ufffd" in label or (text.origin == GUESSED_ENCODING and 2 * foreign > len(label.strip())):
        raise InputError(
            f"{text.place}: the label {quote(label)} is in an unknown encoding. Save the file as "
            "UTF-8, or name its encoding, like --encoding cp1251."
        )
    return canonical(label)


class SpanMaker:
    """A span ends where the label changes, and at a gap."""

    def __init__(self, text: Text, period_s: float) -> None:
        self._text = text
        self._period_s = period_s
        self._codes = {"": 0}
        self._code, self._start_s, self._last_s = 0, 0.0, 0.0

    @property
    def has_labels(self) -> bool:
        return len(self._codes) > 1

    def code(self, label: str) -> int:
        return self._codes.setdefault(checked_name(label, self._text), len(self._codes))

    def add(self, time: Floats, codes: Floats) -> list[Span]:
        """The spans that these rows bring to an end."""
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
        end_s = round(self._last_s + self._period_s, 6)
        return [Span(self._start_s, end_s, list(self._codes)[self._code])] if self._code else []
