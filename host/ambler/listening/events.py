"""What a listener is told."""

from typing import Literal, NamedTuple, get_args

LiveKind = Literal["activity", "step", "fall", "got_up", "dismissed", "gesture", "mark"]
KINDS: tuple[LiveKind, ...] = get_args(LiveKind)
FALL_KINDS: tuple[LiveKind, ...] = ("fall", "got_up", "dismissed")


class LiveEvent(NamedTuple):
    """Something that a device or phone has just reported.

    kind: "activity" is a change of activity, and "mark" a press of the button. A fall's alarm ends
        with "got_up", or with "dismissed" by the button.
    name, confidence: the activity or gesture, and how sure it is from 0 to 1. Otherwise None.
    device: its id, as 8 hexadecimal digits.
    wearer: as given to the logger, or empty.
    utc: the Unix time at which it happened, by this computer's clock.
    """

    kind: LiveKind
    name: str | None
    confidence: float | None
    device: str
    wearer: str
    utc: float
