import numpy as np
from numpy.typing import NDArray

_Doubles = NDArray[np.float64]

def interpolate(
    time: _Doubles, values: _Doubles, grid: _Doubles, tolerance_s: float, out: _Doubles, /
) -> None: ...
