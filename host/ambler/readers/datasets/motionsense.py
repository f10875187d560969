"""MotionSense (Malekzadeh, Clegg, Cavallaro, Haddadi 2018): an iPhone in a front pocket."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import DataSet, read_numbers
from ambler.signals.recording import Recording, Span

RATE_HZ = 50
ACTIVITIES = {
    "dws": "downstairs",
    "ups": "upstairs",
    "wlk": "walking",
    "jog": "jogging",
    "sit": "sitting",
    "std": "standing",
}
_TRIAL = rf"({'|'.join(ACTIVITIES)})_(\d+)/sub_(\d+)\.csv"
# The publisher's B and C folders repeat the file names with one raw sensor each.
_OTHER_SENSORS = ("B_Accelerometer_data", "C_Gyroscope_data")
_COLUMNS = 13
_GRAVITY, _ROTATION_RATE, _USER_ACCELERATION = slice(4, 7), slice(7, 10), slice(10, 13)


def parse(archive: Archive) -> Iterator[Recording]:
    trials = {
        (int(found[3]), int(found[2]), found[1].lower()): member
        for found, member in archive.matching(_TRIAL)
        if not any(folder in member.name for folder in _OTHER_SENSORS)
    }
    for (wearer, trial, code), member in sorted(trials.items()):
        table = read_numbers(member, _COLUMNS, ",", skip_rows=1)
        yield Recording(
            time=np.arange(len(table)) / RATE_HZ,
            # On iOS, a resting axis that points up reads -1 g, so the sign is reversed.
            accel=-(table[:, _GRAVITY] + table[:, _USER_ACCELERATION]),
            gyro=table[:, _ROTATION_RATE],
            labels=(Span(0.0, len(table) / RATE_HZ, ACTIVITIES[code]),),
            wearer=f"motionsense/{wearer}",
            position="pocket",
            name=f"motionsense/{wearer}/{code}_{trial}",
        )


MOTIONSENSE = DataSet(
    name="motionsense",
    url="https://github.com/mmalekzadeh/motion-sense/archive/refs/heads/master.zip",
    marker=_TRIAL,
    parse=parse,
)
