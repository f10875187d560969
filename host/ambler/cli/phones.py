"""The options that log a phone, and the address to give it."""

import argparse
import io
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from ambler.storage.ingest.logger import Logger

# A QR code needs the same contrast whatever the terminal's own colours are.
_WHITE_ON_BLACK = "\x1b[97;40m{}\x1b[0m"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--phone",
        metavar="HOST:PORT",
        nargs="?",
        const="",
        help="take posts from the Sensor Logger app; 'lan' is this computer's address on its "
        "network (default: 127.0.0.1:8751)",
    )
    parser.add_argument(
        "--phyphox",
        metavar="ADDRESS",
        action="append",
        default=[],
        help="read the phyphox app at the address that it shows; may be repeated",
    )


def show_address(logger: "Logger", out: TextIO) -> None:
    """Prints the address that a phone is to post to, if the logger takes posts.

    It is printed rather than logged, because it holds a secret.
    """
    from ambler.storage.ingest.phones.push import STEPS

    if not (push := logger.push):
        return
    lines = [f"Address for the phone: {push.url}"]
    if push.loopback:
        lines.append("Only this computer can reach it. For a phone on its Wi-Fi, use --phone lan.")
    if out.isatty():
        with suppress(UnicodeEncodeError):
            print(_qr_code(push.url), file=out)
            lines.append("Scan the code to open that address on the phone, and copy it there.")
    print(*lines, *(f"{n}. {step}" for n, step in enumerate(STEPS, 1)), sep="\n", file=out)
    out.flush()


def _qr_code(text: str) -> str:
    import segno

    drawn = io.StringIO()
    segno.make_qr(text).terminal(drawn, compact=True)
    return "\n".join(map(_WHITE_ON_BLACK.format, drawn.getvalue().splitlines()))
