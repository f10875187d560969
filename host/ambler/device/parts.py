"""The firmware's optional parts, and which of them give way when a model needs the room."""

import logging
from collections.abc import Collection, Sequence

from ambler.device.boards import UNO, Board
from ambler.errors import InputError
from ambler.model import Model

OPTIONAL_PARTS = ("card", "wifi", "orientation", "steps", "falls", "cues", "gestures")

# Parts give way in these orders. A smaller board first does without orientation, which the host
# can compute from the samples. Gestures need the RAM of falls, and cues tell the wearer of them.
_ON_AN_UNO = ("falls", "cues", "steps")
_ON_A_SMALLER_BOARD = ("orientation", "falls", "cues", "steps")
_FOR_GESTURES = ("falls", "orientation", "steps", "cues")

log = logging.getLogger(__name__)


def checked_parts(names: Collection[str], parts: Sequence[str] = OPTIONAL_PARTS) -> tuple[str, ...]:
    """The named parts in their usual order, each once. Raises InputError for an unknown one."""
    if unknown := set(names) - set(parts):
        raise InputError(f"part {min(unknown)!r}: expected one of {', '.join(parts)}.")
    return tuple(part for part in parts if part in names)


def builds_gestures(model: Model, without: Collection[str]) -> bool:
    """Whether the firmware for a model finds gestures when it lacks these parts."""
    return bool(model.gestures.names) and "gestures" not in without


def parts_to_leave_out(
    model: Model, board: Board, chosen: Collection[str]
) -> list[tuple[str, ...]]:
    """The sets of parts to try leaving out, until the firmware fits. Each includes the `chosen`."""
    order: tuple[str, ...]
    if builds_gestures(model, chosen):
        order = _FOR_GESTURES
    elif board.flash_bytes < UNO.flash_bytes:
        order = _ON_A_SMALLER_BOARD
    else:
        order = _ON_AN_UNO
    others = [part for part in order if part not in chosen]
    return [checked_parts([*chosen, *others[:count]]) for count in range(len(others) + 1)]


def warn_of_parts_left_out(
    left_out: Collection[str], chosen: Collection[str], model: Model, board: Board
) -> None:
    """Names the parts that had to go besides those that the user chose, and how to keep them."""
    forced = [part for part in left_out if part not in chosen]
    if not forced:
        return
    needing_room = f"a model of {model.model_bytes:,} B"
    kept = [part for part in OPTIONAL_PARTS if part not in left_out]
    if builds_gestures(model, left_out):
        needing_room += " and its gestures"
    elif "gestures" in kept:
        kept.remove("gestures")
    log.warning(
        "warning: the firmware has no %s, to make room on the %s for %s. To choose other parts "
        "instead, give --without for some of: %s. A smaller --model-bytes also frees flash.",
        " or ".join(forced),
        board.title,
        needing_room,
        ", ".join(kept),
    )
