"""Play a recording into the real Uno firmware on a virtual shield.

Every window's features and answer, and every step and fall, are compared with the host's. Exits 1
if a sample is lost, anything differs or the firmware needs too much RAM.
"""

import argparse
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from ambler.cli import options
from ambler.cli.reading import add_reading, reading_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the recording to play")
    options.add_model(parser)
    parser.add_argument("--capture", metavar="FILE", type=Path, help="save the serial bytes here")
    options.add_backend(parser)
    add_reading(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from ambler import sources
    from ambler.analysis.simulation import simulate
    from ambler.device.build import FLASH_LIMIT_BYTES, RAM_LIMIT_BYTES
    from ambler.errors import InputError
    from ambler.model import find_model

    if args.capture and args.capture.resolve() == args.file.resolve():
        raise InputError(f"{args.capture}: the capture would overwrite the recording. Rename it.")
    recording = sources.read(args.file, reading_options(args), args.workspace)
    result = simulate(recording, find_model(args.model, args.workspace), args.capture, args.backend)
    spells = ", ".join(f"{name} {len(list(run))} s" for name, run in groupby(result.activities))
    text = (
        f"Simulated Uno, {args.file}\n"
        f"  samples     {result.samples:,} received, {result.lost:,} lost\n"
        f"  found       {result.windows:,} windows, {result.steps:,} steps, {result.falls} falls; "
        f"{result.mismatches:,} differ from the host's\n"
        f"  flash       {result.flash_bytes:,} of {FLASH_LIMIT_BYTES:,} B\n"
        f"  peak RAM    {result.ram_peak_bytes:,} of {RAM_LIMIT_BYTES:,} B "
        f"({result.stack_bytes} B of it stack)\n"
        f"  CPU awake   {result.cpu_load:.1%}\n"
        f"  activities  {spells or 'none: a window takes 2 s'}"
    )
    options.report(args, asdict(result), text)
    return 0 if result.passed else 1
