"""List the devices heard in the last hour, and choose which `host log --udp` takes."""

import argparse
import time

from ambler.cli import listing, options
from ambler.reports.text import aligned


def configure(parser: argparse.ArgumentParser) -> None:
    for flag, does in (
        ("--accept", "record this device when it sends by UDP"),
        ("--forget", "stop recording this device by UDP"),
        ("--drop-key", "delete this device's key, so that unsigned frames with its id count again"),
    ):
        parser.add_argument(flag, metavar="ID", action="append", default=[], help=does)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.storage.ingest.keys import Keys
    from ambler.storage.store import Store
    from ambler.storage.store.devices import REMEMBERED_S, device_id

    accept, forget = list(map(device_id, args.accept)), list(map(device_id, args.forget))
    keys = Keys(args.workspace)
    with Store(args.workspace, create=bool(accept)) as store:
        for device in accept:
            store.devices.accept(device)
        for device in forget:
            store.devices.forget(device)
        for device in list(map(device_id, args.drop_key)):
            store.devices.forget_signer(device)
            keys.path(device).unlink(missing_ok=True)
        accepted, signing = store.devices.accepted(), keys.all()
        heard = {each.device: each for each in store.devices.live(REMEMBERED_S)}
    rows = []
    for device in sorted({*accepted, *heard, *signing}):
        about = ["-"] * 5
        if last := heard.get(device):
            ago = f"{listing.elapsed(time.time() - last.seen_utc)} ago"
            about = [ago, last.route, last.sensor or "-", f"{last.samples:,}", f"{last.lost:,}"]
        taken = "yes" if device in accepted else "no"
        if last and last.phone:
            taken = "-"  # A phone does not send by UDP, so it needs no accepting.
        rows.append([f"{device:08x}", taken, "yes" if device in signing else "no", *about])
    result = {
        "accepted": [f"{device:08x}" for device in sorted(accepted)],
        "signing": [f"{device:08x}" for device in sorted(signing)],
        "heard": [
            vars(each) | {"device": each.name, "accepted": each.device in accepted}
            for each in heard.values()
        ],
    }
    header = "device", "accepted for UDP", "has a key", "heard", "by", "sensor", "samples", "lost"
    empty = "No device has been accepted or heard. `host log` names each one that it hears."
    options.report(args, result, aligned([header, *rows]) if rows else empty)
