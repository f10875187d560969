"""Regenerate model.h: in place in a checkout, else as a whole PlatformIO project."""

import argparse
from pathlib import Path

from ambler.cli.options import add_backend, add_json, add_model, add_port, report


def configure(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, help="write a whole project here")
    add_backend(parser)
    parser.add_argument("--flash", action="store_true", help="then upload the firmware to the Uno")
    add_port(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.device.build import FLASH_LIMIT_BYTES
    from ambler.device.exporting import export
    from ambler.model import find_model

    model = find_model(args.model, args.workspace)
    done = export(model, args.out, backend=args.backend, workspace=args.workspace)
    result = {
        "header": str(done.header),
        "project": str(done.project),
        "id": f"{model.id:08x}",
        "model_bytes": model.model_bytes,
        "flash_bytes": done.flash_bytes,
        "static_ram_bytes": done.static_ram_bytes,
    }
    text = f"Wrote model {model.id:08x} to {done.header}"
    if done.flash_bytes is not None:
        text += (
            f"\nThe firmware takes {done.flash_bytes:,} of {FLASH_LIMIT_BYTES:,} B of flash, "
            f"and {done.static_ram_bytes:,} B of static RAM."
        )
    if args.flash:
        from ambler.device.flashing import flash

        port = flash(model, args.port, backend=args.backend).port
        result["port"] = port
        text += f"\nThe Uno on {port} now runs it."
    report(args, result, text)
