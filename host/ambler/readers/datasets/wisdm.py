"""WISDM (Weiss, Yoneda, Hayajneh 2019): a phone in a pocket and a watch, mostly at 20 Hz."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.clips import (
    DatasetClip,
    clean_samples,
    label_throughout,
    to_recordings,
)
from ambler.readers.datasets.dataset import DataSet, read_columns, sorted_files
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.sampling import run_edges

POSITIONS = {"phone": "pocket", "watch": "wrist"}
ACTIVITIES = {
    "A": "walking",
    "B": "jogging",
    "C": "stairs",
    "D": "sitting",
    "E": "standing",
    "F": "other:typing",
    "G": "other:teeth",
    "H": "other:soup",
    "I": "other:chips",
    "J": "other:pasta",
    "K": "other:drinking",
    "L": "other:sandwich",
    "M": "other:kicking",
    "O": "other:catch",
    "P": "other:dribbling",
    "Q": "other:writing",
    "R": "other:clapping",
    "S": "other:folding",
}
_FILE = r"data_(\d+)_accel_(phone|watch)\.txt"


def clips(archive: Archive) -> Iterator[DatasetClip]:
    for (wearer, device), member in sorted_files(archive, _FILE):
        codes, stamps_ns, *axes = read_columns(
            member, {1: "U2", 2: "i8", 3: "f8", 4: "f8", 5: "f8"}
        )
        accel = np.column_stack(axes) / STANDARD_GRAVITY_M_S2
        for first, end in run_edges(codes):
            if (code := str(codes[first])) in ACTIVITIES:
                signal = clean_samples(
                    (stamps_ns[first:end] - stamps_ns[first]) / 1e9, accel[first:end]
                )
                labels = label_throughout(signal[0], ACTIVITIES[code])
                yield DatasetClip(wearer, POSITIONS[device.lower()], code, *signal, labels)


WISDM = DataSet(
    name="wisdm",
    url="https://archive.ics.uci.edu/static/public/507/"
    "wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip",
    marker=_FILE,
    parse=lambda archive: to_recordings("wisdm", clips(archive)),
    positions=tuple(POSITIONS.values()),
)
