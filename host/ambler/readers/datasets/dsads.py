"""Daily and Sports Activities (Altun, Barshan, Tunçel 2010): nine axes at five places."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ambler.readers.archive import Archive, Member
from ambler.readers.datasets.dataset import DataSet, read_numbers
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Recording, Span

RATE_HZ = 25
SEGMENT_SAMPLES = 125
POSITIONS = ("chest", "right arm", "left arm", "right leg", "left leg")
# The other codes (lifts, gym machines, jumping, basketball) have no place in the activity tree.
ACTIVITIES = {
    1: "sitting",
    2: "standing",
    3: "lying",
    4: "lying",
    5: "upstairs",
    6: "downstairs",
    9: "walking",
    10: "walking",
    11: "walking",
    12: "jogging",
    15: "biking",
    16: "biking",
}
_SEGMENT = r"a(\d\d)/p(\d)/s(\d\d)\.txt"
# The magnetometers report multiples of the local field, for which this is a nominal strength.
_EARTH_FIELD_UT = 48.0


def parse(archive: Archive) -> Iterator[Recording]:
    runs: dict[tuple[int, int], dict[int, Member]] = defaultdict(dict)
    for found, member in archive.matching(_SEGMENT):
        if int(found[1]) in ACTIVITIES:
            runs[int(found[2]), int(found[1])][int(found[3])] = member
    for (wearer, code), segments in sorted(runs.items()):
        tables = {
            number: read_numbers(member, 9 * len(POSITIONS), ",")
            for number, member in sorted(segments.items())
        }
        starts = {number: (number - min(tables)) * SEGMENT_SAMPLES for number in tables}
        time = np.concatenate([starts[n] + np.arange(len(tables[n])) for n in tables]) / RATE_HZ
        units = np.hsplit(np.concatenate(list(tables.values())), len(POSITIONS))
        for position, unit in zip(POSITIONS, units, strict=True):
            yield Recording(
                time=time,
                accel=unit[:, 0:3] / STANDARD_GRAVITY_M_S2,
                gyro=unit[:, 3:6],
                mag=unit[:, 6:9] * _EARTH_FIELD_UT,
                labels=(Span(0.0, float(time[-1]) + 1 / RATE_HZ, ACTIVITIES[code]),),
                wearer=f"dsads/{wearer}",
                position=position,
                name=f"dsads/{wearer}/a{code:02}/{position.replace(' ', '-')}",
            )


DSADS = DataSet(
    name="dsads",
    url="https://archive.ics.uci.edu/static/public/256/daily+and+sports+activities.zip",
    marker=_SEGMENT,
    parse=parse,
    positions=POSITIONS,
    default_positions=("chest", "right leg", "left leg"),
)
