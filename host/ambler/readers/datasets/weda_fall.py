"""WEDA-FALL (Marques): timed falls and daily movements, on a watch."""

from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive
from ambler.readers.datasets.clips import DatasetClip, rounded_span, spread_evenly, to_recordings
from ambler.readers.datasets.dataset import DataSet, not_as_published, read_columns, sorted_files
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Floats

RATE_HZ = 50
ACTIVITIES = {
    "D01": "walking",
    "D02": "jogging",
    "D03": "other:stairs_up_and_down",
    "D04": "other:sit_and_get_up",
    "D05": "other:collapse_into_chair",
    "D06": "other:crouch_tie_shoes",
    "D07": "other:stumble",
    "D08": "other:gentle_jump",
    "D09": "other:hit_table",
    "D10": "other:clapping",
    "D11": "other:door",
    "F01": "fall:walk_slip_forward",
    "F02": "fall:walk_slip_lateral",
    "F03": "fall:walk_slip_backward",
    "F04": "fall:walk_trip_forward",
    "F05": "fall:sitting_down_backward",
    "F06": "fall:seated_faint_forward",
    "F07": "fall:seated_faint_backward",
    "F08": "fall:seated_faint_lateral",
}
_FILE = r"50Hz/([DF]\d\d)/(U\d\d)_(R\d+)_accel\.csv"  # The other rates are made from this one.
_RATE_TOLERANCE = 0.1


def clips(archive: Archive) -> Iterator[DatasetClip]:
    falls = _falls(archive)
    files = sorted(sorted_files(archive, _FILE), key=lambda file: file[0][1])
    for (code, wearer, trial), member in files:
        if code not in ACTIVITIES:
            continue
        arrivals, *axes = read_columns(member, dict.fromkeys(range(4), "f8"), skip_rows=1)
        # The stamps are times of arrival, so they are used only for clips that ran at about 40 Hz.
        time: Floats = np.arange(len(arrivals)) / RATE_HZ
        if arrivals[-1] - arrivals[0] > time[-1] * (1 + _RATE_TOLERANCE):
            time = spread_evenly(arrivals - arrivals[0])
        edges_s = falls.get(f"{code}/{wearer}_{trial}") if code[0] == "F" else (0, time[-1])
        labels = (rounded_span(edges_s[0], edges_s[1], ACTIVITIES[code]),) if edges_s else ()
        accel = np.column_stack(axes) / STANDARD_GRAVITY_M_S2
        yield DatasetClip(wearer, "wrist", code, time, accel, labels)


def _falls(archive: Archive) -> dict[str, tuple[float, float]]:
    """The start and end of the fall in each clip, by the clip's name."""
    tables = archive.matching(r"fall_timestamps\.csv")
    if not tables:
        raise not_as_published(archive.path, "fall_timestamps.csv is missing")
    columns = read_columns(tables[0][1], {0: "U32", 1: "f8", 2: "f8"}, skip_rows=1)
    return {name: (start_s, end_s) for name, start_s, end_s in zip(*columns, strict=True)}


WEDA_FALL = DataSet(
    name="weda_fall",
    url="",
    page="https://github.com/joaojtmarques/WEDA-FALL",
    marker=_FILE,
    parse=lambda archive: to_recordings("weda_fall", clips(archive)),
    positions=("wrist",),
)
