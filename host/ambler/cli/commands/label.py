"""Say what the wearer of a stored recording was doing.

START and END are seconds (12.5), minutes and seconds (1:30), start, end, a press of the button
(mark2), or a date and time (2026-03-14T09:30:00). A label replaces what was there. With only
RECORDING, its labels are listed. A label gesture:NAME marks one gesture, and --split makes one for
each repeat in a longer stretch.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ambler.cli import options
from ambler.cli.reading import LABEL_FILE_FLAGS
from ambler.errors import InputError
from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.storage.store import Entry, Store


class _MakesOptional(argparse.Action):
    """A switch that also makes the positional argument in `const` optional."""

    def __call__(self, _parser: object, args: argparse.Namespace, *_: object) -> None:  # type: ignore[override]
        self.const.required = False
        setattr(args, self.dest, True)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    recording = add("recording", metavar="RECORDING", help="an id or name from `host recordings`")
    add("start", metavar="START", nargs="?", help="when the label begins")
    add("end", metavar="END", nargs="?", help="when the label ends")
    add(
        "activity",
        metavar="ACTIVITY",
        nargs="?",
        help="what the wearer did, like walking or gesture:wave; may be a new name",
    )
    add("--clear", action="store_true", help="remove the labels from START to END")
    add(
        "--split",
        action="store_true",
        help="split each label of a gesture into one for each repeat in it; with START and END, "
        "only the labels there",
    )
    add(
        "--undo",
        action=_MakesOptional,
        const=recording,
        nargs=0,
        default=False,
        help="take back the last `label`, `classes` or `import` that changed labels or a "
        "wearer; with a RECORDING, the last that changed it",
    )
    add("--labels", metavar="FILE", type=Path, help="add the labels in this start,end,label file")
    add("--encoding", metavar="NAME", help="the label file's encoding, if it cannot be inferred")
    add("--decimal", metavar="MARK", help="the label file's decimal mark: . or ,")
    add("--date-order", metavar="ORDER", help="the label file's date order: dmy, mdy or ymd")
    add("--timezone", metavar="ZONE", help="the label file's time zone (default: this computer's)")
    options.add_influx(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.readers import ReadOptions, given_spans
    from ambler.signals.names import activity_name
    from ambler.signals.recording import Span
    from ambler.storage.classes import Classes, warn_of_near_names
    from ambler.storage.store import Store
    from ambler.storage.store.moments import seconds_into
    from ambler.storage.undoing import undoable

    if not args.labels:
        options.warn_ignored(args, *LABEL_FILE_FLAGS, because="there is no --labels file to read")
    has_span = args.start is not None or args.clear
    changes = bool(has_span or args.labels or args.split)
    if args.undo and not changes:
        return _undo(args)
    if args.undo:
        raise InputError("--undo takes no new label. Give it alone, or with a RECORDING.")
    if has_span:
        _check_span(args)
    if not changes:
        options.warn_ignored(args, "--influx", because="listing labels changes nothing")
    url = options.influx_url(args)
    with Store(args.workspace, create=False) as store:
        entry = store.recordings.find(args.recording, to_change=changes)
        label_file = ReadOptions(
            labels=args.labels,
            encoding=args.encoding,
            decimal=args.decimal,
            date_order=args.date_order,
            timezone=args.timezone,
        )
        spans = given_spans(entry, label_file)
        start_s, end_s = 0.0, entry.duration_s
        if has_span:
            start_s, end_s = (seconds_into(store, entry, each) for each in (args.start, args.end))
        if args.clear or args.activity is not None:
            spans.append(Span(start_s, end_s, "" if args.clear else activity_name(args.activity)))
        meant = Classes(store).suggestions(span.activity for span in spans)
        repeats = 0
        if spans or args.split:
            with undoable(store, f"host label id:{entry.id}"):
                store.labels.paint(entry.id, *spans)
                if args.split:
                    repeats = _split(store, entry, start_s, end_s)
        labels, revision = store.labels.get(entry.id)
    warn_of_near_names(meant)
    if spans or args.split:
        options.update_influx(url, args.workspace)
    rows = [(f"{e.start_s:.2f}", f"{e.end_s:.2f}", e.activity, e.origin) for e in labels]
    table = aligned([("start_s", "end_s", "activity", "origin"), *rows])
    text = table if labels else f"{entry.name} has no labels."
    result = {"recording": entry.id, "revision": revision, "labels": list(map(vars, labels))}
    if args.split:
        result["repeats"] = repeats
        text += (
            f"\n\nFound {repeats} repeat(s). To remove a label that is not one: "
            f"host label id:{entry.id} START END --clear"
        )
    options.report(args, result | {"did_you_mean": meant}, text)


def _check_span(args: argparse.Namespace) -> None:
    from ambler.signals.names import gesture_name

    has_activity = args.activity is not None
    labels_it = has_activity or args.split
    if args.end is None or labels_it == args.clear:  # Exactly one is needed.
        raise InputError("Expected START END ACTIVITY, START END --clear, or START END --split.")
    if args.split and has_activity and not gesture_name(args.activity):
        raise InputError(
            f"Only a gesture's label can be split. Write {args.activity!r} as "
            f"'gesture:{args.activity}'."
        )


def _split(store: "Store", entry: "Entry", start_s: float, end_s: float) -> int:
    """Splits the labels of gestures in a range, and returns the number of repeats."""
    from ambler.learning.repeats import split_repeats

    labels, revision = store.labels.get(entry.id)
    labels, repeats = split_repeats(store, entry, labels, start_s, end_s)
    store.labels.replace(entry.id, labels, revision)
    return len(repeats)


def _undo(args: argparse.Namespace) -> None:
    from ambler.storage.store import Store
    from ambler.storage.undoing import undo

    url = options.influx_url(args)
    with Store(args.workspace, create=False) as store:
        entry = store.recordings.find(args.recording, to_change=True) if args.recording else None
        what, recordings = undo(store, entry.id if entry else None)
    options.update_influx(url, args.workspace)
    text = f"Undid `{what}`, in {len(recordings)} recording(s)."
    options.report(args, {"undone": what, "recordings": recordings}, text)
