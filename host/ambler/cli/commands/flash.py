"""Build the firmware with a model, upload it to the board and read the model's id back."""

import argparse

from ambler.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser)
    options.add_model(parser)
    options.add_board(parser)
    options.add_sensor_chip(parser)
    options.add_without(parser)
    parser.add_argument(
        "--encrypt",
        action="store_true",
        help="encrypt what is sent by Wi-Fi; to make room in flash, add --without orientation",
    )
    parser.add_argument(
        "--builder",
        default="auto",
        help="build with avr-gcc or platformio (default: the first of them that is installed)",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.device.diagnosis import describe_sensor
    from ambler.device.flashing import flash
    from ambler.model import find_model

    if "wifi" in args.without:
        options.warn_ignored(args, "--encrypt", because="--without wifi leaves nothing to encrypt")
    model = find_model(args.model, args.workspace)
    flashed = flash(
        model,
        args.port,
        without=args.without,
        builder=args.builder,
        encrypt=args.encrypt,
        sensor_chip=args.sensor_chip,
        board=args.board,
    )
    device, model_id = f"{flashed.status.device:08x}", f"{flashed.status.model_id:08x}"
    options.report(
        args,
        {"port": flashed.port, "builder": flashed.builder, "device": device, "model_id": model_id},
        f"Device {device} on {flashed.port} now runs model {model_id}.\n"
        f"Sensor: {describe_sensor(flashed.status).text}",
    )
