"""HAPT (Reyes-Ortiz, Oneto, Samà, Parra, Anguita 2015): a phone on the waist, continuous."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import DataSet, not_as_published, read_numbers
from ambler.signals.recording import Recording, Span

RATE_HZ = 50
# Codes 7 to 12 are transitions between postures, and stay unlabelled.
ACTIVITIES = {1: "walking", 2: "upstairs", 3: "downstairs", 4: "sitting", 5: "standing", 6: "lying"}
_ACCELERATION = r"acc_exp(\d+)_user(\d+)\.txt"


def parse(archive: Archive) -> Iterator[Recording]:
    label_files = archive.matching(r"labels\.txt")
    if not label_files:
        raise not_as_published(archive.path, "labels.txt is missing")
    spans = read_numbers(label_files[0][1], columns=5).astype(int).tolist()
    gyros = {int(found[1]): each for found, each in archive.matching(r"gyro_exp(\d+)_user\d+\.txt")}
    runs = {(int(found[2]), int(found[1])): each for found, each in archive.matching(_ACCELERATION)}
    for (wearer, experiment), member in sorted(runs.items()):
        accel = read_numbers(member, columns=3)
        yield Recording(
            time=np.arange(len(accel)) / RATE_HZ,
            accel=accel,
            gyro=read_numbers(gyros[experiment], columns=3) if experiment in gyros else None,
            # The file counts samples from 1, and includes the last.
            labels=tuple(
                Span((first - 1) / RATE_HZ, last / RATE_HZ, ACTIVITIES[code])
                for labelled, _, code, first, last in spans
                if labelled == experiment and code in ACTIVITIES
            ),
            wearer=f"hapt/{wearer}",
            position="waist",
            name=f"hapt/{wearer}/exp{experiment:02}",
        )


HAPT = DataSet(
    name="hapt",
    url="https://archive.ics.uci.edu/static/public/341/"
    "smartphone+based+recognition+of+human+activities+and+postural+transitions.zip",
    marker=_ACCELERATION,
    parse=parse,
)
