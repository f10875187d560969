"""A model's gestures, packed as `ambler_gestures.h` describes."""

import struct
from typing import NamedTuple

MAX_GESTURES = 24
MAX_TEMPLATES = 16
# The core's `AmblerMovement`: 16 points of three axes, a posture, and three logarithms.
MOVEMENT_BYTES = 54
WEIGHT_SHIFT = 6
_POSTURE = slice(48, 51)
_POSTURE_LENGTH = 64


class Pattern(NamedTuple):
    """What one gesture looks like.

    templates: an `AmblerMovement` for each way of making it.
    weights, limit: a movement passes if its distance from the nearest template, plus its weighted
        bytes shifted right by WEIGHT_SHIFT, is below the limit.
    """

    templates: tuple[tuple[int, ...], ...]
    weights: tuple[int, ...]
    limit: int

    def check(self) -> None:
        if not 1 <= len(self.templates) <= MAX_TEMPLATES:
            raise ValueError(f"expected 1 to {MAX_TEMPLATES} templates for each gesture")
        try:
            self.packed()
        except struct.error:
            raise ValueError(
                f"expected a gesture to have rows of {MOVEMENT_BYTES} bytes and a 16-bit limit"
            ) from None
        if any(abs(axis) > _POSTURE_LENGTH for each in self.templates for axis in each[_POSTURE]):
            raise ValueError("expected a direction as the posture in a gesture's template")

    def packed(self) -> bytes:
        rows = [struct.pack(f"{MOVEMENT_BYTES}b", *row) for row in (*self.templates, self.weights)]
        return b"".join([bytes([len(self.templates)]), *rows, struct.pack("<h", self.limit)])


class Gestures(NamedTuple):
    """The gestures that a model knows, named without `gesture:`. `Gestures()` stands for none."""

    names: tuple[str, ...] = ()
    patterns: tuple[Pattern, ...] = ()

    def check(self) -> None:
        """Raises ValueError unless the core can use these patterns."""
        if not (len(set(self.names)) == len(self.names) <= MAX_GESTURES and all(self.names)):
            raise ValueError(f"expected at most {MAX_GESTURES} gestures, with distinct names")
        if len(self.patterns) != len(self.names):
            raise ValueError("expected a pattern for each gesture")
        for pattern in self.patterns:
            pattern.check()

    def packed(self) -> bytes:
        """The table that goes into flash."""
        return b"".join(pattern.packed() for pattern in self.patterns)
