"""FallAllD (Saleh, Abbas, Le Bouquin Jeannès 2020): neck, wrist and waist, 20 s a clip."""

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

RATE_HZ = 238
POSITIONS = {"1": "chest", "2": "wrist", "3": "waist"}  # Device 1 hangs from the neck.
# The names follow a third party's notes on the publisher's codes.
_CODES = {
    "other:start_clapping": [1],
    "other:clapping": [2],
    "other:stop_clapping": [3],
    "other:clap_once": [4],
    "other:start_waving": [5],
    "other:waving": [6],
    "other:stop_waving": [7],
    "other:hand_up": [8],
    "other:hand_down": [9],
    "other:hand_up_down": [10],
    "other:handshake": [11],
    "other:beating_table": [12],
    "other:sitting_down": [13],
    "other:standing_up": [14],
    "other:fail_to_stand_up": [15],
    "other:lying_down": [16],
    "other:turning_in_bed": [17],
    "other:rising_from_bed": [18],
    "other:start_walking": [19],
    "walking": [20, 22],
    "other:stop_walking": [21],
    "other:stumble": [23],
    "jogging": [24, 25],
    "other:jump_slightly": [26],
    "other:jump_strongly": [27],
    "other:bending": [28],
    "other:start_upstairs": [29],
    "upstairs": [30, 35],
    "other:stop_upstairs": [31],
    "other:start_downstairs": [32],
    "downstairs": [33, 36],
    "other:stop_downstairs": [34],
    "other:lift_up_start": [37],
    "other:lift_up_stop": [38],
    "other:lift_down_start": [39],
    "other:lift_down_stop": [40],
    "other:standing_in_bus": [41],
    "other:sitting_in_bus": [42],
    "other:start_jogging": [43],
    "other:stop_jogging": [44],
    "fall:walk_trip": [101],
    "fall:walk_trip_recovered": [102],
    "fall:walk_slip": [103, 105, 107, 109],
    "fall:walk_slip_recovered": [104, 106, 108, 110],
    "fall:walk_faint": [111, 112, 113, 114],
    "fall:sitting_or_lying_down": [115, 117, 119],
    "fall:sitting_or_lying_down_recovered": [116, 118, 120],
    "fall:jog_trip": [121],
    "fall:jog_trip_recovered": [122],
    "fall:jog_slip": [123, 125],
    "fall:jog_slip_recovered": [124, 126],
    "fall:from_bed": [127],
    "fall:from_bed_recovered": [128],
    "fall:seated_faint": [129, 130, 131],
    "fall:standing_faint": [132, 133, 134, 135],
}
ACTIVITIES = {code: activity for activity, codes in _CODES.items() for code in codes}
# The copy in the folder layout has x mirrored. So has this, so that both train the same model.
_G_PER_COUNT = np.array([-1, 1, 1]) * 0.244e-3
_FILE = r"(S\d\d)_D([123])_A(\d{3})_T(\d+)_A\.dat"


def clips(archive: Archive) -> Iterator[DatasetClip]:
    for (wearer, device, code, _), member in sorted_files(archive, _FILE):
        if int(code) in ACTIVITIES:
            counts = np.column_stack(read_columns(member, {0: "f8", 1: "f8", 2: "f8"}))
            time = np.arange(len(counts)) / RATE_HZ
            signal = clean_samples(time, counts * _G_PER_COUNT)
            labels = label_throughout(time, ACTIVITIES[int(code)])
            yield DatasetClip(wearer, POSITIONS[device], f"A{code}", *signal, labels)


FALLALLD = DataSet(
    name="fallalld",
    url="",
    page="https://ieee-dataport.org/open-access/"
    "fallalld-comprehensive-dataset-human-falls-and-activities-daily-living",
    marker=_FILE,
    parse=lambda archive: to_recordings("fallalld", clips(archive)),
    positions=tuple(POSITIONS.values()),
)
