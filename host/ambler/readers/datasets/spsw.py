"""SP-SW-HAR (Matey-Sanz, Casteleyn, Granell 2023): getting up, walking, turning, sitting down."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.clips import DatasetClip, clean_samples, rounded_span, to_recordings
from ambler.readers.datasets.dataset import DataSet, read_columns, sorted_files
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.sampling import run_edges

POSITIONS = {"sp": "pocket", "sw": "wrist"}
ACTIVITIES = {
    "SEATED": "sitting",
    "STANDING_UP": "other:standing_up",
    "WALKING": "walking",
    "TURNING": "other:turning",
    "SITTING_DOWN": "other:sitting_down",
}
_FILE = r"(s\d\d)_(\d\d)_(sp|sw)\.csv"
_COLUMNS = {0: "f8", 1: "f8", 2: "f8", 6: "f8", 7: "U16"}


def clips(archive: Archive) -> Iterator[DatasetClip]:
    for (wearer, _, device), member in sorted_files(archive, _FILE):
        *axes, stamps_ms, codes = read_columns(member, _COLUMNS, skip_rows=1)
        time = (stamps_ms - stamps_ms[0]) / 1000
        labels = tuple(
            rounded_span(time[first], time[end - 1], ACTIVITIES[codes[first]])
            for first, end in run_edges(codes)
            if codes[first] in ACTIVITIES
        )
        signal = clean_samples(time, np.column_stack(axes) / STANDARD_GRAVITY_M_S2)
        yield DatasetClip(wearer, POSITIONS[device.lower()], "", *signal, labels)


SPSW = DataSet(
    name="spsw",
    url="",
    page="https://github.com/GeoTecINIT/sp-sw-har-dataset",
    marker=_FILE,
    parse=lambda archive: to_recordings("spsw", clips(archive)),
    positions=tuple(POSITIONS.values()),
)
