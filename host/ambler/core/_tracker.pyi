from ctypes import Structure
from typing import Any, TypeAlias

from numpy.typing import NDArray

STATE_BYTES: int
FEATURE_VERSION: int
MOST_INPUTS: int
RATE_HZ: int
WINDOW_SAMPLES: int
HOP_SAMPLES: int
MOST_EVENTS: int
STEP_INPUTS: int
STEP_SCALE: int
BLOCK_SAMPLES: int
REST_SAMPLES: int
FALL_AGE: int
FALL_INPUTS: int

_Arrays: TypeAlias = tuple[NDArray[Any], ...]

def push(
    state: bytearray,
    model: Structure,
    accel_q12: NDArray[Any],
    windows: _Arrays,
    events: NDArray[Any],
    fall_network: tuple[bytes, int, int, int],
    finds_events: bool,
    counts_steps: bool,
    gestures: NDArray[Any],
    patterns: bytes,
    gesture_count: int,
    /,
) -> tuple[int, int, int]: ...
def gap(state: bytearray, /) -> None: ...
def extract(
    state: bytearray, model: Structure, accel_q12: NDArray[Any], windows: _Arrays, footing: int, /
) -> int: ...
def classify(
    state: bytearray,
    model: Structure,
    features: NDArray[Any],
    context: NDArray[Any],
    windows: _Arrays,
    /,
) -> None: ...
def impacts(accel_q12: NDArray[Any], inputs: NDArray[Any], /) -> None: ...
def peaks(accel_q12: NDArray[Any], stepping: NDArray[Any], rows: NDArray[Any], /) -> None: ...
def movements(accel_q12: NDArray[Any], rows: NDArray[Any], /) -> int: ...
def distances(described: NDArray[Any], wanted: NDArray[Any], table: NDArray[Any], /) -> None: ...
def axial(accel_q12: NDArray[Any], /) -> tuple[int, int, int, int, int]: ...
