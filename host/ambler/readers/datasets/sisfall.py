"""SisFall (Sucerquia, López, Vargas-Bonilla 2017): falls and daily movements, at the waist."""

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

RATE_HZ = 200
ACTIVITIES = {
    "D01": "walking",
    "D02": "walking",
    "D03": "jogging",
    "D04": "jogging",
    "D05": "other:stairs_up_and_down_slow",
    "D06": "other:stairs_up_and_down_quick",
    "D07": "other:sit_and_up_slow",
    "D08": "other:sit_and_up_quick",
    "D09": "other:low_sit_and_up_slow",
    "D10": "other:low_sit_and_up_quick",
    "D11": "other:collapse_into_chair",
    "D12": "other:lie_and_sit_slow",
    "D13": "other:lie_and_sit_quick",
    "D14": "other:turn_in_bed",
    "D15": "other:bend_knees",
    "D16": "other:bend_over",
    "D17": "other:in_and_out_of_car",
    "D18": "other:stumble",
    "D19": "other:gentle_jump",
    "F01": "fall:walk_slip_forward",
    "F02": "fall:walk_slip_backward",
    "F03": "fall:walk_slip_lateral",
    "F04": "fall:walk_trip_forward",
    "F05": "fall:jog_trip_forward",
    "F06": "fall:walk_faint_vertical",
    "F07": "fall:walk_faint_dampened",
    "F08": "fall:getting_up_forward",
    "F09": "fall:getting_up_lateral",
    "F10": "fall:sitting_down_forward",
    "F11": "fall:sitting_down_backward",
    "F12": "fall:sitting_down_lateral",
    "F13": "fall:seated_faint_forward",
    "F14": "fall:seated_faint_backward",
    "F15": "fall:seated_faint_lateral",
}
_COUNTS_PER_G = 256  # Only the first of the device's two accelerometers is read.
_FILE = r"([DF]\d\d)_(S[AE]\d\d)_R(\d+)\.txt"


def clips(archive: Archive) -> Iterator[DatasetClip]:
    files = sorted(sorted_files(archive, _FILE), key=lambda file: file[0][1])
    for (code, wearer, _), member in files:
        if code in ACTIVITIES:
            counts = np.column_stack(read_columns(member, {0: "f8", 1: "f8", 2: "f8"}))
            time = np.arange(len(counts)) / RATE_HZ
            signal = clean_samples(time, counts / _COUNTS_PER_G)
            yield DatasetClip(
                wearer, "waist", code, *signal, label_throughout(time, ACTIVITIES[code])
            )


SISFALL = DataSet(
    name="sisfall",
    url="",
    page="its authors or a mirror (their paper is https://doi.org/10.3390/s17010198)",
    marker=_FILE,
    parse=lambda archive: to_recordings("sisfall", clips(archive)),
    positions=("waist",),
)
