"""Arguments and output that several commands share."""

import argparse
import json
from collections.abc import Mapping
from pathlib import Path


def add_sources(parser: argparse.ArgumentParser, nargs: str = "+") -> None:
    about = "a data set, file, folder or stored recording"
    parser.add_argument("sources", metavar="SOURCE", nargs=nargs, help=about)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        metavar="FILE",
        type=Path,
        help="model file (default: the workspace's, else the one shipped)",
    )


def add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=("packed", "micromlgen"),
        default="packed",
        help="tables in flash (default), or micromlgen's code, which is larger and votes by class",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def report(args: argparse.Namespace, result: Mapping[str, object], text: str) -> None:
    """Prints the result for programs under `--json`, else the text for people."""
    print(json.dumps(result, allow_nan=False) if args.json else text)
