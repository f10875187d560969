"""Play a recording into the real Uno firmware on a virtual shield.

Every window's features and answer, and every step, fall and gesture, are compared with the host's.
Exits 1 if a sample is lost, anything differs or the firmware needs too much RAM.

With --sketch it runs your own sketch instead, and prints what that prints. Pin changes go to
standard error.
"""

import argparse
import logging
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ambler.cli import options
from ambler.cli.listing import activity_runs
from ambler.cli.reading import (
    LABEL_FLAGS,
    WEARER_FLAGS,
    add_reading,
    reading_options,
    warn_of_ignored_reading,
)

if TYPE_CHECKING:
    from ambler.device.boards import Board
    from ambler.model import Model
    from ambler.signals.recording import Recording
    from ambler.simulator.shield import PinChange

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the recording to play")
    options.add_model(parser)
    parser.add_argument("--capture", metavar="FILE", type=Path, help="save the serial bytes here")
    parser.add_argument(
        "--sketch",
        metavar="FOLDER",
        type=Path,
        help="an Arduino sketch to run in place of the firmware",
    )
    options.add_board(parser)
    options.add_sensor_chip(parser)
    options.add_without(parser)
    options.add_backend(parser)
    add_reading(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from ambler import sources
    from ambler.analysis.simulation import simulate
    from ambler.core.window import WINDOW_S
    from ambler.device.boards import DEFAULT_BOARD, board_named
    from ambler.device.build import RAM_LIMIT_BYTES
    from ambler.errors import InputError
    from ambler.model import find_model

    if args.capture and args.capture.resolve() == args.file.resolve():
        raise InputError(f"{args.capture}: the capture would overwrite the recording. Rename it.")
    warn_of_ignored_reading(args, [args.file], unused=LABEL_FLAGS + WEARER_FLAGS)
    board = board_named(args.board or DEFAULT_BOARD)
    recording = sources.read(args.file, reading_options(args), args.workspace)
    model = find_model(args.model, args.workspace)
    if args.sketch:
        return _run_sketch(args, recording, model, board)
    result = simulate(
        recording,
        model,
        args.capture,
        args.backend,
        sensor_chip=args.sensor_chip,
        board=board.name,
        without=args.without,
    )
    activities = activity_runs(result.activities) or f"none: a window takes {WINDOW_S:g} s"
    found = f"{result.windows:,} windows, {result.steps:,} steps, {result.falls} falls"
    if model.gestures.names:
        found += f", {len(result.gestures):,} gestures"
    text = (
        f"Simulated {board.title}, {args.file}\n"
        f"  samples     {result.samples:,} received, {result.lost:,} lost\n"
        f"  found       {found}; {result.mismatches:,} differ from the host's\n"
        f"  flash       {result.flash_bytes:,} of {board.flash_bytes:,} B\n"
        f"  peak RAM    {result.ram_peak_bytes:,} of {RAM_LIMIT_BYTES:,} B "
        f"({result.stack_bytes} B of it stack)\n"
        f"  CPU awake   {result.cpu_load:.1%}\n"
        f"  activities  {activities}"
    )
    if result.gestures:
        text += f"\n  gestures    {', '.join(result.gestures)}"
    if result.without:
        text += f"\n  left out    {', '.join(result.without)}"
    options.report(args, asdict(result), text)
    return 0 if result.passed else 1


def _run_sketch(
    args: argparse.Namespace, recording: "Recording", model: "Model", board: "Board"
) -> int:
    from ambler.analysis.sketch_run import PinCommentary, run_sketch
    from ambler.device.sketch import RAM_BYTES
    from ambler.files import CAPTURE, refuse_foreign, replacing
    from ambler.frames import decode

    if args.capture:
        refuse_foreign(args.capture, CAPTURE)
    commentary, pins = PinCommentary(), []

    def on_pin(change: "PinChange") -> None:
        if said := commentary(change):
            pins.append(asdict(change) | {"pin": change.name})
            log.info("%s", said)

    def on_serial(data: bytes) -> None:
        # Frames are not text, and would upset a terminal.
        if not (args.json or (sys.stdout.isatty() and b"\0" in data)):
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()

    done = run_sketch(
        args.sketch,
        recording,
        model,
        on_serial,
        on_pin,
        args.backend,
        args.sensor_chip,
        board,
        args.without,
    )
    if args.capture:
        with replacing(args.capture) as scratch:
            scratch.write_bytes(done.serial)
    frames = len(decode(done.serial))
    if args.json:
        output = "" if frames else done.serial.decode(errors="replace")
        result = asdict(done) | {"output": output, "frames": frames, "pins": pins}
        options.report(args, {key: result[key] for key in result if key != "serial"}, "")
    log.info(
        "Simulated %.1f s: %s B of flash, %s B of RAM at peak%s.",
        done.seconds,
        f"{done.flash_bytes:,}",
        f"{done.ram_peak_bytes:,}",
        f", {frames:,} frames sent" if frames else "",
    )
    if not done.read_sensor:
        log.warning(
            "warning: the sketch did not read the sensor, or not in time to get all of the "
            "recording. The simulated one is the %s; --sensor-chip fits another.",
            args.sensor_chip,
        )
    if done.wrong_rate:
        log.warning(
            "warning: the rates differ: the tracker's `begin` was told %d Hz, but samples came at "
            "%d Hz, so its activities and steps are wrong. Give `begin` the sensor's rate, and "
            "give `update` each sample once.",
            done.wrong_rate.stated_hz,
            done.wrong_rate.measured_hz,
        )
    if done.ram_peak_bytes > RAM_BYTES:
        log.warning("Its stack ran into its variables, so what it did cannot be trusted.")
        return 1
    return 0
