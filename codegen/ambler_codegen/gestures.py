"""A model's gestures: their names, and their templates as `ambler_gestures.h` describes them."""

import struct
from typing import NamedTuple

MAX_GESTURES = 24
MAX_TEMPLATES = 255
# The core's `AmblerMovement`: 16 points of three axes, a posture, and three logarithms.
MOVEMENT_BYTES = 54
_POSTURE = slice(48, 51)
_LONGEST_POSTURE = 64
_TEMPLATE = struct.Struct(f"{MOVEMENT_BYTES}b2B")


class Template(NamedTuple):
    """One way of making a gesture.

    gesture: an index into the names.
    limit: a movement must be nearer than this, in the core's `AMBLER_LIMIT_UNIT`.
    movement: the signed bytes of the core's `AmblerMovement`.
    """

    gesture: int
    limit: int
    movement: tuple[int, ...]


class Gestures(NamedTuple):
    """The gestures that a model knows, named without `gesture:`. `Gestures()` stands for none."""

    names: tuple[str, ...] = ()
    templates: tuple[Template, ...] = ()

    def check(self) -> None:
        """Raises ValueError unless the core can use these templates."""
        if not (len(set(self.names)) == len(self.names) <= MAX_GESTURES and all(self.names)):
            raise ValueError(f"expected at most {MAX_GESTURES} gestures with distinct names")
        if {each.gesture for each in self.templates} != set(range(len(self.names))):
            raise ValueError("expected a template for each gesture, and a gesture for each")
        if len(self.templates) > MAX_TEMPLATES:
            raise ValueError(f"expected at most {MAX_TEMPLATES} templates of gestures")
        try:
            self.packed()
        except struct.error:
            raise ValueError(f"expected {MOVEMENT_BYTES} bytes in a gesture's template") from None
        postures = (axis for each in self.templates for axis in each.movement[_POSTURE])
        if any(abs(axis) > _LONGEST_POSTURE for axis in postures):
            raise ValueError("expected a direction as the posture of a gesture's template")

    def packed(self) -> bytes:
        """The table that goes into flash."""
        return b"".join(
            _TEMPLATE.pack(*each.movement, each.gesture, each.limit) for each in self.templates
        )
