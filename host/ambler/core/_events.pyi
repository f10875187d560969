from typing import Any

from numpy.typing import NDArray

STATE_BYTES: int
MOST_EVENTS: int
BLOCK_SAMPLES: int
FALL_AGE: int
FALL_INPUTS: int

def push(
    network: tuple[bytes, int, int, int],
    state: bytearray,
    accel_q12: NDArray[Any],
    stepping: NDArray[Any],
    found: NDArray[Any],
    /,
) -> int: ...
def gap(state: bytearray, /) -> None: ...
def impacts(accel_q12: NDArray[Any], inputs: NDArray[Any], /) -> None: ...
