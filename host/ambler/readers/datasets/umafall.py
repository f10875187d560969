"""UMAFall (Casilari, Santoyo-Ramón, Cano-García 2017): a phone and four tags, 15 s a clip."""

import re
from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.clips import (
    DatasetClip,
    clean_samples,
    label_throughout,
    spread_evenly,
    to_recordings,
)
from ambler.readers.datasets.dataset import DataSet, not_as_published, read_columns, sorted_files

# The ankle's tag is left out.
POSITIONS = {"POCKET": "pocket", "WAIST": "waist", "WRIST": "wrist", "CHEST": "chest"}
ACTIVITIES = {
    "Walking": "walking",
    "Jogging": "jogging",
    "GoUpstairs": "upstairs",
    "GoDownstairs": "downstairs",
}
_FILE = r"UMAFall_Subject_(\d+)_(ADL|Fall)_(\w+?)_(\d+_\d{4}-[-\d_]+)\.csv"
_SENSOR = re.compile(rf"^%[^;\n]*; *(\d+) *; *(?:RIGHT|LEFT)?({'|'.join(POSITIONS)}) *;", re.M)
_COLUMNS = {0: "f8", 2: "f8", 3: "f8", 4: "f8", 5: "i8", 6: "i8"}
_ACCELEROMETER = 0


def clips(archive: Archive) -> Iterator[DatasetClip]:
    for (wearer, kind, original, _), member in sorted_files(archive, _FILE):
        sensors = _SENSOR.findall(member.read().decode(errors="replace"))
        if not sensors:
            raise not_as_published(member.place, "it does not say where its sensors were")
        stamps_ms, *axes, types, ids = read_columns(member, _COLUMNS, delimiter=";", comment="%")
        group = "fall" if kind.lower() == "fall" else "other"
        for sensor, place in sensors:
            rows = (types == _ACCELEROMETER) & (ids == int(sensor))
            if rows.sum() > 1:
                time = stamps_ms[rows] / 1000
                time = spread_evenly(time) if place == "POCKET" else time
                signal = clean_samples(time, np.column_stack(axes)[rows])
                labels = label_throughout(time, ACTIVITIES.get(original, f"{group}:{original}"))
                yield DatasetClip(f"S{wearer}", POSITIONS[place], original, *signal, labels)


UMAFALL = DataSet(
    name="umafall",
    url="https://ndownloader.figshare.com/files/43076140",
    marker=_FILE,
    parse=lambda archive: to_recordings("umafall", clips(archive)),
    positions=tuple(POSITIONS.values()),
)
