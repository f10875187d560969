"""Replays a wearer's recordings as another person, mounting and sensor might have made them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ambler.learning.cleaning import is_new_class
from ambler.learning.loose_labels import DRIVING, RIDING
from ambler.learning.positions import ARM, LEG, TRUNK
from ambler.learning.streams import Stream, join, transformed
from ambler.learning.training.disturbances import in_a_vehicle, on_a_road, with_busy_hands
from ambler.learning.training.transitions import join_with_transitions
from ambler.signals.activities import BUSY_HANDS, PAIRS, POSTURES, STAIRS, STATIONARY, WALKING
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, saturate

# The standard deviations of what varies from wearer to wearer. Speed and amplitude are log factors.
SPEED = 0.07
AMPLITUDE = 0.15
GAIN = 0.015
OFFSET_G = 0.02
NOISE_G = 0.003
REMOUNTING_DEGREES = 8
# The standard deviations of what varies from one recording of a wearer to the next.
RECORDING_AMPLITUDE = 0.08
TRUNK_SLIP_DEGREES, LIMB_SLIP_DEGREES = 2, 4
FOREARM_TWIST_DEGREES = 15
# Busy hands and biking vary more, because the public sets have few kinds of them. So do vehicles.
# A class that the user added varies by a share of these figures.
LOOSE_SPEED, LOOSE_AMPLITUDE, LOOSE_DEGREES = 0.17, 0.3, 14
NEW_CLASS_LOOSENESS = 0.5

# Each of these is the chance that a variation is applied where it can be.
ROAD_SHARE = 0.65
COASTING_SHARE = 0.15
BUSY_SHARE = 0.3
ROLLED_OVER_SHARE = 0.4
SLOW_SENSOR_SHARE = 0.3
NO_OPENING_SHARE = 0.1
MOVED_SHARE = 0.4
LONGER_STANDING_SHARE = 0.4
VEHICLE_SHARE = 0.1
SLOW_WALK_SHARE = 0.08
SLOW_WEARER_SHARE = 0.1

SLOW_RATES_HZ = (12.5, 20, 20, 25, 25)
# The speed of a slow walk, as a share of the recorded one. Its amplitude falls with it.
SLOW_WALK_SPEEDS = (0.42, 0.85)
# Slow stairs keep more of their speed, since a flight that is much slower is climbed another way.
SLOWEST_STAIRS = 0.7
_SHORT_REST_SAMPLES = range(75, 400)
# This much at each end of a rest is not repeated, because it may hold part of a movement.
_REST_MARGIN_SAMPLES = 12

_Signal = NDArray[np.float32]


def vary(recordings: Sequence[Stream], site: str, rng: np.random.Generator) -> Stream:
    """Joins one wearer's recordings into a stream that is varied at random."""
    upright = upright_of(recordings)
    speed = rng.uniform(*SLOW_WALK_SPEEDS) if rng.random() < SLOW_WEARER_SHARE else 1
    varied = [
        remounted(_rested_longer(each, rng), site, upright, rng, speed) for each in recordings
    ]
    stream = join_with_transitions(varied, rng)
    if rng.random() >= NO_OPENING_SHARE:
        stream = opened(stream, rng, moved=rng.random() < MOVED_SHARE)
    return as_another_wearer(stream, rng)


def as_another_wearer(stream: Stream, rng: np.random.Generator) -> Stream:
    """Varies a whole stream's speed and amplitude, and the rate and errors of its sensor."""
    stream, accel = _at_speed(stream, np.exp(rng.normal(0, SPEED)))
    if rng.random() < SLOW_SENSOR_SHARE and len(accel) > RATE_HZ:
        accel = as_slower_sensor(accel, float(rng.choice(SLOW_RATES_HZ)))
    accel = with_amplitude(accel, np.exp(rng.normal(0, AMPLITUDE)))
    accel *= rng.normal(1, GAIN, 3).astype(np.float32)
    accel += rng.normal(0, OFFSET_G * COUNTS_PER_G, 3).astype(np.float32)
    noise = abs(rng.normal(0, NOISE_G * COUNTS_PER_G))
    accel += rng.standard_normal(accel.shape, np.float32) * noise
    return replace(stream, accel_q12=saturate(accel))


def opened(stream: Stream, rng: np.random.Generator, *, moved: bool = False) -> Stream:
    """Puts some of the wearer's walking in front, as after putting the device on.

    With `moved`, 8 s of the same walking come first with the device another way up.
    """
    opening = some_of(WALKING, [stream], (12 if moved else 8, 20), rng)
    if not opening:
        return stream
    if not moved:
        return join([opening, stream])
    return join([with_device_moved(opening, rng), stream])


def with_device_moved(walk: Stream, rng: np.random.Generator) -> Stream:
    """The walk, after its own first 8 s with the device another way up."""
    return join([turned_at_random(walk[: 8 * RATE_HZ], rng), walk])


def some_of(
    activity: str, recordings: Sequence[Stream], seconds: tuple[int, int], rng: np.random.Generator
) -> Stream | None:
    """An excerpt from one bout of the activity, of a length in the range `seconds` if it has that.

    Returns None if no bout lasts 6 s.
    """
    bouts = [
        recording[rows]
        for recording in recordings
        if activity in recording.activities
        for name, rows in recording.bouts()
        if name == activity and rows.stop - rows.start >= 6 * RATE_HZ
    ]
    if not bouts:
        return None
    bout = bouts[rng.integers(len(bouts))]
    samples = min(int(rng.uniform(*seconds) * RATE_HZ), len(bout))
    first = int(rng.integers(len(bout) - samples + 1))
    return bout[first : first + samples].relabelled([(activity, slice(None))])


def turned_at_random(stream: Stream, rng: np.random.Generator) -> Stream:
    return transformed(stream, Rotation.from_quat(rng.normal(size=4)).as_matrix())


def tilted(stream: Stream, rng: np.random.Generator) -> Stream:
    """Turns the stream slightly, as remounting does. Only direction-aware features change."""
    turn = Rotation.from_rotvec(rng.normal(0, REMOUNTING_DEGREES, 3), degrees=True)
    return transformed(stream, turn.as_matrix())


def upright_of(recordings: Sequence[Stream]) -> NDArray[np.float64]:
    """The direction of gravity during walking, or zero for a wearer who never walks."""
    means = [
        each.accel_q12[rows].mean(axis=0)
        for each in recordings
        for name, rows in each.bouts()
        if name == WALKING
    ]
    upright = np.median(means, axis=0) if means else np.zeros(3)
    return upright / max(float(np.linalg.norm(upright)), 1)


def _rested_longer(stream: Stream, rng: np.random.Generator) -> Stream:
    """Lengthens short rests by playing them back and forth. In scripted clips they last seconds."""
    pieces, done = [], 0
    for name, rows in stream.bouts():
        samples = rows.stop - rows.start
        if (
            name in POSTURES
            and samples in _SHORT_REST_SAMPLES
            and (name != "standing" or rng.random() < LONGER_STANDING_SHARE)
        ):
            end = rows.stop - _REST_MARGIN_SAMPLES
            rest = np.arange(rows.start + _REST_MARGIN_SAMPLES, end)
            repeats = int(rng.integers(1 + _SHORT_REST_SAMPLES.stop // samples))
            pieces.append(np.arange(done, end))
            for _ in range(repeats):
                pieces += [rest[::-1], rest]
            done = end
    return stream[np.concatenate([*pieces, np.arange(done, len(stream))])] if pieces else stream


def remounted(
    stream: Stream,
    site: str,
    upright: NDArray[np.float64],
    rng: np.random.Generator,
    walking_speed: float = 1,
) -> Stream:
    """Varies one recording in the ways that differ between recordings of the same wearer.

    walking_speed: below 1, slows walking and stairs, to make an older or a frailer wearer.
    """
    if len(stream) <= RATE_HZ:
        return stream
    label = stream.activities[0] if len(set(stream.activities)) == 1 else ""
    slip = TRUNK_SLIP_DEGREES if site in (TRUNK, "") else LIMB_SLIP_DEGREES
    looseness = _looseness(label, site)
    if label == WALKING and walking_speed == 1 and rng.random() < SLOW_WALK_SHARE:
        walking_speed = rng.uniform(*SLOW_WALK_SPEEDS)
    if walking_speed < 1 and label in (WALKING, STAIRS, *PAIRS[STAIRS]):
        speed = walking_speed if label == WALKING else max(walking_speed, SLOWEST_STAIRS)
        stream, accel = _at_speed(stream, speed)
        accel = with_amplitude(accel, speed ** rng.uniform(1, 2.2))
    elif looseness:
        stream, accel = _at_speed(stream, np.exp(rng.normal(0, LOOSE_SPEED * looseness)))
        accel = with_amplitude(accel, np.exp(rng.normal(0, LOOSE_AMPLITUDE * looseness)))
        slip = round(LOOSE_DEGREES * looseness)
    else:
        factor = np.exp(rng.normal(0, RECORDING_AMPLITUDE))
        accel = with_amplitude(stream.accel_q12.astype(np.float32), factor)
    if label == "biking":
        accel = _on_another_bicycle(accel, site, upright, rng)
    elif label == "sitting" and site == ARM and rng.random() < BUSY_SHARE:
        accel = (with_busy_hands(accel / COUNTS_PER_G, rng) * COUNTS_PER_G).astype(np.float32)
        stream = replace(stream, activities=(BUSY_HANDS,) * len(stream.activities))
    elif label in ("sitting", "standing") and rng.random() < VEHICLE_SHARE:
        accel = (in_a_vehicle(accel / COUNTS_PER_G, site, rng) * COUNTS_PER_G).astype(np.float32)
        ride = DRIVING if label == "sitting" else RIDING
        stream = replace(stream, activities=(ride,) * len(stream.activities))

    twist = rng.normal(0, FOREARM_TWIST_DEGREES) if site == ARM else 0
    if label == "lying" and rng.random() < ROLLED_OVER_SHARE:
        twist = rng.uniform(-115, 115)
    first, second = Rotation.from_rotvec(
        [rng.normal(0, slip, 3), upright * twist], degrees=True
    ).as_matrix()
    return replace(stream, accel_q12=saturate(accel @ (first @ second).T.astype(np.float32)))


def _looseness(label: str, site: str) -> float:
    """The share of the LOOSE_ figures by which a recording with this one label is varied."""
    if label in ("biking", DRIVING, RIDING) or (site == ARM and label in (BUSY_HANDS, STATIONARY)):
        return 1
    return NEW_CLASS_LOOSENESS if is_new_class(label) else 0


def _on_another_bicycle(
    accel: _Signal, site: str, upright: NDArray[np.float64], rng: np.random.Generator
) -> _Signal:
    """Gives a ride, which may be on an exercise bike, another saddle and another road."""
    if site == LEG:  # On a saddle the thigh hangs lower than on an exercise bike's seat.
        gravity = accel.mean(axis=0)
        axis = np.cross(gravity / max(float(np.linalg.norm(gravity)), 1), upright)
        lowered = axis * rng.uniform(0, 0.8)
        accel = accel @ Rotation.from_rotvec(lowered).as_matrix().T.astype(np.float32)
    # A wrist always gets the road's vibration, because on an exercise bike it is simply at rest.
    if site != ARM and rng.random() >= ROAD_SHARE:
        return accel
    if rng.random() < COASTING_SHARE:
        accel = with_amplitude(accel, 0.1)
    return (on_a_road(accel / COUNTS_PER_G, site, rng) * COUNTS_PER_G).astype(np.float32)


def _at_speed(stream: Stream, speed: float) -> tuple[Stream, _Signal]:
    """Plays the stream faster or slower.

    Returns a stream with the new labels and gaps, and the new acceleration, not yet rounded. The
    caller must put that acceleration into the stream.
    """
    times = np.arange(0, max(len(stream) - 1, 0.5), speed)
    nearest = np.rint(times).astype(np.intp)
    after_gap = np.diff(np.cumsum(stream.after_gap)[nearest], prepend=0) > 0
    accel = read_at(stream.accel_q12.astype(np.float32), times)
    return replace(stream, bout=stream.bout[nearest], after_gap=after_gap), accel


def as_slower_sensor(accel: _Signal, rate_hz: float) -> _Signal:
    """The signal as sampled at `rate_hz` and then interpolated back to 50 Hz."""
    step = RATE_HZ / rate_hz
    slow = read_at(accel, np.arange(0.0, len(accel) - 1, step))
    return read_at(slow, np.arange(len(accel)) / step)


def read_at(accel: _Signal, times: NDArray[np.number]) -> _Signal:
    """Interpolates the signal linearly at `times`, which are in samples."""
    before = times.astype(np.intp)
    fraction = (times - before).astype(np.float32)[:, None]
    start = accel.take(before, axis=0, mode="clip")
    return start + (accel.take(before + 1, axis=0, mode="clip") - start) * fraction


def with_amplitude(accel: _Signal, factor: float, samples: int = 3 * RATE_HZ // 2) -> _Signal:
    """Scales the movement but not gravity, which is taken to be the mean over `samples`."""
    gravity = uniform_filter1d(accel, samples, axis=0, mode="nearest")
    return gravity + (accel - gravity) * np.float32(factor)
