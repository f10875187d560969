"""Finds the rests in which the wearer rolled onto a side, and so was lying.

A level thigh reads the same whether its owner sits or lies on the back. But nobody sits with the
thigh on its side, so one roll tells the posture of the whole rest, before it and after.
"""

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats
from ambler.timeline.look_ahead.angles import Vectors, degrees_between, unit
from ambler.timeline.look_ahead.constants import Constants
from ambler.timeline.look_ahead.evidence import GAIT_INPUTS, Evidence
from ambler.timeline.stillness import runs

_RECLINED_DEG = 45  # A rest lasts for as long as the sensor leans this far from the upright.
_LEVEL_DEG = (60, 120)
# Crossing the legs turns a thigh by less. A phone that goes from a pocket to a table turns by more.
_ROLL_DEG = (70, 130)
_HELD_WINDOWS = 20
_SECTOR_DEG = 10
_SECTORS = 360 // _SECTOR_DEG


def rolled_rests(evidence: Evidence, constants: Constants) -> NDArray[np.bool_]:
    """Marks the windows of every rest that has a roll. An arm rolls all day, so it has none."""
    rolled = np.zeros(len(evidence.epochs), bool)
    for period in evidence.periods:
        if period.upright is None or is_an_arms(evidence.gaits[period], constants):
            continue
        up = unit(evidence.epochs.gravity_g[period.rows])
        lean_deg = degrees_between(up, period.upright)
        held = ~evidence.moving[period.rows]
        held &= (lean_deg > _LEVEL_DEG[0]) & (lean_deg < _LEVEL_DEG[1])
        sector = _sector(up, period.upright)
        for first, end in runs(lean_deg > _RECLINED_DEG).tolist():
            if end - first >= 2 * _HELD_WINDOWS and _has_roll(sector[first:end][held[first:end]]):
                rolled[period.rows][first:end] = True
    return rolled


def is_an_arms(gait: Floats, constants: Constants) -> bool:
    """Whether a gait was measured on an arm, in a hand or in a bag."""
    weights = [constants.arm_weights.get(name, 0) for name in GAIT_INPUTS]
    return bool(constants.arm_bias + gait @ weights > 0)


def _sector(up: Vectors, upright: Vectors) -> NDArray[np.intp]:
    """How far each direction is turned about the upright, from its most usual side, in sectors."""
    # Counting from the data's own main direction gives the same sectors any way up.
    level = up - np.outer(up @ upright, upright)
    first_axis = np.linalg.eigh(level.T @ level).eigenvectors[:, -1]
    second_axis = np.cross(upright, first_axis)
    angle_deg = np.degrees(np.arctan2(up @ second_axis, up @ first_axis))
    return np.rint(angle_deg / _SECTOR_DEG).astype(np.intp) % _SECTORS


def _has_roll(sectors: NDArray[np.intp]) -> bool:
    """Whether two poses that were each held for a while lie a roll apart."""
    poses_deg = _SECTOR_DEG * np.flatnonzero(np.bincount(sectors) >= _HELD_WINDOWS)
    apart_deg = abs((poses_deg[:, None] - poses_deg + 180) % 360 - 180)
    return bool(((apart_deg >= _ROLL_DEG[0]) & (apart_deg <= _ROLL_DEG[1])).any())
