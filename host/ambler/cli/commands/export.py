"""Regenerate model.h: in place in a checkout, else as a whole PlatformIO project.

With --arduino it writes a library for your own sketch instead, for any board.
"""

import argparse
from pathlib import Path

from ambler.cli.options import (
    add_backend,
    add_board,
    add_json,
    add_model,
    add_port,
    add_sensor_chip,
    add_without,
    report,
    warn_ignored,
)
from ambler.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, help="write a whole project here")
    parser.add_argument(
        "--arduino",
        metavar="FILE.zip",
        type=Path,
        help="write an Arduino library with the model inside",
    )
    add_board(parser)
    add_sensor_chip(parser)
    add_without(parser)
    add_backend(parser)
    parser.add_argument("--flash", action="store_true", help="then upload the firmware")
    add_port(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.device.boards import DEFAULT_BOARD, board_named
    from ambler.device.exporting import export
    from ambler.model import find_model

    if args.arduino:
        return _export_library(args)
    if not args.flash:
        warn_ignored(args, "--port", because="nothing is uploaded without --flash")
    model = find_model(args.model, args.workspace)
    board = board_named(args.board or DEFAULT_BOARD)
    done = export(
        model,
        args.out,
        backend=args.backend,
        workspace=args.workspace,
        sensor_chip=args.sensor_chip,
        board=board.name,
        without=args.without,
    )
    result = {
        "header": str(done.header),
        "project": str(done.project),
        "id": f"{model.id:08x}",
        "model_bytes": model.model_bytes,
        "flash_bytes": done.flash_bytes,
        "static_ram_bytes": done.static_ram_bytes,
        "without": list(done.without),
    }
    text = f"Wrote model {model.id:08x} to {done.header}"
    if done.flash_bytes is not None:
        text += (
            f"\nThe firmware takes {done.flash_bytes:,} of {board.flash_bytes:,} B of flash, "
            f"and {done.static_ram_bytes:,} B of static RAM."
        )
    if done.without:
        text += f"\nIt has no {' or '.join(done.without)}."
    if board.name != DEFAULT_BOARD:
        text += f"\nWith PlatformIO, build it as `pio run -e {board.name}`."
    if args.flash:
        from ambler.device.flashing import flash

        port = flash(
            model,
            args.port,
            backend=args.backend,
            without=done.without,
            sensor_chip=args.sensor_chip,
            board=args.board,
        ).port
        result["port"] = port
        text += f"\nThe board on {port} now runs it."
    report(args, result, text)


def _export_library(args: argparse.Namespace) -> None:
    from ambler.device.library import write_library
    from ambler.model import find_model
    from ambler_codegen.constants import activity_constants, gesture_constants

    if args.out or args.flash:
        raise InputError("--arduino writes only the library. Leave out --out and --flash.")
    warn_ignored(args, "--port", because="--arduino uploads nothing")
    warn_ignored(args, "--board", because="the library of --arduino suits any board")
    warn_ignored(args, "--sensor-chip", because="with --arduino your own sketch reads the sensor")
    model = find_model(args.model, args.workspace)
    path = write_library(model, args.arduino, args.backend, args.without)
    constants = dict(zip(model.answers, activity_constants(model.answers), strict=True))
    names = () if "gestures" in args.without else model.gestures.names
    gestures = dict(zip(names, gesture_constants(names), strict=True))
    width = max(map(len, [*constants.values(), *gestures.values()]))
    lines = [
        f"Wrote model {model.id:08x} to {path}. In the Arduino IDE, choose",
        "Sketch > Include Library > Add .ZIP Library. Its activities are:",
        *(f"  {constant:{width}}  {answer}" for answer, constant in constants.items()),
    ]
    if gestures:
        lines.append("Its gestures, which the example Gestures prints, are:")
        lines += [f"  {constant:{width}}  {name}" for name, constant in gestures.items()]
    result = {"library": str(path), "id": f"{model.id:08x}", "model_bytes": model.model_bytes}
    report(args, result | {"constants": constants, "gestures": gestures}, "\n".join(lines))
