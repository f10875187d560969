"""Wearable Computing (Ugulino and others 2012, PUC-Rio): four uncalibrated accelerometers."""

import csv
from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import DataSet, not_as_published
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import run_edges

RATE_HZ = 50  # The file has no clock. The `identity` study's paper assumes this rate.
POSITIONS = ("waist", "left thigh", "right ankle", "right arm")
ACTIVITIES = {"sittingdown": "sitting down", "standingup": "standing up"}
_FILE = r"dataset-har-PUC-Rio-ugulino\.csv"
_AXES = [f"{axis}{unit}" for unit in range(1, 5) for axis in "xyz"]
_COUNTS_PER_G = 100  # The sensors are uncalibrated, so this is nominal.
# One published value has a date stuck to it: -14420-11-2011 04:50:23.713.
_PASTED_DATE = "20-11-2011 "


def parse(archive: Archive) -> Iterator[Recording]:
    for _, member in archive.matching(_FILE)[:1]:
        lines = member.read().decode("utf-8-sig", errors="replace").splitlines()
        rows = csv.DictReader(lines, delimiter=";", restval="")
        keys, counts = [], []
        try:
            for row in rows:
                counts.append([float(row[axis].partition(_PASTED_DATE)[0]) for axis in _AXES])
                keys.append(f"{row['user']};{row['class'].strip()}")
        except (KeyError, ValueError, csv.Error) as error:
            cause = f"no column {error}" if isinstance(error, KeyError) else error
            raise not_as_published(member.place, f"line {rows.line_num}: {cause}") from error
        accel = np.array(counts) / _COUNTS_PER_G
        # The file gives its wearers' names, which are replaced by numbers.
        names = list(dict.fromkeys(key.partition(";")[0] for key in keys))
        for run, (first, end) in enumerate(run_edges(np.array(keys)), start=1):
            name, _, label = keys[first].partition(";")
            wearer = f"ugulino/{names.index(name) + 1}"
            for position, unit in zip(POSITIONS, np.hsplit(accel[first:end], 4), strict=True):
                yield Recording(
                    time=np.arange(end - first) / RATE_HZ,
                    accel=unit,
                    labels=(Span(0.0, (end - first) / RATE_HZ, ACTIVITIES.get(label, label)),),
                    wearer=wearer,
                    position=position,
                    name=f"{wearer}/{run}/{position.replace(' ', '-')}",
                )


UGULINO = DataSet(
    name="ugulino",
    url="",
    marker=_FILE,
    parse=parse,
    positions=POSITIONS,
    default_positions=("waist",),
)
