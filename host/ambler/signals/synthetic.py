"""Generated gait signals, for trying the toolchain with no data. They prove nothing of accuracy."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ambler.arguments import checked
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import RATE_HZ


class _Gait(NamedTuple):
    steps_hz: float
    bounce_g: float
    lean_degrees: float


_GAITS = {
    "walking": _Gait(1.8, 0.3, 0),
    "jogging": _Gait(2.7, 1.0, 6),
    "standing": _Gait(0, 0, -3),
    "sitting": _Gait(0, 0, 65),
}


@checked
def synthetic_recording(wearer: int, seconds_each: float = 30) -> Recording:
    """Walking, jogging, standing and sitting, with a cadence and tilt that depend on `wearer`."""
    rng = np.random.default_rng(wearer)
    time = np.arange(round(seconds_each * RATE_HZ)) / RATE_HZ
    bouts = []
    for gait in _GAITS.values():
        step = 2 * np.pi * gait.steps_hz * rng.uniform(0.9, 1.1) * time
        vertical = np.sin(step) + 0.3 * np.sin(2 * step + 1)
        movement = np.column_stack([0.5 * np.cos(step), 0.3 * np.sin(step / 2), vertical])
        accel = movement * gait.bounce_g * rng.uniform(0.8, 1.2) + [0, 0, 1]
        bouts.append(Rotation.from_euler("y", gait.lean_degrees, degrees=True).apply(accel))
    accel = Rotation.from_quat(rng.normal(size=4)).apply(np.concatenate(bouts))
    return Recording(
        time=np.arange(len(accel)) / RATE_HZ,
        accel=accel + rng.normal(0, 0.01, accel.shape),
        labels=tuple(
            Span(bout * seconds_each, (bout + 1) * seconds_each, activity)
            for bout, activity in enumerate(_GAITS)
        ),
        wearer=f"synthetic/{wearer}",
        name=f"synthetic wearer {wearer}",
    )
