"""Finds gravity in acceleration, and with it the unit."""

import math
from dataclasses import dataclass

import numpy as np

from ambler.readers.units import M_S2, MILLI_G, G, MeasurementUnit
from ambler.signals.recording import Floats

_COUNTS_PER_G = (64, 100, 128, 256, 512, 1024, 2048, 4096, 8192, 16384)
_UNIT_TOLERANCE = 1.4  # Running drags a second's mean this far from 1 g.
_COUNT_TOLERANCE = 1.33
_LARGEST_ANALOGUE_COUNT = 4095


@dataclass(frozen=True)
class Gravity:
    """What is left of acceleration after averaging each second, in the file's own unit.

    level: the usual length of that average.
    steady: the average keeps its length and direction and stands out from the motion, like gravity.
    whole: the readings are whole numbers.
    lifted: every axis stays far above zero, as an analogue sensor's raw readings do.
    least: the mean length of a sample in the gentlest seconds. With gravity it is 1 g or more.
    usual: the mean length of a sample in a typical second.
    wanders: the average's length changes between calm seconds, which gravity's cannot.
    """

    level: float
    steady: bool
    whole: bool
    lifted: bool
    least: float
    usual: float
    wanders: bool

    def fits(self, unit: MeasurementUnit, tolerance: float = _UNIT_TOLERANCE) -> bool:
        """Whether the level is 1 g in this unit, to within a factor of `tolerance`."""
        return 1 / tolerance < self.level * unit.scale < tolerance

    def lacks_gravity(self, unit: MeasurementUnit | None) -> bool:
        """Whether the readings are certainly too weak to include gravity.

        If the unit is unknown, g is assumed, because it makes the readings strongest.
        """
        return self.least * (unit or G).scale < 0.6 or (not unit and self.least < self.usual / 5)

    def holds_in_motion(self, unit: MeasurementUnit, *, stated: bool) -> bool:
        """Whether the readings could include gravity, on a sensor that is never at rest.

        The test is looser if the unit was `stated` than if it is a guess.
        """
        level_g, least_g = self.level * unit.scale, self.least * unit.scale
        if stated:
            return 0.4 < level_g < 3 and 0.8 < least_g < 5
        return level_g > 0.45 and 0.85 < least_g < 1.6 and self.level > 0.33 * self.usual

    def usual_units(self) -> list[MeasurementUnit]:
        """The units that these readings might be in. Only whole numbers can be counts."""
        units = [G, M_S2, MILLI_G]
        if self.whole:
            units += [counts(each) for each in reversed(_COUNTS_PER_G)]
        return units

    def unit(self) -> MeasurementUnit | None:
        """The usual unit in which the level is 1 g, or None if there is none."""
        if not self.steady or self.lifted:
            return None
        if physical := next((unit for unit in (G, M_S2) if self.fits(unit)), None):
            return physical
        nearest = min(
            self.usual_units()[2:], key=lambda unit: abs(math.log(self.level * unit.scale))
        )
        if self.fits(MILLI_G, 1.1):
            return MILLI_G  # 1024 counts a g cannot be told from 1000, so mg is assumed.
        return nearest if self.fits(nearest, _COUNT_TOLERANCE) else None


def counts(per_g: float) -> MeasurementUnit:
    """The unit of a sensor that reads `per_g` counts for one g."""
    return MeasurementUnit(f"counts, {per_g:g} a g", "acceleration", 1 / per_g)


def measure(accel: Floats, rate_hz: float) -> Gravity:
    """Looks for gravity in acceleration that has a row for each sample."""
    rows = min(max(round(rate_hz), 2), len(accel))
    seconds = accel[: len(accel) // rows * rows].reshape(-1, rows, 3)
    means = seconds.mean(axis=1)
    levels = np.linalg.norm(means, axis=1)
    sizes = np.linalg.norm(seconds, axis=2).mean(axis=1)
    calm = levels > 0.97 * sizes
    level = float(np.median(levels[calm] if calm.mean() > 0.2 else levels))
    near = (levels > 0.65 * level) & (levels < 1.4 * level)
    # Without gravity the average points somewhere new each second. So it does on a sensor that is
    # being turned over, but then the length of each sample gives gravity away.
    persists = (means[1:] * means[:-1]).sum(axis=1) >= 0.7 * levels[1:] * levels[:-1]
    lengths = np.linalg.norm(accel, axis=1)
    turned = np.median(np.abs(lengths - np.median(lengths))) < 0.05 * np.median(lengths)
    if turned and not calm.any():
        level = float(np.median(lengths))
    stands_out = np.median(levels) > 0.35 * np.median(sizes)
    steady = turned or (near.mean() >= 0.6 and stands_out and persists.sum() >= 0.6 * len(persists))
    whole = bool((accel == np.rint(accel)).all())
    centre = np.median(means, axis=0)
    alike = 50 < centre.max() < min(centre.min() / 0.55, _LARGEST_ANALOGUE_COUNT)
    lifted = whole and alike and np.percentile(accel, 5) > 0
    least, usual = np.percentile(sizes, [10, 50]).tolist()
    low, high = np.percentile(levels[calm], [10, 90]) if calm.sum() >= 8 else (1, 1)
    return Gravity(
        level=level,
        steady=bool(steady),
        whole=whole,
        lifted=bool(lifted),
        least=least,
        usual=usual,
        wanders=bool(high > 1.35 * low),
    )
