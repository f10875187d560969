"""Trials of the BROAD benchmark, with optical ground truth, and its measure of error.

Laidig, Caruso, Cereatti and Seel 2021, CC BY 4.0.
"""

import io
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ambler.errors import InputError
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Floats, Recording

ARCHIVE = "broad-excerpt.zip"
COLUMNS = 15
LAYOUT = "time (s), acceleration (m/s^2), gyroscope (rad/s), field (uT), ref_w/x/y/z, moving"


@dataclass(frozen=True, eq=False)
class BroadTrial:
    """One trial: a recording and its true orientation.

    `truth` is w, x, y, z from sensor to east-north-up. Only the rows that are `scored` count.
    """

    recording: Recording
    truth: Floats
    scored: NDArray[np.bool_]

    def errors_deg(self, quaternions: Floats) -> tuple[float, float]:
        """The root mean square of the whole error and of its tilt part."""
        estimate, truth = (
            Rotation.from_quat(rows[self.scored][:, [1, 2, 3, 0]])
            for rows in (quaternions, self.truth)
        )
        error = estimate * truth.inv()
        tilt = np.arccos(np.clip(error.apply([0, 0, 1])[:, 2], -1, 1))
        total_deg, tilt_deg = np.degrees(np.sqrt(np.mean([error.magnitude() ** 2, tilt**2], 1)))
        return float(total_deg), float(tilt_deg)


def find_archive() -> Path:
    """The path at which the trials' archive is expected. Ambler cannot download it."""
    return Path(os.environ.get("AMBLER_DATASETS", ""), ARCHIVE).expanduser()


def read_trials(archive: Path) -> list[BroadTrial]:
    try:
        with zipfile.ZipFile(archive) as opened:
            names = [PurePosixPath(name) for name in sorted(opened.namelist())]
            trials = [
                _trial(name.stem, opened.read(str(name)))
                for name in names
                if name.suffix == ".csv" and not name.name.startswith(".")
            ]
    except (zipfile.BadZipFile, ValueError) as error:
        raise InputError(f"{archive}: {error}. Expected a CSV file a trial: {LAYOUT}.") from error
    if not trials:
        raise InputError(f"{archive} is empty. Expected a CSV file a trial: {LAYOUT}.")
    return trials


def _trial(name: str, text: bytes) -> BroadTrial:
    table = np.loadtxt(io.BytesIO(text), delimiter=",", skiprows=1, ndmin=2)
    if table.shape[1] != COLUMNS:
        raise ValueError(f"{name} has {table.shape[1]} columns")
    time, accel, gyro, mag, truth, moving = np.hsplit(table, [1, 4, 7, 10, 14])
    recording = Recording(time[:, 0], accel / STANDARD_GRAVITY_M_S2, gyro, mag, name=name)
    return BroadTrial(recording, truth, (moving[:, 0] == 1) & np.isfinite(truth).all(axis=1))
