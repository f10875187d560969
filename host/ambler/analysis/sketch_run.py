"""Plays a recording to a user's own sketch on the simulated Uno."""

import math
import struct
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

from ambler.analysis.simulation import blocks_to_play
from ambler.chips import DEFAULT_CHIP, chip_named
from ambler.device.boards import UNO, Board
from ambler.device.build import Image, ram_address
from ambler.device.sketch import RAM_BYTES, build_sketch
from ambler.errors import InputError
from ambler.frames import RATE_HZ
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.simulator.motion import motion_from
from ambler.simulator.shield import PinChange, Shield, SimulatorError
from ambler.simulator.simavr import require_simulator

_STEP_S = 0.1
_DRAIN_S = 0.3
_SET_UP_S = 10  # A sketch may take this long to first read its sensor, and still get all of it.
_PULSING_S = 0.02
_PULSES_SHOWN = 4
# AmblerRateCheck.h declares this variable.
_RATE_WARNING, _RATE_WARNING_LAYOUT = "ambler_rate_warning", struct.Struct("<2H")


@dataclass(frozen=True)
class WrongRate:
    """The rate that a sketch gave `AmblerTracker::begin`, and the rate at which samples came."""

    stated_hz: int
    measured_hz: int


@dataclass(frozen=True)
class SketchRun:
    """What a sketch did on the simulated Uno.

    read_sensor: true if it asked the sensor for samples, and the recording played to its end.
    wrong_rate: the latest warning of its `AmblerTracker`, or None if there was none.
    """

    serial: bytes
    seconds: float
    flash_bytes: int
    ram_peak_bytes: int
    read_sensor: bool
    wrong_rate: WrongRate | None = None


def run_sketch(
    sketch: Path,
    recording: Recording,
    model: Model,
    on_serial: Callable[[bytes], object],
    on_pin: Callable[[PinChange], object],
    backend: str = "packed",
    sensor_chip: str = DEFAULT_CHIP,
    board: Board = UNO,
    without: Collection[str] = (),
) -> SketchRun:
    """Builds a sketch and plays a recording to it.

    The recording begins when the sketch first asks for a sample, and its gaps are left out.
    """
    parts = chip_named(sensor_chip).parts
    require_simulator()
    blocks = blocks_to_play(recording)
    motion = motion_from(replace(block, after_gap=False) for block in blocks)
    image = build_sketch(sketch, model, backend, board, without)
    serial = bytearray()
    # On a real Uno the sensor has started by the time that the bootloader lets the sketch run.
    parts |= {"sensor_start_ms": 0, "wifi_plugged": 0, "any_baud": 1, "report_pins": 1}
    with Shield(image.hex, 0, b"", None, **parts) as shield:
        shield.play(motion)
        end_s = len(motion) / RATE_HZ + _SET_UP_S
        try:
            while shield.meters.seconds < end_s:
                printed = shield.run(_STEP_S)
                serial += printed
                on_serial(printed)
                for change in shield.pin_changes:
                    on_pin(change)
                shield.pin_changes.clear()
                if shield.meters.motion_ended:
                    end_s = min(end_s, shield.meters.seconds + _DRAIN_S)
        except SimulatorError as error:
            raise InputError(
                f"{sketch}: it crashed or halted after {shield.meters.seconds:.1f} s. {error}"
            ) from error
        meters = shield.meters
        ram_peak_bytes = image.static_ram_bytes + meters.stack_bytes
        # A stack that ran into the variables may have written anything there.
        wrong_rate = _wrong_rate(shield, image) if ram_peak_bytes <= RAM_BYTES else None
    return SketchRun(
        serial=bytes(serial),
        seconds=meters.seconds,
        flash_bytes=image.flash_bytes,
        ram_peak_bytes=ram_peak_bytes,
        read_sensor=bool(meters.motion_ended),
        wrong_rate=wrong_rate,
    )


def _wrong_rate(shield: Shield, image: Image) -> WrongRate | None:
    """The warning that a sketch's tracker has left in RAM, if it has a tracker that did."""
    address = ram_address(image.elf, _RATE_WARNING)
    if address is None:
        return None
    stored = shield.read_ram(address, _RATE_WARNING_LAYOUT.size)
    stated_hz, measured_hz = _RATE_WARNING_LAYOUT.unpack(stored)
    return WrongRate(stated_hz, measured_hz) if stated_hz else None


class PinCommentary:
    """Describes changes of pins. The thousands that `tone` makes are described as one."""

    def __init__(self) -> None:
        self._latest: dict[int, tuple[float, int]] = {}

    def __call__(self, change: PinChange) -> str | None:
        before_s, quick = self._latest.get(change.pin, (-math.inf, 0))
        quick = quick + 1 if change.time_s - before_s < _PULSING_S else 0
        self._latest[change.pin] = change.time_s, quick
        if quick > _PULSES_SHOWN:
            return None
        if change.pwm is not None:
            state = f"PWM {change.pwm}"
        elif quick == _PULSES_SHOWN:
            state = "pulsing"
        else:
            state = "HIGH" if change.high else "LOW"
        return f"{change.time_s:8.3f} s  {change.name} {state}"
