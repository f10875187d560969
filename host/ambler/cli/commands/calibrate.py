"""Calibrate the gyroscope, accelerometer and magnetometer, and keep the result on the device.

It asks you to rest the board on each of its six sides, then to turn it every way.
"""

import argparse

from ambler.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--no-magnetometer",
        action="store_true",
        help="skip the magnetometer, and the turning that it needs",
    )
    choice.add_argument("--clear", action="store_true", help="erase the stored calibration")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from ambler.device import settings
    from ambler.device.calibration import calibrate
    from ambler.device.connection import connect
    from ambler.frames import ACCEL_COUNTS_PER_G, GYRO_COUNTS_PER_RAD_S, MAG_COUNTS_PER_UT

    options.warn_ignored(args, "--workspace", because="the calibration is kept on the device")
    with connect(args.port) as (connection, _):
        if args.clear:
            status = connection.apply(settings.CALIBRATION.erased())
            options.report(args, {"calibrated": status.calibrated}, "The calibration is erased.")
            return
        found = calibrate(connection, magnetometer=not args.no_magnetometer)
    figures = {
        "gyro_bias_deg_s": np.degrees(found.gyro.offset / GYRO_COUNTS_PER_RAD_S),
        "accel_offset_g": found.accel.offset / ACCEL_COUNTS_PER_G,
        "accel_gain": np.diag(found.accel.matrix),
        "hard_iron_ut": found.mag.offset / MAG_COUNTS_PER_UT,
        "soft_iron": found.mag.matrix,
    }
    rounded = {name: np.round(values, 3).tolist() for name, values in figures.items()}
    lines = [f"  {name:18}{values}" for name, values in rounded.items()]
    options.report(args, {"calibrated": True, **rounded}, "\n".join(["Stored:", *lines]))
