"""Sensors Activity Recognition (Shoaib, Bosch, Incel, Scholten, Havinga 2014): five phones."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ambler.readers.archive import Archive, Member
from ambler.readers.datasets.dataset import DataSet, not_as_published
from ambler.readers.datasets.spans import label_runs
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Floats, Recording

RATE_HZ = 50
POSITIONS = ("left pocket", "right pocket", "wrist", "upper arm", "waist")
ACTIVITIES = {
    "walking": "walking",
    "standing": "standing",
    "jogging": "jogging",
    "sitting": "sitting",
    "biking": "biking",
    "upstairs": "upstairs",
    "upsatirs": "upstairs",  # The published files have this misspelling.
    "downstairs": "downstairs",
}
_FILE = r"Participant_(\d+)\.csv"
# A phone takes 14 columns: a time stamp, then acceleration, the same without gravity, gyroscope
# and magnetometer, then an empty one. The last phone's empty column holds the label.
_PHONE_COLUMNS = 14
_SIGNALS = (1, 2, 3, 7, 8, 9, 10, 11, 12)
_HEADER_LINES = 2


def parse(archive: Archive) -> Iterator[Recording]:
    files = {int(found[1]): member for found, member in archive.matching(_FILE)}
    for wearer, member in sorted(files.items()):
        table, names = _read(member)
        time = np.arange(len(table)) / RATE_HZ
        labels = label_runs(time, names, ACTIVITIES, RATE_HZ)
        for position, phone in zip(POSITIONS, np.hsplit(table, len(POSITIONS)), strict=True):
            yield Recording(
                time=time,
                accel=phone[:, 0:3] / STANDARD_GRAVITY_M_S2,
                gyro=phone[:, 3:6],
                mag=phone[:, 6:9],
                labels=labels,
                wearer=f"shoaib/{wearer}",
                position=position,
                name=f"shoaib/{wearer}/{position.replace(' ', '-')}",
            )


def _read(member: Member) -> tuple[Floats, NDArray[np.str_]]:
    lines = member.read().decode("utf-8-sig", errors="replace").splitlines()[_HEADER_LINES:]
    rows = [line for line in lines if line.strip(", ")]
    starts = range(0, _PHONE_COLUMNS * len(POSITIONS), _PHONE_COLUMNS)
    try:
        if not rows:
            raise ValueError("it has no rows")
        table = np.loadtxt(
            rows, delimiter=",", usecols=[s + each for s in starts for each in _SIGNALS], ndmin=2
        )
        names = np.loadtxt(rows, str, delimiter=",", usecols=starts.stop - 1, ndmin=1)
    except ValueError as error:
        raise not_as_published(member.place, str(error).rstrip(".")) from error
    return table, np.strings.lower(np.strings.strip(names))


SHOAIB = DataSet(
    name="shoaib",
    url="",
    # Users name their own files Participant_1.csv too, so the marker includes the folder.
    marker=r"DataSet/Participant_10\.csv",
    parse=parse,
    positions=POSITIONS,
    default_positions=("left pocket", "right pocket"),
)
