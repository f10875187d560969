"""Runs Acti-Motus, a classifier for the thigh, which is told the sensor's maker and way up."""

import logging
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ambler.signals.activities import UNKNOWN
from ambler.signals.recording import Floats, Recording

PACKAGE = "actimotus"
POSITION = "thigh"
# Each matrix turns a data set's axes into those that Acti-Motus expects.
_NTNU_AXES = np.diag([-1, -1, 1])
_SENS_AXES = np.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]])
_AXES = {"harth": _NTNU_AXES, "har70": _NTNU_AXES, "lendt": _SENS_AXES}
_VENDORS: dict[str, Literal["Sens", "Other"]] = {
    "harth": "Other",
    "har70": "Other",
    "lendt": "Sens",
}
_OUR_NAMES = {
    "lie": "lying",
    "sit": "sitting",
    "stand": "standing",
    "shuffle": "standing",
    "slow-walk": "walking",
    "walk": "walking",
    "fast-walk": "walking",
    "run": "jogging",
    "stairs": "stairs",
    "bicycle": "biking",
}
_START = pd.Timestamp("2000-01-01", tz="UTC")  # It wants dates, and any will do.


def activities_at(times_s: Floats, recording: Recording, dataset: str) -> NDArray[np.str_]:
    """What Acti-Motus says of the second nearest to each time, under Ambler's names."""
    import actimotus

    logging.getLogger(PACKAGE).setLevel(logging.ERROR)
    index = _START + pd.to_timedelta(recording.time, unit="s")
    samples = pd.DataFrame(recording.accel @ _AXES[dataset].T, index=index)
    features = actimotus.Features().compute(samples)
    found, _ = actimotus.Activities(vendor=_VENDORS[dataset]).compute(features)
    nearest = found.index.get_indexer(_START + pd.to_timedelta(times_s, unit="s"), "nearest")
    return np.array([_OUR_NAMES.get(name, UNKNOWN) for name in found["activity"]])[nearest]
