"""Makes synthetic falls of a limp body, which topples, lands once and lies still.

People who stage a fall brace themselves, bounce and settle. From them alone, the network would
learn that a clean landing is no fall.
"""

import numpy as np
from numpy.typing import NDArray

from ambler.learning.falls.clips import Clip
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, saturate

LIMP_SET = "synthetic"
CLIPS = 300
SECONDS, IMPACT_S = 10, 5


def limp_falls(rng: np.random.Generator) -> list[Clip]:
    return [
        Clip(f"{LIMP_SET}/1", "waist", "fall:limp", [_limp_fall(rng)], is_test=False)
        for _ in range(CLIPS)
    ]


def _limp_fall(rng: np.random.Generator) -> NDArray[np.int16]:
    time_s = np.arange(SECONDS * RATE_HZ) / RATE_HZ - IMPACT_S
    toppling_s = rng.uniform(0.5, 0.9)
    progress = np.clip(1 + time_s / toppling_s, 0, 1)
    angle = np.radians(rng.uniform(70, 105)) * progress**2

    def pulse(middle_s: float, width_s: float) -> NDArray[np.float64]:
        return np.exp(-(((time_s - middle_s) / width_s) ** 2))

    lightening_g = rng.uniform(0.5, 0.8) * pulse(-toppling_s / 3, toppling_s / 4)
    impact_g = rng.uniform(3, 6) * pulse(0, rng.uniform(0.035, 0.07))
    up = np.column_stack([np.sin(angle), np.zeros_like(angle), np.cos(angle)])
    return saturate(up * (1 - lightening_g + impact_g)[:, None] * COUNTS_PER_G)
