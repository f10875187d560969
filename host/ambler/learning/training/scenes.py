"""Short scenes that scripted sets lack, made from a wearer's recordings.

In such sets a walk lasts minutes, a flight of stairs lasts seconds, and nobody sits in a car.
Without these scenes, a model would take any short walk for stairs, and any steady shaking from a
cold start for a bicycle.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ambler.learning.loose_labels import COASTING, DRIVING, RIDING
from ambler.learning.positions import ARM
from ambler.learning.streams import Stream, join
from ambler.learning.training.augmentation import (
    SLOW_WALK_SPEEDS,
    as_another_wearer,
    remounted,
    some_of,
    turned_at_random,
    upright_of,
    with_amplitude,
)
from ambler.learning.training.disturbances import in_a_vehicle, on_a_road, with_busy_hands
from ambler.signals.activities import WALKING
from ambler.signals.sampling import COUNTS_PER_G, to_counts

SLOW_SHARE = 0.3
STOPS = 4
SHORT_WALK_S, STOP_S = (3, 10), (2, 8)
LONG_WALK_S = (10, 30)
TRIP_S = (20, 40)
SEATED_SHARE = 0.8
# A trip starts cold, after a walk, or after a walk with the device another way up.
COLD_SHARE, MOVED_SHARE = 0.5, 0.2
# In this share of trips the device lies on a seat or in a holder, so no body moves it.
PUT_DOWN_SHARE = 0.3
# In this share it is handled, as a passenger handles a phone.
HANDLED_SHARE = 0.25


def long_walk(recordings: Sequence[Stream], site: str, rng: np.random.Generator) -> list[Stream]:
    """A varied copy of one walk, or nothing if the wearer never walks."""
    walk = some_of(WALKING, recordings, LONG_WALK_S, rng)
    if not walk:
        return []
    return [as_another_wearer(remounted(walk, site, upright_of([walk]), rng, _speed(rng)), rng)]


def walk_with_stops(
    recordings: Sequence[Stream], site: str, rng: np.random.Generator
) -> list[Stream]:
    """Short walks with standing between, or nothing if the wearer does not do both."""
    upright, speed = upright_of(recordings), _speed(rng)
    parts = []
    for _ in range(STOPS):
        walk = some_of(WALKING, recordings, SHORT_WALK_S, rng)
        stop = some_of("standing", recordings, STOP_S, rng)
        if not (walk and stop):
            return []
        parts += [stop, remounted(walk, site, upright, rng, speed)]
    return [as_another_wearer(join(parts), rng)]


def trip(recordings: Sequence[Stream], site: str, rng: np.random.Generator) -> list[Stream]:
    """A rest in a synthetic vehicle, or nothing if the wearer does not rest."""
    is_seated = rng.random() < SEATED_SHARE
    rest = some_of("sitting" if is_seated else "standing", recordings, TRIP_S, rng)
    if not rest:
        return []
    accel_g = (rest.accel_q12 / COUNTS_PER_G).astype(np.float32)
    if rng.random() < PUT_DOWN_SHARE:
        accel_g = with_amplitude(accel_g, 0, len(accel_g))
    if rng.random() < HANDLED_SHARE:
        accel_g = with_busy_hands(accel_g, rng).astype(np.float32)
    rest = replace(rest, accel_q12=to_counts(in_a_vehicle(accel_g, site, rng)))
    walk, chance = some_of(WALKING, recordings, SHORT_WALK_S, rng), rng.random()
    if not walk or chance < COLD_SHARE:
        parts = [replace(rest, activities=(RIDING,))]
    elif chance < COLD_SHARE + MOVED_SHARE:
        parts = [turned_at_random(walk, rng), replace(rest, activities=(RIDING,))]
    else:
        parts = [walk, replace(rest, activities=(DRIVING if is_seated else RIDING,))]
    return [as_another_wearer(join(parts), rng)]


def on_handlebar(recordings: Sequence[Stream], rng: np.random.Generator) -> list[Stream]:
    """A synthetic ride from a cold start, with the device on the handlebar or in a basket."""
    rest = some_of("sitting", recordings, TRIP_S, rng)
    if not rest:
        return []
    # A handlebar takes the road's vibration as a wrist on it does.
    accel_g = on_a_road(rest.accel_q12 / COUNTS_PER_G, ARM, rng)
    ride = replace(rest, accel_q12=to_counts(accel_g), activities=(COASTING,))
    return [as_another_wearer(ride, rng)]


def _speed(rng: np.random.Generator) -> float:
    return rng.uniform(*SLOW_WALK_SPEEDS) if rng.random() < SLOW_SHARE else 1
