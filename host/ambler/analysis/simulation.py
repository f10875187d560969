"""Plays a recording into the real Uno firmware and compares its predictions with the host's."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ambler import sources
from ambler.arguments import checked
from ambler.chips import CHIPS, DEFAULT_CHIP, chip_named
from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.device.boards import DEFAULT_BOARD, board_named
from ambler.device.build import RAM_LIMIT_BYTES
from ambler.device.parts import checked_parts
from ambler.device.project import image_for
from ambler.errors import InputError
from ambler.files import CAPTURE, refuse_foreign, replacing
from ambler.frames import RATE_HZ, Activity, Frame, Gesture, Samples, Tally, decode
from ambler.model import Model, find_model
from ambler.signals.recording import Recording
from ambler.signals.sampling import Block, device_blocks
from ambler.simulator.motion import Motion, motion_from
from ambler.simulator.shield import Meters, Shield
from ambler.simulator.simavr import require_simulator
from ambler.timeline.tracking import track_blocks
from ambler_codegen import DeviceModel, Gestures
from ambler_codegen.branching import with_hard_votes

_STEP_S = 0.1
_DRAIN_S = 0.2  # This lets the last samples out, and is too short to pass for a gap.
_RESTART_S = 2.0  # The firmware may take this long to start sampling, at first and after a gap.


@dataclass(frozen=True)
class Simulation:
    """What the simulated Uno did.

    samples: how many came out of its serial port. lost: how many more were played to it.
    windows: how many it classified.
    mismatches: windows whose features, activity or confidence differ from the host's, or that only
        one side has; and samples at which the two sides found different steps, falls or
        gestures.
    ram_peak_bytes: static RAM plus `stack_bytes`, the deepest stack of this run.
    cpu_load: the share of the time for which the CPU was awake, once sampling had begun.
    activities: its prediction for each window.
    steps, falls: how many it reported.
    gestures: the name of each one that it reported.
    without: the parts that its firmware lacked, by choice or to make room.
    """

    samples: int
    lost: int
    windows: int
    mismatches: int
    flash_bytes: int
    ram_peak_bytes: int
    stack_bytes: int
    cpu_load: float
    activities: tuple[str, ...]
    steps: int = 0
    falls: int = 0
    gestures: tuple[str, ...] = ()
    without: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.lost and not self.mismatches and self.ram_peak_bytes <= RAM_LIMIT_BYTES


@checked
def simulate(
    source: str | Path | Recording,
    model: Model | str | Path | None = None,
    capture: str | Path | None = None,
    backend: str = "packed",
    *,
    sensor_chip: str = DEFAULT_CHIP,
    board: str = DEFAULT_BOARD,
    without: Collection[str] = (),
) -> Simulation:
    """Builds the firmware for `model` and runs it on `source`. `capture` gets its serial bytes.

    sensor_chip: as for `export`. Where the firmware has to resample the chip's samples, the host
        is given the ones that it sent.
    board, without: as for `export`.
    """
    model, chip = find_model(model), chip_named(sensor_chip)
    without = checked_parts(without)
    if capture is not None:
        refuse_foreign(Path(capture), CAPTURE)
    recording = source if isinstance(source, Recording) else sources.read(source)
    blocks = blocks_to_play(recording)
    require_simulator()
    image = image_for(model, backend, (), sensor_chip, board_named(board), without)
    motion = motion_from(blocks)
    # Captures of different runs must not pass for one device's one session in the store.
    seed = zlib.crc32(motion.tobytes(), CHIPS.index(chip)) << 32 | model.id
    with Shield(image.hex, seed, b"", None, **chip.parts) as shield:
        serial, began = _play(shield, motion)
        meters = shield.meters
    if capture is not None:
        with replacing(Path(capture)) as scratch:
            scratch.write_bytes(serial)

    reference = with_hard_votes(model) if backend == "micromlgen" else model
    if "gestures" in without:
        reference = replace(reference, gestures=Gestures())
    frames = decode(serial)
    received = sum(len(frame) for frame in frames if isinstance(frame, Samples))
    predicted = [frame.activity for frame in frames if isinstance(frame, Activity)]
    kinds = [kind for frame in frames if isinstance(frame, Tally) for kind, _ in frame.events]
    # Each gesture is sent twice, with the same sample.
    gestures = {frame.sample: frame.gesture for frame in frames if isinstance(frame, Gesture)}
    return Simulation(
        samples=received,
        lost=sum(len(block.accel_q12) for block in blocks) - received,
        windows=len(predicted),
        mismatches=count_mismatches(frames, _sent(frames) if chip.resampled else blocks, reference),
        flash_bytes=image.flash_bytes,
        ram_peak_bytes=image.static_ram_bytes + meters.stack_bytes,
        stack_bytes=meters.stack_bytes,
        cpu_load=meters.load_since(began),
        activities=tuple(model.answers[activity] for activity in predicted),
        steps=kinds.count(Kind.STEP),
        falls=kinds.count(Kind.FALL),
        gestures=tuple(model.gestures.names[number] for number in gestures.values()),
        without=image.without,
    )


def blocks_to_play(recording: Recording) -> list[Block]:
    """A recording at the device's rate. An empty one is refused."""
    if blocks := list(device_blocks([recording])):
        return blocks
    raise InputError(f"{recording.name or 'recording'}: there are no samples to play.")


def _sent(frames: Sequence[Frame]) -> list[Block]:
    """The samples that the device sent, as blocks."""
    blocks, expected = [], 0
    for frame in frames:
        if isinstance(frame, Samples):
            accel_q12 = np.ascontiguousarray(frame.counts[:, :3])
            after_gap = frame.sample != expected
            blocks.append(Block(frame.sample / RATE_HZ, accel_q12, None, None, after_gap))
            expected = frame.sample + len(frame)
    return blocks


def _play(shield: Shield, motion: Motion) -> tuple[bytes, Meters]:
    """Plays the motion. Returns the serial bytes, and the meters from just before the first."""
    duration_s = len(motion) / RATE_HZ
    limit_s = duration_s + _RESTART_S * (1 + np.isnan(motion[:, 0]).sum())
    serial = bytearray()
    began = shield.meters
    shield.play(motion)
    with tqdm(total=int(duration_s), desc="simulating", unit="s", disable=None, leave=False) as bar:
        while not shield.meters.motion_ended and shield.meters.seconds < limit_s:
            if not serial:
                began = shield.meters
            serial += shield.run(_STEP_S)
            bar.update(int(min(shield.meters.seconds, duration_s) - bar.n))
    serial += shield.run(_DRAIN_S)
    while (rest := shield.run(0.001)) and shield.meters.seconds < limit_s:
        serial += rest
    return bytes(serial), began


# A finding is the number of its sample, followed by a window's features, activity and confidence,
# or an event's kind and age, or a gesture's age, index and confidence.
_Finding = tuple[int, bytes, int, int] | tuple[int, int, int] | tuple[int, int, int, int]


def count_mismatches(frames: Sequence[Frame], blocks: Sequence[Block], model: DeviceModel) -> int:
    """The number of samples at which the device's findings differ from the host's."""
    tallies = [frame for frame in frames if isinstance(frame, Tally)]
    built = []
    if any(each.counts_steps for each in tallies):
        built.append(Kind.STEP)
    if any(each.finds_falls for each in tallies):
        built += [Kind.FALL, Kind.GOT_UP]
    differing = set(_device_findings(frames)) ^ set(_host_findings(blocks, model, built))
    return len({finding[0] for finding in differing})


def _device_findings(frames: Sequence[Frame]) -> Iterator[_Finding]:
    """What the device reported. It counts samples through a gap, so those are taken off."""
    received = skipped = 0
    skipped_at: dict[int, int] = {}  # A gesture's second frame may come after a gap.
    for frame in frames:
        if isinstance(frame, Samples):
            skipped = frame.sample - received
            received += len(frame)
        elif isinstance(frame, Activity):
            yield frame.sample - skipped, frame.features, frame.activity, frame.confidence
        elif isinstance(frame, Tally):
            yield from ((frame.sample - skipped, kind, age) for kind, age in frame.events)
        elif isinstance(frame, Gesture):
            sample = frame.sample - skipped_at.setdefault(frame.sample, skipped)
            yield sample, frame.age, frame.gesture, frame.confidence


def _host_findings(
    blocks: Sequence[Block], model: DeviceModel, kinds: Sequence[Kind]
) -> Iterator[_Finding]:
    """What the host's tracker finds in the same samples, with only these kinds of event."""
    tracker = Tracker(model, counts_steps=Kind.STEP in kinds)
    for found in track_blocks(blocks, tracker):
        windows = found.windows
        for row, last_sample in enumerate(windows.last_sample.tolist()):
            answer = int(windows.activity[row]), int(windows.confidence[row])
            yield last_sample, windows.features[row].tobytes(), *answer
        yield from found.events[np.isin(found.events["kind"], kinds)].tolist()
        yield from found.gestures.tolist()
