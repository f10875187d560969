from typing import Any

from numpy.typing import NDArray

STATE_BYTES: int
FEATURE_VERSION: int

def recognise(
    model: tuple[Any, ...],
    state: bytearray,
    features: NDArray[Any],
    context: NDArray[Any],
    predictions: NDArray[Any],
    probabilities: NDArray[Any],
    smoothed_q15: NDArray[Any],
    accel_q12: NDArray[Any],
    last_sample: NDArray[Any],
    off_foot: bool,
    /,
) -> int: ...
def classify(
    model: tuple[Any, ...],
    state: bytearray,
    features: NDArray[Any],
    context: NDArray[Any],
    predictions: NDArray[Any],
    probabilities: NDArray[Any],
    smoothed_q15: NDArray[Any],
    /,
) -> None: ...
def gap(state: bytearray, /) -> None: ...
def axial(accel_q12: NDArray[Any], /) -> tuple[int, int, int, int, int]: ...
