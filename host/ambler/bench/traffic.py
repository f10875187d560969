"""The frames of a synthetic device, for the benchmarks of logging and listening."""

from collections.abc import Iterator

import numpy as np

from ambler.core.events import Kind
from ambler.frames import RATE_HZ, Activity, Frame, Samples, Status, Tally

FRAME_SAMPLES = 5
FRAMES_A_SECOND = RATE_HZ // FRAME_SAMPLES


def frames_of(device: int, model_id: int, inputs: int) -> Iterator[list[Frame]]:
    """What a walking device sends each tenth of a second."""
    rng, sample, sequence, steps = np.random.default_rng(device), 0, 0, 0
    while True:
        frames: list[Frame] = [Samples(device, 1, sequence, sample, rng.bytes(26 * FRAME_SAMPLES))]
        sample += FRAME_SAMPLES
        phase = (sample + FRAME_SAMPLES * device) % RATE_HZ  # Devices are not in step.
        if phase % (RATE_HZ // 2) == 0:
            steps += 1
            step = ((Kind.STEP, 5),)
            frames.append(Tally(device, 1, sequence + 1, sample - 1, (steps, 0, 0, 0), step, 120))
        if phase == 0:
            frames += [
                Activity(device, 1, sequence + 2, sample - 1, model_id, 1, 200, bytes(inputs)),
                Status(device, 1, sequence + 3, sample, model_id),
                Tally(device, 1, sequence + 4, sample, (steps, 0, 0, 0), (), 120),
            ]
        sequence += len(frames)
        yield frames
