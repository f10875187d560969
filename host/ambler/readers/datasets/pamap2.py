"""PAMAP2 (Reiss, Stricker 2012): nine axes at the wrist, chest and ankle, at 100 Hz."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import DataSet, read_numbers
from ambler.readers.datasets.spans import label_runs
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Recording

RATE_HZ = 100
POSITIONS = ("wrist", "chest", "ankle")
# These are the protocol's twelve activities. Code 0 is the time between them, and stays unlabelled.
ACTIVITIES = {
    1: "lying",
    2: "sitting",
    3: "standing",
    4: "walking",
    5: "running",
    6: "biking",
    7: "nordic walking",
    12: "upstairs",
    13: "downstairs",
    16: "vacuum cleaning",
    17: "ironing",
    24: "rope jumping",
}
_FILE = r"subject(10\d)\.dat"
_COLUMNS = 54  # Time, activity and heart rate, then 17 for each unit.
# These columns count within one sensor unit. Its second accelerometer saturates and its
# orientation is invalid, so neither is read.
_ACCEL, _GYRO, _MAG = slice(1, 4), slice(7, 10), slice(10, 13)


def parse(archive: Archive) -> Iterator[Recording]:
    files = {
        int(found[1]): member
        for found, member in archive.matching(_FILE)
        if "optional" not in member.name.lower()
    }
    for wearer, member in sorted(files.items()):
        table = read_numbers(member, _COLUMNS)
        units = np.stack(np.hsplit(table[:, 3:], len(POSITIONS)))
        # A row that one radio dropped is dropped for all, which keeps the units in step.
        whole = np.isfinite(units[:, :, _ACCEL.start : _MAG.stop]).all(axis=(0, 2))
        if not whole.any():
            continue
        time = table[whole, 0] - table[whole, 0][0]
        labels = label_runs(time, table[whole, 1], ACTIVITIES, RATE_HZ)
        for position, unit in zip(POSITIONS, units[:, whole], strict=True):
            yield Recording(
                time=time,
                accel=unit[:, _ACCEL] / STANDARD_GRAVITY_M_S2,
                gyro=unit[:, _GYRO].copy(),
                mag=unit[:, _MAG].copy(),
                labels=labels,
                wearer=f"pamap2/{wearer}",
                position=position,
                name=f"pamap2/{wearer}/{position}",
            )


PAMAP2 = DataSet(
    name="pamap2",
    url="https://archive.ics.uci.edu/static/public/231/pamap2+physical+activity+monitoring.zip",
    marker=_FILE,
    parse=parse,
    positions=POSITIONS,
    default_positions=("chest",),
)
