import numpy as np
from numpy.typing import NDArray

def forward(
    likelihoods: NDArray[np.float32],
    transitions: NDArray[np.float32],
    kinds: NDArray[np.uint8],
    expected: NDArray[np.float32],
    states: int,
    /,
) -> None: ...
