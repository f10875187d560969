"""Feature sets. Each turns one sensor's array of windows by axes by samples into named columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.signals.recording import Floats
from ambler.workbench.features.axial import axial
from ambler.workbench.features.measures import Columns
from ambler.workbench.features.samples import raw, spectrum
from ambler.workbench.features.signature import signature
from ambler.workbench.features.smartphone import smartphone
from ambler.workbench.features.statistics import statistics
from ambler.workbench.windows import Windows

FeatureSet = Callable[[Floats], Columns]
FEATURE_SETS: dict[str, FeatureSet] = {
    "axial": axial,
    "raw": raw,
    "signature": signature,
    "smartphone": smartphone,
    "spectrum": spectrum,
    "statistics": statistics,
}
_BATCH_WINDOWS = 1000  # This bounds the memory of intermediate arrays.


@dataclass(frozen=True, eq=False)
class Table:
    """Features, with a row for each window and a named column for each feature.

    `activity`, `wearer` and `bout` have an entry for each window, as in `Windows`.
    """

    values: NDArray[np.float32]
    names: tuple[str, ...]
    activity: NDArray[np.str_]
    wearer: NDArray[np.str_]
    bout: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: NDArray[Any]) -> "Table":
        return Table(
            self.values[rows], self.names, self.activity[rows], self.wearer[rows], self.bout[rows]
        )

    def only(self, names: Sequence[str]) -> "Table":
        """The table with only the named columns, in that order."""
        kept = [self.names.index(name) for name in names]
        return replace(self, values=self.values[:, kept], names=tuple(names))


def tabulate(windows: Windows, *feature_sets: str | FeatureSet) -> Table:
    """Computes each sensor's features. A set is a name in `FEATURE_SETS`, or such a function."""
    functions = [_feature_set(each) for each in feature_sets or ("statistics",)]
    batches = []
    for first in range(0, len(windows), _BATCH_WINDOWS):
        batch = windows.signals[first : first + _BATCH_WINDOWS].astype(np.float64)
        columns = {
            f"{sensor} {name}" if len(windows.sensors) > 1 else name: column
            for index, sensor in enumerate(windows.sensors)
            for function in functions
            for name, column in function(batch[:, index]).items()
        }
        batches.append(np.column_stack(list(columns.values())).astype(np.float32))
    values = np.concatenate(batches)
    return Table(values, tuple(columns), windows.activity, windows.wearer, windows.bout)


def _feature_set(given: str | FeatureSet) -> FeatureSet:
    if not isinstance(given, str):
        return given
    if given not in FEATURE_SETS:
        raise InputError(f"feature set {given!r}: expected one of {', '.join(FEATURE_SETS)}.")
    return FEATURE_SETS[given]
