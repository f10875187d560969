"""Single Chest-Mounted Accelerometer (Casale, Pujol, Radeva 2012): uncalibrated counts."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import DataSet, read_numbers
from ambler.readers.datasets.spans import label_runs
from ambler.signals.recording import Recording

RATE_HZ = 52
# Code 0 is undocumented, and stays unlabelled.
ACTIVITIES = {
    1: "working at a computer",
    2: "standing up, walking and stairs",
    3: "standing",
    4: "walking",
    5: "stairs",
    6: "walking and talking",
    7: "standing and talking",
}
# The counts are uncalibrated. Zero is taken as the middle of a 12-bit converter, and 1 g as about
# the median wearer's gravity. Using one scale for all keeps each device's offset, as published.
_ZERO_COUNTS = 2048
_COUNTS_PER_G = 370


def parse(archive: Archive) -> Iterator[Recording]:
    files = {int(found[1]): member for found, member in archive.matching(r"(\d+)\.csv")}
    for wearer, member in sorted(files.items()):
        table = read_numbers(member, columns=5, delimiter=",")
        # The file's index column cannot give the time, because it is rounded from 100,000 on.
        time = np.arange(len(table)) / RATE_HZ
        yield Recording(
            time=time,
            accel=(table[:, 1:4] - _ZERO_COUNTS) / _COUNTS_PER_G,
            labels=label_runs(time, table[:, 4], ACTIVITIES, RATE_HZ),
            wearer=f"chest/{wearer}",
            position="chest",
            name=f"chest/{wearer}",
        )


CHEST = DataSet(
    name="chest",
    url="https://archive.ics.uci.edu/static/public/287/"
    "activity+recognition+from+single+chest+mounted+accelerometer.zip",
    marker=r"Activity Recognition from Single Chest-Mounted Accelerometer/\d+\.csv",
    parse=parse,
)
