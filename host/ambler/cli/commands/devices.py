"""List the devices heard in the last hour, and choose which `host log --udp` takes."""

import argparse
import time

from ambler.cli import listing, options
from ambler.reports.text import aligned


def configure(parser: argparse.ArgumentParser) -> None:
    for flag, does in (("--accept", "take it by UDP"), ("--forget", "stop taking it")):
        parser.add_argument(flag, metavar="ID", action="append", default=[], help=does)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.storage.store import Store
    from ambler.storage.store.devices import REMEMBERED_S, device_id

    accept, forget = list(map(device_id, args.accept)), list(map(device_id, args.forget))
    with Store(args.workspace, create=bool(accept)) as store:
        for device in accept:
            store.devices.accept(device)
        for device in forget:
            store.devices.forget(device)
        accepted = store.devices.accepted()
        heard = {each.device: each for each in store.devices.live(REMEMBERED_S)}
    rows = []
    for device in sorted(accepted | set(heard)):
        about = ["-"] * 5
        if last := heard.get(device):
            ago = f"{listing.elapsed(time.time() - last.seen_utc)} ago"
            about = [ago, last.route, last.sensor or "-", f"{last.samples:,}", f"{last.lost:,}"]
        taken = "-" if last and last.phone else "yes" if device in accepted else "no"
        rows.append([f"{device:08x}", taken, *about])
    result = {
        "accepted": [f"{device:08x}" for device in sorted(accepted)],
        "heard": [
            vars(each) | {"device": each.name, "accepted": each.device in accepted}
            for each in heard.values()
        ],
    }
    header = "device", "accepted for UDP", "heard", "by", "sensor", "samples", "lost"
    empty = "No device has been accepted or heard. `host log` names each one that it hears."
    options.report(args, result, aligned([header, *rows]) if rows else empty)
