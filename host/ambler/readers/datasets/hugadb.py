"""HuGaDB (Chereshnev, Kertész-Farkas 2018), v1 and v2: six axes at six places on the legs."""

import io
from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive, Member
from ambler.readers.datasets.dataset import DataSet, not_as_published
from ambler.readers.datasets.spans import label_runs
from ambler.signals.recording import Floats, Recording

RATE_HZ = 1000 / 17  # The files have no clock; the publisher counts 2,111,962 samples in 35,903 s.
POSITIONS = ("right foot", "right shin", "right thigh", "left foot", "left shin", "left thigh")
ACTIVITIES = {
    1: "walking",
    2: "running",
    3: "upstairs",
    4: "downstairs",
    5: "sitting",
    6: "sitting down",
    7: "standing up",
    8: "standing",
    9: "biking",
    10: "going up in a lift",
    11: "going down in a lift",
    12: "sitting in a car",
}
# A widely shared CSV copy of v2 has a row number in front, and these names for the codes.
_CODES = {
    "walking": 1,
    "running": 2,
    "going_up": 3,
    "going_down": 4,
    "sitting": 5,
    "sitting_down": 6,
    "standing_up": 7,
    "standing": 8,
    "bicycling": 9,
    "up_by_elevator": 10,
    "down_by_elevator": 11,
    "sitting_in_car": 12,
}
_FILE = r"(?:HuGaDB|HGD)_v([12])_([a-z_ ]+)_(\d+)_(\d+)\.(?:txt|csv)"
_COLUMNS = 39  # A row has six sensors of six axes, two muscle signals and the activity.
_COUNTS_PER_G = 32768 / 2
_COUNTS_PER_RAD_S = 32768 / np.radians(2000)


def parse(archive: Archive) -> Iterator[Recording]:
    files = archive.matching(_FILE)
    newest = max((found[1] for found, _ in files), default="")  # v2 repeats v1's recordings.
    trials = {
        (int(found[3]), found[2].lower(), int(found[4])): member
        for found, member in files
        if found[1] == newest
    }
    for (wearer, kind, count), member in sorted(trials.items()):
        table = _read(member)
        time = np.arange(len(table)) / RATE_HZ
        labels = label_runs(time, table[:, -1], ACTIVITIES, RATE_HZ)
        for position, unit in zip(POSITIONS, np.hsplit(table[:, :36], 6), strict=True):
            yield Recording(
                time=time,
                accel=unit[:, :3] / _COUNTS_PER_G,
                gyro=unit[:, 3:] / _COUNTS_PER_RAD_S,
                labels=labels,
                wearer=f"hugadb/{wearer}",
                position=position,
                name=f"hugadb/{wearer}/{kind}_{count:02}/{position.replace(' ', '-')}",
            )


def _read(member: Member) -> Floats:
    lines = member.read().decode("utf-8-sig", errors="replace").splitlines()
    rows = [line for line in lines if line.strip() and not line.startswith("#")][1:]
    try:
        if not rows:
            raise ValueError("it has no rows")
        delimiter = "," if "," in rows[0] else None
        count = len(rows[0].split(delimiter))
        if count not in (_COLUMNS, _COLUMNS + 1):
            raise ValueError(f"it has {count} columns, not {_COLUMNS}")
        return np.loadtxt(
            io.StringIO("\n".join(rows)),
            delimiter=delimiter,
            converters={count - 1: lambda text: _CODES.get(text.strip()) or float(text)},
            ndmin=2,
        )[:, -_COLUMNS:]
    except ValueError as error:
        raise not_as_published(member.place, str(error).rstrip(".")) from error


HUGADB = DataSet(
    name="hugadb",
    url="",
    marker=_FILE,
    parse=parse,
    positions=POSITIONS,
    default_positions=("right thigh", "left thigh"),
)
