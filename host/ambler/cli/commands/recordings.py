"""List, show, edit, export, delete or restore stored recordings.

A RECORDING is an id or a name from the list. Where it could be either, write id:2 or name:2.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ambler.cli import listing, options
from ambler.errors import InputError
from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.storage.store import Entry, Store

_Result = tuple[dict[str, object], str]  # An action's output under --json, and as text.


def configure(parser: argparse.ArgumentParser) -> None:
    add_action = options.add_actions(parser)
    add_action("list", _list, "list every recording")

    show = add_action("show", _show, "show a recording with its labels, button marks and gaps")
    show.add_argument("recording", metavar="RECORDING")

    edit = add_action("edit", _edit, "change a recording's name, wearer or position")
    edit.add_argument("recording", metavar="RECORDING")
    for field in ("name", "wearer", "position"):
        edit.add_argument(f"--{field}", metavar="TEXT", help=f"the new {field}")
    options.add_influx(edit)

    export = add_action("export", _export, "write a recording as CSV or Parquet")
    export.add_argument("recording", metavar="RECORDING")
    export.add_argument("file", metavar="FILE", type=Path, help="a name ending in .csv or .parquet")
    export.add_argument(
        "--table",
        choices=("samples", "labels", "activities", "events", "marks", "gaps"),
        default="samples",
        help="what to write (default: samples); activities and events are those that the device "
        "reported, or for an imported file those that the model finds",
    )
    options.add_model(export)

    delete = add_action("delete", _delete, "move recordings to the bin, and out of InfluxDB")
    delete.add_argument("recordings", metavar="RECORDING", nargs="+")
    delete.add_argument(
        "--for-good", action="store_true", help="skip the bin, which needs disk space for a copy"
    )
    delete.add_argument(
        "--keep-in-influx", action="store_true", help="leave what has been sent to InfluxDB"
    )
    options.add_influx(delete)

    bin = add_action("bin", _bin, "list the deleted recordings, or remove them for good")
    bin.add_argument("--empty", action="store_true", help="remove everything in the bin for good")

    restore = add_action("restore", _restore, "take recordings back out of the bin")
    restore.add_argument("recordings", metavar="RECORDING", nargs="+")
    options.add_influx(restore)


def run(args: argparse.Namespace) -> None:
    from ambler.storage.store import Store

    url = options.influx_url(args) if "influx" in args else None
    with Store(args.workspace, create=args.act is _restore) as store:
        result, text = args.act(store, args)
    options.update_influx(url, args.workspace)
    options.report(args, result, text)


def _list(store: "Store", _args: argparse.Namespace) -> _Result:
    facts = [listing.recording_facts(store, entry) for entry in store.recordings.all()]
    empty = "There are no recordings yet. `host log` and `host import` make them."
    return {"recordings": facts}, listing.recordings_table(facts) if facts else empty


def _show(store: "Store", args: argparse.Namespace) -> _Result:
    entry = store.recordings.find(args.recording)
    facts = listing.recording_facts(store, entry)
    labels, _ = store.labels.get(entry.id)
    marks, gaps = store.events.marks(entry.id), store.signals.gaps(entry.id).round(6).tolist()
    events = [
        *((each.start_s, each.end_s, f"{each.activity} ({each.origin})") for each in labels),
        *((time_s, time_s, f"mark{number}") for number, time_s in enumerate(marks, 1)),
        *((start_s, end_s, "gap") for start_s, end_s in gaps),
    ]
    text = listing.recordings_table([facts])
    if events:
        rows = [(f"{start:.2f}", f"{end:.2f}", what) for start, end, what in sorted(events)]
        text += "\n\n" + aligned([("start_s", "end_s", "what"), *rows])
    return facts | {"labels": list(map(vars, labels)), "marks_s": marks, "gaps_s": gaps}, text


def _edit(store: "Store", args: argparse.Namespace) -> _Result:
    given = {"name": args.name, "wearer": args.wearer, "position": args.position}
    if all(text is None for text in given.values()):
        raise InputError("Nothing to change. Give --name, --wearer or --position.")
    entry = store.recordings.find(args.recording, to_change=True)
    entry = store.recordings.describe(entry.id, **given)
    facts = listing.recording_facts(store, entry)
    return facts, listing.recordings_table([facts])


def _export(store: "Store", args: argparse.Namespace) -> _Result:
    from ambler.analysis.events import listed_events
    from ambler.analysis.prediction import predictions
    from ambler.core.window import WINDOW_S
    from ambler.model import find_model
    from ambler.storage.store.tables import write_table
    from ambler.storage.timelines import stored_timeline

    entry = store.recordings.find(args.recording)
    worked_out: Iterable[Iterable[object]] = ()
    if args.table in ("activities", "events"):
        model = find_model(args.model, args.workspace)
        if args.table == "events":
            worked_out = listed_events(stored_timeline(store, entry, model), cancellations=True)
        elif entry.duration_s >= WINDOW_S:
            worked_out = predictions(store.signals.stream(entry.id), model)
    if args.model:
        _warn_if_model_ignored(store, entry, args)
    rows = write_table(store, entry, args.file, args.table, worked_out)
    return {"file": str(args.file), "rows": rows}, f"Wrote {rows:,} rows to {args.file}."


def _warn_if_model_ignored(store: "Store", entry: "Entry", args: argparse.Namespace) -> None:
    if args.table not in ("activities", "events"):
        reason = f"no model is needed for a table of {args.table}"
    elif not entry.samples:
        reason = "the recording has no samples to run it on"
    elif args.table == "activities" and store.events.activities(entry.id):
        reason = "the activities that were reported during the recording are exported"
    else:
        return
    options.warn_ignored(args, "--model", because=reason)


def _delete(store: "Store", args: argparse.Namespace) -> _Result:
    from ambler.storage.store.bin import Bin

    entries = [store.recordings.find(each, to_change=True) for each in args.recordings]
    names = {each.id: each.name for each in entries}
    text = f"Deleted {', '.join(names.values())}."
    if args.for_good:
        store.recordings.delete(*names, keep_copies=args.keep_in_influx)
    else:
        with Bin(store, create=True) as bin:
            bin.put(*names, keep_copies=args.keep_in_influx)
        text += f" To undo: host recordings restore {' '.join(f'id:{each}' for each in names)}"
    return {"deleted": list(names)}, text


def _bin(store: "Store", args: argparse.Namespace) -> _Result:
    from ambler.storage.store.bin import Bin

    with Bin(store) as bin:
        if args.empty:
            removed = [each.id for each in bin.empty()]
            return {"removed": removed}, f"Removed {len(removed)} recording(s) for good."
        facts = [listing.recording_facts(bin.held, entry) for entry in bin.all()]
    return {"recordings": facts}, listing.recordings_table(facts) if facts else "The bin is empty."


def _restore(store: "Store", args: argparse.Namespace) -> _Result:
    from ambler.storage.store.bin import Bin

    with Bin(store) as bin:
        for reference in args.recordings:
            if not bin.held.recordings.matching(reference):
                raise InputError(f"{reference}: not in the bin. See `host recordings bin`.")
        ids = dict.fromkeys(bin.held.recordings.find(each).id for each in args.recordings)
        facts = [listing.recording_facts(store, bin.restore(each)) for each in ids]
    return {"recordings": facts}, listing.recordings_table(facts)
