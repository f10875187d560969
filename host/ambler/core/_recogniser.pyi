from typing import Any

from numpy.typing import NDArray

STATE_BYTES: int
FEATURE_VERSION: int

def extract(
    tables: tuple[bytes | int, ...],
    state: bytearray,
    accel_q12: NDArray[Any],
    last_sample: NDArray[Any],
    features: NDArray[Any],
    context: NDArray[Any],
    /,
) -> int: ...
def classify(
    tables: tuple[bytes | int, ...],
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
