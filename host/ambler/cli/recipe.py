"""The arguments that say how to train, which `train` and `evaluate` share."""

import argparse

from ambler_codegen.model import DEFAULT_MODEL_BYTES


def add_recipe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--features",
        choices=("default", "paper"),
        default="default",
        help="orientation-free features, or the paper's five axial ones",
    )
    parser.add_argument(
        "--model-bytes",
        metavar="N",
        type=int,
        default=DEFAULT_MODEL_BYTES,
        help="the most flash that the model may take (default: %(default)s, or the base's own)",
    )
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="default: %(default)s")
