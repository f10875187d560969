"""SelfBACK (Sani, Wiratunga, Massie, Cooper 2017): a wrist and a thigh, at 100 Hz."""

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

# UCI's folders are w and t, and the authors' own wrist50 and thigh34. UCI's wt repeats both.
_FILE = (
    r"(w|t|wrist\d*|thigh\d*)/"
    r"(downstairs|jogging|lying|sitting|standing|upstairs|walk_(?:slow|mod|fast))/(\d+)\.csv"
)


def clips(archive: Archive) -> Iterator[DatasetClip]:
    files = {
        (int(wearer), folder[0] in "tT", original): member
        for (folder, original, wearer), member in sorted_files(archive, _FILE)
    }
    for (wearer, on_thigh, original), member in sorted(files.items()):
        stamps, *axes = read_columns(member, {0: "M8[us]", 1: "f8", 2: "f8", 3: "f8"}, skip_rows=1)
        time = (stamps - stamps[0]) / np.timedelta64(1, "s")
        labels = label_throughout(time, "walking" if original.startswith("walk") else original)
        position = "thigh" if on_thigh else "wrist"
        yield DatasetClip(
            str(wearer), position, original, *clean_samples(time, np.column_stack(axes)), labels
        )


SELFBACK = DataSet(
    name="selfback",
    url="https://archive.ics.uci.edu/static/public/521/selfback.zip",
    marker=_FILE,
    parse=lambda archive: to_recordings("selfback", clips(archive)),
    positions=("wrist", "thigh"),
)
