"""Record live devices and phones into the store, until Ctrl-C.

If no port, address or phone is named, it records the one Uno that is plugged in.
"""

import argparse
import gc
import logging
import math
import sys
import time
from contextlib import ExitStack
from dataclasses import asdict
from typing import TYPE_CHECKING

from ambler.cli import listing, options, phones
from ambler.cli.stopping import stop_signals
from ambler.errors import InputError

if TYPE_CHECKING:
    from ambler.storage.influx.feeder import Feeder
    from ambler.storage.ingest.logger import Logger, LogSummary

log = logging.getLogger(__name__)

# Frames form no reference cycles and are freed at each write, so the garbage collector would only
# waste time on them. It is made to run less often.
_COLLECT_AFTER_OBJECTS = 100_000
_TICK_S = 0.1
_REDRAW_EVERY_S = 0.5
_LINE_EVERY_S = 10.0  # Without a terminal, the status is logged this often instead of redrawn.
_MOST_LISTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--port",
        "--serial",
        dest="serial",
        metavar="PORT",
        action="append",
        default=[],
        help="an Uno's serial port; may be repeated",
    )
    add(
        "--udp",
        metavar="HOST:PORT",
        help="receive from Wi-Fi devices at this address; a PORT alone is on 127.0.0.1",
    )
    phones.add_options(parser)
    add(
        "--accept",
        metavar="ID",
        action="append",
        default=[],
        help="take this device by UDP from now on; 'any' takes every device, this time only",
    )
    add("--wearer", metavar="NAME", help="who wears the device")
    add("--position", metavar="PLACE", help="where it is worn, like pocket")
    add(
        "--label",
        "--activity",
        metavar="NAME",
        help="what the wearer does throughout, like walking",
    )
    add("--duration", metavar="SECONDS", type=float, default=math.inf, help="stop after this long")
    options.add_influx(parser)
    options.add_model(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    if not args.duration > 0:
        raise InputError(f"--duration {args.duration:g}: expected seconds above 0.")
    if "any" in args.accept and not args.udp:
        options.warn_ignored(args, "--accept any", because="nothing is received without --udp")
    url = options.influx_url(args)
    feeder = None
    with stop_signals() as signals, ExitStack() as stack:
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(_COLLECT_AFTER_OBJECTS)
        if url:
            from ambler.storage.influx.feeder import Feeder

            feeder = stack.enter_context(Feeder(args.workspace, url))
        logger = stack.enter_context(_open_logger(args))
        phones.show_address(logger, sys.stderr if args.json else sys.stdout)
        log.info("Listening on %s. Ctrl-C stops.", ", ".join(each.name for each in logger.routes))
        _watch(logger, feeder, signals, args.duration)
    summary = logger.summary()
    result = asdict(summary)
    if feeder:
        result |= {f"influx_{name}": count for name, count in feeder.counts().items()}
        if feeder.skipped:
            log.warning("InfluxDB refused %d points, which were skipped.", feeder.skipped)
        if feeder.backlog:
            log.warning("InfluxDB is behind by %d. `host sync` sends the rest.", feeder.backlog)
    options.report(args, result, _text(summary, bool(logger.phone_routes)))


def _open_logger(args: argparse.Namespace) -> "Logger":
    from ambler.device.ports import find_port
    from ambler.signals.names import activity_name
    from ambler.storage.classes import Classes, warn_of_near_names
    from ambler.storage.ingest.logger import Logger
    from ambler.storage.store import Store
    from ambler.storage.store.devices import device_id

    if accepted := [device_id(text) for text in args.accept if text != "any"]:
        with Store(args.workspace) as store:
            for device in accepted:
                store.devices.accept(device)
    if args.label:
        with Store(args.workspace, create=False) as store:
            warn_of_near_names(Classes(store).suggestions([activity_name(args.label)]))
    elsewhere = args.udp or args.phone is not None or args.phyphox
    return Logger(
        args.workspace,
        serial=args.serial or ([] if elsewhere else [find_port()]),
        udp=args.udp,
        phone=args.phone,
        phyphox=args.phyphox,
        wearer=args.wearer,
        position=args.position,
        label=args.label,
        model=args.model,
        accept_any="any" in args.accept,
    )


def _watch(logger: "Logger", feeder: "Feeder | None", signals: list[float], limit_s: float) -> None:
    """Shows the status line until a signal comes, the logger stops or `limit_s` has passed."""
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    started = said_at = time.monotonic()
    with ExitStack() as stack:
        line = stack.enter_context(tqdm(bar_format="{desc}", disable=None, leave=False))
        if not line.disable:
            stack.enter_context(logging_redirect_tqdm([logging.getLogger("ambler")]))
        while not (signals or logger.wait(_TICK_S)) and time.monotonic() - started < limit_s:
            now = time.monotonic()
            if now - said_at < (_LINE_EVERY_S if line.disable else _REDRAW_EVERY_S):
                continue
            status = f"{listing.elapsed(now - started)} {listing.live_line(logger.live())}"
            if feeder and feeder.error:
                status += f"; InfluxDB is behind by {feeder.backlog:,}"
            if line.disable:
                log.info(status)
            else:
                line.set_description_str(status)
            said_at = now


def _text(summary: "LogSummary", for_phones: bool) -> str:
    lines = [f"{summary.samples:,} samples received, {summary.lost:,} lost."]
    left_out = {
        "samples already stored": summary.samples - summary.new_samples,
        "repeated samples": summary.repeated,
        "damaged frames": summary.damaged,
        "frames of devices not accepted": summary.foreign,
        "frames in a newer format": summary.newer,
        "forged or altered frames": summary.forged,
        "replayed frames": summary.replayed,
        "encrypted frames with no key": summary.unreadable,
        "unsigned frames past the limits": summary.limited,
        "datagrams that came too fast": summary.overflowed,
        "readings without gravity": summary.unpaired,
    }
    posts = {
        "received": summary.posts,
        "repeated": summary.repeated_posts,
        "late": summary.late_posts,
        "malformed": summary.malformed_posts,
        "lost": summary.lost_posts,
        "refused": summary.refused_posts,
    }
    for title, group in ("Left out", left_out), ("Posts from phones", posts):
        if counts := [f"{count:,} {what}" for what, count in group.items() if count]:
            lines.append(f"{title}: {', '.join(counts)}.")
    if summary.recordings:
        ids = ", ".join(map(str, summary.recordings[:_MOST_LISTED]))
        if len(summary.recordings) > _MOST_LISTED:
            ids += ", ..."
        lines.append(f"Recordings: {ids}. See `host recordings`.")
    elif not summary.not_accepted:
        advice = (
            "Check that the phone is on this computer's network, and that its app is recording."
            if for_phones
            else "`host doctor` checks the device."
        )
        lines.append(f"Nothing was recorded. {advice}")
    lines += [
        f"If device {name} is yours: host devices --accept {name}"
        for name in summary.not_accepted[:_MOST_LISTED]
    ]
    return "\n".join(lines)
